"""System V's compile, step and advance."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from ctypes import c_char_p, c_int, c_void_p
from typing import TYPE_CHECKING, Any

from compat._syntax.sizes import NBRA
from compat._tools.interfaces.common import c_code, calls
from compat._tools.interfaces.common.adapters import LibraryAdapter, ModuleAdapter, call_or, paired
from compat._tools.interfaces.common.c_code import Entries, GlueCode
from compat._tools.interfaces.common.calls import PROG, TEXT, or_null, trimmed
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.probes import ProbeCall, Trial

if TYPE_CHECKING:
    from compat._tools.csource.unit import Function

_EXPBUF_BYTES = 1 << 16
# <regexp.h> leaves it to the program to say how a pattern is read.
READING_MACROS = """\
#define INIT char *cursor = (char *)instring;
#define GETC() (*cursor++)
#define PEEKC() (*cursor)
#define UNGETC(c) (--cursor)
#define RETURN(end) return end;
#define ERROR(number) compare_stop(number)"""


class _Module(ModuleAdapter):
    def do_compile(self, name: str, pattern: str) -> bool:
        self.progs[name] = call_or(None, self.module.compile, pattern)
        return self.progs[name] is not None

    def do_step(self, name: str, string: str) -> list[Any] | None:
        module = self.module
        if not module.step(string, self.progs[name]):
            return None
        starts, ends = getattr(module, "braslist", []), getattr(module, "braelist", [])
        return trimmed(paired([module.loc1, *starts], [module.loc2, *ends]))

    def do_advance(self, name: str, string: str) -> Any:
        return self.module.loc2 if self.optional("advance")(string, self.progs[name]) else None


class _Library(LibraryAdapter):
    def do_compile(self, name: str, pattern: str) -> bool:
        buffer = self.progs[name] = ctypes.create_string_buffer(_EXPBUF_BYTES)
        compile = self.function("compile", c_void_p, c_char_p, c_char_p, c_void_p, c_int)
        end = ctypes.addressof(buffer) + _EXPBUF_BYTES
        return bool(compile(self.pattern(name, pattern), buffer, end, 0))

    def do_step(self, name: str, string: str) -> list[Any] | None:
        if not self._search("step", name, string):
            return None
        count = min(self.symbols.variable("nbra", c_int).value, NBRA) if self.has("nbra") else 0
        starts = self.pointers("loc1") + self.pointers("braslist", count)
        ends = self.pointers("loc2") + self.pointers("braelist", count)
        return trimmed(self.subjects[name].spans(starts, ends))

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
        "step": (PROG, TEXT, or_null(calls.SPANS)),
        "advance": (PROG, TEXT, or_null(calls.NUMBER)),
    }
    module_adapter, library_adapter = _Module, _Library
    rejects_by_exiting = True

    port_names = ("compile", "step", "advance")
    anchored_aspect = third_name = "advance"
    min_parameters = 3
    stock_variables = ("loc1", "loc2", "locs", "circf", "sed", "nbra", "nodelim")

    def can_compile(self, function: Function) -> bool:
        return all(parameter.type.is_string for parameter in function.parameters[1:3])

    def probe_calls(self, subject: str, trial: Trial) -> list[ProbeCall]:
        return [
            ProbeCall("spans", "step", ["prog", subject]),
            ProbeCall("advance", "advance", ["prog", subject]),
        ]

    def glue(self, entries: Entries) -> Iterator[GlueCode]:
        _, compile, step, advance, _ = entries
        state = [f"static char compiled[{_EXPBUF_BYTES}];"]
        if step.unit is not compile.unit:
            state.append("extern char *loc1, *loc2, *braslist[], *braelist[];")

        buffers = ["pattern", "compiled", "compiled + sizeof compiled"]
        call = c_code.call(compile, buffers, ["0"] * len(compile.parameters))
        compiling = ["__builtin_memset(compiled, 0, sizeof compiled);"]
        # A compile without a result reports an error through a handler.
        compiling += (
            [f"{call};", "return 1;"] if compile.result.is_void else [f"return {call} != 0;"]
        )

        stepping = c_code.call(step, ["subject", "compiled"])
        advancing = c_code.call(advance, ["subject", "compiled"]) if advance else "-1"
        searching = [
            "int i, found;",
            "loc1 = subject;",
            f"found = COMPARE_ADVANCE ? {advancing} : {stepping};",
            "offsets[0] = loc1 - subject;",
            "offsets[1] = loc2 - subject;",
        ]
        if step.unit.declares("braslist"):
            searching.insert(1, "for (i = 0; i < 9; i++) braslist[i] = braelist[i] = 0;")
            searching += [
                "for (i = 0; i < 9 && braslist[i]; i++) {",
                "    offsets[2 * i + 2] = braslist[i] - subject;",
                "    offsets[2 * i + 3] = braelist[i] - subject;",
                "}",
            ]
        yield GlueCode(state, compiling, [*searching, "return found > 0 ? 1 : found;"])
