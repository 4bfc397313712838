"""Parse a trace in batches of lines, and check its form. docs/record.md describes the format."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat
from typing import Any

from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.replay import Line

FORMATS = {1, 2}
_BATCH_CHARACTERS = 1 << 14

_NULL = type(None)
_TEXTS = """interface call pattern argument previous then_rejected then_empty subject subject2
    template translate compile_translate word_chars locale"""
_NUMBERS = "format accepted syntax start range stop newline_anchor not_bol not_eol unknown_pattern"
# For each key, the types of its value. For a list, those of its items follow, and so on.
_TYPES: dict[str, tuple[set[type], ...]] = {
    **dict.fromkeys(_TEXTS.split(), ({str, _NULL},)),
    **dict.fromkeys(_NUMBERS.split(), ({int},)),
    **dict.fromkeys(["cflags", "eflags", "unknown_cflags", "unknown_eflags"], ({list}, {str})),
    **dict.fromkeys(["compile_extra", "extra", "template_extra"], ({list}, {int})),
    "result": ({int, str, _NULL},),
    "spans": ({list}, {list, _NULL}, {int}),
}


class TraceFile:
    """Yields batches of lines, each with its number as "line". Damage raises ValueError.

    The program may still be adding to the file, so each later pass stops where the first one did.
    """

    def __init__(self, path: str) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError(f"{path}: a trace must be a regular file, which can be read twice")
        self._path = path
        self._checked = 0  # the number of whole lines that the first pass found
        self.cut_line: int | None = None  # the number of a last line that was cut off

    def first_pass(self) -> Iterator[list[Line]]:
        for texts in self._texts():
            if _is_cut_off(texts[-1]):
                self.cut_line = self._checked + len(texts)
                texts.pop()
            yield self._parsed(texts, self._checked + 1, is_checked=False)
            self._checked += len(texts)
            if self.cut_line:
                return

    def later_pass(self) -> Iterator[list[Line]]:
        done = 0
        for texts in self._texts():
            yield self._parsed(texts[: self._checked - done], done + 1, is_checked=True)
            if (done := done + len(texts)) >= self._checked:
                return
        raise self.damage(done + 1, "the trace became shorter while it was being read")

    def damage(self, number: int, message: str) -> ValueError:
        return ValueError(f"{self._path}:{number}: {message}")

    def _texts(self) -> Iterator[list[str]]:
        # Text mode also ends a line at a bare CR, which is how some old systems write a newline.
        with open(self._path, encoding="utf-8-sig", errors="replace") as file:
            while texts := file.readlines(_BATCH_CHARACTERS):
                yield texts

    def _parsed(self, texts: list[str], first: int, is_checked: bool) -> list[Line]:
        """Parse a batch at once, or else line by line, to find the damage."""
        with suppress(ValueError, RecursionError):
            lines: list[Line] = json.loads(f"[{','.join(texts)}]")
            if len(lines) == len(texts) and (is_checked or not _fault_in(lines)):
                for number, line in enumerate(lines, first):
                    line["line"] = number
                return lines
        lines = []
        for number, text in enumerate(texts, first):
            if not text.isspace():
                if fault := _fault_in([line := _loaded(text)]):
                    raise self.damage(number, fault)
                lines.append(line | {"line": number})
        return lines


def _loaded(text: str) -> Any:
    """Return the value of some JSON, or None if it is damaged."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return None


def _is_cut_off(text: str) -> bool:
    is_unfinished = not text.endswith("\n") and '{"format":'.startswith(text[:10])
    return is_unfinished and _loaded(text) is None


def column(lines: list[Line], key: str) -> Iterator[Any]:
    """Yield each line's value for a key, or None, with no Python frame for each."""
    return map(dict.get, lines, repeat(key))


def _fault_in(lines: list[Line]) -> str | None:
    """Return what is wrong with the form of any of the lines. It checks one key at a time."""
    if {*map(type, lines)} != {dict} or {*map(type, column(lines, "format"))} != {int}:
        return "this is not a line of a trace"
    if later := {*column(lines, "format")} - FORMATS:
        return f"cannot read format {min(later)}; upgrade regexp-compat"
    for key in {*chain.from_iterable(lines)}:
        if key not in _TYPES or not _are_valid([x[key] for x in lines if key in x], _TYPES[key]):
            return f"the key {key!r:.40} is unknown, or has a wrong value"
    interfaces = {*map(dict.get, lines, repeat("interface"), repeat(""))}
    if not all(column(lines, "call")) or not interfaces <= {*COMPARABLE, None}:
        return "the call or its interface is missing or unknown"
    return None


def _are_valid(values: list[Any], types: tuple[set[type], ...]) -> bool:
    found = {*map(type, values)}
    if not found <= types[0]:
        return False
    if list in found:
        lists = [value for value in values if value is not None]
        are_pairs = _NULL not in types[0] or {*map(len, lists)} == {2}  # Only a span can be null.
        return are_pairs and _are_valid([*chain.from_iterable(lists)], types[1:])
    if str not in found:
        return True
    text = "".join(values if len(found) == 1 else (v for v in values if type(v) is str))
    return text.isascii() or max(text) <= "\xff"
