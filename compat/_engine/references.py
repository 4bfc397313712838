"""Find POSIX's groups in a match with back-references, by trying each parse in priority order.

`python/posix_submatch.py` states the rule. A goal is a part of the pattern together with the span
that it must match. The search is depth first, is bounded by `set_match_limits`, and memoizes the
state at each iteration of a repetition.

A part is independent if it contains neither a back-reference nor a referenced group. A separate
searcher finds where it can end. Its groups are computed last, since they cannot cause a failure.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from compat._engine import SETTINGS, backend, current_limits
from compat._engine.compiler import compile_tree
from compat._engine.program import INSIDE, UNSET, Slots
from compat._syntax import tree
from compat._syntax.order import PathOrder
from compat._syntax.tree import Alternation, Backref, Concat, Group, Matching, Node, Repeat

_GOAL_STEPS = 10  # A goal costs about as much as this many backtracker steps.
_CHARS_PER_STEP = 16
_GOAL_BYTES = 1024
_MAX_SEARCHERS = 256


class _Goal(NamedTuple):
    node: Node
    start: int
    end: int
    then: _Goal | None
    done: int = 0  # how many pieces of a sequence, or iterations of a repetition, are matched


# Indexed by group number: the group's node and its span. An independent part is stored under the
# number of its first group.
_Spans: TypeAlias = tuple[tuple[Node, int, int] | None, ...]
_State: TypeAlias = tuple[_Goal | None, _Spans]


class ReferenceDivider:
    """A matcher that finds POSIX's groups for one pattern with back-references."""

    def __init__(self, root: Node, order: PathOrder, matching: Matching) -> None:
        self.root, self.facts, self.matching = root, order.facts, matching
        self._searchers: dict[Node, backend.Searcher] = {}  # for independent parts, built lazily
        self._groups: dict[Node, list[int] | None] = {}

    def divide(self, text: str, start: int, end: int, before: int, after: int) -> Slots:
        """Return the slots of the match from `start` to `end`.

        `before` and `after` are the assertion contexts beyond the two ends of `text`.
        """
        return _Search(self, text, before, after).run(start, end)

    def groups_if_independent(self, node: Node) -> list[int] | None:
        """Return the numbers of the groups in `node` if it is independent, or else None."""
        if node not in self._groups:
            nodes = [*tree.walk(node)]
            groups = sorted(inner.number for inner in nodes if type(inner) is Group)
            has_reference = any(type(inner) is Backref for inner in nodes)
            is_independent = not has_reference and self.matching.referenced.isdisjoint(groups)
            self._groups[node] = groups if is_independent else None
        return self._groups[node]

    def searcher_for(self, node: Node) -> backend.Searcher:
        if (searcher := self._searchers.get(node)) is None:
            if len(self._searchers) >= _MAX_SEARCHERS:
                self._searchers.clear()
            captured = {number: number for number in self.groups_if_independent(node) or ()}
            matching = self.matching._replace(captured=captured, referenced=set(), longest=True)
            searcher = backend.Searcher(compile_tree(node, matching), None, SETTINGS)
            self._searchers[node] = searcher
        return searcher


