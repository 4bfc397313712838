"""The longest match and its groups, on every route of both backends, against plain models."""

import random

import pytest

import support
from compat._clib.patterns import build
from compat._engine.groups import dissect
from compat._engine.groups.dissect import Dissector
from compat._engine.groups.references import Referee
from compat._engine.limits import Limits
from compat._engine.program import INSIDE
from compat._syntax import tree
from compat._syntax.languages import PARSERS
from compat._syntax.order import Study
from support import BACKENDS, generate, model, posix_model

ROUTES = [
    Limits(),
    Limits(backtrack_bytes=0, unmarked_visits=0, free_visits=0, dfa_bytes=0),
    Limits(short_text=1),
]


def as_groups(slots):
    spans = slots and enumerate(zip(slots[::2], slots[1::2], strict=True))
    return slots and {number: span for number, span in spans if span[0] >= 0}


def check_posix(dialect, pattern, subjects, monkeypatch):
    """The planned way, and each general one, whether or not the pattern needs it."""
    parser = PARSERS[dialect](pattern)
    root = PARSERS[dialect](pattern).parse()
    program, planned = build(parser)
    study = Study(root, bool(parser.referenced))
    expected = [posix_model.match(root, subject) for subject in subjects]
    for backend in BACKENDS.values():
        monkeypatch.setattr(dissect, "backend", backend)
        monkeypatch.setattr(dissect, "SETTINGS", backend.Settings(Limits()))
        settlers = [Referee(root, study), *[Dissector(root, study)] * (not parser.referenced)]
        searchers = [support.searcher(backend, program, limits) for limits in ROUTES]
        for subject, right in zip(subjects, expected, strict=True):
            for searcher in searchers:
                found = as_groups(searcher.search(subject))
                assert (found and found[0]) == (right and right[0]), (pattern, subject)
                assert planned or found == right, (pattern, subject)
            for settler in settlers if right else ():
                assert settled(settler, subject, *right[0]) == right, (pattern, subject, settler)


def settled(settler, subject, start, end):
    kinds = {"": tree.EDGE, "\n": tree.NEWLINE, " ": tree.OTHER}
    edges = (kinds.get(char, tree.WORD) for char in (subject[:start][-1:], subject[end:][:1]))
    slots = settler.settle(subject[start:end], *edges)
    return as_groups([slot + start * (slot >= 0) for slot in slots])


@pytest.mark.once
@pytest.mark.parametrize(
    ("dialect", "tokens"),
    [
        ("posix-extended", [*"a*?|", "{2}", "(a|ab)", "(b*)", "(a?|b(a))"]),
        ("posix", [*"ab*", r"\1", r"\2", r"\(a*\)", r"\(a\(b\)*\)"]),
    ],
    ids=["extended", "basic"],
)
def test_posix_on_all_small_patterns_and_subjects(dialect, tokens, effort, monkeypatch):
    subjects = generate.all_strings("ab", 3 if effort == 1 else 4)
    for pattern in generate.all_strings(tokens, 3 if effort == 1 else 4):
        if generate.parse(dialect, pattern) is not None:
            check_posix(dialect, pattern, subjects, monkeypatch)


@pytest.mark.parametrize("dialect", ["posix", "posix-extended"])
def test_posix_on_random_patterns(dialect, effort, monkeypatch):
    rng = random.Random(dialect)
    for _ in range(150 * effort):
        subjects = [generate.random_subject(rng)[:6] for _ in range(8)]
        check_posix(dialect, generate.random_pattern(rng, dialect), subjects, monkeypatch)


@pytest.mark.parametrize("dialect", ["glibc-basic", "glibc-extended"])
def test_glibc_on_random_patterns(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(150 * effort):
        pattern = generate.random_pattern(rng, dialect)
        root, program = generate.parse(dialect, pattern), support.program(dialect, pattern)
        searchers = [
            support.searcher(one, program, how) for one in BACKENDS.values() for how in ROUTES
        ]
        for subject in (generate.random_subject(rng) for _ in range(8)):
            found, *others = (as_groups(searcher.search(subject)) for searcher in searchers)
            right = model.first_path_to_the_longest(root, subject)
            assert others == [found] * len(others), (pattern, subject)
            assert (found and found[0]) == (right and right[0]), (pattern, subject)
            assert found == right or program.has_empty_turns, (pattern, subject)


@pytest.mark.parametrize("dialect", support.POSIX_LIKE)
def test_the_edges_and_the_last_start_are_inputs_of_a_search(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(100 * effort):
        pattern = generate.random_pattern(rng, dialect)
        root, program = generate.parse(dialect, pattern), support.program(dialect, pattern)
        searchers = [
            support.searcher(one, program, how) for one in BACKENDS.values() for how in ROUTES
        ]
        for subject in (generate.random_subject(rng)[:6] for _ in range(6)):
            start, last, end = sorted(rng.choices(range(len(subject) + 1), k=3))
            before = rng.choice([tree.EDGE, tree.CUT, *[INSIDE] * bool(start)])
            after = rng.choice([tree.EDGE, tree.CUT, *[INSIDE] * (end < len(subject))])
            left = {tree.EDGE: "", tree.CUT: model.CUT, INSIDE: subject[:start][-1:]}[before]
            right = {tree.EDGE: "", tree.CUT: model.CUT, INSIDE: subject[end:][:1]}[after]
            text, shift = left + subject[start:end] + right, start - len(left)
            spans = (
                (first, stop + shift)
                for first in range(start, last + 1)
                for stop in ends(dialect, root, text, first - shift)
                if stop + shift <= end
            )
            expected = min(spans, key=lambda span: (span[0], -span[1]), default=None)
            for searcher in searchers:
                found = searcher.search(subject, start, before, after, end, last)
                assert (found and found[:2]) == expected, (pattern, subject, start, last, end)


def ends(dialect, root, text, pos):
    find = posix_model.parses if dialect.startswith("posix") else model.ways
    return {end for end, *_ in find(root, text, pos, {})}
