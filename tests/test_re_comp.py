"""The state behind re_comp and re_exec, in every module that has them."""

import pickle

import pytest

import compat
from compat import bsd43, bsd44, glibc, susv2, yigit

NO_PREVIOUS = "No previous regular expression"
MODULES = [susv2, bsd43, bsd44, glibc]


@pytest.fixture(params=MODULES, ids=lambda module: module.__name__)
def matcher(request):
    return request.param.Matcher()


def test_without_a_pattern(matcher):
    assert matcher.re_exec("a") == -1


def test_the_null_pointer_keeps_the_pattern(matcher):
    matcher.re_comp("a")
    assert (matcher.re_comp(None), matcher.re_exec("a"), matcher.re_exec("b")) == (None, 1, 0)


def test_a_refusal_leaves_no_pattern(matcher):
    matcher.re_comp("a")
    assert isinstance(matcher.re_comp("[a"), str)
    assert matcher.re_exec("a") == -1


def test_results_are_ints_and_messages_are_str(matcher):
    assert type(matcher.re_comp(b"[a")) is str
    matcher.re_comp("a")
    assert [type(matcher.re_exec(subject)) for subject in "ab"] == [int, int]


def test_a_null_string_is_an_error_and_no_crash(matcher):
    matcher.re_comp("a*")
    assert matcher.re_exec(None) == -1


def test_a_wrong_type_changes_nothing(matcher):
    with pytest.raises(TypeError, match="must be str or bytes-like, not int"):
        matcher.re_exec(5)
    matcher.re_comp("a")
    with pytest.raises(TypeError, match="must be str or bytes-like, not list"):
        matcher.re_comp(["a"])
    assert matcher.re_exec("a") == 1


def test_arguments_by_keyword(matcher):
    assert (matcher.re_comp(string="a"), matcher.re_exec(string="a")) == (None, 1)
    for args, keywords in [((), {}), (("a", "b"), {}), (("a",), {"string": "a"}), ((), {"s": ""})]:
        with pytest.raises(TypeError, match="re_exec"):
            matcher.re_exec(*args, **keywords)


@pytest.mark.parametrize("empty", ["", b"", "\0a", bytearray()], ids=repr)
@pytest.mark.parametrize(
    ("module", "at_first", "then_on_b"),
    [(susv2, NO_PREVIOUS, 0), (bsd43, NO_PREVIOUS, 0), (bsd44, None, 0), (glibc, None, 1)],
)
def test_the_empty_pattern(module, at_first, then_on_b, empty):
    bsd44.regcomp(empty)  # This puts it in a cache that re_comp shares.
    matcher = module.Matcher()
    assert matcher.re_comp(empty) == at_first
    matcher.re_comp("a")
    assert (matcher.re_comp(empty), matcher.re_exec("b")) == (None, then_on_b)


def test_each_module_and_each_matcher_has_its_own_state():
    owners = [*MODULES, susv2.Matcher()]
    for number, owner in enumerate(owners):
        owner.re_comp(str(number))
    assert [owner.re_exec(str(number)) for number, owner in enumerate(owners)] == [1] * 5


def test_the_package_shares_the_state_of_susv2():
    compat.re_comp("shared")
    assert susv2.re_exec("shared") == 1


def test_more_patterns_than_the_cache_can_store(matcher, monkeypatch):
    cache = matcher._rules.patterns._cache
    monkeypatch.setattr(cache, "_most_bytes", 100_000)
    patterns = [f"^{number}x*$" for number in range(600)]
    for number in [*range(600), *range(600)]:
        matcher.re_comp(patterns[number])
        assert (matcher.re_exec(str(number)), matcher.re_exec(str(number + 1))) == (1, 0)
    assert 0 < sum(pattern in cache.tables[0] for pattern in patterns) < 100


def test_every_matcher_has_one_type(matcher):
    assert isinstance(matcher, compat.Matcher)
    assert isinstance(yigit.Matcher(), compat.Matcher)


def test_a_matcher_pickles_with_its_pattern(matcher):
    assert pickle.loads(pickle.dumps(matcher)).re_exec("b") == -1
    matcher.re_comp("^ab*$")
    restored = pickle.loads(pickle.dumps(matcher))
    matcher.re_comp("c")
    assert (type(restored), restored.re_exec("abb"), restored.re_exec("c")) == (type(matcher), 1, 0)
