"""POSIX's regcomp and regexec."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from ctypes import c_char_p, c_int, c_size_t, c_void_p
from itertools import product
from typing import Any, NamedTuple

from compat._syntax.sizes import NSUBEXP
from compat._tools.interfaces.common import calls
from compat._tools.interfaces.common.adapters import (
    LibraryAdapter,
    ModuleAdapter,
    OpaqueStruct,
    decode,
)
from compat._tools.interfaces.common.calls import (
    ANY_RESULT,
    ANY_STRING,
    NUMBER,
    PROG,
    STRING,
    TEXT,
    Step,
    Unsupported,
    list_of,
    optional,
)
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.replay import Line, Replay
from compat._tools.interfaces.common.symbols import Symbols
from compat._tools.interfaces.common.trials import AspectCall, Flags, Seen, Trial, TrialCaller

CFLAGS = ("EXTENDED", "ICASE", "NEWLINE", "NOSUB", "NOSPEC")
EFLAGS = ("NOTBOL", "NOTEOL")
UNTOUCHED = -2  # what each offset in pmatch is before a call of regexec
# Nearly every library numbers the errors in this order, from 1.
ERRORS = (
    "NOMATCH", "BADPAT", "ECOLLATE", "ECTYPE", "EESCAPE", "ESUBREG", "EBRACK", "EPAREN", "EBRACE",
    "BADBR", "ERANGE", "ESPACE", "BADRPT",
)  # fmt: skip


class _Module(ModuleAdapter):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._matches: list[Any] = []  # Making them costs more than a search, so they are reused.

    def describe(self) -> dict[str, Any]:
        flags = (flag for flag in Posix.flag_names if not self.has(f"REG_{flag}"))
        return {**super().describe(), "missing_flags": [*flags]}

    def do_regcomp(self, name: str, pattern: str, flags: list[str]) -> str | None:
        preg = self.progs[name] = self.module.regex_t()
        code = self.module.regcomp(preg, pattern, self.sum_of(flags))
        known = (error for error in ERRORS if getattr(self.module, f"REG_{error}", 0) == code)
        return next(known, f"error {code}") if code else None

    def do_regexec(
        self, name: str, string: str, count: int, flags: list[str], start: int | None = None
    ) -> list[Any] | None:
        while len(self._matches) <= count:
            self._matches.append(self.module.regmatch_t())
        pmatch = self._matches[: count or start is not None]
        for match in pmatch:
            match.rm_so = match.rm_eo = UNTOUCHED
        if start is not None:
            flags, pmatch[0].rm_so, pmatch[0].rm_eo = [*flags, "STARTEND"], start, len(string)
        if code := self.module.regexec(self.progs[name], string, count, pmatch, self.sum_of(flags)):
            self.check_miss(code)
            return None
        return [None if m.rm_so == m.rm_eo == -1 else [m.rm_so, m.rm_eo] for m in pmatch[:count]]

    def check_miss(self, code: int) -> None:
        """Raise ValueError unless a caller that tests for REG_NOMATCH would see a miss."""
        if code != getattr(self.module, "REG_NOMATCH", code):
            raise ValueError(f"regexec returned {code!r}, which is neither 0 nor REG_NOMATCH")

    def do_re_nsub(self, name: str) -> Any:
        return self.progs[name].re_nsub

    def do_regerror(self, code: str) -> Any:
        return self.optional("regerror")(self.sum_of([code]))

    def sum_of(self, names: Sequence[str]) -> int:
        return sum(self.optional(f"REG_{name}") for name in names) if names else 0


class _Numbers(NamedTuple):
    """The values that a library's header gives to the flags and the errors."""

    flags: dict[str, int]
    errors: tuple[str, ...] = ERRORS  # from 1


_USUAL_FLAGS = {"EXTENDED": 1, "ICASE": 2, "NOTBOL": 1, "NOTEOL": 2}
_KNOWN_NUMBERS = (
    _Numbers(_USUAL_FLAGS | {"NEWLINE": 4, "NOSUB": 8}),  # glibc, musl and TRE
    _Numbers(_USUAL_FLAGS | {"NEWLINE": 8, "NOSUB": 4}),  # the BSDs
    _Numbers(  # PCRE's wrapper
        {"EXTENDED": 0, "ICASE": 1, "NEWLINE": 2, "NOTBOL": 4, "NOTEOL": 8, "NOSUB": 32},
        (
            *("ASSERT", "BADBR", "BADPAT", "BADRPT", "EBRACE", "EBRACK", "ECOLLATE", "ECTYPE"),
            *("EESCAPE", "EMPTY", "EPAREN", "ERANGE", "ESIZE", "ESPACE", "ESUBREG", "INVARG"),
            "NOMATCH",
        ),
    ),
)


