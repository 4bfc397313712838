"""Find POSIX's groups in a match that has back-references, by trying its divisions in order.

`python/posix_submatch.py` gives the rule. A goal is a part of the pattern with the span that it must
match. The search is depth first, under the limits of `set_match_limits`, and does not go twice
from one turn of a repetition.

A part that neither holds a reference nor is read by one is free. A searcher of its own finds its
ends, and its groups wait until all else is settled, since they cannot make anything fail.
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

_GOAL_STEPS = 10  # the charge for a goal, which costs that many steps of a backtracker
_CHARS_IN_A_STEP = 16
_GOAL_BYTES = 1024
_MOST_SEARCHERS = 256


class _Goal(NamedTuple):
    node: Node
    start: int
    end: int
    then: _Goal | None
    done: int = 0  # pieces of a sequence, or turns of a repetition


# For the match and each group: the group, or a free part of which it is the first, with its span.
_Spans: TypeAlias = tuple[tuple[Node, int, int] | None, ...]
_State: TypeAlias = tuple[_Goal | None, _Spans]


class ReferenceDivider:
    def __init__(self, root: Node, order: PathOrder, matching: Matching) -> None:
        self.root, self.facts, self.matching = root, order.facts, matching
        self._searchers: dict[Node, backend.Searcher] = {}  # for free parts, when first needed
        self._groups: dict[Node, list[int] | None] = {}

    def divide(self, text: str, start: int, end: int, before: int, after: int) -> Slots:
        """The slots of the match with this span. The contexts are those of the text's edges."""
        return _Search(self, text, before, after).run(start, end)

    def groups_if_free(self, node: Node) -> list[int] | None:
        if node not in self._groups:
            nodes = [*tree.walk(node)]
            groups = sorted(inner.number for inner in nodes if type(inner) is Group)
            has_reference = any(type(inner) is Backref for inner in nodes)
            is_free = not has_reference and self.matching.referenced.isdisjoint(groups)
            self._groups[node] = groups if is_free else None
        return self._groups[node]

    def searcher_for(self, node: Node) -> backend.Searcher:
        if (searcher := self._searchers.get(node)) is None:
            if len(self._searchers) >= _MOST_SEARCHERS:
                self._searchers.clear()
            captured = {number: number for number in self.groups_if_free(node) or ()}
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
                choices.append(self._ways(state[0], state[1]))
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
            if self._divider.groups_if_free(node) is None:
                slots[2 * number : 2 * number + 2] = start, end
            elif found := self._match(node, start, end, wants_groups=True):
                slots[2 * number : len(found)] = found[2 * number :]
        return slots[2:]

    def _is_new(self, goal: _Goal | None, spans: _Spans) -> bool:
        """Whether a goal can be reached depends only on the groups that a reference reads."""
        key = goal, *(spans[number] for number in self._divider.matching.referenced)
        if key in self._tried:
            return False
        if len(self._tried) * _GOAL_BYTES > self._limits.memory:
            self._tried.clear()
        self._tried.add(key)
        return True

    def _ways(self, goal: _Goal, spans: _Spans) -> Iterator[_State]:
        """Best first."""
        node, start, end, then, done = goal
        if (groups := self._divider.groups_if_free(node)) is not None:
            if end in self._ends(node, start, end, end, spans):
                yield then, _with_span(spans, groups[0], len(groups), goal) if groups else spans
        elif type(node) is Group:
            spans = _with_span(spans, node.number, self._facts(node).groups, goal)
            yield _Goal(node.body, start, end, then), spans
        elif type(node) is Alternation:
            yield from ((_Goal(branch, start, end, then), spans) for branch in node.branches)
        elif type(node) is Concat:
            piece, is_last = node.pieces[done], done + 1 == len(node.pieces)
            # The rest needs at least as much room as its last piece.
            highest = end if is_last else end - self._facts(node.pieces[-1]).shortest
            for stop in self._ends(piece, start, end if is_last else start, highest, spans):
                rest = then if is_last else _Goal(node, stop, end, then, done + 1)
                yield _Goal(piece, start, stop, rest), spans
        elif type(node) is Repeat:
            yield from ((turn, spans) for turn in self._turns(node, goal, spans))
        elif end in self._ends(node, start, end, end, spans):
            yield then, spans

    def _turns(self, node: Repeat, goal: _Goal, spans: _Spans) -> Iterator[_Goal | None]:
        _, start, end, then, done = goal
        is_needed, is_allowed = done < node.least, done != node.most
        turns = done + 1 if node.most else min(done, node.least) + 1  # More make no difference.
        if is_allowed:
            for stop in self._ends(node.body, start, start if is_needed else start + 1, end, spans):
                yield _Goal(node.body, start, stop, _Goal(node, stop, end, then, turns))
        if start == end and not is_needed:
            # An empty turn is better than none. After others, it is a back-reference's last hope.
            empty = [_Goal(node.body, end, end, then)] if is_allowed else []
            yield from [then, *empty] if done else [*empty, then]

    def _ends(
        self, node: Node, start: int, lowest: int, highest: int, spans: _Spans
    ) -> Iterator[int]:
        """Where the node may end, furthest first. For a free one or a reference, where it can."""
        while type(node) is Group:
            node = node.body
        facts = self._facts(node)
        lowest = max(lowest, start + facts.shortest)
        if facts.longest is not None:
            highest = min(highest, start + facts.longest)
        if type(node) is Backref:
            if span := spans[node.number]:
                text = self._folded[span[1] : span[2]]
                self._spend(len(text) // _CHARS_IN_A_STEP)
                if lowest <= start + len(text) <= highest and self._folded.startswith(text, start):
                    yield start + len(text)
        elif self._divider.groups_if_free(node) is not None:
            while highest >= lowest and (found := self._match(node, start, highest)):
                if found[1] >= lowest:
                    yield found[1]
                highest = found[1] - 1
        else:
            reach = start
            while reach < highest and facts.can_take(self._text[reach]):
                reach += 1
            self._spend(reach - start)
            yield from range(min(reach, highest), lowest - 1, -1)

    def _match(self, node: Node, start: int, end: int, wants_groups: bool = False) -> Slots | None:
        """The longest that a free part has from `start` to at most `end`."""
        before = INSIDE if start else self._before
        after = INSIDE if end < len(self._text) else self._after
        search = self._divider.searcher_for(node).search
        found = search(self._text, start, before, after, end, start, wants_groups)
        self._spend(_GOAL_STEPS + ((found[1] if found else end) - start) // _CHARS_IN_A_STEP)
        return found


def _with_span(spans: _Spans, first: int, count: int, goal: _Goal) -> _Spans:
    """The groups inside it follow in number, and lose what an earlier turn gave them."""
    return *spans[:first], goal[:3], *[None] * (count - 1), *spans[first + count :]
