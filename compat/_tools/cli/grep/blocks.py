"""Read files in blocks of whole lines, as the data arrives.

Each block is the lines that one read completed, and each line ends with a plain LF.
"""

from __future__ import annotations

import codecs
import re
import select
from collections.abc import Iterable, Iterator
from io import RawIOBase
from itertools import chain
from os import PathLike

from compat._base.encodings import MARKS, marked_encoding

_CHUNK = 1 << 18
_HEAD = 1 << 12
_EVERY_OTHER_BYTE_IS_NUL = rb"\0([^\0]\0){3}"


class UnmarkedEncoding(ValueError):
    """A file would be misread as UTF-8, and does not say what else it is."""


def raw_blocks(stream: RawIOBase) -> Iterator[bytes]:
    """Yield blocks of raw bytes, as fgets would read them."""
    return map(_with_final_newline, _whole_lines(_chunks(stream)))


def text_blocks(
    stream: RawIOBase, encoding: str | None, allows_nuls: bool = False
) -> Iterator[bytes]:
    """Yield blocks converted to UTF-8. If the file is read as UTF-8, invalid bytes are kept."""
    for index, block in enumerate(_whole_lines(_as_utf_8(_chunks(stream), encoding))):
        if index == 0:
            if not (encoding or allows_nuls):
                _reject_utf_16(block[:_HEAD])
            block = block.removeprefix(codecs.BOM_UTF8)
            if b"\n" not in block:  # This is the whole file, so it may have classic Mac line ends.
                block = block.replace(b"\r", b"\n")
        if block:
            yield _with_final_newline(block.replace(b"\r\n", b"\n") if b"\r" in block else block)


def read_lines(path: str | PathLike[str]) -> list[bytes]:
    """Return the non-empty lines of a file, or of standard input for `-`."""
    is_stdin = str(path) == "-"
    with open(0 if is_stdin else path, "rb", buffering=0, closefd=not is_stdin) as stream:
        try:
            return [line for line in b"".join(text_blocks(stream, None)).split(b"\n") if line]
        except UnmarkedEncoding as error:
            raise ValueError(f"{path}: {error}; save it as UTF-8") from error


def _reject_utf_16(head: bytes) -> None:
    """Raise an error for text that would just fail to match. A binary file has runs of NULs."""
    if 0 in head and b"\0\0\0" not in head and re.search(_EVERY_OTHER_BYTE_IS_NUL, head):
        raise UnmarkedEncoding("it may be UTF-16 without a byte order mark")


def _with_final_newline(block: bytes) -> bytes:
    return block if block.endswith(b"\n") else block + b"\n"


def _chunks(stream: RawIOBase) -> Iterator[bytes]:
    while (chunk := stream.read(_CHUNK)) != b"":
        if chunk is None:  # The file is non-blocking, and no data is ready.
            select.select([stream], [], [])
        else:
            yield chunk


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    pending: list[bytes | memoryview] = []
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if end:
            yield b"".join([*pending, memoryview(chunk)[:end]])
            pending.clear()
        pending.append(chunk[end:])
    if rest := b"".join(pending):
        yield rest


def _as_utf_8(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    head = b""
    for chunk in chunks:
        head += chunk
        if not any(mark.startswith(head) for mark in MARKS):
            break
    marked = marked_encoding(head)
    encoding = codecs.lookup(encoding or marked).name
    if encoding in ("utf-16", "utf-32"):  # Python's codecs with these names require a BOM.
        encoding = marked if marked.startswith(encoding) else f"{encoding}-le"
    if encoding.startswith("utf-8"):
        return chain([head], chunks)
    texts = codecs.iterdecode(chain([head], chunks), encoding, "replace")
    return (text.encode("utf-8", "replace") for text in texts)
