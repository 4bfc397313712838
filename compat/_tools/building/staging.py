"""Copy a program's files for the compiler, with each #include resolved.

This lets us find headers anywhere in the tree, writes nothing beside the sources, and hides CR and
Ctrl-Z from the compiler. A header that is nowhere does not stop the preprocessor, but is noted.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from compat._tools.building.glue import MARK, OWN_GLUE, words_of
from compat._tools.building.tree import Tree
from compat._tools.csource import files, lexer
from compat._tools.quoting import c_string, from_octal

_INCLUDE = re.compile(r'(?m)^[ \t]*#[ \t]*include[ \t]*(["<])((?<=")[^"\n]+|[^>\n]+)[">]')
_PRAGMA = re.compile(r"(?m)^[ \t]*#[ \t]*pragma[ \t]+weak.*")  # They name another linker's aliases.
_MISSING = re.compile(r'(?m)^#pragma compare_missing "(\S*)"')
# An old program may have its own, for a system that is gone. Only the compiler's rules find those.
_STANDARD_HEADER = re.compile(r"(assert|ctype|errno|limits|setjmp|string|std(arg|def|io|lib))\.h")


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
        self._include_folders = include_folders
        self.texts: dict[str, str] = {}  # of all that was read, by real path
        self.included: set[str] = set()
        self._staged: dict[str, str] = {}  # the name of each file's copy
        self._left_out: set[str] = set()
        self._numbers = count()
        for path in given:
            self.text_of(path)
        self.tree = Tree(self._in_the_program(given[0]))

    def _in_the_program(self, path: str) -> str:
        """Return a file of the program. A glue file can be anywhere, so use the one it includes."""
        text = self.text_of(path)
        included = _INCLUDE.search(text.partition(MARK)[2])
        return from_octal(included[2]) if included and os.path.isabs(included[2]) else path

    def included_by_glue(self) -> list[str]:
        """Return the names in the #include lines of any glue file that was given."""
        texts = filter(files.is_glue, map(self.text_of, self.given))
        return [name for text in texts for _, name in _INCLUDE.findall(text)]

    def text_of(self, path: str) -> str:
        if (real := os.path.realpath(path)) not in self.texts:
            *_, file = files.read_all([path])
            if isinstance(file, files.Skipped):
                if path in self.given:
                    raise ValueError(f"{path}: {file.reason}")
                return ""
            self.texts[real] = file.text
        return self.texts[real]

    def follow(self, glue: str) -> None:
        """Leave out the headers that the glue's COMPARE_LEAVES_OUT names."""
        left_out = {*map(_base, words_of("COMPARE_LEAVES_OUT", glue))}
        if left_out != self._left_out:
            self._left_out, self._staged = left_out, {}

    def unit(self, *parts: tuple[str, str]) -> str:
        """Return the input for the compiler, from texts that are each given with their path."""
        pending: list[str] = []
        whole = template("prelude") + "".join(self._resolved(*part, pending) for part in parts)
        for path in pending:  # The list grows as we go.
            name = self._staged[os.path.realpath(path)]
            write(self._folder / name, self._resolved(self.text_of(path), path, pending))
        return whole

    def _resolved(self, text: str, path: str, pending: list[str]) -> str:
        def line_marker(line: int) -> str:
            return f"#line {line} {c_string(path.replace(os.sep, '/'))}\n"

        def replace(include: re.Match[str]) -> str:
            if code[include.start(1)] == " ":  # It is in a comment.
                return include[0]
            lines = self._inclusion(include[2], include[1] == '"', path, pending)
            number = text.count("\n", 0, include.start()) + 1
            return "".join(f"{line}\n" for line in lines) + line_marker(number)

        text = _PRAGMA.sub("", text)
        code = lexer.mask(text, is_lex=False)
        return line_marker(1) + _INCLUDE.sub(replace, text) + "\n"

    def _inclusion(
        self, name: str, is_quoted: bool, includer: str, pending: list[str]
    ) -> Iterator[str]:
        """Yield the lines that replace an #include."""
        base = _base(name)
        if base in self._left_out:
            return
        if base == "varargs.h":
            yield template("varargs")
            return
        own_folder = [os.path.dirname(includer)] if is_quoted else []
        if found := _first_file(name, [*own_folder, *self._include_folders]):
            yield f'#include "{self._stage(found, pending)}"'
            return
        if _STANDARD_HEADER.fullmatch(name.lower()):
            yield f"#include <{base}>"
            return
        # The system's regex.h or regexp.h would belong to another library.
        is_the_librarys = base.startswith("reg") and not self._is_glue(includer)
        found = self._guess(name, includer)
        if found and (is_quoted or is_the_librarys):
            yield from self._guarded(found, pending)
            return
        yield from (f"#if __has_include(<{name}>)", f"#include <{name}>", "#else")
        if found:
            yield from self._guarded(found, pending)
        else:
            yield f'#pragma compare_missing "{base}"'
        yield "#endif"

    def _is_glue(self, path: str) -> bool:
        return path == OWN_GLUE or "compare_compile" in self.text_of(path)

    def _guess(self, name: str, includer: str) -> str | None:
        """Look for a file that the compiler would not find. It is never the includer itself."""
        folders = [os.path.dirname(path) for path in (includer, *self.given)]
        # Files from DOS have capitals in their names, but not where they are included.
        places = [_first_file(name, folders), _first_file(name.upper(), folders)]
        if _base(name).endswith(".h"):
            places += (path for path in self.given if _base(path) == _base(name))
        found = next(filter(None, places), None) or self.tree.header(name, includer)
        return found if found and os.path.realpath(found) != os.path.realpath(includer) else None

    def _guarded(self, path: str, pending: list[str]) -> Iterator[str]:
        """Include a file that we guessed at, unless that would be inside itself."""
        name = self._stage(path, pending)
        guard = f"COMPARE_INSIDE_{name.partition('.')[0]}"
        yield from (f"#ifndef {guard}", f"#define {guard}", f'#include "{name}"')
        yield from (f"#undef {guard}", "#endif")

    def _stage(self, path: str, pending: list[str]) -> str:
        """Return the name of the file's copy, which is written later if it is new."""
        if (real := os.path.realpath(path)) not in self._staged:
            self._staged[real] = f"staged{next(self._numbers)}.h"
            self.included.add(real)
            pending.append(path)
        return self._staged[real]


def _first_file(name: str, folders: Sequence[str]) -> str | None:
    if os.path.isabs(name):
        places = [from_octal(name)]  # That is how the glue writes an awkward byte of a path.
    else:
        places = [os.path.join(folder, name.replace("\\", "/")) for folder in folders]
    return next((os.path.normpath(path) for path in places if os.path.isfile(path)), None)


def write(path: Path, text: str) -> None:
    path.write_text(text, "utf-8", "surrogateescape")


def _base(path: str) -> str:
    return re.split(r"[/\\]", path)[-1].lower()
