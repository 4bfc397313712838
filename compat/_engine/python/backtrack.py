"""Find group spans and match back-references by backtracking, without revisiting a state.

Alternatives are tried in program order, so the first match found is the one that V8 specifies. For
the longest match, the search continues, and keeps the first path to each longer match.

Paths can meet only at a join, an instruction with several predecessors, so only visits to joins are
recorded. A visit sets one mark for its position or, if a back-reference may still read the
captures, is stored with them. With marks alone, time is at most program size x span length.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from compat._base.strings import PIECE
from compat._engine.program import (
    ASSERT,
    CHAR,
    FORGET,
    MATCH,
    RUN,
    SAVE,
    SET,
    SPLIT,
    UNSET,
    Program,
    Slots,
)
from compat._engine.python import chars
from compat._engine.python.chars import Scope
from compat._engine.python.settings import Settings

# A choice point: an instruction to resume at, the highest and lowest positions to try, and the
# slots.
_Choice: TypeAlias = tuple[int, int, int, list[int]]
_CHOICE_BYTES = 128
_STATE_BYTES = 192
_STATE_STEPS = 10  # the steps charged for memoizing a state, plus one for each item of its key
_STRIDE = 256  # how many characters a run consumes between checks for marks


class OutOfRoom(Exception):
    """The span needs more than `backtrack_bytes` of memory, or a trial search ran out of steps."""


class Undecided(Exception):
    """The result depends on text beyond the window or, with `needs_all`, on the total length."""

    def __init__(self, needs_all: bool = False) -> None:
        self.needs_all = needs_all


class Backtracker:
    """The tables for backtracking over one program. Each search creates an `_Exploration`."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.assertion_at = chars.contexts_for(program).assertion_at
        self.sets = [chars.edges_of(ranges) for ranges in program.sets]
        self.runs: dict[int, chars.Run] = {}
        in_degree = Counter([program.entry])
        for pc, (opcode, operand, following) in enumerate(program.code):
            in_degree[following] += 1
            if opcode == SPLIT:
                in_degree[operand] += 1
            elif opcode == RUN:
                in_degree[pc] += 1
                self.runs[pc] = chars.run_of(program.sets[operand])
        joins = [pc for pc, count in in_degree.items() if count > 1 and pc]
        live = program.live or (0,) * len(program.code)
        self.live = {
            pc: [s for s in range(live[pc].bit_length()) if live[pc] >> s & 1] for pc in joins
        }
        self.rows = {pc: row for row, pc in enumerate(pc for pc in joins if not live[pc])}
        self.code = [(*fields, pc in self.live) for pc, fields in enumerate(program.code)]
        # For each instruction, the first one from there on that is not a SAVE.
        self.first_test = list(program.code)
        for pc, (opcode, _, following) in enumerate(program.code):
            if opcode == SAVE:
                self.first_test[pc] = self.first_test[following]

    def search(
        self,
        text: str,
        first: int,
        last: int,
        end: int,
        scope: Scope,
        any_match: bool = False,
        is_trial: bool = False,
    ) -> Slots | None:
        """Return the slots of a match that starts in `first..last` and ends by `end`, or None."""
        exploration = _Exploration(self, text, first, end, scope, is_trial)
        longest = self.program.longest and not any_match
        starts = self._starts(text, first, last, end) if last > first else (first,)
        for start in starts:
            if slots := exploration.attempt(start, longest):
                return slots
        if last >= exploration.horizon:
            raise Undecided
        return None

    def _starts(self, text: str, first: int, last: int, end: int) -> Iterable[int]:
        """Return the start positions that `Program.backref_offsets` does not rule out."""
        group_offset, backref_offset = self.program.backref_offsets
        if not backref_offset:
            return range(first, last + 1)
        possible = range(first, min(last + 1, end - backref_offset))
        return (
            start
            for start in possible
            if text[start + group_offset] == text[start + backref_offset]
        )


