"""The probes are safe to make, and a trace of one search names the library that made it."""

from pathlib import Path

import pytest

import compat
from compat import glibc
from compat._base.catalog import libraries_with
from compat._tools.trace.probes import PROBES
from support.c_library import RUN_ONCE, front, needs_cc, needs_glibc
from support.recording import GNU, RE_COMP, V8, link, run, write_main, write_recorder

pytestmark = RUN_ONCE

PROGRAMS = {
    "re_comp": (RE_COMP, 're_comp("^ro*t$"); printf("%d", re_exec("root"))'),
    "regexp": (V8, 'printf("%d", regexec(regcomp("^ro*t$"), "root"))'),
    "posix": (
        GNU,
        'regex_t r; regcomp(&r, "^ro*t$", 0); printf("%d", !regexec(&r, "root", 0, 0, 0))',
    ),
    "gnu": (
        GNU,
        'static regex_t r; static struct re_registers regs; re_compile_pattern("^ro*t$", 6, &r);'
        'printf("%d", !re_search(&r, "root", 4, 0, 4, &regs))',
    ),
}
# FreeBSD's re_comp is regcomp with REG_EXTENDED. SUSv2's reads a basic pattern, line by line.
ON_REGCOMP = """\
#include <regex.h>
#include <string.h>
static regex_t current;
char *re_comp(const char *p) { return regcomp(&current, %s, %s) ? "bad" : 0; }
int re_exec(const char *s) { return !regexec(&current, s, 0, 0, 0); }
"""
# Its `\|` is a bar, as in a basic pattern of POSIX's, where glibc's is an alternation.
WITHOUT_GNUS_BAR = r'strcmp(p, "a\\|b") ? p : "a|b"'


@pytest.mark.parametrize("interface", ["re_comp", "regexp", "posix", "step"])
def test_each_module_accepts_the_probes_and_answers_in_its_own_way(interface):
    def answer(library, pattern, subject, flags):
        module = compat.private_copy(getattr(__import__(library.module), library.name))
        if interface == "re_comp":
            assert module.re_comp(pattern) is None
            return module.re_exec(subject)
        if interface == "regexp":
            return module.regexec(module.regcomp(pattern), subject)
        if interface == "step":
            return module.step(subject, module.compile(pattern))
        preg = module.regex_t()
        assert module.regcomp(preg, pattern, module.REG_EXTENDED * bool(flags)) == 0
        return module.regexec(preg, subject, 0, [], 0)

    libraries = libraries_with(interface)
    answers = {tuple(answer(each, *probe) for probe in PROBES[interface]) for each in libraries}
    assert len(answers) == len(libraries)


@pytest.mark.parametrize("name", [name for name in dir(glibc) if name.startswith("RE_SYNTAX_")])
def test_each_of_gnus_syntaxes_accepts_the_probes(name):
    module = compat.private_copy(glibc)
    module.re_set_syntax(getattr(glibc, name))
    assert {module.re_comp(probe.pattern) for probe in PROBES["re_comp"] + PROBES["gnu"]} == {None}


@pytest.fixture
def code_for(command, compare):
    """Record one search, check the program's output, and return the code that compare prints."""

    def record(interface, arguments, library=()):
        declarations, body = PROGRAMS[interface]
        write_main(body, declarations)
        program = link("main.c", "-I.", *write_recorder(command, *arguments), *library)
        child = run(program)
        assert (child.returncode, child.stdout, child.stderr) == (0, b"1", b"")
        status, report = compare("--trace", "calls.trace")
        assert (status, report["calls"], report["fits"][0]["differences"]) == (0, 2, 0)
        return report["fits"][0]["code"]

    return record


@needs_cc
@needs_glibc
@pytest.mark.parametrize("interface", ["re_comp", "posix", "gnu"])
def test_glibc(code_for, interface):
    assert "glibc" in code_for(interface, ["--interface", interface])


@needs_cc
@needs_glibc
@pytest.mark.parametrize("is_bundled", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("interface", "library", "expected"),
    [
        ("re_comp", front("re_comp"), "bsd43"),
        ("re_comp", front("re_comp", "PLUS_REPEATS"), "yigit"),
        ("re_comp", ON_REGCOMP % ("p", "REG_EXTENDED"), "freebsd"),
        ("re_comp", ON_REGCOMP % (WITHOUT_GNUS_BAR, "REG_NEWLINE"), "susv2"),
        ("regexp", front("regexp"), "v8"),
        ("regexp", front("regexp", "FOLDS_CASE"), "icase=True"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_another_library(code_for, interface, library, expected, is_bundled):
    if isinstance(library, str):
        Path("library.c").write_text(library)
        library = ["library.c"]
    if is_bundled:
        assert expected in code_for(interface, library)
        return
    Path("regexp.h").write_text(V8 + "int regexec(); void regsub();\n")
    built = link("-c", *library, output="library.o")
    assert expected in code_for(interface, ["--interface", interface], [built])


@needs_cc
@needs_glibc
def test_a_bundled_library_with_posixs_calls(code_for):
    assert "import posix" in code_for("posix", front("posix"))
