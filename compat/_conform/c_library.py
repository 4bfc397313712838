"""Make the protocol's calls on a C shared library, through ctypes."""

from __future__ import annotations

import ctypes
import locale
import os
from ctypes import CDLL, POINTER, c_char_p, c_int, c_void_p
from functools import partial
from typing import Any

from compat._conform.adapter import Adapter
from compat._conform.probing import Prober, ProtocolProber
from compat._conform.protocol import (
    NEEDS,
    POSIX_ERRORS,
    UNTOUCHED,
    Unsupported,
    interfaces_shown,
    trimmed,
)
from compat._syntax.options import NBRA, NSUBEXP, RETURNS

_DEST_BYTES = 1 << 16


def open_library(name: str) -> CDLL:
    locale.setlocale(locale.LC_ALL, "C")  # The texts hold there, and Python starts in another.
    # Without deep binding, the library's calls to its own regerror would reach libc's POSIX one.
    mode = ctypes.RTLD_LOCAL | getattr(os, "RTLD_DEEPBIND", 0)
    try:
        return CDLL(os.path.abspath(name) if os.path.exists(name) else name, mode)
    except OSError as error:
        raise ValueError(f"cannot load the library: {error}") from None


def load(name: str, interface: str | None) -> Adapter:
    if interface == "awklib":
        raise ValueError("--library cannot test awklib; use --command")
    library = open_library(name)
    if interface is None:
        return _Library(library, "")
    if missing := [symbol for symbol in NEEDS[interface] if not _defines(library, symbol)]:
        raise ValueError(f"{name} lacks the symbols {' and '.join(missing)}")
    if interface not in interfaces_shown(partial(_defines, library)):
        raise ValueError(
            f"the regcomp of {name} is the POSIX one, not V8's: it has regfree and no regsub"
        )
    kinds = {"susv2": _ReComp, "v8": _Regexp, "step": _Step, "regcmp": _Regcmp, "posix": _Posix}
    return kinds[interface](library, NEEDS[interface][0])


class _SymbolInfo(ctypes.Structure):
    _fields_ = (("file", c_char_p), ("base", c_void_p), ("name", c_char_p), ("at", c_void_p))


def _home(library: CDLL, symbol: str) -> str | None:
    """The file that a symbol comes from, where the platform can tell."""
    dladdr = getattr(CDLL(None), "dladdr", None) if os.name == "posix" else None
    info = _SymbolInfo()
    found = dladdr and dladdr(library[symbol], ctypes.byref(info))
    return os.fsdecode(info.file) if found else None


def _defines(library: CDLL, symbol: str) -> bool:
    """A look-up also finds the symbols of libc, which nearly every library depends on."""
    if not hasattr(library, symbol):
        return False
    home = _home(library, symbol)
    return home is None or CDLL(home)._handle == library._handle


def _function(library: CDLL, name: str, result: Any, *arguments: Any) -> Any:
    function = library[name]
    function.restype, function.argtypes = result, arguments
    return function


def _encode(text: str | None) -> bytes | None:
    return None if text is None else text.encode("latin-1")


class _Library(Adapter):
    def __init__(self, library: CDLL, symbol: str) -> None:
        self._library = library
        self._file = (symbol and _home(library, symbol)) or library._name
        self._progs: dict[str | None, Any] = {None: None}

    def describe(self) -> dict[str, Any]:
        return {
            "file": self._file,
            "interfaces": interfaces_shown(partial(_defines, self._library)),
        }

    def flush(self) -> None:
        if os.name == "posix":
            CDLL(None).fflush(None)

    def optional(self, name: str, result: Any, *arguments: Any) -> Any:
        if not _defines(self._library, name):
            raise Unsupported(f"the library has no {name}")
        return _function(self._library, name, result, *arguments)

    def pointers(self, name: str, count: int = 1) -> list[int | None]:
        """The value of a variable that holds pointers. None for each, if it is not exported."""
        is_there = _defines(self._library, name)
        return [*(c_void_p * count).in_dll(self._library, name)] if is_there else [None] * count


