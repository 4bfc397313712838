"""compare --save keeps the target's answers, and loses nothing that was there."""

import json
import shutil
import tempfile

import pytest

from compat import bsd43, conformance
from support import ROOT
from support.c_library import LIBRARY, RUN_ONCE, front, needs_cc

pytestmark = RUN_ONCE


@needs_cc
@pytest.mark.slow
def test_saved_answers_pass_on_the_module_that_fitted(command, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    status, out, _ = command("compare", *front("re_comp"), "--save", "saved.json")
    assert (status, out.splitlines()[-1]) == (0, "from compat.bsd43 import re_comp, re_exec")
    assert {path.name for path in tmp_path.rglob("*")} == {"scratch", "saved.json"}
    for case in conformance.cases("saved.json"):
        case.check(bsd43)
    assert command("conform", "--spec", "saved.json", "--module", "compat.susv2").status == 1


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ("--module compat.regexpr -d regexpr", r"\<\(a*\)b"),
        ("--module compat.libgen -d libgen", "(a+)$0b"),
        ("--module compat.posix -d posix-extended", "(a|ab)"),
        ("--module compat.glibc -d glibc --interface gnu", r"\(a\|b\)+"),
    ],
)
@pytest.mark.slow
def test_the_saved_answers_of_each_interface_run(command, compare, tmp_path, options, pattern):
    status, report = compare(*options.split(), "--save", "a.json", patterns=pattern)
    assert status == 0
    (tmp_path / "pasted.py").write_text(report["fits"][0]["code"])
    for target in [], ["--module", "pasted"]:
        status, out, _ = command("conform", "--spec", "a.json", "--json", *target)
        assert (status, json.loads(out)["passed"]) == (0, 1)


@needs_cc
@pytest.mark.slow
def test_ones_own_calls_are_all_kept_though_they_differ(command, compare):
    target = *front("re_comp", "TAKES_LAST_BACKSLASH"), "-d", "bsd43"
    assert compare(*target, "--save", "a.json", patterns="a\\\nb\n", subjects="b")[0] == 1
    report = json.loads(command("conform", "--spec", "a.json", "--json").out)
    assert (report["passed"], report["failed"]) == (1, 1)


@needs_cc
@pytest.mark.parametrize("name", ["re_comp.c", "parser.h"])
def test_a_file_that_the_build_reads_is_not_overwritten(command, tmp_path, name):
    shutil.copytree(LIBRARY, tmp_path / "old")
    status, _, err = command("compare", "old/re_comp.c", "--save", f"old/{name}")
    assert (status, f"old/{name}" in err) == (2, True)
    assert (tmp_path / "old" / name).read_bytes() == (LIBRARY / name).read_bytes()


@needs_cc
def test_c_source_is_not_replaced_if_the_outputs_name_is_forgotten(command, tmp_path):
    shutil.copytree(ROOT / "examples" / "killfile", tmp_path, dirs_exist_ok=True)
    before = (tmp_path / "killfile.c").read_bytes()
    status, out, err = command("compare", "--save", "killfile.c", "regex.c")
    assert (status, out, "killfile.c" in err) == (2, "", True)
    assert (tmp_path / "killfile.c").read_bytes() == before
