"""The types that AWKLIB's functions return: a compiled pattern, and a substitution's result."""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from compat._base.strings import AnyString, MaybeNone
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.patterns import cache_of
from compat._syntax.awk import AwkParser

PATTERNS = cache_of(AwkParser)
_PICKLE_FORMAT = 1


class Pattern(objects.Handle):
    """A compiled pattern, from makepat or setfs."""

    __module__ = "compat.awklib"

    @property
    def pattern(self) -> str | MaybeNone:
        """The pattern that was compiled."""
        return self._compiled.pattern

    def __repr__(self) -> str:
        return f"awklib.makepat({self.pattern!r})"

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle, (_PICKLE_FORMAT, self.pattern)


@stored.unpickler("compat.awklib", "pattern")
def unpickle(version: int, fields: tuple[Any, ...]) -> Pattern | None:
    match version, fields:
        case 1, (source,):
            return Pattern(stored.compile_again(AwkParser, (source, {}, {})))
    return None


if TYPE_CHECKING:

    class Substituted(NamedTuple, Generic[AnyString]):
        text: AnyString
        count: int  # type: ignore[assignment]  # hides tuple.count

else:  # A NamedTuple cannot be generic before Python 3.11.
    Substituted = namedtuple("Substituted", ["text", "count"], module="compat.awklib")
    Substituted.__doc__ = "The text after sub or gsub, and the number of replacements."
