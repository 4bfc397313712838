"""The recorder logs a real program's calls without changing it, and compare replays them."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support import DATA
from support.c_library import RUN_ONCE, cc, front, needs_cc, needs_glibc

pytestmark = [*RUN_ONCE, needs_cc]

HEADERS = "".join(f"#include <{name}.h>\n" for name in ("errno", "stdio", "stdlib", "unistd"))
V8 = "typedef struct { char *startp[10], *endp[10]; } regexp; regexp *regcomp();\n"
GNU = "#define _GNU_SOURCE\n#include <regex.h>\n"


@pytest.fixture
def build(command, tmp_path):
    """Build a program from the body of its main, with the recorder that the arguments select."""

    def run(body, *arguments, declarations=""):
        status, recorder, err = command("record", *arguments)
        assert status == 0, err
        Path("recorder.c").write_text(recorder)
        Path("main.c").write_text(f"{declarations}{HEADERS}int main() {{ {body}; return 0; }}\n")
        flags = [word for word in recorder.partition("*/")[0].split() if word.startswith("-D")]
        flags += (word for word in arguments if str(word).startswith("-D"))
        return cc(tmp_path / "program", "-std=gnu11", *flags, "main.c", "recorder.c")

    return run


def record(program, trace="calls.trace"):
    environment = os.environ | ({"REGEXP_COMPAT_TRACE": trace} if trace else {})
    return subprocess.run([program], env=environment, capture_output=True, timeout=60)


def lines():
    return [*map(json.loads, Path("calls.trace").read_text().splitlines())]


def fitting(report):
    return {fit["module"] for fit in report["fits"] if not fit["differences"]}


@needs_glibc
def test_the_systems_re_comp_is_identified_and_saved(build, compare, command):
    body = r're_comp("^$"); re_exec("a\n"); re_comp("a+"); re_comp("\\("); re_exec("aa")'
    record(build(body, "--interface", "re_comp", declarations="char *re_comp();\n"))
    status, report = compare("--trace", "calls.trace", "--save", "saved.json")
    assert (status, fitting(report)) == (0, {"compat.glibc"})
    statuses = [
        command("conform", "--spec", "saved.json", "--module", name).status
        for name in ("compat.glibc", "compat.bsd43")
    ]
    assert statuses == [0, 1]


@needs_glibc
def test_posixs_calls_with_two_patterns_in_turn(build, compare):
    body = (
        'regex_t a, b; regmatch_t m[3]; regcomp(&a, "(a|ab)(c|bcd)?", REG_EXTENDED);'
        r'regcomp(&b, "\\w$", REG_ICASE | REG_NEWLINE); regexec(&a, "xabcd", 3, m, 0);'
        r'regexec(&b, "A\n-", 1, m, REG_NOTEOL); regexec(&a, "z", 0, 0, 0); regfree(&a)'
    )
    record(build(body, "--interface", "posix", declarations=GNU))
    assert [line["spans"][0] for line in lines()[2:4]] == [[1, 5], [0, 1]]
    status, report = compare("--trace", "calls.trace")
    assert (status, fitting(report)) == (0, {"compat.glibc"})


@needs_glibc
def test_gnus_calls_with_their_syntax(build, compare):
    body = (
        "static struct re_pattern_buffer p; static struct re_registers r;"
        're_set_syntax(RE_SYNTAX_POSIX_EXTENDED); re_compile_pattern("(a)+\\0", 5, &p);'
        're_search(&p, "xaa\\0", 4, 0, 4, &r); re_match(&p, "xaa", 3, 1, 0);'
        're_search(&p, "a\\0a\\0", 4, 3, -3, &r)'
    )
    record(build(body, "--interface", "gnu", declarations=GNU))
    status, report = compare("--trace", "calls.trace")
    assert (status, "re_set_syntax" in report["fits"][0]["code"]) == (0, True)


@pytest.mark.parametrize(("mutation", "status"), [("NO_MUTATION", 0), ("AMPERSAND_IS_PLAIN", 1)])
@pytest.mark.slow
def test_a_bundled_copy_with_its_templates(build, compare, mutation, status):
    body = r'char to[99]; regexp *p = regcomp("(b+)c"); regexec(p, "abbc"); regsub(p, "&\\1", to)'
    record(build(body, *front("regexp", mutation), declarations=V8))
    assert compare("--trace", "calls.trace", "--against", "compat.v8")[0] == status


@pytest.mark.slow
def test_an_extra_parameter_is_logged_and_explained(build, compare):
    body = 'void *regcomp(), *p = regcomp("^a"); for (int i = 0; i < 4; i++) '
    body += '{ regexec(p, "a", i); regexec(p, "A", i); }'
    record(build(body, DATA / "programs" / "flag-word" / "rx.c"))
    status, report = compare("--trace", "calls.trace")
    assert (status, report["fits"][0]["options"]) == (0, {"icase": True, "notbol": True})


@pytest.mark.slow
def test_the_trace_wins_over_the_rebuilt_library(build, compare):
    record(build('re_comp("a"); re_exec("A")', *front("re_comp", "FOLDS_CASE")))
    status, report = compare("--trace", "calls.trace", *front("re_comp"))
    assert (status, "icase=True" in report["fits"][0]["code"]) == (0, True)
    assert report["trace"]["library_differs"][0]["subject"] == "A"


def test_a_library_that_declares_standard_functions_in_its_own_way(build):
    Path("old.c").write_text(
        "extern char *getenv(char *), *getcwd(char *, int);\n"
        "char *re_comp(p) char *p; { return 0; }\nre_exec(s) char *s; { return 1; }\n"
    )
    record(build('re_comp("a"); re_exec("a")', "old.c"))
    assert [line["call"] for line in lines()] == ["re_comp", "re_exec"]


def test_the_two_functions_to_call_by_hand(build, compare):
    record(build('recorded_compile(0, "a+", 1); recorded_search(0, "aa", 0, -1L, -1L)'))
    status, report = compare("--trace", "calls.trace")
    assert (status, fitting(report)) == (0, {"compat.bsd43", "compat.susv2"})


def test_the_program_behaves_as_before_whatever_happens_to_the_trace(build):
    body = 'errno = 77; re_comp("a"); int found = re_exec("ba"); printf("%d %d", found, errno)'
    program = build(body, *front("re_comp"))
    for trace in None, "no/such/folder", "/dev/full", "calls.trace":
        assert not Path("calls.trace").exists()
        assert record(program, trace).stdout == b"1 77"
    assert len(lines()) == 2


def test_any_byte_several_processes_and_a_crash(build, compare):
    body = (
        "char all[256] = {0}; for (int i = 1; i < 256; i++) all[i - 1] = i;"
        'int child = fork(); re_comp(child ? "a" : "#$");'
        "for (int i = 0; i < 200; i++) re_exec(all);"
        "if (child) { wait(0); _exit(9); } kill(getpid(), 9)"
    )
    assert record(build(body, *front("re_comp"))).returncode == 9
    assert lines()[-1]["subject"] == "".join(map(chr, range(1, 256)))
    status, report = compare("--trace", "calls.trace", "-d", "bsd43")
    assert (status, report["calls"]) == (0, 402)


@needs_glibc
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("interface", [None, "re_comp", "regexp", "posix", "gnu"])
@pytest.mark.slow
def test_the_recorder_is_plain_c89(command, compiler, interface):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    Path("recorder.c").write_text(
        command("record", *["--interface", interface] * bool(interface)).out
    )
    Path("regexp.h").write_text(
        "typedef struct { char *startp[10], *endp[10]; } regexp;\nregexp *regcomp(const char *);\n"
        "int regexec(regexp *, const char *);\nvoid regsub(regexp *, const char *, char *);\n"
    )
    strict = "-std=c89", "-pedantic", "-Wall", "-Werror", "-fsyntax-only", "-I."
    child = subprocess.run([compiler, *strict, "recorder.c"], capture_output=True, text=True)
    assert child.stderr == ""
