"""A bounded cache whose tables the extension, and any hot path, can read as plain dicts."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, TypeAlias

# One for str and one for bytes, since comparing the two warns under `python -b`.
Caches: TypeAlias = tuple[dict[object, Any], dict[object, Any]]


class Cache:
    """When full, it drops entries at random.

    A hit then needs no bookkeeping, and a program that goes round a few more patterns than fit
    still finds most of them. Dropping the oldest would make it miss every time.
    """

    def __init__(self, most_entries: int, most_size: int) -> None:
        self.tables: Caches = ({}, {})
        self._most_entries, self._most_size = most_entries, most_size
        self._entries: list[tuple[dict[object, Any], list[object], int]] = []
        self._size = 0
        self._random = 1

    def add(self, is_bytes: bool, keys: list[object], value: object, size: int) -> None:
        """Store a value under the first key. Whoever adds another must append it to `keys`."""
        entries, table = self._entries, self.tables[is_bytes]
        self._size += size
        while entries and (len(entries) >= self._most_entries or self._size > self._most_size):
            with suppress(IndexError):  # Another thread has dropped it.
                self._drop_one()
        table[keys[0]] = value
        entries.append((table, keys, size))

    def _drop_one(self) -> None:
        self._random = self._random * 48271 % 0x7FFFFFFF  # Importing `random` would take longer.
        table, keys, size = self._entries.pop(self._random % (len(self._entries) or 1))
        self._size -= size
        while keys:
            table.pop(keys.pop(), None)
