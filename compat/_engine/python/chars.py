"""Tests on single characters, and the two linear jobs that `re` does for us."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterable
from functools import lru_cache

from compat._engine.program import Needle
from compat._syntax import tree
from compat._syntax.tree import Ranges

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
    return table >> (4 * context_before(text, pos) + context_of(text[pos : pos + 1])) & 1


def edges_of(ranges: Ranges) -> list[int]:
    """The code points at which membership flips, for `contains`."""
    return [edge for low, high in ranges for edge in (low, high + 1)]


def contains(edges: list[int], code: int) -> int:
    return bisect(edges, code) & 1


@lru_cache(maxsize=256)
def run_of(ranges: Ranges) -> re.Pattern[str]:
    """Matches any number of characters of one set, which takes no backtracking."""
    return re.compile(f"(?:{_one_of(ranges)})*", re.DOTALL)


def any_of(needles: Iterable[Needle]) -> re.Pattern[str]:
    """Finds a needle. With no repetition in them, each position costs at most their size."""
    return re.compile("|".join("".join(map(_one_of, needle)) for needle in needles), re.DOTALL)


def _one_of(ranges: Ranges) -> str:
    if not ranges:
        return "(?!)"
    negated = ranges[-1][1] == tree.LAST_CHAR
    if negated:  # `re` is slow to compile a wide range.
        ranges = tree.char_set(ranges, negated=True).ranges
    members = "".join(
        f"\\U{low:08x}" if low == high else f"\\U{low:08x}-\\U{high:08x}" for low, high in ranges
    )
    return f"[{'^' * negated}{members}]" if members else "."
