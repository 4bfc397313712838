"""What to ask: patterns that show what real copies changed, and subjects that tell on them.

Everything comes from one seed, so that a run repeats.
"""

from __future__ import annotations

import random
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import product

from compat._base.errors import RegexpError
from compat._conform.probing import Trial
from compat._syntax import tree
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser
from compat._syntax.tree import (
    Alternation,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Repeat,
)

_ODD = "\n\t\r\b\f\x01\x7f\x80\xc9\xe9\xff"
_EVERY = [*map(chr, range(1, 256))]
_TELLING = [*"aAbzZ019_ -", *_ODD]
_OPERATORS = [*".*+?^$|()[]{}<>\n", *("\\" + char for char in ".*+?^$|()[]{}<>\\\n")]
_SETS = [
    "[ab]", "[^a]", "[a-c]", "[^a-c]", "[A-Z]", "[Z-a]", "[]a]", "[^]a]", "[a-]", "[-a]", "[^-a]",
    "[--a]", "[]-a]", "[a-a]", "[c-a]", "[a-c-e]", "[a^]", "[\\]", "[\\]]", "[a\\-c]", "[.]", "[[]",
    "[]", "[^]", "[a", "[a-", "[!a]", "[^\n]", "[\xe0-\xef]", "[a-\xe9]", "[[:alpha:]]",
    "[[:upper:]]", "[^[:space:]]", "[[:foo:]]", "[[.a.]]", "[[=a=]]", "[[:<:]]", "[[:>:]]",
]  # fmt: skip
_COUNTS = ["0", "1", "2", "1,", "0,1", "1,2", "2,3", "2,1", ",2", ""]
_RANDOM_PATTERNS = 2400
_LONGEST_SUBJECT = 12  # for a pattern on which an original could take exponential time
_POSIX_FLAGS = [
    (),
    ("ICASE",),
    ("NEWLINE",),
    ("NOTBOL",),
    ("NOTEOL",),
    ("NEWLINE", "NOTBOL", "NOTEOL"),
]


@cache
def generated(
    parsers: tuple[type[Parser], ...], languages: tuple[tuple[str, ...], ...]
) -> Sequence[Trial]:
    """`languages` has the flags for each one that the interface can be asked to read."""
    rng = random.Random(0)
    trials = [
        Trial(one, _EVERY, flags) for one in (".", "[^a]", "a", "[a-z]") for flags in languages
    ]
    patterns = dict.fromkeys([*_systematic(), *(_random(rng) for _ in range(_RANDOM_PATTERNS))])
    for number, pattern in enumerate(patterns):
        subjects = subjects_for(pattern, parsers, rng, 9)
        if len(re.findall("[*+{]", pattern)) > 1:
            subjects = [*dict.fromkeys(subject[:_LONGEST_SUBJECT] for subject in subjects)]
        if len(pattern) <= 4 and "\\" in pattern[:2] and pattern.strip("[\\]").isalnum():
            subjects = [*dict.fromkeys([*subjects, *_TELLING, "a a", "aa"])]
        for flags in languages if len(pattern) <= 3 else [languages[number % len(languages)]]:
            is_posix = parsers[0].LONGEST and number % 3 == 0
            trials.append(Trial(pattern, subjects, flags + rng.choice(_POSIX_FLAGS) * is_posix))
    return trials


