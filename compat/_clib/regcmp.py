"""What System V's regcmp returns."""

from __future__ import annotations

from typing import Any, cast

from compat._base import strings
from compat._base.strings import AnyString
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.dialect import dialect_of
from compat._syntax.libgen import LibgenParser
from compat._syntax.options import RETURNS

DIALECT = dialect_of(LibgenParser)
_PICKLE_FORMAT = 1


class Pattern(objects.Returns[AnyString]):
    """What regcmp returns. Threads can share the pattern by taking a `copy.copy` each."""

    __module__ = "compat.libgen"

    @property
    def pattern(self) -> AnyString:
        """The pattern that was compiled."""
        return cast(AnyString, self._compiled.pattern)

    def __repr__(self) -> str:
        return f"libgen.regcmp({self.pattern!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle, (_PICKLE_FORMAT, self.pattern, *stored.match_of(self, 1 + RETURNS))


@stored.known_as("compat.libgen")
def unpickle(version: int, *fields: Any) -> Pattern:
    match version, fields:
        case 1, (str() | bytes() as source, tuple(spans), matched):
            re: Pattern = Pattern(DIALECT.compile(strings.up_to_nul(source, "pattern")))
            stored.restore(re, 1 + RETURNS, spans, matched)
            return re
    raise stored.unreadable("pattern", version)
