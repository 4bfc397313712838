"""List the variables that a library reads and that its program can set.

This errs on the side of listing one. `compare.switches` finds out which of them matter.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Set
from functools import cache
from itertools import islice
from typing import NamedTuple

from compat._tools.building.linking import GLUE_FUNCTIONS, Linked
from compat._tools.building.project import Project
from compat._tools.building.standins import Kind
from compat._tools.csource.source import Source
from compat._tools.csource.unit import Declaration
from compat._tools.interfaces import COMPARABLE

_DATA_SYMBOLS = "BbCDdGgSs"
_PARAMETER = re.compile(r"compare_(further|extra\d)")
_MAX_FILES_READ = 30  # for one name
_EXTERN = re.compile(r"\bextern\b[^;{}]*;")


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
    for name, kind, address, size in symbols:
        if kind not in _DATA_SYMBOLS or name not in read:
            continue
        variable = Variable(name, address - base, size, None, name in linked.stand_ins)
        if variable.is_parameter:
            variables.append(variable)
        elif name not in supplied:
            setter = program.setter_of(name)
            if setter or linked.stand_ins.get(name) is Kind.VARIABLE or program.can_assign(name):
                variables.append(variable._replace(setter=setter))
    return sorted(variables, key=lambda variable: variable.name)


def _supplied_by_the_glue(linked: Linked) -> set[str]:
    """Return the names that the glue's own code uses, or that a constructor of its reaches."""
    glue = linked.units[0]
    own = [found for found in glue.declarations if found.file == glue.path and found.definitions]
    names = {name for found in own for name in found.uses}
    for found in own:
        if "constructor" in found.uses:
            callees = (d for unit in linked.units for d in unit.reached_from(found.calls, True))
            names.update(*(callee.uses for callee in callees if callee.header))
    return names


class _Program:
    """The part of the program that is not the library. `kept` has the names that were linked."""

    def __init__(self, project: Project, linked: Linked, interface: str, kept: Set[str]) -> None:
        self._project = project
        self._interface = COMPARABLE[interface]
        declarations = [found for unit in linked.units for found in unit.declarations]
        self._globals = {name for found in declarations for name in found.exports}
        self._added = {unit.path: unit for unit in linked.units if unit.path in linked.added_files}
        is_c = not project.tools.for_cpp  # The symbols of C++ have other names.
        # These are in the library's files, but nothing that we call leads to them.
        # `needed` goes by names, so a local variable can make a function look needed.
        self._unreached = [
            found
            for found in declarations
            if found.definitions
            and (found not in linked.needed or (is_c and kept.isdisjoint(found.definitions)))
        ]
        self._mentions = cache(self._any_file_mentions)
        has_main = any("main" in found.definitions for found in self._unreached)
        self._is_absent = not has_main and not any(project.program_files_with(""))

    def can_assign(self, name: str) -> bool:
        """Return whether code outside the library uses a global variable."""
        users = (found for found in self._users_of(name) if not self._is_api(found))
        if any(self._is_added(found) or self._is_run(found) for found in users):
            return True
        if name not in self._globals:
            return False
        if self._is_absent:
            return name not in self._interface.stock_variables
        return self._mentions(name)

    def setter_of(self, name: str) -> str | None:
        """Return a function in the library's files that uses the variable, and that others call."""
        functions = (found for found in self._users_of(name) if self._is_api(found))
        return next((min(found.exports) for found in functions if self._is_run(found)), None)

    def _users_of(self, name: str) -> Iterator[Declaration]:
        return (d for d in self._unreached if name in d.uses and name not in d.declarators)

    def _is_api(self, found: Declaration) -> bool:
        return bool(found.header and found.exports - {"main"}) and not self._is_added(found)

    def _is_added(self, found: Declaration) -> bool:
        return any(found in unit.declarations for unit in self._added.values())

    def _is_run(self, found: Declaration, seen: Set[Declaration] = frozenset()) -> bool:
        """Return whether the program can reach a declaration that we do not."""
        if "main" in found.definitions or any(map(self._mentions, found.exports)):
            return True
        users = (user for name in found.definitions for user in self._users_of(name))
        fresh = [user for user in users if user not in seen]
        return any(self._is_run(user, {*seen, found, *fresh}) for user in fresh)

    def _any_file_mentions(self, name: str) -> bool:
        names = {name}
        for path in islice(self._project.stage.tree.headers_with(rf"\b{name}\b"), _MAX_FILES_READ):
            source = self._source(path)  # A macro can stand for it.
            bodies = ((macro.name, source.code[slice(*macro.body)]) for macro in source.macros)
            names.update(macro for macro, body in bodies if re.search(rf"\b{name}\b", body))
        pattern = rf"\b(?:{'|'.join(sorted(names))})\b"
        for path in islice(self._project.program_files_with(pattern), _MAX_FILES_READ):
            source = self._source(path)
            defined = {function.name for function in source.functions}
            is_another_copy = self._interface.compile_name in defined or defined & GLUE_FUNCTIONS
            code = _EXTERN.sub("", source.code)
            if path not in self._added and not is_another_copy and re.search(pattern, code):
                return True
        return False

    def _source(self, path: str) -> Source:
        return Source(path, path, self._project.stage.text_of(path))
