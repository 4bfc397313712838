"""Test the longest match and its groups, in every matcher of both backends, against models."""

import random
from itertools import product

import pytest

import support
from compat._clib.patterns import build
from compat._engine import references
from compat._engine.compiler import compile_tree
from compat._engine.limits import Limits
from compat._engine.program import INSIDE
from compat._syntax import tree
from compat._syntax.gnu import GnuParser
from compat._syntax.languages import PARSERS
from compat._syntax.options import Options
from compat._syntax.order import PathOrder
from support import BACKENDS, generate, model, posix_model

# Both backends run here, whichever engine is installed.
pytestmark = [pytest.mark.once, pytest.mark.with_native]

ROUTES = [
    Limits(),
    Limits(backtrack_bytes=8000),  # too little for the bit-parallel matcher, or for `re`
    Limits(backtrack_bytes=0, unmarked_visits=0, free_visits=0, dfa_bytes=0),
    Limits(short_text=1),
]
# Subpatterns that make a match long.
FILLERS = [".*", "[ab]*", "[^c]+", "(a|ab|b)*", "(a+b?|b)+", "(.a|.)*", "a?", "[^\xe1]*"]


def as_groups(slots):
    spans = slots and enumerate(zip(slots[::2], slots[1::2], strict=True))
    return slots and {number: span for number, span in spans if span[0] >= 0}


def check_posix(dialect, pattern, subjects, monkeypatch):
    """Check the planned strategy and every general one, even if the pattern does not need it."""
    parser = PARSERS[dialect](pattern)
    root = parser.parse()
    program, planned = build(PARSERS[dialect](pattern))
    programs = [program] if parser.referenced else [program, compile_tree(root, parser.matching())]
    expected = [posix_model.match(root, subject) for subject in subjects]
    for backend in BACKENDS.values():
        monkeypatch.setattr(references, "backend", backend)
        monkeypatch.setattr(references, "SETTINGS", backend.Settings(Limits()))
        order = PathOrder(root, bool(parser.referenced))
        divider = references.ReferenceDivider(root, order, parser.matching())
        searchers = [support.searcher(backend, *route) for route in product(programs, ROUTES)]
        for subject, right in zip(subjects, expected, strict=True):
            for searcher in searchers:
                found = as_groups(searcher.search(subject))
                assert (found and found[0]) == (right and right[0]), (pattern, subject)
                assert planned or found == right, (pattern, subject)
            if right:
                slots = divider.divide(subject, *right[0], tree.EDGE, tree.EDGE)
                assert as_groups(slots) == right, (pattern, subject)


@pytest.mark.parametrize(
    ("dialect", "tokens"),
    [
        ("posix-extended", [*"a*?|", "{2}", "(a|ab)", "(b*)", "(a?|b(a))"]),
        ("posix", [*"ab*", r"\1", r"\2", r"\(a*\)", r"\(a\(b\)*\)"]),
    ],
    ids=["extended", "basic"],
)
@pytest.mark.slow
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
            support.searcher(backend, program, limits)
            for backend, limits in product(BACKENDS.values(), ROUTES)
        ]
        for subject in (generate.random_subject(rng) for _ in range(8)):
            found, *others = (as_groups(searcher.search(subject)) for searcher in searchers)
            right = model.first_path_to_the_longest(root, subject)
            assert others == [found] * len(others), (pattern, subject)
            assert (found and found[0]) == (right and right[0]), (pattern, subject)
            assert found == right or program.has_empty_iterations, (pattern, subject)


