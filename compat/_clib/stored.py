"""What the pickles of all compiled patterns share. Each stores a format number and a pattern."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from compat._clib.backend import objects
from compat._clib.patterns import Compiled, PatternCache, cache_of
from compat._engine.program import UNSET
from compat._syntax.alterations import UNALTERED
from compat._syntax.options import Options
from compat._syntax.parser import Parser

# A pattern, with its options and its module's alterations as keywords.
Recipe: TypeAlias = tuple[str | bytes, dict[str, Any], dict[str, Any]]
Span = tuple[int | None, int | None]
_Named = TypeVar("_Named", bound=Callable[..., Any])
_Stored = TypeVar("_Stored")


def known_as(module: str, name: str) -> Callable[[_Named], _Named]:
    """Give a function or a class the name by which pickles refer to it."""

    def decorate(named: _Named) -> _Named:
        named.__module__, named.__name__, named.__qualname__ = module, name, name
        return named

    return decorate


def unpickler(
    module: str, what: str
) -> Callable[[Callable[[int, tuple[Any, ...]], _Stored | None]], Callable[..., _Stored]]:
    """Turn a function into a module's `_unpickle`. It must return None for an unknown format."""

    def decorate(read: Callable[[int, tuple[Any, ...]], _Stored | None]) -> Callable[..., _Stored]:
        @known_as(module, "_unpickle")
        def unpickle(version: int, *fields: Any) -> _Stored:
            try:
                restored = read(version, fields)
            except (TypeError, AttributeError, LookupError) as error:
                raise ValueError(f"the pickled {what} is damaged") from error
            if restored is None:
                raise ValueError(
                    f"cannot read a pickled {what} of format {version}; upgrade regexp-compat"
                )
            return restored

        return unpickle

    return decorate


def recipe_of(compiled: Compiled) -> Recipe:
    alterations = compiled.cache.parser.ALTERATIONS
    return compiled.pattern, compiled.options.keywords(), alterations.keywords()


def compile_again(parser: type[Parser], recipe: Recipe) -> Compiled:
    """Compile the pattern of a stored recipe."""
    pattern, options, alterations = recipe
    return compile_in(cache_of(parser, UNALTERED.updated(alterations)), pattern, options)


def compile_in(cache: PatternCache, pattern: str | bytes, options: dict[str, Any]) -> Compiled:
    """Compile a stored pattern with its stored options."""
    if type(pattern) not in (str, bytes) or not options.keys() <= {*Options._fields}:
        raise ValueError("the pickled pattern is damaged")
    return cache.compile(pattern, Options(**options))


def match_of(prog: objects.LastMatch, pairs: int) -> tuple[tuple[Span, ...], str | bytes | None]:
    """Return the spans of the latest match, and its text."""
    found = prog._found()
    slots, text, base = found or ((), None, 0)
    offsets = [None if slot == UNSET else slot for slot in slots]
    offsets += [None] * (2 * pairs - len(offsets))
    spans = tuple(zip(offsets[::2], offsets[1::2], strict=True))
    return spans, text and text[slots[0] - base : slots[1] - base]


def restore(prog: objects.LastMatch, pairs: int, spans: tuple[Any, ...], matched: object) -> None:
    """Make the result of `match_of` the latest match of `prog`."""
    if matched is None:
        return
    slots = tuple(UNSET if offset is None else offset for span in spans for offset in span)
    are_offsets = all(type(slot) is int and UNSET <= slot < 1 << 62 for slot in slots)
    is_whole = len(slots) == 2 * pairs and are_offsets and slots[0] != UNSET
    if not is_whole or (type(matched) is not str and type(matched) is not bytes):
        raise ValueError("the pickled match is damaged")
    prog._restore((slots, matched, slots[0]))
