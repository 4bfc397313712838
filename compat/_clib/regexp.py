"""The C `regexp` struct: a compiled pattern, and the spans of its latest match."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from compat._base import strings
from compat._base.strings import AnyString, MaybeNone
from compat._clib import stored
from compat._clib.backend import objects
from compat._syntax.sizes import NSUBEXP
from compat._syntax.tree import Node
from compat._syntax.v8 import Bsd44Parser, V8Parser

if TYPE_CHECKING:
    from compat._syntax.v8_layout import Hints

_PICKLE_FORMAT = 3
_PARSERS = {parser.NAME: parser for parser in (V8Parser, Bsd44Parser)}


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
        from compat._syntax.v8_layout import program  # `import compat` does not need it.

        return program(self._tree, self._compiled.nsubexp)

    @cached_property
    def _tree(self) -> Node:
        """The tree without case folding, as the copies that ignored case compiled it."""
        return self._compiled.new_parser().whole_pattern()

    @cached_property
    def _hints(self) -> Hints:
        from compat._syntax.v8_layout import hints

        return hints(self._tree)

    def _as_kind(self, text: str) -> AnyString:
        return cast(AnyString, strings.as_kind(text, type(self._compiled.pattern)))

    def __repr__(self) -> str:
        pattern, options, alterations = stored.recipe_of(self._compiled)
        notes = [f", {name}={value!r}" for name, value in (options | alterations).items()]
        if (start := self.startp[0]) is not None:
            notes.append(f", last match {start}:{self.endp[0]}")
        return f"<Regexp {self._compiled.cache.parser.NAME} {pattern!r}{''.join(notes)}>"

    def __reduce__(self) -> tuple[object, ...]:
        compiled = self._compiled
        name, match = compiled.cache.parser.NAME, stored.match_of(self, compiled.nsubexp)
        return _unpickle, (_PICKLE_FORMAT, name, stored.recipe_of(compiled), *match)


def not_a_prog(prog: object) -> TypeError:
    return TypeError(f"prog must be a Regexp from regcomp, not {type(prog).__name__}")


@stored.unpickler("compat._regexp", "Regexp")
def _unpickle(version: int, fields: tuple[Any, ...]) -> Regexp | None:
    recipe: stored.Recipe
    match version, fields:
        case 1, (name, pattern, spans, matched):
            recipe = pattern, {}, {}
        case 2, (name, pattern, spans, matched, icase, nsubexp, star_only):
            size = {} if nsubexp == NSUBEXP else {"nsubexp": nsubexp}
            recipe = pattern, {"icase": icase, "star_only": star_only}, size
        case 3, (name, recipe, spans, matched):
            pass
        case _:
            return None
    if name not in _PARSERS:
        return None
    prog: Regexp = Regexp(stored.compile_again(_PARSERS[name], recipe))
    stored.restore(prog, prog._compiled.nsubexp, spans, matched)
    return prog
