"""Make the protocol's calls on a C shared library, through ctypes."""

from __future__ import annotations

import ctypes
import os
from ctypes import CDLL, POINTER, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from typing import Any, NamedTuple

from compat._syntax.sizes import NBRA, NSUBEXP, RETURNS
from compat._tools.targets.adapter import Adapter
from compat._tools.targets.protocol import (
    POSIX_ERRORS,
    TESTABLE,
    UNTOUCHED,
    Unsupported,
    gnu_spans,
    interfaces_shown,
    trimmed,
)
from compat._tools.targets.symbols import Symbols

_EXPBUF_BYTES = 1 << 16
_HEAD, _TAIL = b"x\0" * 32 + b"\0", bytes(64)
_Room = c_size_t * 128  # for a struct whose size is the library's own affair


class Padded:
    """A C string with fixed bytes around it, so that a read beside it can be repeated."""

    def __init__(self, text: str) -> None:
        self._memory = ctypes.create_string_buffer(_HEAD + text.encode("latin-1") + _TAIL)
        self.address = ctypes.addressof(self._memory) + len(_HEAD)
        self.length = len(text)
        self._as_parameter_ = c_char_p(self.address)

    def room_for(self, template: str) -> ctypes.Array[ctypes.c_char]:
        """Enough for the template, filled in from a match in this string."""
        return ctypes.create_string_buffer((len(template) + 1) * (self.length + len(_TAIL)))


def load(name: str, interface: str | None) -> Adapter:
    if interface == "awklib":
        raise ValueError("--library cannot test awklib; use --command")
    symbols = Symbols(name)
    if interface is None:
        return _Library(symbols)
    if missing := [symbol for symbol in TESTABLE[interface].needs if not symbols.has(symbol)]:
        raise ValueError(f"{name} lacks the symbols {' and '.join(missing)}")
    if interface not in interfaces_shown(symbols.has):
        raise ValueError(
            f"the regcomp of {name} is the POSIX one, not V8's: it has regfree and no regsub"
        )
    return _ADAPTERS[interface](symbols)


class _Library(Adapter):
    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._has, self._function = cache(symbols.has), cache(symbols.function)
        self._progs: dict[str | None, Any] = {None: None}
        # By the name of their prog. The library may keep pointers into these.
        self._patterns: dict[str | None, Padded] = {}
        self._subjects: dict[str | None, Padded] = {}

    def describe(self) -> dict[str, Any]:
        symbols = self._symbols
        shown = interfaces_shown(symbols.has)
        return {"file": symbols.file, "interfaces": shown, "borrowed": symbols.borrowed()}

    def flush(self) -> None:
        if os.name == "posix":
            CDLL(None).fflush(None)

    def function(self, name: str, result: Any, *arguments: Any) -> Any:
        if not self._has(name):
            raise Unsupported(f"the library has no {name}")
        return self._function(name, result, *arguments)

    def pointers(self, name: str, count: int = 1) -> list[int | None]:
        """The value of a variable that holds pointers. None for each, if it is not exported."""
        if not self._has(name):
            return [None] * count
        return [*self._symbols.variable(name, c_void_p * count)]

    def pattern(self, name: str | None, text: str | None) -> Padded | None:
        if text is not None:
            self._patterns[name] = Padded(text)
        return None if text is None else self._patterns[name]

    def subject(self, name: str | None, text: str | None) -> Padded | None:
        if text is not None:
            self._subjects[name] = Padded(text)
        return None if text is None else self._subjects[name]

    def room_for(self, name: str | None, template: str | None) -> ctypes.Array[ctypes.c_char]:
        return self._subjects.get(name, Padded("")).room_for(template or "")


class _ReComp(_Library):
    def do_re_comp(self, pattern: str | None) -> str | None:
        return _decode(self.function("re_comp", c_char_p, c_char_p)(self.pattern(None, pattern)))

    def do_re_exec(self, string: str) -> Any:
        return self.function("re_exec", c_int, c_char_p)(self.subject(None, string))

    def do_re_subs(self, source: str) -> str | None:
        dest = self.room_for(None, source)
        done = self.function("re_subs", c_int, c_char_p, c_char_p)(Padded(source), dest)
        return _decode(dest.value) if done else None


class _Struct(ctypes.Structure):
    """How `regexp` opens in the published header."""

    _fields_ = (("startp", c_void_p * NSUBEXP), ("endp", c_void_p * NSUBEXP))


