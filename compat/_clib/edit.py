"""AWKLIB's string editing functions. Each returns the edited string."""

from __future__ import annotations

import sys
from typing import overload

from compat._base import strings
from compat._base.strings import Buffer, Kind, String
from compat._clib.backend import named_in

_public = named_in("compat.awklib")


@overload
def strins(s: str, i: String, pos: int) -> str: ...
@overload
def strins(s: Buffer, i: String, pos: int) -> bytes: ...
@_public
def strins(s: String, i: String, pos: int) -> str | bytes:
    """Insert the string `i` at `pos`."""
    text, kind = _read_with_position(s, pos)
    inserted = strings.read(i, "insertion").text_for(kind, "insertion")
    return strings.as_kind(text[:pos] + inserted + text[pos:], kind)


@overload
def strcins(s: str, ch: int | String, pos: int) -> str: ...
@overload
def strcins(s: Buffer, ch: int | String, pos: int) -> bytes: ...
@_public
def strcins(s: String, ch: int | String, pos: int) -> str | bytes:
    """Insert `ch`, a character or its code, at `pos`. Inserting a NUL truncates the string."""
    text, kind = _read_with_position(s, pos)
    char = character(ch, kind, "character")
    return strings.as_kind(text[:pos] + (char and char + text[pos:]), kind)


@overload
def strccat(s: str, c: int | String) -> str: ...
@overload
def strccat(s: Buffer, c: int | String) -> bytes: ...
@_public
def strccat(s: String, c: int | String) -> str | bytes:
    """Append `c`, a character or its code."""
    text, kind = strings.read(s, "string")
    return strings.as_kind(text + character(c, kind, "character"), kind)


@overload
def strdel(s: str, pos: int, n: int) -> str: ...
@overload
def strdel(s: Buffer, pos: int, n: int) -> bytes: ...
@_public
def strdel(s: String, pos: int, n: int) -> str | bytes:
    """Delete `n` characters from `pos`, or as many as there are."""
    text, kind = _read_with_position(s, pos)
    if n < 0:
        raise ValueError(f"cannot delete {n} characters")
    return strings.as_kind(text[:pos] + text[pos + n :], kind)


@overload
def strcdel(s: str, pos: int) -> str: ...
@overload
def strcdel(s: Buffer, pos: int) -> bytes: ...
@_public
def strcdel(s: String, pos: int) -> str | bytes:
    """Delete the character at `pos`."""
    return strdel(s, pos, 1)


def _read_with_position(s: String, pos: int) -> strings.CString:
    string = strings.read(s, "string")
    if not 0 <= pos <= len(string.text):
        raise ValueError(f"pos {pos} is outside the string, of length {len(string.text)}")
    return string


def character(ch: int | String, kind: Kind, role: str) -> str:
    """Return a character argument, or its code, as text. NUL gives the empty string."""
    if isinstance(ch, int):
        if kind is bytes and not 0 <= ch <= 0xFF:
            raise ValueError(f"the character code {ch} does not fit in a byte")
        if not 0 <= ch <= sys.maxunicode:
            raise ValueError(f"there is no character with the code {ch}")
        return chr(ch).strip("\0")
    char = strings.read(ch, role).text_for(kind, role)
    length = str.__len__(ch) if isinstance(ch, str) else memoryview(ch).nbytes
    if length != 1:
        raise ValueError(f"expected one character, not {length}")
    return char
