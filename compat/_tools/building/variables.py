"""List the variables that a library reads and that its program can set.

This errs on the side of listing one. `compare` finds out which of them matter.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Set
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

from compat._tools.building.changes import may_change, may_change_in, with_macros
from compat._tools.building.linking import Linked
from compat._tools.building.project import Project
from compat._tools.building.standins import Kind
from compat._tools.building.toolchain import source_name
from compat._tools.csource import lexer
from compat._tools.csource.source import SourceFile, declares_locally
from compat._tools.csource.unit import Declaration, Storage
from compat._tools.interfaces import COMPARABLE

_DATA_SYMBOLS = "BbCDdGgSs"
_PARAMETER = re.compile(r"compare_(further|extra\d)")
_SCALAR_BYTES = 8
_MAX_FILES_READ = 30  # for one name
_INITIALISED_SYMBOLS = "DdGg"
# These are documented, and a library works with them as they are.
_STOCK_VARIABLES = {
    "gnu": ("re_syntax_options", "obscure_syntax", "re_max_failures", "re_syntax_table"),
    "re_comp": ("re_syntax_options", "obscure_syntax"),
    "step": ("loc1", "loc2", "locs", "circf", "sed", "nbra", "nodelim"),
}


class Variable(NamedTuple):
    name: str
    offset: int  # from the address of compare_call
    size: int
    setter: str | None = None  # the library's function through which the program sets it
    is_stand_in: bool = False

    @property
    def is_parameter(self) -> bool:
        """Whether the glue passes it for an extra parameter."""
        return bool(_PARAMETER.fullmatch(self.name))

    @property
    def is_table(self) -> bool:
        return self.size > _SCALAR_BYTES

    def write(self, value: int) -> tuple[int, str]:
        """Return its offset, and the bytes in hexadecimal that give it a numeric value."""
        return self.offset, (value % (1 << 8 * self.size)).to_bytes(self.size, sys.byteorder).hex()


def settable_variables(project: Project, linked: Linked, interface: str) -> list[Variable]:
    """Return the extra parameters, and the variables whose values the glue does not supply."""
    symbols = project.tools.symbols_of([linked.library])
    base = next(symbol.address for symbol in symbols if symbol.name == "compare_call")
    # Each name is read by some function or initializer, and not merely declared.
    read = {
        name
        for found in linked.needed
        if found.is_own and found.definitions
        for name in found.uses - found.declarators.keys()
    }
    if project.tools.for_cpp:  # We do not follow calls in C++, but the linker has.
        read = {name for unit in linked.units for found in unit.declarations for name in found.uses}
    program = _Program(project, linked, interface, {symbol.name for symbol in symbols})
    supplied = _supplied_by_the_glue(linked)
    variables = []
    for symbol, kind, address, size in symbols:
        name = source_name(symbol)
        if kind not in _DATA_SYMBOLS or name not in read:
            continue
        variable = Variable(name, address - base, size, None, name in linked.stand_ins)
        if variable.is_parameter:
            variables.append(variable)
        elif name not in supplied:
            setter = program.setter_of(name)
            is_stand_in = linked.stand_ins.get(name) is Kind.VARIABLE
            if setter or is_stand_in or program.can_assign(name, kind in _INITIALISED_SYMBOLS):
                variables.append(variable._replace(setter=setter))
    return sorted(variables, key=lambda variable: variable.name)


def _supplied_by_the_glue(linked: Linked) -> set[str]:
    """Return the names that the glue's own code uses, or that a constructor of its reaches."""
    glue = linked.units[0]
    own = [found for found in glue.declarations if found.file == glue.path and found.definitions]
    names = {name for found in own for name in _outer_names(found)}
    for found in own:
        if "constructor" in found.uses:
            callees = (d for unit in linked.units for d in unit.reached_from(found.calls, True))
            names.update(*(_outer_names(callee) for callee in callees if callee.header))
    return names


def _outer_names(found: Declaration) -> set[str]:
    """Return the names that a declaration uses, apart from its parameters and local variables."""
    if not found.header:
        return found.uses
    body = " ".join(found.tokens[found.body :])
    outer = found.uses - {parameter.name for parameter in found.header.parameters}
    return {name for name in outer if not declares_locally(body, name)}


