"""Read lines as they arrive, from files as people save them.

Both readers yield batches, each of the complete lines that one read brought, without their ends.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from io import BufferedIOBase
from itertools import chain
from typing import AnyStr

_CHUNK = 1 << 16
# UTF-32's marks come first, since one of them opens with one of UTF-16's.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_BOM = "\ufeff"
_MARKS = {_BOM.encode(encoding): encoding for encoding in _MARKED}


def raw_lines(stream: BufferedIOBase) -> Iterator[list[bytes]]:
    """What fgets would read, less the newline."""
    for block in _whole_lines(_chunks(stream), b"\n"):
        yield block.removesuffix(b"\n").split(b"\n")


def text_lines(stream: BufferedIOBase, encoding: str | None) -> Iterator[list[str]]:
    """Decoded lines. In UTF-8, a byte that does not fit becomes a lone surrogate."""
    for index, block in enumerate(_whole_lines(_decode(_chunks(stream), encoding), "\n")):
        if index == 0:
            block = block.removeprefix(_BOM)
            if "\n" not in block:  # This is the whole file, so it may be an old Mac's.
                block = block.replace("\r", "\n")
        if block:
            yield block.replace("\r\n", "\n").removesuffix("\n").split("\n")


def _chunks(stream: BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: stream.read1(_CHUNK), b"")


def _whole_lines(chunks: Iterable[AnyStr], newline: AnyStr) -> Iterator[AnyStr]:
    nothing = newline[:0]
    pending: list[AnyStr] = []
    for chunk in chunks:
        end = chunk.rfind(newline) + 1
        if end:
            pending.append(chunk[:end])
            yield nothing.join(pending)
            pending.clear()
        pending.append(chunk[end:])
    if rest := nothing.join(pending):
        yield rest


def _decode(chunks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    head = b""
    for chunk in chunks:
        head += chunk
        if not any(mark.startswith(head) for mark in _MARKS):
            break
    guess = _guess_encoding(head)
    encoding = codecs.lookup(encoding or guess).name
    if encoding in ("utf-16", "utf-32"):  # Python's codecs of these names insist on a mark.
        encoding = guess if guess.startswith(encoding) else f"{encoding}-le"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    return codecs.iterdecode(chain([head], chunks), encoding, errors)


def _guess_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if 0 in head:
        # UTF-16 accounts for the NULs: as halves of most characters, or at least of the newlines.
        for encoding in "utf-16-le", "utf-16-be":
            text = head.decode(encoding, "ignore")
            mostly_narrow = 2 * len(text.encode("latin-1", "ignore")) > len(text)
            if "\0" not in text and (mostly_narrow or 0 < text.count("\n") == head.count(b"\n")):
                return encoding
    return "utf-8"
