"""Settle the groups of a match that has back-references, by trying its divisions in POSIX's order.

A goal is a part of the pattern with the span that it must match. The search is depth first, under
the limits of `set_match_limits`, and does not go twice from one turn of a repetition.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from compat._engine import current_limits
from compat._engine.program import UNSET, Slots
from compat._engine.python import chars
from compat._syntax import tree
from compat._syntax.order import PathOrder
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Matching,
    Node,
    Repeat,
)

_GOAL_STEPS = 10  # the charge for a goal, which costs that many steps of a backtracker
_GOAL_BYTES = 1024


class _Goal(NamedTuple):
    node: Node
    start: int
    end: int
    then: _Goal | None
    done: int = 0  # pieces of a sequence, or turns of a repetition


_State: TypeAlias = tuple[_Goal | None, Slots]


class ReferenceDivider:
    def __init__(self, root: Node, order: PathOrder, matching: Matching) -> None:
        self._root = root
        self._read = {node.number for node in tree.walk(root) if type(node) is Backref}
        self._folds = matching.folds
        self.word = matching.word
        self._order = order

    def divide(self, text: str, before: int, after: int) -> list[int]:
        """The slots of a match that is the whole text, between the two contexts."""
        limits = current_limits()
        ways = _Ways(self._order, text, chars.Scope(before, after), self._folds)
        slots = (0, len(text), *[UNSET] * 2 * self._order.facts(self._root).groups)
        choices: list[Iterator[_State]] = [iter([(_Goal(self._root, 0, len(text), None), slots)])]
        steps = limits.steps + limits.steps_per_char * _GOAL_STEPS * len(text)
        tried: set[object] = set()
        while choices:
            steps -= _GOAL_STEPS
            if steps < 0 or len(choices) * _GOAL_BYTES > limits.memory:
                raise limits.exceeded(of_steps=steps < 0)
            if (state := next(choices[-1], None)) is None:
                choices.pop()
            elif state[0] is None:
                return [*state[1]]
            elif type(state[0].node) is not Repeat or self._is_new(state, tried, limits.memory):
                choices.append(ways.of(state[0], state[1]))
        return [*slots]  # The buffer has changed since the search read it.

    def _is_new(self, state: _State, tried: set[object], memory: int) -> bool:
        """Whether a goal can be reached depends only on the groups that a reference reads."""
        goal, slots = state
        if (key := (goal, *(slots[2 * n : 2 * n + 2] for n in self._read))) in tried:
            return False
        if len(tried) * _GOAL_BYTES > memory:
            tried.clear()
        tried.add(key)
        return True


class _Ways:
    """The ways to pursue a goal in one text, best first."""

    def __init__(self, order: PathOrder, text: str, scope: chars.Scope, folds: bool) -> None:
        self._facts, self._text, self._scope, self._folds = order.facts, text, scope, folds

    def of(self, goal: _Goal, slots: Slots) -> Iterator[_State]:
        node, start, end, then, done = goal
        if type(node) is Group:
            # The groups inside it follow it in number, and lose what an earlier turn gave them.
            first, inner = 2 * node.number, 2 * self._facts(node.body).groups
            slots = (*slots[:first], start, end, *[UNSET] * inner, *slots[first + 2 + inner :])
            yield _Goal(node.body, start, end, then), slots
        elif type(node) is Alternation:
            yield from ((_Goal(branch, start, end, then), slots) for branch in node.branches)
        elif type(node) is Concat and done == len(node.pieces):
            yield from [(then, slots)] * (start == end)
        elif type(node) is Concat:
            piece = node.pieces[done]
            lowest = end if done + 1 == len(node.pieces) else start
            for stop in self._ends(piece, start, lowest, end, slots):
                yield _Goal(piece, start, stop, _Goal(node, stop, end, then, done + 1)), slots
        elif type(node) is Repeat and not _is_run(node):
            yield from ((turn, slots) for turn in self._turns(node, goal, slots))
        elif end in self._ends(node, start, end, end, slots):
            yield then, slots

    def _turns(self, node: Repeat, goal: _Goal, slots: Slots) -> Iterator[_Goal | None]:
        _, start, end, then, done = goal
        is_needed, is_allowed = done < node.least, done != node.most
        turns = done + 1 if node.most else min(done, node.least) + 1  # More make no difference.
        if is_allowed:
            for stop in self._ends(node.body, start, start + (not is_needed), end, slots):
                yield _Goal(node.body, start, stop, _Goal(node, stop, end, then, turns))
        if start == end and not is_needed:
            # An empty turn is better than none. After others, it is a back-reference's last hope.
            empty = [_Goal(node.body, end, end, then)] * is_allowed
            yield from [then, *empty] if done else [*empty, then]

    def _ends(self, node: Node, start: int, lowest: int, highest: int, slots: Slots) -> range:
        """Where the node may end, furthest first. For a leaf or a run, just where it can."""
        text, facts = self._text, self._facts(node)
        shortest, longest = (
            facts.shortest,
            highest - start if facts.longest is None else facts.longest,
        )
        while type(node) is Group:
            node = node.body
        if type(node) is Backref:
            first, last = slots[2 * node.number : 2 * node.number + 2]
            shortest = longest = last - first
            holds = first != UNSET and chars.repeats(text, first, start, longest, self._folds)
        elif type(node) is Assertion:
            contexts = chars.contexts_for(tree.WORD_CHARS)
            holds = bool(contexts.holds(node.table, text, start, self._scope))
        elif type(node) is CharSet or _is_run(node):
            run = chars.run_of(_members(node.body if type(node) is Repeat else node))
            longest, holds = run(text, start, min(start + longest, highest)).end() - start, True
        else:
            holds = type(node) is not Literal or text.startswith(node.text, start)
        return range(
            min(start + longest, highest) if holds else -1, max(start + shortest, lowest) - 1, -1
        )


def _is_run(node: Node) -> bool:
    return type(node) is Repeat and bool(_members(node.body))


def _members(node: Node) -> tree.Ranges:
    """The characters that the node takes one of, if it is that simple."""
    if type(node) is Literal and len(node.text) == 1:
        return (tree.between(node.text, node.text),)
    return node.ranges if type(node) is CharSet else ()
