"""Find the functions by which a library could be called, among those that the compiler sees.

They are known by their names, or else by their parameters and by what they lead to. Where several
would do, each is offered, and the probes choose.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from compat._tools.csource.unit import Function, Type, Unit
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.c_code import Entries
from compat._tools.interfaces.common.interface import Comparable

_SYNTAX = {"'['", "'^'", "'$'", "'.'", "'*'", "'\\\\'"}
_SEARCH_NAME = re.compile("(?i)exec|match|search|find")


def find(units: Sequence[Unit]) -> list[Entries]:
    """Return each set of functions that could be a library, the likeliest first."""
    functions = [f for unit in units for f in unit.functions if not f.name.startswith("compare_")]
    found = []
    for interface, compile in compilers_in(functions):
        visible = [f for f in functions if f.unit is compile.unit or not f.declaration.is_static]
        searches = _named(visible, interface.search_name)
        if interface.is_often_renamed:
            # Of a function and its wrapper, the one with more arguments shows more.
            stock = interface.search_name
            searches += _searches_beside(compile, visible, found=searches)
            searches.sort(key=lambda f: (stock not in f.name.lower(), -len(f.parameters)))
        for search in (function for function in searches if function.takes_a_string):
            handle = _handle_of(search)
            thirds = _named(visible, interface.third_name)
            if interface.is_often_renamed:
                thirds += _substituters(handle, visible)
            found.append(Entries(interface.name, compile, search, next(iter(thirds), None), handle))
    return found or [*_by_shape(functions)]


def compilers_in(functions: Sequence[Function]) -> Iterator[tuple[Comparable, Function]]:
    """Yield the functions that compile a pattern under a stock name, each with its interface."""
    for interface in COMPARABLE.values():
        for function in _named(functions, interface.compile_name):
            has_enough = len(function.parameters) >= interface.min_parameters
            if has_enough and interface.can_compile(function):
                yield interface, function


def _by_shape(functions: Sequence[Function]) -> Iterator[Entries]:
    """Find a renamed library: a public function that leads to a parser, and a search for it."""
    public = [f for f in functions if not f.declaration.is_static and f.takes_a_string]
    compilers = [f for f in public if f.name != "main" and _parses(f)]
    compilers.sort(key=lambda f: ("comp" not in f.name.lower(), len(f.parameters)))
    for compile in compilers:
        for search in _searches_beside(compile, public, found=[]):
            handle = _handle_of(search)
            has_spans = handle and "startp" in search.unit.members_of(handle.base)
            interface = "regexp" if has_spans or compile.result.is_struct else "re_comp"
            third = next(iter(_substituters(handle, public)), None)
            yield Entries(interface, compile, search, third, handle)


def _searches_beside(
    compile: Function, functions: Sequence[Function], found: list[Function]
) -> list[Function]:
    """Return public functions that take what `compile` makes, and parse nothing themselves."""
    made = [compile.result, *(parameter.type for parameter in compile.parameters)]
    handles = {compile.owner, *(kind.base for kind in made if kind.is_struct)} - {None} or {None}
    searches = [
        function
        for function in functions
        if _SEARCH_NAME.search(function.name)
        and function.declaration not in [known.declaration for known in (compile, *found)]
        and not function.declaration.is_static
        and function.takes_a_string
        and getattr(_handle_of(function), "base", None) in handles
        and not _parses(function)
    ]
    return sorted(searches, key=lambda function: "exec" not in function.name.lower())


def _substituters(handle: Type | None, functions: Sequence[Function]) -> list[Function]:
    return [
        function
        for function in functions
        if "'&'" in function.declaration.tokens
        and re.search("(?i)sub", function.name)
        and _handle_of(function) == handle
        and sum(parameter.type.is_string for parameter in function.parameters) >= 2
    ]


def _named(functions: Sequence[Function], stock: str) -> list[Function]:
    """Return the function with the stock name, and then those such as hs_regcomp or TclRegComp."""
    found = [f for f in functions if stock and f.name.lower().endswith(stock) and not f.owner]
    return sorted(found, key=lambda function: (len(function.name), function.declaration.is_static))


def _handle_of(function: Function) -> Type | None:
    if function.owner:
        return Type(function.owner, 0, function.owner)
    types = (parameter.type for parameter in function.parameters)
    return next((kind._replace(stars=0) for kind in types if kind.is_struct and kind.stars), None)


def _parses(function: Function) -> bool:
    """Return whether a function leads to code that tests for several metacharacters."""
    reached = function.unit.reached_from([function.name], by_calls=True)
    return any(len(_SYNTAX & {*found.tokens}) >= 3 for found in reached if found.body is not None)
