"""The language of System V's <regexp.h> and <regexpr.h>: ed's, with numbers for errors."""

from __future__ import annotations

import re

from compat._base.errors import RegexpError
from compat._syntax import rewrite, tree
from compat._syntax.error_codes import SYSV_CODES
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import ED, Op
from compat._syntax.match_rules import MatchRules
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import MAX_SIZE, REPEAT_BOUNDS, Bounds, Parser, count_of
from compat._syntax.sizes import NBRA
from compat._syntax.tree import Assertion, Backref, CharSet, Literal, Node, Range, Repeat

_RANGE_END = re.compile("-.", re.DOTALL)
_SHARED = ED.adding({r"\{": Op.INTERVAL, r"\n": Literal("\n")})._replace(
    repeats_groups=False, allows_reversed_range=True
)


class SysvParser(Parser):
    """Parses a pattern up to its delimiter."""

    NAME = "sysv"
    LANGUAGE = _SHARED.adding({"\\\n": ErrorKind.ESCAPED_NEWLINE})
    RULES = MatchRules(reports_groups=True, empty_pattern_reuses_last=True)
    MAX_GROUPS = NBRA
    MAX_COUNT = 254
    ENDS_AT_NEWLINE = True
    MESSAGES = SYSV_CODES.message_of

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._delimiters = ("\n", *options.eof) if self.ENDS_AT_NEWLINE else (*options.eof,)
        self.special += "".join(self._delimiters)
        self.branch_ends += self._delimiters

    def parse(self) -> Node:
        """Parse the pattern. Text after the delimiter does not count toward its size."""
        if len(self.pattern) <= MAX_SIZE:
            return super().parse()
        self.pattern = self.pattern[:MAX_SIZE]
        try:
            root = super().parse()
        except RegexpError:
            if self.pos < MAX_SIZE:
                raise
        else:
            if self.pos < MAX_SIZE:
                return root
        raise self.error(ErrorKind.TOO_BIG, MAX_SIZE)

    def without_delimiter(self) -> str | bytes:
        self.expression()
        return self.source[: self.pos]

    def top_level(self) -> Node:
        """Parse the pattern, and leave `pos` after the eof character, or before a newline."""
        root = self.expression()
        if not self._at_end():
            raise self.error(ErrorKind.UNMATCHED_CLOSE, self.pos)
        if self.pos == 0:
            raise self.error(ErrorKind.EMPTY, 0)
        self.accept(self.options.eof)
        return root

    def branch(self) -> Node:
        node = super().branch()
        if self.options.eof and self.pos == len(self.pattern):
            raise self.error(ErrorKind.NO_DELIMITER, self.pos)
        return node

    def dollar_anchors(self) -> bool:
        return self._at_end() or super().dollar_anchors()

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        if operator == Op.INTERVAL and self.open_groups:  # It is first in its group.
            self.interval(start, self.language.interval_end(self.pattern[start : self.pos]))
            self.reject_later(ErrorKind.MISPLACED_INTERVAL, start)
            return Literal("{")
        return self.literal(start)

    def check_reference(self, number: int, start: int) -> None:
        # The original counted the closed groups, whichever they were.
        if number > len(self.closed):
            raise self.error(ErrorKind.BAD_REFERENCE, start)
        if number not in self.closed:
            self.reject_later(ErrorKind.BAD_REFERENCE, start)

    def repetition(self, operand: Node) -> Bounds | None:
        """Parse all the stars and intervals in a row. An interval overrides the stars."""
        bounds: Bounds | None = None
        can_count = isinstance(operand, (Literal, CharSet))
        while not isinstance(operand, Assertion) and not self._at_end():
            start = self.pos
            if self.next_meaning() == Op.INTERVAL:
                bounds = self.interval(start, self.language.interval_end(self.take_token()))
                if not can_count:
                    self.reject_later(ErrorKind.MISPLACED_INTERVAL, start)
                    bounds = 1, 1
                can_count = False
            elif self.next_meaning() in REPEAT_BOUNDS and (star := super().repetition(operand)):
                bounds = bounds or star
            else:
                break
        return bounds

    def members(self, start: int) -> list[Range]:
        first = self.pos
        members = super().members(start)
        listed = self.pattern[first] + _RANGE_END.sub("", self.pattern[first + 1 : self.pos])
        if "\n" in listed and self.ENDS_AT_NEWLINE:
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
        return members

    def error(self, kind: ErrorKind, pos: int) -> RegexpError:
        error = super().error(kind, pos)
        error.code = SYSV_CODES.number_of[kind]
        return error

    def _at_end(self) -> bool:
        return self.pos == len(self.pattern) or self.pattern.startswith(self._delimiters, self.pos)

    def interval(self, start: int, closing: str) -> Bounds:
        least = self._count(start, closing)
        most: int | None = least
        if self.accept(","):
            is_open = self.pattern.startswith(closing[0], self.pos)
            most = None if is_open else self._count(start, closing)
        if self.accept(","):
            raise self.error(ErrorKind.THIRD_COUNT, start)
        if not self.accept(closing):
            raise self.error(ErrorKind.NO_BRACE, start)
        if most is not None and least > most:
            raise self.error(ErrorKind.REVERSED_COUNTS, start)
        return least, most

    def _count(self, start: int, closing: str) -> int:
        digits = self.digits()
        if not digits or not self.pattern.startswith((",", closing[0]), self.pos):
            raise self.error(ErrorKind.BAD_INTERVAL, start)
        if (count := count_of(digits)) > self.MAX_COUNT:
            raise self.error(ErrorKind.BIG_COUNT, start)
        return count


class RegexprParser(SysvParser):
    """Parses the variant in Solaris's libgen, which has word operators and no delimiter."""

    NAME = "regexpr"
    LANGUAGE = _SHARED.adding({"\\<": tree.START_OR_WORD_START, "\\>": tree.NO_WORD_NEXT})._replace(
        word=tree.WIDE_WORD_CHARS
    )
    MAX_COUNT = 255
    ENDS_AT_NEWLINE = False

    def interval(self, start: int, closing: str) -> Bounds:
        least, most = super().interval(start, closing)
        # The original wrote the highest count for "any number" too.
        return least, None if most == self.MAX_COUNT else most


def with_locs(root: Node, is_at_start: bool) -> Node:
    """Return the tree for a search that continues after an earlier match, which ended at `locs`.

    The start of the string is then not the start of a word, and no repetition can end at `locs`.
    """

    def change(node: Node) -> Node:
        if node is tree.START_OR_WORD_START:
            return tree.WORD_START
        if is_at_start and isinstance(node, Repeat) and not isinstance(node.body, Backref):
            return tree.sequence([node, tree.NOT_TEXT_START])
        return node

    return rewrite.each(root, change)
