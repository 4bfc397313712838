"""Generate strings that match a pattern, or nearly do."""

from __future__ import annotations

import random
from collections.abc import Iterable
from functools import lru_cache

from compat._syntax import tree
from compat._syntax.parser import Parser
from compat._tools.compare.patterns import EVERY_CHAR, readings

ODD_CHARS = "\n\t\r\b\f\x01\x7f\x80\xc9\xe9\xff"
SAMPLE_CHARS = (*"aAbzZ019_ -", *ODD_CHARS)  # one or two of each class that a library may have
_FILLERS = (*"aab \n_" * 6, *SAMPLE_CHARS)  # for large sets, and to put around a match
_LONGEST_EXAMPLE = 2000
_SMALL_SET = 100  # members. From a larger set, only the fillers are taken.


def subjects_for(
    pattern: str, parsers: Iterable[type[Parser]], count: int, fillers: tuple[str, ...] = _FILLERS
) -> list[str]:
    """Return about `count` subjects for the parsers' readings, the same ones each time."""
    rng = random.Random(pattern)
    matching = [pattern, pattern.replace("\\", "")]
    for root in readings(pattern, parsers):
        matching += (_example(root, rng, fillers, {})[:_LONGEST_EXAMPLE] for _ in range(count // 2))
    matching = [*dict.fromkeys(reversed(matching))]
    chosen = rng.sample(matching, min(len(matching), count * 2 // 3))
    near = (_nearly(rng.choice(matching), rng, fillers) for _ in range(count - len(chosen) + 2))
    return [*dict.fromkeys([*chosen, *near, ""])]


def _example(
    node: tree.Node, rng: random.Random, fillers: tuple[str, ...], groups: dict[int, str]
) -> str:
    """Return a text that the node matches, if its anchors are ignored."""
    if type(node) is tree.Literal:
        return node.text
    if type(node) is tree.CharSet:
        return rng.choice(_members(node.ranges, fillers))
    if type(node) is tree.Group:
        groups[node.number] = _example(node.body, rng, fillers, groups)
        return groups[node.number]
    if type(node) is tree.Repeat:
        count = node.least + rng.choice([0, 1, 1, 2, 3])
        count = count if node.most is None else min(count, node.most)
        return "".join(_example(node.body, rng, fillers, groups) for _ in range(count))
    if type(node) is tree.Concat:
        return "".join(_example(piece, rng, fillers, groups) for piece in node.pieces)
    if type(node) is tree.Alternation:
        return _example(rng.choice(node.branches), rng, fillers, groups)
    return groups.get(node.number, "") if type(node) is tree.Backref else ""


@lru_cache(maxsize=256)
def _members(ranges: tree.Ranges, fillers: tuple[str, ...]) -> list[str]:
    members = [char for char in EVERY_CHAR if any(low <= ord(char) <= high for low, high in ranges)]
    usual = [text for text in fillers if text in members and len(members) > _SMALL_SET]
    return usual or members or ["a"]


def _nearly(text: str, rng: random.Random, fillers: tuple[str, ...]) -> str:
    at, other = rng.randint(0, len(text)), rng.choice(fillers)
    head, tail, swapped = text[:at], text[at:], text.encode("latin-1").swapcase().decode("latin-1")
    edited = head + tail[1:], head + tail[1:], head + other + tail, head + other + tail[1:], swapped
    return rng.choice([*edited, other + text, text + other, f"b{other}{text}{other}b", text + text])
