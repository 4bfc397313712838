"""Find what lets a search skip text: an anchor, a plain literal, or a landmark.

The estimates of how common a character is affect only speed, never an answer.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from compat._engine.program import Landmark, Needle
from compat._syntax import tree
from compat._syntax.tree import (
    Alternation,
    Assertion,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Range,
    Ranges,
    Repeat,
)

_MAX_NEEDLES = 32
_MAX_NEEDLE_LENGTH = 16
_PROBES = 3
# Shares of the positions in a text at which a needle is expected.
_TOO_COMMON = 0.2  # skipping costs more than it saves
_RARER_THAN_LINES = 0.005  # better than going from newline to newline

# Percent of prose and source code, roughly, for each character of a string.
_PERCENT = {
    " ": 16.0,
    "e": 8.0,
    "taoinsr": 4.8,
    "ldchu\n": 2.3,
    "mpfg_.,": 1.3,
    "ybw()'\"": 0.8,
    "vk=-:\t01": 0.4,
}
_SHARE = {ord(char): percent / 100 for chars, percent in _PERCENT.items() for char in chars}
_SHARE_BELOW = [0.0, *accumulate(_SHARE.get(code, 0.001) for code in range(128))]
_SHARE_BEYOND_ASCII = 0.001


class _Candidate(NamedTuple):
    share: float
    needles: list[Needle]
    probes: list[int]
    before: list[Node]  # what a match can hold ahead of the needle


def study(root: Node) -> tuple[bool, str, Landmark | None]:
    """The `anchored`, `literal` and `landmark` fields of the tree's program."""
    items: list[Node] = []
    _flatten(root, items)
    if _opens_with(items, tree.TEXT_START):
        # A landmark may lie far away, while the match fails within a few characters.
        return True, "", None
    texts = [item.text for item in items if isinstance(item, Literal)]
    literal = "".join(texts) if len(texts) == len(items) else ""
    best = _rarest(items)
    if (best is None or best.share > _RARER_THAN_LINES) and _opens_with(items, tree.LINE_START):
        return False, "", Landmark((((tree.NEWLINE_CHAR,),),), (0,), (), True)
    if best is None or (best.share > _TOO_COMMON and not literal):
        return False, "", None
    lead: list[Range] = []
    for node in {id(node): node for node in best.before}.values():
        _collect_chars(node, lead)
    return (
        False,
        literal,
        Landmark(tuple(best.needles), tuple(best.probes), tree.merge(lead), False),
    )


def _flatten(node: Node, items: list[Node]) -> None:
    """List what a match goes through in order, without groups and with counts written out.

    A Repeat that remains stands for the optional part.
    """
    if isinstance(node, Concat):
        for piece in node.pieces:
            _flatten(piece, items)
    elif isinstance(node, Group):
        _flatten(node.body, items)
    elif isinstance(node, Repeat) and node.least:
        once: list[Node] = []
        _flatten(node.body, once)
        items += once * node.least
        if node.most != node.least:
            items.append(node)
            if len(once) == 1 and isinstance(once[0], (Literal, CharSet)):
                # The last repetition adjoins what follows, as the first does what precedes.
                items += once
    else:
        items.append(node)


def _opens_with(items: list[Node], anchor: Assertion) -> bool:
    """Whether every match starts where `anchor` holds."""
    for first in items[:1]:
        if isinstance(first, Alternation):
            return all(_opens_with(_items(branch), anchor) for branch in first.branches)
        return isinstance(first, Assertion) and not first.table & ~anchor.table
    return False


def _items(node: Node) -> list[Node]:
    items: list[Node] = []
    _flatten(node, items)
    return items


def _rarest(items: list[Node]) -> _Candidate | None:
    best: _Candidate | None = None
    best_start = start = 0
    needle: list[Ranges] = []
    for index, item in enumerate([*items, None]):
        if isinstance(item, Literal):
            needle += [((code, code),) for code in map(ord, item.text[:_MAX_NEEDLE_LENGTH])]
        elif isinstance(item, CharSet):
            needle.append(item.ranges)
        elif not isinstance(item, Assertion):
            if needle:
                found = _rate([tuple(needle[:_MAX_NEEDLE_LENGTH])], [])
                if best is None or found.share < best.share:
                    best, best_start = found, start
                needle = []
            either = _rarest_of_each(item) if isinstance(item, Alternation) else None
            if either and (best is None or either.share < best.share):
                best, best_start = either, index
            start = index + 1
    if best:
        best.before.extend(items[:best_start])
    return best


def _rarest_of_each(node: Alternation) -> _Candidate | None:
    needles: list[Needle] = []
    before: list[Node] = []
    for branch in node.branches:
        found = _rarest(_items(branch))
        if found is None or len(needles) + len(found.needles) > _MAX_NEEDLES:
            return None
        needles += found.needles
        before += found.before
    length = min(map(len, needles))
    return _rate([needle[:length] for needle in needles], before)


def _rate(needles: list[Needle], before: list[Node]) -> _Candidate:
    shares = [[*map(_share, needle)] for needle in needles]
    columns = shares[0] if len(shares) == 1 else [*map(sum, zip(*shares, strict=True))]
    probes = sorted(range(len(columns)), key=columns.__getitem__)[:_PROBES]
    total = 0.0
    for row in shares:
        share = 1.0
        for probe in probes:
            share *= row[probe]
        total += share
    return _Candidate(total, needles, probes, before)


@lru_cache(maxsize=512)
def _share(ranges: Ranges) -> float:
    share = 0.0
    for low, high in ranges:
        share += _SHARE_BELOW[min(high + 1, 128)] - _SHARE_BELOW[min(low, 128)]
        share += _SHARE_BEYOND_ASCII * (high > 127)
    return min(share, 1.0)


def _collect_chars(node: Node, chars: list[Range]) -> None:
    if isinstance(node, CharSet):
        chars += node.ranges
    elif isinstance(node, Literal):
        chars += [(code, code) for code in map(ord, node.text)]
    elif isinstance(node, (Group, Repeat)):
        _collect_chars(node.body, chars)
    elif isinstance(node, (Concat, Alternation)):
        for child in node[0]:
            _collect_chars(child, chars)
    # A back-reference repeats characters from earlier in the match, which are collected too.
