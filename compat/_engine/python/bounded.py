"""Hand a short text to `re`, where its work is sure to be about that of our own matchers.

`re` backtracks without memoization, so in general it can take exponential time. For a program whose
only loops are runs of one class, `ambiguity` bounds its passes over a text. Such a program has the
same first match in both engines. No text here may contain a NUL.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeAlias

from compat._engine.limits import Limits
from compat._engine.program import ASSERT, CHAR, MATCH, RUN, SAVE, SPLIT, Program, Slots
from compat._engine.python.ambiguity import Ambiguity, TextTest
from compat._engine.python.chars import Scope, any_char_of
from compat._syntax import tree
from compat._syntax.tree import EDGE, NEWLINE, OTHER, WORD

# So many passes of `re` cost at most what our DFA does, and what our backtracker does.
_SEARCH_PASSES, _GROUP_PASSES = 16, 256
_LONGEST_SPAN = 2048  # This takes a few milliseconds at worst, so signals stay prompt.
_MAX_INSTRUCTIONS = 200
_STACK_BYTES = 1 << 16  # what `re` may need for so many
_CONTEXTS = (EDGE, NEWLINE, WORD, OTHER)

_Search: TypeAlias = Callable[..., re.Match[str] | None]


class Bounded:
    """A program as a pattern of `re`, with the tests of when to use that.

    `search` may be used on a whole text if `suits` is True, or is a function that accepts the text.
    It finds the first match, with the first path's groups if `has_groups`. If `has_spans`, those
    are the program's results.
    """

    __slots__ = ("__dict__", "_has_guard", "has_spans", "search", "suits")  # as in Searcher

    def __init__(self, program: Program, limits: Limits) -> None:
        self._program = program
        self.suits: TextTest | bool = False
        self.search: _Search = _no_search
        self.has_spans = self.has_groups = self._has_guard = False
        code = program.code
        has_loop = any(op == SPLIT and operand >= pc for pc, (op, operand, _) in enumerate(code))
        has_room = len(code) <= _MAX_INSTRUCTIONS and limits.backtrack_bytes >= _STACK_BYTES
        if has_loop or program.live or not has_room:
            return
        writer = _PatternWriter(program)
        saves = sorted(operand for opcode, operand, _ in code if opcode == SAVE)
        has_saves = saves == [*range(2, program.slots)]  # No interval has copied a group.
        self._parts = writer.parts(program.entry, 0, has_saves)
        self.has_groups = has_saves and writer.opened == [*range(2, program.slots, 2)]
        self.has_spans = self.has_groups and not (program.longest or program.posix_parts)
        self._has_assertions = any(opcode == ASSERT for opcode, _, _ in code)
        ambiguity = Ambiguity(program, program.anchored)
        self.suits = ambiguity.test_for(_SEARCH_PASSES)
        if self.suits and ambiguity.leading_run:
            self._has_guard = True
            self.search = _compile(writer.guarded(self._parts, ambiguity.leading_run)).search
        elif self.suits:
            self.search = self._match if program.anchored else _compile(self._parts).search

    def can_search(self, text: str) -> bool:
        return _accepts(self.suits, text)

    def find(self, text: str, pos: int, is_anchored: bool, wants_groups: bool) -> Slots | None:
        """Return the slots of the first match from `pos`, in a whole text that suits `search`."""
        if is_anchored:
            match = self._match(text, pos)
        else:
            # The guard would reject `pos` because of the character before it.
            match = (pos and self._has_guard and self._match(text, pos)) or self.search(text, pos)
        return match and (sum(match.regs, ()) if wants_groups else match.span())

    def first_path(self, text: str, start: int, end: int, scope: Scope) -> Slots | None:
        """Return the slots of a known match, or None if `re` is not the way to find them."""
        is_whole = scope.is_complete and scope.before == scope.after == EDGE
        if not self.has_groups or (self._has_assertions and not is_whole):
            return None
        # To an assertion, the place where `re` must stop is the end of the text.
        stop = len(text) if self._has_assertions else end
        if stop - start > _LONGEST_SPAN or not _accepts(self._suits_groups, text[start:stop]):
            return None
        match = self._match(text, start, stop)
        return sum(match.regs, ()) if match and match.end() == end else None

    @cached_property
    def _match(self) -> _Search:
        return _compile(self._parts).match

    @cached_property
    def _suits_groups(self) -> TextTest | bool:
        return Ambiguity(self._program, is_anchored=True).test_for(_GROUP_PASSES)


def _no_search(_: str) -> None:
    raise AssertionError("no text suits this program")


def _accepts(suits: TextTest | bool, text: str) -> bool:
    return "\0" not in text and (suits if isinstance(suits, bool) else suits(text))


def _compile(parts: list[str]) -> re.Pattern[str]:
    return re.compile("".join(parts), re.DOTALL)


class _PatternWriter:
    def __init__(self, program: Program) -> None:
        self._program, self._code = program, program.code
        self.opened: list[int] = []  # the slot of each group that `parts` has written

    def guarded(self, parts: list[str], leading_run: int) -> list[str]:
        """Return the pattern with a guard against starting within a stretch of the run's class."""
        member = f"(?:{any_char_of(self._program.sets[self._code[leading_run][1]])})"
        first = next(place for place, part in enumerate(parts) if part not in "()")
        if parts[first].endswith("*"):
            return [f"(?<!{member})", *parts]
        # `re` skips quickly to a first character, but only if nothing comes before that.
        return [*parts[: first + 1], f"(?<!{member * 2})", *parts[first + 1 :]]

    def parts(self, pc: int, stop: int, with_groups: bool) -> list[str]:
        """Return the pieces of the pattern for the instructions from `pc` up to `stop`."""
        parts = []
        while pc != stop:
            opcode, operand, following = self._code[pc]
            if opcode == SPLIT:
                following = self._join(pc)
                starts = self._alternatives(pc, following)
                texts = ("".join(self.parts(start, following, with_groups)) for start in starts)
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
        return parts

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
