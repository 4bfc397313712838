"""Make the protocol's calls on a Python module that has our signatures."""

from __future__ import annotations

import importlib
import io
import json
import os
import sys
import warnings
from collections.abc import Mapping
from functools import partial
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from compat._base.catalog import library_of
from compat._clib.state import alterations_in, altered, libraries_in, private_copy
from compat._syntax.alterations import UNALTERED
from compat._syntax.sizes import RETURNS
from compat._tools.targets.adapter import Adapter, Fatal
from compat._tools.targets.ending import is_refusal
from compat._tools.targets.protocol import (
    POSIX_ERRORS,
    TESTABLE,
    UNTOUCHED,
    Unsupported,
    gnu_spans,
    interfaces_shown,
    trimmed,
)


class Ours(NamedTuple):
    """A module of ours, with what it needs to give some library's answers."""

    module: str
    options: Mapping[str, int]  # of regcomp, or `syntax` for re_set_syntax
    alterations: Mapping[str, Any]

    def applied_to(self, module: Any) -> Any:
        """A private copy with those. A module that is altered, or not ours, is left alone."""
        if not is_ours(module) or alterations_in(vars(module)) != UNALTERED:
            return module
        if self.alterations and library_of(self.module) in libraries_in(module):
            module = altered(module, **self.alterations)
        elif self.options:
            module = private_copy(module)
        if "syntax" in self.options and hasattr(module, "re_set_syntax"):
            module.re_set_syntax(self.options["syntax"])
        elif self.options and hasattr(module, "regsub"):
            module.regcomp = partial(module.regcomp, **self.options)
        return module


def load_ours(as_json: str, interface: str | None) -> Adapter:
    ours = Ours(*json.loads(as_json))
    return adapt(ours.applied_to(importlib.import_module(ours.module)), interface)


def is_ours(module: object) -> bool:
    name = getattr(module, "__name__", None)
    return name == "compat" or library_of(name) is not None


def adapt(module: Any, interface: str | None) -> Adapter:
    if interface is None:
        return _Module(module)
    row = TESTABLE[interface]
    if missing := [name for name in row.needs if not hasattr(module, name)]:
        where = getattr(module, "__file__", None) or getattr(module, "__name__", module)
        raise ValueError(f"{where} lacks {' and '.join(missing)}, which {row.protocol_name} needs")
    if interface not in interfaces_shown(partial(hasattr, module)):
        raise ValueError("that regcomp is the POSIX one, not V8's: it has regfree and no regsub")
    return _ADAPTERS[interface](_with_its_library(module, row.needs[1]))


def _with_its_library(module: Any, search: str) -> Any:
    """The code that compare prints leaves variables and constants in the module that it imports."""
    for library in filter(is_ours, getattr(module, "__dict__", {}).values()):
        if getattr(library, search, None) is getattr(module, search):
            return _Joined(module, library)
    return module


class _Joined:
    def __init__(self, module: Any, library: Any) -> None:
        self._module, self._library = module, library

    def __getattr__(self, name: str) -> Any:
        if hasattr(self._module, name) or callable(getattr(self._library, name)):
            return getattr(self._module, name)
        return getattr(self._library, name)


def load(name: str, interface: str | None) -> Adapter:
    """The user's module, by its path or by its name."""
    path = Path(name)
    is_path = path.name != name or name.startswith(".") or path.suffix == ".py"
    if is_path and not path.exists():
        raise ValueError(f"cannot import {name}: no such file")
    try:
        module = _import_file(path.absolute()) if is_path else _import_by_name(name)
    except Exception as error:
        raise ValueError(f"cannot import {name}: {type(error).__name__}: {error}") from error
    return adapt(module, interface)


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
    def __init__(self, module: Any) -> None:
        self.module = module

    def describe(self) -> dict[str, Any]:
        shown = interfaces_shown(partial(hasattr, self.module))
        return {"file": getattr(self.module, "__file__", None), "interfaces": shown}

    def optional(self, name: str) -> Any:
        if not hasattr(self.module, name):
            raise Unsupported(f"the module has no {name}")
        return getattr(self.module, name)

    def do_global(self, name: str) -> Any:
        return self.optional(name)


class _ReComp(_Module):
    def do_re_comp(self, pattern: str | None) -> Any:
        return self.module.re_comp(pattern)

    def do_re_exec(self, string: str) -> Any:
        return self.module.re_exec(string)

    def do_re_subs(self, source: str) -> Any:
        return self.optional("re_subs")(source)


