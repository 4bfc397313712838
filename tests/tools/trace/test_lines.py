"""Each line of a trace is whole, names the right pattern, and has all that changes the answer."""

import os
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from support.c_library import RUN_ONCE, front, needs_cc, needs_glibc
from support.recording import (
    GNU,
    RE_COMP,
    all_lines,
    calls,
    copy_program,
    link,
    needs_utf8_locale,
    run,
    searches,
    with_each_compiler,
    write_main,
    write_recorder,
)

pytestmark = [*RUN_ONCE, needs_cc, needs_glibc]

POSIX = "--interface", "posix"
# A library with V8's names. Its regerror can end the thread or jump, and its regcomp can wait.
LITERAL_V8 = """\
#include <stdlib.h>
#include <string.h>
typedef struct regexp { char *startp[10], *endp[10], regstart, text[20]; } regexp;
void regerror(char *), pause_at(char *);
regexp *regcomp(char *p) {
    regexp *r;
    if (*p == '*') { regerror("nothing"); return 0; }
    if (*p == '#') pause_at(p);
    r = calloc(1, sizeof *r);
    r->regstart = *strcpy(r->text, p);
    return r;
}
int regexec(regexp *r, char *s) {
    r->startp[0] = strstr(s, r->text);
    return r->startp[0] && (r->endp[0] = r->startp[0] + strlen(r->text));
}
"""
QUIET_V8 = "void *regcomp(); void regerror(char *s) {} void pause_at(char *s) {}\n"
# The shape of BSD's <regex.h>, for a library that finds literal text.
BSD_HEADER = """\
#include <stddef.h>
typedef struct { size_t re_nsub; const char *re_endp; char *re_g; } regex_t;
typedef struct { long rm_so, rm_eo; } regmatch_t;
#define REG_EXTENDED 1
#define REG_PEND 040
int regcomp(regex_t *, const char *, int);
int regexec(const regex_t *, const char *, size_t, regmatch_t *, int);
void regfree(regex_t *);
"""
BSD_LIBRARY = """\
#include <stdlib.h>
#include <string.h>
#include "regex.h"
int regcomp(regex_t *r, const char *p, int flags) {
    return !(r->re_g = strndup(p, flags & REG_PEND ? r->re_endp - p : strlen(p)));
}
int regexec(const regex_t *r, const char *s, size_t n, regmatch_t *m, int flags) {
    CHANGE;
    return !strstr(s, r->re_g);
}
void regfree(regex_t *r) { free(r->re_g); }
"""


def patterns_searched():
    return [line["pattern"] if "unknown_pattern" not in line else None for line in searches()]


@pytest.fixture
def build_on_bsd(command):
    """Build a program on that library, as the system's or as a bundled one."""

    def build(body, is_bundled, change=""):
        Path("regex.h").write_text(BSD_HEADER)
        Path("lib.c").write_text(BSD_LIBRARY.replace("CHANGE", change))
        write_main(body, '#include "regex.h"\n')
        if is_bundled:
            return link("main.c", *write_recorder(command, "lib.c"))
        library = link("-c", "lib.c", output="lib.o")
        return link("main.c", "-I.", library, *write_recorder(command, *POSIX))

    return build


# The pattern


@with_each_compiler
def test_a_regex_t_that_is_returned_by_value(build_sample, compiler):
    copy_program("copied-regex_t")
    run(build_sample("posix", compiler=compiler))
    assert patterns_searched() == ["cat", "dog", "cow", "pig", "hen", "ant", "bee", "fox"]


@pytest.mark.parametrize("is_bundled", [False, True])
def test_a_copied_regex_t_of_another_library(build_on_bsd, is_bundled):
    body = (
        'for (char *p = "ab"; *p; p++) { regex_t first = {0}, copy; regcomp(&first, p, 0);'
        'copy = first; regexec(&copy, "b", 0, 0, 0); regfree(&copy); }'
    )
    run(build_on_bsd(body, is_bundled))
    assert patterns_searched() == ["ab", "b"]


