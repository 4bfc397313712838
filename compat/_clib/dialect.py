"""The way from a pattern to its searcher, and the cache that makes it short."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from compat._base.errors import RegexpError
from compat._engine import SETTINGS, backend
from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser

# One for str and one for bytes, since comparing the two warns under `python -b`.
Caches: TypeAlias = tuple[dict[object, Any], dict[object, Any]]

# A cache that reaches either bound starts afresh.
_CACHED_PATTERNS = 512
_CACHED_SIZE = 300_000  # instructions and pattern characters


class Compiled(NamedTuple):
    """What every user of one pattern shares. The extension reads the first three fields."""

    searcher: backend.Searcher
    nsubexp: int
    variants: list[backend.Searcher | None]  # for sysv, by `anchored + 2 * resumed`
    dialect: Any
    pattern: str | bytes
    options: Options
    groups: int
    end: int  # where the parser stopped


class Dialect:
    def __init__(self, parser: type[Parser]) -> None:
        self.parser = parser
        # The key is the pattern, or a tuple that opens with it and holds any options.
        self.caches: Caches = ({}, {})
        self._cached_size = 0

    def compile(self, pattern: str | bytes, options: Options = PLAIN) -> Compiled:
        """Compile a pattern that has no NUL, or take it from the cache."""
        cache = self.caches[type(pattern) is bytes]
        key = pattern if options is PLAIN or options == PLAIN else (pattern, options)
        compiled: Compiled | None = cache.get(key)
        if compiled is None:
            parser = self.parser(pattern, options)
            program = program_of(parser)
            only_for = None if pattern[: parser.pos].isascii() else type(pattern)
            searcher = backend.Searcher(program, only_for, SETTINGS)
            variants = [searcher, None, None, None]
            source = self, pattern, options, parser.groups, parser.pos
            compiled = tuple.__new__(Compiled, (searcher, options.nsubexp, variants, *source))
            self._make_room(len(program.code) + len(pattern))
            cache[key] = compiled
        return compiled

    def _make_room(self, size: int) -> None:
        texts, binaries = self.caches
        self._cached_size += size
        if len(texts) + len(binaries) >= _CACHED_PATTERNS or self._cached_size > _CACHED_SIZE:
            texts.clear()
            binaries.clear()
            self._cached_size = size


def program_of(parser: Parser) -> Program:
    try:
        return compile_tree(parser.parse(), parser.captures(), parser.LONGEST, parser.options.word)
    except RegexpError as error:
        refusal = error
    except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
        refusal = parser.error(parser.TOO_DEEP, 0)
    raise refusal.with_traceback(None)  # The parser's frames would tell its user nothing.
