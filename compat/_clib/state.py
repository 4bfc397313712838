"""private_copy, altered and isolated, which control the state that the libraries keep."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, cast

from compat._clib.backend import named_in
from compat._engine import set_match_limits
from compat._syntax.alterations import KEYWORDS, UNALTERED, Alterations, Needs

if TYPE_CHECKING:
    from compat._base.catalog import Library

_IN_THE_PACKAGE = ("compat.susv2", "compat.v8")

_Module = TypeVar("_Module")


def alterations_in(variables: Mapping[str, Any]) -> Alterations:
    """Return the alterations of the module that has these global variables."""
    return cast(Alterations, variables.get("_ALTERATIONS", UNALTERED))


def libraries_in(module: object) -> list[Library]:
    """Return the library that a module implements, or both of those of `compat` itself."""
    from compat._base.catalog import library_of  # `import compat` does not need it.

    name = module.__name__ if isinstance(module, ModuleType) else None
    found = [*filter(None, map(library_of, _IN_THE_PACKAGE if name == "compat" else [name]))]
    if not found:
        raise TypeError(f"expected a library's module, such as compat.v8, not {module!r:.80}")
    return found


@named_in("compat")
def private_copy(module: _Module) -> _Module:
    """Return a copy of a library's module, with a handler, a pattern and variables of its own.

    Its state starts as at import. Compiled patterns work in both the copy and the original.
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
    matches_at_end: bool | None = None,
    matches_empty_subject: bool | None = None,
    groups_span_repeats: bool | None = None,
    template_quote_mark: str | None = None,
    template_quotes_all: bool | None = None,
    template_changes_case: bool | None = None,
    drops_leading_dot_star: bool | None = None,
) -> _Module:
    r"""Return a private copy of a library's module, changed to match a modified C library.

    `spellings` maps a token of the copy's to what it means, as egrep would write that, or to
    None if it is rejected: {r"\d": "[0-9]", r"\(": "(", r"\)": ")"}. What is not named stays as in
    the module. `regexp-compat compare` works the arguments out from the copy's C.
    """
    keywords = {name: value for name, value in locals().items() if name != "module"}
    libraries = libraries_in(module)
    alterations = alterations_in(vars(module)).updated(keywords)
    _check_applicable(module, libraries, alterations)
    return _copy(module, libraries, alterations)


def _check_applicable(module: Any, libraries: list[Library], alterations: Alterations) -> None:
    from compat._syntax.altering import altered_parser
    from compat._syntax.languages import ALTERABLE, COMMANDS, parsers_of  # It loads every parser.

    if not all(library.can_be_altered for library in libraries):
        raise ValueError(f"{module.__name__} cannot be altered")
    interfaces = {interface for library in libraries for interface in library.interfaces}
    parsers = [parser for library in libraries for parser in parsers_of(library)]
    obstacles = {}
    if "regexp" not in interfaces:
        obstacles[Needs.STARTP] = "has no startp and endp"
    if not (hasattr(module, "regsub") or hasattr(module, "re_subs")):
        obstacles[Needs.TEMPLATES] = "fills in no template"
    if not any(parser.RULES.reports_span for parser in parsers):
        obstacles[Needs.SPANS] = "says only yes or no"
    if not interfaces <= {"re_comp", "regexp"}:
        obstacles[Needs.FREE_LANGUAGE] = "has calls that are tied to its own language"
    keywords = alterations.keywords()
    for name in keywords:
        if obstacle := obstacles.get(KEYWORDS[name].needs):
            raise ValueError(f"{name} makes no sense for {module.__name__}, which {obstacle}")
    if (dialect := keywords.get("dialect")) not in (None, *(names := ALTERABLE | COMMANDS)):
        raise ValueError(f"dialect must be one of {', '.join(names)}, not {dialect!r}")
    for parser in parsers:  # A module makes some of them only when they are first needed.
        altered_parser(parser, alterations)


def _copy(module: _Module, libraries: list[Library], alterations: Alterations) -> _Module:
    from compat._clib import copies  # `import compat` does not need it.

    made = [copies.make(library.module, alterations) for library in libraries]
    if len(made) == 1:
        return cast(_Module, made[0])
    package = ModuleType("compat", module.__doc__)
    public = {name: getattr(module, name) for name in vars(module)["__all__"]}
    for copy in made:
        public |= {name: getattr(copy, name) for name in copy.__all__}
    vars(package).update(public, __all__=[*public], _ALTERATIONS=alterations)
    vars(package)["compile"] = vars(module)["compile"]  # It is public, but not in __all__.
    return cast(_Module, package)


@named_in("compat")
@contextmanager
def isolated() -> Iterator[None]:
    """Restore the state of every library's module, and the match limits, on leaving the block.

    It does not reset that state on entering, and it does not protect against other threads.
    """
    from compat._base.catalog import LIBRARIES

    with ExitStack() as restoring:
        restoring.callback(set_match_limits, *set_match_limits())
        for library in LIBRARIES.values():
            variables = vars(importlib.import_module(library.module))
            for name in variables["_STATE"]:
                restoring.callback(variables.__setitem__, name, variables[name])
                restoring.callback(_snapshot(variables[name]))
        yield


def _snapshot(value: Any) -> Callable[[], object]:
    """Return a function that restores the current contents of the value."""
    if isinstance(value, list):
        return partial(value.__setitem__, slice(None), value.copy())
    return value._snapshot() if hasattr(value, "_snapshot") else lambda: None
