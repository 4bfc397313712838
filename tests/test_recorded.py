"""The answers that the original programs gave."""

import io
import random
import re
from contextlib import nullcontext

import pytest

import compat
from compat import awklib, glibc, libgen, regexpr, sysv, yigit
from support import generate, library, model, recorded, spans_of, trimmed

pytestmark = pytest.mark.once


@pytest.mark.parametrize("dialect", ["susv2", "bsd43", "glibc"])
def test_re_comp_and_re_exec(dialect, cast):
    for row in recorded(dialect):
        matcher = library(dialect).Matcher()
        assert matcher.re_comp(cast(row["pattern"])) == row.get("error"), row
        for subject, answer in row.get("runs", ()):
            assert matcher.re_exec(cast(subject)) == answer, (row["pattern"], subject)


@pytest.mark.parametrize("name", ["v8", "bsd44", "v8-star-only", "v8-notbol"])
def test_regcomp_regexec_and_regsub(name, cast):
    dialect, _, option = name.partition("-")
    api, star_only, notbol = library(dialect), option == "star-only", option == "notbol"
    for row in recorded(name):
        if "error" in row:
            with pytest.raises(compat.RegexpError) as refusal:
                api.regcomp(cast(row["pattern"]), star_only=star_only)
            assert refusal.value.msg == row["error"], row
            continue
        prog = api.regcomp(cast(row["pattern"]), star_only=star_only)
        for subject, spans, replaced in row["runs"]:
            found = api.regexec(prog, cast(subject), notbol=notbol)
            assert (found, spans_of(prog)) == (bool(spans), spans), (row["pattern"], subject)
            if spans:
                assert api.regsub(prog, cast(row["template"])) == cast(replaced), row


def test_bsd44_re_comp_reads_the_language_of_its_regcomp(cast):
    matcher = library("bsd44").Matcher()
    for row in recorded("bsd44"):
        if row["pattern"]:
            assert matcher.re_comp(cast(row["pattern"])) == row.get("error"), row
            for subject, spans, _ in row.get("runs", ()):
                assert matcher.re_exec(cast(subject)) == bool(spans), (row["pattern"], subject)


def test_regdump(cast):
    for row in recorded("v8-regdump"):
        listing = io.StringIO()
        compat.regdump(compat.regcomp(cast(row["pattern"])), listing)
        assert listing.getvalue() == row["dump"], row["pattern"]


def test_awk_match_and_gsub(cast):
    for row in recorded("awk"):
        pattern = cast(row["pattern"])
        for subject, place, replaced, count in row["runs"]:
            found = awklib.match(cast(subject), pattern) is not None
            assert ([awklib.RSTART, awklib.RLENGTH] if found else None) == place, (pattern, subject)
            assert awklib.gsub(pattern, cast("<&>"), cast(subject)) == (cast(replaced), count)


def test_yigit(cast):
    for row in recorded("yigit"):
        assert yigit.re_comp(cast(row["pattern"])) == row.get("error"), row
        for subject, replaced in row.get("runs", ()):
            answer = yigit.re_exec(cast(subject)), yigit.re_subs(cast(row["template"]))
            assert answer == ((0, None) if replaced is None else (1, cast(replaced))), row


def test_sysv(cast, monkeypatch):
    for row in recorded("sysv"):
        if "error" in row:
            with pytest.raises(compat.RegexpError) as refusal:
                sysv.compile(cast(row["pattern"]))
            assert refusal.value.code == row["error"], row
            continue
        expbuf = sysv.compile(cast(row["pattern"]))
        for subject, spans, advanced, resumed in row["runs"]:
            text = cast(subject)
            monkeypatch.setattr(sysv, "locs", 0)
            assert ([sysv.loc1, sysv.loc2] if sysv.step(text, expbuf) else None) == resumed, row
            monkeypatch.setattr(sysv, "locs", None)
            assert (sysv.loc2 if sysv.advance(text, expbuf) else None) == advanced, row
            assert sysv.step(text, expbuf) == bool(spans), row
            pairs = zip([sysv.loc1, *sysv.braslist], [sysv.loc2, *sysv.braelist], strict=True)
            assert not spans or trimmed(pairs) == spans, row


def test_libgen(cast):
    for row in recorded("libgen"):
        with pytest.warns(RuntimeWarning) if "error" in row else nullcontext():
            compiled = libgen.regcmp(cast(row["pattern"]))
        assert (compiled is None) == ("error" in row), row
        for subject, span, returned in row.get("runs", ()):
            end = libgen.regex(compiled, cast(subject))
            assert [libgen.loc1, end] == (span or [None, None]), row
            for number, text in (returned or {}).items():
                assert compiled.group(int(number)) == cast(text), row


