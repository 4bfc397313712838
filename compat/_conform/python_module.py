"""Make the protocol's calls on a Python module that has our signatures."""

from __future__ import annotations

import importlib
import io
import os
import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from compat._conform.adapter import Adapter, Fatal, Unsupported
from compat._conform.ending import is_refusal


def load_ours(name: str, interface: str) -> Adapter:
    return ADAPTERS[interface](importlib.import_module(name))


def load(name: str, interface: str) -> Adapter:
    """The user's module, by its path or by its name."""
    path = Path(name)
    is_path = path.name != name or name.startswith(".") or path.suffix == ".py"
    if is_path and not path.exists():
        raise ValueError(f"cannot import {name}: no such file")
    try:
        module = _import_file(path.absolute()) if is_path else _import_by_name(name)
    except Exception as error:
        raise ValueError(f"cannot import {name}: {type(error).__name__}: {error}") from error
    adapter = ADAPTERS[interface]
    if missing := [function for function in adapter.NEEDS if not hasattr(module, function)]:
        where = getattr(module, "__file__", None) or name
        raise ValueError(f"{where} lacks {' and '.join(missing)}, which {interface} needs")
    return adapter(module)


def _import_by_name(name: str) -> ModuleType:
    """The current folder comes first, even for a name that the worker has imported already."""
    package = name.partition(".")[0]
    local = PathFinder.find_spec(package, [os.getcwd()])
    if local and local.origin:
        _make_way(package, local.origin)
    sys.path.insert(0, os.getcwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    path = Path(os.path.normpath(path.parent if path.name == "__init__.py" else path))
    source = path / "__init__.py" if path.is_dir() else path
    name = path.name.partition(".")[0]
    spec = spec_from_file_location(name, source)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python module")
    _make_way(name, str(source))
    sys.path.insert(0, str(path.parent))
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _make_way(package: str, origin: str) -> None:
    if getattr(sys.modules.get(package), "__file__", None) != origin:
        for loaded in [name for name in sys.modules if name.partition(".")[0] == package]:
            del sys.modules[loaded]


class _Module(Adapter):
    NEEDS: ClassVar[tuple[str, ...]]

    def __init__(self, module: Any) -> None:
        self.module = module

    def describe(self) -> dict[str, Any]:
        return {"file": getattr(self.module, "__file__", None)}

    def optional(self, name: str) -> Any:
        if not hasattr(self.module, name):
            raise Unsupported(f"the module has no {name}")
        return getattr(self.module, name)

    def do_global(self, name: str) -> Any:
        return self.optional(name)


class _ReComp(_Module):
    NEEDS = ("re_comp", "re_exec")

    def do_re_comp(self, pattern: str | None) -> Any:
        return self.module.re_comp(pattern)

    def do_re_exec(self, string: str) -> Any:
        return self.module.re_exec(string)


class _Regexp(_Module):
    NEEDS = ("regcomp", "regexec")

    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str | None, Any] = {None: None}
        self._messages: list[str] = []
        self._has_hook = hasattr(module, "set_regerror")
        if self._has_hook:
            module.set_regerror(self._messages.append)

    def perform(self, call: str, args: list[Any]) -> Any:
        if call != "regerror":
            self._messages.clear()
        return super().perform(call, args)

    def do_regcomp(self, name: str, pattern: str | None) -> bool:
        self._progs[name] = self._or_failure(None, self.module.regcomp, pattern)
        return self._progs[name] is not None

    def do_regexec(self, name: str | None, string: str | None) -> Any:
        return self._or_failure(0, self.module.regexec, self._progs[name], string)

    def do_regsub(self, name: str | None, source: str | None) -> Any:
        return self._or_failure(None, self.optional("regsub"), self._progs[name], source)

    def do_spans(self, name: str, count: int) -> list[list[int] | None]:
        prog = self._progs[name]
        spans = [[prog.startp[group], prog.endp[group]] for group in range(count)]
        return [None if span == [None, None] else span for span in spans]

    def do_regerror(self) -> list[str]:
        self.optional("set_regerror")
        return self._messages.copy()

    def do_regcomp_unhandled(self, pattern: str) -> bool:
        if self._has_hook:
            self.module.set_regerror(None)
        try:
            return self.module.regcomp(pattern) is not None
        except Exception as error:
            if is_refusal(type(error)):
                raise Fatal(f"{type(error).__name__}: {error}") from error
            raise
        finally:
            if self._has_hook:
                self.module.set_regerror(self._messages.append)

    def _or_failure(self, failure: Any, function: Any, *args: Any) -> Any:
        try:
            return function(*args)
        except Exception as error:
            if is_refusal(type(error)):
                return failure
            raise


class _Awklib(_Module):
    NEEDS = ("makepat", "match")

    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._file = io.StringIO()
        warnings.simplefilter("ignore", RuntimeWarning)  # Some patterns are bad on purpose.

    def perform(self, call: str, args: list[Any]) -> Any:
        if hasattr(self, f"do_{call}"):
            return super().perform(call, args)
        return self.optional(call)(*args)

    def do_makepat(self, pattern: str) -> bool:
        return self.module.makepat(pattern) is not None

    def do_setfs(self, pattern: str) -> bool:
        return self.optional("setfs")(pattern) is not None

    def do_re_match(self, string: str, pattern: str) -> Any:
        return self.optional("re_match")(string, self.module.makepat(pattern))

    def do_re_sub(self, pattern: str, replace: str, string: str) -> Any:
        return self.optional("re_sub")(self.module.makepat(pattern), replace, string)

    def do_re_gsub(self, pattern: str, replace: str, string: str) -> Any:
        return self.optional("re_gsub")(self.module.makepat(pattern), replace, string)

    def do_split(self, string: str, pattern: str) -> list[Any]:
        fields: list[str] = []
        return [self.optional("split")(string, fields, pattern), fields]

    def do_re_split(self, string: str, pattern: str) -> list[Any]:
        fields: list[str] = []
        return [self.optional("re_split")(string, fields, self.module.makepat(pattern)), fields]

    def do_open(self, contents: str) -> None:
        self._file = io.StringIO(contents)

    def do_getline(self, nchar: int | None) -> Any:
        return self.optional("getline")(self._file, nchar)


ADAPTERS: dict[str, type[_Module]] = {"susv2": _ReComp, "v8": _Regexp, "awklib": _Awklib}
