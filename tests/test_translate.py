import random
import re

import pytest

import compat
from support import generate, library, recorded, spans_of, trimmed

DIALECTS = ["susv2", "bsd43", "glibc", "v8", "bsd44"]


def re_spans(pattern, subject):
    found = re.search(pattern, subject)
    return found and trimmed(found.regs)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_re_reproduces_the_recorded_answers(dialect, cast):
    for row in recorded(dialect):
        if "error" in row:
            with pytest.raises(compat.RegexpError) as refusal:
                compat.translate(cast(row["pattern"]), dialect)
            assert refusal.value.msg == row["error"]
            continue
        translation = compat.translate(cast(row["pattern"]), dialect)
        for subject, answer, *_ in row["runs"]:
            spans = re_spans(translation, cast(subject))
            assert (spans if "template" in row else bool(spans)) == answer, (row, translation)


@pytest.mark.parametrize("dialect", ["yigit", "sysv", "libgen"])
def test_re_reproduces_the_answers_of_the_libraries_with_spans(dialect, cast):
    for row in recorded(dialect):
        for subject, answer, *_ in row.get("runs", ()):
            spans = re_spans(compat.translate(cast(row["pattern"]), dialect), cast(subject))
            if dialect == "yigit":  # Only its substitution was recorded.
                assert (spans is None) == (answer is None), row
            else:
                assert (spans if dialect == "sysv" else spans and spans[0]) == answer, row


@pytest.mark.parametrize("dialect", DIALECTS)
def test_re_agrees_with_the_engine(dialect, effort):
    rng, api = random.Random(dialect), library(dialect)
    for _ in range(400 * effort):
        pattern = generate.random_pattern(rng, dialect)
        translation = compat.translate(pattern, dialect)
        for subject in (generate.random_subject(rng)[:5] for _ in range(6)):
            spans = re_spans(translation, subject)
            if hasattr(api, "regsub"):
                api.regexec(prog := api.regcomp(pattern), subject)
                assert spans == spans_of(prog), (pattern, translation, subject)
            else:
                api.re_comp(pattern)
                assert bool(spans) == api.re_exec(subject), (pattern, translation, subject)


@pytest.mark.parametrize("dialect", ["v8", "glibc"])
def test_sets_of_what_re_finds_special(dialect):
    specials = "[]^-&~\\"
    for members in generate.all_strings(specials, 4):
        if generate.parse(dialect, pattern := f"[{members}]") is not None:
            translation = re.compile(compat.translate(pattern, dialect))
            matcher = library("bsd44" if dialect == "v8" else dialect).Matcher()
            matcher.re_comp(pattern)
            for subject in specials + "a":
                assert bool(translation.search(subject)) == matcher.re_exec(subject), pattern


@pytest.mark.parametrize(
    ("dialect", "pattern", "translation"),
    [
        ("susv2", "hello, world", "hello, world"),
        ("susv2", r"^\(.*\)-\1x$", r"(?m)^(.*)-\1x$"),
        ("susv2", r"[0-9]\{3\}-a\{2,\}b\{0,1\}c\{0,2\}", "[0-9]{3}-a{2,}b?c{0,2}"),
        ("susv2", "a+(b|c)?", r"a\+\(b\|c\)\?"),
        ("susv2", "[^a-z]", r"[^a-z\n]"),
        ("susv2", "^$", r"(?m)(?:\A|^(?!\Z))$"),
        ("susv2", r"\(a\)\10", r"(a)(?:\1)0"),
        ("susv2", r"a\{2\}*", "(?:a{2})*"),
        ("bsd43", "^a.$", r"(?s)^a.\Z"),
        ("glibc", r"\<\w+\|\`b$", r"(?am)\b(?=\w)\w+|\Ab$"),
        ("glibc", rb"\w\S", rb"\w\S"),
        ("v8", "([-+]?[0-9]+)|é", "([-+]?[0-9]+)|é"),
        ("v8", "\t\x01\ud800", r"\t\x01\ud800"),
        ("v8", b"\xe9", rb"\xe9"),
        ("bsd44", "a\nb", "a|b"),
    ],
    ids=ascii,
)
def test_it_reads_as_a_person_would_write_it(dialect, pattern, translation):
    assert compat.translate(pattern, dialect) == translation


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("a", "awklib"), "longest match"),
        (("a", "perl"), "unknown dialect 'perl'"),
        (("",), "No previous regular expression"),
    ],
)
def test_what_cannot_be_translated(arguments, message):
    with pytest.raises(ValueError, match=message):
        compat.translate(*arguments)
