"""Put a program's own files into the text for the compiler, as `scan` reads them.

So a header can be left out at any depth, nothing is written beside the sources, and the compiler
meets no CR or Ctrl-Z.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from compat._scan import files
from compat._scan.codebase import Codebase, is_header
from compat._scan.source import Source

_MOST_FILES = 200
_INCLUDE = re.compile(r'(?m)^[ \t]*#[ \t]*include[ \t]*["<]((?<=")[^"\n]+|[^>\n]+)[">]')
_PRAGMA = re.compile(r"(?m)^[ \t]*#[ \t]*pragma[ \t]+weak.*")  # They name another linker's aliases.
_ALWAYS_THE_SYSTEMS = ("stdio.h", "stdlib.h", "string.h", "ctype.h")


def read_with_includes(paths: Sequence[str], folders: Sequence[str]) -> Codebase:
    """The files, in order, and then what they include from their own folders or from `folders`."""
    if folder := next(filter(os.path.isdir, paths), None):
        raise ValueError(f"{folder} is a folder. `regexp-compat scan` will say which files to give")
    if len({*map(os.path.realpath, paths)}) < len(paths):
        raise ValueError("a file is given twice")
    sources, pending = [], [*paths]
    for path in pending:  # It grows.
        *_, file = files.read_all([path])
        if isinstance(file, files.Passed):
            if path in paths:
                raise ValueError(f"{path}: {file.reason}")
            continue
        sources.append(Source(file.name, path, file.text))
        near = [*map(os.path.dirname, (path, *paths)), *folders]
        for name in _INCLUDE.findall(file.text):
            places = (_in_any_case(folder, name) for folder in near)
            found = next(filter(os.path.isfile, places), None)
            if (
                found
                and len(pending) < _MOST_FILES
                and not any(os.path.samefile(found, one) for one in pending)
            ):
                pending.append(found)
    return Codebase(sources, [])


def _in_any_case(folder: str, name: str) -> str:
    """Files from DOS have capitals in their names, and not where they are included."""
    path = os.path.normpath(os.path.join(folder, name.replace("\\", "/")))
    return path if os.path.exists(path) else os.path.join(folder, name.upper())


class Splicer:
    def __init__(self, codebase: Codebase, glue: str) -> None:
        self._by_name = {_base(source.path): source for source in reversed(codebase.sources)}
        self._numbers = {source: number for number, source in enumerate(codebase.sources)}
        named = re.search(r'#\s*define\s+COMPARE_LEAVES_OUT\s+"([^"]*)"', glue)
        self._left_out = {*map(_base, named[1].split() if named else ())}
        # Old compilers let a function be declared, and then be defined as static.
        hidden = "|".join(re.findall(r"#define (\w+) system_", glue)) or "(?!)"
        self._static = re.compile(rf"\bstatic\b(?=[\w\s*]{{0,40}}\b(?:{hidden})\s*\()")

    def splice(self, text: str, path: str, within: tuple[Source, ...] = ()) -> str:
        def place(line: int) -> str:
            return '#line {} "{}"\n'.format(line, path.replace("\\", "/").replace('"', "'"))

        def replace(include: re.Match[str]) -> str:
            source = self._by_name.get(base := _base(include[1]))
            if base in self._left_out or source in within:
                return ""
            if base in _ALWAYS_THE_SYSTEMS or source is None:
                return f"#include <{base}>" if base in _ALWAYS_THE_SYSTEMS else include[0]
            inner = self.splice(source.text, source.path, (*within, source))
            if is_header(source):  # Few had a guard.
                guard = f"COMPARE_HAS_{self._numbers[source]}"
                inner = f"#ifndef {guard}\n#define {guard}\n{inner}#endif\n"
            return inner + place(text.count("\n", 0, include.start()) + 1)

        text = _PRAGMA.sub("", self._static.sub("", text))
        return place(1) + _INCLUDE.sub(replace, text) + "\n"


def _base(path: str) -> str:
    return re.split(r"[/\\]", path)[-1].lower()