class _ReComp(_Library):
    def __init__(self, library: CDLL, symbol: str) -> None:
        super().__init__(library, symbol)
        self._re_comp = _function(library, "re_comp", c_char_p, c_char_p)
        self._re_exec = _function(library, "re_exec", c_int, c_char_p)

    def do_re_comp(self, pattern: str | None) -> str | None:
        message = self._re_comp(_encode(pattern))
        return None if message is None else str(message, "latin-1")

    def do_re_exec(self, string: str) -> Any:
        self._subject = _encode(string)  # re_subs reads it.
        return self._re_exec(self._subject)

    def do_re_subs(self, source: str) -> str | None:
        dest = ctypes.create_string_buffer(_DEST_BYTES)
        done = self.optional("re_subs", c_int, c_char_p, c_char_p)(_encode(source), dest)
        return str(dest.value, "latin-1") if done else None


class _Struct(ctypes.Structure):
    """How `regexp` opens in the published header."""

    _fields_ = (("startp", c_void_p * NSUBEXP), ("endp", c_void_p * NSUBEXP))


class _Regexp(_Library):
    def __init__(self, library: CDLL, symbol: str) -> None:
        super().__init__(library, symbol)
        self._has_regerror = _defines(library, "regerror")
        prog = POINTER(_Struct)
        self._regcomp = _function(library, "regcomp", prog, c_char_p)
        self._regexec = _function(library, "regexec", c_int, prog, c_char_p)
        self._regsub = None
        if _defines(library, "regsub"):
            self._regsub = _function(library, "regsub", None, prog, c_char_p, c_char_p)
        # startp and endp point into these.
        self._subjects: dict[str | None, ctypes.Array[ctypes.c_char]] = {}

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "no_regerror": not self._has_regerror}

    def prober(self, interface: str) -> Prober:
        return ProtocolProber(interface, self._perform_outliving_regerror)

    def _perform_outliving_regerror(self, call: str, args: list[Any]) -> Any:
        """To let a child exit in our place costs far less than to start afresh."""
        if call == "regcomp" and hasattr(os, "fork"):
            if not (child := os.fork()):
                self._regcomp(_encode(args[1]))
                os._exit(0)
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) > 0:
                return False
        return self.perform(call, args)

    def do_regcomp(self, name: str, pattern: str | None) -> bool:
        self._progs[name] = self._regcomp(_encode(pattern))
        return bool(self._progs[name])

    def do_regcomp_unhandled(self, pattern: str) -> bool:
        if not self._regcomp(_encode(pattern)):
            raise Unsupported("the library was built with a regerror of its user's")
        return True

    def do_regexec(self, name: str | None, string: str | None) -> Any:
        if string is None:
            return self._regexec(self._progs[name], None)
        self._subjects[name] = ctypes.create_string_buffer(string.encode("latin-1"))
        return self._regexec(self._progs[name], self._subjects[name])

    def do_regsub(self, name: str | None, source: str | None) -> str | None:
        if self._regsub is None:
            raise Unsupported("the library has no regsub")
        dest = ctypes.create_string_buffer(_DEST_BYTES)
        self._regsub(self._progs[name], _encode(source), dest)
        return None if name is None or source is None else str(dest.value, "latin-1")

    def do_spans(self, name: str, count: int) -> list[list[int | None] | None]:
        prog, base = self._progs[name].contents, ctypes.addressof(self._subjects[name])
        return _spans(prog.startp[:count], prog.endp[:count], base)

    def do_regerror(self) -> None:
        raise Unsupported("a C library's regerror cannot be replaced from here")

    def do_global(self, name: str) -> None:
        raise Unsupported(f"{name} is a macro, which a library does not export")


