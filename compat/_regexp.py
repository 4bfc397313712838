"""The C `regexp` struct: a compiled pattern, and the spans of its latest match."""

from __future__ import annotations

from functools import cached_property

from compat import _strings
from compat._dialects import DIALECTS, Dialect
from compat._engine import backend
from compat._engine.program import UNSET, Slots
from compat._syntax import v8_layout
from compat._syntax.tree import Node

_PICKLE_FORMAT = 1


class Regexp(backend.LastMatch):
    """What regcomp returns. Threads can share the pattern by taking a `copy.copy` each."""

    __module__ = "compat.v8"

    def __init__(
        self,
        dialect: Dialect,
        pattern: str | bytes,
        found: tuple[Slots, str | bytes, int] | None = None,
    ) -> None:
        super().__init__(dialect.searcher(pattern), found)
        self._dialect = dialect
        self._pattern = pattern

    @property
    def regstart(self) -> str | bytes:
        """The character that must begin a match, or an empty string if none is obvious."""
        return _strings.as_kind(self._hints.start, type(self._pattern))

    @property
    def reganch(self) -> int:
        """1 if the pattern is a single branch that opens with ^, or 0."""
        return int(self._hints.anchored)

    @property
    def regmust(self) -> str | bytes | None:
        """The text that the original looked for before it tried to match, or None."""
        must = self._hints.must
        return None if must is None else _strings.as_kind(must, type(self._pattern))

    @property
    def regmlen(self) -> int:
        """The length of regmust."""
        return len(self.regmust or "")

    @property
    def program(self) -> bytes:
        """The original's compiled code. A character above U+00FF shows as `?`."""
        return v8_layout.program(self._tree)

    @cached_property
    def _tree(self) -> Node:
        return self._dialect.parse(self._pattern)

    @cached_property
    def _hints(self) -> v8_layout.Hints:
        return v8_layout.hints(self._tree)

    def __repr__(self) -> str:
        start, end = self.startp[0], self.endp[0]
        match = "" if start is None else f", last match {start}:{end}"
        return f"<Regexp {self._dialect.name} {self._pattern!r}{match}>"

    def __reduce__(self) -> tuple[object, ...]:
        spans = tuple(zip(self.startp, self.endp, strict=True))
        return _unpickle, (
            _PICKLE_FORMAT,
            self._dialect.name,
            self._pattern,
            spans,
            self.group(),
        )


def check_prog(prog: object) -> None:
    if not isinstance(prog, Regexp):
        raise TypeError(f"prog must be a Regexp from regcomp, not {type(prog).__name__}")


def _unpickle(version: int, *stored: object) -> Regexp:
    """Stored pickles name this function, so it keeps its name and its module."""
    match version, stored:
        case 1, (str(dialect), str() | bytes() as pattern, tuple(spans), matched):
            slots = tuple(UNSET if offset is None else offset for span in spans for offset in span)
            found = (slots, matched, slots[0]) if isinstance(matched, (str, bytes)) else None
            return Regexp(DIALECTS[dialect], _strings.up_to_nul(pattern, "pattern"), found)
    raise ValueError(f"cannot read a pickled Regexp of format {version}; upgrade regexp-compat")
