"""compare, on a small C library of our own, on the system's, and on Python modules."""

import json
import os
import platform
import shutil
import tempfile

import pytest

from compat import bsd43, conformance, glibc
from support import DATA, ROOT

SMALL = DATA / "small_re_comp.c"
needs_cc = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("cc"), reason="needs a C compiler"
)
pytestmark = [pytest.mark.once, pytest.mark.plain_build]


@pytest.fixture(autouse=True)
def _the_usual_compiler(monkeypatch):
    for name in "CC", "CXX", "CFLAGS":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def compare(command, tmp_path):
    """Returns the status and the report. A keyword gives the lines of that option's file."""

    def run(*args, **files):
        for name, lines in files.items():
            (tmp_path / name).write_bytes(lines.encode("latin-1"))
        options = [word for name in files for word in (f"--{name}", name)]
        status, out, err = command("compare", *args, *options, "--json")
        assert out, err
        return status, json.loads(out)

    return run


@needs_cc
@pytest.mark.with_native
def test_a_library_comes_out_as_its_module_and_its_answers_are_saved(
    command, tmp_path, monkeypatch
):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    status, out, _ = command("compare", shutil.copy(SMALL, tmp_path), "--save", "saved.json")
    *_, verdict, line = out.splitlines()
    assert (status, line) == (0, "  from compat.bsd43 import re_comp, re_exec")
    assert verdict.startswith("compat.bsd43 showed no difference in ")
    assert {path.name for path in tmp_path.rglob("*")} == {"scratch", SMALL.name, "saved.json"}
    for case in conformance.cases("saved.json"):
        case.check(bsd43)
    assert command("conform", "--spec", "saved.json", "--module", "compat.susv2").status == 1


@needs_cc
@pytest.mark.with_native
@pytest.mark.parametrize(
    ("alteration", "sign"),
    [
        ("FOLDS_CASE", ""),
        ("BANG_NEGATES", "[!"),
        ("BACKSLASH_IN_SET", "\\"),
        ("SET_SKIPS_NEWLINE", "[^"),
        ("PLUS_REPEATS", "+"),
        ("DIGIT_CLASS", r"\d"),
        ("TAB_ESCAPE", r"\t"),
        ("CARET_ANYWHERE", "^"),
        ("DOT_SKIPS_NEWLINE", "."),
        ("SEVEN_BITS", ""),
        ("DOLLAR_AT_LINES", "$"),
        ("FIVE_GROUPS", r"\("),
    ],
)
def test_each_alteration_is_caught_with_a_short_example(compare, monkeypatch, alteration, sign):
    monkeypatch.setenv("CFLAGS", f"-D{alteration}")
    status, report = compare(SMALL, "-d", "bsd43")
    pattern = report["fits"][0]["examples"][0]["pattern"]
    assert (status, sign in pattern) == (1, True)
    assert len(pattern) <= (24 if alteration == "FIVE_GROUPS" else 6)


@needs_cc
def test_the_verdict_on_ones_own_data(compare, monkeypatch):
    monkeypatch.setenv("CFLAGS", "-DDIGIT_CLASS")
    assert compare(SMALL, "-d", "bsd43", patterns="^ab*$\n\n[0-9]x\r\n")[0] == 0
    status, report = compare(SMALL, "-d", "bsd43", patterns="a\n\\d\n", subjects="1\nb\n")
    (example,) = report["fits"][0]["examples"]
    shown = [example[key] for key in ("pattern", "subject", "target", "ours")]
    assert (status, shown) == (1, [r"\d", "1", 1, 0])


@needs_cc
@pytest.mark.with_native
@pytest.mark.parametrize(("subjects", "status"), [("a\ncrash\nb\nc\nd\n", 0), ("crash\n", 2)])
def test_a_crash_costs_one_call(compare, monkeypatch, subjects, status):
    monkeypatch.setenv("CFLAGS", "-DCRASHES")
    got, report = compare(SMALL, "-d", "bsd43", patterns="a", subjects=subjects)
    assert (got, report["crashed"], bool(report["fits"])) == (status, 1, status == 0)


@needs_cc
@pytest.mark.with_native
def test_stand_ins_for_what_a_program_supplied(compare, tmp_path):
    head = '#include "config.h"\nchar *re_comp _ANSI_ARGS_((const char *));\n'
    text = SMALL.read_text().replace(
        "    has_pattern = 0;", "    has_pattern = 0; *(char *)xmalloc(1) = 0;"
    )
    (tmp_path / "old.c").write_text(head + text)
    status, report = compare("old.c", "-d", "bsd43", patterns="ab*")
    assert (status, {"config.h", "_ANSI_ARGS_", "xmalloc"} <= {*report["stand_ins"]}) == (0, True)


