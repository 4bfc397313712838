"""Make the protocol's calls on a C shared library, through ctypes."""

from __future__ import annotations

import ctypes
import locale
import os
from ctypes import CDLL, POINTER, c_char_p, c_int, c_void_p
from typing import Any

from compat._conform.adapter import Adapter, Unsupported

_NSUBEXP = 10
_DEST_BYTES = 1 << 16


def load(name: str, interface: str) -> Adapter:
    if interface == "awklib":
        raise ValueError("--library takes the interfaces susv2 and v8; use --command for awklib")
    locale.setlocale(locale.LC_ALL, "C")  # The texts hold there, and Python starts in another.
    # Without deep binding, the library's calls to its own regerror would reach libc's POSIX one.
    mode = ctypes.RTLD_LOCAL | getattr(os, "RTLD_DEEPBIND", 0)
    try:
        library = CDLL(os.path.abspath(name) if os.path.exists(name) else name, mode)
    except OSError as error:
        raise ValueError(f"cannot load the library: {error}") from None

    needs = ("re_comp", "re_exec") if interface == "susv2" else ("regcomp", "regexec")
    if missing := [symbol for symbol in needs if not _defines(library, symbol)]:
        raise ValueError(f"{name} lacks the symbols {' and '.join(missing)}")
    if interface == "susv2":
        return _ReComp(library)
    if _defines(library, "regfree") and not _defines(library, "regsub"):
        raise ValueError(
            f"the regcomp of {name} is the POSIX one, not V8's: it has regfree and no regsub"
        )
    return _Regexp(library)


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
        self._file = _home(library, symbol) or library._name

    def describe(self) -> dict[str, Any]:
        return {"file": self._file}

    def flush(self) -> None:
        if os.name == "posix":
            CDLL(None).fflush(None)


class _ReComp(_Library):
    def __init__(self, library: CDLL) -> None:
        super().__init__(library, "re_comp")
        self._re_comp = _function(library, "re_comp", c_char_p, c_char_p)
        self._re_exec = _function(library, "re_exec", c_int, c_char_p)

    def do_re_comp(self, pattern: str | None) -> str | None:
        message = self._re_comp(_encode(pattern))
        return None if message is None else str(message, "latin-1")

    def do_re_exec(self, string: str) -> Any:
        return self._re_exec(_encode(string))


class _Struct(ctypes.Structure):
    """How `regexp` opens in the published header."""

    _fields_ = (("startp", c_void_p * _NSUBEXP), ("endp", c_void_p * _NSUBEXP))


class _Regexp(_Library):
    def __init__(self, library: CDLL) -> None:
        super().__init__(library, "regcomp")
        self._has_regerror = _defines(library, "regerror")
        prog = POINTER(_Struct)
        self._regcomp = _function(library, "regcomp", prog, c_char_p)
        self._regexec = _function(library, "regexec", c_int, prog, c_char_p)
        self._regsub = None
        if _defines(library, "regsub"):
            self._regsub = _function(library, "regsub", None, prog, c_char_p, c_char_p)
        self._progs: dict[str | None, Any] = {None: None}
        # startp and endp point into these.
        self._subjects: dict[str | None, ctypes.Array[ctypes.c_char]] = {}

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "no_regerror": not self._has_regerror}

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
        spans = [(prog.startp[group], prog.endp[group]) for group in range(count)]
        return [[at and at - base for at in span] if any(span) else None for span in spans]

    def do_regerror(self) -> None:
        raise Unsupported("a C library's regerror cannot be replaced from here")

    def do_global(self, name: str) -> None:
        raise Unsupported(f"{name} is a macro, which a library does not export")
