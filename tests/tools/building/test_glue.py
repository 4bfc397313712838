"""A shortcoming of our glue is never reported as the target's answer."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, needs_cc

pytestmark = [*RUN_ONCE, needs_cc, pytest.mark.slow]
needs_cxx = pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")


def rewrite(name, changes):
    text = Path(name).read_text()
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text)


OFFSETS = {
    "char **startp, **endp;": "int startp[10], endp[10];",
    "r->startp = calloc(10, sizeof(char *));": "",
    "r->endp = calloc(10, sizeof(char *));": "",
    "if (!(s = strstr": "char *t = s; if (!(s = strstr",
    "] = s": "] = s - t",
}
ALLOCATED_LATE = {
    "r->startp = calloc(10, sizeof(char *));": "",
    "r->startp[0] = s,": "r->startp = calloc(r->nparens + 1, sizeof s); r->startp[0] = s,",
}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"nparens": "has_one"},
        {"startp": "re_startp", "endp": "re_endp"},
        OFFSETS,
        ALLOCATED_LATE,
    ],
    ids=["pointer", "no count", "prefix", "offsets", "allocated late"],
)
def test_groups_are_read_however_the_struct_holds_them(program, compare, changes):
    program("startp-is-a-pointer")
    rewrite("regexp.c", changes)
    status, report = compare("regexp.c", "-d", "v8", patterns="b(a)\na", subjects="cba")
    assert (status, "spans" in report["not_compared"]) == (0, False)


def test_a_wrong_group_is_still_seen(program, compare):
    program("startp-is-a-pointer")
    rewrite("regexp.c", {"r->startp[1] = s + r->from": "r->startp[1] = s"})
    assert compare("regexp.c", "-d", "v8", patterns="b(a)", subjects="cba")[0] == 1


STEP = """
#include <setjmp.h>
#include <stdio.h>
#include <string.h>
char *loc1, *loc2;
%s
void compile(char *pattern, char *buffer, char *end, int last %s)
{
    if (*pattern == '[') { %s; }
    if (*pattern == '\\\\') { %s; }
    strcpy(buffer, pattern);
}
int step(char *subject, char *buffer)
{
    return (loc1 = strstr(subject, buffer)) && (loc2 = loc1 + strlen(buffer));
}
"""


@pytest.mark.parametrize(
    ("before", "parameter", "failing"),
    [
        ("int regerr; static void say(int n) { regerr = n; }", "", "say(49); return"),
        ("static int why;", "", "why = 49; return"),
        ("static void regerr(int number) {}", "", "regerr(49)"),
        ("", "", 'fprintf(stderr, "imbalance"); return'),
        ("", ", int *error", "*error = 49; return"),
        ("jmp_buf top;", "", "longjmp(top, 1)"),
    ],
    ids=["variable", "any name", "handler", "message", "parameter", "jump"],
)
def test_a_compile_without_a_result_can_reject(compare, before, parameter, failing):
    Path("old.c").write_text(STEP % (before, parameter, failing, failing))
    assert compare("old.c", "-d", "sysv", patterns="[\nab", subjects="cab")[0] == 0


def test_a_compile_that_rejects_nothing_is_reported(compare):
    Path("old.c").write_text(STEP % ("", "", "", ""))
    assert compare("old.c", "-d", "sysv", patterns="[\nab", subjects="cab")[0] == 1


def test_groups_that_the_glue_cannot_read_give_no_verdict(compare):
    Path("old.c").write_text(STEP % ("", "", "*buffer = '('", ""))
    status, report = compare("old.c", "-d", "sysv", patterns="ab", subjects="cab")
    assert (status, report["fits"][0]["differences"]) == (2, 0)


@needs_cxx
@pytest.mark.parametrize(
    ("declared", "used", "stand_ins"),
    [
        ("", "", ["regerror"]),
        ("namespace mem { void *xmalloc(unsigned); }", "mem::xmalloc(1);", ["regerror", "xmalloc"]),
    ],
)
def test_cpp_gets_its_stand_ins(program, compare, declared, used, stand_ins):
    program("cxx-regerror")
    rewrite(
        "regexp.cpp", {"regexp *regcomp": f"{declared} regexp *regcomp", "strcpy": f"{used} strcpy"}
    )
    status, report = compare("regexp.cpp", "-d", "v8", patterns="cat")
    assert (status, sorted(report["stand_ins"])) == (0, stand_ins)


@needs_cxx
def test_a_template_is_not_taken_for_a_function_of_libc(program, compare):
    program("cxx-false-libc")
    status, report = compare("regexp.cpp", "-d", "v8", patterns="cat")
    assert (status, report["borrowed"]) == (0, [])


def test_nor_is_a_member(program, compare):
    program("startp-is-a-pointer")
    member = {
        "int nparens": "int (*advance)(); int nparens",
        "int n = 0;": "int n = r->advance && r->advance();",
    }
    rewrite("regexp.c", member)
    assert compare("regexp.c", "-d", "v8", patterns="a")[0] == 0


NAMES = [
    'a"b',
    "a'b",
    "a\\b",
    "a*",
    "a??",
    "a\n#error injected\n",
    "\x1b[2J",
    "caf\udce9",
    "\u65e5",
]


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_a_name_stays_a_name_in_the_glue(command, compare, name):
    try:
        os.mkdir(name)
    except (OSError, UnicodeError):
        pytest.skip("the file system has no such names")
    library, other = Path(name, "old.c"), Path(name, "other.c")
    library.write_text(
        '#include "own.h"\nchar *re_comp(char *p) { strcpy(kept, p); return 0; }\n'
        "int re_exec(char *s) { return !strstr(s, kept); }\n"
    )
    Path(name, "own.h").write_text("#include <string.h>\nstatic char kept[99];\n")
    other.write_text("int unused;\n")
    status, glue, _ = command("compare", library, other)
    assert (status, glue.replace("\n", "").isprintable()) == (2, True)
    Path("glue.c").write_text(glue.replace("return re_exec", "return !re_exec"), "utf-8")
    assert compare("glue.c", other, "-d", "bsd43", patterns="ab")[0] == 0
    if shutil.which("bash"):
        words = re.search(r"run: regexp-compat compare glue.c (.*) \*/", glue)[1]
        shown = subprocess.check_output(["bash", "-c", f"printf %s {words}"])
        assert shown == os.fsencode(other)


def test_the_command_that_scan_prints_builds_a_renamed_library(command, compare):
    Path("old.c").write_text(
        "#include <string.h>\n"
        "typedef struct { char *startp[10], *endp[10], text[99]; } prog;\n"
        "static int regparse, regnode, regtail, regbranch; static prog one;\n"
        "prog *TkMake(char *p) { if (*p == '[' || *p == '^' || *p == '$') return 0;\n"
        "  strcpy(one.text, p); return &one; }\n"
        "static char *walk(char *p, char *s)\n"
        "{ return !*p ? s : *p == *s ? walk(p + 1, s + 1) : 0; }\n"
        "int TkRun(prog *p, char *s) {\n"
        "  do if ((p->endp[0] = walk(p->text, p->startp[0] = s))) return 1; while (*s++);\n"
        "  return 0; }\n"
    )
    report = command("scan", ".").out
    assert "it has TkMake for regcomp, TkRun for regexec" in " ".join(report.split())
    files = shlex.split(re.search("regexp-compat compare (.*)", report)[1])
    status, report = compare(*files, "-d", "v8", patterns="ab")
    assert (status, report["functions"]) == (0, ["TkMake", "TkRun"])


def test_a_function_that_asks_about_errors_is_not_taken_for_a_handler(program, compare):
    program("startp-is-a-pointer")
    rewrite("regexp.c", {"int n = 0;": "int n = 0; if (Err_Occurred()) return 0;"})
    assert compare("regexp.c", "-d", "v8", patterns="a")[0] == 0


@needs_cxx
def test_glue_for_cpp_can_be_kept_as_glue_c(program, command, compare):
    program("cxx-false-libc")
    rewrite(
        "regexp.cpp", {"if (!at) return 0;": "if (!at) return 1;", "    return 1;": "return 0;"}
    )
    status, glue, _ = command("compare", "regexp.cpp")
    Path("glue.c").write_text(glue.replace("= regexec(", "= !regexec("))
    assert (status, compare("glue.c", "-d", "v8", patterns="cat")[0]) == (2, 0)
