"""Settle the groups of a match from the outside in, one level of the tree at a time.

Only the last turn of a repetition and one branch of a choice are looked into, so the spans of one
level do not overlap. Time is span length x pattern size x the depth of its groups.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from compat._engine import SETTINGS, backend
from compat._engine.compiler import compile_tree
from compat._engine.program import UNSET
from compat._syntax.order import PathOrder
from compat._syntax.tree import Alternation, Concat, Group, Matching, Node, Repeat

_Part: TypeAlias = tuple[Node, int, int]  # with its span


class Dissector:
    def __init__(self, root: Node, order: PathOrder, matching: Matching) -> None:
        self._root = root
        self._facts = order.facts
        self.word = matching.word
        self._dividers: dict[Node, backend.Searcher] = {}  # made when first needed
        self._matchers: dict[Node, backend.Searcher] = {}

    def divide(self, text: str, before: int, after: int) -> list[int]:
        """The slots of a match that is the whole text, between the two contexts."""
        slots = [0, len(text), *[UNSET] * 2 * self._facts(self._root).groups]
        pending: list[_Part] = [(self._root, 0, len(text))]
        while pending:
            node, start, end = pending.pop()
            if type(node) is Group:
                slots[2 * node.number : 2 * node.number + 2] = start, end
                pending.append((node.body, start, end))
            elif self._facts(node).groups:
                pending += self._parts(node, (text, start, end, before, after))
        return slots

    def _parts(self, node: Node, place: tuple[str, int, int, int, int]) -> Iterator[_Part]:
        _, start, end, _, _ = place
        if type(node) is Alternation:
            *others, last = node.branches
            matching = (one for one in others if self._matcher(one).boundaries(*place))
            yield next(matching, last), start, end
        elif type(node) is Repeat and start == end:
            if node.most != 0 and self._matcher(node.body).boundaries(*place):
                yield node.body, start, end
        elif type(node) is Repeat or type(node) is Concat:
            parts = [node.body] if type(node) is Repeat else self._holding_groups(node)
            slots = self._divider(node).boundaries(*place) or ()
            yield from zip(parts, slots[2::2], slots[3::2], strict=False)

    def _holding_groups(self, node: Concat) -> list[Node]:
        return [piece for piece in node.pieces if self._facts(piece).groups]

    def _matcher(self, node: Node) -> backend.Searcher:
        if node not in self._matchers:
            self._matchers[node] = self._searcher(node, {})
        return self._matchers[node]

    def _divider(self, node: Concat | Repeat) -> backend.Searcher:
        """The node with each part in a group of a negative number, and no other group recorded."""
        if node in self._dividers:
            return self._dividers[node]
        if type(node) is Repeat:
            count = 1
            marked: Node = Repeat(Group(-1, node.body), node.least, node.most)
        else:
            # A piece without groups shares the number of the next with some, which outlasts it.
            count, number, pieces = len(self._holding_groups(node)), 1, []
            for piece in node.pieces:
                pieces.append(Group(-number, piece) if number <= count else piece)
                number += bool(self._facts(piece).groups)
            marked = Concat(pieces)
        self._dividers[node] = self._searcher(marked, {-n: n for n in range(1, count + 1)})
        return self._dividers[node]

    def _searcher(self, root: Node, captured: Mapping[int, int]) -> backend.Searcher:
        program = compile_tree(root, Matching(captured, word=self.word))
        return backend.Searcher(program, None, SETTINGS)
