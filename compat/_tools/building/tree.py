"""Look in the rest of a program's tree for a header, or for a file that may use or define a name.

The program is the folder of the library's file, with each folder above it that shows a sign of
being the same program. Glue files and recorders are never part of it.
"""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path

from compat._tools.csource import files
from compat._tools.csource.source import SourceFile
from compat._tools.walk import walk

_MAX_LEVELS = 4  # of folders above the file that it starts from
_MAX_FILES = 30_000
_LARGEST_FILE = 4 << 20
_MAX_MAKEFILES = 6
_TEXTS_KEPT = 2000
_SYSTEM_FOLDERS = ("sys/", "machine/", "bits/")
_SOURCE = re.compile(r"(?is).*\.(c|cc|cp|cpp|cxx|c\+\+)")
_HEADER = re.compile(r"(?is).*\.(h|hh|hpp|hxx|ih)")
_BUILD_FILE = re.compile(rf"{files.MAKEFILE.pattern}|configure.*|cmakelists\.txt")
_NEAR_HEADERS = re.compile(rf"{_BUILD_FILE.pattern}|include|.*\.h")
_NAMES_OF_PARTS = ("src", "lib", "source")


class Tree:
    def __init__(self, member: str) -> None:
        self._member = Path(os.path.abspath(member))
        self._start = self._member.parent
        self._text_of = lru_cache(_TEXTS_KEPT)(_text_of)

    def header(self, name: str, includer: str) -> str | None:
        """Return the nearest file whose path ends with the name, or else a header with its base."""
        parts = [part for part in name.lower().replace("\\", "/").split("/") if part not in ".."]
        found = self._by_name.get(parts[-1], []) if parts else []
        fitting = [p for p in found if [*map(str.lower, p.parts[-len(parts) :])] == parts]
        if not fitting and _HEADER.fullmatch(name) and not name.startswith(_SYSTEM_FOLDERS):
            fitting = found
        folder = Path(includer).absolute().parent
        nearest = min(fitting, key=lambda path: _distance(folder, path), default=None)
        return str(nearest) if nearest else None

    def makefiles(self) -> Iterator[str]:
        """Yield the text of the nearest makefiles that have -D flags, without their comments."""
        texts = (text for _, text in self._texts(self._files, files.MAKEFILE) if "-D" in text)
        return (re.sub("#.*", "", text) for text in islice(texts, _MAX_MAKEFILES))

    def sources_with(self, pattern: str, *words: str) -> Iterator[str]:
        """Yield the C files that have one of the words and match `pattern`, the nearest first."""
        return self._files_with(_SOURCE, pattern, words)

    def headers_with(self, pattern: str, *words: str) -> Iterator[str]:
        return self._files_with(_HEADER, pattern, words)

    def _files_with(
        self, kind: re.Pattern[str], pattern: str, words: Iterable[str]
    ) -> Iterator[str]:
        search = re.compile(pattern, re.MULTILINE).search
        for path, text in self._texts(self._files, kind):
            if any(word in text for word in words) and search(text):
                yield str(path)

    def _texts(self, paths: Iterable[Path], kind: re.Pattern[str]) -> Iterator[tuple[Path, str]]:
        """Yield each file whose name is of that kind, with its text."""
        named = (path for path in paths if kind.fullmatch(path.name))
        return ((path, text) for path in named if (text := self._text_of(path)))

    @cached_property
    def _files(self) -> list[Path]:
        return sorted(_files_below(self._root), key=lambda path: _distance(self._start, path))

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        """Index the files that an #include can mean, which may lie outside the program."""
        root = self._root
        for folder in islice(_folders_above(root), _MAX_LEVELS):
            if not any(_NEAR_HEADERS.fullmatch(path.name) for path in _listing(folder)):
                break
            root = folder
        tops = (f for f in _folders_above(root) if f == Path.cwd() or (f / ".git").exists())
        root = root if root == Path.cwd() else next(tops, root)
        by_name: dict[str, list[Path]] = {}
        for path in dict.fromkeys([*self._files, *_files_below(root, with_hidden=True)]):
            by_name.setdefault(path.name.lower(), []).append(path)
        return by_name

    @cached_property
    def _root(self) -> Path:
        root = self._start
        for folder in islice(_folders_above(root), _MAX_LEVELS):
            if not self._is_part_of_its_parent(root):
                break
            root = folder
        return root

    def _is_part_of_its_parent(self, folder: Path) -> bool:
        """Return whether the folder above builds this one, or uses what is in it."""
        above, inside = _listing(folder.parent), _listing(folder)
        name = rf"(?<![\w.-]){re.escape(folder.name)}(?![\w.-])"
        build_files = [text for _, text in self._texts(above, _BUILD_FILE)]
        if any(re.search(name, text) for text in build_files):
            return True
        sources = [text for _, text in self._texts(above, _SOURCE)]
        included = {
            path for text in sources for path in re.findall(r'#\s*include\s*"([^"\n]+)"', text)
        }
        headers = {path.name for path in inside} - {path.name for path in above}
        if any(re.search(f"{name}/", path) or path in headers for path in included):
            return True
        is_named_as_a_part = folder.name in _NAMES_OF_PARTS
        if any(_is_a_program(path, text) for path, text in self._texts(inside, _SOURCE)):
            return is_named_as_a_part and bool(build_files)
        called = {name for text in sources for name in re.findall(r"(\w+)\s*\(", text)}
        return is_named_as_a_part or bool(build_files) or not called.isdisjoint(self._functions)

    @cached_property
    def _functions(self) -> set[str]:
        """The public functions of the library's file."""
        sources = (
            SourceFile(p.name, str(p), text) for p, text in self._texts([self._member], _SOURCE)
        )
        functions = (function for source in sources for function in source.functions)
        return {f.name for f in functions if "static" not in f.prefix and f.name != "main"}


