"""Make a copy of a library's module, whose functions can be pickled.

A copy is made by running the module's code again. So a module must:

- list the names of its state in `_STATE`;
- leave its classes of compiled patterns to `_clib`, so that all copies share the types;
- get its parsers through `cache_of(parser, alterations_in(globals()))`;
- import `overload` from `_clib.overloads`, since the one in `typing` keeps every copy alive.

pickle stores a function as the name of its module and its own name. So the functions of a copy get
a `__module__` below this one that encodes how the copy was made, and importing that name finds
the copy or makes it again. Wrapping the functions instead would slow down every call.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec
from itertools import count
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

from compat._syntax.alterations import UNALTERED, Alterations

__path__: list[str] = []  # This lets Python import names below this module.
_PREFIX = f"{__name__}.v1_"

_counters: dict[str | None, Iterator[int]] = defaultdict(count)
_by_name: WeakValueDictionary[str, ModuleType] = WeakValueDictionary()


def make(library: str, alterations: Alterations, home: str | None) -> ModuleType:
    """Return a new copy of the module `library`.

    `home` is the module whose top-level code asked for it, if any. A worker process that imports
    that module makes a copy of the same name, so a pickled function shares that copy's state.
    """
    if home == "__mp_main__":  # multiprocessing's name for the main module in a worker
        home = "__main__"
    serial = [next(_counters[home]), None if home else os.getpid()]
    recipe = json.dumps([library, alterations.keywords(), home, serial])
    return _run_again(library, alterations, _PREFIX + recipe.encode().hex())


def _run_again(library: str, alterations: Alterations, name: str) -> ModuleType:
    stock = importlib.import_module(library)
    spec = vars(stock)["__spec__"]
    copy = importlib.util.module_from_spec(spec)
    vars(copy)["_ALTERATIONS"] = alterations
    spec.loader.exec_module(copy)
    for value in _own_callables(copy, stock).values():
        if isinstance(value, type):
            value._COPY_NAME = name  # type: ignore[attr-defined]
        else:
            value.__module__ = name
    _by_name[name] = copy
    vars(copy)["_SELF"] = copy  # The functions keep the globals alive, and so the module.
    return copy


def _own_callables(copy: ModuleType, stock: ModuleType) -> dict[str, Any]:
    """Return the public functions and classes that the copy does not share with the module."""
    public = {name: getattr(copy, name) for name in copy.__all__}
    return {
        name: value
        for name, value in public.items()
        if callable(value) and value is not getattr(stock, name)
    }


class _Importer:
    """Imports the name of a copy as a module that has the copy's functions."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_PREFIX) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        library, keywords, home, _ = json.loads(bytes.fromhex(name.removeprefix(_PREFIX)))
        if home and name not in _by_name:
            with suppress(ImportError):
                importlib.import_module(home)
        copy = _by_name.get(name) or _run_again(library, UNALTERED.updated(keywords), name)
        vars(module).update(_own_callables(copy, importlib.import_module(library)), _copy=copy)


sys.meta_path.append(_Importer())
