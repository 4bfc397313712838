"""Tests on single characters, and the two linear jobs that `re` does for us."""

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
END = -1  # the code of what lies beyond the text, which nothing matches

Run: TypeAlias = Callable[[str, int, int], re.Match[str]]  # It cannot fail to match.


class Scope(NamedTuple):
    """What a search must know besides its text."""

    before: int = tree.EDGE  # the context of the text's first edge
    after: int = tree.EDGE
    last: int = sys.maxsize  # No match starts beyond this position.
    is_complete: bool = True  # or the text is a window on a longer one, and `after` is unknown
    wants_groups: bool = True


WHOLE = Scope()


class Contexts(dict[str, int]):
    """What each character is to an assertion."""

    def __init__(self, word: Ranges, newlines: Ranges) -> None:
        # Only the smaller of the two kinds is listed.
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

    def holds(self, table: int, text: str, pos: int, scope: Scope) -> int:
        """Whether an assertion holds at a position."""
        # The two are spelled out, since the backtracker comes here for every anchor.
        before = self.get(text[pos - 1], self._rest) if pos else scope.before
        after = self.get(text[pos], self._rest) if pos < len(text) else scope.after
        return table >> (_CONTEXT_COUNT * before + after) & 1


_contexts = lru_cache(maxsize=16)(Contexts)


def contexts_for(program: Program) -> Contexts:
    return _contexts(program.word, program.newlines)


def each_of(ranges: Ranges) -> Iterator[str]:
    return (chr(code) for low, high in ranges for code in range(low, high + 1))


def opening_bounds(program: Program) -> list[Range]:
    """For each instruction, the lowest and the highest character that a path can take first."""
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
    """For each instruction, those that lead to it."""
    sources: list[list[int]] = [[] for _ in program.code]
    for pc, (opcode, operand, following) in enumerate(program.code[1:], 1):
        sources[following].append(pc)
        if opcode == SPLIT:
            sources[operand].append(pc)
    return sources


def repeats(text: str, source: int, pos: int, length: int, folding: bytes) -> bool:
    """Whether the text from `source` stands again at `pos`."""
    for done in range(0, length, PIECE):
        size = min(PIECE, length - done)
        first, again = (text[start + done : start + done + size] for start in (source, pos))
        if first != again and (not folding or first.translate(folding) != again.translate(folding)):
            return False
    return True


def edges_of(ranges: Ranges) -> list[int]:
    """The code points at which membership flips, for `contains`."""
    return [edge for low, high in ranges for edge in (low, high + 1)]


def contains(edges: list[int], code: int) -> int:
    return bisect(edges, code) & 1


@lru_cache(maxsize=256)
def run_of(ranges: Ranges) -> Run:
    """Matches any number of characters of one set, which takes no backtracking."""
    return cast(Run, re.compile(f"(?:{_any_char_of(ranges)})*", re.DOTALL).match)


def any_of(needles: Iterable[Needle]) -> re.Pattern[str]:
    """Finds a needle. With no repetition in them, each position costs at most their size."""
    return re.compile("|".join("".join(map(_any_char_of, needle)) for needle in needles), re.DOTALL)


def _any_char_of(ranges: str | Ranges) -> str:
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
