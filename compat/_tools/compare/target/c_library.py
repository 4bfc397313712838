"""Run trials on C that `compare` has built. building/runtime.c.in is the other side."""

from __future__ import annotations

import ctypes
import json
import os
import signal
from collections.abc import Sequence
from typing import Any, TypeAlias

from compat._syntax.sizes import NSUBEXP, RETURNS
from compat._tools.interfaces.common.adapters import Adapter, Padded
from compat._tools.interfaces.common.calls import Unsupported, trimmed
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.symbols import open_library
from compat._tools.interfaces.common.trials import Answer, Flags, Seen, Trial, TrialCaller

# Bytes in hexadecimal, to be stored at an offset from the address of compare_call.
Write: TypeAlias = tuple[int, str]
# The writes for each flag of a trial. Those under "" come first, and are for every trial.
Settings: TypeAlias = dict[str, list[Write]]

# The macros of building/prelude.c.in read these bits.
_BITS = {"EXTENDED": 1, "ICASE": 2, "NEWLINE": 4, "NOTBOL": 8, "NOTEOL": 16}
_ANCHORED = 64
_COMPILE, _SEARCH, _SUBSTITUTE = range(3)
_STOPPED, _ABSENT = -100, -101  # An error handler was called, or the glue has no such function.
_Offsets = ctypes.c_long * (2 * NSUBEXP)
_UNSET_OFFSETS = b"\xff" * ctypes.sizeof(_Offsets)


class CLibrary(Adapter, TrialCaller):
    def __init__(self, path: str, interface: Comparable) -> None:
        library = open_library(path)
        self._interface, self._compare_call = interface, library.compare_call
        self._base = ctypes.cast(library.compare_call, ctypes.c_void_p).value or 0
        self._missing = ctypes.c_char_p.in_dll(library, "compare_missing")
        self.has_current_pattern = interface.has_current_pattern

    def do_answers(self, trials: list[Any], settings: Settings) -> list[Answer]:
        answers = []
        for trial in map(Trial._make, trials):
            for flag in ("", *trial.flags) if settings else ():
                self._write(settings.get(flag, ()))
            answers.append(self.answer(trial))
        return answers

    def do_read(self, offset: int, size: int) -> str:
        """Return the bytes of a variable, in hexadecimal."""
        return ctypes.string_at(self._base + offset, size).hex()

    def do_experiment(self, writes: list[Write], trials: list[Any], seconds: float) -> Any:
        """Return the answers of a forked child that first changes some variables.

        The change is made once, so a variable that the glue or the library sets has no effect.
        """
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                signal.setitimer(signal.ITIMER_PROF, seconds)
                self._write(writes)
                os.write(writing, b" ")  # This shows that those writes did not fault.
                with open(writing, "w") as pipe:
                    pipe.write(json.dumps(self.do_answers(trials, {})))
            finally:
                os._exit(0)
        os.close(writing)
        with open(reading) as pipe:
            text = pipe.read()
        os.waitpid(child, 0)
        if writes and not text:  # That variable is read-only, so the program cannot change it.
            return self.do_experiment(writes[:-1], trials, seconds)
        return json.loads(text) if text.endswith("]") else "crashed"

    def compile(self, pattern: str, flags: Flags) -> bool:
        self._pattern = Padded(pattern)  # A library may keep pointers into it.
        self._bits = sum(_BITS.get(flag, 0) for flag in flags)
        return self._call(_COMPILE, self._pattern, self._bits) > 0

    def search(self, subject: str, trial: Trial) -> Seen:
        interface, self._subject = self._interface, Padded(subject)
        found, spans = self._search(self._bits)
        seen: Seen = {"found": found}
        if interface.shows_spans and found >= 0:
            seen["spans"] = spans or None
        if aspect := interface.anchored_aspect:
            found_there, spans = self._search(self._bits | _ANCHORED)
            if found_there != -1:  # The glue returns that if it has no such search.
                seen[aspect] = spans[0][1] if spans and spans[0] else found_there or None
        if found == 1 and (aspect := interface.template_aspect):
            # For regcmp, the glue gives the text of $n for the source "n".
            sources = map(str, range(RETURNS)) if aspect == "returned" else [trial.template]
            if _ABSENT not in (texts := [*map(self._filled_in, sources)]):
                seen[aspect] = texts if aspect == "returned" else texts[0]
        return seen

    def _write(self, writes: Sequence[Write]) -> None:
        for offset, data in writes:
            ctypes.memmove(self._base + offset, bytes.fromhex(data), len(data) // 2)

    def _search(self, bits: int) -> tuple[int, list[Any]]:
        offsets = _Offsets.from_buffer_copy(_UNSET_OFFSETS)
        found = self._call(_SEARCH, self._subject, bits, offsets)
        if found == _STOPPED:
            raise RuntimeError("the library reported an error in a search")
        if found <= 0 or not self._interface.shows_spans:
            return min(found, 1), []
        pairs = zip(offsets[::2], offsets[1::2], strict=True)
        return 1, trimmed([None if -1 in pair else [*pair] for pair in pairs])

    def _filled_in(self, source: str) -> str | int | None:
        dest = self._subject.room_for(source)
        if (done := self._call(_SUBSTITUTE, Padded(source), 0, dest)) > 0:
            return dest.value.decode("latin-1")
        return _ABSENT if done == _ABSENT else None

    def _call(self, which: int, string: Padded, bits: int, out: Any = None) -> int:
        result: int = self._compare_call(which, string, bits, out)
        if result == _STOPPED and self._missing.value:
            raise Unsupported(f"it calls {self._missing.value.decode()}, which nothing defines")
        return result
