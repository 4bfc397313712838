"""The Python engine hands a subject to `re` only where that takes bounded work."""

import pytest

import support
from compat._engine.python import bounded


@pytest.mark.parametrize(
    ("pattern", "least", "most"),
    [
        ("([a-z]+)=([0-9]+)", 256, 512),
        ("^(From|To): (.*)$", 512, 512),
        ("a.*b.*c", 32, 64),  # cubic
        ("a*a*a*a*a*b", -1, -1),
        ("(a|a)" * 9 + "a?" * 20 + "b", -1, -1),
        ("(a|aa)+$", -1, -1),
    ],
)
def test_the_longest_subject_depends_on_the_pattern(pattern, least, most):
    assert least <= bounded.translate(support.program("v8", pattern)).longest_subject <= most


def test_spans_stay_with_our_matchers_where_the_longest_match_is_not_the_first():
    _, for_yes_or_no, for_spans = bounded.translate(support.program("posix-extended", "a|ab"))
    assert (for_yes_or_no, for_spans) == (512, -1)