class _Library(LibraryAdapter):
    """The standard leaves the structs and the flags to each library, so this probes for them."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__(symbols)
        offset_types: list[Any] = [c_int, ctypes.c_int64]
        for numbers, offset_type in product(_KNOWN_NUMBERS, offset_types):
            self._numbers, self._offset_type = numbers, offset_type
            if self._answers_correctly():
                return
        raise ValueError("the library's regex_t or flags are of an unknown kind; use --command")

    def _answers_correctly(self) -> bool:
        groups = 23  # a number that no other member is likely to have
        if self.do_regcomp("", "^" + "(a)" * groups, ["EXTENDED", "NEWLINE"]):
            return False
        members = [*self.progs[""][:8]]
        self._nsub_index = members.index(groups) if groups in members else -1
        spans = self.do_regexec("", "\n" + "a" * groups, 2, [])
        return self._nsub_index >= 0 and spans == [[1, groups + 1], [1, 2]]

    def do_regcomp(self, name: str, pattern: str, flags: list[str]) -> str | None:
        if previous := self.progs.pop(name, None):
            self.function("regfree", None, c_void_p)(previous)
        preg, regcomp = OpaqueStruct(), self.function("regcomp", c_int, c_void_p, c_char_p, c_int)
        if code := regcomp(preg, self.pattern(name, pattern), self._sum_of(flags)):
            names: dict[int, str] = dict(enumerate(self._numbers.errors, 1))
            return names.get(code, f"error {code}")
        self.progs[name] = preg
        return None

    def do_regexec(
        self, name: str, string: str, count: int, flags: list[str], start: int | None = None
    ) -> list[Any] | None:
        if start is not None:
            raise Unsupported("the library's value of REG_STARTEND is unknown")
        # This is twice the room that it needs, in case its offsets are wider than we think.
        offsets = (self._offset_type * (4 * count))(*[UNTOUCHED] * 4 * count)
        regexec = self.function("regexec", c_int, c_void_p, c_char_p, c_size_t, c_void_p, c_int)
        subject = self.subject(name, string)
        if regexec(self.progs[name], subject, count, offsets, self._sum_of(flags)):
            return None
        spans = [offsets[2 * group : 2 * group + 2] for group in range(count)]
        return [None if span == [-1, -1] else span for span in spans]

    def do_re_nsub(self, name: str) -> Any:
        return self.progs[name][self._nsub_index]

    def do_regerror(self, code: str) -> str | None:
        message = ctypes.create_string_buffer(256)
        regerror = self.function("regerror", c_size_t, c_int, c_void_p, c_char_p, c_size_t)
        regerror(self._numbers.errors.index(code) + 1, None, message, len(message))
        return decode(message.value)

    def _sum_of(self, flags: list[str]) -> int:
        if unknown := {*flags} - self._numbers.flags.keys():
            raise Unsupported(f"the library's value of REG_{min(unknown)} is unknown")
        return sum(self._numbers.flags[flag] for flag in flags)


class _ModuleCaller(TrialCaller):
    def __init__(self, adapter: _Module) -> None:
        self._adapter, self._module = adapter, adapter.module
        self._pmatch = [self._module.regmatch_t() for _ in range(NSUBEXP)]

    def compile(self, pattern: str, flags: Flags) -> bool:
        self._preg = self._module.regex_t()
        self._eflags = self._adapter.sum_of([flag for flag in flags if flag in EFLAGS])
        cflags = self._adapter.sum_of([flag for flag in flags if flag in CFLAGS])
        return not self._module.regcomp(self._preg, pattern, cflags)

    def search(self, subject: str, trial: Trial) -> Seen:
        pmatch = self._pmatch
        if code := self._module.regexec(self._preg, subject, NSUBEXP, pmatch, self._eflags):
            self._adapter.check_miss(code)
            return {"found": 0, "spans": None}
        spans = [None if m.rm_so == m.rm_eo == -1 else [m.rm_so, m.rm_eo] for m in pmatch]
        for match in pmatch:
            match.rm_so = match.rm_eo = UNTOUCHED
        return {"found": 1, "spans": calls.trimmed(spans)}


class Posix(Comparable):
    name = "posix"
    signatures = {
        "regcomp": (calls.NEW_PROG, TEXT, list_of(*CFLAGS), STRING),
        "regexec": (
            PROG,
            TEXT,
            NUMBER,
            list_of(*EFLAGS),
            optional(NUMBER),
            calls.or_null(calls.SPANS),
        ),
        "re_nsub": (PROG, NUMBER),
        "regerror": (TEXT, STRING),
    }
    module_adapter, library_adapter = _Module, _Library

    port_names = ("regcomp", "regexec", "regerror", "regfree", "regex_t", "regmatch_t")
    flag_names = ("EXTENDED", "ICASE", "NEWLINE", *EFLAGS)
    recorded_calls = ("regcomp", "regexec")

    def compile_step(self, pattern: str, flags: Sequence[str], accepted: bool) -> Step:
        cflags = [flag for flag in flags if flag not in EFLAGS]
        return Step("regcomp", ["prog", pattern, cflags], None if accepted else ANY_STRING)

    def search_step(self, pattern: str, subject: str, found: bool) -> Step:
        return Step("regexec", ["prog", subject, 0, []], [] if found else None)

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> list[Step]:
        return [Step("regexec", ["prog", subject, len(spans), []], spans)]

    def languages(self, dialect: str | None = None) -> list[Flags]:
        if dialect and dialect.endswith("-extended"):
            return [("EXTENDED",)]
        return [()] if dialect and dialect.endswith("-basic") else [(), ("EXTENDED",)]

    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        eflags = [flag for flag in trial.flags if flag in EFLAGS]
        return [AspectCall("spans", "regexec", ["prog", subject, NSUBEXP, eflags])]

    def module_caller(self, adapter: ModuleAdapter) -> TrialCaller:
        assert isinstance(adapter, _Module)
        return _ModuleCaller(adapter)

    def is_match(self, result: object) -> bool:
        return result == 0

    def replay(self, line: Line, replay: Replay) -> list[Step]:
        prog, is_new = replay.prog_for((line["pattern"], *line["cflags"]))
        compiling = [prog, line["pattern"], line["cflags"]]
        if line["call"] == "regcomp":
            return [Step("regcomp", compiling, None if line["accepted"] else ANY_STRING)]
        spans = line["spans"]
        args = [prog, line["subject"], len(spans), line["eflags"]]
        if "start" in line:
            args.append(line["start"])
        search = Step(line["call"], args, None if line["result"] else spans)
        return [Step("regcomp", compiling, ANY_RESULT), search] if is_new else [search]
