"""Build a program's C files, with their glue, into a library whose own code answers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from compat._tools.building import standins
from compat._tools.building.calling import READING_MACROS, ways_to_call
from compat._tools.building.entries import FunctionIndex
from compat._tools.building.failures import BuildFailure, Problem
from compat._tools.building.glue import EXPECTS_SPANS, OWN_GLUE, Glue, words_of
from compat._tools.building.linking import CompileFailure, Linked, Linker
from compat._tools.building.project import Project
from compat._tools.building.standins import Kind
from compat._tools.building.variables import Variable, settable_variables
from compat._tools.interfaces import COMPARABLE
from compat._tools.quoting import as_operand

_MAX_ROUNDS = 20  # of adding definitions to the glue
_MAX_WAYS = 8  # of calling one library


class Built(NamedTuple):
    library: str
    interface: str
    glue: str
    is_users_glue: bool
    functions: list[str]  # those that the glue calls, if we wrote it
    stand_ins: list[str]  # the names that the build supplied or left out
    stubs: list[str]
    missing_functions: list[str]  # A call of one of these ends the run.
    missing_flags: list[str]
    added_files: list[str]  # from the program's tree
    borrowed: list[str]  # the regex functions that it takes from the system
    not_compared: list[str]  # the searches of the other interfaces that the files have
    variables: list[Variable]
    has_error_handler: bool

    @property
    def parameters(self) -> list[Variable]:
        """The variables that the glue passes for the library's extra parameters."""
        return [variable for variable in self.variables if variable.is_parameter]

    @property
    def expects_spans(self) -> bool:
        return bool(re.search(rf"(?m)^\s*#\s*define\s+{EXPECTS_SPANS}\b", self.glue))


class Builder:
    """`stubs` are functions to replace, and `setup` is C that the glue runs before it compiles."""

    def __init__(self, project: Project, stubs: Sequence[str], setup: Sequence[str] = ()) -> None:
        self._project, self._stubs, self._setup = project, stubs, setup

    def targets(self, wanted: Sequence[str]) -> Iterator[Built]:
        """Yield the library, built for each way of calling it that its functions leave open."""
        project = self._project
        texts = {path: project.stage.text_of(path) for path in project.files}
        own = [path for path, text in texts.items() if re.search(r"\bcompare_compile\s*\(", text)]
        glue = Glue(wanted[0] if len(wanted) == 1 else "regexp", project.files[0], [])
        if any(map(_needs_reading_macros, texts.values())):
            glue.stand_ins["GETC"] = READING_MACROS
        try:
            yield from self._with_users_glue(own[0], wanted) if own else self._with(glue, wanted)
        except BuildFailure as failure:
            failure.missing_headers = [*project.missing_headers]
            if not own and failure.problem is not Problem.OTHER_INTERFACE:
                failure.glue = glue.text()
            raise

    def _with(self, glue: Glue, wanted: Sequence[str]) -> Iterator[Built]:
        project = self._project
        found = project.find_library(wanted, glue.head())
        chosen = [way for way in found if way.interface == found[0].interface]
        ways = ((way, code) for way in chosen for code in ways_to_call(way))
        for way, code in islice(ways, _MAX_WAYS):
            setup = [
                line for line in self._setup if line.partition("(")[0] in way.compile.unit.exports
            ]
            glue.code = code._replace(compile=[*setup, *code.compile])
            glue.interface, glue.main = way.interface, way.compile.unit.path
            glue.arguments = [
                *(as_operand(path) for path in project.files if path != glue.main),
                *project.flags,
            ]
            glue.arguments += (f"--stub={name}" for name in self._stubs)
            for linked in self._with_either_allocator(*self._link_adding_definitions(glue)):
                built = self._built(linked, way.interface, glue.text(), [*glue.stand_ins])
                yield built._replace(is_users_glue=False, functions=way.names)

    def _with_users_glue(self, path: str, wanted: Sequence[str]) -> Iterator[Built]:
        text = self._project.stage.text_of(path)
        interface = wanted[0] if len(wanted) == 1 else "".join(words_of("COMPARE_INTERFACE", text))
        if interface not in COMPARABLE:
            raise ValueError(
                f'{path} needs --interface NAME, or a line #define COMPARE_INTERFACE "NAME". '
                f"The names are {', '.join(COMPARABLE)}"
            )
        self._project.drop_included_files()
        linker = Linker(self._project, text, path, path, {*self._stubs})
        for linked in self._with_either_allocator(linker, linker.link()):
            yield self._built(linked, interface, text, [])

    def _link_adding_definitions(self, glue: Glue) -> tuple[Linker, Linked]:
        """Link, and define the words that the compiler lacks for as long as we find any."""
        stage, rounds_left = self._project.stage, _MAX_ROUNDS
        while True:
            linker = Linker(self._project, glue.text(), OWN_GLUE, glue.main, {*self._stubs})
            try:
                return linker, linker.link()
            except CompileFailure as failure:
                rounds_left -= 1
                unit, errors = failure.unit, failure.diagnostics
                if not (rounds_left and standins.define_unknown(glue, stage, unit, errors)):
                    raise

    def _with_either_allocator(self, linker: Linker, linked: Linked) -> Iterator[Linked]:
        """Yield a build with the program's allocators if that lacks nothing more, and then ours.

        The program's may need to be set up first, which only the probes can show.
        """
        with suppress(BuildFailure):
            if own := linker.link_with_own_allocators(linked):
                new = {kind for name, kind in own.stand_ins.items() if name not in linked.stand_ins}
                if new <= {Kind.HANDLER, Kind.STUB}:
                    yield own
        yield linked

    def _built(self, linked: Linked, interface: str, glue: str, defined: list[str]) -> Built:
        project, kinds = self._project, linked.stand_ins
        mentioned = {name for unit in linked.units for d in unit.declarations for name in d.uses}
        if unknown := [name for name in self._stubs if name not in mentioned]:
            raise ValueError(f"--stub {unknown[0]}: those files have no such function")
        names = [*project.missing_headers, *defined]
        names += (f"{n} = 0" if kind is Kind.VARIABLE else n for n, kind in kinds.items())
        called = {name for found in linked.needed for name in found.calls}
        exports = {name for unit in linked.units for name in unit.exports}
        others = {way.search.name for way in FunctionIndex(linked.units[:1]).ways()} - called
        searches = {COMPARABLE[name].search_name for name in ("re_comp", "posix", "gnu")}
        searches &= exports - {COMPARABLE[interface].search_name}
        glue_calls = {
            n
            for f in linked.units[0].functions
            if f.name.startswith("compare_")
            for n in f.declaration.calls
        }
        not_compared = (searches - glue_calls) | {*filter(project.program_calls, others)}
        return Built(
            library=linked.library,
            interface=interface,
            glue=glue,
            is_users_glue=True,
            functions=[],
            stand_ins=[*dict.fromkeys([*names, *self._stubs])],
            stubs=[*self._stubs],
            missing_functions=[name for name, kind in kinds.items() if kind is Kind.MISSING],
            missing_flags=linked.missing_flags,
            added_files=[*map(os.path.relpath, linked.added_files)],
            borrowed=linked.borrowed,
            not_compared=sorted(not_compared),
            variables=settable_variables(project, linked, interface),
            has_error_handler="regerror" in called
            and ("regerror" in exports or any(project.units_defining("regerror", ""))),
        )


def _needs_reading_macros(text: str) -> bool:
    return bool(re.search(r"\bUNGETC\s*\(", text)) and not re.search(r"define\s+GETC\b", text)
