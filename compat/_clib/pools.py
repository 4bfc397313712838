"""Send a module's function to a process pool, together with the state that it reads.

pickle sends a function by name, so a worker would call it on the worker's own state, and would not
find a copy's function at all. Ours are pickled with the values of their settings, which are
applied in the worker. Such a pickle has only to reach a process of the same release.
"""

from __future__ import annotations

import copyreg
import os
import sys
from collections.abc import Callable
from functools import partial, update_wrapper
from importlib import import_module
from types import BuiltinFunctionType, ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

if TYPE_CHECKING:
    from compat._clib.copies import Address

Variables: TypeAlias = dict[str, Any]  # the globals of a library's module, or of a copy
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Setting:
    """A part of a module's state. This one is a plain variable."""

    def __init__(self, name: str) -> None:
        self.name = name

    def get(self, variables: Variables) -> Any:
        """Return a value that can be pickled."""
        return variables[self.name]

    def set(self, variables: Variables, value: Any) -> None:
        variables[self.name] = value

    def apply(self, variables: Variables, value: Any, function: Any) -> Any:
        """Return the function that was sent, in a form that sees the value."""
        self.set(variables, value)
        return function


class Binding:
    """Knows the module of a function, and the settings that the function reads."""

    def __init__(self, variables: Variables, name: str, settings: tuple[Setting, ...]) -> None:
        self.variables, self.name, self.settings = variables, name, settings

    def reduce(self) -> tuple[Any, ...]:
        module = self.variables["__name__"]
        if "_IDENTITY" in self.variables:
            from compat._clib.copies import address_of

            module = address_of(self.variables)
        values = [setting.get(self.variables) for setting in self.settings]
        return _receive, (module, self.name, values, (os.getpid(), parent_pid()))


class _Portable(partial[Any]):
    """Wraps a Python function without adding a frame, since pickle has no hook for one."""

    binding: Binding

    def __reduce__(self) -> tuple[Any, ...]:
        return self.binding.reduce()

    def __get__(self, instance: object, owner: type | None = None) -> _Portable:
        """Make `help` and `inspect` take this for a function, which like a builtin never binds."""
        return self

    def __repr__(self) -> str:
        return repr(self.func)


def portable(variables: Variables, *settings: Setting) -> Callable[[_Function], _Function]:
    """Make a function of the module with these globals pickle with these settings."""

    def decorate(function: _Function) -> _Function:
        binding = Binding(variables, function.__name__, settings)
        if isinstance(function, BuiltinFunctionType):  # A wrapper would double a shortcut's time.
            vars(function.__self__)["binding"] = binding
            copyreg.pickle(BuiltinFunctionType, _reduce_builtin)
            return cast(_Function, function)
        wrapper = _Portable(function)
        update_wrapper(wrapper, function)
        wrapper.binding = binding
        return cast(_Function, wrapper)

    return decorate


def binding_of(value: object) -> Binding | None:
    """Return the binding of a portable function, or None for any other value."""
    if type(value) is _Portable:
        return value.binding
    if type(value) is BuiltinFunctionType and isinstance(value.__self__, ModuleType):
        binding = vars(value.__self__).get("binding")
        return binding if type(binding) is Binding else None
    return None


def parent_pid() -> int | None:
    """Return the id of the parent process if this is a worker of multiprocessing's, or None."""
    multiprocessing = sys.modules.get("multiprocessing")
    parent = multiprocessing.parent_process() if multiprocessing else None
    return parent.pid if parent else None


def _reduce_builtin(function: BuiltinFunctionType) -> Any:
    binding = binding_of(function)
    return binding.reduce() if binding else function.__reduce__()


def _receive(
    module: str | Address, name: str, values: list[Any], senders: tuple[int, int | None]
) -> Any:
    variables = vars(import_module(module) if isinstance(module, str) else module.find())
    binding = cast(Binding, binding_of(function := variables[name]))
    if os.getpid() in senders:  # State goes to a worker, and never comes back.
        return function
    applied = function
    for setting, value in zip(binding.settings, values, strict=True):
        applied = setting.apply(variables, value, applied)
    if applied is function:
        return function
    return portable(variables, *binding.settings)(update_wrapper(applied, function, updated=()))