def of_the_user(
    patterns: Sequence[str] | None,
    subjects: Sequence[str] | None,
    parsers: Sequence[type[Parser]],
    languages: Sequence[tuple[str, ...]],
) -> list[Trial]:
    rng = random.Random(0)
    if patterns is None:
        patterns = rng.sample(
            sorted({*_systematic()}), min(2000, max(100, 100_000 // len(subjects or [0])))
        )
    return [
        Trial(pattern, [*(subjects or subjects_for(pattern, parsers, rng, 60))], flags)
        for pattern, flags in product(dict.fromkeys(patterns), languages)
    ]


def groups(count: int) -> Trial:
    return Trial("(a)" * count, ["a" * count])


def can_loop_on_nothing(pattern: str) -> bool:
    """As some dialect reads it. Many originals never come back from that."""
    roots = _readings(pattern, [PARSERS["glibc"], PARSERS["glibc-extended"]])
    repeats = (node for root in roots for node in tree.walk(root) if type(node) is Repeat)
    is_doubled = re.search(r"[*+?]\\?[*+]", pattern)
    return bool(is_doubled) or any(tree.can_be_empty(node.body) for node in repeats)


def _readings(pattern: str, parsers: Iterable[type[Parser]]) -> Iterator[Node]:
    for parser in parsers:
        with suppress(RegexpError, RecursionError):
            yield parser(pattern).parse()


def subjects_for(
    pattern: str, parsers: Iterable[type[Parser]], rng: random.Random, count: int
) -> list[str]:
    """Texts that match it as some dialect reads it, and texts that nearly do."""
    matching = [pattern, pattern.replace("\\", "")]
    for root in _readings(pattern, parsers):
        matching += (_example(root, rng, {})[:2000] for _ in range(count // 4))
    matching = [*dict.fromkeys(matching)]
    chosen = rng.sample(matching, min(len(matching), count * 2 // 3))
    near = [_nearly(rng.choice(matching), rng) for _ in range(count - len(chosen) + 2)]
    return [*dict.fromkeys([*chosen, *near, ""])]


def _systematic() -> Iterator[str]:
    yield ""
    for char in string.ascii_letters + string.digits + string.punctuation + " " + _ODD:
        for spelling in char, "\\" + char:
            yield from (spelling, f"a{spelling}", f"a{spelling}b", f"[{spelling}]")
    for first, second in product(_OPERATORS, repeat=2):
        yield f"a{first}{second}" if (len(first) + ord(second[-1])) % 2 else f"{first}{second}a"
    for one in _SETS:
        yield from (one, f"^{one}*$", f"a{one}")
    for slash in "", "\\":
        opening, closing, bar = (slash + char for char in "()|")
        yield from (f"^a{slash}{{{count}{slash}}}$" for count in [*_COUNTS, "255", "256"])
        yield from (f"{opening}a{closing}" * count for count in range(1, 13))
        for inner in (
            "",
            "a",
            "^a",
            "a$",
            "*a",
            "a*",
            f"a{bar}",
            f"{bar}a",
            f"a{bar}ab",
            f"^a{bar}b$",
        ):
            yield inner
            for after in "", "*", "+", "?", "b", r"\1", "$0", f"{slash}{{2{slash}}}":
                yield from (f"{before}{opening}{inner}{closing}{after}" for before in ("", "b"))
    yield from (r"a\<2\>", r"\<a\>", r"\<\>", ".*", ".*a", "^.*$", "a*?", "a+?", "(?:a)", "(?i)a")


def _random(rng: random.Random) -> str:
    style = rng.choice(["", "\\"]), rng.choice([["*"], ["*", "+"], ["*", "*", "+", "?", "{}"]])
    return _expression(rng, *style, depth=2)


def _expression(rng: random.Random, slash: str, closures: list[str], depth: int) -> str:
    pieces = []
    for _ in range(rng.randint(1, 2 + depth)):
        roll = rng.random()
        if depth and roll < 0.25:
            pieces.append(f"{slash}({_expression(rng, slash, closures, depth - 1)}{slash})")
        elif roll < 0.33 and pieces:
            pieces.append(rng.choice([slash + "|", r"\1", r"\<", r"\>", "^", "$", "$0"]))
            continue
        else:
            pieces.append(rng.choice([*"aaabbbcA. ", "ab", *_SETS[:4], rng.choice(_ODD)]))
        if rng.random() < 0.35:
            interval = f"{slash}{{{rng.choice(_COUNTS[:7])}{slash}}}"
            pieces.append(rng.choice(closures).replace("{}", interval))
    return rng.choice(["^", "", "", "", ""]) + "".join(pieces) + rng.choice(["$", "", "", "", ""])


def _example(node: Node, rng: random.Random, texts: dict[int, str]) -> str:
    """A text that the node matches, anchors aside."""
    if type(node) is Literal:
        return node.text
    if type(node) is CharSet:
        ranges = [(low, min(high, 255)) for low, high in node.ranges if low <= 255] or [(97, 97)]
        members = [char for char in _TELLING if any(a <= ord(char) <= b for a, b in ranges)]
        anywhere = chr(rng.randint(*rng.choice(ranges)))
        return rng.choice([anywhere, *members[:3] * 4, *members]) if len(members) > 6 else anywhere
    if type(node) is Group:
        texts[node.number] = _example(node.body, rng, texts)
        return texts[node.number]
    if type(node) is Repeat:
        count = node.least + rng.choice([0, 1, 1, 2, 3])
        count = count if node.most is None else min(count, node.most)
        return "".join(_example(node.body, rng, texts) for _ in range(count))
    if type(node) is Concat:
        return "".join(_example(piece, rng, texts) for piece in node.pieces)
    if type(node) is Alternation:
        return _example(rng.choice(node.branches), rng, texts)
    return texts.get(node.number, "") if type(node) is Backref else ""


def _nearly(text: str, rng: random.Random) -> str:
    at, other = rng.randint(0, len(text)), rng.choice([*"aab \n\n_", rng.choice(_TELLING)])
    return rng.choice(
        [
            text[:at] + text[at + 1 :],
            text[:at] + other + text[at:],
            text[:at] + other + text[at + 1 :],
            text.encode("latin-1").swapcase().decode("latin-1"),
            other + text,
            text + other,
            f"b{other}{text}{other}b",
            text + text,
        ]
    )