class _Regexp(_Library):
    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "no_regerror": not self._has("regerror")}

    def perform_sparing_the_process(self, call: str, args: list[Any]) -> Any:
        """To let a child exit in our place costs far less than to start afresh."""
        if call == "regcomp" and hasattr(os, "fork"):
            if not (child := os.fork()):
                self.do_regcomp(*args)
                os._exit(0)
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) > 0:
                return False
        return self.perform(call, args)

    def do_regcomp(self, name: str, pattern: str | None) -> bool:
        regcomp = self.function("regcomp", POINTER(_Struct), c_char_p)
        self._progs[name] = regcomp(self.pattern(name, pattern))
        return bool(self._progs[name])

    def do_regcomp_unhandled(self, pattern: str) -> bool:
        if not self.do_regcomp("", pattern):
            raise Unsupported("the library was built with a regerror of its user's")
        return True

    def do_regexec(self, name: str | None, string: str | None) -> Any:
        regexec = self.function("regexec", c_int, c_void_p, c_char_p)
        return regexec(self._progs[name], self.subject(name, string))

    def do_regsub(self, name: str | None, source: str | None) -> str | None:
        regsub = self.function("regsub", None, c_void_p, c_char_p, c_char_p)
        dest = self.room_for(name, source)
        regsub(self._progs[name], None if source is None else Padded(source), dest)
        return None if name is None or source is None else _decode(dest.value)

    def do_spans(self, name: str, count: int) -> list[list[int | None] | None]:
        prog = self._progs[name].contents
        return _spans(prog.startp[:count], prog.endp[:count], self._subjects[name].address)

    def do_regerror(self) -> None:
        raise Unsupported("a C library's regerror cannot be replaced from here")

    def do_global(self, name: str) -> None:
        raise Unsupported(f"{name} is a macro, which a library does not export")


class _Step(_Library):
    def do_compile(self, name: str, pattern: str) -> bool:
        buffer = self._progs[name] = ctypes.create_string_buffer(_EXPBUF_BYTES)
        compile = self.function("compile", c_void_p, c_char_p, c_char_p, c_void_p, c_int)
        end = ctypes.addressof(buffer) + _EXPBUF_BYTES
        return bool(compile(self.pattern(name, pattern), buffer, end, 0))

    def do_step(self, name: str, string: str) -> list[Any] | None:
        if not self._search("step", name, string):
            return None
        count = min(self._symbols.variable("nbra", c_int).value, NBRA) if self._has("nbra") else 0
        starts = self.pointers("loc1") + self.pointers("braslist", count)
        ends = self.pointers("loc2") + self.pointers("braelist", count)
        return trimmed(_spans(starts, ends, self._subjects[name].address))

    def do_advance(self, name: str, string: str) -> int | None:
        if not self._search("advance", name, string):
            return None
        return (self.pointers("loc2")[0] or 0) - self._subjects[name].address

    def _search(self, function: str, name: str, string: str) -> Any:
        search = self.function(function, c_int, c_char_p, c_char_p)
        return search(self.subject(name, string), self._progs[name])


class _Regcmp(_Library):
    def do_regcmp(self, name: str, pattern: str) -> bool:
        regcmp = self.function("regcmp", c_void_p, c_char_p)
        self._progs[name] = regcmp(self.pattern(name, pattern), None)
        return bool(self._progs[name])

    def do_regex(self, name: str, string: str) -> list[Any] | None:
        subject = self.subject(name, string)
        self._returned = [self.room_for(name, "") for _ in range(RETURNS)]
        regex = self.function("regex", c_void_p, c_void_p, c_char_p)
        end = regex(self._progs[name], subject, *self._returned)
        return end and _spans(self.pointers("__loc1"), [end], self._subjects[name].address)

    def do_returned(self, name: str) -> list[str | None]:
        return [_decode(text.value) for text in self._returned]


class _Numbers(NamedTuple):
    """What a POSIX library's header defines."""

    flags: dict[str, int]
    errors: tuple[str, ...] = POSIX_ERRORS  # from 1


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


