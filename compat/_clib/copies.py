"""Make a copy of a library's module, and find its counterpart in another process.

A copy is made by running the module's code again. So a module must:

- list the names of its state in `_STATE`;
- leave its classes of compiled patterns to `_clib`, so that all copies share the types;
- get its parsers through `cache_of(parser, alterations_in(globals()))`;
- import `overload` from `_clib.overloads`, since the one in `typing` keeps every copy alive.
"""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from contextlib import suppress
from itertools import count
from types import ModuleType
from typing import NamedTuple
from weakref import WeakValueDictionary

from compat._clib.pools import Variables, binding_of, portable
from compat._syntax.alterations import Alterations


class Identity(NamedTuple):
    """Says how a copy was made, and tells it from any other that was made alike."""

    library: str
    alterations: Alterations
    pid: int
    serial: int


class Address(NamedTuple):
    """Lets another process find its counterpart of a copy."""

    identity: Identity
    home: tuple[str, str] | None  # a module, and its variable that holds the copy or a function

    def find(self) -> ModuleType:
        """Return the copy that this process has, or else a new one."""
        if (copy := _copies.get(self.identity)) is None:
            copy = _copies[self.identity] = self._at_home() or _run_again(self.identity)
        if self.identity.pid != os.getpid():
            _received.add(copy)
        return copy

    def _at_home(self) -> ModuleType | None:
        """Return the copy that a worker makes for itself as it imports the program."""
        if self.home:
            module, name = self.home
            with suppress(ImportError):
                for copy in _copies_behind(vars(importlib.import_module(module)).get(name)):
                    if copy._IDENTITY[:2] == self.identity[:2]:
                        return copy
        return None


_serials = count()
_copies: WeakValueDictionary[Identity, ModuleType] = WeakValueDictionary()
_received: set[ModuleType] = set()  # A worker keeps their state from one task to the next.


def make(library: str, alterations: Alterations) -> ModuleType:
    """Return a new copy of the module `library`."""
    identity = Identity(library, alterations, os.getpid(), next(_serials))
    copy = _copies[identity] = _run_again(identity)
    return copy


def existing_or_new(identity: Identity) -> ModuleType:
    """Return that copy if it is alive in this process, or else one that is made alike."""
    return _copies.get(identity) or make(identity.library, identity.alterations)


def address_of(variables: Variables) -> Address:
    """Return the address of the copy that has these globals."""
    if "_ADDRESS" not in variables:
        variables["_ADDRESS"] = Address(variables["_IDENTITY"], _home_of(variables["_SELF"]))
    address: Address = variables["_ADDRESS"]
    return address


def _run_again(identity: Identity) -> ModuleType:
    stock = importlib.import_module(identity.library)
    spec = vars(stock)["__spec__"]
    copy = importlib.util.module_from_spec(spec)
    variables = vars(copy)
    # With _SELF, a function keeps the whole module alive through its globals.
    variables.update(_ALTERATIONS=identity.alterations, _IDENTITY=identity, _SELF=copy)
    spec.loader.exec_module(copy)
    for name in copy.__all__:
        value = variables[name]
        if not callable(value) or value is getattr(stock, name):
            continue
        if isinstance(value, type):
            value._COPY = identity  # type: ignore[attr-defined]
        elif not binding_of(value):
            variables[name] = portable(variables)(value)
    return copy


def _home_of(copy: ModuleType) -> tuple[str, str] | None:
    """Return a global variable that leads to the copy, as pickle looks for one of a function's."""
    # A worker runs only part of the main module, so that is the last resort.
    for name, module in sorted(sys.modules.copy().items(), key=lambda item: item[0][:2] == "__"):
        if type(module) is ModuleType:
            for variable, value in vars(module).copy().items():
                if copy in _copies_behind(value):
                    return name, variable
    return None


def _copies_behind(value: object) -> list[ModuleType]:
    """Return the copies that a value is, or is a function of. A copy of `compat` has two."""
    is_copy = type(value) is ModuleType and "_ALTERATIONS" in vars(value)
    bindings = filter(None, map(binding_of, vars(value).values() if is_copy else [value]))
    return [binding.variables["_SELF"] for binding in bindings if "_SELF" in binding.variables]
