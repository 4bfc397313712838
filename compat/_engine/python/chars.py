"""Tests on single characters, and the two linear jobs that `re` does for us."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeAlias, cast

from compat._engine.program import Needle
from compat._syntax import tree
from compat._syntax.tree import Ranges

Run: TypeAlias = Callable[[str, int, int], re.Match[str]]  # It cannot fail to match.

_CONTEXTS = {
    **{chr(code): tree.WORD for low, high in tree.WORD_CHARS for code in range(low, high + 1)},
    "\n": tree.NEWLINE,
    "\0": tree.EDGE,
    "": tree.EDGE,
}


def context_of(char: str) -> int:
    return _CONTEXTS.get(char, tree.OTHER)


def context_before(text: str, pos: int) -> int:
    return _CONTEXTS.get(text[pos - 1], tree.OTHER) if pos else tree.EDGE


def holds(table: int, text: str, pos: int) -> int:
    """Whether an assertion holds at a position."""
    # The two functions above, spelled out: the backtracker comes here for every anchor.
    before = _CONTEXTS.get(text[pos - 1], tree.OTHER) if pos else tree.EDGE
    return table >> (4 * before + _CONTEXTS.get(text[pos : pos + 1], tree.OTHER)) & 1


def edges_of(ranges: Ranges) -> list[int]:
    """The code points at which membership flips, for `contains`."""
    return [edge for low, high in ranges for edge in (low, high + 1)]


def contains(edges: list[int], code: int) -> int:
    return bisect(edges, code) & 1


@lru_cache(maxsize=256)
def run_of(ranges: Ranges) -> Run:
    """Matches any number of characters of one set, which takes no backtracking."""
    return cast(Run, re.compile(f"(?:{_one_of(ranges)})*", re.DOTALL).match)


def any_of(needles: Iterable[Needle]) -> re.Pattern[str]:
    """Finds a needle. With no repetition in them, each position costs at most their size."""
    return re.compile("|".join("".join(map(_one_of, needle)) for needle in needles), re.DOTALL)


def _one_of(ranges: str | Ranges) -> str:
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
    return f"[{'^' * negated}{members}]" if members else "."