class _Posix(_Library):
    """The standard leaves the structs and the flags to each library, so these are found out."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__(symbols)
        for self._numbers in _KNOWN_NUMBERS:
            for self._offset in c_int, ctypes.c_int64:
                if self._answers_rightly():
                    return
        raise ValueError(
            "the library's regex_t or flags are of no kind that is known; use --command"
        )

    def _answers_rightly(self) -> bool:
        groups = 23  # a number that no other field is likely to hold
        if self.do_regcomp("", "^" + "(a)" * groups, ["EXTENDED", "NEWLINE"]):
            return False
        fields = [*self._progs[""][:8]]
        self._nsub = fields.index(groups) if groups in fields else -1
        spans = self.do_regexec("", "\n" + "a" * groups, 2, [])
        return self._nsub >= 0 and spans == [[1, groups + 1], [1, 2]]

    def do_regcomp(self, name: str, pattern: str, flags: list[str]) -> str | None:
        if before := self._progs.pop(name, None):
            self.function("regfree", None, c_void_p)(before)
        preg, regcomp = _Room(), self.function("regcomp", c_int, c_void_p, c_char_p, c_int)
        if code := regcomp(preg, self.pattern(name, pattern), self._sum_of(flags)):
            return dict(enumerate(self._numbers.errors, 1)).get(code, f"error {code}")
        self._progs[name] = preg
        return None

    def do_regexec(self, name: str, string: str, count: int, flags: list[str]) -> list[Any] | None:
        offsets = (self._offset * (4 * count))(*[UNTOUCHED] * 4 * count)  # twice the room, in case
        regexec = self.function("regexec", c_int, c_void_p, c_char_p, c_size_t, c_void_p, c_int)
        subject = self.subject(name, string)
        if regexec(self._progs[name], subject, count, offsets, self._sum_of(flags)):
            return None
        spans = [offsets[2 * group : 2 * group + 2] for group in range(count)]
        return [None if span == [-1, -1] else span for span in spans]

    def do_re_nsub(self, name: str) -> Any:
        return self._progs[name][self._nsub]

    def do_regerror(self, code: str) -> str | None:
        message = ctypes.create_string_buffer(256)
        regerror = self.function("regerror", c_size_t, c_int, c_void_p, c_char_p, c_size_t)
        regerror(self._numbers.errors.index(code) + 1, None, message, len(message))
        return _decode(message.value)

    def _sum_of(self, flags: list[str]) -> int:
        return sum(self._numbers.flags[flag] for flag in flags)


class _Registers(ctypes.Structure):
    """As GNU has had them since 1992. Before, they were two arrays."""

    _fields_ = (("count", ctypes.c_uint), ("start", POINTER(c_int)), ("end", POINTER(c_int)))


class _Gnu(_Library):
    def __init__(self, symbols: Symbols) -> None:
        super().__init__(symbols)
        self._registers: dict[str, Any] = {}

    def do_re_compile_pattern(self, name: str, pattern: str) -> str | None:
        compile = self.function("re_compile_pattern", c_char_p, c_char_p, c_size_t, c_void_p)
        self._progs[name] = _Room()
        self._registers[name] = _Room()  # GNU ties their memory to the buffer.
        return _decode(compile(self.pattern(name, pattern), len(pattern), self._progs[name]))

    def do_re_search(self, name: str, string: str) -> list[Any] | None:
        search = self.function("re_search", c_int, c_void_p, c_char_p, *[c_int] * 3, c_void_p)
        size, subject = len(string), self.subject(name, string)
        start = search(self._progs[name], subject, size, 0, size, self._registers[name])
        if start < 0:
            return gnu_spans(start, [], [])
        if self._registers[name][4]:  # Only arrays reach this far.
            raise Unsupported("its re_registers is an old kind; give compare its C files")
        regs = _Registers.from_buffer(self._registers[name])
        return gnu_spans(start, regs.start[: regs.count], regs.end[: regs.count])

    def do_re_match(self, name: str, string: str) -> Any:
        match = self.function("re_match", c_int, c_void_p, c_char_p, c_int, c_int, c_void_p)
        length = match(self._progs[name], self.subject(name, string), len(string), 0, None)
        return None if length == -1 else length


_ADAPTERS: dict[str, type[_Library]] = {
    "re_comp": _ReComp,
    "regexp": _Regexp,
    "step": _Step,
    "regcmp": _Regcmp,
    "posix": _Posix,
    "gnu": _Gnu,
}


def _decode(data: bytes | None) -> str | None:
    return None if data is None else data.decode("latin-1")


def _spans(starts: list[Any], ends: list[Any], base: int) -> list[Any]:
    spans = zip(starts, ends, strict=True)
    return [[at and at - base for at in span] if any(span) else None for span in spans]
