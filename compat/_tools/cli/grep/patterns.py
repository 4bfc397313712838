"""Select the lines of a block that any of several patterns matches, and find the matches in one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from compat._base.errors import MatchLimitError
from compat._engine import SETTINGS, backend
from compat._engine.compiler import compile_tree
from compat._engine.program import INSIDE
from compat._syntax import rewrite, tree
from compat._syntax.options import Options
from compat._syntax.parser import Parser
from compat._syntax.tree import Alternation, Assertion, Backref, CharSet, Literal, Node, Repeat
from compat._tools.cli.advice.meanings import SET_NAME, ask


class Selection(NamedTuple):
    lines: list[bytes]
    numbers: list[int]  # if asked for: the index of each line, and then the number of all lines


class Patterns:
    """Blocks and lines are bytes. They are UTF-8 unless the patterns are bytes too."""

    def __init__(self, parser: type[Parser], sources: Sequence[str | bytes], icase: bool) -> None:
        options = Options(icase=icase)
        # The empty pattern selects every line, whatever the dialect makes of it.
        roots = [
            parser(source, options).parse() if source else tree.sequence([]) for source in sources
        ]
        self._roots = [*map(rewrite.within_lines, roots)]
        self._reader = parser("", options)
        self._takes_longest = parser.RULES.longest or not parser.RULES.reports_span
        self._is_text = not any(isinstance(source, bytes) for source in sources)
        self._needs_decoding = self._is_text and not all(map(_is_blind_to_encoding, self._roots))
        self._has_backrefs = any(map(_references, self._roots))
        self._searcher = self._searcher_of(self._roots, longest=False)
        self.knows_only_ascii = self._is_text and (
            icase or any(map(self._has_locale_operator, map(str, sources), roots))
        )

    def _has_locale_operator(self, source: str, root: Node) -> bool:
        """A class or a word operator, which in a UTF-8 locale would take more than it does here."""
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
        self, block: bytes, invert: bool, numbered: bool, give_up: Callable[[int], None]
    ) -> Selection:
        """`give_up` hears the index of each line that takes too much work."""
        if self._has_backrefs or 0 in block:
            return self._select_singly(block, invert, give_up)
        if self._needs_decoding and not block.isascii():
            texts, numbers = self._searcher.lines(_decode(block), numbered or invert)
            lines = [*map(_encode, texts)]
        else:
            lines, numbers = self._searcher.lines(block, numbered or invert)
        if not invert:
            return Selection(lines, numbers)
        lines, matching = block.split(b"\n"), set(numbers)
        others = [number for number in range(numbers[-1]) if number not in matching]
        return Selection([lines[number] for number in others], [*others, numbers[-1]])

    def parts(self, line: bytes) -> Iterator[bytes]:
        """The line in parts, of which every second one is a match that is not empty."""
        subject = self._subject(line)
        done = pos = 0
        while pos < len(subject) and (span := self._next_match(subject, pos)):
            start, end = span
            if start < end:
                yield from map(_encode, (subject[done:start], subject[start:end]))
                done = end
            pos = max(end, start + 1)
        yield _encode(subject[done:])

    def _select_singly(
        self, block: bytes, invert: bool, give_up: Callable[[int], None]
    ) -> Selection:
        lines = block.split(b"\n")[:-1]
        is_plain = block.isascii()
        matches, numbers = self._searcher.matches, []
        for number, subject in enumerate(lines if is_plain else map(self._subject, lines)):
            try:
                if matches(subject) != invert:
                    numbers.append(number)
            except MatchLimitError:
                give_up(number)
        return Selection([lines[number] for number in numbers], [*numbers, len(lines)])

    def _subject(self, line: bytes) -> str | bytes:
        return _decode(line) if self._is_text and not line.isascii() else line

    def _next_match(self, subject: str | bytes, pos: int) -> tuple[int, int] | None:
        """Of the patterns' matches, the leftmost and then the longest."""
        before = INSIDE if pos else tree.EDGE
        found = (searcher.search(subject, pos, before) for searcher in self._span_searchers)
        spans = [(slots[0], slots[1]) for slots in found if slots]
        return min(spans, key=lambda span: (span[0], -span[1]), default=None)

    @cached_property
    def _span_searchers(self) -> list[backend.Searcher]:
        """Patterns whose own match is their longest can share one searcher."""
        alone: list[Node] = []
        shared: list[Node] = []
        for root in self._roots:
            has_choice = any(isinstance(node, (Repeat, Alternation)) for node in tree.walk(root))
            is_longest = not _references(root) and (self._takes_longest or not has_choice)
            (shared if is_longest else alone).append(root)
        searchers = [self._searcher_of([root], self._reader.RULES.longest) for root in alone]
        return [*searchers, self._searcher_of(shared, longest=True)] if shared else searchers

    def _searcher_of(self, roots: list[Node], longest: bool) -> backend.Searcher:
        """Two patterns may use one group number, since a match goes through only one of them."""
        branches = [branch for root in roots for branch in tree.branches_of(root)]
        root = Alternation(branches) if branches[1:] else branches[0] if branches else tree.NOTHING
        referenced = _references(root)
        captured = {number: number for number in referenced}
        matching = self._reader.matching()
        program = compile_tree(
            root,
            matching._replace(
                captured=captured,
                referenced=referenced,
                longest=longest,
                longest_parts=matching.longest_parts and bool(referenced),
                prefer_no_trailing_assertion=False,
            ),
        )
        return backend.Searcher(program, None, SETTINGS)


def _references(root: Node) -> set[int]:
    return {node.number for node in tree.walk(root) if isinstance(node, Backref)}


def _is_blind_to_encoding(root: Node) -> bool:
    """Whether it matches a line's bytes just when it matches the characters that they spell.

    It does if all that it takes beyond ASCII is runs of any length, and nothing holds inside one.
    """
    nodes = [*tree.walk(root)]
    starred = {n.body for n in nodes if isinstance(n, Repeat) and (n.least, n.most) == (0, None)}
    for node in nodes:
        match node:
            case Literal(text=text) if not text.isascii():
                return False
            case CharSet(ranges=[*_, (low, high)]) if high > 0x7F:
                if node not in starred or low > 0x80 or high < tree.LAST_CHAR:
                    return False
            case Assertion() if node.holds(tree.OTHER, tree.OTHER):
                return False
            case Backref():
                return False
    return True


def _decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _encode(text: str | bytes) -> bytes:
    return text.encode("utf-8", "surrogateescape") if isinstance(text, str) else text
