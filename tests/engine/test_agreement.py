"""Every matcher of both backends against the model."""

import random

import pytest

from compat._dialects import DIALECTS
from compat._engine.limits import Limits
from support import BACKENDS, generate, model, trimmed

# The limits decide which matcher runs.
ROUTES = {
    "usual": Limits(),
    "DFA cache always full": Limits(dfa_bytes=0, all_dfas_bytes=100_000),
    "every state remembered": Limits(unmarked_visits=0, free_visits=0),
    "Pike VM, and the memo for marks": Limits(backtrack_bytes=0, unmarked_visits=0, free_visits=0),
    "as for a long subject": Limits(short_text=1),
}

# The tokens of the small patterns, and the characters of the small subjects.
SMALL = {
    "v8": ([*"ab*+?|^$", "(.)", "(a|ab)"], "ab"),
    "awklib": ([*"ab*+?|^$", "(a|ab)", "(b*)"], "ab"),
    "susv2": ([*"a.*^$", r"\(a*\)", r"\1", r"\{1,2\}"], "a\n"),
    "glibc": (["*", r"\(.\)", r"\|", r"\1", r"\<", r"\B", "$"], "a "),
}


@pytest.fixture(autouse=True)
def _restore_limits():
    yield
    for backend in BACKENDS.values():
        backend.configure(Limits())


def expected_answer(dialect, root, subject):
    """All that the dialect's callers can see of a match."""
    if dialect == "awklib":
        spans = model.successive_matches(root, subject)
        marked = subject
        for start, end in reversed(spans):
            marked = f"{marked[:start]}<{marked[start:end]}>{marked[end:]}"
        return bool(spans), model.longest_match(root, subject), (marked, len(spans))
    groups = model.first_match(root, subject)
    if dialect in ("v8", "bsd44"):
        spans = groups and trimmed(groups.get(n, (None, None)) for n in range(10))
        return bool(groups), spans, spans
    return bool(groups), groups and groups[0][0]


def answer(dialect, backend, searcher, prog, subject):
    found, slots = searcher.matches(subject), searcher.search(subject)
    if dialect == "awklib":
        return found, slots, searcher.replace(subject, ("<", ">"), True)
    if dialect in ("v8", "bsd44"):
        # regexec has routes of its own, which depend on what the calls before it did.
        backend.Executor().regexec(prog, subject)
        spans = slots and trimmed(zip(slots[::2], slots[1::2], strict=True))
        return found, spans, trimmed(zip(prog.startp, prog.endp, strict=True))
    return found, slots and slots[0]


def check(dialect, pattern, subjects):
    root = generate.parse(dialect, pattern)
    expected = [expected_answer(dialect, root, subject) for subject in subjects]
    program = DIALECTS[dialect].program(pattern)
    plans = [(route, limits, program) for route, limits in ROUTES.items()]
    plans.append(("no skipping", Limits(), program._replace(landmark=None, literal="")))
    for name, backend in BACKENDS.items():
        for route, limits, variant in plans:
            backend.configure(limits)
            searcher = backend.Searcher(variant, None)
            prog = backend.LastMatch(searcher)
            for subject, right in zip(subjects, expected, strict=True):
                got = answer(dialect, backend, searcher, prog, subject)
                assert got == right, (name, route, pattern, subject)


@pytest.mark.once
@pytest.mark.parametrize("dialect", SMALL)
def test_all_small_patterns_and_subjects(dialect, effort):
    tokens, alphabet = SMALL[dialect]
    subjects = generate.all_strings(alphabet, 3)
    for pattern in generate.all_strings(tokens, 3 if effort == 1 else 4):
        if generate.parse(dialect, pattern) is not None:
            check(dialect, pattern, subjects)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_random_patterns(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(150 * effort):
        pattern = generate.random_pattern(rng, dialect)
        check(dialect, pattern, [generate.random_subject(rng) for _ in range(8)])


# The wide ones share their low byte with "a", "b" or NUL, which is all that vector code looks at.
@pytest.mark.parametrize("filler", ["x", "\xe1", "\u0161", "\u0100", "\U00010062"], ids=ascii)
@pytest.mark.parametrize("dialect", ["v8", "glibc", "awklib"])
def test_subjects_long_enough_to_skip_in(dialect, filler, effort):
    rng = random.Random(dialect + filler)
    for _ in range(25 * effort):
        pattern = generate.random_pattern(rng, dialect).replace(".", "c").replace("[^a]", "[bc]")
        pattern = pattern.replace(r"\w", "a").replace(r"\W", " ").replace("c", rng.choice("cé€"))
        subjects = []
        for _ in range(4):
            parts = [generate.random_subject(rng) + filler * rng.randrange(50) for _ in range(2)]
            subjects.append("".join(parts) + generate.random_subject(rng).replace("c", "é€"))
        if generate.parse(dialect, pattern) is not None:
            check(dialect, pattern, subjects)


@pytest.mark.parametrize("pattern", ["ab", "a[bc]", "ab|cd", "x*ab", "(a)b$"])
@pytest.mark.parametrize("filler", ["x", "\u0100", "\U00010000"], ids=ascii)
def test_a_match_at_every_offset_and_none_past_a_nul(backend, pattern, filler):
    searcher = backend.Searcher(DIALECTS["v8"].program(pattern), None)
    for offset in range(100):
        assert searcher.search(filler * offset + "ab")[1] == offset + 2
        assert searcher.search(filler * offset + "a") is None
        assert searcher.search(filler * offset + "\0" + filler * (99 - offset) + "ab") is None
