"""Write the files that options name, without destroying anything that the user still needs."""

from __future__ import annotations

import os
import re
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from compat._tools.cli import streams

_STDOUT, _STDERR = 1, 2
_EXAMINED = 1 << 20  # bytes, from each end of a file


class FileKind(NamedTuple):
    """A kind of output, with patterns for the start and the end of every file of that kind."""

    name: str
    start: bytes
    end: bytes


SAVED_ANSWERS = FileKind(
    "a case file that compare saved",
    rb'\{\s*"format": \d+,\s*"interface": "\w+",\s*"source": "[^\n]* regexp-compat compare saw',
    rb"\]\s*\}",
)
JSON_REPORT = FileKind(
    "a JSON report of conform", rb'\{\s*"format": \d+,\s*"target": "[^\n]*\s*"files": ', rb"\]\s*\}"
)
JUNIT_REPORT = FileKind(
    "a JUnit report of conform",
    rb'<\?xml [^>]*>\s*<testsuites tests="\d+" failures="\d+" errors="0" skipped="\d+" name=',
    rb"</testsuites>|/>",
)


def check(path: Path, kind: FileKind, inputs: Iterable[str | Path | None] = ()) -> None:
    """Raise ValueError unless `write` may use the path. Call this before the run starts.

    An input that is None, or that names no file, is ignored.
    """
    if obstacle := _obstacle(path, kind, inputs):
        raise ValueError(f"cannot write {path}: {obstacle}")


def write(path: Path, kind: FileKind, pieces: Iterable[str]) -> None:
    """Write the text. The old file stays whole until the new one is complete.

    A stream that is already open, such as /dev/stdout, is continued and not truncated.
    """
    check(path, kind)  # The file may have changed during the run.
    data = (piece.encode() for piece in pieces)
    try:
        descriptor = _descriptor_of(path)
        if descriptor == _STDOUT:
            with suppress(streams.ReaderGone):
                for piece in data:
                    streams.write(piece)
        elif descriptor is not None or _is_stream(path):
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.writelines(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _obstacle(path: Path, kind: FileKind, inputs: Iterable[str | Path | None]) -> str | None:
    """Return the reason that the path must not be written, or None."""
    if _is_stream(path):
        return None
    exists = path.exists()
    if exists and any(name and os.path.exists(name) and path.samefile(name) for name in inputs):
        return "it is one of the inputs. Choose another name"
    if _descriptor_of(path) is not None:
        return None
    if exists and not path.is_file():
        return "it is a folder" if path.is_dir() else "it is not a regular file"
    if exists and path.stat().st_size and not _is_of_kind(path, kind):
        return f"it exists, and is not {kind.name}. Choose another name, or remove it first"
    folder = path.resolve().parent
    if not folder.is_dir():
        return "its folder does not exist"
    if not os.access(folder, os.W_OK):
        return "its folder is read-only"
    return "it is read-only" if exists and not os.access(path, os.W_OK) else None


def _is_stream(path: Path) -> bool:
    """Return whether the path is a pipe or a device, which has no contents to lose."""
    try:
        return stat.S_IFMT(path.stat().st_mode) in (stat.S_IFIFO, stat.S_IFCHR)
    except FileNotFoundError:
        return False


def _descriptor_of(path: Path) -> int | None:
    """Return the descriptor of ours that the path stands for, as /dev/stderr and /dev/fd/3 do."""
    is_numbered = path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve()
    for descriptor in [int(path.name)] if is_numbered else [_STDOUT, _STDERR]:
        with suppress(OSError):
            opened = os.fstat(descriptor)
            # On Windows, every pipe and device has the inode 0.
            if opened.st_ino and os.path.samestat(path.stat(), opened):
                return descriptor
    return None


def _is_of_kind(path: Path, kind: FileKind) -> bool:
    with path.open("rb") as file:
        start = file.read(_EXAMINED)
        file.seek(max(path.stat().st_size - _EXAMINED, 0))
        end = file.read()
    return bool(re.match(kind.start, start) and re.search(rb"(?:%b)\s*\Z" % kind.end, end))


def _replace(path: Path, data: Iterable[bytes]) -> None:
    draft = path.with_name(f".regexp-compat-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
