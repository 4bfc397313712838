"""Test every matcher of both backends against the reference model."""

import random
import re
from functools import partial
from itertools import product

import pytest

import support
from compat._clib.patterns import build
from compat._engine.compiler import compile_tree
from compat._engine.limits import Limits
from compat._engine.program import INSIDE, Required, Template
from compat._syntax import rewrite
from compat._syntax.languages import PARSERS
from compat._syntax.options import PLAIN, Options
from compat._syntax.sysv import with_locs
from compat._syntax.tree import Matching
from support import BACKENDS, generate, model, trimmed

# Both backends run here, whichever engine is installed.
pytestmark = [pytest.mark.once, pytest.mark.with_native]

# The limits decide which matcher runs.
NO_SHORTCUTS = Limits(backtrack_bytes=8000)  # too little for the bit-parallel matcher, or for `re`
ROUTES = {
    "usual": Limits(),
    "DFA and backtracker": NO_SHORTCUTS,
    "DFA cache always full": NO_SHORTCUTS._replace(dfa_bytes=0, all_dfas_bytes=100_000),
    "every state remembered": NO_SHORTCUTS._replace(unmarked_visits=0, free_visits=0),
    "Pike VM, and the memo for marks": Limits(backtrack_bytes=0, unmarked_visits=0, free_visits=0),
    "as for a long subject": Limits(short_text=1),
    "the same, without re": NO_SHORTCUTS._replace(short_text=1),
}

# The tokens of the small patterns, and the characters of the small subjects.
SMALL = {
    "v8": ([*"ab*+?|^$", "(.)", "(a|ab)"], "ab"),
    "awklib": ([*"ab*+?|^$", "(a|ab)", "(b*)"], "ab"),
    "susv2": ([*"a.*^$", r"\(a*\)", r"\1", r"\{1,2\}"], "a\n"),
    "glibc": (["*", r"\(.\)", r"\|", r"\1", r"\<", r"\B", "$"], "a "),
    "libgen": ([*"ab*+", "(a*)", "(a*b)", "(.)$0", "{0,2}"], "ab"),
}


def pairs_of(slots):
    return slots and trimmed(zip(slots[::2], slots[1::2], strict=True))


def model_spans(parser, root, subject, floor=0):
    """Return the model's spans, by slot pair. If two groups share one, the last to end wins."""
    groups = model.first_match(root, subject, floor)
    if groups is None:
        return None
    pairs = {0: 0, **parser.captures()}
    ended = sorted(
        (span[::-1], pairs[number]) for number, span in groups.items() if number in pairs
    )
    spans = {pair: span[::-1] for span, pair in ended}
    return trimmed(spans.get(pair, (None, None)) for pair in range(11))


def expected_answer(parser, root, subject):
    """Return everything about a match that the dialect's callers can observe."""
    if parser.RULES.longest:
        spans = model.successive_matches(root, subject)
        marked = subject
        for start, end in reversed(spans):
            marked = f"{marked[:start]}<{marked[start:end]}>{marked[end:]}"
        return bool(spans), model.longest_match(root, subject), (marked, len(spans))
    spans = model_spans(parser, root, subject)
    if parser.RULES.reports_span:
        return bool(spans), spans, spans, subject and model_spans(parser, root, subject, 1)
    return bool(spans), spans and spans[0][0]


def answer(parser, searcher, prog, subject):
    found, slots = searcher.matches(subject), searcher.search(subject)
    if parser.RULES.longest:
        return found, slots, searcher.replace(subject, Template(("<", 0, ">"), None), True)
    if parser.RULES.reports_span:
        # regexec has its own code paths, which depend on earlier calls.
        prog._execute(subject, 0, False)
        continued = subject and pairs_of(searcher.search(subject, 1, INSIDE))
        return found, pairs_of(slots), support.spans_of(prog), continued
    return found, slots and slots[0]