def test_a_regex_t_that_each_search_changes(build_on_bsd):
    body = 'regex_t r = {0}; regcomp(&r, "a", 0); for (int i = 3; i--;) regexec(&r, "b", 0, 0, 0)'
    run(build_on_bsd(body, is_bundled=True, change="((regex_t *)r)->re_nsub++"))
    assert patterns_searched() == ["a"] * 3


@with_each_compiler
def test_re_search_on_a_pattern_from_regcomp(build_sample, compiler):
    copy_program("regcomp-then-re_search")
    run(build_sample("posix", "gnu", compiler=compiler))
    assert {(line["pattern"], *line["cflags"]) for line in searches()} == {("b+", "EXTENDED")}


@pytest.mark.parametrize("freeing", ["regfree(&old)", "free(old.buffer)"])
def test_a_pattern_that_took_the_memory_of_another_is_unknown(build, freeing):
    body = (
        'static regex_t old, new; re_compile_pattern("a", 1, &old);'
        f"void *at = old.buffer; {freeing};"
        'regcomp(&new, "b", 0); re_search(&new, "b", 1, 0, 1, 0); return new.buffer != at'
    )
    if run(build(body, "--interface", "gnu", declarations=GNU)).returncode:
        pytest.skip("malloc gave other memory")
    assert patterns_searched() == [None]


def test_a_prog_that_was_overwritten_is_unknown(build):
    Path("v8.c").write_text(LITERAL_V8)
    body = 'void *a = regcomp("a"), *b = regcomp("b"); regexec(a, "x");'
    body += 'memcpy(a, b, 20 * sizeof a + 3); regexec(a, "x"); regexec(b, "x")'
    run(build(body, "v8.c", declarations=QUIET_V8))
    assert patterns_searched() == ["a", None, "b"]


def test_a_full_table_drops_the_pattern_that_was_used_longest_ago(build):
    body = (
        'regex_t idle, busy, others[20]; regcomp(&idle, "idle", 0); regcomp(&busy, "busy", 0);'
        'for (int i = 0; i < 20; i++) regcomp(others + i, "x", 0), regexec(&busy, "", 0, 0, 0);'
        'regexec(&idle, "", 0, 0, 0)'
    )
    run(build(body, *POSIX, declarations=GNU, flags=["-DRECORDER_CAPACITY=8"]))
    assert patterns_searched() == ["busy"] * 20 + [None]


@pytest.mark.slow
def test_ten_thousand_patterns_at_once_and_bounded_memory(build):
    """The program never frees a pattern, and counts the blocks that the recorder has."""
    Path("v8.c").write_text(LITERAL_V8)
    counting = (
        "static long blocks; void *__real_malloc(); void __real_free();"
        "void *__wrap_malloc(long n) { blocks++; return __real_malloc(n); }"
        "void __wrap_free(void *p) { blocks--; __real_free(p); }\n"
    )
    body = (
        'static void *progs[10000]; for (int i = 0; i < 10000; i++) progs[i] = regcomp("a");'
        'for (int i = 0; i < 10000; i++) regexec(progs[i], "");'
        'for (int n = 2; n--; printf("%ld ", blocks)) for (int i = 40000; i--;) regcomp("b")'
    )
    flags = ["-Wl,--wrap=malloc,--wrap=free"]
    program = build(body, "v8.c", declarations=QUIET_V8 + counting, flags=flags)
    earlier, later = run(program).stdout.split()
    assert (earlier, patterns_searched()) == (later, ["a"] * 10000)


@with_each_compiler
def test_the_empty_pattern_by_hand(command, compiler):
    copy_program("by-hand-empty")
    run(link("main.c", *write_recorder(command), compiler=compiler))
    found = [(line["pattern"], line.get("previous")) for line in searches()]
    assert found == [("cat", None), ("", "cat")]


