"""A bounded cache whose tables the C extension and other hot paths can read as plain dicts."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from random import Random

# One table for str and one for bytes, because comparing the two warns under `python -b`.
Caches: TypeAlias = tuple[dict[object, Any], dict[object, Any]]
_ENTRY_BYTES = 1000  # the overhead of an entry: its keys, its tuples and its table slot


class Cache:
    """A cache that evicts entries at random when it is full.

    A hit then needs no bookkeeping, and a program that cycles through a few more patterns than fit
    still finds most of them. Evicting the oldest would make it miss every time.
    """

    def __init__(self, most_bytes: int) -> None:
        self.tables: Caches = ({}, {})
        self._most_bytes = most_bytes
        self._entries: list[tuple[dict[object, Any], list[object], int]] = []
        self._size = 0

    def add(self, is_bytes: bool, keys: list[object], value: object, size: int) -> None:
        """Store `value` under `keys[0]`. Code that adds another key must append it to `keys`."""
        entries, table = self._entries, self.tables[is_bytes]
        size += _ENTRY_BYTES
        self._size += size
        while entries and self._size > self._most_bytes:
            with suppress(IndexError):  # Another thread has evicted that entry.
                self._drop_one()
        table[keys[0]] = value
        entries.append((table, keys, size))

    def _drop_one(self) -> None:
        table, keys, size = self._entries.pop(int(_generator().random() * len(self._entries)))
        self._size -= size
        while keys:
            table.pop(keys.pop(), None)


@cache
def _generator() -> Random:
    """Return a generator of our own, which leaves the program's seeded sequence alone."""
    from random import Random  # `import compat` does not need it.

    return Random(0)
