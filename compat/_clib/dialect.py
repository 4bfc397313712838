"""The way from a pattern to its searcher, and the cache that makes it short."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from compat._base.errors import RegexpError
from compat._clib.cache import Cache
from compat._engine import SETTINGS, backend
from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._syntax.faults import Fault
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser

_CACHED_PATTERNS = 512
_CACHED_SIZE = 300_000  # instructions and pattern characters


class Compiled(NamedTuple):
    """What every user of one pattern shares. The extension reads the first five fields."""

    searcher: backend.Searcher
    nsubexp: int
    variants: list[backend.Searcher | None]  # for System V, by `Options.locs`
    keys: list[object]  # under which the cache holds it
    pattern: str | bytes
    dialect: Any
    options: Options
    groups: int
    end: int  # where the parser stopped
    settler: Any  # finds POSIX's groups, or is None if the searcher's are right


class Dialect:
    def __init__(self, parser: type[Parser]) -> None:
        self.parser = parser
        self._cache = Cache(_CACHED_PATTERNS, _CACHED_SIZE)
        # The key is the pattern, or a tuple that opens with it and holds any options.
        self.caches = self._cache.tables

    def compile(self, pattern: str | bytes, options: Options = PLAIN) -> Compiled:
        """Compile a pattern, or take it from the cache."""
        is_bytes = type(pattern) is bytes
        key = pattern if options is PLAIN or options == PLAIN else (pattern, options)
        compiled: Compiled | None = self.caches[is_bytes].get(key)
        if compiled is None:
            parser = self.parser(pattern, options)
            program, settler = build(parser)
            suits_both = options.nul or pattern[: parser.pos].isascii()
            searcher = backend.Searcher(program, None if suits_both else type(pattern), SETTINGS)
            keys: list[object] = [key]
            shared = searcher, options.nsubexp, [searcher, None, None], keys, pattern, self, options
            facts = parser.groups, parser.pos, settler
            compiled = tuple.__new__(Compiled, shared + facts)
            self._cache.add(is_bytes, keys, compiled, len(program.code) + len(pattern))
        return compiled


dialect_of = cache(Dialect)  # Every module, and every private copy of one, shares these.


def build(parser: Parser) -> tuple[Program, object]:
    """The program, and any settler of its groups."""
    try:
        root, options = parser.parse(), parser.options
        if parser.LONGEST and parser.REPORTS_GROUPS:
            from compat._engine.groups.plan import plan  # `import compat` has no need of it.

            return plan(root, parser)
        return compile_tree(
            root, parser.captures(), parser.LONGEST, options.word, folds=options.icase
        ), None
    except RegexpError as error:
        refusal = error
    except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
        refusal = parser.error(Fault.TOO_DEEP, 0)
    raise refusal.with_traceback(None)  # The parser's frames would tell its user nothing.
