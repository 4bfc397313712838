"""Compile a pattern into a searcher, and cache the result."""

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
    keys: list[object]  # under which the cache stores it
    pattern: str | bytes
    cache: PatternCache
    options: Options
    groups: int
    end: int  # where the parser stopped
    divider: ReferenceDivider | None  # finds the groups, or is None if the searcher's are right

    def new_parser(self) -> Parser:
        """Return a parser that is ready to read the pattern again."""
        return self.cache.parser(self.pattern, self.options)


class PatternCache:
    """Compiles the patterns of one dialect, and remembers them."""

    def __init__(self, parser: type[Parser]) -> None:
        self.parser = parser
        self._cache = Cache(_CACHE_BYTES)
        # The key is the pattern, or a tuple that starts with it and contains any options.
        self.tables = self._cache.tables

    def compile(self, pattern: str | bytes, options: Options = PLAIN) -> Compiled:
        """Compile a pattern, or take it from the cache."""
        is_bytes = type(pattern) is bytes
        key = pattern if options is PLAIN or options == PLAIN else (pattern, options)
        compiled: Compiled | None = self.tables[is_bytes].get(key)
        if compiled is None:
            parser = self.parser(pattern, options)
            program, divider = build(parser)
            searcher = _searcher_for(program, parser)
            keys: list[object] = [key]
            compiled = Compiled(
                searcher=searcher,
                nsubexp=parser.NSUBEXP,
                variants=[searcher, None, None],
                keys=keys,
                pattern=pattern,
                cache=self,
                options=options,
                groups=parser.groups,
                end=parser.pos,
                divider=divider,
            )
            # A divider keeps the tree, and makes searchers for its parts.
            size = searcher.__sizeof__() + pattern.__sizeof__()
            self._cache.add(is_bytes, keys, compiled, 3 * size if divider else size)
        return compiled


def cache_of(parser: type[Parser], alterations: Alterations = UNALTERED) -> PatternCache:
    """Return the cache that all modules with this dialect share."""
    if alterations == UNALTERED:
        return _stock_cache(parser)
    from compat._syntax.altering import altered_parser  # `import compat` does not need it.

    parser, caches = altered_parser(parser, alterations), _altered_caches()
    return caches.get(parser) or caches.setdefault(parser, PatternCache(parser))


_stock_cache = cache(PatternCache)


@cache
def _altered_caches() -> MutableMapping[type[Parser], PatternCache]:
    """Return the caches of altered dialects. Each lives as long as a module or pattern uses it."""
    from weakref import WeakValueDictionary

    return WeakValueDictionary()


def variant_of(compiled: Compiled, change: Callable[[Node], Node]) -> backend.Searcher:
    """Return a searcher for the same pattern, with a change to its tree."""
    parser = compiled.new_parser()
    return _searcher_for(build(parser, change)[0], parser)


def build(
    parser: Parser, change: Callable[[Node], Node] | None = None
) -> tuple[Program, ReferenceDivider | None]:
    """Return the program, and the helper that finds its groups if it needs one."""
    try:
        root = parser.parse()
        return plan(change(root) if change else root, parser.matching())
    except RegexpError as error:
        rejection = error
    except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
        rejection = parser.error(ErrorKind.TOO_DEEP, 0)
    raise rejection.with_traceback(None)  # The parser's frames would tell its user nothing.


def _searcher_for(program: Program, parser: Parser) -> backend.Searcher:
    suits_both_kinds = parser.source[: parser.pos].isascii()
    return backend.Searcher(program, None if suits_both_kinds else type(parser.source), SETTINGS)
