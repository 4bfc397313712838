"""compat.glibc beside the C library of this machine. `--effort 250` tries a million patterns."""

import random
import re
from collections import Counter

import pytest

from compat import glibc
from support import generate, live_glibc, model

TOKENS = [
    *"aab.*+?^$[]-\\\n{}|(_ é:=",
    *("\\" + char for char in "()|12<>bBwWsS`'{"),
    *["[^", "[.", ".]", "[=", "=]"],
]

# Where glibc 2.36 gives the other answer. docs/glibc.md lists the kinds.
BUGS = [
    (r"\(^a\)+$", "aa", 0),
    (r"\(\ba\)+b", " aab", 0),
    (r"\(\(\)\W\|.\|\)\2", "bbb", 0),
    (r"\(\(\w+\|b+\)\)+\1+", "baba", 1),
]
PRONE_TO_BUGS = {
    "back-reference": re.compile(r"\\[12]"),
    "anchor in a group under +": re.compile(r"(?s)([$^]|\\[<>bB`']).*\\\)[*?]*\+"),
}


def ours(pattern, *subjects):
    return glibc.re_comp(pattern) or [*map(glibc.re_exec, subjects)]


def random_case(rng):
    if rng.random() < 0.5:
        pattern = generate.random_pattern(rng, "glibc")
        return pattern, *(generate.random_subject(rng) for _ in range(5))
    pattern = "".join(rng.choices(TOKENS, k=rng.randint(1, 8)))
    return pattern, *("".join(rng.choices(pattern + "ab \n", k=size)) for size in range(1, 6))


@live_glibc.needed
@pytest.mark.slow
def test_the_live_library_agrees(effort):
    rng = random.Random(0)
    cases = [random_case(rng) for _ in range(4000 * effort)]
    answers = live_glibc.ask("re_comp", cases)
    bugs = Counter({"crash or hang": len(cases) - len(answers)})
    for number, theirs in answers.items():
        pattern, *subjects = cases[number]
        if (answer := ours(pattern, *subjects)) == theirs:
            continue
        # Only a match can differ, in a known kind of pattern, and only if the model sides with us.
        kinds = [kind for kind, sign in PRONE_TO_BUGS.items() if sign.search(pattern)]
        assert kinds, (cases[number], answer, theirs)
        assert isinstance(theirs, list), (pattern, theirs)
        root = generate.parse("glibc", pattern)
        assert answer == [bool(model.first_match(root, subject)) for subject in subjects]
        bugs[kinds[0]] += 1
    print(f"glibc's own faults in {len(cases)} patterns: {dict(bugs)}")
    assert bugs.total() < len(cases) / 500


@pytest.mark.parametrize(("pattern", "subject", "right"), BUGS)
def test_its_bugs_are_not_copied(pattern, subject, right):
    assert ours(pattern, subject) == [right]
