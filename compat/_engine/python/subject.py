"""Show the matchers as little of a subject as they need, always as a `str` without a NUL."""

from __future__ import annotations

from collections.abc import Iterator

from compat import _strings
from compat._engine.python import settings
from compat._strings import Kind, String

_GROWTH = 4


def windows(subject: String, start: int, only_for: Kind | None) -> Iterator[tuple[str, bool]]:
    """Ever longer texts from `start`, each with whether it reaches the end of the string.

    They grow geometrically, so starting over on each costs a constant factor, and a search of a
    large buffer takes time in proportion to how far it had to look.
    """
    size = settings.limits.short_text + 1
    while True:
        text, length = _read(subject, start, start + size, only_for)
        if not 0 <= start <= length:
            raise ValueError(f"start {start} is outside the string, of length {length}")
        text, nul, _ = text.partition("\0")
        yield text, bool(nul) or start + size >= length
        size *= _GROWTH


def _read(subject: String, start: int, stop: int, only_for: Kind | None) -> tuple[str, int]:
    if isinstance(subject, str):
        _strings.check_kind(only_for, str, "pattern")
        return subject[start:stop], len(subject)
    with _strings.byte_view(subject, "string") as view:
        _strings.check_kind(only_for, bytes, "pattern")
        return str(view[start:stop], "latin-1"), len(view)
