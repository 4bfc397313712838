"""Find and read the sources and the makefiles of a tree."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._base.encodings import guess_encoding
from compat._tools.csource import packing

# After the ending can come that of a template, of a file that was split, or of a CD-ROM's version.
_SOURCE = re.compile(
    r"(?is).*\.([chylmi]|cc|cp|[chity]pp|[chity]xx|[ch]\+\+|hh|hp|ii|in[cl]|tcc|mm|yy|ll|lex|xs|pc)"
    r"([._]?in|\.(a[a-z]|sh|cmake|dist|template))?(;\d+)?"
)
_MAKEFILE = re.compile(r"(?is)(gnu|i)?makefile.*|.*\.ma?k(;\d+)?")
_HISTORY = {".git", ".hg", ".svn", "CVS"}
_SAMPLE = 1 << 14
_CONTROL = re.compile("[\1-\6\16-\31\34-\37]")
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
    is_trouble: bool


def read_all(paths: Sequence[str]) -> Iterator[File | Skipped]:
    """Yield each file once, however many links lead to it. Skip links to folders."""
    seen: set[tuple[int, int]] = set()
    for top in paths:
        below = _walk(top) if os.path.isdir(top) else iter([top])
        for path in below:
            is_below = len(paths) == 1 and path != top
            where = path.filename if isinstance(path, OSError) else path
            name = os.path.relpath(where, top) if is_below else os.path.normpath(where)
            try:
                if isinstance(path, OSError):
                    raise path
                yield from _read(path, name, seen, is_named=path == top)
            except MemoryError:
                yield Skipped(name, "too large for the memory", is_trouble=True)
            except OSError as error:
                is_other = not isinstance(path, OSError) and not _is_wanted(name)
                is_trouble = path == top or not (is_other or error.errno == errno.ELOOP)
                yield Skipped(name, error.strerror or str(error), is_trouble)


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
            if entry.is_symlink():
                if _is_wanted(entry.name) or os.path.isfile(entry.path):
                    links.append(entry.path)
            elif not entry.is_dir():
                yield entry.path
    yield from links  # Last, so that a file is known by its own name.


def _is_wanted(base: str) -> bool:
    return bool(_SOURCE.fullmatch(base) or _MAKEFILE.fullmatch(base))


def _read(
    path: str, name: str, seen: set[tuple[int, int]], is_named: bool
) -> Iterator[File | Skipped]:
    status, base = os.stat(path), os.path.basename(path)
    is_wanted = is_named or _is_wanted(base)
    if not stat.S_ISREG(status.st_mode):
        if is_wanted:
            yield Skipped(name, "not a regular file", is_trouble=False)
        return
    working_copy = re.sub(r"(?:RCS[/\\])?([^/\\]*),v$|SCCS[/\\]s\.([^/\\]*)$", r"\1\2", path)
    is_history = not is_named and working_copy != path and os.path.exists(working_copy)
    if is_history or (status.st_ino and (status.st_dev, status.st_ino) in seen):
        return
    with open(path, "rb") as file:
        how = packing.how_to_unpack(path, head := file.read(_SAMPLE))
        if not (how or is_wanted):
            return
        seen.add((status.st_dev, status.st_ino))
        text = "" if how else _decode(head + file.read())
    text, *after_the_end = _END_OF_TEXT.split(text, maxsplit=1)
    if how or len(_CONTROL.findall(text, 0, _SAMPLE)) > 8 + min(len(text), _SAMPLE) // 50:
        yield Skipped(name, how or "binary", is_trouble=False)
        return
    if any(re.search(r"re_?(?:g?comp|g?exec|gcmp|search)", rest) for rest in after_the_end):
        yield Skipped(name, "what follows its Ctrl-Z, where DOS saw no more", is_trouble=False)
    is_makefile = bool(_MAKEFILE.fullmatch(base)) and not _SOURCE.fullmatch(base)
    yield File(name, path, _as_compilers_read(text), is_makefile)


def _decode(data: bytes) -> str:
    encoding = guess_encoding(data[:_SAMPLE])
    errors = "strict" if encoding == "utf-8" else "replace"
    try:
        return data.decode(encoding, errors).lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _as_compilers_read(text: str) -> str:
    text = text.replace("\0", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if _SURELY_TRIGRAPHS.search(text):
        text = re.sub(r"\?\?([-=(/)'<!>])", lambda found: _TRIGRAPHS[found[1]], text)
    return _SPLIT_NAME.sub("\\1\\\\\n", text)  # This joins a split name, and keeps line numbers.