class _Search:
    def __init__(self, divider: ReferenceDivider, text: str, before: int, after: int) -> None:
        self._divider, self._facts = divider, divider.facts
        self._text, self._before, self._after = text, before, after
        self._folded = text.translate(divider.matching.folding)
        self._limits = limits = current_limits()
        self._steps = limits.steps + limits.steps_per_char * _GOAL_STEPS * len(text)
        self._tried: set[object] = set()

    def run(self, start: int, end: int) -> Slots:
        root = self._divider.root
        unset: _Spans = (None,) * (1 + self._facts(root).groups)
        choices: list[Iterator[_State]] = [iter([(_Goal(root, start, end, None), unset)])]
        while choices:
            self._spend(_GOAL_STEPS)
            if len(choices) * _GOAL_BYTES > self._limits.memory:
                raise self._limits.exceeded(of_steps=False)
            if (state := next(choices[-1], None)) is None:
                choices.pop()
            elif state[0] is None:
                return (start, end, *self._slots(state[1]))
            elif type(state[0].node) is not Repeat or self._is_new(*state):
                choices.append(self._successors(state[0], state[1]))
        return start, end  # The buffer has changed since the search read it.

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise self._limits.exceeded(of_steps=True)

    def _slots(self, spans: _Spans) -> list[int]:
        slots = [UNSET] * 2 * len(spans)
        for number, span in enumerate(spans):
            if span is None:
                continue
            node, start, end = span
            if self._divider.groups_if_independent(node) is None:
                slots[2 * number : 2 * number + 2] = start, end
            elif found := self._match(node, start, end, wants_groups=True):
                slots[2 * number : len(found)] = found[2 * number :]
        return slots[2:]

    def _is_new(self, goal: _Goal | None, spans: _Spans) -> bool:
        """Record this state, and return whether it is new.

        Only the referenced groups affect whether a goal can succeed, so the key omits the others.
        """
        key = goal, *(spans[number] for number in self._divider.matching.referenced)
        if key in self._tried:
            return False
        if len(self._tried) * _GOAL_BYTES > self._limits.memory:
            self._tried.clear()
        self._tried.add(key)
        return True

    def _successors(self, goal: _Goal, spans: _Spans) -> Iterator[_State]:
        """Yield the states that can follow `goal`, in priority order."""
        node, start, end, then, done = goal
        if (groups := self._divider.groups_if_independent(node)) is not None:
            if end in self._ends(node, start, end, end, spans):
                yield then, _with_span(spans, groups[0], len(groups), goal) if groups else spans
        elif type(node) is Group:
            spans = _with_span(spans, node.number, self._facts(node).groups, goal)
            yield _Goal(node.body, start, end, then), spans
        elif type(node) is Alternation:
            yield from ((_Goal(branch, start, end, then), spans) for branch in node.branches)
        elif type(node) is Concat:
            piece, is_last = node.pieces[done], done + 1 == len(node.pieces)
            # Leave room for at least the last piece.
            highest = end if is_last else end - self._facts(node.pieces[-1]).shortest
            for stop in self._ends(piece, start, end if is_last else start, highest, spans):
                rest = then if is_last else _Goal(node, stop, end, then, done + 1)
                yield _Goal(piece, start, stop, rest), spans
        elif type(node) is Repeat:
            yield from ((iteration, spans) for iteration in self._iterations(node, goal, spans))
        elif end in self._ends(node, start, end, end, spans):
            yield then, spans

    def _iterations(self, node: Repeat, goal: _Goal, spans: _Spans) -> Iterator[_Goal | None]:
        _, start, end, then, done = goal
        is_needed, is_allowed = done < node.least, done != node.most
        # The count is capped, because iterations beyond the minimum are all equivalent.
        iterations = done + 1 if node.most else min(done, node.least) + 1
        if is_allowed:
            for stop in self._ends(node.body, start, start if is_needed else start + 1, end, spans):
                yield _Goal(node.body, start, stop, _Goal(node, stop, end, then, iterations))
        if start == end and not is_needed:
            # One empty iteration is preferred to none. After other iterations it is tried last, in
            # case a back-reference needs it.
            empty = [_Goal(node.body, end, end, then)] if is_allowed else []
            yield from [then, *empty] if done else [*empty, then]

    def _ends(
        self, node: Node, start: int, lowest: int, highest: int, spans: _Spans
    ) -> Iterator[int]:
        """Yield the positions at which `node` might end, furthest first.

        They are exact for an independent node or a back-reference, and otherwise a superset.
        """
        while type(node) is Group:
            node = node.body
        facts = self._facts(node)
        lowest = max(lowest, start + facts.shortest)
        if facts.longest is not None:
            highest = min(highest, start + facts.longest)
        if type(node) is Backref:
            if span := spans[node.number]:
                text = self._folded[span[1] : span[2]]
                self._spend(len(text) // _CHARS_PER_STEP)
                if lowest <= start + len(text) <= highest and self._folded.startswith(text, start):
                    yield start + len(text)
        elif self._divider.groups_if_independent(node) is not None:
            while highest >= lowest and (found := self._match(node, start, highest)):
                if found[1] >= lowest:
                    yield found[1]
                highest = found[1] - 1
        else:
            reach = start
            while reach < highest and facts.can_consume(self._text[reach]):
                reach += 1
            self._spend(reach - start)
            yield from range(min(reach, highest), lowest - 1, -1)

    def _match(self, node: Node, start: int, end: int, wants_groups: bool = False) -> Slots | None:
        """Return the longest match of an independent node that is anchored at `start`, or None."""
        before = INSIDE if start else self._before
        after = INSIDE if end < len(self._text) else self._after
        search = self._divider.searcher_for(node).search
        found = search(self._text, start, before, after, end, start, wants_groups)
        self._spend(_GOAL_STEPS + ((found[1] if found else end) - start) // _CHARS_PER_STEP)
        return found


def _with_span(spans: _Spans, first: int, count: int, goal: _Goal) -> _Spans:
    """Return `spans` with group `first` set to the goal's span, and its nested groups reset."""
    return *spans[:first], goal[:3], *[None] * (count - 1), *spans[first + count :]
