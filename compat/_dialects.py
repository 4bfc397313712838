"""The table of dialects, and the way from a pattern to its tree and its cached searcher."""

from __future__ import annotations

from collections.abc import Collection

from compat import _strings
from compat._engine import backend
from compat._engine.compiler import compile_tree
from compat._engine.program import Program
from compat._errors import RegexpError
from compat._strings import String
from compat._syntax.awk import AwkParser
from compat._syntax.basic import Bsd43Parser, Susv2Parser
from compat._syntax.egrep import Bsd44Parser, V8Parser
from compat._syntax.emacs import GlibcParser
from compat._syntax.parser import Parser
from compat._syntax.tree import Node

NO_PREVIOUS = "No previous regular expression"

# A cache that reaches either bound starts afresh.
_CACHED_PATTERNS = 512
_CACHED_SIZE = 300_000  # instructions and pattern characters


class Dialect:
    def __init__(
        self,
        name: str,
        parser: type[Parser],
        *,
        reports_groups: bool = False,
        longest: bool = False,
        has_null_re: bool = False,
    ) -> None:
        self.name = name
        self.longest = longest
        self.has_null_re = has_null_re  # the empty pattern stands for the one before it
        self._parser = parser
        self._reports_groups = reports_groups
        # One cache for each kind, since comparing str with bytes warns under `python -b`.
        self.texts: dict[str, backend.Searcher] = {}
        self.binaries: dict[bytes, backend.Searcher] = {}
        self._cached_size = 0

    def parse(self, pattern: String) -> Node:
        return self._parse(pattern)[0]

    def program(self, pattern: str | bytes) -> Program:
        try:
            return compile_tree(*self._parse(pattern), self.longest)
        except RecursionError:  # MAX_DEPTH leaves room, unless the caller's own stack is deep.
            raise RegexpError(self._parser.TOO_DEEP, pattern, 0) from None

    def searcher(self, pattern: str | bytes) -> backend.Searcher:
        """The searcher for a pattern without a NUL, from the cache if it is there."""
        searcher = (
            self.texts.get(pattern) if isinstance(pattern, str) else self.binaries.get(pattern)
        )
        if searcher is None:
            program = self.program(pattern)
            searcher = backend.Searcher(program, None if pattern.isascii() else type(pattern))
            self._make_room(len(program.code) + len(pattern))
            if isinstance(pattern, str):
                self.texts[pattern] = searcher
            else:
                self.binaries[pattern] = searcher
        return searcher

    def _parse(self, string: String) -> tuple[Node, Collection[int]]:
        """The tree, and the groups that the caller or a back-reference can read."""
        pattern = _strings.read(string, "pattern")
        parser = self._parser(pattern.text)
        try:
            tree = parser.parse()
        except RegexpError as error:
            raise RegexpError(error.msg, pattern.value, error.pos) from None
        return tree, range(1, parser.groups + 1) if self._reports_groups else parser.referenced

    def _make_room(self, size: int) -> None:
        self._cached_size += size
        crowded = len(self.texts) + len(self.binaries) >= _CACHED_PATTERNS
        if crowded or self._cached_size > _CACHED_SIZE:
            self.texts.clear()
            self.binaries.clear()
            self._cached_size = size


SUSV2 = Dialect("susv2", Susv2Parser, has_null_re=True)
BSD43 = Dialect("bsd43", Bsd43Parser, has_null_re=True)
GLIBC = Dialect("glibc", GlibcParser)
V8 = Dialect("v8", V8Parser, reports_groups=True)
BSD44 = Dialect("bsd44", Bsd44Parser, reports_groups=True)
AWKLIB = Dialect("awklib", AwkParser, longest=True)

DIALECTS = {dialect.name: dialect for dialect in (SUSV2, BSD43, GLIBC, V8, BSD44, AWKLIB)}
