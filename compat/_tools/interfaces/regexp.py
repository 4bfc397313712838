"""V8's regcomp, regexec and regsub."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable
from ctypes import POINTER, c_char_p, c_int, c_void_p
from functools import partial
from itertools import islice
from typing import Any

from compat._syntax.sizes import NSUBEXP
from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import (
    Fatal,
    LibraryAdapter,
    ModuleAdapter,
    Padded,
    call_or,
    decode,
    is_rejection,
)
from compat._tools.interfaces.common.calls import (
    ANY_RESULT,
    PROG,
    STRING,
    TRUTH,
    Step,
    Unsupported,
    optional,
    trimmed,
)
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import Line, Replay
from compat._tools.interfaces.common.trials import AspectCall, Flags, Seen, Trial, TrialCaller


class _Module(ModuleAdapter):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._messages: list[str] = []
        self._has_hook = hasattr(module, "set_regerror")
        if self._has_hook:
            self._previous_handler = module.set_regerror(self._messages.append)

    def close(self) -> None:
        if self._has_hook:
            self.module.set_regerror(self._previous_handler)

    def perform(self, call: str, args: list[Any]) -> Any:
        if self._messages and call != "regerror":
            self._messages.clear()
        return ModuleAdapter.perform(self, call, args)  # `super` is slow, and a trace is long.

    def do_regcomp(self, name: str, pattern: str | None, icase: bool = False) -> bool:
        options = {"icase": True} if icase else {}
        self.progs[name] = call_or(None, self.module.regcomp, pattern, **options)
        return self.progs[name] is not None

    def do_regexec(self, name: str | None, string: str | None, notbol: bool = False) -> Any:
        regexec = partial(self.module.regexec, notbol=True) if notbol else self.module.regexec
        if (prog := self.progs[name]) is None or string is None:  # Only those may be rejected.
            return call_or(0, regexec, prog, string)
        return regexec(prog, string)

    def do_regsub(self, name: str | None, source: str | None) -> Any:
        if (prog := self.progs[name]) is None or source is None:
            return call_or(None, self.optional("regsub"), prog, source)
        return self.optional("regsub")(prog, source)

    def do_spans(self, name: str, count: int) -> list[Any]:
        prog = self.progs[name]
        pairs = zip(islice(prog.startp, count), prog.endp, strict=False)
        spans = [None if start is None is end else [start, end] for start, end in pairs]
        return spans + [None] * (count - len(spans))

    def do_regerror(self) -> list[str]:
        self.optional("set_regerror")
        return self._messages.copy()

    def do_regcomp_unhandled(self, pattern: str) -> bool:
        if self._has_hook:
            self.module.set_regerror(None)
        try:
            return self.module.regcomp(pattern) is not None
        except Exception as error:
            if is_rejection(type(error)):
                raise Fatal(f"{type(error).__name__}: {error}") from error
            raise
        finally:
            if self._has_hook:
                self.module.set_regerror(self._messages.append)


class _Struct(ctypes.Structure):
    """The first members of `regexp` in the published header."""

    _fields_ = (("startp", c_void_p * NSUBEXP), ("endp", c_void_p * NSUBEXP))


class _Library(LibraryAdapter):
    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "no_regerror": not self.has("regerror")}

    def perform_without_exiting(self, call: str, args: list[Any]) -> Any:
        """Try the pattern in a forked child first, which costs far less than a restart."""
        if call == "regcomp" and hasattr(os, "fork"):
            if not (child := os.fork()):
                self.do_regcomp(*args)
                os._exit(0)
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) > 0:
                return False
        return self.perform(call, args)

    def do_regcomp(self, name: str, pattern: str | None, icase: bool = False) -> bool:
        if icase:
            raise Unsupported("the C library's regcomp cannot ignore case")
        regcomp = self.function("regcomp", POINTER(_Struct), c_char_p)
        self.progs[name] = regcomp(self.pattern(name, pattern))
        return bool(self.progs[name])

    def do_regcomp_unhandled(self, pattern: str) -> bool:
        if not self.do_regcomp("", pattern):
            raise Unsupported("the library was built with a regerror of its user's")
        return True

    def do_regexec(self, name: str | None, string: str | None, notbol: bool = False) -> Any:
        if notbol:
            raise Unsupported("the C library's regexec has no notbol")
        regexec = self.function("regexec", c_int, c_void_p, c_char_p)
        return regexec(self.progs[name], self.subject(name, string))

    def do_regsub(self, name: str | None, source: str | None) -> str | None:
        regsub = self.function("regsub", None, c_void_p, c_char_p, c_char_p)
        dest = self.room_for(name, source)
        regsub(self.progs[name], None if source is None else Padded(source), dest)
        return None if name is None or source is None else decode(dest.value)

    def do_spans(self, name: str, count: int) -> list[Any]:
        prog = self.progs[name].contents
        return self.subjects[name].spans(prog.startp[:count], prog.endp[:count])

    def do_regerror(self) -> None:
        raise Unsupported("a C library's regerror cannot be replaced from here")

    def do_global(self, name: str) -> None:
        raise Unsupported(f"{name} is a macro, which a library does not export")


class _ModuleCaller(TrialCaller):
    def __init__(self, adapter: ModuleAdapter) -> None:
        self._adapter, self._regexec = adapter, adapter.module.regexec
        self._regsub = getattr(adapter.module, "regsub", None)

    def compile(self, pattern: str, flags: Flags) -> bool:
        accepted: bool = self._adapter.perform("regcomp", ["prog", pattern, "ICASE" in flags])
        self._prog = self._adapter.progs["prog"]
        return accepted

    def search(self, subject: str, trial: Trial) -> Seen:
        prog = self._prog
        if "NOTBOL" in trial.flags:
            found = self._regexec(prog, subject, notbol=True)
        else:
            found = self._regexec(prog, subject)
        if found != 1:
            return {"found": found, "spans": None}
        pairs = zip(prog.startp[:NSUBEXP], prog.endp, strict=False)
        spans = [None if start is None is end else [start, end] for start, end in pairs]
        seen = {"found": found, "spans": trimmed(spans)}
        if self._regsub:
            seen["regsub"] = self._regsub(prog, trial.template)
        return seen


class RegexpInterface(Comparable):
    name = "regexp"
    signatures = {
        "regcomp": (calls.NEW_PROG, STRING, optional(TRUTH), TRUTH),
        "regexec": (PROG, STRING, optional(TRUTH), calls.one_of(1, 0)),
        "spans": (PROG, calls.NUMBER, calls.SPANS),
        "regsub": (PROG, STRING, STRING),
        "regerror": (calls.STRINGS,),
        "regcomp_unhandled": (STRING, TRUTH),
        "global": (calls.TEXT, calls.ANYTHING),
    }
    module_adapter, library_adapter = _Module, _Library
    rejects_by_exiting = True

    port_names = ("regcomp", "regexec", "regsub")
    setter_names = ("set_regerror",)
    template_aspect = "regsub"
    has_regcomp_keywords = True
    recorded_calls = ("regcomp", "regexec", "regsub")

    def is_offered(self, has: Callable[[str], bool]) -> bool:
        """POSIX's functions have the same names, but come with regfree and without regsub."""
        return super().is_offered(has) and (has("regsub") or not has("regfree"))

    def search_step(self, pattern: str, subject: str, found: bool) -> Step:
        return Step("regexec", ["prog", subject], int(found))

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> list[Step]:
        search = self.search_step(pattern, subject, found=True)
        return [search, Step("spans", ["prog", len(spans)], spans)]

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        return [
            AspectCall("found", "regexec", ["prog", subject]),
            AspectCall("spans", "spans", ["prog", NSUBEXP]),
            AspectCall("regsub", "regsub", ["prog", trial.template]),
        ]

    def module_caller(self, adapter: ModuleAdapter) -> TrialCaller:
        return _ModuleCaller(adapter)

    def replay(self, line: Line, replay: Replay) -> list[Step]:
        icase, notbol = replay.options_on(line)
        prog, is_new = replay.prog_for((line["pattern"], icase))
        compiling = [prog, line["pattern"], True] if icase else [prog, line["pattern"]]
        if line["call"] == "regcomp":
            replay.update(prog, None)
            return [Step("regcomp", compiling, bool(line["accepted"]))]
        steps = [Step("regcomp", compiling, ANY_RESULT)] if is_new else []
        searching = [prog, line.get("subject"), True] if notbol else [prog, line.get("subject")]
        is_new_search = replay.update(prog, searching)
        if line["call"] == "regexec":
            steps.append(Step("regexec", searching, line["result"]))
            if spans := line.get("spans"):
                steps.append(Step("spans", [prog, len(spans)], spans))
            return steps
        if is_new_search and "subject" in line:
            steps.append(Step("regexec", searching, ANY_RESULT))
        return [*steps, Step(line["call"], [prog, line["template"]], line["result"])]
