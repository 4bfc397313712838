"""Find the groups of a known match by POSIX's rule, from the outside in.

Each part of the pattern, from left to right, is as long as the rest allows, and so is each turn of
a repetition. A turn is empty only if the count needs it, or if it is the only one. A group reports
its last turn. For most patterns a backtracker's first path obeys that rule, and `_syntax.order`
can tell. This is for the others.

Only the last turn of a repetition and one branch of a choice are looked into, so the spans of one
level do not overlap. Time is program size x span length x the depth of its groups, and memory does
not depend on the span.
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

# Where a step began, and the same for the step before it.
_Starts: TypeAlias = "tuple[int, _Starts | None]"


class _Cohort(NamedTuple):
    """The threads that have left each earlier step at the same place."""

    step: int
    threads: list[int]
    starts: _Starts


class Division:
    def __init__(self, program: Program, text: str, scope: chars.Scope) -> None:
        self._program, self._text, self._scope = program, text, scope
        self._sets = [chars.edges_of(ranges) for ranges in program.sets]
        self._holds = chars.contexts_for(program).holds

    def divide(self, whole: Part, start: int, end: int) -> Slots:
        slots = [start, end] + [UNSET] * (self._program.slots - 2)
        pending = [(whole, start, end)]
        while pending:
            part, start, end = pending.pop()
            if part.kind == GROUP:
                slots[2 * part.first_group : 2 * part.first_group + 2] = start, end
            if part.first_group:
                pending += self._children(part, start, end)
        return tuple(slots)

    def _children(self, part: Part, start: int, end: int) -> list[tuple[Part, int, int]]:
        """Those whose groups are reported, each with its span."""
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
        """Where each step begins and the last ends, or nothing if they cannot cover the span.

        All threads run in step, and of two that meet the first in the list wins. Those that leave
        a step go just behind those that stay in it, since these will make it longer.
        """
        cohorts = [_Cohort(0, [steps[0].entry], (start, None))]
        for pos in range(start, end + 1):
            code = ord(self._text[pos]) if pos < end else chars.END
            visited: set[int] = set()
            waiting, cohorts = cohorts, []
            for step, threads, starts in waiting:
                while True:
                    threads, has_left = self._follow(threads, steps[step].floor, pos, code, visited)
                    if threads:
                        cohorts.append(_Cohort(step, threads, starts))
                    if has_left and pos == end and step + 1 >= least:
                        return _in_order((end, starts))
                    if has_left and step + 1 < len(steps):
                        step, starts = step + 1, (pos, starts)
                    elif has_left and loops:
                        starts = pos, starts[1]
                    else:
                        break
                    threads = [steps[step].entry]
            if not cohorts:
                break
        return []

    def _follow(
        self, stack: list[int], floor: int, pos: int, code: int, visited: set[int]
    ) -> tuple[list[int], bool]:
        """The threads that take the character, and whether one could leave the step before it."""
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
                elif opcode != ASSERT or self._holds(operand, self._text, pos, self._scope):
                    stack.append(following)
        return threads, has_left


def _in_order(starts: _Starts | None) -> list[int]:
    positions = []
    while starts:
        pos, starts = starts
        positions.append(pos)
    return positions[::-1]
