"""The files that the user gave, with the tools to preprocess them and the rest of their tree."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from compat._tools.building.entries import Entries, FunctionIndex
from compat._tools.building.failures import BuildFailure, Problem
from compat._tools.building.glue import OWN_GLUE
from compat._tools.building.staging import Stage, missing_headers
from compat._tools.building.toolchain import Toolchain, is_cpp
from compat._tools.csource.unit import Unit, files_in
from compat._tools.interfaces import COMPARABLE

_MAX_FILES_TRIED = 10  # for one missing name


class Project:
    """Preprocesses a library's files, and finds its functions in them."""

    def __init__(self, paths: Sequence[str], flags: Sequence[str], folder: Path) -> None:
        self.flags = flags
        every_flag = [*shlex.split(os.environ.get("CFLAGS", "")), *flags]
        include_folders = re.findall(r"\0-I\0?([^\0]+)", "\0" + "\0".join(every_flag))
        self.stage = Stage(folder, paths, include_folders)
        for_cpp = any(map(is_cpp, [*paths, *self.stage.included_by_glue()]))
        self.tools = Toolchain(folder, every_flag, for_cpp)
        self.files = [*paths]  # those that are compiled by themselves
        self.files_read: set[str] = set()
        self.missing_headers: dict[str, None] = {}
        self._units: dict[tuple[str, str], Unit] = {}

    def unit(self, head: str, path: str) -> Unit:
        """Return a file, preprocessed with the head of the glue before it."""
        return self.preprocessed(path, (head, OWN_GLUE), (self.stage.text_of(path), path))

    def preprocessed(self, path: str, *parts: tuple[str, str]) -> Unit:
        """Return the unit for some texts, each given with the path that it is from."""
        product = self.tools.preprocess(self.stage.unit(*parts))
        if (key := (path, product.path)) in self._units:
            return self._units[key]
        text, errors = product.text(), product.errors()
        self.files_read |= {*files_in(text), *self.stage.texts}
        # A header's #error is about a system that is gone. One in the library itself is meant.
        if product.failed and not (errors and all(e.file.lower().endswith(".h") for e in errors)):
            self.tools.check_usable()
            output = [] if errors else product.messages.splitlines()
            raise BuildFailure(Problem.PREPROCESSOR, output=output, diagnostics=errors)
        if path in self.files:
            self.missing_headers |= dict.fromkeys(missing_headers(text))
        self._units[key] = Unit(path, text, self.stage.texts.keys())
        return self._units[key]

    def drop_included_files(self) -> None:
        """Stop compiling by itself any given file that another one includes."""
        for path in self.files:
            self.stage.unit((self.stage.text_of(path), path))
        alone = [path for path in self.files if os.path.realpath(path) not in self.stage.included]
        self.files = alone or self.files[:1]

    def find_library(self, wanted: Sequence[str], head: str = "") -> list[Entries]:
        """Return each way to call the files' library, with those of the chosen interface first."""
        self.drop_included_files()
        units = [self.unit(head, path) for path in self.files]
        found = FunctionIndex(units).ways() or self._with_search_from_the_tree(units, head)
        offered = [*dict.fromkeys(way.interface for way in found)]
        if not (choices := [name for name in offered if name in wanted]):
            self.tools.check_usable()
            raise BuildFailure(Problem.OTHER_INTERFACE if found else Problem.NO_LIBRARY, offered)
        if len({way.compile.unit for way in found if way.interface in choices}) > 1 and choices[1:]:
            raise ValueError(
                f"those files contain several libraries; say --interface {' or '.join(choices)}"
            )
        called = (name for name in choices if self.program_calls(COMPARABLE[name].compile_name))
        chosen = next(called, choices[0]) if choices[1:] else choices[0]
        return sorted(found, key=lambda way: way.interface != chosen)

    def _with_search_from_the_tree(self, units: list[Unit], head: str) -> list[Entries]:
        for interface, function in FunctionIndex(units).stock_compilers():
            name = re.sub(f"(?i){interface.compile_name}$", interface.search_name, function.name)
            for unit in self.units_defining(name, head):
                self.files.append(unit.path)
                return FunctionIndex([*units, unit]).ways()
        return []

    def units_defining(self, name: str, head: str) -> Iterator[Unit]:
        """Yield the other files of the tree that define a name, the nearest first."""
        # A definition starts in the first column, or has a brace or a parameter soon after it.
        defining = (
            rf"^(?!extern|#)(?:[\w*][^\n(=]*\W)?{name}\b|,\s*{name}\s*=[^=]"
            rf"|^[ \t\w*]*\b{name}\s*\([^;{{}}()]*\)\s*(?:/\*(?s:.)*?\*/\s*)*[{{\w]"
        )
        for path in islice(self.program_files_with(defining, name), _MAX_FILES_TRIED):
            try:
                unit = self.unit(head, path)
            except BuildFailure:
                continue
            if name in unit.exports:
                yield unit

    def program_calls(self, function: str) -> bool:
        call = rf"(?:[=(!;{{)]|\breturn|^[ \t])\s*{function}\s*\("
        return any(self.program_files_with(call, function))

    def program_files_with(self, pattern: str, *words: str) -> Iterator[str]:
        """Yield the C files that have one of the words and match, other than the library's."""
        library = {*self.stage.included, *map(os.path.realpath, self.files)}
        paths = self.stage.tree.sources_with(pattern, *words)
        return (path for path in paths if os.path.realpath(path) not in library)