@pytest.mark.parametrize("dialect", support.POSIX_LIKE)
def test_the_edges_and_the_last_start_are_inputs_of_a_search(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(100 * effort):
        pattern = generate.random_pattern(rng, dialect)
        root, program = generate.parse(dialect, pattern), support.program(dialect, pattern)
        searchers = [
            support.searcher(backend, program, limits)
            for backend, limits in product(BACKENDS.values(), ROUTES)
        ]
        for subject in (generate.random_subject(rng)[:6] for _ in range(6)):
            start, last, end = sorted(rng.choices(range(len(subject) + 1), k=3))
            before = rng.choice([tree.EDGE, tree.CUT, INSIDE if start else tree.EDGE])
            after = rng.choice([tree.EDGE, tree.CUT, INSIDE if end < len(subject) else tree.EDGE])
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


@pytest.mark.parametrize(
    "pattern", ["(a|ab|b)*(b*)(c|bc)?", "((a|ab)(b?)){2,9}(.*)", "(.*)(ab|abc)(.*)"]
)
def test_the_submatches_of_a_long_span_are_the_same_on_every_route(pattern):
    """The model is too slow here, but it validates the Python backend on short spans."""
    rng, program = random.Random(pattern), support.program("posix-extended", pattern)
    for length in 60, 64, 65, 130, 700:
        subject = "".join(rng.choices(["a", "ab", "b", "abc"], [9, 9, 9, 0.1], k=length))
        routes = product(BACKENDS.values(), ROUTES)
        found = {support.searcher(side, program, how).search(subject) for side, how in routes}
        assert len(found) == 1, subject


@pytest.mark.skipif("native" not in BACKENDS, reason="the extension is not built")
@pytest.mark.parametrize("dialect", ["v8", "bsd44", "posix-extended", "glibc-extended"])
def test_groups_are_the_same_on_either_side_of_a_block_of_the_bit_parallel_matcher(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(100 * effort):
        pieces = [generate.random_pattern(rng, dialect), *rng.choices(FILLERS, k=2)]
        pattern = "".join(f"({piece})" for piece in rng.sample(pieces, 3)) + rng.choice(["", "$"])
        if generate.parse(dialect, pattern) is None:
            continue
        program = support.program(dialect, pattern)
        searchers = [support.searcher(BACKENDS["native"], program, how) for how in ROUTES[:3]]
        for length in rng.choices([8, 31, 32, 33, 62, 63, 64, 65, 126, 127, 200, 512, 513], k=4):
            alphabet = rng.choice(["ab", "aaaab", "aaabbbc \n", "ab\xe1\u0161"])
            subject = "".join(rng.choices(alphabet, k=length))
            assert len({searcher.search(subject) for searcher in searchers}) == 1, (
                pattern,
                subject,
            )


@pytest.mark.parametrize("dialect", ["glibc-basic", "glibc-extended", "posix-extended"])
@pytest.mark.parametrize("filler", ["", "\1" * 40, "\u0100" * 20], ids=len)
def test_a_counted_nul_and_a_split_subject_change_nothing(dialect, filler, effort):
    """These patterns treat NUL like any other control character."""
    rng = random.Random(dialect)
    for _ in range(40 * effort):
        pattern = generate.random_pattern(rng, dialect)
        if dialect != "posix-extended":  # In glibc, a dot does not match NUL.
            pattern = pattern.replace(".", "[^x]")
        program = support.program(dialect, pattern)
        subject = generate.random_subject(rng).replace("c", "\1") + filler
        subject += generate.random_subject(rng).replace("c", "\1")
        counted, seam = subject.replace("\1", "\0"), rng.randint(0, len(subject))
        start, end = sorted(
            rng.choice([(0, len(subject)), rng.choices(range(len(subject) + 1), k=2)])
        )
        scope = start, INSIDE, INSIDE, end, end, True
        expected = support.searcher(BACKENDS["python"], program).search(subject, *scope)
        for backend, limits in product(BACKENDS.values(), ROUTES):
            search = support.searcher(backend, program, limits).search
            assert search(counted, *scope) == expected, (pattern, subject)
            joined = search(counted[:seam] + "junk", *scope, seam, counted[seam:])
            assert joined == expected, (pattern, subject, seam)


def test_a_compiled_translate_table_equals_translating_the_subject(backend, effort):
    rng = random.Random(0)
    for _ in range(200 * effort):
        table = bytes.maketrans(b"abc \n\0", bytes(rng.choices(b"abc \n\0", k=6)))
        pattern = generate.random_pattern(rng, "glibc")
        plain, with_table = (
            support.searcher(backend, build(GnuParser(pattern, Options(subject_table=held)))[0])
            for held in (b"", table)
        )
        for subject in (generate.random_subject(rng) + "\0" for _ in range(6)):
            scope = 0, tree.EDGE, tree.EDGE, len(subject)
            expected = plain.search(subject.translate(table), *scope)
            assert with_table.search(subject, *scope) == expected, (pattern, table, subject)


def ends(dialect, root, text, pos):
    find = posix_model.parses if dialect.startswith("posix") else model.ways
    return {end for end, *_ in find(root, text, pos, {})}
