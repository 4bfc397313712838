"""Decide whether `re`, a leftmost-first matcher, would give the same results as a library."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._engine.compiler import compile_tree
from compat._engine.program import ASSERT, CHAR, MATCH, RUN, SET, SPLIT, Program
from compat._syntax import tree
from compat._syntax.order import PathOrder, last_assertion_matters
from compat._syntax.parser import Parser
from compat._syntax.tree import EDGE, NEWLINE, OTHER, WORD, Alternation, Group, Node, Ranges, Repeat

_MAX_WORK = 2_000_000  # instruction visits, after which the two are assumed to differ


def what_re_changes(reader: Parser, root: Node, matching: tree.Matching, spans: bool = True) -> str:
    """Describe how `re`'s results could differ from the library's, or return "" if they cannot."""
    if matching.longest_parts and _can_skip_referenced_group(root, reader.referenced):
        return (
            f"could refer to a group's earlier text, which {reader.NAME} resets on each iteration"
        )
    if not (spans and matching.longest):
        return ""
    order = PathOrder(root, bool(reader.referenced))
    if matching.prefer_most_iterations and reader.groups and order.iteration_count_matters():
        return f"could give different groups from {reader.NAME}, which repeats as often as it can"
    avoids_assertion = (
        matching.prefer_no_trailing_assertion
        and bool(reader.groups)
        and last_assertion_matters(root)
    )
    if avoids_assertion or not order.first_match_is_longest():
        has_empty_loop = any(
            type(node) is Repeat and node.most != 1 and tree.can_be_empty(node.body)
            for node in tree.walk(root)
        )
        # The proof cannot model back-references, nor how `re` ends a loop on an empty iteration.
        difference = _SHORTER
        if not (has_empty_loop or reader.referenced):
            plain = tree.Matching(word=matching.word)
            difference = _EquivalenceCheck(
                compile_tree(root, plain), avoids_assertion
            ).find_difference()
        if difference:
            return difference.format(reader.NAME)
    if matching.longest_parts and not order.first_path_has_the_groups():
        return f"could give different groups from {reader.NAME}, which makes each the longest"
    return ""


def _can_skip_referenced_group(root: Node, referenced: set[int]) -> bool:
    """Return whether an iteration of some loop can skip a group that a back-reference reads."""
    if not referenced:
        return False
    loops = (node for node in tree.walk(root) if type(node) is Repeat and node.most != 1)
    return any(
        type(inner) is Group and inner.number in referenced
        for loop in loops
        for node in tree.walk(loop.body)
        if type(node) is Alternation or (type(node) is Repeat and not node.least)
        for inner in tree.walk(node)
    )


_SHORTER = "could match less than in {}, which finds the longest match"
_OTHER_PATH = "could give different groups from {}, which prefers a path with no final anchor"


class _State(NamedTuple):
    """The joint state of a first-match and a longest-match search that have read the same text."""

    threads: tuple[int, ...]  # the threads that `re` still follows, in priority order
    cut: frozenset[int]  # those with lower priority than a match, which only the library follows
    behind: int  # the context of the latest character
    difference: str  # how the results would differ if neither search matched again


class _EquivalenceCheck:
    """An equivalence check that covers every text, by exploring all reachable joint states."""

    def __init__(self, program: Program, prefer_no_trailing_assertion: bool) -> None:
        self._program, self._avoids_assertion = program, prefer_no_trailing_assertion
        self._work = 0
        chars = [(operand, operand) for opcode, operand, _ in program.code if opcode == CHAR]
        ranges = [*chars, *program.word, *program.newlines, *(r for s in program.sets for r in s)]
        edges = {1, *(edge for low, high in ranges for edge in (low, high + 1))}
        # Pick one sample character from each equivalence class.
        self._samples: dict[int, list[int]] = {NEWLINE: [], WORD: [], OTHER: []}
        for code in sorted(edges - {0, tree.LAST_CHAR + 1}):
            context = NEWLINE if _has(program.newlines, code) else OTHER
            self._samples[WORD if _has(program.word, code) else context].append(code)

    def find_difference(self) -> str:
        entry = (self._program.entry,)
        pending = [_State(entry, frozenset(), behind, "") for behind in (EDGE, *self._samples)]
        seen = {*pending}
        while pending and self._work < _MAX_WORK:
            state = pending.pop()
            if difference := self._step(state, EDGE)[2]:
                return difference
            following = {*self._successors(state)} - seen
            seen |= following
            pending += following
        return _SHORTER if pending else ""

    def _successors(self, state: _State) -> Iterator[_State]:
        for ahead, codes in self._samples.items():
            waiting, waiting_cut, difference = self._step(state, ahead)
            for code in codes:
                threads = tuple(dict.fromkeys(self._consume(waiting, code)))
                cut = frozenset(self._consume(waiting_cut, code)).difference(threads)
                yield _State(threads, cut, ahead, difference)

    def _step(self, state: _State, ahead: int) -> tuple[list[int], list[int], str]:
        """Return the waiting threads of `threads` and of `cut`, and any difference."""
        bit, visited = tree.BIT_OF[state.behind][ahead], set[int]()
        waiting, by_assertion = self._closure(state.threads, bit, visited)
        waiting_cut, _ = self._closure(sorted(state.cut), bit, visited)
        difference = _SHORTER if 0 in waiting_cut else state.difference
        if 0 in waiting:
            waiting_cut += waiting[waiting.index(0) :]
            del waiting[waiting.index(0) :]
            all_threads = [*state.threads, *state.cut]
            has_rival = (
                self._avoids_assertion
                and by_assertion
                and 0 in self._closure(all_threads, None, set())[0]
            )
            difference = _OTHER_PATH if has_rival else ""
        return waiting, waiting_cut, difference

    def _closure(
        self, threads: Sequence[int], bit: int | None, visited: set[int]
    ) -> tuple[list[int], bool]:
        """Return the epsilon closure of `threads`, and whether MATCH was reached by an assertion.

        The closure is in priority order. If `bit` is None, every assertion fails.
        """
        stops, by_assertion = [], False
        stack = [(pc, False) for pc in reversed(threads)]
        while stack:
            pc, has_asserted = stack.pop()
            if pc in visited:
                continue
            visited.add(pc)
            self._work += 1
            opcode, operand, following = self._program.code[pc]
            if opcode in (MATCH, CHAR, SET, RUN):
                stops.append(pc)
            if opcode == MATCH:
                by_assertion = has_asserted
            elif opcode == RUN:
                stack.append((following, has_asserted))
            elif opcode == SPLIT:
                stack += (following, has_asserted), (operand, has_asserted)
            elif opcode == ASSERT and bit is not None and operand >> bit & 1:
                stack.append((following, True))
        return stops, by_assertion

    def _consume(self, waiting: list[int], code: int) -> Iterator[int]:
        self._work += len(waiting)
        for pc in waiting:
            opcode, operand, following = self._program.code[pc]
            if opcode == CHAR and operand == code:
                yield following
            elif opcode in (SET, RUN) and _has(self._program.sets[operand], code):
                yield pc if opcode == RUN else following


def _has(ranges: Ranges, code: int) -> bool:
    return any(low <= code <= high for low, high in ranges)
