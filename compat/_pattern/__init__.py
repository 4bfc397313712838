"""`compile` and `escape`: every dialect behind the interface of `re`.

`definition` turns a pattern into searchers. `python` and `native/` are the two backends of Pattern
and Match, which run them. Whatever can wait is imported late, to keep `import compat` fast.
"""

from __future__ import annotations

from _weakref import ref  # `weakref` is slow to import.
from collections.abc import Callable
from functools import lru_cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, AnyStr

from compat._base import strings
from compat._base.strings import Buffer, String
from compat._clib import stored
from compat._clib.backend import named_in
from compat._clib.cache import Cache
from compat._clib.overloads import overload
from compat._engine import extension
from compat._syntax.options import Options

if TYPE_CHECKING or not extension:
    from compat._pattern.python import Match, Pattern
else:
    Match, Pattern = extension.Match, extension.Pattern

if TYPE_CHECKING:
    from compat._syntax.parser import Parser

__all__ = ["Match", "Pattern", "compile", "escape", "unpickle"]

_PICKLE_FORMAT = 1
# A key is a pattern, a dialect and the two flags. The dialect is a name, an altered parser, or a
# weak reference to a module, so that the cache keeps no copy of a module alive.
_CACHE = Cache(most_bytes=128 << 20)
_TABLES = _CACHE.tables


@overload
def compile(
    pattern: str, dialect: str | ModuleType = "susv2", *, icase: bool = False, newline: bool = False
) -> Pattern[str]: ...
@overload
def compile(
    pattern: Buffer,
    dialect: str | ModuleType = "susv2",
    *,
    icase: bool = False,
    newline: bool = False,
) -> Pattern[bytes]: ...
@overload
def compile(pattern: Pattern[AnyStr]) -> Pattern[AnyStr]: ...
@named_in("compat")
def compile(
    pattern: String | Pattern[Any],
    dialect: str | ModuleType = "susv2",
    *,
    icase: bool = False,
    newline: bool = False,
) -> Pattern[Any]:
    """Return a Pattern, which matches as the dialect's library does and is used like `re`'s.

    The dialect is a name, or a module such as `altered` returns. `icase` and `newline` are
    REG_ICASE and REG_NEWLINE. A bad pattern raises RegexpError.
    """
    if type(pattern) is not str and type(pattern) is not bytes:
        if isinstance(pattern, Pattern):
            if (dialect, icase, newline) != ("susv2", False, False):
                raise ValueError("cannot process a dialect or flags with a compiled pattern")
            return pattern
        pattern = _copy_of(pattern)
    table = _TABLES[type(pattern) is bytes]
    key = pattern, ref(dialect) if type(dialect) is ModuleType else dialect, icase, newline
    try:
        return table[key]  # type: ignore[no-any-return]
    except KeyError:
        pass
    from compat._pattern.dialects import parser_for

    compiled = _cached(pattern, parser_for(dialect), bool(icase), bool(newline))
    if type(dialect) is ModuleType:
        _CACHE.add(type(pattern) is bytes, [key], compiled, compiled._definition.size)
    return compiled


@overload
def escape(text: str, dialect: str | ModuleType = "susv2") -> str: ...
@overload
def escape(text: Buffer, dialect: str | ModuleType = "susv2") -> bytes: ...
@named_in("compat")
def escape(text: String, dialect: str | ModuleType = "susv2") -> str | bytes:
    """Return a pattern of the dialect that matches exactly this text.

    It can be part of a larger pattern, but not of a bracket expression.
    """
    escaped = _escaper(ref(dialect) if type(dialect) is ModuleType else dialect)
    if type(text) is str:
        return escaped(text)
    characters = strings.read_counted(text, 0, strings.NO_END, "text")
    return strings.as_kind(escaped(characters), strings.kind_of(text))


@lru_cache(maxsize=128)
def _escaper(dialect: Any) -> Callable[[str], str]:
    """Return the function that escapes text, for a name or a weak reference to a module."""
    from compat._pattern.dialects import parser_for
    from compat._pattern.escaping import Escaper

    given: Any = dialect() if type(dialect) is ref else dialect
    return Escaper(parser_for(given)).escape


def _pickle(*fields: object) -> tuple[object, ...]:
    return unpickle, (_PICKLE_FORMAT, *fields)


@stored.unpickler("compat", "Pattern")
def unpickle(version: int, fields: tuple[Any, ...]) -> Pattern[Any] | None:
    from compat._pattern.dialects import stored_parser

    if version != _PICKLE_FORMAT:
        return None
    match fields:
        case str() | bytes() as pattern, str(dialect), dict(alterations), bool(icase), bool(
            newline
        ):
            return _cached(pattern, stored_parser(dialect, alterations), icase, newline)
    raise ValueError("the pickled Pattern is damaged")


def _cached(pattern: str | bytes, parser: type[Parser], icase: bool, newline: bool) -> Pattern[Any]:
    from compat._pattern.definition import Definition

    is_bytes = type(pattern) is bytes
    key = pattern, parser if parser.ALTERATIONS.given else parser.NAME, icase, newline
    compiled: Pattern[Any] | None = _TABLES[is_bytes].get(key)
    if compiled is None:
        made = Definition(pattern, parser, Options(icase=icase, newline=newline), _pickle)
        compiled = Pattern(made, made.searcher, made.groups, made.divide if made.divider else None)
        _CACHE.add(is_bytes, [key], compiled, compiled._definition.size)
    return compiled


def _copy_of(pattern: String) -> str | bytes:
    """Return all of any string as an exact str or bytes."""
    text = strings.read_counted(pattern, 0, strings.NO_END, "pattern")
    return strings.as_kind(text, strings.kind_of(pattern))
