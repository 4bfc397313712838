"""Compile and link one glue file with the library, and supply what the linker lacks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from compat._tools.building import repairs, standins
from compat._tools.building.failures import BuildFailure, Problem
from compat._tools.building.glue import MARK, words_of
from compat._tools.building.project import Project
from compat._tools.building.rejecting import REJECTS_BY
from compat._tools.building.staging import template
from compat._tools.building.standins import MEMORY_KINDS, Kind
from compat._tools.building.toolchain import Product, source_name
from compat._tools.csource.unit import Declaration, Edit, Unit
from compat._tools.interfaces.common.symbols import REGEX_FUNCTIONS
from compat._tools.interfaces.posix import Posix

GLUE_FUNCTIONS = {"compare_compile", "compare_search", "compare_substitute"}
_OF_THE_LIBRARY = {name for family in REGEX_FUNCTIONS for name in family} - {"regerror"}
_MAX_REPAIR_ROUNDS = 25
_MAX_FILES_ADDED = 12
_HANDLERS_IN_LIBC = ("regerror", "error")  # There they have another meaning.
_JUMP = re.compile(r"_*(?:sig)?longjmp")
_JUMP_TARGET = re.compile(r"_*(?:sig)?setjmp")


class CompileFailure(BuildFailure):
    """The compiler rejects code that the library needs."""

    def __init__(self, unit: Unit, product: Product) -> None:
        errors = product.errors()
        output = [] if errors else product.messages.splitlines()
        super().__init__(Problem.COMPILER, output=output, diagnostics=errors)
        self.unit = unit


class Linked(NamedTuple):
    library: str
    units: list[Unit]  # The first is the glue's.
    needed: set[Declaration]  # what the glue can reach
    stand_ins: dict[str, Kind]
    added_files: list[str]
    borrowed: list[str]  # the regex functions that it takes from the system
    missing_flags: list[str]


class Linker:
    """One attempt to link. `main` is the given file that is the glue, or that it includes."""

    def __init__(self, project: Project, glue: str, glue_path: str, main: str, stubs: Set[str]):
        self._project, self._tools, self._stubs = project, project.tools, stubs
        self._head = glue.partition(MARK)[0] if MARK in glue else ""
        self._is_users_glue = glue_path == main
        self._rejects_by = {*words_of(REJECTS_BY, glue)}
        project.stage.follow(glue)
        first = project.preprocessed(glue_path, (glue, glue_path))
        glue_code = {
            name
            for found in first.declarations
            if found.names & GLUE_FUNCTIONS
            for name in found.uses
        }
        flags = {f"REG_{flag}" for flag in Posix.flag_names} & glue_code
        self._missing_flags = {flag for flag in flags if not first.declares(flag)}
        others = (project.unit(self._head, path) for path in project.files if path != main)
        self._given = [first.edited(repairs.without_flags(first, self._missing_flags)), *others]

    def link(self) -> Linked:
        """Link the library, with any other files of the tree that it needs."""
        return self._link([], has_own_allocators=False)

    def link_with_own_allocators(self, linked: Linked) -> Linked | None:
        """Link again with the tree's allocators in place of our stand-ins, if it has any."""
        added = [self._project.unit(self._head, path) for path in linked.added_files]
        allocators = [name for name, kind in linked.stand_ins.items() if kind in MEMORY_KINDS]
        lacking = [name for name in allocators if not any(name in u.exports for u in added)]
        added += self._files_for(lacking, {unit.path for unit in linked.units})
        if not any(name in unit.exports for unit in added for name in allocators):
            return None
        return self._link(added, has_own_allocators=True)

    def _link(self, added: list[Unit], has_own_allocators: bool) -> Linked:
        excluded = {unit.path for unit in self._given}
        # The program's error handler would need the rest of the program running.
        replaced = {Kind.HANDLER, *(() if has_own_allocators else MEMORY_KINDS)}
        while True:
            try:
                units = self._prepared(added, replaced)
                objects = self._compiled(units)
            except CompileFailure as failure:
                if failure.unit.path not in (unit.path for unit in added):
                    raise
                added = [unit for unit in added if unit.path != failure.unit.path]
                continue  # A file that we chose, and that does not compile, makes way.
            needed = needed_in(units)
            # Some names are libc's too, so the linker alone would not report them.
            hidden = [name for name in _HANDLERS_IN_LIBC if _is_implied(name, units, needed)]
            product = self._tools.link(
                [*objects, self._runtime(dict.fromkeys(hidden, Kind.HANDLER))]
            )
            symbols = {symbol: source_name(symbol) for symbol in product.undefined_symbols()}
            kinds = {name: self._kind_of(name, needed) for name in symbols.values()}
            sought = [name for name, kind in kinds.items() if kind in (Kind.MISSING, Kind.VARIABLE)]
            borrowed, lacking = self._regex_functions(units, objects, needed, kinds.keys())
            sought += lacking
            more = [] if has_own_allocators else self._files_for(sought, excluded)
            if not more or len(added) >= _MAX_FILES_ADDED:
                break
            added += more

        if lacking:
            raise BuildFailure(Problem.MISSING_REGEX_FUNCTIONS, lacking)
        kinds |= dict.fromkeys(hidden, Kind.HANDLER)
        if product.failed:  # The placeholders of an unedited glue get no stand-in.
            kinds = {
                name: k for name, k in kinds.items() if not name.startswith(("your_", "compare_"))
            }
            symbols |= {name: name for name in hidden}
            by_symbol = {symbol: kinds[name] for symbol, name in symbols.items() if name in kinds}
            product = self._tools.link([*objects, self._runtime(by_symbol)])
        if product.failed:
            self._tools.check_usable()
            raise BuildFailure(Problem.LINKER, output=product.messages.splitlines())
        flags = sorted(flag.removeprefix("REG_") for flag in self._missing_flags)
        return Linked(product.path, units, needed, kinds, [u.path for u in added], borrowed, flags)

    def _prepared(self, added: list[Unit], replaced: Set[Kind]) -> list[Unit]:
        """Return the units with their stubs, and with only one definition of each name.

        In the added files, functions of the kinds in `replaced` make way for stand-ins.
        """
        units: list[Unit] = []
        defined: set[str] = set()
        has_own_alloca = any("alloca" in unit.exports for unit in self._given)
        reachable = {name for found in needed_in(self._given) for name in found.uses}
        rejections = [*self._rejections([*self._given, *added])]
        for unit in *self._given, *added:
            if unit in added:
                functions = {function.name for function in unit.functions} - _OF_THE_LIBRARY
                losers = defined | {n for n in functions if standins.kind_by_name(n) in replaced}
            else:  # The glue's own definitions win. Other clashes matter only if they are used.
                losers = (defined - reachable) | (_glues_own(units[0]) if units else set())
            edits = [*repairs.undefined(unit, losers), *repairs.stubbed(unit, self._stubs - losers)]
            edits += repairs.with_plain_errno(unit)
            if not has_own_alloca:
                edits += repairs.with_builtin_alloca(unit)
            defined |= unit.exports - losers
            if self._tools.for_cpp and not self._stubs:
                edits = []
            for callers, names in rejections:
                edits += repairs.rejecting(unit, callers, names)
            units.append(unit.edited(edits))
        return units

    def _rejections(self, units: list[Unit]) -> Iterator[tuple[set[Declaration], set[str]]]:
        """Yield some functions, with the names whose calls in them must reject the pattern."""
        if self._rejects_by:
            yield needed_in(units, {"compare_compile"}), self._rejects_by
        needed = needed_in(units)
        called = {name for found in needed for name in found.calls}
        if not any(map(_JUMP_TARGET.fullmatch, called)):  # The program's setjmp never ran.
            yield needed, {*filter(_JUMP.fullmatch, called)}

    def _compiled(self, units: list[Unit]) -> list[str]:
        """Compile each unit as it is, or else after repairs. Return the objects."""
        wanted = {name for found in needed_in(units) for name in found.uses} | GLUE_FUNCTIONS
        pointers = {f.name for unit in units for f in unit.functions if f.result.stars}
        return [self._compile(unit, wanted, pointers) for unit in units]

    def _compile(self, unit: Unit, wanted: Set[str], pointer_functions: Set[str]) -> str:
        for _ in range(_MAX_REPAIR_ROUNDS):
            product = self._tools.compile(unit.text)
            if self._tools.for_cpp:
                edits = []
            elif product.failed:
                edits = repairs.repairs_for(unit, product.errors(), _needed_of(unit, wanted))
            else:
                # On the old machine an int was as wide as a pointer.
                names = product.implicit_functions()
                names = {
                    n for n in names if n in pointer_functions or standins.returns_a_pointer(n)
                }
                start = unit.everything[0].start
                edits = [Edit(start, start, f"char *{name}(); ") for name in sorted(names)]
            if not edits:
                break
            unit = unit.edited(edits)
        if product.failed:
            self._tools.check_usable()
            raise CompileFailure(unit, product)
        return product.path

    def _kind_of(self, name: str, needed: Set[Declaration]) -> Kind:
        if name in self._stubs:
            return Kind.STUB
        return standins.kind_of(name, [found for found in needed if name in found.uses])

    def _files_for(self, names: Sequence[str], excluded: set[str]) -> list[Unit]:
        """Return the files of the tree that define missing names, and add them to `excluded`."""
        units: list[Unit] = []
        for name in names:
            if not any(name in unit.exports for unit in units):
                found = self._project.units_defining(name, self._head)
                if unit := next((unit for unit in found if unit.path not in excluded), None):
                    excluded.add(unit.path)
                    units.append(unit)
        return units

    def _regex_functions(
        self, units: list[Unit], objects: list[str], needed: Set[Declaration], undefined: Set[str]
    ) -> tuple[list[str], list[str]]:
        """Return the regex functions that are rightly libc's, and those that nothing defines."""
        defined = {function.name for unit in units for function in unit.functions}
        called = {name for found in needed for name in found.calls} - defined - self._stubs
        if not called.isdisjoint(_OF_THE_LIBRARY):
            # A member, a pointer or C++'s std::advance has such a name, but no such symbol.
            imported = {s.name for s in self._tools.symbols_of(objects) if s.kind == "U"}
            called &= imported | {*undefined}
        borrowed, lacking = [], []
        for family in REGEX_FUNCTIONS:
            for name in sorted(called.intersection(family)):
                # The system's function must never get a struct of the library's own.
                is_meant = self._is_users_glue or any(unit.system_declares(name) for unit in units)
                if is_meant and name not in undefined and defined.isdisjoint(family):
                    borrowed.append(name)
                else:
                    lacking.append(name)
        return borrowed, lacking

    def _runtime(self, kinds: dict[str, Kind]) -> str:
        lines = "\n".join(f"{kind.name}({symbol})" for symbol, kind in kinds.items())
        text = template("runtime").replace("/* MORE STAND-INS */", lines)
        if Kind.FREE in kinds.values():
            text = f"#define TRACKS_THE_HEAP\n{text}"
        product = self._tools.compile(self._tools.preprocess(text).text())
        if product.failed:
            self._tools.check_usable()
            raise BuildFailure(Problem.COMPILER, output=product.messages.splitlines())
        return product.path


def needed_in(units: Sequence[Unit], roots: Set[str] = GLUE_FUNCTIONS) -> set[Declaration]:
    """Return the declarations that the glue's functions, or some of them, can reach."""
    wanted = {*roots}
    while True:
        needed = {found for unit in units for found in _needed_of(unit, wanted)}
        used = wanted.union(*(declaration.uses for declaration in needed))
        if used == wanted:
            return needed
        wanted = used


def _needed_of(unit: Unit, wanted: Set[str]) -> set[Declaration]:
    run_at_load = (found.names for found in unit.declarations if "constructor" in found.uses)
    return unit.reached_from((unit.exports & {*wanted}).union(*run_at_load))


def _glues_own(glue: Unit) -> set[str]:
    """Return the names that the glue file itself defines."""
    return {
        name for found in glue.declarations if found.file == glue.path for name in found.exports
    }


def _is_implied(name: str, units: Sequence[Unit], needed: Set[Declaration]) -> bool:
    """Return whether the library calls a function that neither it nor a system header provides."""
    is_known = any(name in unit.exports or unit.system_declares(name) for unit in units)
    is_local = any(name in found.definitions for found in needed)
    return not is_known and not is_local and any(name in found.calls for found in needed)
