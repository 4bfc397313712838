"""Run trials on C that `compare` has built. building/runtime.c.in is the other side."""

from __future__ import annotations

import ctypes
import json
import os
import signal
from collections.abc import Sequence
from typing import Any, TypeAlias

from compat._syntax.sizes import NSUBEXP, RETURNS
from compat._tools.interfaces.common.adapters import Padded
from compat._tools.interfaces.common.calls import Unsupported, trimmed
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.probes import (
    TEMPLATE_ASPECTS,
    Answer,
    Flags,
    Observation,
    Prober,
    Trial,
)
from compat._tools.interfaces.common.symbols import open_library

# Bytes in hexadecimal, to be stored at an offset from the address of compare_call.
Write: TypeAlias = tuple[int, str]
# The writes for each flag of a trial. Those under "" come first, and are for every trial.
Settings: TypeAlias = dict[str, list[Write]]

# The macros of building/prelude.c.in read these bits.
_BITS = {"EXTENDED": 1, "ICASE": 2, "NEWLINE": 4, "NOTBOL": 8, "NOTEOL": 16}
_ANCHORED = 64
_COMPILE, _SEARCH, _SUBSTITUTE = range(3)
_STOPPED, _ABSENT = -100, -101  # An error handler was called, or the glue has no such function.
_EXPERIMENT_SECONDS = 2
READ_ONLY, CRASHED = "read-only", "crashed"  # how an experiment can fail


class Glued(Prober):
    def __init__(self, path: str, interface: Comparable) -> None:
        library = open_library(path)
        self._interface, self._compare_call = interface, library.compare_call
        self._base = ctypes.cast(library.compare_call, ctypes.c_void_p).value or 0
        self._missing = ctypes.c_char_p.in_dll(library, "compare_missing")
        self._offsets = (ctypes.c_long * (2 * NSUBEXP))()
        self._bits = 0
        self.has_current_pattern = interface.has_current_pattern
        self.settings: Settings = {}

    def observe(self, trial: Trial) -> Answer:
        for flag in "", *trial.flags:
            self._write(self.settings.get(flag, ()))
        return super().observe(trial)

    def compile(self, pattern: str, flags: Flags) -> bool:
        self._pattern = Padded(pattern)  # A library may keep pointers into it.
        self._bits = sum(_BITS.get(flag, 0) for flag in flags)
        return self._call(_COMPILE, self._pattern, self._bits) > 0

    def search(self, subject: str, trial: Trial) -> Observation:
        interface, self._subject = self._interface, Padded(subject)
        found, spans = self._search(self._bits)
        seen: Observation = {"found": found}
        if spans:
            seen["spans"] = spans
        elif interface.shows_spans and found >= 0:
            seen["spans"] = None
        if aspect := interface.anchored_aspect:
            found_there, spans = self._search(self._bits | _ANCHORED)
            if found_there != -1:  # The glue returns that if it has no such search.
                seen[aspect] = spans[0][1] if spans else found_there or None
        if found == 1 and interface.template_aspect:
            seen |= self._filled_in(interface.template_aspect, trial.template)
        return seen

    def read(self, offset: int, size: int) -> str:
        """Return the bytes of a variable, in hexadecimal."""
        return ctypes.string_at(self._base + offset, size).hex()

    def experiment(self, writes: Sequence[Write], trials: Sequence[Trial]) -> list[Answer] | str:
        """Return the answers of a forked child that first changes some variables.

        The change is made once, so a variable that the glue or the library sets has no effect.
        """
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                signal.alarm(_EXPERIMENT_SECONDS)
                self._write(self.settings.get("", ()))
                self._write(writes)
                os.write(writing, b" ")
                answers = [Prober.observe(self, trial) for trial in trials]
                with open(writing, "w") as pipe:
                    pipe.write(json.dumps(answers))
            finally:
                os._exit(0)
        os.close(writing)
        with open(reading) as pipe:
            text = pipe.read()
        os.waitpid(child, 0)
        if not text.endswith("]"):
            return CRASHED if text else READ_ONLY
        return list(json.loads(text))

    def _write(self, writes: Sequence[Write]) -> None:
        for offset, data in writes:
            ctypes.memmove(self._base + offset, bytes.fromhex(data), len(data) // 2)

    def _search(self, bits: int) -> tuple[int, list[Any]]:
        shows_spans = self._interface.shows_spans
        if shows_spans:
            ctypes.memset(self._offsets, 0xFF, ctypes.sizeof(self._offsets))
        found = self._call(_SEARCH, self._subject, bits, self._offsets)
        if found == _STOPPED:
            raise RuntimeError("the library reported an error in a search")
        if found <= 0 or not shows_spans:
            return min(found, 1), []
        pairs = zip(self._offsets[::2], self._offsets[1::2], strict=True)
        return 1, trimmed([None if -1 in pair else [*pair] for pair in pairs])

    def _filled_in(self, aspect: str, template: str) -> Observation:
        has_template = aspect in TEMPLATE_ASPECTS
        texts = []
        sources = [template] if has_template else [*map(str, range(RETURNS))]
        for source in sources:
            dest = self._subject.room_for(source)
            if (done := self._call(_SUBSTITUTE, Padded(source), 0, dest)) == _ABSENT:
                return {}
            texts.append(dest.value.decode("latin-1") if done > 0 else None)
        return {aspect: texts[0] if has_template else texts}

    def _call(self, which: int, string: Padded, bits: int, out: Any = None) -> int:
        result: int = self._compare_call(which, string, bits, out)
        if result == _STOPPED and self._missing.value:
            raise Unsupported(f"it calls {self._missing.value.decode()}, which nothing defines")
        return result
