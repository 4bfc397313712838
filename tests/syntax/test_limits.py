"""Patterns that are too big or too deep, and text that is no pattern at all."""

import inspect
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import compat
from compat import bsd44, glibc, susv2
from compat._clib.patterns import PatternCache
from compat._syntax.languages import PARSERS
from support import generate

HUGE = 200_000


def refusal(dialect, pattern):
    with pytest.raises(compat.RegexpError) as caught:
        PatternCache(PARSERS[dialect]).compile(pattern)
    return caught.value.msg


@pytest.mark.parametrize("depth", [101, HUGE])
@pytest.mark.parametrize("dialect", PARSERS)
def test_deep_nesting_is_refused(dialect, depth):
    opening, closing = generate.GRAMMARS[dialect].parentheses
    message = refusal(dialect, opening * depth + "a" + closing * depth)
    assert any(words in message.lower() for words in ("too ", "overflow", "out of memory"))


def test_the_deepest_nesting_allowed():
    pattern = r"\(b\|" * 100 + "a" + r"\)*" * 100 + "c"
    assert glibc.re_comp(pattern) is None
    assert (glibc.re_exec("abc"), glibc.re_exec("ab")) == (1, 0)
    assert compat.translate(pattern, "glibc") == "(b|" * 100 + "a" + ")*" * 100 + "c"


@pytest.mark.parametrize("pattern", [r"\(" * 99 + "a" + r"\)" * 99, "a" + r"\{1\}" * 99], ids=len)
def test_a_caller_whose_own_stack_is_nearly_full(pattern):
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 100)
    try:
        message = susv2.re_comp(pattern)
    finally:
        sys.setrecursionlimit(limit)
    assert message == "Regular expression nested too deeply"


def test_a_long_run_of_stars_is_one_star():
    assert susv2.re_comp("^a" + "*" * HUGE + "$") is None
    assert (susv2.re_exec("aaa"), susv2.re_exec("a*")) == (1, 0)


@pytest.mark.parametrize(
    "pattern",
    [
        "a" + r"\{2\}" * 40_000,
        "a" + r"\{1\}" * 40_000,
        r"\(\(a\{255\}\)\{255\}\)\{255\}",
        "a" * 10**6,
    ],
    ids=["doubled", "repeated once", "cubed", "long"],
)
def test_repetition_past_the_limits_is_refused(pattern):
    assert "too " in refusal("susv2", pattern)


def test_a_count_of_thousands_of_digits():
    assert refusal("susv2", r"a\{" + "9" * 5000 + r"\}") == r"count over 255 in \{ \}"
    assert susv2.re_comp(r"a\{" + "0" * 5000 + r"2\}") is None


@pytest.mark.parametrize("api", [compat, bsd44])
def test_regexp_too_big_at_the_size_of_the_original(api):
    # The magic byte, BRANCH, EXACTLY with its NUL, and END take 11 bytes. 32767 is too many.
    assert len(api.regcomp("a" * (32766 - 11)).program) == 32766
    with pytest.raises(compat.RegexpError, match="regexp too big"):
        api.regcomp("a" * (32767 - 11))


SYNTAX = st.sampled_from([*"ab^$.[]()|?+*\\-{}<>,019=:\n", r"\(", r"\)", r"\{", r"\}"])


@pytest.mark.parametrize("dialect", PARSERS)
@given(st.lists(SYNTAX | st.characters(min_codepoint=1), max_size=12).map("".join))
@pytest.mark.slow
def test_any_text_compiles_or_is_refused_at_a_place_in_it(dialect, pattern):
    try:
        searcher = PatternCache(PARSERS[dialect]).compile(pattern).searcher
    except compat.RegexpError as error:
        place = error.pattern, error.pos
    else:
        assert searcher.matches(pattern) == (searcher.search(pattern) is not None)
        return
    assert place[0] == pattern
    assert 0 <= place[1] <= len(pattern)