@pytest.mark.parametrize("leaving", ["exit(1)", "longjmp(back, 1)", ""])
def test_a_rejection_is_logged_once_however_regerror_leaves(build, leaving):
    Path("v8.c").write_text(LITERAL_V8)
    declarations = "#include <setjmp.h>\njmp_buf back;" + QUIET_V8.replace(
        "{}", f"{{ {leaving}; }}"
    )
    body = 'if (!setjmp(back)) regcomp("*"); regcomp("a")'
    run(build(body, "v8.c", declarations=declarations))
    expected = [("*", 0), ("a", 1)][: 1 if "exit" in leaving else 2]
    assert [(line["pattern"], line["accepted"]) for line in calls()] == expected


def test_a_regcomp_that_another_thread_overtakes_is_no_rejection(build):
    Path("v8.c").write_text(LITERAL_V8)
    declarations = (
        "#include <pthread.h>\nvoid *regcomp(); void regerror(char *s) {}\n"
        'void *other(void *unused) { return regcomp("b"); }\n'
        "void pause_at(char *s)"
        "{ pthread_t t; pthread_create(&t, 0, other, 0); pthread_join(t, 0); }\n"
    )
    run(build('regcomp("#")', "v8.c", declarations=declarations, flags=["-pthread"]))
    assert [(line["pattern"], line["accepted"]) for line in calls()] == [("b", 1), ("#", 1)]


# What else changes the answer


@needs_utf8_locale
@with_each_compiler
def test_the_locale(build_sample, compiler):
    copy_program("locale")
    program = build_sample("posix", compiler=compiler)
    for name in "POSIX", "C", "C.UTF-8":
        run(program, LC_ALL=name)
    assert [line.get("locale") for line in calls()] == [None] * 6 + ["C.UTF-8"] * 3


@needs_utf8_locale
def test_the_locale_of_the_compile_and_of_a_thread(build):
    body = (
        'regex_t a, b; regcomp(&b, "b", 0); setlocale(LC_CTYPE, "C.UTF-8"); regcomp(&a, "a", 0);'
        'setlocale(LC_ALL, "C"); regexec(&a, "", 0, 0, 0); regexec(&b, "", 0, 0, 0);'
        'uselocale(newlocale(LC_ALL_MASK, "C.UTF-8", 0)); regexec(&b, "", 0, 0, 0)'
    )
    run(build(body, *POSIX, declarations=GNU + "#include <locale.h>\n"))
    assert [line.get("locale") for line in searches()] == ["C.UTF-8", None, "the thread's own"]


@with_each_compiler
def test_a_table_that_is_set_after_compiling(build_sample, compiler):
    copy_program("late-translate")
    run(build_sample("gnu", compiler=compiler))
    compiling, search = calls()
    assert "translate" not in compiling
    assert (search["compile_translate"], search["translate"][64:67]) == (None, "@ab")


def test_a_table_that_is_edited_and_then_removed(build):
    body = (
        "static regex_t p; static unsigned char t[256]; for (int i = 256; i--;) t[i] = i;"
        'p.translate = t; re_compile_pattern("a", 1, &p); re_match(&p, "b", 1, 0, 0);'
        """t['b'] = 'a'; re_match(&p, "b", 1, 0, 0); p.translate = 0; re_match(&p, "b", 1, 0, 0)"""
    )
    run(build(body, "--interface", "gnu", declarations=GNU))
    keys = "compile_translate", "translate"
    found = [[line.get(key, "")[97:99] for key in keys] for line in searches()]
    assert found == [["", "ab"], ["ab", "aa"], ["ab", ""]]


def test_members_that_are_set_after_regcomp(build):
    body = (
        'regex_t r; static unsigned char t[256]; regcomp(&r, "^a", 0); regexec(&r, "", 0, 0, 0);'
        'r.newline_anchor = 1; r.translate = t; regexec(&r, "", 0, 0, 0)'
    )
    run(build(body, *POSIX, declarations=GNU))
    plain, changed = searches()
    assert changed.keys() - plain.keys() == {"newline_anchor", "translate", "compile_translate"}


