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
