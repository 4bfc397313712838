"""Read blocks of whole lines as they arrive, from files as people save them.

Each block is what one read completed, and each of its lines ends with a newline alone.
"""

from __future__ import annotations

import codecs
import select
from collections.abc import Iterable, Iterator
from io import RawIOBase
from itertools import chain

_CHUNK = 1 << 18
# UTF-32's marks come first, since one of them opens with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def raw_blocks(stream: RawIOBase) -> Iterator[bytes]:
    """What fgets would read."""
    return map(_ended, _whole_lines(_chunks(stream)))


def text_blocks(stream: RawIOBase, encoding: str | None) -> Iterator[bytes]:
    """In UTF-8. If the file is taken to be that already, bytes that do not fit stay as they are."""
    for index, block in enumerate(_whole_lines(_as_utf_8(_chunks(stream), encoding))):
        if index == 0:
            block = block.removeprefix(codecs.BOM_UTF8)
            if b"\n" not in block:  # This is the whole file, so it may be an old Mac's.
                block = block.replace(b"\r", b"\n")
        if block:
            yield _ended(block.replace(b"\r\n", b"\n") if b"\r" in block else block)


def _ended(block: bytes) -> bytes:
    return block if block.endswith(b"\n") else block + b"\n"


def _chunks(stream: RawIOBase) -> Iterator[bytes]:
    while (chunk := stream.read(_CHUNK)) != b"":
        if chunk is None:  # Nothing has come yet, and the file was opened not to block.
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
        if not any(mark.startswith(head) for mark in _MARKS):
            break
    guess = _guess_encoding(head)
    encoding = codecs.lookup(encoding or guess).name
    if encoding in ("utf-16", "utf-32"):  # Python's codecs of these names insist on a mark.
        encoding = guess if guess.startswith(encoding) else f"{encoding}-le"
    if encoding.startswith("utf-8"):
        return chain([head], chunks)
    texts = codecs.iterdecode(chain([head], chunks), encoding, "replace")
    return (text.encode("utf-8", "replace") for text in texts)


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
