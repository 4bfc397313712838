"""The syntax tree that every parser builds. It makes all dialect differences explicit.

Nodes are never modified. Compiling must be as fast as `re.compile`, so they are plain classes, and
the passes test them with `type(node) is`. Named tuples and `match` are slower.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple, TypeAlias, final

LAST_CHAR = 0x10FFFF

Range: TypeAlias = tuple[int, int]  # code points, both ends included
Ranges: TypeAlias = tuple[Range, ...]


@final
class Literal:
    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text


@final
class CharSet:
    """A character class. It matches one character of `ranges`, which are sorted and disjoint.

    `listed` and `negated` record the class as it was written, for regdump and translate.
    """

    __slots__ = ("listed", "negated", "ranges")

    def __init__(self, ranges: Ranges, listed: Ranges, negated: bool) -> None:
        self.ranges = ranges
        self.listed = listed
        self.negated = negated


@final
class Assertion:
    """A zero-width test. Bit `BIT_OF[before][after]` of `table` is its value in that context."""

    __slots__ = ("table",)

    def __init__(self, table: int) -> None:
        self.table = table

    def holds(self, before: int, after: int) -> bool:
        return bool(self.table >> BIT_OF[before][after] & 1)


@final
class Backref:
    __slots__ = ("number",)

    def __init__(self, number: int) -> None:
        self.number = number


@final
class Group:
    __slots__ = ("body", "number")

    def __init__(self, number: int, body: Node) -> None:
        self.number = number
        self.body = body


@final
class Repeat:
    """A greedy repetition of `body`. `most` is None if there is no upper bound."""

    __slots__ = ("body", "least", "most")

    def __init__(self, body: Node, least: int, most: int | None) -> None:
        self.body = body
        self.least = least
        self.most = most


@final
class Concat:
    __slots__ = ("pieces",)

    def __init__(self, pieces: Sequence[Node]) -> None:
        self.pieces = pieces


@final
class Alternation:
    __slots__ = ("branches",)

    def __init__(self, branches: Sequence[Node]) -> None:
        self.branches = branches


Node: TypeAlias = Literal | CharSet | Assertion | Backref | Group | Repeat | Concat | Alternation


def branches_of(node: Node) -> Sequence[Node]:
    return node.branches if type(node) is Alternation else (node,)


def pieces_of(node: Node) -> Sequence[Node]:
    return node.pieces if type(node) is Concat else (node,)


def sequence(pieces: Iterable[Node]) -> Node:
    """Return the concatenation of `pieces`, with nested Concats flattened."""
    flat = [inner for piece in pieces for inner in pieces_of(piece)]
    return flat[0] if len(flat) == 1 else Concat(flat)


def walk(root: Node) -> Iterator[Node]:
    """Yield every node of the tree, in no particular order."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if type(node) is Repeat or type(node) is Group:
            pending.append(node.body)
        elif type(node) is Concat:
            pending += node.pieces
        elif type(node) is Alternation:
            pending += node.branches


def has_groups(node: Node) -> bool:
    return any(type(inner) is Group for inner in walk(node))


def can_be_empty(node: Node) -> bool:
    """Return False only if every match of the node contains a character."""
    if type(node) is Literal or type(node) is CharSet:
        return False
    if type(node) is Group:
        return can_be_empty(node.body)
    if type(node) is Repeat:
        return node.least == 0 or can_be_empty(node.body)
    if type(node) is Concat:
        return all(map(can_be_empty, node.pieces))
    if type(node) is Alternation:
        return any(map(can_be_empty, node.branches))
    return True


def merge(ranges: Iterable[Range]) -> Ranges:
    """Return the ranges sorted and merged. Reversed ranges are dropped."""
    merged: list[Range] = []
    covered = -1
    for low, high in sorted(ranges):
        if high > covered and low <= high:
            start = merged.pop()[0] if merged and low <= covered + 1 else low
            merged.append((start, high))
            covered = high
    return tuple(merged)


def char_set(listed: Iterable[Range], negated: bool = False) -> CharSet:
    listed = tuple(listed)
    ranges = listed if len(listed) == 1 and listed[0][0] <= listed[0][1] else merge(listed)
    if negated:
        gaps = []
        start = 0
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


