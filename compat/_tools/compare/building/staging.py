"""Copy a program's files for the compiler, as `scan` reads them, with each #include resolved.

So a header can be left out at any depth, nothing is written beside the sources, and the compiler
meets no CR or Ctrl-Z. A header that is nowhere does not stop the preprocessor, which only names it.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from compat._tools.compare.building.glue import MARK
from compat._tools.compare.building.tree import Tree
from compat._tools.scan import files

_INCLUDE = re.compile(r'(?m)^[ \t]*#[ \t]*include[ \t]*(["<])((?<=")[^"\n]+|[^>\n]+)[">]')
_PRAGMA = re.compile(r"(?m)^[ \t]*#[ \t]*pragma[ \t]+weak.*")  # They name another linker's aliases.
_MISSING = re.compile(r'(?m)^#pragma compare_missing "(\S*)"')
_NO_GUARD = re.compile(r"(?i)\.(c|cc|cpp|cxx|ih|inc|def|tbl)$")
# An old program may have its own, for a system that is gone.
_ALWAYS_THE_SYSTEMS = re.compile(
    r"(assert|ctype|errno|limits|setjmp|string|std(arg|def|io|lib))\.h"
)


def missing_headers(preprocessed: str) -> list[str]:
    return _MISSING.findall(preprocessed)


def template(name: str) -> str:
    return Path(__file__).with_name(f"{name}.c.in").read_text("ascii")


class Stage:
    def __init__(self, folder: Path, given: Sequence[str], include_folders: Sequence[str]) -> None:
        if named := next(filter(os.path.isdir, given), None):
            raise ValueError(
                f"{named} is a folder. `regexp-compat scan` will say which files to give"
            )
        if len({*map(os.path.realpath, given)}) < len(given):
            raise ValueError("a file is given twice")
        self._folder, self.given = folder, given
        self._near = [*dict.fromkeys([*map(os.path.dirname, given), *include_folders])]
        self.texts: dict[str, str] = {}  # of all that was read, by real path
        self.included: set[str] = set()
        self._staged: dict[str, str] = {}  # the name of each file's copy
        self._terms: tuple[set[str], str] = set(), ""
        for path in given:
            self.text_of(path)
        self.tree = Tree(self._in_the_program(given[0]))

    def _in_the_program(self, path: str) -> str:
        """A glue file can be kept anywhere, so go by the library that it includes."""
        text = self.text_of(path)
        included = _INCLUDE.search(text.partition(MARK)[2])
        return included[2] if included and os.path.isabs(included[2]) else path

    def text_of(self, path: str) -> str:
        if (real := os.path.realpath(path)) not in self.texts:
            *_, file = files.read_all([path])
            if isinstance(file, files.Passed):
                if path in self.given:
                    raise ValueError(f"{path}: {file.reason}")
                return ""
            self.texts[real] = _with_its_own_bytes(file.text, path)
        return self.texts[real]

    def follow(self, glue: str) -> None:
        """Take from the glue which headers to leave out, and which names it has hidden."""
        named = re.search(r'#\s*define\s+COMPARE_LEAVES_OUT\s+"([^"]*)"', glue)
        left_out = {*map(_base, named[1].split() if named else ())}
        terms = left_out, "|".join(re.findall(r"#define (\w+) system_", glue))
        if terms != self._terms:
            self._terms, self._staged = terms, {}

    def unit(self, *parts: tuple[str, str]) -> str:
        """The text for the compiler, of parts that are each a text and the path that it is from."""
        pending: list[str] = []
        whole = template("prelude") + "".join(self._resolved(*part, pending) for part in parts)
        for path in pending:  # It grows.
            name = self._staged[os.path.realpath(path)]
            text = self._resolved(self.text_of(path), path, pending)
            if not _NO_GUARD.search(path):  # Few headers had one.
                text = f"#pragma once\n/* {name} */\n{text}"
            write(self._folder / name, text)
        return whole

    def _resolved(self, text: str, path: str, pending: list[str]) -> str:
        def place(line: int) -> str:
            return '#line {} "{}"\n'.format(line, path.replace("\\", "/").replace('"', "'"))

        def replace(include: re.Match[str]) -> str:
            lines = self._inclusion(include[2], include[1] == '"', path, pending)
            return "".join(f"{line}\n" for line in lines) + place(
                text.count("\n", 0, include.start()) + 1
            )

        if hidden := self._terms[1]:
            # Old compilers let a function be declared, and then be defined as static.
            text = re.sub(rf"\bstatic\b(?=[\w\s*]{{0,40}}\b(?:{hidden})\s*\()", "", text)
        text = _PRAGMA.sub("", text)
        return place(1) + _INCLUDE.sub(replace, text) + "\n"

    def _inclusion(
        self, name: str, is_quoted: bool, includer: str, pending: list[str]
    ) -> Iterator[str]:
        base = _base(name)
        if base in self._terms[0]:
            return
        if base == "varargs.h":
            yield template("varargs")
            return
        if _ALWAYS_THE_SYSTEMS.fullmatch(name.lower()):
            yield f"#include <{base}>"
            return
        # The system's header of a library's name is that of another library.
        is_the_librarys = base.startswith("reg") and "compare_compile" not in self.text_of(includer)
        found = self._nearby(name, includer)
        if not found and (is_quoted or is_the_librarys):
            found = self.tree.header(name, includer)
        if found:
            yield self._include(found, pending)
            return
        yield from (f"#if __has_include(<{name}>)", f"#include <{name}>", "#else")
        if found := self.tree.header(name, includer):
            yield self._include(found, pending)
        else:
            yield f'#pragma compare_missing "{base}"'
        yield "#endif"

    def _nearby(self, name: str, includer: str) -> str | None:
        """Files from DOS have capitals in their names, and not where they are included."""
        name = name.replace("\\", "/")
        folders = os.path.dirname(includer), *self._near
        places = [os.path.join(folder, n) for folder in folders for n in (name, name.upper())]
        places += (path for path in self.given if _base(path) == _base(name))
        return next((os.path.normpath(path) for path in places if os.path.isfile(path)), None)

    def _include(self, path: str, pending: list[str]) -> str:
        if (real := os.path.realpath(path)) not in self._staged:
            self._staged[real] = f"staged{len(self._staged)}.h"
            self.included.add(real)
            pending.append(path)
        return f'#include "{self._staged[real]}"'


def write(path: Path, text: str) -> None:
    path.write_text(text, "utf-8", "surrogateescape")


def _with_its_own_bytes(text: str, path: str) -> str:
    """`write` must give a file that is not UTF-8 its bytes back, or its literals would change."""
    try:
        Path(path).read_bytes().decode("utf-8")
    except UnicodeDecodeError:
        return text.encode("latin-1", "replace").decode("ascii", "surrogateescape")
    return text


def _base(path: str) -> str:
    return re.split(r"[/\\]", path)[-1].lower()
