"""A real program's calls are recorded, and compare replays them."""

from pathlib import Path

import pytest

from support import DATA
from support.c_library import LIBRARY, RUN_ONCE, front, needs_cc, needs_glibc
from support.recording import (
    GNU,
    V8,
    calls,
    copy_program,
    link,
    needs_utf8_locale,
    run,
    with_each_compiler,
    write_recorder,
)

pytestmark = [*RUN_ONCE, needs_cc]


def fitting(report):
    return {fit["module"] for fit in report["fits"] if not fit["differences"]}


@needs_glibc
def test_the_systems_re_comp_is_identified_and_saved(build, compare, command):
    body = r're_comp("^$"); re_exec("a\n"); re_comp("a+"); re_comp("\\("); re_exec("aa")'
    run(build(body, "--interface", "re_comp", declarations="char *re_comp();\n"))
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
    run(build(body, "--interface", "posix", declarations=GNU))
    assert [line["spans"][0] for line in calls()[2:4]] == [[1, 5], [0, 1]]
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
    run(build(body, "--interface", "gnu", declarations=GNU))
    status, report = compare("--trace", "calls.trace")
    assert (status, "re_set_syntax" in report["fits"][0]["code"]) == (0, True)


@pytest.mark.parametrize(("mutation", "status"), [("NO_MUTATION", 0), ("AMPERSAND_IS_PLAIN", 1)])
@pytest.mark.slow
def test_a_bundled_copy_with_its_templates(build, compare, mutation, status):
    body = r'char to[99]; regexp *p = regcomp("(b+)c"); regexec(p, "abbc"); regsub(p, "&\\1", to)'
    run(build(body, *front("regexp", mutation), declarations=V8))
    assert compare("--trace", "calls.trace", "--against", "compat.v8")[0] == status


@pytest.mark.slow
def test_an_extra_parameter_is_logged_and_explained(build, compare):
    body = 'void *regcomp(), *p = regcomp("^a"); for (int i = 0; i < 4; i++) '
    body += '{ regexec(p, "a", i); regexec(p, "A", i); }'
    run(build(body, DATA / "programs" / "flag-word" / "rx.c"))
    status, report = compare("--trace", "calls.trace")
    expected = {"icase": True, "notbol": True, "star_only": True}  # It has no `+` or `?`.
    assert (status, report["fits"][0]["options"]) == (0, expected)


@pytest.mark.slow
def test_the_trace_wins_over_the_rebuilt_library(build, compare):
    run(build('re_comp("a"); re_exec("A")', *front("re_comp", "FOLDS_CASE")))
    status, report = compare("--trace", "calls.trace", *front("re_comp"))
    assert (status, "icase=True" in report["fits"][0]["code"]) == (0, True)
    assert report["trace"]["library_differs"][0]["subject"] == "A"


def test_the_two_functions_to_call_by_hand(build, compare):
    run(build('recorded_compile(0, "a+", 1); recorded_search(0, "aa", 0, -1L, -1L)'))
    status, report = compare("--trace", "calls.trace")
    assert (status, fitting(report)) == (0, {"compat.bsd43", "compat.susv2"})


def test_any_byte_several_processes_and_a_crash(build, compare):
    body = (
        "char all[256] = {0}; for (int i = 1; i < 256; i++) all[i - 1] = i;"
        'int child = fork(); re_comp(child ? "a" : "#$");'
        "for (int i = 0; i < 200; i++) re_exec(all);"
        "if (child) { wait(0); _exit(9); } kill(getpid(), 9)"
    )
    assert run(build(body, *front("re_comp"))).returncode == 9
    assert calls()[-1]["subject"] == "".join(map(chr, range(1, 256)))
    status, report = compare("--trace", "calls.trace", "-d", "bsd43")
    assert (status, report["calls"]) == (0, 402)


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("re_comp", "glibc"),
        ("posix", "glibc"),
        ("gnu", "glibc"),
        ("regexp", "v8"),
        ("by-hand", "yigit"),
    ],
)
def test_a_trace_of_format_1(compare, name, module):
    path = DATA / "recording" / "format-1" / f"{name}.trace"
    status, report = compare("--trace", path)
    assert (status, report["calls"]) == (0, len(path.read_text().splitlines()))
    assert f"compat.{module}" in fitting(report)


def test_a_stop_past_the_end(compare):
    status, report = compare("--trace", DATA / "recording" / "stop-past-end" / "calls.trace")
    assert (status, fitting(report)) == (0, {"compat.glibc"})