class _Program:
    """The part of the program that is not the library. `kept` has the names that were linked."""

    def __init__(self, project: Project, linked: Linked, interface: str, kept: Set[str]) -> None:
        self._project, self._units = project, linked.units
        self._interface = COMPARABLE[interface]
        self._unit_of = {found: unit for unit in linked.units for found in unit.declarations}
        self._globals = {name for unit in linked.units for name in unit.exports}
        self._added = {*linked.added_files}
        is_c = not project.tools.for_cpp  # The symbols of C++ have other names.
        # These are in the library's files, but nothing that we call leads to them.
        # `needed` goes by names, so a local variable can make a function look needed.
        self._unreached = [
            found
            for found in self._unit_of
            if found.definitions
            and (found not in linked.needed or (is_c and kept.isdisjoint(found.definitions)))
        ]
        self._is_used = cache(self._any_file_uses)
        self._is_macro = cache(self._any_header_defines)
        self._source = cache(lambda path: SourceFile(path, path, project.stage.text_of(path)))

    def can_assign(self, name: str, is_initialised: bool) -> bool:
        """Return whether code outside the library may change a variable."""
        writers = (found for found in self._writers_of(name) if not self._is_api(found))
        if any(self._is_added(found) or self._is_run(found) for found in writers):
            return True
        if name not in self._globals:
            return False
        if self._any_file_changes(name):
            return True
        storage = self._storage_of(name)
        is_a_table = is_initialised and storage is not None and storage.is_array
        is_stock = name in _STOCK_VARIABLES.get(self._interface.name, ())
        return not (is_a_table or is_stock) and self._is_absent

    def setter_of(self, name: str) -> str | None:
        """Return a function in the library's files that sets the variable, and that others call."""
        functions = (found for found in self._writers_of(name) if self._is_api(found))
        return next((min(found.exports) for found in functions if self._is_run(found)), None)

    @cached_property
    def _is_absent(self) -> bool:
        """Whether nothing in the tree uses the library, so that we cannot see what would."""
        if self._added or any("main" in found.definitions for found in self._unreached):
            return False
        functions = [
            f.name for unit in self._units for f in unit.functions if f.declaration.exports
        ]
        variables = self._globals - {*functions}
        declaring = rf"\bextern\b[^;{{}}]*\b(?:{'|'.join(variables)})\b"
        is_declared = any(self._project.program_files_with(declaring, *variables))
        return not (is_declared or any(map(self._is_used, functions)))

    def _storage_of(self, name: str) -> Storage | None:
        return next(filter(None, (unit.storage_of(name) for unit in self._units)), None)

    def _subscripts_of(self, name: str) -> int | None:
        """Return how many subscripts lead to a number, or None if any use may be a change."""
        storage = self._storage_of(name)
        if storage is None or storage.type.is_struct or storage.type.base == "function":
            return None
        # C++ can pass a number by reference, but hardly an element of a table.
        return None if self._project.tools.for_cpp and not storage.is_array else storage.type.stars

    def _users_of(self, name: str) -> Iterator[Declaration]:
        return (d for d in self._unreached if name in d.uses and name not in d.declarators)

    def _writers_of(self, name: str) -> Iterator[Declaration]:
        subscripts = self._subscripts_of(name)
        for user in self._users_of(name):
            code = lexer.mask(self._unit_of[user].text[user.start : user.end], is_lex=False)
            uses = re.finditer(rf"\b{name}\b", code)
            if any(may_change(code, use.span(), subscripts) for use in uses):
                yield user

    def _is_api(self, found: Declaration) -> bool:
        return bool(found.header and found.exports - {"main"}) and not self._is_added(found)

    def _is_added(self, found: Declaration) -> bool:
        return self._unit_of[found].path in self._added

    def _is_run(self, found: Declaration, seen: Set[Declaration] = frozenset()) -> bool:
        """Return whether the program can reach a declaration that we do not."""
        if "main" in found.definitions or any(map(self._is_used, found.exports)):
            return True
        users = (user for name in found.definitions for user in self._users_of(name))
        fresh = [user for user in users if user not in seen]
        return any(self._is_run(user, {*seen, found, *fresh}) for user in fresh)

    def _any_file_uses(self, name: str) -> bool:
        return self._any_file_may_change(name, subscripts=None)

    def _any_file_changes(self, name: str) -> bool:
        return self._any_file_may_change(name, self._subscripts_of(name))

    def _any_file_may_change(self, name: str, subscripts: int | None) -> bool:
        names = {name: subscripts}
        headers = self._project.stage.tree.headers_with(rf"\b{name}\b", name)
        for header in map(self._source, islice(headers, _MAX_FILES_READ)):
            names = with_macros(names, header)
        paths = self._project.program_files_with(rf"\b(?:{'|'.join(names)})\b", *names)
        for source in (self._source(path) for path in paths if path not in self._added):
            is_another_copy = any(f.name == self._interface.compile_name for f in source.functions)
            if not is_another_copy and any(
                may_change_in(source, *each, self._is_macro)
                for each in with_macros(names, source).items()
            ):
                return True
        return False

    def _any_header_defines(self, macro: str) -> bool:
        return any(self._project.stage.tree.headers_with(rf"define\s+{macro}\(", macro))
