"""Find the functions by which a library could be called, among those that the compiler sees.

They are known by their names, or else by their parameters and by what they lead to. Where several
would do, each is offered, and the harness's probes choose.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._base.catalog import INTERFACES
from compat._tools.compare.building.declarations import Function, Type, Unit

_SYNTAX = {"'['", "'^'", "'$'", "'.'", "'*'", "'\\\\'"}
_SEARCH_NAME = re.compile("(?i)exec|match|search|find")
# From the one that shows most. For each: how many parameters compiling takes at least, and the
# name of a third function.
_SHAPES = {
    "gnu": (3, "re_match"),
    "posix": (3, ""),
    "regexp": (1, "regsub"),
    "step": (3, "advance"),
    "regcmp": (1, ""),
    "re_comp": (1, "re_subs"),
}


class Entries(NamedTuple):
    interface: str
    compile: Function
    search: Function
    third: Function | None  # regsub or re_subs, or the search that tries one place
    handle: Type | None  # the struct that holds a compiled pattern

    @property
    def names(self) -> list[str]:
        return [function.name for function in (self.compile, self.search, self.third) if function]


def find(units: Sequence[Unit]) -> list[Entries]:
    """The likeliest first."""
    functions = [function for unit in units for function in unit.functions]
    found = []
    for interface, compile in compilers_in(functions):
        search_name, third_name = INTERFACES[interface].needs[1], _SHAPES[interface][1]
        callable_ = [f for f in functions if f.unit is compile.unit or not f.declaration.is_static]
        searches = _named(callable_, search_name)
        if interface in ("regexp", "re_comp"):
            # Of a function and its wrapper, the one with more arguments shows more.
            searches += _searches_beside(compile, callable_, found=searches)
            searches.sort(key=lambda f: (search_name not in f.name.lower(), -len(f.parameters)))
        for search in filter(_takes_a_string, searches):
            handle = _handle_of(search)
            thirds = _named(callable_, third_name) or _substituters(interface, handle, callable_)
            found.append(Entries(interface, compile, search, next(iter(thirds), None), handle))
    return found or [*_by_shape(functions)]


def compilers_in(functions: Sequence[Function]) -> Iterator[tuple[str, Function]]:
    """Those with a stock name, or one that ends so, each with its interface."""
    for interface, (fewest, _) in _SHAPES.items():
        for function in _named(functions, INTERFACES[interface].needs[0]):
            types = [parameter.type for parameter in function.parameters]
            if len(types) >= fewest and _has_shape(interface, function, types):
                yield interface, function


def _has_shape(interface: str, function: Function, types: list[Type]) -> bool:
    is_posix = len(types) >= 3 and types[1].is_string and not function.result.stars
    if interface in ("posix", "regexp"):
        return is_posix == (interface == "posix") and _takes_a_string(function)
    if interface == "step":
        return types[1].is_string and types[2].is_string
    return _takes_a_string(function)


def _by_shape(functions: Sequence[Function]) -> Iterator[Entries]:
    """A renamed library: a public function that leads to a parser, and a search beside it."""
    public = [f for f in functions if not f.declaration.is_static and _takes_a_string(f)]
    compilers = [f for f in public if f.name != "main" and _parses(f)]
    compilers.sort(key=lambda f: ("comp" not in f.name.lower(), len(f.parameters)))
    for compile in compilers:
        for search in _searches_beside(compile, public, found=[]):
            handle = _handle_of(search)
            has_spans = handle and "startp" in search.unit.members_of(handle.base)
            interface = "regexp" if has_spans or compile.result.is_struct else "re_comp"
            third = next(iter(_substituters(interface, handle, public)), None)
            yield Entries(interface, compile, search, third, handle)


def _searches_beside(
    compile: Function, functions: Sequence[Function], found: list[Function]
) -> list[Function]:
    """Public ones that take what `compile` makes, and that parse nothing themselves."""
    made = [compile.result, *(parameter.type for parameter in compile.parameters)]
    handles = {compile.owner, *(kind.base for kind in made if kind.is_struct)} - {None} or {None}
    searches = [
        function
        for function in functions
        if _SEARCH_NAME.search(function.name)
        and function.declaration not in [known.declaration for known in (compile, *found)]
        and not function.declaration.is_static
        and _takes_a_string(function)
        and getattr(_handle_of(function), "base", None) in handles
        and not _parses(function)
    ]
    return sorted(searches, key=lambda function: "exec" not in function.name.lower())


def _substituters(
    interface: str, handle: Type | None, functions: Sequence[Function]
) -> list[Function]:
    return [
        function
        for function in functions
        if interface in ("regexp", "re_comp")
        and "'&'" in function.declaration.tokens
        and re.search("(?i)sub", function.name)
        and _handle_of(function) == handle
        and sum(parameter.type.is_string for parameter in function.parameters) >= 2
    ]


def _named(functions: Sequence[Function], stock: str) -> list[Function]:
    """The exact name first, and then those with a prefix, as in hs_regcomp or TclRegComp."""
    found = [f for f in functions if stock and f.name.lower().endswith(stock) and not f.owner]
    return sorted(found, key=lambda function: (len(function.name), function.declaration.is_static))


def _handle_of(function: Function) -> Type | None:
    if function.owner:
        return Type(function.owner, 0, function.owner)
    types = (parameter.type for parameter in function.parameters)
    return next((kind._replace(stars=0) for kind in types if kind.is_struct and kind.stars), None)


def _takes_a_string(function: Function) -> bool:
    return any(parameter.type.is_string for parameter in function.parameters)


def _parses(function: Function) -> bool:
    """Whether it leads to code that tests for several of a pattern's special characters."""
    reached = function.unit.reached_from([function.name], by_calls=True)
    return any(len(_SYNTAX & {*found.tokens}) >= 3 for found in reached if found.body is not None)
