"""Find group spans and match back-references by backtracking, without repeating a state.

Alternatives are tried in program order, so the first match found is the one that V8 promises.
Paths can meet only at a join, an instruction with several ways in, so only visits to joins are
remembered: as one mark for each position, or with the captures where a back-reference may still
read them. With marks alone, time is at most program size x span length.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from re import Match
from typing import TypeAlias

from compat._engine.program import (
    ASSERT,
    CHAR,
    MATCH,
    RUN,
    SAVE,
    SET,
    SPLIT,
    UNSET,
    Program,
    Slots,
)
from compat._engine.python import chars, settings
from compat._errors import MatchLimitError

# A choice to come back to: resume at an instruction, at each position from highest to lowest.
_Choice: TypeAlias = tuple[int, int, int, list[int]]
_CHOICE_BYTES = 128
_STATE_BYTES = 192
_STATE_STEPS = 10  # the charge for remembering a state with its captures
_FREE_VISITS = 64  # Most attempts end before remembering captures would pay.
_STRIDE = 256  # how far a run goes before it looks for marks


class OutOfRoom(Exception):
    """The span needs more memory than `backtrack_bytes`."""


class Backtracker:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._sets = [chars.edges_of(ranges) for ranges in program.sets]
        self._runs: dict[int, Callable[[str, int, int], Match[str] | None]] = {}
        ways_in = Counter([program.entry])
        for pc, (opcode, operand, following) in enumerate(program.code):
            ways_in[following] += 1
            if opcode == SPLIT:
                ways_in[operand] += 1
            elif opcode == RUN:
                ways_in[pc] += 1
                self._runs[pc] = chars.run_of(program.sets[operand]).match
        joins = [pc for pc, count in ways_in.items() if count > 1 and pc]
        live = program.live or (0,) * len(program.code)
        self._live = {pc: [s for s in range(program.slots) if live[pc] >> s & 1] for pc in joins}
        self._rows = {pc: row for row, pc in enumerate(pc for pc in joins if not live[pc])}
        self._code = [(*fields, pc in self._live) for pc, fields in enumerate(program.code)]
        # What is tested first from each instruction on. SAVE tests nothing.
        self._first_test = list(program.code)
        for pc, (opcode, _, following) in enumerate(program.code):
            if opcode == SAVE:
                self._first_test[pc] = self._first_test[following]

    def search(self, text: str, first: int, last: int, end: int) -> Slots | None:
        """The first match that starts from `first` to `last` and ends by `end`."""
        code, sets, limits = self._code, self._sets, settings.limits
        width = end - first + 1
        rows = self._rows if len(self._rows) * width <= limits.backtrack_bytes else {}
        if self._program.live:
            steps = limits.steps + limits.steps_per_char * width
            room = limits.memory // 2
        elif rows is self._rows:
            steps, room = sys.maxsize, limits.backtrack_bytes
        else:
            raise OutOfRoom
        marks = bytearray(len(rows) * width)
        states: set[tuple[int, ...]] = set()
        unset = [UNSET] * self._program.slots
        stack: list[_Choice] = []

        sound, echo = self._program.echo
        for start in range(first, min(last, end - echo - 1) + 1 if echo else last + 1):
            if echo and text[start + sound] != text[start + echo]:
                continue
            free_visits = _FREE_VISITS
            pc, pos, slots = self._program.entry, start, unset
            while True:
                steps -= 1
                opcode, operand, following, is_join = code[pc]
                alive: int = True
                if is_join:
                    if len(stack) * _CHOICE_BYTES > room:
                        raise self._out_of_memory()
                    if pc in rows:
                        row = rows[pc] * width - first
                        alive = not marks[row + pos]
                        marks[row + pos] = 1
                    elif (free_visits := free_visits - 1) < 0:
                        steps -= _STATE_STEPS
                        state = pc, pos, *[slots[slot] for slot in self._live[pc]]
                        alive = state not in states
                        if len(states) * _STATE_BYTES > room:
                            states.clear()
                        states.add(state)

                if not alive:
                    pass
                elif opcode == SAVE:
                    slots = slots.copy()
                    slots[operand] = pos
                elif opcode == CHAR:
                    alive = pos < end and ord(text[pos]) == operand
                    pos += 1
                elif opcode == SET:
                    alive = pos < end and chars.contains(sets[operand], ord(text[pos]))
                    pos += 1
                elif opcode == RUN:
                    if pc in rows:
                        stop = self._marked_run(pc, text, pos, end, marks, row)
                    else:
                        stop = self._run(pc, text, pos, end)
                    steps -= (stop - pos) // 4
                    if stop > pos:
                        stack.append((following, stop - 1, pos, slots))
                        pos = stop
                elif opcode == SPLIT:
                    stack.append((following, pos, pos, slots))
                    following = operand
                elif opcode == ASSERT:
                    alive = chars.holds(operand, text, pos)
                elif opcode == MATCH:
                    return (start, pos, *slots[2:])
                else:
                    source, length = slots[operand], slots[operand + 1] - slots[operand]
                    alive = source != UNSET and pos + length <= end
                    if alive and length:
                        alive = text[source] == text[pos] and self._may_go_on(
                            following, text, pos + length
                        )
                        if alive:
                            steps -= length // 64
                            alive = text.startswith(text[source : source + length], pos)
                        pos += length

                if steps < 0:
                    raise MatchLimitError(
                        f"back-references took over {limits.steps} steps; see set_match_limits"
                    )
                if alive:
                    pc = following
                elif stack:
                    pc, pos, lowest, slots = stack.pop()
                    if pos > lowest:
                        opcode, operand, _ = self._first_test[pc]
                        if opcode == CHAR:
                            pos = max(text.rfind(chr(operand), lowest, pos + 1), lowest)
                        if pos > lowest:
                            stack.append((pc, pos - 1, lowest, slots))
                else:
                    break
        return None

    def _run(self, pc: int, text: str, pos: int, end: int) -> int:
        run = self._runs[pc](text, pos, end)
        return run.end() if run else pos

    def _marked_run(
        self, pc: int, text: str, pos: int, end: int, marks: bytearray, row: int
    ) -> int:
        """Run as far as the set goes, but not into positions that an earlier run has covered."""
        while True:
            stop = self._run(pc, text, pos, min(end, pos + _STRIDE))
            covered = marks.find(1, row + pos + 1, row + stop + 1)
            if covered >= 0:
                stop = covered - row - 1
            marks[row + pos : row + stop + 1] = b"\1" * (stop + 1 - pos)
            if stop < pos + _STRIDE:
                return stop
            pos = stop

    def _may_go_on(self, pc: int, text: str, pos: int) -> int:
        """A quick look at what follows, which can save a long comparison."""
        opcode, operand, _ = self._first_test[pc]
        if opcode == ASSERT:
            return chars.holds(operand, text, pos)
        return opcode != CHAR or text.startswith(chr(operand), pos)

    def _out_of_memory(self) -> Exception:
        if not self._program.live:
            return OutOfRoom()
        return MatchLimitError(
            f"back-references took over {settings.limits.memory} bytes; see set_match_limits"
        )
