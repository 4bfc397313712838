"""Build a program's C files, with their glue, into a library whose own code answers."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from compat._base.catalog import INTERFACES
from compat._tools.compare.building import entries, failures, standins
from compat._tools.compare.building.declarations import (
    Unit,
    files_in,
    is_a_given_table,
    needed_in,
    switches_in,
)
from compat._tools.compare.building.entries import Entries
from compat._tools.compare.building.glue import MARK, SYSV_MACROS, Glue, ways_to_call
from compat._tools.compare.building.staging import Stage, missing_headers, template
from compat._tools.compare.building.toolchain import Toolchain, is_cpp, undefined_in
from compat._tools.targets.symbols import REGEX_FUNCTIONS

COMPARABLE = [name for name, interface in INTERFACES.items() if interface.can_be_compared]

_SETTERS = ("re_set_syntax", "re_modw")
_MOST_ROUNDS = 40
_MOST_WAYS = 8  # of calling one library
_MOST_FILES_TRIED = 10  # for one missing name
_MOST_FILES_ADDED = 12


class Built(NamedTuple):
    library: str
    interface: str
    glue: str
    is_users_glue: bool
    functions: list[str]  # those that the glue calls, if we wrote it
    stand_ins: list[str]  # the names that the build supplied or left out
    added_files: list[str]  # from the program's tree
    borrowed: list[str]  # the regex functions that it takes from the system
    not_compared: list[str]  # the searches of the other interfaces that the files have
    switches: list[str]  # its variables and functions by which the program changes its answers


class BuildFailed(ValueError):
    def __init__(self, message: str, glue: str | None) -> None:
        super().__init__(message)
        self.glue = glue  # for the user to edit, unless it was theirs


class _Attempt(NamedTuple):
    library: str | None = None
    messages: str = ""
    culprit: str | None = None  # the file that did not compile


class Builder:
    def __init__(self, paths: Sequence[str], flags: Sequence[str], folder: Path) -> None:
        self._flags = flags
        every_flag = [*shlex.split(os.environ.get("CFLAGS", "")), *flags]
        spelled = re.findall(r"\0-I\0?([^\0]+)", "\0" + "\0".join(every_flag))
        self._stage = Stage(folder, paths, spelled)
        self._tools = Toolchain(folder, every_flag, any(map(is_cpp, paths)))
        self._files = [*paths]  # to compile
        self._added: dict[str, bool] = {}  # files from the tree, and whether each compiles
        self._supplied: dict[str, str] = {}  # the kind of each stand-in that is linked
        self._missing_headers: dict[str, None] = {}
        self._borrowed: list[str] = []
        self._units: list[Unit] = []  # of the latest build
        self.files_read: set[str] = set()

    def targets(self, wanted: list[str]) -> Iterator[Built]:
        """The library, built for each way of calling it that its functions leave open.

        Its interface must be one of those wanted.
        """
        interface = wanted[0] if len(wanted) == 1 else None
        texts = {path: self._stage.text_of(path) for path in self._files}
        own = [path for path, text in texts.items() if re.search(r"\bcompare_compile\s*\(", text)]
        if own:
            yield self._with_users_glue(own[0], interface)
            return
        glue = Glue(interface or "regexp", self._files[0], [])
        if any(standins.needs_sysv_macros(text) for text in texts.values()):
            glue.stand_ins["GETC"] = SYSV_MACROS
        found = self._entries(glue)
        chosen = self._choose(found, wanted, glue)
        searches = {INTERFACES[name].needs[1] for name in ("re_comp", "posix", "gnu")}
        others = searches & {f.name for f in found[0].search.unit.functions}
        others |= {way.search.name for way in found if self._is_called(way.search.name)}
        ways = (
            (way, calls) for way in found if way.interface == chosen for calls in ways_to_call(way)
        )
        for way, glue.calls in islice(ways, _MOST_WAYS):
            glue.interface, glue.main = chosen, way.compile.unit.path
            glue.arguments = [*(path for path in self._files if path != glue.main), *self._flags]
            library = self._mended(glue)
            names = [*glue.left_out, *(name for name, line in glue.stand_ins.items() if line)]
            yield self._built(library, chosen, glue.text(), names)._replace(
                is_users_glue=False,
                functions=way.names,
                not_compared=sorted(others - {*way.names}),
                switches=self._switches(),
            )

    def _with_users_glue(self, path: str, interface: str | None) -> Built:
        text = self._stage.text_of(path)
        named = re.search(r'#\s*define\s+COMPARE_INTERFACE\s+"(\w+)"', text)
        if (interface := interface or (named[1] if named else None)) not in COMPARABLE:
            raise ValueError(
                f'{path} needs --interface NAME, or a line #define COMPARE_INTERFACE "NAME". '
                f"The names are {', '.join(COMPARABLE)}"
            )
        self._drop_included(text, path)
        while not (attempt := self._attempt(text, path, path)).library:
            if not self._give_up_on(attempt.culprit):
                raise BuildFailed(self._explain(attempt.messages), None)
        return self._built(attempt.library, str(interface), text, [])

    def _built(self, library: str, interface: str, glue: str, names: list[str]) -> Built:
        names = [*self._missing_headers, *names]
        for name, kind in self._supplied.items():
            if kind != "OPTIONAL":
                names.append(f"{name} = 0" if kind == "VARIABLE" else name)
        added = [os.path.relpath(path) for path, compiles in self._added.items() if compiles]
        names = [*dict.fromkeys(names)]
        return Built(library, interface, glue, True, [], names, added, self._borrowed, [], [])

    # Finding the library

    def _entries(self, glue: Glue) -> list[Entries]:
        self._drop_included("", "glue.c")
        units = [self._unit(glue.head(), path) for path in self._files]
        if found := entries.find(units):
            return found
        functions = [function for unit in units for function in unit.functions]
        for interface, function in entries.compilers_in(functions):
            compile, search = INTERFACES[interface].needs[:2]
            partner = re.sub(f"(?i){compile}$", search, function.name)
            if unit := self._add_file_for(partner, glue.head()):
                return entries.find([*units, unit])
        return []

    def _drop_included(self, glue: str, glue_path: str) -> None:
        """A file that another includes is no unit of its own."""
        for path in self._files:
            self._stage.unit((glue if path == glue_path else self._stage.text_of(path), path))
        included = self._stage.included
        alone = [path for path in self._files if os.path.realpath(path) not in included]
        self._files = alone or self._files[:1]

    def _choose(self, found: list[Entries], wanted: list[str], glue: Glue) -> str:
        """The interface that the program calls, and of several the one that shows most."""
        offered = [*dict.fromkeys(way.interface for way in found)]
        if not (choices := [name for name in offered if name in wanted]):
            cause = failures.why_not_found(self._stage, wanted, offered)
            raise BuildFailed(cause, None if offered else glue.text())
        if len({way.compile.unit for way in found if way.interface in choices}) > 1 and choices[1:]:
            raise ValueError(
                f"those files hold several libraries; say --interface {' or '.join(choices)}"
            )
        called = (name for name in choices if self._is_called(INTERFACES[name].needs[0]))
        return next(called, choices[0]) if choices[1:] else choices[0]

    def _switches(self) -> list[str]:
        """What the program sets in the library, and the glue does not."""
        defined = {name for unit in self._units for name in unit.exports}
        called = (name for name in _SETTERS if name in defined and self._is_called(name))
        variables = sorted(switches_in(self._units))
        return [*called, *(name for name in variables if self._program_has(rf"\b{name}\s*=[^=]"))]

    def _is_called(self, function: str) -> bool:
        return self._program_has(rf"(?:[=(!;{{)]|\breturn|^[ \t])\s*{function}\s*\(")

    def _program_has(self, pattern: str) -> bool:
        """In a file that is not the library's."""
        read = {*self._stage.included, *map(os.path.realpath, self._files)}
        paths = self._stage.tree.sources_with(pattern)
        return any(os.path.realpath(path) not in read for path in paths)

    # Compiling and linking

    def _mended(self, glue: Glue) -> str:
        """Build, and answer the compiler's complaints for as long as that changes anything."""
        for _ in range(_MOST_ROUNDS):
            attempt = self._attempt(glue.text(), "glue.c", glue.main)
            if standins.declare_allocators(glue, attempt.messages):
                continue
            if attempt.library:
                return attempt.library
            if not (
                self._give_up_on(attempt.culprit)
                or standins.learn(glue, self._stage, attempt.messages)
            ):
                break
        raise BuildFailed(self._explain(attempt.messages), glue.text())

    def _give_up_on(self, path: str | None) -> bool:
        """A file that we added, and that does not compile, makes way for stand-ins."""
        if path not in self._added:
            return False
        self._added[path] = False
        self._files.remove(path)
        return True

    def _attempt(self, glue: str, glue_path: str, main: str) -> _Attempt:
        head = glue.partition(MARK)[0] if MARK in glue else ""
        self._stage.follow(glue)
        self._supplied, self._missing_headers = {}, {}
        try:
            units = [self._preprocessed(glue_path, (glue, glue_path))]
            units += (self._unit(head, path) for path in self._files if path != main)
        except BuildFailed as failure:
            return _Attempt(messages=str(failure))
        while True:
            objects, warnings = [], ""
            for unit, needed in zip(units, needed_in(units), strict=True):
                # C++ is too much for our reading, so all of it is compiled.
                text = unit.text if self._tools.for_cpp else unit.text_with_only(needed)
                if (compiled := self._tools.compile(text)).failed:
                    return _Attempt(None, compiled.messages, unit.path)
                objects.append(compiled.product)
                warnings += compiled.messages
            missing = self._missing_from(objects, units, is_users_glue=glue_path == main)
            if not (added := self._add_files_for(missing, units, head)):
                break
            units += added
        self._units = units
        for name in missing:
            if any(name in family for family in REGEX_FUNCTIONS):
                return _Attempt(messages=f"error: undefined regex function '{name}'")
            if is_a_given_table(name, units):
                return _Attempt(messages=f"error: undefined table '{name}'")
        self._supplied = {name: standins.kind_of(name, units) for name in missing}
        linked = self._tools.link([*objects, self._runtime()])
        return _Attempt(None if linked.failed else linked.product, warnings + linked.messages)

    def _missing_from(
        self, objects: list[str], units: list[Unit], is_users_glue: bool
    ) -> list[str]:
        """What the linker cannot find, and what it would find in libc with another meaning."""
        defined, undefined = self._tools.symbols_of(objects)
        declared = {name for unit in units for name in unit.from_the_system}
        missing = [*undefined_in(self._tools.link(objects).messages)]
        missing += sorted(undefined & {"regerror", "error"} - declared)
        self._borrowed = []
        for family in REGEX_FUNCTIONS:
            for name in sorted(undefined.intersection(family) - {*missing}):
                # The system's function must never get a struct of the library's own.
                is_meant = (is_users_glue or name in declared) and defined.isdisjoint(family)
                (self._borrowed if is_meant else missing).append(name)
        if "compare_substitute" not in defined:
            missing.append("compare_substitute")
        return [name for name in dict.fromkeys(missing) if name != "compare_stop"]

    def _runtime(self) -> str:
        lines = "\n".join(f"{kind}({name})" for name, kind in self._supplied.items() if kind)
        text = template("runtime").replace("/* MORE STAND-INS */", lines)
        return self._tools.compile(self._tools.preprocess(text).product).product

    def _add_files_for(self, missing: list[str], units: list[Unit], head: str) -> list[Unit]:
        wanted = (name for name in missing if not standins.is_better_replaced(name, units))
        added = (self._add_file_for(name, head, is_a_given_table(name, units)) for name in wanted)
        return [*filter(None, added)]

    def _add_file_for(self, name: str, head: str, needs_a_value: bool = False) -> Unit | None:
        """Add the nearest file of the tree that defines the name."""
        known = {*map(os.path.realpath, [*self._files, *self._added]), *self._stage.included}
        defining = rf"^(?!extern|#)(?:[\w*][^\n(=]*\W)?{name}\b|,\s*{name}\s*=[^=]"
        paths = (
            p for p in self._stage.tree.sources_with(defining) if os.path.realpath(p) not in known
        )
        for path in islice(paths, _MOST_FILES_TRIED if len(self._added) < _MOST_FILES_ADDED else 0):
            try:
                unit = self._unit(head, path)
            except BuildFailed:
                continue
            # A table that the program fills as it runs would be all zeros here.
            if name in unit.exports and (not needs_a_value or unit.gives_a_value_to(name)):
                self._files.append(path)
                self._added[path] = True
                return unit
        return None

    def _unit(self, head: str, path: str) -> Unit:
        return self._preprocessed(path, (head, "glue.c"), (self._stage.text_of(path), path))

    def _preprocessed(self, path: str, *parts: tuple[str, str]) -> Unit:
        text, messages, failed = self._tools.preprocess(self._stage.unit(*parts))
        self.files_read |= {*files_in(text), *self._stage.texts}
        # A header's #error is about a system that is gone. The library's own is meant.
        faulty = re.findall(r"(?m)^(.+?):\d+:.* error: ", messages)
        if failed and (not faulty or any(not file.lower().endswith(".h") for file in faulty)):
            raise BuildFailed(self._explain(messages), Glue("regexp", path, []).text())
        self._missing_headers |= dict.fromkeys(missing_headers(text))
        return Unit(path, text, self._stage.texts.keys())

    def _explain(self, messages: str) -> str:
        return failures.explain(messages, self._stage, [*self._missing_headers])