class _Exploration:
    """The state that all start positions of one search share: limits, and visited states."""

    # These are allocated lazily, because most searches never need them.
    _marks = bytearray()
    _states: set[tuple[int, ...]] | None = None

    def __init__(
        self, plan: Backtracker, text: str, first: int, end: int, scope: Scope, is_trial: bool
    ) -> None:
        self._plan, self._text, self._end, self._scope = plan, text, end, scope
        self._first, self._width = first, end - first + 1
        self._is_trial = is_trial
        self._limits = limits = plan.settings.limits
        # The text from this position on has not been read.
        self.horizon = sys.maxsize if scope.is_complete or end < len(text) else end
        has_room = len(plan.rows) * self._width <= limits.backtrack_bytes
        self._rows = plan.rows if has_room else {}
        if plan.program.live:
            self._steps = (0 if is_trial else limits.steps) + limits.steps_per_char * self._width
            self._room = limits.memory // 2
        elif has_room:
            self._steps, self._room = sys.maxsize, limits.backtrack_bytes
        else:
            raise OutOfRoom
        self._unmarked_visits = 0 if plan.program.has_empty_iterations else limits.unmarked_visits

    def attempt(self, start: int, longest: bool) -> Slots | None:
        """Try every path from `start`, and return the slots of the best match or None.

        The common instructions are inlined for speed.
        """
        plan, text, end = self._plan, self._text, self._end
        code, steps = plan.code, self._steps
        self._free_visits = 0 if plan.program.has_empty_iterations else self._limits.free_visits
        stack: list[_Choice] = []
        best = None
        pc, pos, slots = plan.program.entry, start, [UNSET] * plan.program.slots
        while True:
            steps -= 1
            opcode, operand, following, is_join = code[pc]
            alive: int = True
            if is_join:
                if self._unmarked_visits:
                    self._unmarked_visits -= 1
                else:
                    alive, steps = self._visit(pc, pos, slots, len(stack), steps)
            if not alive:
                pass
            elif opcode == SAVE:
                if stack:  # Copy on write, because the choice points share this list.
                    slots = slots.copy()
                slots[operand] = pos
            elif opcode == RUN:
                is_plain = end - pos < PIECE and not self._marks
                stop = plan.runs[pc](text, pos, end).end() if is_plain else self._run_end(pc, pos)
                if stop > pos:
                    steps -= (stop - pos) // 4
                    stack.append((following, stop - 1, pos, slots))
                    pos = stop
            elif opcode == CHAR:
                alive = pos < end and ord(text[pos]) == operand
                pos += 1
            elif opcode == SET:
                alive = pos < end and chars.contains(plan.sets[operand], ord(text[pos]))
                pos += 1
            elif opcode == MATCH:
                if best is None or pos > best[1]:
                    slots[:2] = start, pos
                    best = tuple(slots)
                if pos < self.horizon and (pos == end or not longest):
                    return best
                alive = False
            elif opcode == SPLIT:
                stack.append((following, pos, pos, slots))
                following = operand
            elif opcode == ASSERT:
                alive = plan.assertion_at(operand, text, pos, self._scope)
            elif opcode == FORGET:
                slots = [*slots[:operand], UNSET, *slots[operand + 1 :]]
            else:
                alive, pos, steps = self._backref(slots, operand, following, pos, steps)

            if alive:
                pc = following
            elif pos >= self.horizon:
                raise Undecided
            elif steps < 0:
                raise self._exceeded(steps)
            elif stack:
                pc, pos, lowest, slots = stack.pop()
                if pos > lowest:
                    pos = self._shorter_run(stack, (pc, pos, lowest, slots))
            else:
                self._steps = steps
                return best

    def _visit(
        self, pc: int, pos: int, slots: list[int], depth: int, steps: int
    ) -> tuple[bool, int]:
        """Record a visit to a join. Return whether it is the first, and the remaining steps."""
        if depth * _CHOICE_BYTES > self._room or steps < 0:
            raise self._exceeded(steps)
        if pc in self._rows:
            marks = self._marks = self._marks or bytearray(len(self._rows) * self._width)
            place = self._rows[pc] * self._width - self._first + pos
            is_first, marks[place] = not marks[place], 1
            return is_first, steps
        if self._free_visits:
            self._free_visits -= 1
            return True, steps
        state = pc, pos, *[slots[slot] for slot in self._plan.live[pc]]
        if not self._states or len(self._states) * _STATE_BYTES > self._room:
            self._states = set()
        is_first = state not in self._states
        self._states.add(state)
        return is_first, steps - _STATE_STEPS - len(state)

    def _run_end(self, pc: int, pos: int) -> int:
        """Return the end of a RUN from `pos`, stopping before any position already visited."""
        run, marks = self._plan.runs[pc], self._marks
        if not marks or pc not in self._rows:
            while (stop := run(self._text, pos, min(self._end, pos + PIECE)).end()) == pos + PIECE:
                pos = stop
            return stop
        row = self._rows[pc] * self._width - self._first
        while True:
            stop = run(self._text, pos, min(self._end, pos + _STRIDE)).end()
            covered = marks.find(1, row + pos + 1, row + stop + 1)
            if covered >= 0:
                stop = covered - row - 1
            marks[row + pos : row + stop + 1] = b"\1" * (stop + 1 - pos)
            if stop < pos + _STRIDE:
                return stop
            pos = stop

    def _shorter_run(self, stack: list[_Choice], choice: _Choice) -> int:
        """Return the next position of `choice` that could match, and push the rest back."""
        pc, pos, lowest, slots = choice
        opcode, operand, _ = self._plan.first_test[pc]
        if opcode == CHAR:
            floor = max(lowest, pos - PIECE)
            pos = max(self._text.rfind(chr(operand), floor, pos + 1), floor)
        if pos > lowest:
            stack.append((pc, pos - 1, lowest, slots))
        return pos

    def _backref(
        self, slots: list[int], slot: int, following: int, pos: int, steps: int
    ) -> tuple[bool, int, int]:
        """Return whether the group's text recurs at `pos`, its end, and the remaining steps."""
        text, source = self._text, slots[slot]
        if source == UNSET:
            return False, pos, steps
        length = slots[slot + 1] - source
        stop = pos + length
        if not length or stop > self._end:
            return not length, stop, steps
        if folding := self._plan.program.folding:
            return chars.repeats(text, source, pos, length, folding), stop, steps - length // 4
        # Checking the first character and the next instruction can avoid a long comparison.
        opcode, operand, _ = self._plan.first_test[following]
        if (
            text[source] != text[pos]
            or (opcode == CHAR and not text.startswith(chr(operand), stop))
            or (opcode == ASSERT and not self._plan.assertion_at(operand, text, stop, self._scope))
        ):
            return False, stop, steps
        return chars.repeats(text, source, pos, length, b""), stop, steps - length // 64

    def _exceeded(self, steps_left: int) -> Exception:
        if self._is_trial or not self._plan.program.live:
            return OutOfRoom()
        if steps_left < 0 and not self._scope.is_complete:
            return Undecided(needs_all=True)  # The unread characters would add to the step budget.
        return self._limits.exceeded(of_steps=steps_left < 0)
