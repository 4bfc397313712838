"""Select the lines of a block that match any of several patterns, and find a line's matches."""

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
    numbers: list[int]  # if requested: the index of each line, then the total number of lines


class Patterns:
    """The patterns to search for. Blocks and lines are bytes, in UTF-8 if the patterns are str."""

    def __init__(self, parser: type[Parser], sources: Sequence[str | bytes], icase: bool) -> None:
        options = Options(icase=icase)
        # The empty pattern selects every line, in every dialect.
        roots = [
            parser(source, options).parse() if source else tree.sequence([]) for source in sources
        ]
        self._roots = [*map(rewrite.within_lines, roots)]
        self._reader = parser("", options)
        self._reports_longest = parser.RULES.longest or not parser.RULES.reports_span
        self._is_text = not any(isinstance(source, bytes) for source in sources)
        self._needs_decoding = self._is_text and not all(map(_is_encoding_independent, self._roots))
        self._has_backrefs = any(map(_references, self._roots))
        self._searcher = self._searcher_of(self._roots, longest=False)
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
        self, block: bytes, invert: bool, numbered: bool, give_up: Callable[[int], None]
    ) -> Selection:
        """Return the selected lines.

        Call `give_up(index)` for each line that hits a match limit.
        """
        if self._has_backrefs or 0 in block:
            return self._select_line_by_line(block, invert, give_up)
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
        """Yield the line in parts, alternating between unmatched text and non-empty matches."""
        subject = self._subject(line)
        done = pos = 0
        while pos < len(subject) and (span := self._next_match(subject, pos)):
            start, end = span
            if start < end:
                yield from map(_encode, (subject[done:start], subject[start:end]))
                done = end
            pos = max(end, start + 1)
        yield _encode(subject[done:])

    def _select_line_by_line(
        self, block: bytes, invert: bool, give_up: Callable[[int], None]
    ) -> Selection:
        lines = block.split(b"\n")[:-1]
        subjects = lines if block.isascii() else map(self._subject, lines)
        matches, numbers = self._searcher.matches, []
        for number, subject in enumerate(subjects):
            try:
                if matches(subject) != invert:
                    numbers.append(number)
            except MatchLimitError:
                give_up(number)
        return Selection([lines[number] for number in numbers], [*numbers, len(lines)])

    def _subject(self, line: bytes) -> str | bytes:
        return _decode(line) if self._is_text and not line.isascii() else line

    def _next_match(self, subject: str | bytes, pos: int) -> tuple[int, int] | None:
        """Return the span of the leftmost-longest of the patterns' next matches, or None."""
        before = INSIDE if pos else tree.EDGE
        found = (searcher.search(subject, pos, before) for searcher in self._span_searchers)
        spans = [(slots[0], slots[1]) for slots in found if slots]
        return min(spans, key=lambda span: (span[0], -span[1]), default=None)

    @cached_property
    def _span_searchers(self) -> list[backend.Searcher]:
        """The searchers for match spans. Patterns that report their longest match share one."""
        alone: list[Node] = []
        shared: list[Node] = []
        for root in self._roots:
            has_choice = any(isinstance(node, (Repeat, Alternation)) for node in tree.walk(root))
            is_longest = not _references(root) and (self._reports_longest or not has_choice)
            (shared if is_longest else alone).append(root)
        searchers = [self._searcher_of([root], self._reader.RULES.longest) for root in alone]
        return [*searchers, self._searcher_of(shared, longest=True)] if shared else searchers

    def _searcher_of(self, roots: list[Node], longest: bool) -> backend.Searcher:
        """Return a searcher for the alternation of `roots`.

        Their group numbers may overlap, because a match passes through only one of them.
        """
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


def _is_encoding_independent(root: Node) -> bool:
    """Return whether matching a line's UTF-8 bytes is equivalent to matching its characters.

    It is, if non-ASCII text is matched only by starred classes that contain all of it, and no
    assertion can be true inside a multibyte character.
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
