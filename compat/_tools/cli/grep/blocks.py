"""Read blocks of whole lines as they arrive, from files as people save them.

Each block is what one read completed, and each of its lines ends with a newline alone.
"""

from __future__ import annotations

import codecs
import select
from collections.abc import Iterable, Iterator
from io import RawIOBase
from itertools import chain
from os import PathLike

from compat._base.encodings import MARKS, guess_encoding

_CHUNK = 1 << 18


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


def read_lines(path: str | PathLike[str]) -> list[bytes]:
    """Those of a file, or for `-` of standard input, that are not blank."""
    is_stdin = str(path) == "-"
    with open(0 if is_stdin else path, "rb", buffering=0, closefd=not is_stdin) as stream:
        return [line for line in b"".join(text_blocks(stream, None)).split(b"\n") if line]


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
        if not any(mark.startswith(head) for mark in MARKS):
            break
    guess = guess_encoding(head)
    encoding = codecs.lookup(encoding or guess).name
    if encoding in ("utf-16", "utf-32"):  # Python's codecs of these names insist on a mark.
        encoding = guess if guess.startswith(encoding) else f"{encoding}-le"
    if encoding.startswith("utf-8"):
        return chain([head], chunks)
    texts = codecs.iterdecode(chain([head], chunks), encoding, "replace")
    return (text.encode("utf-8", "replace") for text in texts)
