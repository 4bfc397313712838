"""compare builds the C of the period as it is, and every hint that it prints is true."""

import shutil
from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, cc, needs_cc

pytestmark = [*RUN_ONCE, needs_cc, pytest.mark.slow]

LITERAL = """
char *strstr(), *strcpy();
static char wanted[99];
char *re_comp(pattern) char *pattern; { %s; strcpy(wanted, pattern); return 0; }
re_exec(subject) char *subject; { return strstr(subject, wanted) != 0; }
"""


def write_library(before="", inside=""):
    Path("old.c").write_text(before + LITERAL % inside)


@pytest.fixture
def verdict(compare):
    return lambda *args: compare(*args, "-d", "bsd43", patterns="ab", subjects="cab\nba")


@pytest.fixture(params=["cc", "clang"])
def _each_compiler(request, monkeypatch):
    if not shutil.which(request.param):
        pytest.skip(f"needs {request.param}")
    monkeypatch.setenv("CC", request.param)


@pytest.mark.usefixtures("_each_compiler")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("typedef-dropped", "lit.c -d bsd43"),
        ("static-macro", "regex.c -d bsd43"),
        ("void-compile", "lib.c -d sysv"),
        ("names-in-declaration", "regex.c -d bsd43"),
        ("void-after-use", "regex.c -d bsd43"),
    ],
)
def test_old_c_builds(program, compare, name, arguments):
    program(name)
    status, report = compare(*arguments.split(), patterns="ab", subjects="cab\nba")
    assert (status, report["calls"]) == (0, 3)


@pytest.mark.usefixtures("_each_compiler")
def test_names_that_later_became_keywords(verdict):
    write_library("static int inline, restrict = 1;", "inline = restrict")
    assert verdict("old.c")[0] == 0


@pytest.mark.usefixtures("_each_compiler")
def test_a_declaration_inside_one_function_serves_the_later_ones(verdict):
    write_library(
        "first(s) char *s; { extern char *strchr(); return !strchr(s, 1); }",
        "first(pattern); *strchr(pattern, 0) = 0",
    )
    assert verdict("old.c")[0] == 0


@pytest.mark.usefixtures("_each_compiler")
def test_a_struct_that_is_only_pointed_to_need_not_compile(verdict):
    write_library(
        "typedef struct user { struct unknown address; } user; static user *current;",
        'if (current) return ""',
    )
    assert verdict("old.c")[0] == 0


def test_a_member_can_point_to_a_type_whose_header_is_gone(verdict):
    write_library("static struct table { DBM *file; int size; } table;", "table.size++")
    status, report = verdict("old.c")
    assert (status, report["stand_ins"]) == (0, ["DBM"])


def test_errno_declared_by_the_program(verdict):
    write_library("extern int errno;", "errno = 0")
    assert verdict("old.c")[0] == 0


def test_an_include_in_a_comment_is_left_alone(verdict):
    write_library('/*\n#include <varargs.h>\n#include "gone.h"\n*/')
    status, report = verdict("old.c")
    assert (status, report["stand_ins"]) == (0, [])


def test_a_call_after_a_cast_is_not_taken_for_a_prototype_macro(command):
    write_library(inside="(void) abs ((1) * undeclared)")
    status, glue, _ = command("compare", "old.c")
    assert (status, "#define abs" in glue) == (2, False)


def test_a_type_of_the_programs_own_is_kept(verdict):
    write_library(
        "typedef char bool, uchar;", 'if (sizeof(bool) != 1 || (uchar)200 == 200u + 1) return ""'
    )
    status, report = verdict("old.c")
    assert (status, report["stand_ins"]) == (0, [])


def test_a_definition_in_the_given_files_wins_over_the_trees(verdict):
    write_library("extern int is_broken;", 'if (is_broken || helper()) return ""')
    Path("tree.c").write_text("int is_broken = 1;\nint helper() { return 0; }\n")
    Path("mine.c").write_text("int is_broken = 0;\n")
    status, report = verdict("old.c", "mine.c")
    assert (status, report["added_files"]) == (0, ["tree.c"])


def test_flags_that_only_change_diagnostics_do_not_matter(program, verdict, monkeypatch):
    program("static-macro")
    monkeypatch.setenv("CFLAGS", "-fdiagnostics-color=always -Wall -Werror -fmax-errors=1")
    assert verdict("regex.c")[0] == 0


def test_a_function_that_reports_errors_gets_a_stand_in(compare):
    checks = (f'if (*pattern == {code}) {{ complain("no"); return ""; }}' for code in b"[]{}")
    write_library(inside="".join(checks))
    status, report = compare("old.c", "-d", "bsd43", patterns="[\nab")
    assert (status, report["stand_ins"]) == (0, ["complain"])


def test_the_hint_is_a_makefile_flag_that_was_tried(program, command, verdict):
    program("no-hint")
    status, _, err = command("compare", "lib.c")
    assert (status, "Try -DON_UNIX, as in the makefile: with that, it builds" in err) == (2, True)
    assert verdict("lib.c", "-DON_UNIX")[0] == 0


def test_a_flag_that_does_not_help_is_no_hint(command):
    write_library("#ifdef FAST\n#endif\n", "int i = no such thing")
    Path("Makefile").write_text("CFLAGS = -DFAST\n")
    status, _, err = command("compare", "old.c")
    assert (status, "Try" in err, "old.c:6" in err) == (2, False, True)


def test_all_missing_functions_are_named_at_once_and_can_be_stubbed(command, verdict):
    write_library(inside="poll_keyboard(); show_progress()")
    status, _, err = command("compare", "old.c")
    assert (status, "needs poll_keyboard and show_progress" in err) == (2, True)
    status, report = verdict("old.c", "--stub", "poll_keyboard", "--stub", "show_progress")
    assert (status, report["stubs"]) == (0, ["poll_keyboard", "show_progress"])


def test_a_stub_replaces_a_function_that_the_program_defines(command, verdict):
    write_library("static redraw() { *(volatile int *)0 = 0; }", "redraw()")
    assert verdict("old.c", "--stub", "redraw")[0] == 0
    assert "no such function" in command("compare", "old.c", "--stub", "misspelt").err


def test_a_compiler_that_cannot_be_used_is_named(command, monkeypatch):
    write_library()
    monkeypatch.setenv("CC", "false")
    assert "the compiler false cannot build" in command("compare", "old.c").err


def test_a_flag_that_the_library_lacks_is_reported(program, compare):
    program("no-noteol")
    status, report = compare("rx.c", "-d", "posix", patterns="ab")
    assert (status, report["missing_flags"]) == (0, ["REG_NOTEOL"])


def test_gnus_registers_are_read_at_either_width(program, compare, tmp_path):
    program("wide-registers")
    library = cc(tmp_path / "wide.so", "-shared", "-fPIC", "wide.c")
    data = "--patterns", "patterns", "--subjects", "subjects"
    assert compare("--interface", "gnu", "--library", library, "-d", "glibc", *data)[0] == 0


def test_gnus_own_failure_is_reported_as_it_was_returned(compare):
    Path("port.py").write_text(
        "from compat import glibc\nfrom compat.glibc import *\n"
        "def re_search(buffer, text, *rest):\n"
        "    return -2 if text == 'deep' else glibc.re_search(buffer, text, *rest)\n"
    )
    target = "--interface", "gnu", "--module", "port", "-d", "glibc"
    status, report = compare(*target, patterns="x", subjects="deep")
    assert (status, report["fits"][0]["examples"][0]["target"]) == (1, -2)
