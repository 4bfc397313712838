"""Look in the rest of a program's tree for a header, or for a file that may define a name."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

_MAX_LEVELS = 4  # of folders above the file that it starts from
_MAX_FILES = 30_000
_LARGEST_FILE = 4 << 20
_MAX_MAKEFILES = 6
_SYSTEM_FOLDERS = ("sys/", "machine/", "bits/")
_MAKEFILE = re.compile(r"(?i)(gnu|i)?makefile.*|.*\.ma?k")
_SOURCE = re.compile(r"(?i).*\.(c|cc|cp|cpp|cxx|c\+\+)")
_HEADER = re.compile(r"(?i).*\.(h|hh|hpp|hxx|ih)")
_PART_OF_A_PROGRAM = re.compile(
    r"(?i)(gnu|i)?makefile.*|configure.*|cmakelists.txt|include|.*\.[ch]"
)


class Tree:
    def __init__(self, member: str) -> None:
        self._start = Path(member).absolute().parent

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
        """Yield the text of the nearest makefiles, without their comments."""
        for path in islice(self._files_with(_MAKEFILE, "-D"), _MAX_MAKEFILES):
            yield re.sub("#.*", "", Path(path).read_text("latin-1"))

    def sources_with(self, pattern: str, word: str = "") -> Iterator[str]:
        """Yield the C files whose text matches `pattern`, the nearest first.

        `word` is some text that every match contains, which makes the search much quicker.
        """
        return self._files_with(_SOURCE, pattern, word)

    def headers_with(self, pattern: str) -> Iterator[str]:
        return self._files_with(_HEADER, pattern)

    def _files_with(self, kind: re.Pattern[str], pattern: str, word: str = "") -> Iterator[str]:
        search = re.compile(pattern.encode(), re.MULTILINE).search
        for path in self._files:
            with suppress(OSError):
                is_wanted = kind.fullmatch(path.name) and path.stat().st_size < _LARGEST_FILE
                text = path.read_bytes() if is_wanted and path.is_file() else None
                if text is not None and word.encode() in text and search(text):
                    yield str(path)

    @cached_property
    def _files(self) -> list[Path]:
        paths = islice(_walk(self._root(), with_hidden=False), _MAX_FILES)
        return sorted(paths, key=lambda path: _distance(self._start, path))

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        """Index the whole tree, which can be wider than the program whose C files we search."""
        root = self._root()
        for folder in takewhile(lambda folder: not _is_shared(folder), [root, *root.parents]):
            if folder == Path.cwd() or (folder / ".git").exists():
                root = folder
                break
        by_name: dict[str, list[Path]] = {}
        for path in dict.fromkeys([*self._files, *islice(_walk(root, True), _MAX_FILES)]):
            by_name.setdefault(path.name.lower(), []).append(path)
        return by_name

    def _root(self) -> Path:
        """Climb for as long as the folder above looks like part of the same program."""
        root = self._start
        for _ in range(_MAX_LEVELS):
            if (root / ".git").exists() or _is_shared(root) or _is_shared(root.parent):
                break
            names = []
            with suppress(OSError):
                names = os.listdir(root.parent)
            is_a_part = root.name in ("src", "lib", "source")
            if not (is_a_part or any(map(_PART_OF_A_PROGRAM.fullmatch, names))):
                break
            root = root.parent
        return root


def _walk(root: Path, with_hidden: bool) -> Iterator[Path]:
    """Yield the files below a folder. Those in hidden folders come last, if at all."""
    for folder, folders, names in os.walk(root):
        shown = [name for name in folders if name[0] != "." or (with_hidden and name != ".git")]
        folders[:] = [] if _is_shared(root) else sorted(shown, key=lambda n: (n[0] == ".", n))
        yield from (Path(folder, name) for name in sorted(names))


def _is_shared(folder: Path) -> bool:
    """Return whether a folder is one that contains other programs too."""
    shared = folder.parent, Path(os.path.expanduser("~")), Path(tempfile.gettempdir())
    return folder in shared


def _distance(folder: Path, path: Path) -> tuple[int, int]:
    """Return the number of steps up from the folder, and of all steps to the file."""
    steps = Path(os.path.relpath(path, folder)).parts
    return steps.count(".."), len(steps)
