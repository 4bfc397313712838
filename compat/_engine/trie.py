"""Factor a long alternation into a trie that matches the same strings with the same priority.

Branches that start with different characters are mutually exclusive, so they can be sorted, and a
common prefix can be shared. The matchers know the lowest and the highest character that can follow
each SPLIT, so the cost per character is the depth of the trie, not the number of branches.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from compat._syntax import tree
from compat._syntax.tree import Alternation, CharSet, Concat, Literal, Node

FEW_BRANCHES = 8  # Up to this many branches are just as fast to try one by one.
_MAX_DEPTH = 12  # the longest prefix that branches can share
_SMALL_SET = 4
_BROAD = -1  # marks the ranges of a large character class, which is assumed to overlap all others

_Branch: TypeAlias = Sequence[Node]
_FirstChars: TypeAlias = tuple[int, ...]  # the code points that a branch can start with


def factor(node: Alternation) -> Node:
    return _factor([tree.pieces_of(branch) for branch in node.branches], _MAX_DEPTH)


def _factor(branches: list[_Branch], depth: int) -> Node:
    choices: list[Node] = []
    for run in _exclusive_runs(branches):
        for _, alike in sorted(run.items()):
            if len(alike) > 2 and depth:
                rests = [_split(branch)[1] for branch in alike]
                choices.append(Concat([_split(alike[0])[0], _factor(rests, depth - 1)]))
            else:
                choices += map(Concat, alike)
    return _balanced(choices)


def _exclusive_runs(branches: list[_Branch]) -> Iterator[dict[_FirstChars, list[_Branch]]]:
    """Yield runs of consecutive branches whose first characters are identical or disjoint."""
    run: dict[_FirstChars, list[_Branch]] = {}
    taken: set[int] = set()
    for branch in branches:
        first_chars = _first_chars(branch)
        is_broad = _BROAD in taken or _BROAD in first_chars[:1]
        if not first_chars or (
            first_chars not in run and (is_broad or not taken.isdisjoint(first_chars))
        ):
            yield run
            run, taken = {}, set()
        if first_chars:
            run.setdefault(first_chars, []).append(branch)
            taken.update(first_chars)
        else:
            yield {(): [branch]}
    yield run


def _first_chars(branch: _Branch) -> _FirstChars:
    first = branch[0] if branch else None
    if type(first) is Literal:
        return (ord(first.text[0]),)
    if type(first) is not CharSet:
        return ()
    if sum(high - low + 1 for low, high in first.ranges) > _SMALL_SET:
        return _BROAD, *chain.from_iterable(first.ranges)
    return tuple(code for low, high in first.ranges for code in range(low, high + 1))


def _split(branch: _Branch) -> tuple[Node, _Branch]:
    first, *rest = branch
    if type(first) is Literal and len(first.text) > 1:
        return Literal(first.text[0]), [Literal(first.text[1:]), *rest]
    return first, rest


def _balanced(choices: list[Node]) -> Node:
    half = len(choices) // 2
    return (
        Alternation([_balanced(choices[:half]), _balanced(choices[half:])]) if half else choices[0]
    )