def test_regexpr(cast):
    for row in recorded("regexpr"):
        expbuf = regexpr.compile(cast(row["pattern"]))
        assert (expbuf is None, regexpr.regerrno) == ("error" in row, row.get("error", 0)), row
        for subject, spans, advanced in row.get("runs", ()):
            text = cast(subject)
            assert (regexpr.loc2 if regexpr.advance(text, expbuf) else None) == advanced, row
            assert regexpr.step(text, expbuf) == bool(spans), row
            starts, ends = [regexpr.loc1, *regexpr.braslist], [regexpr.loc2, *regexpr.braelist]
            assert not spans or trimmed(zip(starts, ends, strict=True)) == spans, row


@pytest.mark.parametrize("name", ["posix", "glibc-posix"])
def test_posix_regcomp_and_regexec(name, cast):
    api = library(name)
    cflags = {"E": api.REG_EXTENDED, "i": api.REG_ICASE, "n": api.REG_NEWLINE}
    eflags = {"^": api.REG_NOTBOL, "$": api.REG_NOTEOL}
    preg, pmatch = api.regex_t(), []
    for row in recorded(name):
        code = api.regcomp(preg, cast(row["pattern"]), sum(map(cflags.get, row["flags"])))
        assert code == (getattr(api, f"REG_{row['error']}") if "error" in row else 0), row
        for subject, letters, spans in row.get("runs", ()):
            count, flags = len(spans or [0]), sum(map(eflags.get, letters))
            assert api.regexec(preg, cast(subject), count, pmatch, flags) == (not spans), row
            assert not spans or [[span.rm_so, span.rm_eo] for span in pmatch[:count]] == spans, row


def test_gnu_calls(cast):
    lib, buffer = compat.private_copy(glibc), glibc.re_pattern_buffer()
    for row in recorded("glibc-gnu"):
        lib.re_set_syntax(getattr(lib, f"RE_SYNTAX_{row['syntax']}"))
        pattern = cast(row["pattern"])
        assert lib.re_compile_pattern(pattern, len(pattern), buffer) == row.get("error"), row
        for subject, start, reach, found, length in row.get("runs", ()):
            text = cast(subject), len(subject)
            assert lib.re_search(buffer, *text, start, reach) == found, row
            assert lib.re_match(buffer, *text, start if found < 0 else found) == length, row


def test_freebsd_re_comp_reads_the_extended_language(cast):
    matcher = library("freebsd").Matcher()
    for row in recorded("posix"):
        if row["flags"] == "E" and row["pattern"] and not re.search(r"\\[<>]", row["pattern"]):
            code = getattr(library("posix"), f"REG_{row['error']}") if "error" in row else 0
            message = library("posix").regerror(code) if code else None
            assert matcher.re_comp(cast(row["pattern"])) == message, row
            for subject, letters, spans in row.get("runs", ()):
                assert letters or matcher.re_exec(cast(subject)) == bool(spans), row


def test_freebsds_word_edges_are_its_bracketed_ones(effort):
    """Its regcomp.c emits the same opcode for both, and the model knows the bracketed ones."""
    rng, matcher, with_edges = random.Random(0), library("freebsd").Matcher(), 0
    for _ in range(300 * effort):
        pattern = generate.random_pattern(rng, "posix-extended")
        pattern = pattern.replace("c", "[[:<:]]")
        respelled = re.sub(r"\[\[:([<>]):\]\]", r"\\\1", pattern)
        with_edges += respelled != pattern
        assert matcher.re_comp(respelled) is None
        root = generate.parse("posix-extended", pattern)
        for subject in (generate.random_subject(rng) for _ in range(6)):
            assert matcher.re_exec(subject) == bool(model.first_match(root, subject)), respelled
    assert with_edges > 100
    assert (matcher.re_comp(r"\<cat\>"), matcher.re_exec("a cat"), matcher.re_exec("<cats>")) == (
        None,
        1,
        0,
    )


def test_regexpr_takes_a_count_of_255_for_no_bound():
    """OpenSolaris's <regexpr.h> gave these answers."""
    regexpr = library("regexpr")
    for counts, lengths in (
        ("255", [255, 256, 257]),
        ("254", [254]),
        ("254,255", [254, 255, 256, 257]),
    ):
        expbuf = regexpr.compile(rf"^a\{{{counts}\}}$")
        assert [n for n in range(253, 258) if regexpr.step("a" * n, expbuf)] == lengths
