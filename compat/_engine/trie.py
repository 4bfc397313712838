"""Turn a long list of alternatives into a search tree, which matches the same in the same order.

Branches that open with different characters exclude each other, so they can be sorted, and those
that open alike can share that step. The matchers know the lowest and the highest character that
can follow each SPLIT, so a character then costs the depth of the tree and not the list's length.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from compat._syntax import tree
from compat._syntax.tree import Alternation, CharSet, Concat, Literal, Node

FEW_BRANCHES = 8  # Up to this many are as quick to try in turn.
_DEEPEST = 12  # characters that branches can share
_SMALL_SET = 4
_BROAD = -1  # marks the ends of a larger set, which is taken to overlap every other opening

_Branch: TypeAlias = Sequence[Node]
_Opening: TypeAlias = tuple[int, ...]  # the code points that a branch can open with


def factor(node: Alternation) -> Node:
    return _factor([tree.pieces_of(branch) for branch in node.branches], _DEEPEST)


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


def _exclusive_runs(branches: list[_Branch]) -> Iterator[dict[_Opening, list[_Branch]]]:
    """Stretches of the list in which any two openings are the same or have nothing in common."""
    run: dict[_Opening, list[_Branch]] = {}
    taken: set[int] = set()
    for branch in branches:
        opening = _opening(branch)
        is_broad = _BROAD in taken or _BROAD in opening[:1]
        if not opening or (opening not in run and (is_broad or not taken.isdisjoint(opening))):
            yield run
            run, taken = {}, set()
        if opening:
            run.setdefault(opening, []).append(branch)
            taken.update(opening)
        else:
            yield {(): [branch]}
    yield run


def _opening(branch: _Branch) -> _Opening:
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