@pytest.mark.parametrize("is_bundled", [False, True])
def test_unknown_flags(build_on_bsd, is_bundled):
    body = 'regex_t r = {0}; char *p = "abc"; r.re_endp = p + 2;'
    body += 'regcomp(&r, p, REG_EXTENDED | REG_PEND | 0x300); regexec(&r, "ab", 0, 0, 0x40)'
    run(build_on_bsd(body, is_bundled))
    (line,) = searches()
    assert (line["pattern"], line["cflags"], line["eflags"]) == ("ab", ["EXTENDED"], [])
    assert (line["unknown_cflags"], line["unknown_eflags"]) == (["REG_PEND", "0x300"], ["0x40"])


def test_a_range_and_no_spans(build):
    body = (
        'regex_t r; regmatch_t m = {1, 3}; regcomp(&r, "b", REG_NOSUB);'
        r'regexec(&r, "a\0bc", 1, &m, REG_STARTEND)'
    )
    run(build(body, *POSIX, declarations=GNU))
    (line,) = searches()
    assert (line["subject"], line["start"], line["result"], line["spans"]) == ("a\0b", 1, 0, [])
    assert "unknown_eflags" not in line


# Whole lines


def check_threads(program, threads, count):
    child = run(program, str(threads), str(count))
    assert (child.stdout, child.stderr) == (f"{threads * count} hits\n".encode(), b"")
    expected = [
        (f"t{t}=([0-9]+)", f"line t{t}={i} of the log")
        for t in range(threads)
        for i in range(count)
    ]
    assert Counter((line["pattern"], line["subject"]) for line in searches()) == Counter(expected)
    probes = Counter(line["pattern"] for line in all_lines() if line["call"] == "probe")
    assert {*probes.values()} == {1}


@with_each_compiler
def test_threads(build_sample, compiler):
    copy_program("threads")
    check_threads(build_sample("posix", compiler=compiler, flags=["-pthread"]), 8, 1000)


@with_each_compiler
@pytest.mark.slow
def test_threads_under_threadsanitizer(build_sample, compiler):
    flags = ["-pthread", "-fsanitize=thread", "-g"]
    write_main("")
    can_build = subprocess.run([compiler, *flags, "main.c"], capture_output=True).returncode == 0
    if not can_build or run("./a.out").returncode:
        pytest.skip("needs ThreadSanitizer")
    copy_program("threads")
    check_threads(build_sample("posix", compiler=compiler, flags=flags), 4, 2000)


@pytest.mark.parametrize("flags", [[], ["-DRECORDER_PLAIN_C"]])
def test_long_lines_from_several_processes(build, flags):
    body = (
        "static char text[100001]; int kind = !fork(); kind += 2 * !fork();"
        """memset(text, 'a' + kind, 100000); re_comp("^x");"""
        "for (int i = 0; i < 20; i++) re_exec(text); while (wait(0) > 0) continue"
    )
    run(build(body, "--interface", "re_comp", declarations=RE_COMP, flags=flags))
    assert Counter(line["subject"] for line in searches()) == {c * 100000: 20 for c in "abcd"}


def test_a_line_that_does_not_fit_is_taken_back(build):
    body = (
        're_comp("a"); setrlimit(RLIMIT_FSIZE, &(struct rlimit){3000, 3000});'
        'for (int i = 0; i < 100; i++) re_exec("b"); puts("alive")'
    )
    program = build(body, *front("re_comp"), declarations="#include <sys/resource.h>\n")
    assert run(program).stdout == b"alive\n"
    assert 2900 < os.path.getsize("calls.trace") < 3000
    assert {line["subject"] for line in searches()} == {"b"}
