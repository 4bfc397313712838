"""The C `regexp` struct: a compiled pattern, and the spans of its latest match."""

from __future__ import annotations

from functools import cached_property
from operator import index
from typing import Any, cast

from compat._base import strings
from compat._base.strings import AnyString, MaybeNone
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.dialect import dialect_of
from compat._syntax import v8_layout
from compat._syntax.egrep import Bsd44Parser, V8Parser
from compat._syntax.options import MOST_SUBEXPS, PLAIN, Options
from compat._syntax.tree import Node

V8, BSD44 = dialect_of(V8Parser), dialect_of(Bsd44Parser)


class Regexp(objects.Spans[AnyString]):
    """What regcomp returns. Threads can share the pattern by taking a `copy.copy` each."""

    __module__ = "compat.v8"

    @property
    def pattern(self) -> AnyString:
        """The pattern that was compiled."""
        return cast(AnyString, self._compiled.pattern)

    @property
    def regstart(self) -> AnyString:
        """The character that must begin a match, or an empty string if none is obvious."""
        return self._as_kind(self._hints.start)

    @property
    def reganch(self) -> int:
        """1 if the pattern is a single branch that opens with ^, or 0."""
        return int(self._hints.anchored)

    @property
    def regmust(self) -> AnyString | MaybeNone:
        """The text that the original looked for before it tried to match, or None."""
        must = self._hints.must
        return None if must is None else self._as_kind(must)

    @property
    def regmlen(self) -> int:
        """The length of regmust."""
        return len(self._hints.must or "")

    @property
    def program(self) -> bytes:
        """The original's compiled code. A character above U+00FF shows as `?`."""
        return v8_layout.program(self._tree, self._compiled.nsubexp)

    @cached_property
    def _tree(self) -> Node:
        """As it was written, which is how the copies that ignored case laid it out."""
        compiled = self._compiled
        parser = compiled.dialect.parser(compiled.pattern, compiled.options._replace(icase=False))
        return cast(Node, parser.parse())

    @cached_property
    def _hints(self) -> v8_layout.Hints:
        return v8_layout.hints(self._tree)

    def _as_kind(self, text: str) -> AnyString:
        return cast(AnyString, strings.as_kind(text, type(self._compiled.pattern)))

    def __repr__(self) -> str:
        compiled = self._compiled
        changed = zip(Options._fields, compiled.options, PLAIN, strict=True)
        notes = [f", {name}={value}" for name, value, default in changed if value != default]
        if (start := self.startp[0]) is not None:
            notes.append(f", last match {start}:{self.endp[0]}")
        return f"<Regexp {compiled.dialect.parser.NAME} {compiled.pattern!r}{''.join(notes)}>"

    def __reduce__(self) -> tuple[object, ...]:
        compiled = self._compiled
        options, name = compiled.options, compiled.dialect.parser.NAME
        fields = name, compiled.pattern, *stored.match_of(self, options.nsubexp)
        if options == PLAIN:
            return _unpickle, (1, *fields)
        return _unpickle, (2, *fields, options.icase, options.nsubexp, options.star_only)


def options_of(icase: object, nsubexp: int, star_only: object) -> Options:
    nsubexp = index(nsubexp)
    if not 1 <= nsubexp <= MOST_SUBEXPS:
        raise ValueError(f"nsubexp must be from 1 to {MOST_SUBEXPS}, not {nsubexp}")
    return Options(icase=bool(icase), nsubexp=nsubexp, star_only=bool(star_only))


def not_a_prog(prog: object) -> TypeError:
    return TypeError(f"prog must be a Regexp from regcomp, not {type(prog).__name__}")


@stored.known_as("compat._regexp")
def _unpickle(version: int, *fields: Any) -> Regexp:
    """Format 2 is format 1 with the options after it."""
    if (version, len(fields)) not in ((1, 4), (2, 7)) or fields[0] not in ("v8", "bsd44"):
        raise stored.unreadable("Regexp", version)
    name, pattern, spans, matched, *given = fields
    options = options_of(*given) if given else PLAIN
    dialect = V8 if name == "v8" else BSD44
    prog: Regexp = Regexp(dialect.compile(strings.up_to_nul(pattern, "pattern"), options))
    stored.restore(prog, options.nsubexp, spans, matched)
    return prog