def check(dialect, pattern, subjects, options=PLAIN, change=lambda root: root):
    parser = PARSERS[dialect](pattern, options)
    root = change(parser.parse())
    expected = [expected_answer(parser, root, subject) for subject in subjects]
    program = build(PARSERS[dialect](pattern, options), change)[0]
    plans = [(route, limits, program) for route, limits in ROUTES.items()]
    unfiltered = program._replace(prefilter=None, literal="", required=Required())
    plans.append(("no skipping", NO_SHORTCUTS, unfiltered))
    for name, backend in BACKENDS.items():
        for route, limits, variant in plans:
            searcher = support.searcher(backend, variant, limits)
            prog = support.prog_on(backend, searcher)
            for subject, right in zip(subjects, expected, strict=True):
                got = answer(parser, searcher, prog, subject)
                assert got == right, (name, route, pattern, subject)


@pytest.mark.parametrize("dialect", SMALL)
@pytest.mark.slow
def test_all_small_patterns_and_subjects(dialect, effort):
    tokens, alphabet = SMALL[dialect]
    subjects = generate.all_strings(alphabet, 3)
    for pattern in generate.all_strings(tokens, 3 if effort == 1 else 4):
        if generate.parse(dialect, pattern) is not None:
            check(dialect, pattern, subjects)


@pytest.mark.parametrize("dialect", [name for name in PARSERS if name not in support.POSIX_LIKE])
def test_random_patterns(dialect, effort):
    rng = random.Random(dialect)
    for _ in range(150 * effort):
        pattern = generate.random_pattern(rng, dialect)
        check(dialect, pattern, [generate.random_subject(rng) for _ in range(8)])


@pytest.mark.parametrize(
    ("dialect", "options"),
    [
        ("bsd44", Options(icase=True)),
        ("v8", Options(star_only=True)),
    ],
)
@pytest.mark.slow
def test_random_patterns_with_options(dialect, options, effort):
    rng = random.Random(dialect)
    for _ in range(50 * effort):
        pattern = generate.random_pattern(rng, dialect)
        subjects = [generate.random_subject(rng).replace("b", rng.choice("bB+")) for _ in range(6)]
        if generate.parse(dialect, pattern, options):
            check(dialect, pattern, subjects, options)


@pytest.mark.parametrize(("dialect", "is_at_start"), [("sysv", True), ("regexpr", False)])
@pytest.mark.slow
def test_random_patterns_with_locs(dialect, is_at_start, effort):
    rng, change = random.Random(dialect), partial(with_locs, is_at_start=is_at_start)
    for _ in range(50 * effort):
        subjects = [generate.random_subject(rng) for _ in range(6)]
        check(dialect, generate.random_pattern(rng, dialect), subjects, change=change)


@pytest.mark.parametrize("icase", [False, True])
@pytest.mark.parametrize("filler", ["x", "k", "\u016b"], ids=ascii)
def test_the_required_text_at_every_offset(backend, filler, icase):
    program = support.program("v8", "^[^ ]* kernel: panic", Options(icase=icase))
    searcher = support.searcher(backend, program)
    for before, after in product(range(70), (0, 1, 40)):
        line = f"{filler * before} kernel: panic{filler * after}"
        changed = line.upper(), line.replace("el", "e"), line.replace(":", "\x1a"), "\0" + line
        answers = [searcher.matches(text) for text in (line, *changed)]
        assert answers == [True, icase, False, False, False]


@pytest.mark.parametrize("alphabet", ["ab", "abc\u0430\u4e00\U00010000"], ids=ascii)
@pytest.mark.parametrize("dialect", ["v8", "awklib"])
@pytest.mark.slow
def test_long_lists_of_alternatives(dialect, alphabet, effort):
    rng = random.Random(dialect + alphabet)
    atoms = [*alphabet * 5, "[ab]", "[bc]", "a*", "b?", ".", "$"]
    for _ in range(15 * effort):
        words = [
            "".join(rng.choices(atoms, k=rng.randint(1, 4))) for _ in range(rng.randint(9, 40))
        ]
        subjects = ["".join(rng.choices(alphabet, k=rng.randrange(9))) for _ in range(8)]
        check(dialect, f"({'|'.join(words)})" + rng.choice(["", "a", "$"]), subjects)


