"""Bound how often a backtracker without memoization can pass over each character of a text.

The program must have no loop but its runs, and the text no NUL. Two things multiply the passes:
choices that the next character does not settle, and a run that can be entered at many places in one
stretch of its class. The first is fixed by the program. The second is bounded by counting, in the
text, the literal that leads into the run, or else by the length of the longest such stretch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import count, product
from math import comb
from typing import TypeAlias

from compat._engine.program import ASSERT, CHAR, RUN, SAVE, SET, SPLIT, Program
from compat._engine.python import chars
from compat._syntax.tree import BIT_OF, EDGE, NEWLINE, OTHER, WORD, Ranges, char_set

# A set of characters is an int with one bit for each. All from _WIDE up share one bit.
_WIDE = 256
_ALL = (2 << _WIDE) - 2
_BEFORE = [EDGE, NEWLINE, WORD, OTHER]

TextTest: TypeAlias = Callable[[str], bool]


class Ambiguity:
    """The analysis of a search, or with `is_anchored` of a match at one position."""

    def __init__(self, program: Program, is_anchored: bool) -> None:
        self._program, self._code = program, program.code
        word = _bits(program.word)
        newlines = _bits(program.newlines) & ~word
        others = _ALL & ~(word | newlines) | 1 << _WIDE
        self._in_context = {WORD: word, NEWLINE: newlines, OTHER: others}
        self._members = [*map(self._members_of, range(len(self._code)))]
        self._sources = chars.predecessors(program)
        self._first, self._cannot_fail = self._look_ahead()
        self._is_anchored = is_anchored
        # No leftmost match starts just after a character of this run's class.
        self.leading_run = None if is_anchored else self._find_leading_run()

    def test_for(self, most_passes: int) -> TextTest | bool:
        """Return a test of whether a text takes at most so many passes, or else the one answer."""
        literals: Counter[str] = Counter()
        classes: list[int] = []
        repeated, passes = self._repeated(), [1]
        for pc, (opcode, operand, following) in enumerate(self._code[1:], 1):
            here = passes[following]
            if opcode == SPLIT:
                is_settled = not self._first[operand] & self._first[following]
                here = max(here, passes[operand]) if is_settled else here + passes[operand]
            elif opcode == RUN and pc in repeated and not self._cannot_fail[pc]:
                if entries := self._entries(pc):
                    here *= entries
                elif literal := self._literal_before(pc):
                    literals[literal] += 1
                else:
                    classes.append(self._members[self._run_that_sets_entries(pc, repeated)])
            passes.append(here)
        spare = most_passes // passes[self._program.entry]
        if not (spare and (literals or classes)):
            return bool(spare)
        share = int(spare ** (1 / (len(literals) + len(classes))))
        tests = [_has_few(literal, runs, share) for literal, runs in literals.items()]
        tests += [_has_short_stretches(members, share) for members in set(classes)]
        return tests[0] if len(tests) == 1 else partial(_passes_all, tests)

    def _members_of(self, pc: int) -> int:
        opcode, operand, _ = self._code[pc]
        if opcode in (SET, RUN):
            return _bits(self._program.sets[operand])
        return _bits(((operand, operand),)) if opcode == CHAR else 0

    def _contexts_of(self, members: int) -> list[int]:
        return [context for context, each in self._in_context.items() if each & members]

    def _look_ahead(self) -> tuple[list[int], list[bool]]:
        """Return, for each instruction, what can come next, and whether it is sure to match."""
        first, cannot_fail = [_ALL], [True]
        for pc, (opcode, operand, following) in enumerate(self._code[1:], 1):
            upcoming, is_sure = first[following], cannot_fail[following]
            if opcode in (CHAR, SET):
                upcoming, is_sure = self._members[pc], False
            elif opcode == RUN:
                upcoming |= self._members[pc]
                is_sure = is_sure or self._ends_well(pc, cannot_fail)
            elif opcode == SPLIT:
                upcoming, is_sure = upcoming | first[operand], is_sure or cannot_fail[operand]
            elif opcode == ASSERT:
                allowed = 0
                for after, members in self._in_context.items():
                    allowed |= members if any(_values(operand, _BEFORE, [after])) else 0
                upcoming, is_sure = upcoming & allowed, False
            first.append(upcoming)
            cannot_fail.append(is_sure)
        return first, cannot_fail

    def _ends_well(self, run: int, cannot_fail: list[bool]) -> bool:
        """Return whether only an assertion follows the run, and holds at its end, as in `.*$`."""
        opcode, operand, following = self._code[self._code[run][2]]
        while opcode == SAVE:
            opcode, operand, following = self._code[following]
        gaps = char_set(self._program.sets[self._code[run][1]], negated=True).ranges
        afters = [EDGE, *self._contexts_of(_bits(gaps))]
        return (
            opcode == ASSERT and cannot_fail[following] and all(_values(operand, _BEFORE, afters))
        )

    def _find_leading_run(self) -> int | None:
        """Return the run in a first `x*` or `x+`, if a failure could repeat it from each start."""
        pc, before = self._program.entry, set()
        while self._code[pc][0] in (SAVE, CHAR, SET):
            opcode, operand, pc = self._code[pc]
            if opcode != SAVE:
                before.add(self._program.sets[operand] if opcode == SET else ((operand, operand),))
        opcode, operand, _ = self._code[pc]
        is_leading = opcode == RUN and before <= {self._program.sets[operand]}
        return pc if is_leading and not self._cannot_fail[pc] else None

    def _repeated(self) -> set[int]:
        """Return the instructions that more than one path might get past."""
        repeated = set() if self._is_anchored else {self._program.entry}
        for pc in range(len(self._code) - 1, 0, -1):
            opcode, operand, following = self._code[pc]
            preferred = self._first[operand] if opcode == SPLIT else self._members[pc]
            if pc in repeated or (opcode in (SPLIT, RUN) and preferred & self._first[following]):
                repeated.update((following, operand) if opcode == SPLIT else (following,))
        return repeated

    def _entries(self, run: int) -> int | None:
        """Return at how many places of a stretch the run can be entered, or None if at any."""
        if run == self.leading_run:
            return 1
        members = self._members[run]
        contexts = self._contexts_of(members)
        offsets, pending, seen = set(), [(run, 0)], set()
        while pending:
            pc, offset = pending.pop()
            if pc == self._program.entry:
                if not self._is_anchored:
                    return None
                offsets.add(offset)
            for source in self._sources[pc]:
                opcode, operand, _ = self._code[source]
                if opcode == RUN and self._members[source] & members:
                    return None
                if opcode == ASSERT:
                    continues = any(_values(operand, contexts, contexts))
                else:
                    continues = opcode not in (CHAR, SET) or bool(self._members[source] & members)
                if opcode == RUN or not continues:  # The stretch can start here.
                    offsets.add(offset)
                earlier = source, offset + (opcode in (CHAR, SET))
                if continues and earlier not in seen:
                    seen.add(earlier)
                    pending.append(earlier)
        return len(offsets)

    def _run_that_sets_entries(self, run: int, repeated: set[int]) -> int:
        """Return a run whose longest stretch bounds the entries into this one, in one stretch."""
        pc = run
        while len(self._sources[pc]) == 1 and self._code[pc := self._sources[pc][0]][0] != RUN:
            pass
        return pc if self._code[pc][0] == RUN and pc not in repeated else run

    def _literal_before(self, pc: int) -> str:
        """Return a text at a fixed distance before the instruction, which cannot overlap itself."""
        text = ""
        while len(self._sources[pc]) == 1:
            opcode, operand, _ = self._code[pc := self._sources[pc][0]]
            if opcode == CHAR and not text.endswith(chr(operand)):
                text = chr(operand) + text
            elif opcode in (CHAR, RUN, SPLIT) or (opcode == SET and text):
                break
        return text


def _values(table: int, befores: list[int], afters: list[int]) -> list[int]:
    """Return the values of an assertion between each pair of contexts."""
    return [table >> BIT_OF[before][after] & 1 for before, after in product(befores, afters)]


def _bits(ranges: Ranges) -> int:
    bits = 0
    for low, high in ranges:
        bits |= (2 << min(high, _WIDE)) - (1 << min(low, _WIDE))
    return bits & _ALL


def _has_few(literal: str, runs: int, most_passes: int) -> TextTest:
    """Return a test of the number of ways to assign the literal's occurrences to the runs."""
    most = next(n for n in count() if comb(n + 1, min(runs, (n + 1) // 2)) > most_passes)
    return lambda text: text.count(literal) <= most


def _has_short_stretches(members: int, most: int) -> TextTest:
    members |= (members >> _WIDE) << ord("?")  # That is how a wide character is encoded below.
    table, too_long = bytes([members >> code & 1 for code in range(256)]), b"\1" * (most + 1)
    return lambda text: text.encode("latin-1", "replace").translate(table).find(too_long) < 0


def _passes_all(tests: list[TextTest], text: str) -> bool:
    for test in tests:  # noqa: SIM110 - a generator would slow every search
        if not test(text):
            return False
    return True
