"""Transformations of a syntax tree that do not depend on the dialect."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import groupby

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

_UPPER, _LOWER = tree.between("A", "Z"), tree.between("a", "z")
_CASE_BIT = 0x20
SMALL_LETTERS = bytes(range(256)).lower()


def each(node: Node, change: Callable[[Node], Node]) -> Node:
    """Apply `change` to every node, from the leaves up."""
    if type(node) is Group:
        node = Group(node.number, each(node.body, change))
    elif type(node) is Repeat:
        node = Repeat(each(node.body, change), node.least, node.most)
    elif type(node) is Concat:
        node = tree.sequence([each(piece, change) for piece in node.pieces])
    elif type(node) is Alternation:
        node = Alternation([each(branch, change) for branch in node.branches])
    return change(node)


def fold_case(root: Node) -> Node:
    """Let ASCII letters match in either case. Back-references also need SMALL_LETTERS."""
    return each(root, _fold)


def within_lines(root: Node) -> Node:
    """Return a tree that matches in a text of many lines as `root` does in each line alone."""
    return each(root, _confine)


def only_empty_matches(root: Node) -> Node:
    """Return a tree that matches the empty string wherever `root` does, and nothing else."""
    return each(root, lambda node: tree.NOTHING if type(node) in (Literal, CharSet) else node)


def span_repeats(root: Node) -> Node:
    """Return a tree in which a repeated group captures all its iterations together."""

    def change(node: Node) -> Node:
        if type(node) is not Repeat or type(node.body) is not Group or node.most in (0, 1):
            return node
        repeated = Repeat(node.body.body, max(node.least, 1), node.most)
        group = Group(node.body.number, repeated)
        return group if node.least else Repeat(group, 0, 1)

    return each(root, change)


def through_table(root: Node, table: bytes) -> Node:
    """Return a tree that matches a text if `root` matches its translation through the table."""

    def change(node: Node) -> Node:
        if type(node) is CharSet:
            return tree.char_set(sources_of(node.ranges, table))
        if type(node) is not Literal:
            return node
        pieces: list[Node] = []
        sets = (sources_of((tree.between(char, char),), table) for char in node.text)
        for are_single, run in groupby(sets, _is_one_character):
            if are_single:
                pieces.append(Literal("".join(chr(ranges[0][0]) for ranges in run)))
            else:
                pieces += map(tree.char_set, run)
        return tree.sequence(pieces)

    return each(root, change)


@lru_cache(maxsize=1024)
def sources_of(ranges: Ranges, table: bytes) -> Ranges:
    """Return the characters that the table maps into `ranges`. Wide ones map to themselves."""
    codes = {code for low, high in ranges for code in range(low, min(high + 1, len(table)))}
    narrow = [(source, source) for source, code in enumerate(table) if code in codes]
    return tree.merge([*narrow, *((max(low, len(table)), high) for low, high in ranges)])


def without_small_letters(members: Iterable[Range]) -> Iterator[Range]:
    for low, high in members:
        parts = (low, min(high, _LOWER[0] - 1)), (max(low, _LOWER[1] + 1), high)
        yield from (part for part in parts if part[0] <= part[1])


def _fold(node: Node) -> Node:
    if type(node) is CharSet:
        return with_other_case(node)
    if type(node) is not Literal:
        return node
    pieces: list[Node] = []
    for are_letters, chars in groupby(node.text, lambda char: char.isascii() and char.isalpha()):
        if are_letters:
            pieces += (with_other_case(tree.char_set([tree.between(char, char)])) for char in chars)
        else:
            pieces.append(Literal("".join(chars)))
    return tree.sequence(pieces)


def with_other_case(node: CharSet) -> CharSet:
    """Return the set with each of its ASCII letters in both cases."""
    others = [
        (max(low, first) ^ _CASE_BIT, min(high, last) ^ _CASE_BIT)
        for low, high in node.listed
        for first, last in (_UPPER, _LOWER)
        if max(low, first) <= min(high, last)
    ]
    return tree.char_set([*node.listed, *others], node.negated) if others else node


def _confine(node: Node) -> Node:
    if type(node) is Literal and "\n" in node.text:
        return tree.NOTHING
    if type(node) is CharSet:
        outside = tree.char_set(node.ranges, negated=True).ranges
        return tree.char_set([*outside, tree.NEWLINE_CHAR], negated=True)
    if type(node) is Assertion:
        assertion = node
        return tree.holds_where(lambda *pair: assertion.holds(*map(_newline_as_edge, pair)))
    return node


def _newline_as_edge(context: int) -> int:
    return tree.EDGE if context == tree.NEWLINE else context


def _is_one_character(ranges: Ranges) -> bool:
    return len(ranges) == 1 and 0 < ranges[0][0] == ranges[0][1]
