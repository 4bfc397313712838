"""Probe C that `compare` has built, through its glue. building/runtime.c.in is the other side."""

from __future__ import annotations

import ctypes
from typing import Any

from compat._syntax.sizes import NSUBEXP, RETURNS
from compat._tools.compare.probing import FURTHER, Prober, Seen, Trial
from compat._tools.targets.c_library import Padded
from compat._tools.targets.protocol import Unsupported, trimmed
from compat._tools.targets.symbols import open_library

# As the macros of building/prelude.c.in read them.
_BITS = {"EXTENDED": 1, "ICASE": 2, "NEWLINE": 4, "NOTBOL": 8, "NOTEOL": 16, FURTHER: 32}
_ANCHORED = 64
_COMPILE, _SEARCH, _SUBSTITUTE = range(3)
_STOPPED, _ABSENT = -100, -101  # An error handler was called, or the glue has no such function.
_ANCHORED_SEARCHES = {"step": "advance", "gnu": "re_match"}


class Glued(Prober):
    def __init__(self, path: str, interface: str) -> None:
        self._library, self.interface = open_library(path), interface
        self._missing = ctypes.c_char_p.in_dll(self._library, "compare_missing")
        self._offsets = (ctypes.c_long * (2 * NSUBEXP))()

    def compile(self, pattern: str, flags: tuple[str, ...]) -> bool:
        self._pattern = Padded(pattern)  # A library may keep pointers into it.
        return self._call(_COMPILE, self._pattern, sum(_BITS[flag] for flag in flags)) > 0

    def search(self, subject: str, trial: Trial) -> Seen:
        self._subject, bits = Padded(subject), sum(_BITS[flag] for flag in trial.flags)
        found, spans = self._search(bits)
        seen: Seen = {"found": found}
        if self.interface != "re_comp" and (found == 1 or self.interface != "regexp"):
            seen["spans"] = spans or None
        if aspect := _ANCHORED_SEARCHES.get(self.interface):
            found_there, spans = self._search(bits | _ANCHORED)
            if found_there >= 0:
                seen[aspect] = spans[0][1] if spans else None
        elif found == 1 and self.interface != "posix":
            seen |= self._filled_in(trial.template)
        return seen

    def _search(self, bits: int) -> tuple[int, list[Any]]:
        ctypes.memset(self._offsets, 0xFF, ctypes.sizeof(self._offsets))
        found = self._call(_SEARCH, self._subject, bits, self._offsets)
        if found == _STOPPED:
            raise RuntimeError("the library reported an error in a search")
        if found <= 0:
            return found, []
        spans = (self._offsets[at : at + 2] for at in range(0, 2 * NSUBEXP, 2))
        return 1, trimmed([None if -1 in span else span for span in spans])

    def _filled_in(self, template: str) -> Seen:
        sources = [str(n) for n in range(RETURNS)] if self.interface == "regcmp" else [template]
        texts = []
        for source in sources:
            dest = self._subject.room_for(source)
            if (done := self._call(_SUBSTITUTE, Padded(source), 0, dest)) == _ABSENT:
                return {}
            texts.append(dest.value.decode("latin-1") if done > 0 else None)
        if self.interface == "regcmp":
            return {"returned": texts}
        return {"regsub" if self.interface == "regexp" else "re_subs": texts[0]}

    def _call(self, which: int, string: Padded, bits: int, out: Any = None) -> int:
        result: int = self._library.compare_call(which, string, bits, out)
        if self._missing.value:
            raise Unsupported(
                f"it calls {self._missing.value.decode()}, which no file here defines. "
                "Name a file that does, or give the -DHAVE_... with which it has no need of it"
            )
        return result
