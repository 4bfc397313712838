"""The base classes of the adapters, which make the protocol's calls on an implementation."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

from compat._tools.interfaces.common.calls import Unsupported
from compat._tools.interfaces.common.symbols import Symbols

# The last byte stops a loop in which a set matches each NUL, before it reaches stray memory.
_HEAD, _TAIL = b"x\0" * 32 + b"\0", bytes(64) + b"\1"
OpaqueStruct = ctypes.c_size_t * 128  # room for a struct whose size only the library knows


class Fatal(Exception):
    """The call would have ended a real program, with this message."""


class Adapter:
    """A subclass has a method `do_NAME` for each call of the protocol that it can make."""

    def has(self, name: str) -> bool:
        """Return whether the implementation defines the name."""
        return False

    def describe(self) -> dict[str, Any]:
        """Return the answer to hello, such as the `file` under test."""
        return {}

    def close(self) -> None:
        """Undo any change to the implementation, which may be in the user's own process."""

    def perform(self, call: str, args: list[Any]) -> Any:
        """Make a call, and return its result."""
        method = getattr(self, f"do_{call}", None)
        if method is None:
            raise Unsupported(f"the target has no {call}")
        return method(*args)

    def perform_without_exiting(self, call: str, args: list[Any]) -> Any:
        """Do as `perform` does, but let an `exit()` in the library only reject the pattern."""
        return self.perform(call, args)


class ModuleAdapter(Adapter):
    """Calls a Python module that has compat's signatures."""

    def __init__(self, module: Any) -> None:
        self.module = module
        self.progs: dict[str | None, Any] = {None: None}

    def has(self, name: str) -> bool:
        return hasattr(self.module, name)

    def describe(self) -> dict[str, Any]:
        return {"file": getattr(self.module, "__file__", None)}

    def optional(self, name: str) -> Any:
        """Return an attribute of the module, or raise Unsupported."""
        if not hasattr(self.module, name):
            raise Unsupported(f"the module has no {name}")
        return getattr(self.module, name)

    def do_global(self, name: str) -> Any:
        return self.optional(name)


def is_rejection(exception: type) -> bool:
    """Return whether an exception reports bad input: a ValueError, or one of the code's own."""
    return issubclass(exception, ValueError) or exception.__module__ != "builtins"


def call_or(failure: Any, function: Any, *args: Any, **options: Any) -> Any:
    """Return the function's result, or `failure` if it rejects its input."""
    try:
        return function(*args, **options)
    except Exception as error:
        if is_rejection(type(error)):
            return failure
        raise


def quietly(function: Any, *args: Any) -> Any:
    """Call a function without its warnings, since some patterns are bad on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return function(*args)


def paired(starts: Iterable[Any], ends: Iterable[Any]) -> list[Any]:
    """Return spans as the protocol has them, from offsets that are None where unset."""
    return [None if span == (None, None) else [*span] for span in zip(starts, ends, strict=False)]


class Padded:
    """A C string with fixed bytes around it, so that a read past its ends is repeatable."""

    def __init__(self, text: str) -> None:
        self._memory = bytearray(_HEAD + text.encode("latin-1") + _TAIL + b"\0")
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self._memory)) + len(_HEAD)
        self.length = len(text)
        self._as_parameter_ = ctypes.c_char_p(self.address)

    def room_for(self, template: str) -> ctypes.Array[ctypes.c_char]:
        """Return a buffer that is large enough for the template, filled in from this string."""
        return ctypes.create_string_buffer((len(template) + 1) * (self.length + len(_TAIL)))

    def spans(self, starts: list[Any], ends: list[Any]) -> list[Any]:
        """Return spans as the protocol has them, from pointers into this string."""
        pairs = zip(starts, ends, strict=True)
        return [[at and at - self.address for at in pair] if any(pair) else None for pair in pairs]


class LibraryAdapter(Adapter):
    """Calls a C shared library, through ctypes."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self._has, self._function = cache(symbols.has), cache(symbols.function)
        self.progs: dict[str | None, Any] = {None: None}
        # These are kept by the name of their prog, since the library may keep pointers into them.
        self._patterns: dict[str | None, Padded] = {}
        self.subjects: dict[str | None, Padded] = {}

    def has(self, name: str) -> bool:
        return self._has(name)

    def describe(self) -> dict[str, Any]:
        return {"file": self.symbols.file, "borrowed": self.symbols.borrowed()}

    def function(self, name: str, result: Any, *arguments: Any) -> Any:
        """Return a function of the library with these types, or raise Unsupported."""
        if not self._has(name):
            raise Unsupported(f"the library has no {name}")
        return self._function(name, result, *arguments)

    def pointers(self, name: str, count: int = 1) -> list[int | None]:
        """Return the pointers in a variable, or None for each if it is not exported."""
        if not self._has(name):
            return [None] * count
        return [*self.symbols.variable(name, ctypes.c_void_p * count)]

    def pattern(self, name: str | None, text: str | None) -> Padded | None:
        """Return a C string that lives until the prog gets another pattern."""
        if text is not None:
            self._patterns[name] = Padded(text)
        return None if text is None else self._patterns[name]

    def subject(self, name: str | None, text: str | None) -> Padded | None:
        """Return a C string that lives until the prog gets another subject."""
        if text is not None:
            self.subjects[name] = Padded(text)
        return None if text is None else self.subjects[name]

    def room_for(self, name: str | None, template: str | None) -> ctypes.Array[ctypes.c_char]:
        """Return a buffer for the template, filled in from the prog's latest subject."""
        return self.subjects.get(name, Padded("")).room_for(template or "")


def decode(data: bytes | None) -> str | None:
    return None if data is None else data.decode("latin-1")
