"""The Python engine hands a subject to `re` only where that takes a few passes over it."""

import random
import re
from collections import Counter

import pytest

import support
from compat._engine.limits import Limits
from compat._engine.program import ASSERT, CHAR, MATCH, RUN, SAVE, SPLIT
from compat._engine.python import chars
from compat._engine.python.ambiguity import Ambiguity
from compat._engine.python.bounded import Bounded


def bounded(pattern, dialect="v8"):
    return Bounded(support.program(dialect, pattern), Limits())


@pytest.mark.parametrize(
    "pattern",
    [
        ".*[0-9]",
        "[a-z]+[0-9]",
        "([a-z]+)=([0-9]+)",
        "^(From|To): (.*)$",
        "^([^ ]+) +([^ ]+) +(.*)$",
        '"[^"]*"',
    ],
)
def test_a_pattern_that_re_searches_in_linear_time_suits_every_text(pattern):
    assert bounded(pattern).suits is True


@pytest.mark.parametrize(
    ("pattern", "quick", "slow"),
    [
        ("a.*b.*c", "a" + "-" * 400 + "b", "ab" * 20),
        ("^(.*);(.*);(.*);x", "one;two;three;" + "y" * 400, ";" * 20),
        ("[a-z_][a-z_0-9]*\\(", "short words " * 40, "a" * 100),
        ("^([a-z]+)(.*)!", "word" + " " * 400, "a" * 100),
        ("[^a][^b]*c", "b" * 400, "\u0100" * 100),
    ],
)
def test_other_patterns_suit_a_text_with_few_ways_to_go_wrong(pattern, quick, slow):
    assert [bounded(pattern).can_search(text) for text in (quick, slow)] == [True, False]


@pytest.mark.parametrize("pattern", ["a*" * 60 + "b", "(a|a)" * 9 + "b", "(a|aa)+$"])
def test_an_exponential_search_never_goes_to_re(pattern):
    assert not bounded(pattern).can_search("a" * 9)


def test_a_leading_run_is_not_tried_again_from_inside_its_stretch():
    for pattern, text in (".*[0-9]", "word 1"), ("([a-z]+)[0-9]", "word1"):
        assert bounded(pattern).search(text, 0)
        assert not bounded(pattern).search(text, 1)
        assert bounded(pattern).find(text, 1, False, False) == (1, len(text))


def test_spans_stay_with_our_matchers_where_the_longest_match_is_not_the_first():
    assert not bounded("a|ab", "posix-extended").has_spans


def visits(program, text, starts):
    """Return how often a backtracker without memoization reaches each instruction."""
    counts, contexts = Counter(), chars.contexts_for(program)
    stack = [(program.entry, start) for start in reversed(starts)]
    while stack:
        pc, pos = stack.pop()
        counts[pc] += 1
        opcode, operand, following = program.code[pc]
        if opcode == MATCH:
            break
        if opcode in (SAVE, SPLIT, RUN) or (
            opcode == ASSERT and contexts.assertion_at(operand, text, pos, chars.WHOLE)
        ):
            stack.append((following, pos))
        if opcode == SPLIT:
            stack.append((operand, pos))
        elif opcode not in (SAVE, ASSERT) and pos < len(text):
            members = chr(operand) if opcode == CHAR else program.sets[operand]
            if re.match(chars.any_char_of(members), text[pos], re.DOTALL):
                stack.append((pc if opcode == RUN else following, pos + 1))
    return counts


def test_the_bound_holds_for_a_plain_backtracker(effort):
    atoms = ["a", "b", " ", "ab", "[ab]", ".", "a*", "b+", "[ab]*", ".*", "[^a]*", "[^ ]+", "a?"]
    atoms += ["(a|b)", "(ab|b*)", "(a| .*)", "^", "$", r"\<", r"\>"]
    rng, checked = random.Random(0), 0
    for _ in range(300 * effort):
        pattern = "".join(rng.choices(atoms, k=rng.randint(2, 6))) + rng.choice(["", "c", "$"])
        program = support.program("bsd44", pattern)
        ambiguity = Ambiguity(program, program.anchored)
        suits = ambiguity.test_for(4)
        for _ in range(6):
            unit = "".join(rng.choices("ab \n", k=rng.randint(1, 3)))
            text = "".join(rng.choices("ab ", k=3)) + unit * (60 // len(unit)) + rng.choice("ab -")
            starts = range(1 if program.anchored else len(text) + 1)
            if run := ambiguity.leading_run:
                member = re.compile(
                    chars.any_char_of(program.sets[program.code[run][1]]), re.DOTALL
                )
                starts = [
                    start for start in starts if not (start and member.match(text[start - 1]))
                ]
            if suits is True or (suits and suits(text)):
                checked += 1
                most = max(visits(program, text, starts).values())
                assert most <= 2 * 4 * (len(text) + 1), (pattern, text)
    assert checked > 800
