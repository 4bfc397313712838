"""Find and read the sources and the makefiles of a tree."""

from __future__ import annotations

import codecs
import errno
import os
import re
import stat
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# The endings are those of a template for configure, and of a file that was split for posting.
_SOURCE = re.compile(r"(?i).*\.([chylmi]|cc|[ch]pp|cxx|hh|inc|yy|ll|xs|pc)(\.in|\.a[a-z])?", re.S)
_MAKEFILE = re.compile(r"(?i)(gnu|i)?makefile.*|.*\.mk", re.DOTALL)
_HISTORY = {".git", ".hg", ".svn", "CVS", "RCS", "SCCS"}
_SAMPLE = 4096
_STRAY_NULS = 8  # A sample with more of them is binary.


class File(NamedTuple):
    name: str
    text: str
    is_makefile: bool


class Passed(NamedTuple):
    """A file that was not read. It is trouble unless it can have held no source."""

    name: str
    reason: str
    is_trouble: bool


def read_all(paths: Sequence[str]) -> Iterator[File | Passed]:
    """Each file once, whatever links lead to it. Links to folders are not followed."""
    seen: set[tuple[int, int]] = set()
    for top in paths:
        for path in _walk(top) if os.path.isdir(top) else [top]:
            is_below = len(paths) == 1 and path != top
            where = path.filename if isinstance(path, OSError) else path
            name = os.path.relpath(where, top) if is_below else os.path.normpath(where)
            try:
                if isinstance(path, OSError):
                    raise path
                if found := _read(path, name, seen):
                    yield found
            except OSError as error:
                is_trouble = error.errno != errno.ELOOP or path == top
                yield Passed(name, error.strerror or str(error), is_trouble)


def _walk(top: str) -> Iterator[str | OSError]:
    pending, links = [top], []
    while pending:
        try:
            with os.scandir(pending.pop()) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            yield error
            continue
        folders = [entry for entry in entries if entry.is_dir(follow_symlinks=False)]
        pending += (folder.path for folder in reversed(folders) if folder.name not in _HISTORY)
        for entry in entries:
            is_wanted = _SOURCE.fullmatch(entry.name) or _MAKEFILE.fullmatch(entry.name)
            if is_wanted and entry.is_symlink():
                links.append(entry.path)  # Last, so that a file is known by its own name.
            elif is_wanted and not entry.is_dir():
                yield entry.path
    yield from links


def _read(path: str, name: str, seen: set[tuple[int, int]]) -> File | Passed | None:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        return Passed(name, "not a regular file", is_trouble=False)
    if status.st_ino and (status.st_dev, status.st_ino) in seen:
        return None
    seen.add((status.st_dev, status.st_ino))
    with open(path, "rb") as file:
        text = _decode(file.read())
    if text.count("\0", 0, _SAMPLE) > min(_STRAY_NULS, len(text) // 100):
        return Passed(name, "binary", is_trouble=False)
    text = text.replace("\r\n", "\n")
    base = os.path.basename(path)
    is_makefile = bool(_MAKEFILE.fullmatch(base)) and not _SOURCE.fullmatch(base)
    return File(name, text if "\n" in text else text.replace("\r", "\n"), is_makefile)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    # Without a mark, UTF-16 shows in C source as a NUL beside nearly every character.
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        highs = data[high:_SAMPLE:2]
        if 0 not in data[low:_SAMPLE:2] and highs.count(0) > 0.8 * len(highs):
            return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")
