"""Pair the functions that `csource.roles` finds, by their types, into ways to call a library.

Where several would do, each is offered, and the probes choose.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from compat._tools.csource.roles import Roles
from compat._tools.csource.unit import Function, Type, Unit
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.interface import Comparable

# The function that substitutes, or that tries one position.
_THIRD_NAMES = {"regexp": "regsub", "re_comp": "re_subs", "step": "advance", "gnu": "re_match"}
# The functions of these are also known by their types, since programs often renamed them.
_OFTEN_RENAMED = ("regexp", "re_comp")


class Entries(NamedTuple):
    """The functions through which a library can be called."""

    interface: str
    compile: Function
    search: Function
    third: Function | None  # regsub or re_subs, or the search that tries one position
    handle: Type | None  # the struct that stores a compiled pattern

    @property
    def names(self) -> list[str]:
        return [function.name for function in (self.compile, self.search, self.third) if function]

    def members(self) -> set[str]:
        """Return the names of the members of the handle's struct."""
        return self.search.unit.members_of(self.handle.base) if self.handle else set()


class FunctionIndex:
    """The functions of some files, among which a library is sought."""

    def __init__(self, units: Sequence[Unit]) -> None:
        functions = [f for u in units for f in u.functions if not f.name.startswith("compare_")]
        self._roles = Roles(function.outline() for function in functions)
        self._by_name: dict[str, list[Function]] = {}
        for function in sorted(functions, key=lambda function: function.declaration.is_static):
            self._by_name.setdefault(function.name, []).append(function)

    def ways(self) -> list[Entries]:
        """Return each set of functions that could be a library, the likeliest first."""
        found = [
            self._entries(interface.name, compile, search)
            for interface, compile in self.stock_compilers()
            for search in self._searches(interface, compile)
        ]
        return found or [*self._renamed()]

    def stock_compilers(self) -> Iterator[tuple[Comparable, Function]]:
        """Yield the functions that compile under a stock name, each with its interface."""
        for interface in COMPARABLE.values():
            for function in self._named(interface.compile_name):
                if _can_compile(interface.name, function):
                    yield interface, function

    def _searches(self, interface: Comparable, compile: Function) -> list[Function]:
        stock = interface.search_name
        found = [f for f in self._named(stock) if _is_visible(f, compile) and f.takes_a_string]
        if interface.name in _OFTEN_RENAMED:
            candidates = self._roles.searches(stock)
            # What a stock search calls is no entry of the library's, even if it is public.
            names = [*candidates.guesses, *(() if found else candidates.nearest)]
            found += (f for f in self._fitting(compile, names) if f not in found)
            # Of a function and its wrapper, the one with more arguments shows more.
            found.sort(key=lambda f: (stock not in f.name.lower(), -len(f.parameters)))
        return found

    def _renamed(self) -> Iterator[Entries]:
        """Yield the ways to call a library whose functions have no stock names."""
        compilers, searches = self._roles.compilers(""), self._roles.searches("")
        functions = self._public([*compilers.nearest, *compilers.guesses])
        functions.sort(key=lambda f: ("comp" not in f.name.lower(), len(f.parameters)))
        for compile in functions:
            for search in self._fitting(compile, [*searches.guesses, *searches.nearest]):
                handle = _handle_of(search)
                has_spans = handle and "startp" in search.unit.members_of(handle.base)
                interface = "regexp" if has_spans or compile.result.is_struct else "re_comp"
                yield self._entries(interface, compile, search)

    def _fitting(self, compile: Function, names: Iterable[str]) -> list[Function]:
        """Return those of the public functions that take what `compile` makes."""
        made = [compile.result, *(parameter.type for parameter in compile.parameters)]
        handles = {compile.owner, *(kind.base for kind in made if kind.is_struct)} - {None}
        return [
            function
            for function in self._public(names)
            if function.declaration is not compile.declaration
            and getattr(_handle_of(function), "base", None) in (handles or {None})
        ]

    def _entries(self, interface: str, compile: Function, search: Function) -> Entries:
        stock, handle = _THIRD_NAMES.get(interface, ""), _handle_of(search)
        found = self._named(stock)
        if interface in _OFTEN_RENAMED:
            found += (
                function
                for function in self._functions(self._roles.substituters(stock).nearest)
                if _handle_of(function) == handle
                and sum(parameter.type.is_string for parameter in function.parameters) >= 2
            )
        third = next((function for function in found if _is_visible(function, compile)), None)
        return Entries(interface, compile, search, third, handle)

    def _named(self, stock: str) -> list[Function]:
        return [f for f in self._functions(self._roles.named(stock)) if not f.owner]

    def _public(self, names: Iterable[str]) -> list[Function]:
        functions = self._functions(names)
        return [f for f in functions if not f.declaration.is_static and f.takes_a_string]

    def _functions(self, names: Iterable[str]) -> list[Function]:
        return [function for name in dict.fromkeys(names) for function in self._by_name[name]]


def member_named(members: Set[str], stock: str) -> str | None:
    """Return the member whose name matches the pattern `stock`, with or without a prefix."""
    matching = filter(re.compile(rf"(\w*_)?({stock})").fullmatch, sorted(members))
    return min(matching, key=len, default=None)


def _can_compile(interface: str, function: Function) -> bool:
    """Return whether a function with the right name also has the right parameters."""
    types = [parameter.type for parameter in function.parameters]
    is_posix = len(types) >= 3 and types[1].is_string and not function.result.stars
    if interface == "posix":
        return is_posix
    if interface == "step":
        return len(types) >= 3 and types[1].is_string and types[2].is_string
    is_another = (interface == "regexp" and is_posix) or (interface == "gnu" and len(types) < 3)
    return function.takes_a_string and not is_another


def _is_visible(function: Function, beside: Function) -> bool:
    return function.unit is beside.unit or not function.declaration.is_static


def _handle_of(function: Function) -> Type | None:
    if function.owner:
        return Type(function.owner, 0, function.owner)
    types = (parameter.type for parameter in function.parameters)
    return next((kind._replace(stars=0) for kind in types if kind.is_struct and kind.stars), None)
