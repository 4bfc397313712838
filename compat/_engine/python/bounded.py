"""Hand a short subject to `re`, where the program and the subject's length bound its work.

`re` backtracks without memoization, so in general it can take exponential time. A program whose
only loops are runs of one class has a simple bound, which `_PatternWriter.steps` computes. A subject goes
to `re` only if that bound is small. Such a program has the same first match in both engines.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from compat._engine.program import ASSERT, CHAR, MATCH, RUN, SAVE, SET, SPLIT, Program
from compat._engine.python.chars import any_char_of
from compat._syntax import tree
from compat._syntax.tree import EDGE, NEWLINE, OTHER, WORD, Ranges

MAX_STEPS = 1_000_000  # This is a few milliseconds, so signals stay prompt.
_MAX_INSTRUCTIONS = 200
_LENGTHS = (512, 256, 128, 64, 32)
_CONTEXTS = (EDGE, NEWLINE, WORD, OTHER)

Search: TypeAlias = Callable[[str], re.Match[str] | None]


class Bounded(NamedTuple):
    search: Search
    longest_subject: int  # for a search that says only yes or no
    longest_for_spans: int


UNBOUNDED = Bounded(lambda _: None, -1, -1)


def translate(program: Program) -> Bounded:
    """Return `re`'s search for the program, with the lengths up to which it may be used."""
    code = program.code
    has_loop = any(op == SPLIT and operand >= pc for pc, (op, operand, _) in enumerate(code))
    if has_loop or program.live or len(code) > _MAX_INSTRUCTIONS:
        return UNBOUNDED
    writer = _PatternWriter(program)
    length = next((n for n in _LENGTHS if writer.steps(n) <= MAX_STEPS), None)
    if length is None:
        return UNBOUNDED
    saves = [operand for opcode, operand, _ in reversed(code) if opcode == SAVE]
    has_spans = not (program.longest or program.posix_parts) and (
        sorted(saves) == [*range(2, program.slots)]  # No interval has copied a group.
    )
    text = writer.text(program.entry, 0, has_spans)
    has_spans = has_spans and writer.opened == [*range(2, program.slots, 2)]
    compiled = re.compile(text, re.DOTALL)
    search = compiled.match if program.anchored else compiled.search
    return Bounded(search, length, length if has_spans else -1)


class _PatternWriter:
    def __init__(self, program: Program) -> None:
        self._program, self._code = program, program.code
        self.opened: list[int] = []  # the slot of each group that `text` has written

    def steps(self, length: int) -> int:
        """Return an upper bound on the steps of a backtracking search in a subject this long."""
        positions = length + 1
        costs, cannot_fail = [1], [True]  # for all paths from each instruction
        for opcode, operand, following in self._code[1:]:
            cost = costs[following]
            if opcode == SPLIT:
                cost += costs[operand]
            elif opcode == RUN and not cannot_fail[following]:
                # The run gives back one character at a time, and the rest is tried after each.
                retry = self._steps_to_fail(following, self._program.sets[operand])
                cost += positions * (1 + (retry or cost))
            elif opcode == RUN:
                cost += positions
            costs.append(1 + cost)
            cannot_fail.append(opcode in (SAVE, RUN, SPLIT) and cannot_fail[following])
        return costs[self._program.entry] * (1 if self._program.anchored else positions)

    def _steps_to_fail(self, pc: int, members: Ranges) -> int | None:
        """Return how soon the path from `pc` fails before any of the members, if it surely does."""
        for steps, at in enumerate(self._chain(pc), 1):
            opcode, operand, _ = self._code[at]
            if opcode in (CHAR, SET):
                ranges = self._program.sets[operand] if opcode == SET else [(operand, operand)]
                overlap = any(a <= high and low <= b for a, b in ranges for low, high in members)
                return None if overlap else steps
            if opcode not in (SAVE, ASSERT):
                break
        return None

    def text(self, pc: int, stop: int, with_groups: bool) -> str:
        """Return the pattern for the instructions from `pc` up to `stop`."""
        parts = []
        while pc != stop:
            opcode, operand, following = self._code[pc]
            if opcode == SPLIT:
                following = self._join(pc)
                starts = self._alternatives(pc, following)
                texts = (self.text(start, following, with_groups) for start in starts)
                parts.append(f"(?:{'|'.join(texts)})")
            elif opcode == ASSERT:
                parts.append(self._assertion(tree.Assertion(operand)))
            elif opcode != SAVE:
                members = chr(operand) if opcode == CHAR else self._program.sets[operand]
                parts.append(f"(?:{any_char_of(members)}){'*' if opcode == RUN else ''}")
            elif with_groups and operand % 2:
                parts.append(")")
            elif with_groups:
                parts.append("(")
                self.opened.append(operand)
            pc = following
        return "".join(parts)

    def _join(self, pc: int) -> int:
        """Return the instruction at which the two paths from a SPLIT meet again."""
        _, first, second = self._code[pc]
        return max({*self._chain(first)} & {*self._chain(second)})

    def _alternatives(self, pc: int, join: int) -> Iterator[int]:
        """Yield where each alternative starts. `re` skips ahead only to those of a flat list."""
        while pc != join and self._code[pc][0] == SPLIT and self._join(pc) == join:
            _, first, pc = self._code[pc]
            yield first
        yield pc

    def _chain(self, pc: int) -> Iterator[int]:
        """Yield the instructions on the path that takes the last alternative of each choice."""
        yield pc
        while self._code[pc][0] != MATCH:
            yield (pc := self._code[pc][2])

    def _assertion(self, assertion: tree.Assertion) -> str:
        word, newlines = self._program.word, self._program.newlines
        other = tree.char_set([*word, *newlines], negated=True).ranges
        classes = {WORD: word, NEWLINE: newlines, OTHER: other}
        behind = {EDGE: r"\A"} | {c: f"(?<={any_char_of(r)})" for c, r in classes.items()}
        ahead = {EDGE: r"\Z"} | {c: f"(?={any_char_of(r)})" for c, r in classes.items()}
        # Group the contexts before the position by the contexts that may come after it.
        rows: dict[tuple[int, ...], list[int]] = {}
        for before in _CONTEXTS:
            if afters := tuple(after for after in _CONTEXTS if assertion.holds(before, after)):
                rows.setdefault(afters, []).append(before)

        def either(tests: dict[int, str], contexts: list[int]) -> str:
            return "" if len(contexts) == 4 else f"(?:{'|'.join(tests[c] for c in contexts)})"

        cases = [either(behind, rows[afters]) + either(ahead, [*afters]) for afters in rows]
        return f"(?:{'|'.join(cases)})" if cases else "(?!)"
