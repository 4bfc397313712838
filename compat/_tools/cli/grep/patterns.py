"""Select the lines of a block that match any of several patterns, and find a line's matches."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from operator import itemgetter
from typing import Any, NamedTuple

from compat._base.errors import MatchLimitError
from compat._engine import SETTINGS, backend
from compat._engine.compiler import compile_tree
from compat._pattern import Match, Pattern
from compat._pattern.definition import Core, read_tree, reports_longest
from compat._syntax import rewrite, tree
from compat._syntax.options import Options
from compat._syntax.parser import Parser
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Literal,
    Matching,
    Node,
    Repeat,
)
from compat._tools.cli.advice.meanings import SET_NAME, ask

_WHOLE_MATCH = itemgetter(0)


class Selection(NamedTuple):
    """The result of `Searcher.lines`, which describes the fields."""

    total: int
    text: bytes
    numbers: list[int]


class Patterns:
    """The patterns to search for. A block is whole lines, in UTF-8 if the patterns are str."""

    def __init__(self, parser: type[Parser], sources: Sequence[str | bytes], icase: bool) -> None:
        options = Options(icase=icase)
        # The empty pattern selects every line, in every dialect.
        roots = [
            read_tree(parser(source, options)) if source else tree.sequence([])
            for source in sources
        ]
        self._roots = [*map(rewrite.within_lines, roots)]
        self._reader = parser("", options)
        self._is_text = not any(isinstance(source, bytes) for source in sources)
        self._needs_decoding = self._is_text and not all(map(_is_encoding_independent, self._roots))
        self.has_backrefs = any(map(_references, self._roots))
        roots = self._roots
        if self._is_text and not self._needs_decoding:
            roots = [rewrite.each(root, _in_utf_8) for root in roots]
        program = compile_tree(*self._merged(roots, longest=False))
        self._searcher = backend.Searcher(program, None, SETTINGS)
        self.knows_only_ascii = self._is_text and (
            icase or any(map(self._has_locale_operator, map(str, sources), roots))
        )

    def _has_locale_operator(self, source: str, root: Node) -> bool:
        """Return whether it has a class or word operator that matches more in a UTF-8 locale."""
        if self._reader.language.word == tree.WIDE_WORD_CHARS:
            return False
        for node in tree.walk(root):
            if isinstance(node, Assertion) and any(
                node.holds(tree.WORD, other) != node.holds(tree.OTHER, other)
                or node.holds(other, tree.WORD) != node.holds(other, tree.OTHER)
                for other in tree.CONTEXTS
            ):
                return True
        operators = self._reader.language.operators
        if any(escape in operators for escape in re.findall(r"\\[wWsS]|\\\\", source)):
            return True
        has_class = re.search(r"\[:(?!x?digit)[a-z]+:\]", source)
        return bool(has_class) and ask(type(self._reader), "[[:digit:]]") == SET_NAME

    def select(
        self,
        block: bytes,
        invert: bool,
        wants_text: bool,
        first: int,
        give_up: Callable[[int], None],
    ) -> Selection:
        """Select lines. Call `give_up` with the index of each line that hits a match limit."""
        with suppress(MatchLimitError):
            return self._select(block, invert, wants_text, first)
        lines, selected = lines_of(block), []
        for index, line in enumerate(lines):
            try:
                if self._select(line, invert, False, 0).total:
                    selected.append(index)
            except MatchLimitError:
                give_up(index)
        numbers = [first + index for index in (*selected, len(lines))] if first else []
        return Selection(len(selected), b"".join(lines[index] for index in selected), numbers)

    def matches(self, block: bytes) -> bytes:
        """Return a block that has each non-empty match on a line of its own."""
        subject, newline = (_decode(block), "\n") if self._is_text else (block, b"\n")
        found: list[Any] = [*filter(None, map(_WHOLE_MATCH, self._finditer(subject))), subject[:0]]
        return _encode(newline.join(found))

    def highlighted(self, block: bytes, paint: Callable[[bytes], bytes]) -> bytes:
        """Return the block with `paint` applied to each non-empty match."""
        subject = _decode(block) if self._is_text else block
        parts: list[bytes] = []
        done = 0
        for start, end in map(Match.span, self._finditer(subject)):
            if start < end:
                parts += _encode(subject[done:start]), paint(_encode(subject[start:end]))
                done = end
        return b"".join(parts) + _encode(subject[done:])

    def _select(self, block: bytes, invert: bool, wants_text: bool, first: int) -> Selection:
        if self._needs_decoding and not block.isascii():
            total, text, numbers = self._searcher.lines(_decode(block), invert, wants_text, first)
            return Selection(total, _encode(text), numbers)
        return Selection(*self._searcher.lines(block, invert, wants_text, first))

    def _finditer(self, subject: Any) -> Iterator[Match[Any]]:
        patterns = self._span_patterns
        return patterns[0].finditer(subject) if len(patterns) == 1 else _merge(patterns, subject)

    @cached_property
    def _span_patterns(self) -> list[Pattern[Any]]:
        """The patterns that find matches. Those that report their longest match are joined."""
        alone: list[tuple[Node, Matching]] = []
        joined: list[Node] = []
        for root in self._roots:
            has_backrefs = bool(_references(root))
            longest = reports_longest(self._reader.RULES, has_backrefs)
            has_choice = any(isinstance(node, (Repeat, Alternation)) for node in tree.walk(root))
            if has_backrefs or (has_choice and not longest):
                alone.append(self._merged([root], longest))
            else:
                joined.append(root)
        trees = [*alone, self._merged(joined, longest=True)] if joined else alone
        cores = (Core(str if self._is_text else bytes, *each) for each in trees)
        return [Pattern(core, core.searcher, core.groups, None) for core in cores]

    def _merged(self, roots: list[Node], longest: bool) -> tuple[Node, Matching]:
        """Return the alternation of `roots`, and the rules for finding just its match.

        Their group numbers may overlap, because a match passes through only one of them.
        """
        branches = [branch for root in roots for branch in tree.branches_of(root)]
        root = Alternation(branches) if branches[1:] else branches[0] if branches else tree.NOTHING
        referenced, matching = _references(root), self._reader.matching()
        return root, matching._replace(
            captured={number: number for number in range(1, max(referenced, default=0) + 1)},
            referenced=referenced,
            longest=longest,
            longest_parts=matching.longest_parts and bool(referenced),
            prefer_no_trailing_assertion=False,
        )


def lines_of(block: bytes) -> list[bytes]:
    """Return the lines of a block, each with its newline."""
    return BytesIO(block).readlines()


def _merge(patterns: list[Pattern[Any]], subject: Any) -> Iterator[Match[Any]]:
    """Yield the leftmost-longest of the patterns' next matches, again and again."""
    ahead = [match for pattern in patterns if (match := pattern.search(subject))]
    while ahead:
        yield (best := min(ahead, key=lambda match: (match.start(), -match.end())))
        if (pos := max(best.end(), best.start() + 1)) > len(subject):
            return
        later = (each if each.start() >= pos else each.re.search(subject, pos) for each in ahead)
        ahead = [*filter(None, later)]


