"""Copies of a library's module, and a guard for the state that each keeps for the whole process.

A copy is made by running the module's code again. So a module must:

- list the names of its state in `_STATE`;
- leave its classes of compiled patterns to `_clib`, so that all copies share the types;
- take its parsers through `cache_of(parser, alterations_in(globals()))`;
- take `overload` from `_clib.overloads`, since that of `typing` would keep every copy alive.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, cast

from compat._clib.backend import named_in
from compat._engine import set_match_limits
from compat._syntax.alterations import TEMPLATE_KEYWORDS, UNALTERED, Alterations

if TYPE_CHECKING:
    from compat._base.catalog import Library

_IN_THE_PACKAGE = ("compat.susv2", "compat.v8")

_Module = TypeVar("_Module")


def alterations_in(variables: Mapping[str, Any]) -> Alterations:
    """Those of the module that has these variables."""
    return cast(Alterations, variables.get("_ALTERATIONS", UNALTERED))


def libraries_in(module: object) -> list[Library]:
    """The library that a module is, or for `compat` itself the two whose names it has."""
    from compat._base.catalog import library_of  # `import compat` has no need of it.

    name = module.__name__ if isinstance(module, ModuleType) else None
    found = [*filter(None, map(library_of, _IN_THE_PACKAGE if name == "compat" else [name]))]
    if not found:
        raise TypeError(f"expected a library's module, such as compat.v8, not {module!r:.80}")
    return found


@named_in("compat")
def private_copy(module: _Module) -> _Module:
    """Return a library's module again, with a handler, a pattern and variables of its own.

    They start as they do at import. Compiled patterns can pass between the two.
    """
    return _copy(module, libraries_in(module), alterations_in(vars(module)))


@named_in("compat")
def altered(
    module: _Module,
    *,
    spellings: Mapping[str, str | None] | None = None,
    edges: Mapping[str, str] | None = None,
    word_chars: str | None = None,
    backslash_quotes_in_sets: bool | None = None,
    set_escapes: Mapping[str, str] | None = None,
    dot_matches_newline: bool | None = None,
    negated_sets_match_newline: bool | None = None,
    line_anchors: str | None = None,
    icase: bool | None = None,
    longest: bool | None = None,
    nsubexp: int | None = None,
    template_match: str | None = None,
    template_group: str | None = None,
    template_quotes: str | None = None,
    template_escapes: Mapping[str, str] | None = None,
    dialect: str | None = None,
) -> _Module:
    r"""Return a private copy of a library's module that answers as an altered copy of it did.

    `spellings` maps a spelling of the copy's to what it means, as egrep would write that, or to
    None if it is refused: {r"\d": "[0-9]", r"\(": "(", r"\)": ")"}. What is not named stays as in
    the module. `regexp-compat compare` works the arguments out from the copy's C.
    """
    keywords = {name: value for name, value in locals().items() if name != "module"}
    libraries = libraries_in(module)
    alterations = alterations_in(vars(module)).updated(keywords)
    _check_sense(module, libraries, alterations)
    return _copy(module, libraries, alterations)


def _check_sense(module: Any, libraries: list[Library], alterations: Alterations) -> None:
    from compat._syntax.altering import altered_parser
    from compat._syntax.languages import ALTERABLE, parsers_of  # It loads every parser.

    if not all(library.can_be_altered for library in libraries):
        raise ValueError(f"{module.__name__} cannot be altered")
    interfaces = {interface for library in libraries for interface in library.interfaces}
    parsers = [parser for library in libraries for parser in parsers_of(library)]
    objections = {}
    if "regexp" not in interfaces:
        objections["nsubexp"] = "has no startp and endp"
    if not (hasattr(module, "regsub") or hasattr(module, "re_subs")):
        objections |= dict.fromkeys(TEMPLATE_KEYWORDS, "fills in no template")
    if not any(parser.REPORTS_SPAN for parser in parsers):
        objections["longest"] = "says only yes or no"
    if not interfaces <= {"re_comp", "regexp"}:
        objections["dialect"] = "has calls that are tied to its own language"
    for name in alterations.keywords().keys() & objections.keys():
        raise ValueError(f"{name} makes no sense for {module.__name__}, which {objections[name]}")
    if alterations.dialect not in (None, *ALTERABLE):
        raise ValueError(
            f"dialect must be one of {', '.join(ALTERABLE)}, not {alterations.dialect!r}"
        )
    for parser in parsers:  # A module makes some of them only when they are first needed.
        altered_parser(parser, alterations)


def _copy(module: _Module, libraries: list[Library], alterations: Alterations) -> _Module:
    copies = [_run_again(library, alterations) for library in libraries]
    if len(copies) == 1:
        return cast(_Module, copies[0])
    package = ModuleType("compat", module.__doc__)
    public = {name: getattr(module, name) for name in vars(module)["__all__"]}
    for copy in copies:
        public |= {name: getattr(copy, name) for name in copy.__all__}
    vars(package).update(public, __all__=[*public], _ALTERATIONS=alterations)
    return cast(_Module, package)


def _run_again(library: Library, alterations: Alterations) -> ModuleType:
    import importlib.util

    spec = vars(importlib.import_module(library.module))["__spec__"]
    copy = importlib.util.module_from_spec(spec)
    vars(copy)["_ALTERATIONS"] = alterations
    spec.loader.exec_module(copy)
    return copy


@named_in("compat")
@contextmanager
def isolated() -> Iterator[None]:
    """On leaving, put back the state of every library's module, and the match limits.

    It does not reset that state on entering, and it is no guard against other threads.
    """
    from compat._base.catalog import LIBRARIES

    with ExitStack() as restoring:
        restoring.callback(set_match_limits, *set_match_limits())
        for library in LIBRARIES.values():
            variables = vars(importlib.import_module(library.module))
            for name in variables["_STATE"]:
                restoring.callback(variables.__setitem__, name, variables[name])
                restoring.callback(_keep(variables[name]))
        yield


def _keep(value: Any) -> Callable[[], object]:
    """What puts the value's contents back as they are now."""
    if isinstance(value, list):
        return partial(value.__setitem__, slice(None), value.copy())
    return value._keep() if hasattr(value, "_keep") else lambda: None