class _Step(_Library):
    def do_compile(self, name: str, pattern: str) -> bool:
        buffer = self._progs[name] = ctypes.create_string_buffer(_DEST_BYTES)
        compile = self.optional("compile", c_void_p, c_char_p, c_char_p, c_void_p, c_int)
        return bool(compile(_encode(pattern), buffer, ctypes.addressof(buffer) + _DEST_BYTES, 0))

    def do_step(self, name: str, string: str) -> list[Any] | None:
        if not (base := self._search("step", name, string)):
            return None
        count = (
            min(c_int.in_dll(self._library, "nbra").value, NBRA)
            if _defines(self._library, "nbra")
            else 0
        )
        starts = self.pointers("loc1") + self.pointers("braslist", count)
        return trimmed(
            _spans(starts, self.pointers("loc2") + self.pointers("braelist", count), base)
        )

    def do_advance(self, name: str, string: str) -> int | None:
        base = self._search("advance", name, string)
        return base and (self.pointers("loc2")[0] or 0) - base

    def _search(self, function: str, name: str, string: str) -> int | None:
        """The address of the subject, if it matches."""
        subject = ctypes.create_string_buffer(string.encode("latin-1"))
        found = self.optional(function, c_int, c_char_p, c_char_p)(subject, self._progs[name])
        return ctypes.addressof(subject) if found else None


class _Regcmp(_Library):
    def do_regcmp(self, name: str, pattern: str) -> bool:
        self._progs[name] = self.optional("regcmp", c_void_p, c_char_p)(_encode(pattern), None)
        return bool(self._progs[name])

    def do_regex(self, name: str, string: str) -> list[Any] | None:
        subject = ctypes.create_string_buffer(string.encode("latin-1"))
        self._returned = [ctypes.create_string_buffer(len(subject)) for _ in range(RETURNS)]
        regex = self.optional("regex", c_void_p, c_void_p, c_char_p)
        end = regex(self._progs[name], subject, *self._returned)
        return end and _spans(self.pointers("__loc1"), [end], ctypes.addressof(subject))

    def do_returned(self, name: str) -> list[str]:
        return [str(text.value, "latin-1") for text in self._returned]


class _Posix(_Library):
    """The standard leaves the structs and the flags to each library, so these are found out."""

    _REGEX_T = ctypes.c_size_t * 128

    def __init__(self, library: CDLL, symbol: str) -> None:
        super().__init__(library, symbol)
        self._flags = {"EXTENDED": 1, "ICASE": 2, "NOTBOL": 1, "NOTEOL": 2}
        for newline, nosub in (4, 8), (8, 4):  # glibc's and musl's, and then BSD's
            self._flags |= {"NEWLINE": newline, "NOSUB": nosub}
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
            self._library.regfree(before)
        preg = self._REGEX_T()
        if code := self._library.regcomp(
            preg, _encode(pattern), sum(self._flags[one] for one in flags)
        ):
            return dict(enumerate(POSIX_ERRORS, 1)).get(code, f"error {code}")
        self._progs[name] = preg
        return None

    def do_regexec(self, name: str, string: str, count: int, flags: list[str]) -> list[Any] | None:
        offsets = (self._offset * (4 * count))(*[UNTOUCHED] * 4 * count)  # twice the room, in case
        eflags = sum(self._flags[one] for one in flags)
        if self._library.regexec(
            self._progs[name], _encode(string), ctypes.c_size_t(count), offsets, eflags
        ):
            return None
        spans = [offsets[2 * group : 2 * group + 2] for group in range(count)]
        return [None if span == [-1, -1] else span for span in spans]

    def do_re_nsub(self, name: str) -> Any:
        return self._progs[name][self._nsub]

    def do_regerror(self, code: str) -> str:
        message = ctypes.create_string_buffer(256)
        regerror = self.optional(
            "regerror", ctypes.c_size_t, c_int, c_void_p, c_char_p, ctypes.c_size_t
        )
        regerror(POSIX_ERRORS.index(code) + 1, None, message, len(message))
        return str(message.value, "latin-1")


def _spans(starts: list[Any], ends: list[Any], base: int) -> list[Any]:
    spans = zip(starts, ends, strict=True)
    return [[at and at - base for at in span] if any(span) else None for span in spans]
