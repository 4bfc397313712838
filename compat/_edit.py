"""AWKLIB's small string editors. Each returns the edited string."""

from __future__ import annotations

from compat import _strings
from compat._strings import Kind, String


def strins(s: String, i: String, pos: int) -> str | bytes:
    """Insert the string `i` at `pos`."""
    text, kind = _read_with_position(s, pos)
    inserted = _strings.read(i, "insertion").text_for(kind, "insertion")
    return _strings.as_kind(text[:pos] + inserted + text[pos:], kind)


def strcins(s: String, ch: int | String, pos: int) -> str | bytes:
    """Insert the character `ch`, or the one with that code, at `pos`. A NUL ends the string."""
    text, kind = _read_with_position(s, pos)
    char = _character(ch, kind)
    return _strings.as_kind(text[:pos] + (char and char + text[pos:]), kind)


def strccat(s: String, c: int | String) -> str | bytes:
    """Append the character `c`, or the one with that code."""
    text, kind = _strings.read(s, "string")
    return _strings.as_kind(text + _character(c, kind), kind)


def strdel(s: String, pos: int, n: int) -> str | bytes:
    """Delete `n` characters from `pos`, or as many as there are."""
    text, kind = _read_with_position(s, pos)
    if n < 0:
        raise ValueError(f"cannot delete {n} characters")
    return _strings.as_kind(text[:pos] + text[pos + n :], kind)


def strcdel(s: String, pos: int) -> str | bytes:
    """Delete the character at `pos`."""
    return strdel(s, pos, 1)


def _read_with_position(s: String, pos: int) -> _strings.CString:
    string = _strings.read(s, "string")
    if not 0 <= pos <= len(string.text):
        raise ValueError(f"pos {pos} is outside the string, of length {len(string.text)}")
    return string


def _character(ch: int | String, kind: Kind) -> str:
    """The character as text, which is empty for NUL."""
    if isinstance(ch, int):
        if kind is bytes and not 0 <= ch <= 0xFF:
            raise ValueError(f"the character code {ch} does not fit in a byte")
        return chr(ch).strip("\0")
    char = _strings.read(ch, "character").text_for(kind, "character")
    if len(ch) != 1:
        raise ValueError(f"expected one character, not {len(ch)}")
    return char