def _is_a_program(path: Path, text: str) -> bool:
    """Return whether a file has a `main` that is not just a library's test."""
    may_be = "main" in text and not files.TEST_PROGRAM.search(path.name)
    return may_be and SourceFile(path.name, str(path), text).has_main


def _text_of(path: Path) -> str:
    """Return the text of one of the program's files, or nothing for any other file."""
    if os.path.isfile(path) and os.path.getsize(path) < _LARGEST_FILE:
        for file in files.read_all([str(path)]):
            if isinstance(file, files.File) and not files.is_generated(file.text):
                return file.text
    return ""


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _folders_above(folder: Path) -> Iterator[Path]:
    """Yield the folders above one, up to the top of its repository, and none that is shared."""
    while not ((folder / ".git").exists() or _is_shared(folder) or _is_shared(folder.parent)):
        yield (folder := folder.parent)


def _files_below(root: Path, with_hidden: bool = False) -> Iterator[Path]:
    """Yield the files below a folder. Those in hidden folders come last, if at all."""

    def is_entered(name: str) -> bool:
        return not _is_shared(root) and name != ".git" and (with_hidden or name[0] != ".")

    def choose(entries: Iterable[os.DirEntry[str]]) -> list[os.DirEntry[str]]:
        keyed = {(e.is_dir(follow_symlinks=False), e.name[0] == ".", e.name): e for e in entries}
        return [keyed[key] for key in sorted(keyed) if not key[0] or is_entered(key[2])]

    entries = walk(str(root), choose, on_error=lambda _: None)
    return (Path(entry.path) for entry in islice(entries, _MAX_FILES))


def _is_shared(folder: Path) -> bool:
    """Return whether a folder is one that contains other programs too."""
    shared = folder.parent, Path(os.path.expanduser("~")), Path(tempfile.gettempdir())
    return folder in shared


def _distance(folder: Path, path: Path) -> tuple[int, int]:
    """Return the number of steps up from the folder, and of all steps to the file."""
    steps = Path(os.path.relpath(path, folder)).parts
    return steps.count(".."), len(steps)
