import copy

import pytest

from compat import libgen


@pytest.mark.parametrize(
    ("pattern", "subject", "span"),
    [
        ("a|b?", "b a|b?", (2, 6)),
        ("[a-c-e]+", "d-e", (1, 3)),
        ("x*", "a", (0, 0)),
        ("a{1,255}", "a" * 300, (0, 300)),
        ("(.{1,3}){2}", "abb", (0, 3)),
        ("^(ab)*c", "ab" * 60 + "c", (0, 121)),
        ("(a*)*b", "aab", (0, 3)),
        ("a$", "a\n", (None, None)),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_language(cast, pattern, subject, span):
    end = libgen.regex(libgen.regcmp(cast(pattern)), cast(subject))
    assert (libgen.loc1, end) == span
    assert getattr(libgen, "__loc1") == span[0]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("[a-a]", "ascend"),
        ("(a)$", "digit"),
        ("(a)$0*", "closure"),
        ("a**", "two closures"),
        ("a{256}", "255"),
        ("((a*)$0)*", "empty"),
        ("", "empty"),
    ],
)
def test_a_bad_pattern_warns_at_the_call(pattern, cause):
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        assert libgen.regcmp(pattern) is None
    assert caught[0].filename == __file__


def test_the_strings_are_joined_up_to_a_null(cast):
    assert libgen.regcmp(cast("[a"), cast("b]"), None, cast("c")).pattern == cast("[ab]")


def test_groups_go_by_their_number(cast):
    re = libgen.regcmp(cast("(a+)$9(b)((c)$0)+"))
    assert libgen.regex(re, cast("xaabcc"), 1) == 6
    twin = copy.copy(re)
    assert [re.group(n) for n in (9, 0, 1)] == [cast("aa"), cast("c"), None]
    assert (libgen.regex(re, cast("x")), re.group(9), twin.group(9)) == (None, None, cast("aa"))


def test_null_pointers():
    assert libgen.regex(None, "a") is libgen.regex(libgen.regcmp("a"), None) is None