@pytest.mark.parametrize("limits", [Limits(), Limits(dfa_bytes=20_000)])
@pytest.mark.slow
def test_a_list_of_words_in_a_large_alphabet(backend, limits):
    rng = random.Random(0)
    alphabet = [*map(chr, [*range(0x4E00, 0x5600, 3), *range(0x20000, 0x20040)]), *"abc"]
    words = ["".join(rng.choices(alphabet, k=3)) for _ in range(600)]
    text = "".join(rng.choice(words)[: rng.randint(1, 3)] for _ in range(1500))
    searcher = support.searcher(backend, support.program("awklib", "|".join(words)), limits)
    for subject in text, re.sub("[^\0-\uffff]", "", text):
        expected = re.subn("|".join(words), "-", subject)
        assert searcher.replace(subject, Template(("-",), None), True) == expected


# The wide fillers have the same low byte as "a", "b" or NUL.
@pytest.mark.parametrize("filler", ["x", "\xe1", "\u0161", "\u0100", "\U00010062"], ids=ascii)
@pytest.mark.parametrize("dialect", ["v8", "glibc", "awklib"])
@pytest.mark.slow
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
    searcher = support.searcher(backend, support.program("v8", pattern))
    for offset in range(100):
        assert searcher.search(filler * offset + "ab")[1] == offset + 2
        assert searcher.search(filler * offset + "a") is None
        assert searcher.search(filler * offset + "\0" + filler * (99 - offset) + "ab") is None


@pytest.mark.parametrize(
    "needle", ["Qz", "\u0428\u0435\u0440", "\u4e00\u4e8c", "\U00010000b"], ids=ascii
)
@pytest.mark.parametrize("filler", ["x", "\u0451", "\U00010051"], ids=ascii)
def test_a_literal_at_every_offset_of_a_long_text(backend, needle, filler):
    searcher = support.searcher(backend, support.program("v8", needle))
    for offset in range(0, 700, 3):
        before, after = filler * offset, filler * (700 - offset)
        assert searcher.search(before + needle + after) == (offset, offset + len(needle))
        assert searcher.search(before + "\0" + after + needle) is None


@pytest.mark.parametrize("members", ["a-z", "^\n", "^\xe9", "a\xe9", "a\u0430-\u044f"], ids=ascii)
def test_a_run_of_every_length_ends_at_the_first_non_member(backend, members):
    searcher = support.searcher(backend, support.program("v8", f"[{members}]*"))
    oracle = re.compile(f"(?:(?!\0)[{members}])*")
    for inside, outside in product("a\xe9\u0430\U00010061", "\n\0\xe9\u0161\u01e9"):
        for length in *range(40), 63, 64, 65, 300:
            subject = inside * length + outside + inside * (length % 23)
            assert searcher.search(subject) == oracle.match(subject).span()


@pytest.mark.parametrize("dialect", PARSERS)
@pytest.mark.slow
def test_a_tree_within_lines_finds_what_each_line_alone_contains(backend, dialect, effort):
    rng = random.Random(dialect)
    for _ in range(40 * effort):
        parser = PARSERS[dialect](generate.random_pattern(rng, dialect))
        root = parser.parse()
        program = compile_tree(rewrite.within_lines(root), Matching(parser.captures()))
        block = "".join(generate.random_subject(rng) for _ in range(12)) + rng.choice(["\n", "€\n"])
        lines = block.split("\n")[:-1]
        invert = rng.random() < 0.5
        kept = [n for n, line in enumerate(lines) if bool(model.first_match(root, line)) != invert]
        numbers = [n + 5 for n in (*kept, len(lines))]
        expected = len(kept), "".join(lines[n] + "\n" for n in kept), numbers
        selected = support.searcher(backend, program).lines(block, invert, True, 5)
        assert selected == expected, parser.pattern
