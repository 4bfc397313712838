"""The compiled pattern type of System V's regcmp."""

from __future__ import annotations

from typing import Any, cast

from compat._base.strings import AnyString
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.patterns import cache_of
from compat._syntax.libgen import LibgenParser
from compat._syntax.sizes import RETURNS

PATTERNS = cache_of(LibgenParser)
_PICKLE_FORMAT = 1


class Pattern(objects.Returns[AnyString]):
    """A pattern compiled by regcmp. To use it in several threads, give each a `copy.copy`."""

    __module__ = "compat.libgen"

    @property
    def pattern(self) -> AnyString:
        """The pattern that was compiled."""
        return cast(AnyString, self._compiled.pattern)

    def __repr__(self) -> str:
        return f"libgen.regcmp({self.pattern!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle, (_PICKLE_FORMAT, self.pattern, *stored.match_of(self, 1 + RETURNS))


@stored.unpickler("compat.libgen", "pattern")
def unpickle(version: int, fields: tuple[Any, ...]) -> Pattern | None:
    match version, fields:
        case 1, (source, tuple(spans), matched):
            re: Pattern = Pattern(stored.compile_again(LibgenParser, (source, {}, {})))
            stored.restore(re, 1 + RETURNS, spans, matched)
            return re
    return None
