"""A Pattern's match and groups against those of each module's own calls."""

import random
import re

import pytest

import compat
from compat import awklib, bsd44, glibc, libgen, posix, susv2, sysv, v8, yigit
from compat._syntax.languages import PARSERS
from support import library
from support.generate import random_pattern, random_subject

# Each of these returns the spans of the match and its groups, or None.


def regexec(api, pattern, subject):
    prog = api.regcomp(pattern)
    return [*zip(prog.startp, prog.endp, strict=True)] if api.regexec(prog, subject) else None


def tagged(api, pattern, subject):
    assert api.re_comp(pattern) is None
    return [*zip(api.bopat, api.eopat, strict=True)] if api.re_exec(subject) else None


def step(api, pattern, subject):
    if not api.step(subject, api.compile(pattern)):
        return None
    return [(api.loc1, api.loc2), *zip(api.braslist, api.braelist, strict=True)]


def posix_regexec(api, pattern, subject, cflags=0):
    preg = api.regex_t()
    assert api.regcomp(preg, pattern, cflags) == 0
    if api.regexec(preg, subject, preg.re_nsub + 1, pmatch := []) != 0:
        return None
    return [(match.rm_so, match.rm_eo) for match in pmatch]


def extended_regexec(api, pattern, subject):
    return posix_regexec(api, pattern, subject, api.REG_EXTENDED)


def re_search(api, pattern, subject):
    buffer = api.regex_t()
    assert api.re_compile_pattern(pattern, len(pattern), buffer) is None
    size, regs = len(subject), api.re_registers()
    if api.re_search(buffer, subject, size, 0, size, regs) < 0:
        return None
    return [*zip(regs.start, regs.end, strict=True)]


WITH_GROUPS = {
    "v8": regexec,
    "bsd44": regexec,
    "yigit": tagged,
    "sysv": step,
    "regexpr": step,
    "posix": posix_regexec,
    "posix-extended": extended_regexec,
    "glibc": re_search,
    "glibc-basic": posix_regexec,
    "glibc-extended": extended_regexec,
}
YES_OR_NO = ["susv2", "bsd43", "freebsd"]
# These have no calls. Their patterns here mean what glibc's do, unless they repeat an assertion.
COMMANDS = {"gnu-grep": "glibc-basic", "gnu-sed": "glibc-basic"} | {
    "gnu-egrep": "glibc-extended",
    "gnu-sed-extended": "glibc-extended",
}


