"""System V's regcmp and regex."""

from __future__ import annotations

from ctypes import c_char_p, c_void_p
from typing import Any

from compat._syntax.sizes import RETURNS
from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import (
    LibraryAdapter,
    ModuleAdapter,
    call_or,
    decode,
    quietly,
)
from compat._tools.interfaces.common.calls import PROG, TEXT, Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.trials import AspectCall, Trial


class _Module(ModuleAdapter):
    def do_regcmp(self, name: str, pattern: str) -> bool:
        self.progs[name] = call_or(None, quietly, self.module.regcmp, pattern)
        return self.progs[name] is not None

    def do_regex(self, name: str, string: str) -> list[list[int]] | None:
        end = self.module.regex(self.progs[name], string)
        return None if end is None else [[self.module.loc1, end]]

    def do_returned(self, name: str) -> list[str]:
        return [self.progs[name].group(n) or "" for n in range(RETURNS)]


class _Library(LibraryAdapter):
    def do_regcmp(self, name: str, pattern: str) -> bool:
        regcmp = self.function("regcmp", c_void_p, c_char_p)
        self.progs[name] = regcmp(self.pattern(name, pattern), None)
        return bool(self.progs[name])

    def do_regex(self, name: str, string: str) -> list[Any] | None:
        subject = self.subject(name, string)
        self._returned = [self.room_for(name, "") for _ in range(RETURNS)]
        regex = self.function("regex", c_void_p, c_void_p, c_char_p)
        end = regex(self.progs[name], subject, *self._returned)
        return end and self.subjects[name].spans(self.pointers("__loc1"), [end])

    def do_returned(self, name: str) -> list[str | None]:
        return [decode(text.value) for text in self._returned]


class Regcmp(Comparable):
    name = "regcmp"
    signatures = {
        "regcmp": (calls.NEW_PROG, TEXT, calls.TRUTH),
        "regex": (PROG, TEXT, calls.or_null(calls.SPANS)),
        "returned": (PROG, calls.STRINGS),
    }
    module_adapter, library_adapter = _Module, _Library

    port_names = ("regcmp", "regex")
    # The glue's compare_substitute gives the text of $n for the source "n".
    template_aspect = "returned"

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> list[Step] | None:
        return super().span_steps(pattern, subject, spans) if len(spans) == 1 else None

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        return [
            AspectCall("spans", "regex", ["prog", subject]),
            AspectCall("returned", "returned", ["prog"]),
        ]
