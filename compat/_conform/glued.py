"""Probe C that `compare` has built, through the functions of its glue. _compare/runtime.c.in is
the other side."""

from __future__ import annotations

import ctypes
from typing import Any

from compat._conform.adapter import Adapter
from compat._conform.c_library import open_library
from compat._conform.probing import EFLAGS, FURTHER, TEMPLATE, Prober, Seen
from compat._conform.protocol import Unsupported, trimmed
from compat._syntax.options import NSUBEXP, RETURNS

_BITS = {"EXTENDED": 1, "ICASE": 2, "NEWLINE": 4, EFLAGS[0]: 8, EFLAGS[1]: 16, FURTHER: 32}
_ADVANCE = 64
_STOPPED = -100  # An error handler was called, or exit.
_MARGIN = b"x\0" * 32 + b"\0"  # before a string, since old code can read there


def load(path: str, interface: str | None) -> Adapter:
    return _Glued(open_library(path), interface or "")


class _Glued(Adapter, Prober):
    def __init__(self, library: ctypes.CDLL, interface: str) -> None:
        self._library, self._interface = library, interface
        self._missing = ctypes.c_char_p.in_dll(library, "compare_missing")
        self._offsets = (ctypes.c_long * (2 * NSUBEXP))()
        self._substitutes = hasattr(library, "compare_substitute")

    def prober(self, interface: str) -> Prober:
        return self

    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool:
        self._pattern = _with_margins(pattern)  # A library may keep pointers into it.
        return self._call(0, self._pattern, sum(map(_BITS.__getitem__, flags))) > 0

    def search(self, subject: str, flags: tuple[str, ...]) -> Seen:
        self._subject, self._room = _with_margins(subject), 16 * len(subject) + 256
        found, spans = self._search(sum(map(_BITS.__getitem__, flags)))
        seen: Seen = {"found": found}
        if spans or self._interface not in ("susv2", "v8"):
            seen |= {"spans": spans or None} if spans or found != 1 else {}
        if self._interface == "step":
            advanced, spans = self._search(_ADVANCE)
            seen |= {"advance": spans[0][1] if spans else None} if advanced >= 0 else {}
        elif found == 1 and self._substitutes and self._interface == "regcmp":
            seen["returned"] = [self._substitute(str(n)) for n in range(RETURNS)]
        elif found == 1 and self._substitutes:
            seen["regsub" if self._interface == "v8" else "re_subs"] = self._substitute(TEMPLATE)
        return seen

    def _search(self, flags: int) -> tuple[int, list[Any]]:
        ctypes.memset(self._offsets, 0xFF, ctypes.sizeof(self._offsets))
        found = self._call(1, self._subject, flags, self._offsets)
        if found == _STOPPED:
            raise RuntimeError("the library reported an error in a search")
        spans = (self._offsets[at : at + 2] for at in range(0, 2 * NSUBEXP * (found > 0), 2))
        return min(found, 1), trimmed([None if -1 in span else span for span in spans])

    def _substitute(self, source: str) -> str | None:
        dest = ctypes.create_string_buffer(self._room)
        return (
            str(dest.value, "latin-1")
            if self._call(2, _with_margins(source), 0, dest) > 0
            else None
        )

    def _call(self, which: int, string: Any, flags: int, out: Any = None) -> int:
        result: int = self._library.compare_call(
            which, ctypes.byref(string, len(_MARGIN)), flags, out
        )
        if self._missing.value:
            raise Unsupported(
                f"it calls {self._missing.value.decode()}, which none of the files defines"
            )
        return result


def _with_margins(text: str) -> Any:
    return ctypes.create_string_buffer(_MARGIN + text.encode("latin-1") + bytes(len(_MARGIN)))
