import copy

import pytest

from compat import yigit
from compat.yigit import bopat, eopat


@pytest.fixture
def matcher():
    return yigit.Matcher()


@pytest.mark.parametrize(
    ("pattern", "subject", "span"),
    [
        ("^[0-9]*$", "24\nx;y", None),
        ("^[0-9]*$", "24\n", None),
        ("a.[^a]", "a\n\n", (0, 3)),
        ("x*$", "a", None),
        (".*", "", None),
        ("^.*", "", (0, 0)),
        ("ab+*", "a abb", (2, 5)),
        ("a[^b]", "a", None),
        (r"\<b\>", "ab b", (3, 4)),
        ("[a-z]", "\xe1", None),
    ],
)
def test_the_language(matcher, cast, pattern, subject, span):
    assert matcher.re_comp(cast(pattern)) is None
    assert matcher.re_exec(cast(subject)) == bool(span)
    assert (matcher.bopat[0], matcher.eopat[0]) == (span or (None, None))


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("a\\", "Trailing \\"),
        (r"\(a\(b\1\)\)", "Cyclical reference"),
        (r"\(a\)" * 10, r"Too many \(\) pairs"),
        (r"\<\>", r"Null pattern inside \<\>"),
    ],
)
def test_a_refused_pattern_leaves_none(matcher, pattern, message):
    matcher.re_comp("a")
    assert (matcher.re_comp(pattern), matcher.re_exec("a")) == (message, 0)


@pytest.mark.parametrize("empty", ["", None])
def test_the_empty_pattern(matcher, empty):
    assert matcher.re_comp(empty) == "No previous regular expression"
    assert (matcher.re_comp("a"), matcher.re_comp(empty), matcher.re_exec("a")) == (None, None, 1)
    assert matcher.re_exec(None) == 0


def test_imported_offsets_stay_current(cast):
    yigit.re_comp(cast(r"\(b+\)c"))
    assert yigit.re_exec(cast("abbc")) == 1
    assert (bopat, eopat) == ([1, 1, *[None] * 8], [4, 3, *[None] * 8])
    assert yigit.re_exec(cast("a")) == 0
    assert bopat == eopat == [None] * 10


def test_re_subs(cast):
    yigit.re_comp(r"\(b+\)c")
    yigit.re_exec(cast("abbc"))
    assert yigit.re_subs(cast("&\\0\\1\\2\\&\\n\\")) == cast("bbcbbcbb&n")
    assert (yigit.re_subs(cast("")), yigit.re_subs(None)) == (None, None)
    yigit.re_exec(cast("a"))
    assert yigit.re_subs(cast("x")) is None


def test_re_subs_overwrites_dst_only_with_a_result(matcher):
    dst = bytearray(b"something long")
    assert (matcher.re_subs(b"&", dst), dst) == (None, b"something long")
    matcher.re_comp("b"), matcher.re_exec(b"abc")
    assert (matcher.re_subs(b"<&>", dst), dst) == (b"<b>", b"<b>")


@pytest.mark.parametrize("reset", ["", None])
def test_re_modw(matcher, cast, reset):
    other = yigit.Matcher()
    matcher.re_comp(r"\<b"), other.re_comp(r"\<b")
    matcher.re_modw(cast("-")), matcher.re_modw(cast("."))
    assert [matcher.re_exec(cast(text)) for text in ("a-b", "a.b", "a b")] == [0, 0, 1]
    assert (other.re_comp(r"\<b"), other.re_exec("a-b")) == (None, 1)
    assert (matcher.re_comp(r"a\>"), matcher.re_exec("a-")) == (None, 0)
    matcher.re_modw(reset)
    assert matcher.re_exec("a-") == 1


def test_a_copy_of_a_matcher_keeps_its_pattern_and_word_characters():
    matcher = yigit.Matcher()
    matcher.re_modw("-")
    matcher.re_comp(r"\<b")
    twin = copy.copy(matcher)
    assert (twin.re_exec("a-b b"), twin.bopat[0], matcher.bopat[0]) == (1, 4, None)
    assert (twin.re_comp(r"\<c"), twin.re_exec("a-c")) == (None, 0)
