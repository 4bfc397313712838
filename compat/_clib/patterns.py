"""The way from a pattern to its searcher, and the cache that makes it short."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from compat._base.errors import RegexpError
from compat._clib.cache import Cache
from compat._engine import SETTINGS, backend
from compat._engine.plan import plan
from compat._engine.program import Program
from compat._syntax.alterations import UNALTERED, Alterations
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser
from compat._syntax.tree import Node

if TYPE_CHECKING:
    from compat._engine.references import ReferenceDivider

_CACHE_BYTES = 128 << 20


class Compiled(NamedTuple):
    """What every user of one pattern shares. The extension reads the first five fields."""

    searcher: backend.Searcher
    nsubexp: int
    variants: list[backend.Searcher | None]  # for System V, by where `locs` is
    keys: list[object]  # under which the cache holds it
    pattern: str | bytes
    cache: PatternCache
    options: Options
    groups: int
    end: int  # where the parser stopped
    divider: ReferenceDivider | None  # finds the groups, or is None if the searcher's are right

    def new_parser(self) -> Parser:
        """A parser that is ready to read the pattern again."""
        return self.cache.parser(self.pattern, self.options)


class PatternCache:
    """Compiles the patterns of one dialect, and remembers them."""

    def __init__(self, parser: type[Parser]) -> None:
        self.parser = parser
        self._cache = Cache(_CACHE_BYTES)
        # The key is the pattern, or a tuple that opens with it and holds any options.
        self.tables = self._cache.tables

    def compile(self, pattern: str | bytes, options: Options = PLAIN) -> Compiled:
        """Compile a pattern, or take it from the cache."""
        is_bytes = type(pattern) is bytes
        key = pattern if options is PLAIN or options == PLAIN else (pattern, options)
        compiled: Compiled | None = self.tables[is_bytes].get(key)
        if compiled is None:
            reader = self.parser(pattern, options)
            program, divider = build(reader)
            searcher = _searcher_for(program, reader)
            keys: list[object] = [key]
            compiled = Compiled(
                searcher=searcher,
                nsubexp=reader.NSUBEXP,
                variants=[searcher, None, None],
                keys=keys,
                pattern=pattern,
                cache=self,
                options=options,
                groups=reader.groups,
                end=reader.pos,
                divider=divider,
            )
            # A divider keeps the tree, and makes searchers for its parts.
            size = searcher.__sizeof__() + pattern.__sizeof__()
            self._cache.add(is_bytes, keys, compiled, 3 * size if divider else size)
        return compiled


def cache_of(parser: type[Parser], alterations: Alterations = UNALTERED) -> PatternCache:
    """Every module that reads this dialect shares one."""
    if alterations == UNALTERED:
        return _stock_cache(parser)
    from compat._syntax.altering import altered_parser  # `import compat` has no need of it.

    parser, caches = altered_parser(parser, alterations), _altered_caches()
    return caches.get(parser) or caches.setdefault(parser, PatternCache(parser))


_stock_cache = cache(PatternCache)


@cache
def _altered_caches() -> MutableMapping[type[Parser], PatternCache]:
    """Each lasts for as long as a module or a pattern keeps it."""
    from weakref import WeakValueDictionary

    return WeakValueDictionary()


def variant_of(compiled: Compiled, change: Callable[[Node], Node]) -> backend.Searcher:
    """A searcher for the same pattern, with a change to its tree."""
    reader = compiled.new_parser()
    return _searcher_for(build(reader, change)[0], reader)


def build(
    reader: Parser, change: Callable[[Node], Node] | None = None
) -> tuple[Program, ReferenceDivider | None]:
    """The program, and any divider of its matches."""
    try:
        root = reader.parse()
        return plan(change(root) if change else root, reader.matching())
    except RegexpError as error:
        refusal = error
    except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
        refusal = reader.error(ErrorKind.TOO_DEEP, 0)
    raise refusal.with_traceback(None)  # The parser's frames would tell its user nothing.


def _searcher_for(program: Program, reader: Parser) -> backend.Searcher:
    suits_both_kinds = reader.source[: reader.pos].isascii()
    return backend.Searcher(program, None if suits_both_kinds else type(reader.source), SETTINGS)
