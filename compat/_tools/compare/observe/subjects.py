"""Generate strings that match a pattern, or nearly do."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from functools import lru_cache

from compat._syntax import tree
from compat._syntax.parser import Parser
from compat._tools.compare.patterns import readings

ODD_CHARS = "\n\t\r\b\f\x01\x7f\x80\xc9\xe9\xff"
SAMPLE_CHARS = [*"aAbzZ019_ -", *ODD_CHARS]  # one or two of each class that a library may have
_LONGEST_EXAMPLE = 2000


def subjects_for(pattern: str, parsers: Iterable[type[Parser]], count: int) -> list[str]:
    """Return about `count` subjects for the parsers' readings, the same ones each time."""
    rng = random.Random(pattern)
    matching = [pattern, pattern.replace("\\", "")]
    for root in readings(pattern, parsers):
        matching += (example_of(root, rng, _member)[:_LONGEST_EXAMPLE] for _ in range(count // 4))
    matching = [*dict.fromkeys(matching)]
    chosen = rng.sample(matching, min(len(matching), count * 2 // 3))
    near = [_nearly(rng.choice(matching), rng) for _ in range(count - len(chosen) + 2)]
    return [*dict.fromkeys([*chosen, *near, ""])]


def example_of(
    root: tree.Node, rng: random.Random, member: Callable[[tree.CharSet, random.Random], str]
) -> str:
    """Return a text that the tree matches, if its anchors are ignored."""
    groups: dict[int, str] = {}

    def text_of(node: tree.Node) -> str:
        if type(node) is tree.Literal:
            return node.text
        if type(node) is tree.CharSet:
            return member(node, rng)
        if type(node) is tree.Group:
            groups[node.number] = text_of(node.body)
            return groups[node.number]
        if type(node) is tree.Repeat:
            count = node.least + rng.choice([0, 1, 1, 2, 3])
            count = count if node.most is None else min(count, node.most)
            return "".join(map(text_of, [node.body] * count))
        if type(node) is tree.Concat:
            return "".join(map(text_of, node.pieces))
        if type(node) is tree.Alternation:
            return text_of(rng.choice(node.branches))
        return groups.get(node.number, "") if type(node) is tree.Backref else ""

    return text_of(root)


def _member(node: tree.CharSet, rng: random.Random) -> str:
    ranges, samples = _bytes_in(node.ranges)
    if not ranges:
        return "a"
    anywhere = chr(rng.randint(*rng.choice(ranges)))
    return rng.choice([anywhere, *samples[:3] * 4, *samples]) if len(samples) > 6 else anywhere


@lru_cache(maxsize=256)
def _bytes_in(members: tuple[tree.Range, ...]) -> tuple[list[tree.Range], list[str]]:
    """Return the parts of the ranges that a C string can contain, and the samples among them."""
    ranges = [(max(low, 1), min(high, 255)) for low, high in members if low <= 255 and high]
    return ranges, [c for c in SAMPLE_CHARS if any(low <= ord(c) <= high for low, high in ranges)]


def _nearly(text: str, rng: random.Random) -> str:
    at, other = rng.randint(0, len(text)), rng.choice([*"aab \n\n_", rng.choice(SAMPLE_CHARS)])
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
