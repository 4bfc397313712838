"""Find group spans and match back-references by backtracking, without repeating a state.

Alternatives are tried in program order, so the first match found is the one that V8 promises.
Paths can meet only at a join, an instruction with several ways in, so only visits to joins are
remembered: as one mark for each position, or with the captures where a back-reference may still
read them. With marks alone, time is at most program size x span length.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from compat._base.errors import MatchLimitError
from compat._base.strings import PIECE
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
from compat._engine.python import chars
from compat._engine.python.settings import Settings

# A choice to come back to: resume at an instruction, at each position from highest to lowest.
_Choice: TypeAlias = tuple[int, int, int, list[int]]
_CHOICE_BYTES = 128
_STATE_BYTES = 192
_STATE_STEPS = 10  # the charge for remembering a state, besides its captures
_STRIDE = 256  # how far a run goes before it looks for marks


class OutOfRoom(Exception):
    """The span needs more memory than `backtrack_bytes`."""


class Undecided(Exception):
    """The answer depends on text beyond the window, and perhaps on the length of it all."""

    def __init__(self, needs_all: bool = False) -> None:
        self.needs_all = needs_all


class Backtracker:
    def __init__(self, program: Program, settings: Settings) -> None:
        self._settings = settings
        self._holds = chars.contexts_for(program.word).holds
        self._entry, self._echo = program.entry, program.echo
        self._has_backrefs = bool(program.live)
        self._unset = [UNSET] * program.slots
        self._sets = [chars.edges_of(ranges) for ranges in program.sets]
        self._runs: dict[int, chars.Run] = {}
        ways_in = Counter([program.entry])
        for pc, (opcode, operand, following) in enumerate(program.code):
            ways_in[following] += 1
            if opcode == SPLIT:
                ways_in[operand] += 1
            elif opcode == RUN:
                ways_in[pc] += 1
                self._runs[pc] = chars.run_of(program.sets[operand])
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

    def search(
        self, text: str, first: int, last: int, end: int, complete: bool = True
    ) -> Slots | None:
        """The first match that starts from `first` to `last` and ends by `end`."""
        code, limits = self._code, self._settings.limits
        horizon = sys.maxsize if complete else end  # Nothing is known from here on.
        width = end - first + 1
        rows = self._rows if len(self._rows) * width <= limits.backtrack_bytes else {}
        if self._has_backrefs:
            steps = limits.steps + limits.steps_per_char * width
            room = limits.memory // 2
        elif rows is self._rows:
            steps, room = sys.maxsize, limits.backtrack_bytes
        else:
            raise OutOfRoom
        unmarked_visits = limits.unmarked_visits
        marks = None
        states: set[tuple[int, ...]] = set()
        stack: list[_Choice] = []

        for start in self._starts(text, first, last, end) if last > first else (first,):
            free_visits = limits.free_visits
            pc, pos, slots = self._entry, start, self._unset.copy()
            while True:
                steps -= 1
                opcode, operand, following, is_join = code[pc]
                alive: int = True
                row = None
                if not is_join:
                    pass
                elif unmarked_visits:
                    unmarked_visits -= 1
                elif len(stack) * _CHOICE_BYTES > room or steps < 0:
                    raise self._exceeded(steps, complete)
                elif pc in rows:
                    marks = marks or bytearray(len(rows) * width)
                    row = rows[pc] * width - first
                    alive = not marks[row + pos]
                    marks[row + pos] = 1
                elif (free_visits := free_visits - 1) < 0:
                    state = pc, pos, *[slots[slot] for slot in self._live[pc]]
                    steps -= _STATE_STEPS + len(state)
                    alive = state not in states
                    if len(states) * _STATE_BYTES > room:
                        states.clear()
                    states.add(state)

                if not alive:
                    pass
                elif opcode == SAVE:
                    if stack:  # The choices share the slots as they were.
                        slots = slots.copy()
                    slots[operand] = pos
                elif opcode == RUN:
                    if row is not None and marks is not None:
                        stop = self._marked_run(pc, text, pos, end, marks, row)
                    elif width > PIECE:
                        stop = self._long_run(pc, text, pos, end)
                    else:
                        stop = self._runs[pc](text, pos, end).end()
                    if stop > pos:
                        steps -= (stop - pos) // 4
                        stack.append((following, stop - 1, pos, slots))
                        pos = stop
                elif opcode == CHAR:
                    alive = pos < end and ord(text[pos]) == operand
                    pos += 1
                elif opcode == SET:
                    alive = pos < end and chars.contains(self._sets[operand], ord(text[pos]))
                    pos += 1
                elif opcode == MATCH:
                    if pos >= horizon:
                        raise Undecided
                    slots[0], slots[1] = start, pos
                    return tuple(slots)
                elif opcode == SPLIT:
                    stack.append((following, pos, pos, slots))
                    following = operand
                elif opcode == ASSERT:
                    alive = self._holds(operand, text, pos)
                else:
                    source, length = slots[operand], slots[operand + 1] - slots[operand]
                    alive = source != UNSET and pos + length <= end
                    if alive and length:
                        alive = text[source] == text[pos] and self._may_go_on(
                            following, text, pos + length
                        )
                        if alive:
                            steps -= length // 64
                            alive = _repeats(text, source, pos, length)
                    pos += length

                if alive:
                    pc = following
                elif pos >= horizon:
                    raise Undecided
                elif steps < 0:
                    raise self._exceeded(steps, complete)
                elif stack:
                    pc, pos, lowest, slots = stack.pop()
                    if pos > lowest:
                        opcode, operand, _ = self._first_test[pc]
                        if opcode == CHAR:
                            floor = lowest if width <= PIECE else max(lowest, pos - PIECE)
                            pos = max(text.rfind(chr(operand), floor, pos + 1), floor)
                        if pos > lowest:
                            stack.append((pc, pos - 1, lowest, slots))
                else:
                    break
        if last >= horizon:
            raise Undecided
        return None

    def _starts(self, text: str, first: int, last: int, end: int) -> Iterable[int]:
        """The starts that are worth an attempt."""
        echoed, echo = self._echo
        if not echo:
            return range(first, last + 1)
        possible = range(first, min(last + 1, end - echo))
        return (start for start in possible if text[start + echoed] == text[start + echo])

    def _long_run(self, pc: int, text: str, pos: int, end: int) -> int:
        while (stop := self._runs[pc](text, pos, min(end, pos + PIECE)).end()) == pos + PIECE:
            pos = stop
        return stop

    def _marked_run(
        self, pc: int, text: str, pos: int, end: int, marks: bytearray, row: int
    ) -> int:
        """Run as far as the set goes, but not into positions that an earlier run has covered."""
        while True:
            stop = self._runs[pc](text, pos, min(end, pos + _STRIDE)).end()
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
            return self._holds(operand, text, pos)
        return opcode != CHAR or text.startswith(chr(operand), pos)

    def _exceeded(self, steps_left: int, complete: bool) -> Exception:
        if not self._has_backrefs:
            return OutOfRoom()
        if steps_left < 0 and not complete:
            return Undecided(needs_all=True)  # Each character that is not read yet earns steps.
        limits = self._settings.limits
        limit = f"{limits.steps} steps" if steps_left < 0 else f"{limits.memory} bytes"
        return MatchLimitError(f"back-references took over {limit}; see set_match_limits")


def _repeats(text: str, source: int, pos: int, length: int) -> bool:
    """Whether the text from `source` stands again at `pos`."""
    while length > PIECE and text.startswith(text[source : source + PIECE], pos):
        source, pos, length = source + PIECE, pos + PIECE, length - PIECE
    return length <= PIECE and text.startswith(text[source : source + length], pos)