def _references(root: Node) -> set[int]:
    return {node.number for node in tree.walk(root) if isinstance(node, Backref)}


def _is_encoding_independent(root: Node) -> bool:
    """Return whether matching a line's UTF-8 bytes is equivalent to matching its characters.

    It is, if non-ASCII text is matched only by literals and by starred classes that contain all of
    it, and no assertion can be true inside a multibyte character.
    """
    nodes = [*tree.walk(root)]
    starred = {n.body for n in nodes if isinstance(n, Repeat) and (n.least, n.most) == (0, None)}
    for node in nodes:
        match node:
            case Literal(text=text) if not (text.isascii() or text.isprintable()):
                # It may have an escaped byte, which is no character.
                return False
            case CharSet(ranges=[*_, (low, high)]) if high > 0x7F:
                if node not in starred or low > 0x80 or high < tree.LAST_CHAR:
                    return False
            case Assertion() if node.holds(tree.OTHER, tree.OTHER):
                return False
            case Backref():
                return False
    return True


def _in_utf_8(node: Node) -> Node:
    return Literal(node.text.encode().decode("latin-1")) if type(node) is Literal else node


def _decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _encode(text: str | bytes) -> bytes:
    return text.encode("utf-8", "surrogateescape") if isinstance(text, str) else text