@needs_glibc
@with_each_compiler
@pytest.mark.parametrize(
    ("name", "interfaces", "count"),
    [
        ("tied-trace", ["re_comp"], 2),
        ("copied-regex_t", ["posix"], 16),
        ("regcomp-then-re_search", ["posix", "gnu"], 52),
        ("late-translate", ["gnu"], 2),
    ],
)
def test_a_program_on_glibc_gets_glibc_as_it_is(
    build_sample, compare, compiler, name, interfaces, count
):
    copy_program(name)
    run(build_sample(*interfaces, compiler=compiler), "^ro*t$", "root")
    status, report = compare("--trace", "calls.trace")
    best = report["fits"][0]
    assert (status, report["calls"], report["tied"]) == (0, count, [])
    assert (best["module"], best["failed_probes"], "altered" in best["code"]) == (
        "compat.glibc",
        [],
        False,
    )


@needs_glibc
def test_an_unknown_pattern_leaves_no_verdict(build_sample, command):
    copy_program("regcomp-then-re_search")
    run(build_sample("gnu"))
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "Skipped 50 calls" in out) == (2, True)


@needs_glibc
@needs_utf8_locale
def test_a_locale_is_named_as_the_likely_cause(build_sample, command):
    copy_program("locale")
    run(build_sample("posix"), LC_ALL="C.UTF-8")
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "locale C.UTF-8, which is the likely cause" in out) == (1, True)


def test_the_empty_pattern_by_hand_means_what_the_module_says(command, compare):
    copy_program("by-hand-empty")
    run(link("main.c", *write_recorder(command)))
    status, report = compare("--trace", "calls.trace")
    assert (status, fitting(report)) == (0, {"compat.glibc"})


def test_a_probe_shows_an_alteration_that_no_call_of_the_program_does(build, compare):
    """No search of the program's matches, so only the probes have spans."""
    stock = (LIBRARY / "regexp.c").read_text()
    Path("copy.c").write_text(
        stock.replace("parse(pattern)", 'parse(pattern + 2 * !strncmp(pattern, ".*", 2))')
    )
    run(build('regexec(regcomp("a"), "b")', "copy.c", f"-I{LIBRARY}", declarations=V8))
    status, report = compare("--trace", "calls.trace")
    assert (status, "drops_leading_dot_star=True" in report["fits"][0]["code"]) == (0, True)


def test_a_library_that_is_none_of_ours(build, command):
    copy_program("two-recorders")
    run(build('regexec(regcomp("a"), "a")', "regexp.c", declarations=V8))
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "the library is none of ours" in out) == (0, True)


@needs_glibc
def test_gnus_tables_and_fields_as_they_change(build, compare):
    body = (
        "static regex_t p; static unsigned char t[256]; for (int i = 256; i--;) t[i] = i;"
        """t['b'] = 'a'; re_compile_pattern("^a", 2, &p); for (int i = 0; i < 8; i++) {"""
        "p.translate = i & 1 ? t : 0; p.not_bol = i >> 1 & 1; p.newline_anchor = i >> 2;"
        r're_search(&p, "b\na", 3, 0, 3, 0); }'
    )
    run(build(body, "--interface", "gnu", declarations=GNU))
    assert {line["result"] for line in calls()[1:]} == {-1, 0, 2}
    assert compare("--trace", "calls.trace", "--save", "saved.json")[0] == 0


@pytest.mark.parametrize(
    ("folder", "header", "flags", "advice"),
    [
        (".", "<regexp.h>", [], ["-I."]),
        ("lib", "<regexp.h>", [], ["-Ilib"]),
        ("lib", "<regexp.h>", ["-I", "lib"], []),
        ("lib", '"regexp.h"', [], []),
    ],
)
def test_the_build_line_names_the_folder_of_a_header(command, folder, header, flags, advice):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "regexp.h").write_text(V8)
    Path(folder, "regexp.c").write_text(
        f"#include <stdio.h>\n#include {header}\nregexp *regcomp(char *p) {{ return 0; }}\n"
        "int regexec(regexp *r, char *s) { return 0; }\n"
    )
    text = command("record", Path(folder, "regexp.c"), *flags).out
    assert [word for word in text.partition("*/")[0].split() if word.startswith("-I")] == advice
    Path("recorder.c").write_text(text)
    link("-c", "recorder.c", *flags, *advice)