def cases(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(100 * effort):
        pattern = random_pattern(rng, dialect)
        yield from ((pattern, random_subject(rng)) for _ in range(4))


def check_spans(compiled, subject, expected):
    match = compiled.search(subject)
    spans = match and [match.span(n) for n in range(compiled.groups + 1)]
    if expected:
        expected = [(-1, -1) if None in span else span for span in expected][: compiled.groups + 1]
    assert spans == expected, (compiled, subject)
    first = next(compiled.finditer(subject), None)
    assert (first and first.groups()) == (match and match.groups()), (compiled, subject)
    if match:
        anchored = compiled.match(subject, match.start())
        assert (anchored.span(), anchored.groups()) == (match.span(), match.groups())


def test_every_dialect_is_covered():
    assert {*WITH_GROUPS, *YES_OR_NO, *COMMANDS, "awklib", "libgen"} == {*PARSERS}


@pytest.mark.usefixtures("use_backend")
@pytest.mark.parametrize("dialect", WITH_GROUPS)
def test_the_match_and_groups_are_the_librarys(dialect, effort):
    for pattern, subject in cases(dialect, effort):
        expected = WITH_GROUPS[dialect](library(dialect), pattern, subject)
        check_spans(compat.compile(pattern, dialect), subject, expected)


@pytest.mark.parametrize("dialect", COMMANDS)
def test_a_command_has_the_groups_of_glibc(dialect, effort):
    like = COMMANDS[dialect]
    for pattern, subject in cases(like, effort):
        if not re.search(r"\n|(^|[$^<>bB`'(|])\\?[*+?{]|\)", pattern.replace(r"\)", "")):
            expected = WITH_GROUPS[like](glibc, pattern, subject)
            check_spans(compat.compile(pattern, dialect), subject, expected)


@pytest.mark.parametrize(
    ("module", "calls", "alterations"),
    [
        (v8, regexec, {"longest": True, "icase": True}),
        (bsd44, regexec, {"line_anchors": "^$", "groups_span_repeats": True}),
        (yigit, tagged, {"matches_at_end": True, "spellings": {"c": "[ab]"}}),
        (sysv, step, {"dot_matches_newline": False}),
        (glibc, re_search, {"longest": False}),
        (posix, posix_regexec, {"spellings": {"c": r"\w"}}),
    ],
)
def test_an_altered_module(module, calls, alterations, effort):
    copy = compat.altered(module, **alterations)
    for pattern, subject in cases(module.__name__.removeprefix("compat."), effort):
        check_spans(compat.compile(pattern, copy), subject, calls(copy, pattern, subject))


@pytest.mark.usefixtures("use_backend")
@pytest.mark.parametrize("dialect", YES_OR_NO)
def test_a_library_that_says_only_yes_or_no_gets_the_longest_match(dialect, effort):
    api = library(dialect)
    for pattern, subject in cases(dialect, effort):
        assert api.re_comp(pattern) is None
        match = compat.compile(pattern, dialect).search(subject)
        assert bool(match) == api.re_exec(subject), (pattern, subject)
        if match and not re.search(r"\\[12>]|[$^]", pattern):
            assert api.re_comp(f"^({pattern})$" if dialect == "freebsd" else f"^{pattern}$") is None
            rest = subject[match.start() :].partition("\n")[0]
            ends = [end for end in range(len(rest) + 1) if api.re_exec(rest[:end])]
            assert "\n" in match[0] or len(match[0]) == max(ends), (pattern, subject)


@pytest.mark.usefixtures("use_backend")
def test_awklib(effort):
    for pattern, subject in cases("awklib", effort):
        compiled = compat.compile(pattern, "awklib")
        match, found = compiled.search(subject), awklib.match(subject, pattern) is not None
        expected = (awklib.RSTART, awklib.RSTART + awklib.RLENGTH) if found else None
        assert (match and match.span()) == expected, (pattern, subject)
        assert compiled.subn(r"<\g<0>>", subject) == awklib.gsub(pattern, "<&>", subject)


@pytest.mark.usefixtures("use_backend")
def test_libgen(effort):
    for pattern, subject in cases("libgen", effort):
        match = compat.compile(pattern, "libgen").search(subject)
        end = libgen.regex(theirs := libgen.regcmp(pattern), subject)
        expected = None if end is None else (libgen.loc1, end)
        assert (match and match.span()) == expected, (pattern, subject)
        if match and pattern.count("(") == pattern.count(")$0") == 1:
            assert match[1] == theirs.group(0), (pattern, subject)


@pytest.mark.usefixtures("use_backend")
@pytest.mark.parametrize(
    ("dialect", "pattern", "subject", "groups"),
    [
        ("v8", "(a|ab)(c|bcd)?", "abc", ("ab", "c")),
        ("posix-extended", "(x|xy)(yz|z)", "xyz", ("xy", "z")),
        ("glibc-extended", "(x|xy)(yz|z)", "xyz", ("x", "yz")),
        ("posix", r"\(a*\)\(ab\)*\(b*\)\2", "abab", ("", "ab", "")),
        ("susv2", r"\(a*\)\(ab\)*\1*", "aab", ("a", "ab")),
        ("libgen", "([a-z]+)$9([0-9]+)$0", "ab12", ("ab", "12")),
    ],
)
def test_fullmatch_goes_on_to_a_match_that_reaches_the_end(dialect, pattern, subject, groups):
    compiled = compat.compile(pattern, dialect)
    assert compiled.fullmatch(f"-{subject}-", 1, len(subject) + 1).groups() == groups
    assert compiled.fullmatch(f"{subject}-") is None


def test_state_has_no_effect():
    glibc.re_set_syntax(glibc.RE_SYNTAX_EGREP)
    compat.set_regerror(lambda message: pytest.fail(message))
    assert susv2.re_comp("x") is None
    for dialect in "glibc", glibc:
        assert compat.compile("a|b", dialect).findall("a b a|b") == ["a|b"]
    with pytest.raises(compat.RegexpError):
        compat.compile("a**", v8)
    assert compat.compile("").findall("x") == ["", ""]
    assert susv2.re_exec("x") == 1
