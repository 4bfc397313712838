"""Find the submatches of a known match by POSIX's rule, from the outermost part inwards.

Each part of the pattern, from left to right, is as long as the rest allows, and so is each
iteration of a repetition. An iteration is empty only if the minimum count requires it, or if it is
the only one. A group reports its last iteration. For most patterns the backtracker's first path
obeys that rule, which `_syntax.order` can detect. This module handles the other patterns.

Only the last iteration of a repetition and one branch of an alternation are examined further, so
the spans at one nesting level do not overlap. Time is program size x span length x nesting depth,
and memory does not depend on the span.

The children of a part are called its steps: the pieces of a sequence, or the iterations of a
repetition.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from compat._engine.program import (
    ASSERT,
    CHAR,
    CHOICE,
    GROUP,
    LOOP,
    RUN,
    SEQUENCE,
    SET,
    SPLIT,
    UNSET,
    Part,
    Program,
    Slots,
)
from compat._engine.python import chars

# A linked list of the positions at which each step started, latest first.
_Starts: TypeAlias = "tuple[int, _Starts | None]"


class _ThreadGroup(NamedTuple):
    """The threads in one step that finished each earlier step at the same position."""

    step: int
    threads: list[int]
    starts: _Starts


class Submatcher:
    def __init__(self, program: Program, text: str, scope: chars.Scope) -> None:
        self._program, self._text, self._scope = program, text, scope
        self._sets = [chars.edges_of(ranges) for ranges in program.sets]
        self._assertion_at = chars.contexts_for(program).assertion_at

    def find_groups(self, root: Part, start: int, end: int) -> Slots:
        """Return the slots of the match from `start` to `end`."""
        slots = [start, end] + [UNSET] * (self._program.slots - 2)
        pending = [(root, start, end)]
        while pending:
            part, start, end = pending.pop()
            if part.kind == GROUP:
                slots[2 * part.first_group : 2 * part.first_group + 2] = start, end
            if part.first_group:
                pending += self._children(part, start, end)
        return tuple(slots)

    def _children(self, part: Part, start: int, end: int) -> list[tuple[Part, int, int]]:
        """Return the children of `part` whose groups are reported, each with its span."""
        if part.kind in (GROUP, CHOICE):
            *others, last = part.children
            fitting = (child for child in others if self._bounds([child], 1, False, start, end))
            return [(next(fitting, last), start, end)]
        bounds = self._bounds(part.children, part.least, part.kind == LOOP, start, end)
        spans = [*zip(part.children, bounds, bounds[1:], strict=False)]
        return spans if part.kind == SEQUENCE else spans[-1:]

    def _bounds(
        self, steps: Sequence[Part], least: int, loops: bool, start: int, end: int
    ) -> list[int]:
        """Return the start of each step and the end of the last, or [] if they cannot match.

        All threads run in lockstep, and when two meet, the earlier in the list wins. Threads that
        leave a step are placed just after those that stay in it, since staying makes the step
        longer.
        """
        thread_groups = [_ThreadGroup(0, [steps[0].entry], (start, None))]
        for pos in range(start, end + 1):
            code = ord(self._text[pos]) if pos < end else chars.END
            visited: set[int] = set()
            waiting, thread_groups = thread_groups, []
            for step, threads, starts in waiting:
                while True:
                    threads, has_left = self._follow(threads, steps[step].floor, pos, code, visited)
                    if threads:
                        thread_groups.append(_ThreadGroup(step, threads, starts))
                    if has_left and pos == end and step + 1 >= least:
                        return _in_order((end, starts))
                    if has_left and step + 1 < len(steps):
                        step, starts = step + 1, (pos, starts)
                    elif has_left and loops:
                        starts = pos, starts[1]
                    else:
                        break
                    threads = [steps[step].entry]
            if not thread_groups:
                break
        return []

    def _follow(
        self, stack: list[int], floor: int, pos: int, code: int, visited: set[int]
    ) -> tuple[list[int], bool]:
        """Return the threads that consume `code`, and whether any leaves the step before it."""
        instructions, threads, has_left = self._program.code, [], False
        while stack:
            if (pc := stack.pop()) < floor:
                has_left = True
            elif pc not in visited:
                visited.add(pc)
                opcode, operand, following = instructions[pc]
                if opcode == CHAR:
                    if operand == code:
                        threads.append(following)
                elif opcode in (SET, RUN):
                    if chars.contains(self._sets[operand], code):
                        threads.append(pc if opcode == RUN else following)
                    if opcode == RUN:
                        stack.append(following)
                elif opcode == SPLIT:
                    stack += following, operand
                elif opcode != ASSERT or self._assertion_at(operand, self._text, pos, self._scope):
                    stack.append(following)
        return threads, has_left


def _in_order(starts: _Starts | None) -> list[int]:
    positions = []
    while starts:
        pos, starts = starts
        positions.append(pos)
    return positions[::-1]
