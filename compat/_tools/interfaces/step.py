"""System V's compile, step and advance."""

from __future__ import annotations

import ctypes
from ctypes import c_char_p, c_int, c_void_p
from typing import Any

from compat._syntax.sizes import NBRA
from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import LibraryAdapter, ModuleAdapter, call_or, paired
from compat._tools.interfaces.common.calls import PROG, TEXT, Step, or_null, trimmed
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.trials import AspectCall, Trial

_EXPBUF_BYTES = 1 << 16


class _Module(ModuleAdapter):
    def do_compile(self, name: str, pattern: str) -> bool:
        self.progs[name] = call_or(None, self.module.compile, pattern)
        return self.progs[name] is not None

    def do_step(self, name: str, string: str, count: int | None = None) -> list[Any] | None:
        module = self.module
        if not module.step(string, self.progs[name]):
            return None
        starts, ends = getattr(module, "braslist", []), getattr(module, "braelist", [])
        return trimmed(paired([module.loc1, *starts], [module.loc2, *ends])[:count])

    def do_advance(self, name: str, string: str) -> Any:
        return self.module.loc2 if self.optional("advance")(string, self.progs[name]) else None


class _Library(LibraryAdapter):
    def do_compile(self, name: str, pattern: str) -> bool:
        buffer = self.progs[name] = ctypes.create_string_buffer(_EXPBUF_BYTES)
        compile = self.function("compile", c_void_p, c_char_p, c_char_p, c_void_p, c_int)
        end = ctypes.addressof(buffer) + _EXPBUF_BYTES
        return bool(compile(self.pattern(name, pattern), buffer, end, 0))

    def do_step(self, name: str, string: str, count: int | None = None) -> list[Any] | None:
        if not self._search("step", name, string):
            return None
        groups = min(self.symbols.variable("nbra", c_int).value, NBRA) if self.has("nbra") else 0
        starts = self.pointers("loc1") + self.pointers("braslist", groups)
        ends = self.pointers("loc2") + self.pointers("braelist", groups)
        return trimmed(self.subjects[name].spans(starts, ends)[:count])

    def do_advance(self, name: str, string: str) -> int | None:
        if not self._search("advance", name, string):
            return None
        return (self.pointers("loc2")[0] or 0) - self.subjects[name].address

    def _search(self, function: str, name: str, string: str) -> Any:
        search = self.function(function, c_int, c_char_p, c_char_p)
        return search(self.subject(name, string), self.progs[name])


class StepInterface(Comparable):
    name = "step"
    signatures = {
        "compile": (calls.NEW_PROG, TEXT, calls.TRUTH),
        "step": (PROG, TEXT, calls.optional(calls.NUMBER), or_null(calls.SPANS)),
        "advance": (PROG, TEXT, or_null(calls.NUMBER)),
    }
    module_adapter, library_adapter = _Module, _Library
    rejects_by_exiting = True

    port_names = ("compile", "step", "advance")
    anchored_aspect = "advance"

    def whole_match_steps(self, pattern: str, subject: str, span: list[int]) -> list[Step]:
        return [Step("step", ["prog", subject, 1], [span])]

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        return [
            AspectCall("spans", "step", ["prog", subject]),
            AspectCall("advance", "advance", ["prog", subject]),
        ]