# Word and space characters are those of the C locale, even for str.
WORD_CHARS = (between("0", "9"), between("A", "Z"), between("_", "_"), between("a", "z"))
WIDE_WORD_CHARS = (*WORD_CHARS, (0x80, LAST_CHAR))
SPACE_CHARS = (between("\t", "\r"), between(" ", " "))
NUL_CHAR = between("\0", "\0")
NEWLINE_CHAR = between("\n", "\n")
NEWLINES = (NEWLINE_CHAR,)

ANY = char_set((), negated=True)
NOTHING = char_set(())
NUL = char_set([NUL_CHAR])  # Only a length-delimited string contains a NUL. No Literal does.
ANY_BUT_NUL = char_set([NUL_CHAR], negated=True)
ANY_BUT_NEWLINE = char_set([NEWLINE_CHAR], negated=True)
ANY_BUT_NEWLINE_OR_NUL = char_set([NEWLINE_CHAR, NUL_CHAR], negated=True)

# A context is all that an assertion can know about the character on one side of a position. EDGE is
# the start or end of the text. CUT is one that is not a line boundary (REG_NOTBOL, REG_NOTEOL).
CONTEXTS = EDGE, NEWLINE, WORD, OTHER, CUT = range(5)
BIT_OF = [[len(CONTEXTS) * before + after for after in CONTEXTS] for before in CONTEXTS]


def holds_where(condition: Callable[[int, int], bool]) -> Assertion:
    """Return an assertion that is true for the contexts that satisfy `condition(before, after)`."""
    pairs = ((before, after) for before in CONTEXTS for after in CONTEXTS)
    return Assertion(sum(1 << bit for bit, pair in enumerate(pairs) if condition(*pair)))


TEXT_START = holds_where(lambda before, _: before == EDGE)
TEXT_END = holds_where(lambda _, after: after == EDGE)
NOT_TEXT_START = holds_where(lambda before, _: before != EDGE)
NOT_TEXT_END = holds_where(lambda _, after: after != EDGE)
START_OR_NOT_END = holds_where(lambda before, after: before == EDGE or after != EDGE)
LINE_START = holds_where(lambda before, _: before in (EDGE, NEWLINE))
LINE_END = holds_where(lambda _, after: after in (EDGE, NEWLINE))
# A final newline ends the last line, and does not start an empty one.
PROPER_LINE_START = holds_where(
    lambda before, after: before == EDGE or (before == NEWLINE and after != EDGE)
)
WORD_START = holds_where(lambda before, after: before != WORD and after == WORD)
WORD_END = holds_where(lambda before, after: before == WORD and after != WORD)
WORD_BOUNDARY = holds_where(lambda before, after: (before == WORD) != (after == WORD))
NOT_WORD_BOUNDARY = holds_where(lambda before, after: (before == WORD) == (after == WORD))
NO_WORD_NEXT = holds_where(lambda _, after: after != WORD)
START_OR_WORD_START = holds_where(
    lambda before, after: before == EDGE or WORD_START.holds(before, after)
)
ANY_TEXT_START = holds_where(lambda before, _: before in (EDGE, CUT))
ANY_TEXT_END = holds_where(lambda _, after: after in (EDGE, CUT))
# These two do not assume that a CUT is a word boundary.
SURE_WORD_START = holds_where(lambda before, after: before not in (WORD, CUT) and after == WORD)
SURE_WORD_END = holds_where(lambda before, after: before == WORD and after not in (WORD, CUT))


class Matching(NamedTuple):
    """The match semantics for a tree. The engine is given only this and the tree."""

    captured: Mapping[int, int] = {}  # maps each group that is needed to its pair of slots
    referenced: Set[int] = frozenset()  # the groups that a back-reference reads
    longest: bool = False  # leftmost-longest semantics, instead of leftmost-first
    longest_parts: bool = False  # POSIX's rule: each subexpression is the longest too
    # Among the paths to that end, glibc prefers one with no assertion after its last character.
    prefer_no_trailing_assertion: bool = False
    # glibc reads x{0,3} as ((x?x)?x)?, so the first path has as many iterations as it can.
    prefer_most_iterations: bool = False
    word: Ranges = WORD_CHARS  # the word characters, for assertions
    newlines: Ranges = NEWLINES  # the line terminators, for assertions
    folding: bytes = b""  # an optional 256-byte case-folding table for back-references
