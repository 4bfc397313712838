"""Divide a known match among parts that follow one another, so that each in turn is the longest.

The parts are the program's groups: the pieces of a sequence, or the turns of one repetition. None
lies inside another. All threads run in step, backwards from the end, so each knows that the rest
can match. Where two meet, the one whose present part ends further on wins. To keep them in that
order, a thread that crosses a boundary goes to the back of the list.

A slot keeps the first position at which it is crossed, which is that of the last turn. Time is
program size x span length, and memory does not depend on the span.
"""

from __future__ import annotations

from compat._engine.program import ASSERT, CHAR, RUN, SAVE, SET, UNSET, Program, Slots
from compat._engine.python import chars


def find_boundaries(
    program: Program, text: str, start: int, end: int, scope: chars.Scope
) -> Slots | None:
    """The slots, or None if the program does not match from `start` to `end` exactly."""
    instructions, sources = program.code, chars.predecessors(program)
    sets = [chars.edges_of(ranges) for ranges in program.sets]
    holds = chars.contexts_for(program.word).holds
    visited_at = [-1] * len(instructions)
    threads = [(0, (start, end) + (UNSET,) * (program.slots - 2))]
    for pos in range(end, start - 1, -1):
        code = ord(text[pos - 1]) if pos > start else 0
        waiting, threads = threads, []
        for thread, slots in waiting:  # It grows meanwhile.
            stack = [thread]
            while stack:
                if visited_at[pc := stack.pop()] == pos:
                    continue
                visited_at[pc] = pos
                if pc == program.entry and pos == start:
                    return slots
                if instructions[pc][0] == RUN and chars.contains(sets[instructions[pc][1]], code):
                    threads.append((pc, slots))
                for source in sources[pc]:
                    opcode, operand, _ = instructions[source]
                    if opcode in (CHAR, SET):
                        if (
                            operand == code
                            if opcode == CHAR
                            else chars.contains(sets[operand], code)
                        ):
                            threads.append((source, slots))
                    elif opcode == SAVE:
                        waiting.append((source, _crossed(slots, operand, pos)))
                    elif opcode != ASSERT or holds(operand, text, pos, scope):
                        stack.append(source)
        if not threads:
            break
    return None


def _crossed(slots: Slots, slot: int, pos: int) -> Slots:
    return (*slots[:slot], pos, *slots[slot + 1 :]) if slots[slot] == UNSET else slots
