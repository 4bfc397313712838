"""Find and read the sources and the makefiles of a tree."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from compat._base.encodings import MARKS
from compat._tools.csource.packing import is_packed
from compat._tools.walk import walk

# After the ending can come that of a template, of a file that was split, or of a CD-ROM's version.
_SOURCE = re.compile(
    r"(?is).*\.([chylmi]|cc|cp|[chity]pp|[chity]xx|[ch]\+\+|hh|hp|ii|in[cl]|tcc|mm|yy|ll|lex|xs|pc)"
    r"([._]?in|\.(a[a-z]|sh|cmake|dist|template))?(;\d+)?"
)
MAKEFILE = re.compile(r"(?is)(gnu|i)?makefile.*|.*\.ma?k(;\d+)?")
TEST_PROGRAM = re.compile("(?i)test|^try|demo|^timer")  # in the name of a library's own driver
_HISTORY = {".git", ".hg", ".svn", "CVS"}
_SAMPLE = 1 << 14
_CONTROL = re.compile("[\1-\6\16-\31\34-\37]")
_WIDE = re.compile(r"\0(?:[^\0]\0{1,3}){4}")  # NULs between characters are not padding.
_END_OF_TEXT = re.compile(r"\x1a(?<![^\s;}/\0]\x1a)")  # Ctrl-Z, unless it is inside a literal
_SPLIT_NAME = re.compile(r"\\\n(?<=\w\\\n)(\w+)")
# Text such as "what??!" is not enough to show that a file uses trigraphs.
_SURELY_TRIGRAPHS = re.compile(r"(?m)\?\?(?:[<>/]$|=[ \t]*(?:if|def|inc))|\)\s?\?\?<")
_TRIGRAPHS = dict(zip("=(/)'<!>-", "#[\\]^{|}~", strict=True))


class File(NamedTuple):
    name: str
    path: str
    text: str
    is_makefile: bool


class Skipped(NamedTuple):
    """A file that was skipped. `is_trouble` means that reading it failed."""

    name: str
    reason: str
    is_trouble: bool = False


def read_all(paths: Sequence[str]) -> Iterator[File | Skipped]:
    """Yield each file once, however many links lead to it. Skip links to folders."""
    seen: set[tuple[int, int]] = set()
    for top in paths:
        errors: list[OSError] = []
        base = top if len(paths) == 1 else None
        for path in _below(top, errors) if os.path.isdir(top) else [top]:
            name = _name_of(path, base)
            try:
                yield from _read(path, name, seen, is_named=path == top)
            except MemoryError:
                yield Skipped(name, "too large for the memory", is_trouble=True)
            except UnicodeDecodeError as error:
                yield Skipped(name, f"not valid {error.encoding}: {error.reason}", is_trouble=True)
            except OSError as error:
                is_trouble = path == top or (_is_wanted(name) and error.errno != errno.ELOOP)
                yield Skipped(name, error.strerror or str(error), is_trouble)
        for failure in errors:
            yield Skipped(_name_of(failure.filename, base), str(failure.strerror), is_trouble=True)


def is_glue(text: str) -> bool:
    """Return whether a file is glue for `compare`, which a user may have written or edited."""
    return "compare_search" in text and bool(re.search(r"\bcompare_compile\s*\(", text))


def is_generated(text: str) -> bool:
    """Return whether a file is glue or a recorder, and so no part of the user's program."""
    return is_glue(text) or "written by `regexp-compat record`" in text[:_SAMPLE]


def _name_of(path: str, base: str | None) -> str:
    return os.path.normpath(path[len(base) :].lstrip(os.sep) or path if base else path)


def _below(top: str, errors: list[OSError]) -> Iterator[str]:
    links = []
    for entry in walk(top, _files_before_folders, errors.append):
        if not entry.is_symlink():
            yield entry.path
        elif _is_wanted(entry.name) or os.path.isfile(entry.path):
            links.append(entry.path)
    yield from links  # They come last, so that a file is known by its own name.


def _files_before_folders(entries: Iterable[os.DirEntry[str]]) -> list[os.DirEntry[str]]:
    kept = (entry for entry in entries if entry.name not in _HISTORY)
    return sorted(kept, key=lambda entry: (entry.is_dir(follow_symlinks=False), entry.name))


def _is_wanted(base: str) -> bool:
    return bool(_SOURCE.fullmatch(base) or MAKEFILE.fullmatch(base))


def _read(
    path: str, name: str, seen: set[tuple[int, int]], is_named: bool
) -> Iterator[File | Skipped]:
    status, base = os.stat(path), os.path.basename(path)
    is_wanted = is_named or _is_wanted(base)
    if not stat.S_ISREG(status.st_mode):
        if is_wanted:
            yield Skipped(name, "not a regular file")
        return
    working_copy = re.sub(r"(?:RCS[/\\])?([^/\\]*),v$|SCCS[/\\]s\.([^/\\]*)$", r"\1\2", path)
    is_history = not is_named and working_copy != path and os.path.exists(working_copy)
    if is_history or (status.st_ino and (status.st_dev, status.st_ino) in seen):
        return
    seen.add((status.st_dev, status.st_ino))
    with open(path, "rb") as file:
        if is_packed(base, head := file.read(_SAMPLE)):
            yield Skipped(name, "packed; unpack it first, into an empty folder")
            return
        if not is_wanted:
            seen.remove((status.st_dev, status.st_ino))  # A link to it may have a source's name.
            return
        text, *after_the_end = _END_OF_TEXT.split(_decode(head + file.read()), maxsplit=1)
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > 8 + min(len(text), _SAMPLE) // 50:
        yield Skipped(name, "binary")
    elif _WIDE.search(text, 0, _SAMPLE):
        yield Skipped(name, "it has NULs between its characters. If it is UTF-16, convert it")
    elif is_named or not is_generated(text):
        if any(re.search(r"re_?(?:g?comp|g?exec|gcmp|search)", rest) for rest in after_the_end):
            yield Skipped(name, "what follows its Ctrl-Z, where DOS saw no more")
        is_makefile = bool(MAKEFILE.fullmatch(base)) and not _SOURCE.fullmatch(base)
        yield File(name, path, _as_compilers_read(text), is_makefile)


def _decode(data: bytes) -> str:
    """Return the text, in which a byte that is not UTF-8 becomes a surrogate and is not lost."""
    mark = next(filter(data.startswith, MARKS), b"")
    return data[len(mark) :].decode(MARKS.get(mark, "utf-8"), "surrogateescape")


def _as_compilers_read(text: str) -> str:
    text = text.replace("\0", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "??" in text and _SURELY_TRIGRAPHS.search(text):
        text = re.sub(r"\?\?([-=(/)'<!>])", lambda found: _TRIGRAPHS[found[1]], text)
    return _SPLIT_NAME.sub("\\1\\\\\n", text)  # This joins a split name, and keeps line numbers.