class _Regexp(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str | None, Any] = {None: None}
        self._messages: list[str] = []
        self._has_hook = hasattr(module, "set_regerror")
        if self._has_hook:
            self._handler_before = module.set_regerror(self._messages.append)

    def close(self) -> None:
        if self._has_hook:
            self.module.set_regerror(self._handler_before)

    def perform(self, call: str, args: list[Any]) -> Any:
        if call != "regerror":
            self._messages.clear()
        return super().perform(call, args)

    def do_regcomp(self, name: str, pattern: str | None) -> bool:
        self._progs[name] = _or_failure(None, self.module.regcomp, pattern)
        return self._progs[name] is not None

    def do_regexec(self, name: str | None, string: str | None, notbol: bool = False) -> Any:
        regexec = partial(self.module.regexec, notbol=True) if notbol else self.module.regexec
        return _or_failure(0, regexec, self._progs[name], string)

    def do_regsub(self, name: str | None, source: str | None) -> Any:
        return _or_failure(None, self.optional("regsub"), self._progs[name], source)

    def do_spans(self, name: str, count: int) -> list[list[int] | None]:
        prog = self._progs[name]
        return _spans([*prog.startp, *[None] * count][:count], [*prog.endp, *[None] * count])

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


class _Step(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str, Any] = {}

    def do_compile(self, name: str, pattern: str) -> bool:
        self._progs[name] = _or_failure(None, self.module.compile, pattern)
        return self._progs[name] is not None

    def do_step(self, name: str, string: str) -> list[Any] | None:
        module = self.module
        if not module.step(string, self._progs[name]):
            return None
        starts, ends = getattr(module, "braslist", []), getattr(module, "braelist", [])
        return trimmed(_spans([module.loc1, *starts], [module.loc2, *ends]))

    def do_advance(self, name: str, string: str) -> Any:
        return self.module.loc2 if self.optional("advance")(string, self._progs[name]) else None


class _Regcmp(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str, Any] = {}

    def do_regcmp(self, name: str, pattern: str) -> bool:
        self._progs[name] = _or_failure(None, _quietly, self.module.regcmp, pattern)
        return self._progs[name] is not None

    def do_regex(self, name: str, string: str) -> list[list[int]] | None:
        end = self.module.regex(self._progs[name], string)
        return None if end is None else [[self.module.loc1, end]]

    def do_returned(self, name: str) -> list[str]:
        return [self._progs[name].group(n) or "" for n in range(RETURNS)]


class _Posix(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str, Any] = {}

    def do_regcomp(self, name: str, pattern: str, flags: list[str]) -> str | None:
        preg = self._progs[name] = self.module.regex_t()
        code = self.module.regcomp(preg, pattern, self._sum_of(flags))
        known = (error for error in POSIX_ERRORS if getattr(self.module, f"REG_{error}", 0) == code)
        return next(known, f"error {code}") if code else None

    def do_regexec(self, name: str, string: str, count: int, flags: list[str]) -> list[Any] | None:
        pmatch = [self.module.regmatch_t() for _ in range(count)]
        for match in pmatch:
            match.rm_so = match.rm_eo = UNTOUCHED
        if self.module.regexec(self._progs[name], string, count, pmatch, self._sum_of(flags)):
            return None
        return [None if at.rm_so == at.rm_eo == -1 else [at.rm_so, at.rm_eo] for at in pmatch]

    def do_re_nsub(self, name: str) -> Any:
        return self._progs[name].re_nsub

    def do_regerror(self, code: str) -> Any:
        return self.optional("regerror")(self._sum_of([code]))

    def _sum_of(self, names: list[str]) -> int:
        return sum(self.optional(f"REG_{name}") for name in names)


class _Gnu(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._progs: dict[str, Any] = {}

    def do_re_compile_pattern(self, name: str, pattern: str) -> Any:
        buffer = self._progs[name] = self.module.re_pattern_buffer()
        return self.module.re_compile_pattern(pattern, len(pattern), buffer)

    def do_re_search(self, name: str, string: str) -> list[Any] | None:
        regs, size = self.module.re_registers(), len(string)
        start = self.module.re_search(self._progs[name], string, size, 0, size, regs)
        return gnu_spans(start, regs.start, regs.end)

    def do_re_match(self, name: str, string: str) -> Any:
        length = self.optional("re_match")(self._progs[name], string, len(string), 0)
        return None if length == -1 else length


class _Awklib(_Module):
    def __init__(self, module: Any) -> None:
        super().__init__(module)
        self._file = io.StringIO()

    def perform(self, call: str, args: list[Any]) -> Any:
        if hasattr(self, f"do_{call}"):
            return _quietly(super().perform, call, args)
        return _quietly(self.optional(call), *args)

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


def _or_failure(failure: Any, function: Any, *args: Any) -> Any:
    try:
        return function(*args)
    except Exception as error:
        if is_refusal(type(error)):
            return failure
        raise


def _quietly(function: Any, *args: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Some patterns are bad on purpose.
        return function(*args)


def _spans(starts: list[Any], ends: list[Any]) -> list[Any]:
    return [None if span == (None, None) else [*span] for span in zip(starts, ends, strict=False)]


_ADAPTERS: dict[str, type[_Module]] = {
    "re_comp": _ReComp,
    "regexp": _Regexp,
    "step": _Step,
    "regcmp": _Regcmp,
    "posix": _Posix,
    "gnu": _Gnu,
    "awklib": _Awklib,
}
