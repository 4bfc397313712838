"""Character tests, and two linear-time scans that are delegated to `re`."""

from __future__ import annotations

import re
import sys
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias, cast

from compat._base.strings import PIECE
from compat._engine.program import ASSERT, CHAR, SAVE, SET, SPLIT, Needle, Program
from compat._syntax import tree
from compat._syntax.tree import Range, Ranges

_CONTEXT_COUNT = len(tree.CONTEXTS)
END = -1  # the pseudo-character beyond the text, which matches nothing

# It always matches, if only the empty string.
Run: TypeAlias = Callable[[str, int, int], re.Match[str]]


class Scope(NamedTuple):
    """The parameters of a search, apart from its text."""

    before: int = tree.EDGE  # the assertion context before the start of the text
    after: int = tree.EDGE
    last: int = sys.maxsize  # No match starts beyond this position.
    # If false, the text is a window on a longer one, and `after` is unknown.
    is_complete: bool = True
    wants_groups: bool = True


WHOLE = Scope()


class Contexts(dict[str, int]):
    """A map from each character to its assertion context: WORD, NEWLINE or OTHER."""

    def __init__(self, word: Ranges, newlines: Ranges) -> None:
        # Store only the smaller of WORD and OTHER. The other is the default.
        is_wide = sum(high - low for low, high in word) > tree.LAST_CHAR // 2
        self._rest, listed = (tree.WORD, tree.OTHER) if is_wide else (tree.OTHER, tree.WORD)
        ranges = tree.char_set(word, negated=True).ranges if is_wide else word
        super().__init__(dict.fromkeys(each_of(ranges), listed))
        self.update(dict.fromkeys(each_of(newlines), tree.NEWLINE))

    def of(self, char: str) -> int:
        return self.get(char, self._rest)

    def before(self, text: str, pos: int, scope: Scope) -> int:
        return self.get(text[pos - 1], self._rest) if pos else scope.before

    def after(self, text: str, pos: int, scope: Scope) -> int:
        return self.get(text[pos], self._rest) if pos < len(text) else scope.after

    def assertion_at(self, table: int, text: str, pos: int, scope: Scope) -> int:
        """Return whether the assertion with this truth table is true at `pos`."""
        # `before` and `after` are inlined, because the backtracker calls this for every anchor.
        before = self.get(text[pos - 1], self._rest) if pos else scope.before
        after = self.get(text[pos], self._rest) if pos < len(text) else scope.after
        return table >> (_CONTEXT_COUNT * before + after) & 1


_contexts = lru_cache(maxsize=16)(Contexts)


def contexts_for(program: Program) -> Contexts:
    return _contexts(program.word, program.newlines)


def each_of(ranges: Ranges) -> Iterator[str]:
    return (chr(code) for low, high in ranges for code in range(low, high + 1))


def first_char_bounds(program: Program) -> list[Range]:
    """Return, for each instruction, the lowest and highest character that can come next."""
    bounds: list[Range] = []
    for pc, (opcode, operand, following) in enumerate(program.code):
        if opcode == CHAR:
            bounds.append((operand, operand))
        elif opcode == SET and (ranges := program.sets[operand]):
            bounds.append((ranges[0][0], ranges[-1][1]))
        elif opcode == SPLIT and operand < pc:
            (low, high), (other_low, other_high) = bounds[operand], bounds[following]
            bounds.append((min(low, other_low), max(high, other_high)))
        else:
            bounds.append(bounds[following] if opcode in (SAVE, ASSERT) else (END, tree.LAST_CHAR))
    return bounds


def predecessors(program: Program) -> list[list[int]]:
    """Return, for each instruction, the instructions that lead to it."""
    sources: list[list[int]] = [[] for _ in program.code]
    for pc, (opcode, operand, following) in enumerate(program.code[1:], 1):
        sources[following].append(pc)
        if opcode == SPLIT:
            sources[operand].append(pc)
    return sources


def repeats(text: str, source: int, pos: int, length: int, folding: bytes) -> bool:
    """Return whether the `length` characters at `source` are repeated at `pos`."""
    for done in range(0, length, PIECE):
        size = min(PIECE, length - done)
        first, again = (text[start + done : start + done + size] for start in (source, pos))
        if first != again and (not folding or first.translate(folding) != again.translate(folding)):
            return False
    return True


def edges_of(ranges: Ranges) -> list[int]:
    """Return the sorted code points at which membership changes, for use with `contains`."""
    return [edge for low, high in ranges for edge in (low, high + 1)]


def contains(edges: list[int], code: int) -> int:
    return bisect(edges, code) & 1


@lru_cache(maxsize=256)
def run_of(ranges: Ranges) -> Run:
    """Return a function that matches any number of characters of one class, in linear time."""
    return cast(Run, re.compile(f"(?:{any_char_of(ranges)})*", re.DOTALL).match)


def any_of(needles: Iterable[Needle]) -> re.Pattern[str]:
    """Return a pattern that finds any needle. It has no repetition, so it runs in linear time."""
    return re.compile("|".join("".join(map(any_char_of, needle)) for needle in needles), re.DOTALL)


def any_char_of(ranges: str | Ranges) -> str:
    """Return the pattern for one character, or for any one of a class."""
    if isinstance(ranges, str):
        return re.escape(ranges)
    if not ranges:
        return "(?!)"
    negated = ranges[-1][1] == tree.LAST_CHAR
    if negated:  # `re` is slow to compile a wide range.
        ranges = tree.char_set(ranges, negated=True).ranges
    members = "".join(
        f"\\U{low:08x}" if low == high else f"\\U{low:08x}-\\U{high:08x}" for low, high in ranges
    )
    if not members:
        return "."
    return f"[^{members}]" if negated else f"[{members}]"
