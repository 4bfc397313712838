"""What compare does with a trace and the other options that it is given."""

import json

import pytest

from support.c_library import RUN_ONCE

pytestmark = RUN_ONCE


def write_trace(tmp_path, *searches):
    head = {"format": 1, "interface": "re_comp", "call": "re_exec"}
    lines = (head | {"pattern": p, "subject": s, "result": found} for p, s, found in searches)
    (tmp_path / "calls.trace").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return "--trace", "calls.trace"


@pytest.mark.parametrize(("against", "status"), [("compat.bsd44", 0), ("port.py", 2)])
def test_answers_saved_for_a_module_never_fall_back_on_another(command, tmp_path, against, status):
    (tmp_path / "port.py").write_text("from compat.bsd44 import re_comp, re_exec\n")
    trace = write_trace(tmp_path, ("a+", "a", 1))
    assert command("compare", *trace, "--against", against, "--save", "a.json").status == 0
    got, _, err = command("conform", "--spec", "a.json")
    assert (got, "Name it with --module" in err) == (status, status == 2)
    assert command("conform", "--spec", "a.json", "--module", "port.py").status == 0


def test_the_first_difference_in_a_short_trace_hides_no_other(command, tmp_path):
    trace = write_trace(tmp_path, ("a+", "a", 1), ("b", "b", 1), ("c?", "x", 1))
    assert command("compare", *trace, "-d", "bsd44", "--save", "a.json").status == 0
    out = command("conform", "--spec", "a.json", "--module", "compat.bsd43").out
    assert "1 passed, 3 failed" in out


def test_a_module_as_the_target_is_checked_against_the_trace(command, tmp_path):
    trace = write_trace(tmp_path, ("a+", "a", 1), ("b", "b", 1))
    _, out, err = command("compare", *trace, "--module", "compat.bsd43", "-d", "bsd44")
    assert "`a+` on `a`: the trace matches, and the target does not" in out
    assert ("rejects" in out, "`b`" in out, "--against" in err) == (False, False, True)


def test_a_trace_given_as_c_is_named(command, tmp_path):
    status, out, err = command("compare", write_trace(tmp_path, ("a", "a", 1))[1])
    assert (status, out, "pass it with --trace" in err) == (2, "", True)


def test_a_module_that_does_not_exist_gets_one_line(command, tmp_path):
    status, _, err = command(
        "compare", *write_trace(tmp_path, ("a", "a", 1)), "--against", "nosuch"
    )
    assert (status, len(err.splitlines())) == (2, 1)


def write_lines(tmp_path, interface, *lines):
    texts = (json.dumps({"format": 2, "interface": interface, **line}) + "\n" for line in lines)
    (tmp_path / "calls.trace").write_text("".join(texts))
    return "--trace", "calls.trace"


@pytest.mark.parametrize(("icase", "status"), [("icase", 0), ("not icase", 1)])
def test_an_extra_parameter_means_the_same_whatever_the_module(command, tmp_path, icase, status):
    search = {"call": "regexec", "pattern": "a", "subject": "A"}
    lines = (search | {"compile_extra": [flag], "result": flag} for flag in (0, 1))
    (tmp_path / "port.py").write_text(
        "from compat import v8\nfrom compat.v8 import regexec\n"
        f"def regcomp(exp, icase=False): return v8.regcomp(exp, icase={icase})\n"
    )
    got, out, _ = command("compare", *write_lines(tmp_path, "regexp", *lines), "--against", "port")
    assert (got, "icase=True where extra parameter 1 of regcomp is not 0" in out) == (status, True)


def test_a_missing_flag_is_named_and_not_its_function(compare, tmp_path):
    search = {"call": "regexec", "pattern": "a", "cflags": [], "eflags": [], "subject": "ba"}
    trace = write_lines(tmp_path, "posix", search | {"start": 1, "result": 0, "spans": [[1, 2]]})
    (tmp_path / "port.py").write_text("from compat.posix import *\ndel REG_STARTEND\n")
    status, report = compare(*trace, "--against", "port")
    assert (status, report["fits"][0]["lacks"]) == (2, ["REG_STARTEND"])


def test_the_target_is_checked_against_the_probes_too(compare, tmp_path):
    probe = {"call": "probe", "pattern": "ba+c", "subject": "baac", "accepted": 1, "result": 1}
    search = {"call": "re_exec", "pattern": "a", "subject": "a", "result": 1}
    trace = write_lines(tmp_path, "re_comp", probe, search)
    report = compare(*trace, "--module", "compat.bsd43", "-d", "glibc")[1]
    assert [example["pattern"] for example in report["trace"]["library_differs"]] == ["ba+c"]


def test_the_answers_of_a_tie_are_saved_without_a_module(command, tmp_path):
    assert command("compare", *write_trace(tmp_path, ("a", "a", 1)), "--save", "a.json").status == 0
    assert json.loads((tmp_path / "a.json").read_text())["module"] is None


def test_a_module_that_dies_on_its_second_search_differs_there(compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "import os\nfrom compat import bsd43\nsearches = []\n"
        "def re_comp(pattern): return searches.clear() or bsd43.re_comp(pattern)\n"
        "def re_exec(subject):\n"
        "    searches.append(subject)\n"
        "    return os._exit(9) if searches == ['a', 'b'] else bsd43.re_exec(subject)\n"
    )
    trace = write_trace(tmp_path, ("a", "a", 1), ("a", "b", 0), ("a", "c", 1))
    status, report = compare(*trace, "--against", "port")
    examples = [
        (example["subject"], example["aspect"]) for example in report["fits"][0]["examples"]
    ]
    assert (status, examples) == (1, [("b", "limit"), ("c", "found")])


def test_a_call_that_the_target_cannot_make_is_not_a_rejection(compare, tmp_path):
    (tmp_path / "old.py").write_text("from compat.posix import *\ndel REG_NOTEOL\n")
    search = {"call": "regexec", "pattern": "a", "cflags": [], "subject": "a", "result": 0}
    lines = (search | {"eflags": flags, "spans": [[0, 1]]} for flags in ([], ["NOTEOL"]))
    target = "--module", "old", "-d", "posix"
    facts = compare(*write_lines(tmp_path, "posix", *lines), *target)[1]["trace"]
    assert (facts["checked_on_library"], facts["library_differs"]) == (1, [])
