"""The rules in which the platforms differ. spec/ holds those of susv2, v8 and awklib."""

import pytest

from compat import bsd43, bsd44, glibc, susv2

PLATFORMS = susv2, bsd43, bsd44, glibc


def outcome(module, pattern, subject):
    return module.re_comp(pattern) or module.re_exec(subject)


@pytest.mark.parametrize(
    ("pattern", "subject", "answers"),
    [
        (r"^a\{2\}$", "aa", (1, 0, 0, 0)),
        (r"a\{2\}", "a{2}", (0, 1, 1, 1)),
        ("a+", "a", (0, 0, 1, 1)),
        ("ab?", "a", (0, 0, 1, 1)),
        ("a|b", "b", (0, 0, 1, 0)),
        ("a\nb", "b", (0, 0, 1, 0)),
        (r"a\|b", "b", (0, 0, 0, 1)),
        ("a.b", "a\nb", (0, 1, 1, 0)),
        ("a[^x]b", "a\nb", (0, 1, 1, 1)),
        ("^b", "a\nb", (1, 0, 0, 1)),
        ("a$", "a\n", (1, 0, 0, 1)),
        ("^$", "a\n", (0, 0, 0, 1)),
        ("a^", "a^", (1, 1, 0, 1)),
        (r"\(^a\)", "a", (0, 0, 0, 1)),
        (r"^\(ab\)*$", "abab", (1, 0, 0, 1)),
        (r"^\(ab\)**$", "ab**", (0, 1, "nested *?+", 0)),
        (r"\<b", "a b", (0, 0, 1, 1)),
        (r"\<b", "ab", (0, 0, 0, 0)),
        (r"-\>", "-", (0, 0, 1, 0)),
        (r"\w\s\W", "a -", (0, 0, 0, 1)),
        (r"\`a\'", "a", (0, 0, 0, 1)),
        (r"\w", "é", (0, 0, 0, 0)),
        ("[c-a]", "a", ("invalid [] range", 1, "invalid [] range", 0)),
        (r"\(a*\)b\1*c", "bc", (1, 1, 0, 1)),
        ("a" * 600, "a" * 600, (1, 1, 1, 1)),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_each_platform_reads_a_pattern_its_own_way(pattern, subject, answers):
    assert tuple(outcome(module, pattern, subject) for module in PLATFORMS) == answers


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (r"\(a", r"unmatched \("),
        (r"a\)", r"unmatched \)"),
        ("[a", "missing ]"),
        (r"\(a\)" * 10, r"too many \(\) pairs"),
        ("a\\", "trailing \\"),
        (r"\(a\1\)", "reference to a group that is not closed"),
    ],
)
def test_bsd43_messages(pattern, message):
    assert bsd43.re_comp(pattern) == message


def test_each_susv2_error_has_its_own_message():
    intervals = [r"a\{256\}", r"a\{2,1\}", r"a\{x", r"\{1\}"]
    patterns = [*intervals, r"\1", r"\(", r"\)", "[", "[b-a]", "\\"]
    assert len({susv2.re_comp(pattern) for pattern in patterns} - {None}) == len(patterns)
