"""The tree that every parser builds. Whatever differs between dialects is spelled out in it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

LAST_CHAR = 0x10FFFF

Range: TypeAlias = tuple[int, int]  # code points, both ends included
Ranges: TypeAlias = tuple[Range, ...]


class Literal(NamedTuple):
    text: str


class CharSet(NamedTuple):
    """Any one character of `ranges`, which are sorted, disjoint and never hold NUL.

    `listed` and `negated` keep the set as it was written, for regdump and translate.
    """

    ranges: Ranges
    listed: Ranges
    negated: bool


class Assertion(NamedTuple):
    """Matches no text. Bit `4 * before + after` of `table` says whether it holds in a context."""

    table: int


class Backref(NamedTuple):
    number: int


class Group(NamedTuple):
    number: int
    body: Node


class Repeat(NamedTuple):
    """As many of `body` as possible. `most` is None for no bound."""

    body: Node
    least: int
    most: int | None


class Concat(NamedTuple):
    pieces: tuple[Node, ...]


class Alternation(NamedTuple):
    branches: tuple[Node, ...]


Node: TypeAlias = Literal | CharSet | Assertion | Backref | Group | Repeat | Concat | Alternation


def branches_of(node: Node) -> tuple[Node, ...]:
    return node.branches if isinstance(node, Alternation) else (node,)


def pieces_of(node: Node) -> tuple[Node, ...]:
    return node.pieces if isinstance(node, Concat) else (node,)


def walk(root: Node) -> Iterator[Node]:
    """Every node of the tree, in no promised order."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, (Group, Repeat)):
            pending.append(node.body)
        elif isinstance(node, (Concat, Alternation)):
            pending += node[0]


def can_be_empty(node: Node) -> bool:
    """False only if every match of the node holds a character."""
    if isinstance(node, (Literal, CharSet)):
        return False
    if isinstance(node, Group):
        return can_be_empty(node.body)
    if isinstance(node, Repeat):
        return node.least == 0 or can_be_empty(node.body)
    if isinstance(node, Concat):
        return all(map(can_be_empty, node.pieces))
    if isinstance(node, Alternation):
        return any(map(can_be_empty, node.branches))
    return True


def merge(ranges: Iterable[Range]) -> Ranges:
    """Sort and join ranges. NUL and reversed ranges drop out."""
    merged: list[Range] = []
    covered = 0
    for low, high in sorted(ranges):
        if high > covered and low <= high:
            start = merged.pop()[0] if merged and low <= covered + 1 else low or 1
            merged.append((start, high))
            covered = high
    return tuple(merged)


def char_set(listed: Iterable[Range], negated: bool = False) -> CharSet:
    listed = tuple(listed)
    ranges = merge(listed)
    if negated:
        gaps = []
        start = 1
        for low, high in ranges:
            if start < low:
                gaps.append((start, low - 1))
            start = high + 1
        if start <= LAST_CHAR:
            gaps.append((start, LAST_CHAR))
        ranges = tuple(gaps)
    return CharSet(ranges, listed, negated)


def between(first: str, last: str) -> Range:
    return ord(first), ord(last)


# Words and spaces are those of the C locale, for str too.
WORD_CHARS = (between("0", "9"), between("A", "Z"), between("_", "_"), between("a", "z"))
SPACE_CHARS = (between("\t", "\r"), between(" ", " "))
NEWLINE_CHAR = between("\n", "\n")

ANY = char_set((), negated=True)
ANY_BUT_NEWLINE = char_set([NEWLINE_CHAR], negated=True)

# All that an assertion can know about the character on either side of a position.
CONTEXTS = EDGE, NEWLINE, WORD, OTHER = range(4)


def _holds_where(condition: Callable[[int, int], bool]) -> Assertion:
    pairs = ((before, after) for before in CONTEXTS for after in CONTEXTS)
    return Assertion(sum(condition(*pair) << bit for bit, pair in enumerate(pairs)))


TEXT_START = _holds_where(lambda before, _: before == EDGE)
TEXT_END = _holds_where(lambda _, after: after == EDGE)
LINE_START = _holds_where(lambda before, _: before in (EDGE, NEWLINE))
LINE_END = _holds_where(lambda _, after: after in (EDGE, NEWLINE))
# A final newline ends the last line, and does not open an empty one.
PROPER_LINE_START = _holds_where(
    lambda before, after: before == EDGE or (before == NEWLINE and after != EDGE)
)
WORD_START = _holds_where(lambda before, after: before != WORD and after == WORD)
WORD_END = _holds_where(lambda before, after: before == WORD and after != WORD)
WORD_BOUNDARY = _holds_where(lambda before, after: (before == WORD) != (after == WORD))
NOT_WORD_BOUNDARY = _holds_where(lambda before, after: (before == WORD) == (after == WORD))
NO_WORD_NEXT = _holds_where(lambda _, after: after != WORD)