@needs_cc
@pytest.mark.with_native
def test_glue_for_a_failed_build_can_be_passed_back(command, compare, tmp_path):
    (tmp_path / "old.c").write_text("#if !SITE\n#error say where\n#endif\n" + SMALL.read_text())
    status, glue, err = command("compare", "old.c")
    assert (status, "old.c:2" in err, "say where" in err) == (2, True, True)
    (tmp_path / "glue.c").write_text("#define SITE 1\n" + glue)
    assert compare("glue.c", "-d", "bsd43", patterns="ab*")[0] == 0


@needs_cc
@pytest.mark.with_native
def test_the_glue_in_the_docs(compare, tmp_path):
    glue = (ROOT / "docs" / "compare.md").read_text("utf-8").split("```c\n")[1].split("```")[0]
    (tmp_path / "glue.c").write_text(glue)
    (tmp_path / "search.c").write_text(
        "#include <string.h>\ntypedef char COMPEX[99];\n"
        "int compile(COMPEX *to, char *word) { return !strcpy(*to, word); }\n"
        "char *execute(COMPEX *word, char *line) { return strstr(line, *word); }\n"
    )
    statuses = [compare("glue.c", "-d", "bsd43", patterns=one)[0] for one in ("word", "w.rd")]
    assert statuses == [0, 1]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
@pytest.mark.parametrize("interface", ["re_comp", "posix"])
@pytest.mark.with_native
def test_the_systems_library(compare, interface):
    status, report = compare("--interface", interface, "--library", "libc.so.6", "-d", "glibc")
    assert (status, report["calls"] > 20_000) == (0, True)


def test_the_options_of_an_altered_copy_are_found(command, compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "from compat import v8\nfrom compat.v8 import regexec, regsub\n"
        "def regcomp(exp): return v8.regcomp(exp, icase=True, nsubexp=20, star_only=True)\n"
    )
    status, report = compare("--module", "port", "--save", "a.json", patterns="a+")
    options = {"icase": True, "nsubexp": 20, "star_only": True}
    assert (status, report["fits"][0]["options"]) == (0, options)
    assert command("conform", "--spec", "a.json", "--module", "compat").status == 0


def test_wrong_groups_are_not_taken_for_a_known_bug(compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "from compat import posix\nfrom compat.posix import *\n"
        "def regexec(preg, string, nmatch, pmatch, eflags):\n"
        "    code = posix.regexec(preg, string, nmatch, pmatch, eflags)\n"
        "    pmatch[1].rm_so = pmatch[1].rm_eo = -1\n"
        "    return code\n"
    )
    args = "--module", "port", "-d", "posix-extended"
    status, report = compare(*args, patterns="a(b)", subjects="ab")
    assert (status, report["fits"][0]["examples"][0]["aspect"]) == (1, "spans")


@needs_cc
@pytest.mark.with_native
def test_a_folder_with_a_quote_in_its_name(compare, tmp_path):
    (folder := tmp_path / 'a"b').mkdir()
    assert compare(shutil.copy(SMALL, folder), "-d", "bsd43", patterns="a")[0] == 0


@pytest.mark.with_native
def test_gnus_syntax_bits_are_searched(compare, tmp_path):
    (tmp_path / "port.py").write_text(
        "from compat.glibc import *\nre_set_syntax(RE_BK_PLUS_QM | RE_NO_BK_VBAR)\n"
    )
    status, report = compare("--interface", "re_comp", "--module", "port", patterns=r"a\+|b+c")
    syntax = glibc.RE_BK_PLUS_QM | glibc.RE_NO_BK_VBAR
    assert (status, report["fits"][0]["options"]) == (0, {"syntax": syntax})


@pytest.mark.parametrize(
    ("module", "pattern"), [("regexpr", r"\<\(a*\)b"), ("libgen", "(a+)$0b"), ("posix", "(a|ab)")]
)
def test_the_saved_answers_of_each_interface_run(command, compare, module, pattern):
    status, report = compare("--module", f"compat.{module}", "--save", "a.json", patterns=pattern)
    assert (status, report["fits"][0]["module"]) == (0, f"compat.{module}")
    assert command("conform", "--spec", "a.json").status == 0


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "give one target"),
        ([SMALL], "there is no C compiler"),
        (["missing.c"], "missing.c: "),
        ([SMALL, "--interface", "step"], "have the interface re_comp"),
        ([SMALL, "--save", SMALL], "one of the inputs"),
        ([SMALL, "--patterns", os.devnull], "nothing in it"),
        (["--module", "compat.glibc"], "say which"),
        (["--module", "compat.sysv", "-d", "v8"], "has the interface regexp"),
    ],
)
def test_misuse(command, monkeypatch, args, message):
    monkeypatch.setenv("CC", "no-such-compiler")
    status, out, err = command("compare", *args)
    assert (status, out, message in err) == (2, "", True)
