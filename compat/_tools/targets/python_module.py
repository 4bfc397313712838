"""Load a Python module that has our signatures, and choose its adapter."""

from __future__ import annotations

import importlib
import json
import os
import sys
from collections.abc import Mapping
from functools import partial
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from compat._base.catalog import library_of
from compat._clib.state import altered, private_copy
from compat._tools.interfaces import INTERFACES
from compat._tools.interfaces.common.adapters import ModuleAdapter

NOT_V8 = "is the POSIX one, not V8's: it has regfree and no regsub"


class Ours(NamedTuple):
    """One of our modules, with the options and alterations that a case file names."""

    module: str | None  # None if the answers were saved without one
    options: Mapping[str, int]  # of regcomp, or `syntax` for re_set_syntax
    alterations: Mapping[str, Any]

    def load(self) -> Any:
        """Return a private copy of the module, with the options and the alterations."""
        if self.module is None:
            raise ValueError(
                "these answers were saved without a module to test. "
                "Name it with --module, or pass it to case.check"
            )
        module: Any = importlib.import_module(self.module)
        module = altered(module, **self.alterations) if self.alterations else private_copy(module)
        if "syntax" in self.options and hasattr(module, "re_set_syntax"):
            module.re_set_syntax(self.options["syntax"])
        elif self.options and hasattr(module, "regsub"):
            module.regcomp = partial(module.regcomp, **self.options)
        return module


def load_ours(as_json: str, interface: str | None) -> ModuleAdapter:
    return adapt(Ours(*json.loads(as_json)).load(), interface)


def is_ours(module: object) -> bool:
    name = getattr(module, "__name__", None)
    return name == "compat" or library_of(name) is not None


def adapt(module: Any, name: str | None) -> ModuleAdapter:
    """Return the module's adapter for the interface `name`, or a bare one for None."""
    if name is None:
        return ModuleAdapter(module)
    interface = INTERFACES[name]
    if missing := [function for function in interface.needs if not hasattr(module, function)]:
        where = getattr(module, "__file__", None) or getattr(module, "__name__", module)
        needs = f"which {interface.protocol_name} needs"
        raise ValueError(f"{where} lacks {' and '.join(missing)}, {needs}")
    if not interface.is_offered(partial(hasattr, module)):
        raise ValueError(f"that regcomp {NOT_V8}")
    return interface.module_adapter(_with_its_library(module, interface.search_name))


def _with_its_library(module: Any, search: str) -> Any:
    """Add the variables and constants of the library that the module's functions come from."""
    for library in filter(is_ours, getattr(module, "__dict__", {}).values()):
        if getattr(library, search, None) is getattr(module, search):
            return _Joined(module, library)
    return module


class _Joined:
    def __init__(self, module: Any, library: Any) -> None:
        self._module, self._library = module, library
        # A function never changes, so finding it needs no call of __getattr__.
        vars(self).update((name, value) for name, value in vars(module).items() if callable(value))

    def __getattr__(self, name: str) -> Any:
        if hasattr(self._module, name) or callable(getattr(self._library, name)):
            return getattr(self._module, name)
        return getattr(self._library, name)


def load(name: str, interface: str | None) -> ModuleAdapter:
    """Import the user's module by its path or its name, and return its adapter."""
    path = Path(name)
    is_path = path.name != name or name.startswith(".") or path.suffix == ".py"
    if is_path and not path.exists():
        raise ValueError(f"cannot import {name}: no such file")
    try:
        module = _import_file(path.absolute()) if is_path else _import_by_name(name)
    except Exception as error:
        # A traceback helps only if the module was found, and then failed.
        is_absent = isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(
            f"{error.name}."
        )
        message = f"cannot import {name}: {type(error).__name__}: {error}"
        raise ValueError(message) from (None if is_absent else error)
    return adapt(module, interface)


def _import_by_name(name: str) -> ModuleType:
    """Import from the current folder first, even if the worker has already used the name."""
    package = name.partition(".")[0]
    local = PathFinder.find_spec(package, [os.getcwd()])
    if local and local.origin:
        _unload_other(package, local.origin)
    sys.path.insert(0, os.getcwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    path = Path(os.path.normpath(path.parent if path.name == "__init__.py" else path))
    source = path / "__init__.py" if path.is_dir() else path
    name = path.name.partition(".")[0]
    spec = spec_from_file_location(name, source)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python module")
    _unload_other(name, str(source))
    sys.path.insert(0, str(path.parent))
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _unload_other(package: str, origin: str) -> None:
    if getattr(sys.modules.get(package), "__file__", None) != origin:
        for loaded in [name for name in sys.modules if name.partition(".")[0] == package]:
            del sys.modules[loaded]
