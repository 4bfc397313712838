"""Load a C shared library, and tell its own symbols from those of the libraries that it loads."""

from __future__ import annotations

import ctypes
import locale
import os
import re
from contextlib import suppress
from ctypes import CDLL, c_char_p, c_void_p
from pathlib import Path
from typing import Any

from compat._base.catalog import INTERFACE_ROWS

# The functions that a system's libc can have too.
REGEX_FUNCTIONS = (
    ("re_comp", "re_exec"),
    ("regcomp", "regexec", "regfree"),
    ("re_compile_pattern", "re_compile_fastmap", "re_set_syntax", "re_set_registers"),
    ("re_search", "re_search_2", "re_match", "re_match_2"),
    ("step", "advance"),
    ("regcmp", "regex"),
)
_CALLABLE = [interface for interface in INTERFACE_ROWS.values() if interface.needs]
_RTLD_DI_LINKMAP = 2


class _SymbolInfo(ctypes.Structure):
    _fields_ = (("file", c_char_p), ("base", c_void_p), ("name", c_char_p), ("at", c_void_p))


class _LinkMap(ctypes.Structure):
    _fields_ = (("base", c_void_p), ("file", c_char_p))


def open_library(name: str) -> CDLL:
    locale.setlocale(locale.LC_ALL, "C")  # The specifications assume it, but Python sets another.
    # Without deep binding, the library's calls to its own regerror would reach libc's POSIX one.
    mode = ctypes.RTLD_LOCAL | getattr(os, "RTLD_DEEPBIND", 0)
    try:
        return CDLL(os.path.abspath(name) if os.path.exists(name) else name, mode)
    except OSError as error:
        raise ValueError(f"cannot load the library: {error}") from None


class Symbols:
    """A library's own symbols by their usual names, even if it has tre_regcomp for regcomp."""

    def __init__(self, name: str) -> None:
        self._library = open_library(name)
        self.file = self._file()
        self._prefix = ""
        if not self._shows_an_interface():
            self._find_prefix()

    def has(self, name: str) -> bool:
        return self._defines(self._prefix + name)

    def function(self, name: str, result: Any, *arguments: Any) -> Any:
        function = self._library[self._prefix + name]
        function.restype, function.argtypes = result, arguments
        return function

    def variable(self, name: str, kind: Any) -> Any:
        return kind.in_dll(self._library, self._prefix + name)

    def borrowed(self) -> list[str]:
        """Return the regex functions that the library uses and another library defines."""
        names = [name for family in REGEX_FUNCTIONS for name in family]
        contents = self._contents()
        named = (name for name in names if f"\0{name}\0".encode() in contents)
        return [name for name in named if hasattr(self._library, name) and not self._defines(name)]

    def _shows_an_interface(self) -> bool:
        return any(all(map(self.has, row.needs[:2])) for row in _CALLABLE)

    def _find_prefix(self) -> None:
        """Look for a prefix in the library's file, where symbol names are plain strings."""
        compilers = "|".join(row.needs[0] for row in _CALLABLE)
        prefixes = re.findall(rf"\0(\w{{1,40}}?)(?:{compilers})(?=\0)".encode(), self._contents())
        for prefix in prefixes:
            # macOS puts an underscore before each name.
            for candidate in prefix.decode(), prefix.decode().removeprefix("_"):
                self._prefix = candidate
                if self._shows_an_interface():
                    return
        self._prefix = ""

    def _contents(self) -> bytes:
        with suppress(OSError):
            return Path(self.file).read_bytes()
        return b""

    def _file(self) -> str:
        """Return the path at which the loader found the library, if the platform can tell."""
        link_map = ctypes.POINTER(_LinkMap)()
        handle = c_void_p(self._library._handle)
        dlinfo = _from_the_system("dlinfo")
        if dlinfo and dlinfo(handle, _RTLD_DI_LINKMAP, ctypes.byref(link_map)) == 0:
            return os.fsdecode(link_map.contents.file)
        return str(self._library._name)

    def _defines(self, symbol: str) -> bool:
        """Return whether the symbol is the library's own. A lookup also finds those of libc."""
        if not hasattr(self._library, symbol):
            return False
        dladdr, info = _from_the_system("dladdr"), _SymbolInfo()
        if not (dladdr and dladdr(self._library[symbol], ctypes.byref(info))):
            return True  # Windows looks in the library alone.
        return CDLL(os.fsdecode(info.file))._handle == self._library._handle


def _from_the_system(name: str) -> Any:
    return getattr(CDLL(None), name, None) if os.name == "posix" else None
