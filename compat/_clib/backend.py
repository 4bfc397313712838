"""Select one of the two backends of this layer: `python`, or the C extension.

Each offers the same types, which store what a library remembers between calls. The extension can
also put a shortcut in front of a function: C that answers the usual calls without a Python frame,
and hands any other to the function itself. So errors and odd arguments have one definition.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from compat._engine import extension

if TYPE_CHECKING or not extension:
    from compat._clib import python as objects
else:
    objects = extension

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TAKES_ANY_NUMBER = 0x04  # the flag of a code object that has *args

__all__ = ["named_in", "objects", "shortcut"]


def shortcut(kind: str, *needs: object) -> Callable[[_Function], _Function]:
    """Speed a function up, where there is an extension. native/shortcut.c lists the kinds."""

    def decorate(function: _Function) -> _Function:
        if not extension:
            return function
        doc = f"{_signature(function)}\n--\n\n{function.__doc__ or ''}"
        return cast(_Function, extension.shortcut(kind, function, doc, needs))

    return decorate


def named_in(module: str) -> Callable[[_Function], _Function]:
    """Make a function appear to belong to `module`, for pickle, `help` and error messages."""

    def decorate(function: _Function) -> _Function:
        for layer in function, getattr(function, "__wrapped__", function):
            layer.__module__, layer.__qualname__ = module, function.__name__
        return function

    return decorate


def _signature(function: Any) -> str:
    """Return the signature line of a builtin's docstring, without the slow import of `inspect`."""
    function = getattr(function, "__wrapped__", function)
    code, defaults = function.__code__, function.__defaults__ or ()
    words = [*code.co_varnames[: code.co_argcount]]
    for place, default in enumerate(defaults, len(words) - len(defaults)):
        words[place] += f"={default!r}"
    if code.co_flags & _TAKES_ANY_NUMBER:
        words.append(f"*{code.co_varnames[code.co_argcount]}")
    elif keywords := function.__kwdefaults__:
        words += "*", *(f"{name}={default!r}" for name, default in keywords.items())
    return f"{function.__name__}($module, /, {', '.join(words)})"
