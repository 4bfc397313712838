"""Find group spans by running all threads of the program in lockstep (the Pike VM).

Time is program size x span length, and memory does not depend on the span. It is the slowest
matcher, so `finder` uses it only when the span is too long for the backtracker's memory limit.
"""

from __future__ import annotations

from compat._engine.program import CHAR, MATCH, RUN, SAVE, SET, SPLIT, UNSET, Program, Slots
from compat._engine.python import chars


def find_groups(
    program: Program, text: str, start: int, end: int, scope: chars.Scope
) -> Slots | None:
    """Return the slots of the highest-priority path from `start` to `end`, or None."""
    instructions = program.code
    sets = [chars.edges_of(ranges) for ranges in program.sets]
    assertion_at = chars.contexts_for(program).assertion_at
    visited_at = [-1] * len(instructions)
    threads = [(program.entry, (start, end) + (UNSET,) * (program.slots - 2))]
    for pos in range(start, end + 1):
        code = ord(text[pos]) if pos < end else chars.END
        stack, threads = threads[::-1], []
        while stack:
            pc, slots = stack.pop()
            while visited_at[pc] != pos:
                visited_at[pc] = pos
                opcode, operand, following = instructions[pc]
                if opcode == SPLIT:
                    stack.append((following, slots))
                    following = operand
                elif opcode == SAVE:
                    slots = (*slots[:operand], pos, *slots[operand + 1 :])
                elif opcode == RUN:
                    if chars.contains(sets[operand], code):
                        threads.append((pc, slots))
                elif opcode in (CHAR, SET):
                    if operand == code if opcode == CHAR else chars.contains(sets[operand], code):
                        threads.append((following, slots))
                    break
                elif opcode == MATCH:
                    if pos == end:
                        return slots
                    break
                elif not assertion_at(operand, text, pos, scope):
                    break
                pc = following
    return None
