"""What AWKLIB's functions return: a compiled pattern, and the result of a substitution."""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from compat._base import strings
from compat._base.strings import AnyString, MaybeNone
from compat._clib import stored
from compat._clib.backend import objects
from compat._clib.dialect import dialect_of
from compat._syntax.awk import AwkParser

DIALECT = dialect_of(AwkParser)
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


@stored.known_as("compat.awklib")
def unpickle(version: int, *fields: Any) -> Pattern:
    match version, fields:
        case 1, (source,):
            return Pattern(DIALECT.compile(strings.up_to_nul(source, "pattern")))
    raise stored.unreadable("pattern", version)


if TYPE_CHECKING:

    class Substituted(NamedTuple, Generic[AnyString]):
        text: AnyString
        count: int  # type: ignore[assignment]  # hides tuple.count

else:  # A NamedTuple cannot be generic before Python 3.11.
    Substituted = namedtuple("Substituted", ["text", "count"], module="compat.awklib")
    Substituted.__doc__ = "The text after sub or gsub, and the number of replacements."
