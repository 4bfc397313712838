"""Every language of glibc in the C locale. Its syntax bits say which one a pattern is in."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

from compat._syntax import gnu_bits as bits
from compat._syntax import locale, rewrite, tree
from compat._syntax.error_codes import GLIBC_CODES
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import (
    DIGITS,
    REPEAT_OPERATORS,
    Anchors,
    Language,
    Meaning,
    Op,
    bare,
    escaped,
)
from compat._syntax.match_rules import MatchRules
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Bounds, Parser, count_of
from compat._syntax.sizes import MOST_POSIX_GROUPS
from compat._syntax.tree import Concat, Matching, Node, Range, Ranges

RE_DUP_MAX = 32767

# GNU's own calls have a message for an unmatched ), which regcomp reports as REG_EPAREN.
_REG_ERPAREN = 16
_MESSAGES = GLIBC_CODES.message_of | {
    ErrorKind.UNMATCHED_CLOSE: GLIBC_CODES.by_number[_REG_ERPAREN]
}

_ASSERTIONS: dict[str, Meaning] = {
    "\\<": tree.WORD_START,
    "\\>": tree.WORD_END,
    "\\b": tree.WORD_BOUNDARY,
    "\\B": tree.NOT_WORD_BOUNDARY,
    "\\`": tree.ANY_TEXT_START,
    "\\'": tree.ANY_TEXT_END,
}
_LONGEST_NAME = 31  # glibc stops looking for the end of [.name.] after this many characters
_UPPER_CASE = bytes(range(256)).upper()


def _operators_in(syntax: int, table: bytes) -> dict[str, Meaning]:
    def spelled(operators: str, is_bare: object) -> dict[str, Meaning]:
        return bare(operators) if is_bare else escaped(operators)

    operators = bare("*.[^$") | spelled("()", syntax & bits.RE_NO_BK_PARENS)
    operators |= {"\0": tree.NUL, "\\\0": tree.NUL}
    if not syntax & bits.RE_LIMITED_OPS:
        operators |= spelled("|", syntax & bits.RE_NO_BK_VBAR)
        operators |= spelled("+?", not syntax & bits.RE_BK_PLUS_QM)
    if syntax & bits.RE_INTERVALS:
        operators |= spelled("{}", syntax & bits.RE_NO_BK_BRACES)
    if not syntax & bits.RE_NO_BK_REFS:
        operators |= escaped(DIGITS)
    if not syntax & bits.RE_NO_GNU_OPS:
        spaces = _translated(tree.SPACE_CHARS, table)
        operators |= _ASSERTIONS | escaped("wW")
        operators |= {"\\s": tree.char_set(spaces), "\\S": tree.char_set(spaces, negated=True)}
    if syntax & bits.RE_NEWLINE_ALT:
        operators["\n"] = "|"
    return operators


def _dot_in(syntax: int) -> tree.CharSet:
    if syntax & bits.RE_DOT_NEWLINE:
        return tree.ANY_BUT_NUL if syntax & bits.RE_DOT_NOT_NULL else tree.ANY
    return tree.ANY_BUT_NEWLINE_OR_NUL if syntax & bits.RE_DOT_NOT_NULL else tree.ANY_BUT_NEWLINE


def _translated(members: Ranges, table: bytes) -> Ranges:
    if not table:
        return members
    codes = (code for low, high in members for code in range(low, min(high, 255) + 1))
    return tuple((table[code], table[code]) for code in codes)


class _Element(NamedTuple):
    """A member of a class. `mark` is . for a character, = for [=c=] and : for a class."""

    name: str
    mark: str
    pos: int


class GnuParser(Parser):
    """Parses the patterns of re_compile_pattern and regcomp."""

    NAME = "glibc"
    RULES = MatchRules(
        reports_groups=True,
        longest=True,
        prefer_no_trailing_assertion=True,
        prefer_most_iterations=True,
    )
    MAX_GROUPS = MOST_POSIX_GROUPS
    MESSAGES = _MESSAGES
    SYNTAX: ClassVar[int | None] = None  # If set, it overrides the syntax in the options.

    @classmethod
    def syntax_for(cls, options: Options) -> int:
        return options.syntax if cls.SYNTAX is None else cls.SYNTAX

    @classmethod
    def language_for(cls, options: Options) -> Language:
        syntax = cls.syntax_for(options)
        in_lines = options.newline_anchor and cls.SYNTAX is None
        return Language(
            _operators_in(syntax, options.translate),
            anchors=Anchors.ANYWHERE
            if syntax & bits.RE_CONTEXT_INDEP_ANCHORS
            else Anchors.AT_BRANCH_ENDS,
            repeats_assertions=False,
            has_unmatched_close=True,
            dot=_dot_in(syntax),
            caret=tree.LINE_START if in_lines else tree.TEXT_START,
            dollar=tree.LINE_END if in_lines else tree.TEXT_END,
            negated_sets_match_newline=not syntax & bits.RE_HAT_LISTS_NOT_NEWLINE,
            backslash_quotes_in_sets=bool(syntax & bits.RE_BACKSLASH_ESCAPE_IN_LISTS),
        )

    @classmethod
    def with_newline_flag(cls, language: Language) -> Language:
        lined = super().with_newline_flag(language)
        if cls.SYNTAX is None:  # The field newline_anchor has the last word on the anchors.
            lined = lined._replace(caret=language.caret, dollar=language.dollar)
        return lined

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._syntax = self.syntax_for(options)
        if options.translate:
            self.pattern = self.pattern.translate(options.translate)
        self._closed_in_branches: set[int] = set()
        self._literal_brace = -1  # where a { turned out to open no interval

    def parse(self) -> Node:
        root, table = super().parse(), self.options.subject_table
        return rewrite.through_table(root, table) if table else root

    def matching(self) -> Matching:
        matching = super().matching()
        if not (table := self.options.subject_table):
            return matching
        return matching._replace(
            word=rewrite.sources_of(matching.word, table),
            newlines=rewrite.sources_of(matching.newlines, table),
            folding=table.translate(matching.folding or None),
        )

    # A group in one alternative cannot be named from the next, only from after them all.

    def expression(self) -> Node:
        outer, self._closed_in_branches = self._closed_in_branches, set()
        node = super().expression()
        self.closed |= self._closed_in_branches
        self._closed_in_branches = outer
        return node

    def branch(self) -> Node:
        before = self.closed.copy()
        node = super().branch()
        self._closed_in_branches |= self.closed
        self.closed = before
        return node

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        """Reject the operator, read it as a literal or skip it, as the syntax bits say."""
        while start != self._literal_brace:
            is_forbidden_brace = (
                operator == Op.INTERVAL and self._syntax & bits.RE_CONTEXT_INVALID_DUP
            )
            if is_forbidden_brace or self._syntax & bits.RE_CONTEXT_INVALID_OPS:
                raise self.error(ErrorKind.FOLLOWS_NOTHING, start)
            if not self._syntax & bits.RE_CONTEXT_INDEP_OPS:
                break
            start, following = self.pos, self.next_meaning()
            if start == len(self.pattern) or following == "|":
                return Concat([])
            if following not in REPEAT_OPERATORS:
                return self.atom(first=False)
            operator = str(following)
            self.take_token()
        return self.literal(start)

    def repetition(self, operand: Node) -> Bounds | None:
        start = self.pos
        bounds = super().repetition(operand)
        if bounds is None and self.pos > start:
            self.pos = self._literal_brace = start
        elif (
            bounds
            and self._syntax & bits.RE_CONTEXT_INVALID_DUP
            and self.next_meaning() in ("*", "{")
        ):
            raise self.error(ErrorKind.NESTED, self.pos)
        return bounds

    def check_unmatched_close(self, start: int) -> None:
        if not self._syntax & bits.RE_UNMATCHED_RIGHT_PAREN_ORD:
            raise self.error(ErrorKind.UNMATCHED_CLOSE, start)

    def caret_anchors(self, start: int, first: bool) -> bool:
        if self._syntax & bits.RE_CARET_ANCHORS_HERE:
            return True
        follows_bar = "\n" in self.bars and self.pattern[start - 1] == "\n"
        return follows_bar or super().caret_anchors(start, first)

    def word_class(self) -> Ranges:
        return _translated(self.language.word, self.options.translate)

    def interval(self, start: int, closing: str) -> Bounds | None:
        """Parse an interval. Return None if the brace turns out to be a literal."""
        first, ending = self._count(closing)
        has_comma = ending == "," and first is not None
        second, ending = self._count(closing) if has_comma else (first, ending)
        if first is None or second is None:
            if self._syntax & bits.RE_INVALID_INTERVAL_ORD:
                return None
            raise self.error(ErrorKind.BAD_INTERVAL if ending else ErrorKind.NO_BRACE, start)
        if ending != "}" or not (first or has_comma):
            raise self.error(ErrorKind.BAD_INTERVAL, start)
        least, most = (min(count_of(digits), RE_DUP_MAX + 1) for digits in (first, second))
        if second and least > most:
            raise self.error(ErrorKind.REVERSED_COUNTS, start)
        if max(least, most) > RE_DUP_MAX:
            raise self.error(ErrorKind.BIG_COUNT, start)
        return least, most if second else None

    def _count(self, closing: str) -> tuple[str | None, str]:
        """Consume text up to a comma or the closing token.

        Return the digits, or None if there was other text, and the character that ended them.
        """
        text = ""
        while self.pattern[self.pos : self.pos + 2] not in ("", "\\"):
            token = self.take_token()
            char = self.pattern[self.pos - 1]
            if char == "," or token == closing:
                return None if text.strip("0123456789") else text, "," if char == "," else "}"
            text += "\\" if token in self.language.operators else char
        return None, ""

    def members(self, start: int) -> list[Range]:
        if self.pos == len(self.pattern):
            raise self.error(ErrorKind.LAST_BRACKET, start)
        members = [*self._term(start)]
        while not self.accept("]"):
            if self._at_range_dash():
                raise self.error(ErrorKind.BAD_RANGE, self.pos)
            members += self._term(start)
        return [*rewrite.without_small_letters(members)] if self.language.icase else members

    def _term(self, start: int) -> Ranges:
        first = self._element(start)
        if first.mark == ":":
            return self._class(first)
        if first.mark == ".":
            if self.pos == len(self.pattern):
                raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
            if self._at_range_dash():
                self.pos += 1
                return (self._range(first, self._element(start)),)
        return (self._range(first._replace(mark="."), first._replace(mark=".")),)

    def _range(self, first: _Element, last: _Element) -> Range:
        if last.mark != ".":
            raise self.error(ErrorKind.BAD_RANGE, last.pos)
        for element in first, last:
            if len(element.name) != 1:
                raise self.error(ErrorKind.BAD_COLLATION, element.pos)
        ends = first.name + last.name
        if self.language.icase:  # glibc compares capitals, which decides what a range contains.
            ends = ends.translate(_UPPER_CASE)
        if ends[0] > ends[1] and self._syntax & bits.RE_NO_EMPTY_RANGES:
            raise self.error(ErrorKind.BAD_RANGE, first.pos)
        return tree.between(*ends)

    def _class(self, element: _Element) -> Ranges:
        name = "alpha" if self.language.icase and element.name == "lower" else element.name
        if name not in locale.CLASSES:
            raise self.error(ErrorKind.BAD_CLASS, element.pos)
        return _translated(locale.CLASSES[name], self.options.translate)

    def _at_range_dash(self) -> bool:
        ahead = self.pattern[self.pos : self.pos + 2]
        return ahead.startswith("-") and ahead != "-]"

    def _element(self, start: int) -> _Element:
        pattern, pos = self.pattern, self.pos
        if pos == len(pattern):
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
        openings = ("[.", "[=", "[:") if self._syntax & bits.RE_CHAR_CLASSES else ("[.", "[=")
        if not pattern.startswith(openings, pos):
            return _Element(self.member(), ".", pos)
        mark, name_start = pattern[pos + 1], pos + 2
        name_end = pattern.find(mark + "]", name_start, name_start + _LONGEST_NAME + 2)
        if name_end < 0:
            raise self.error(ErrorKind.UNMATCHED_BRACKET, pos)
        self.pos = name_end + 2
        return _Element((self.written if mark == ":" else pattern)[name_start:name_end], mark, pos)


class GlibcParser(GnuParser):
    """Parses the patterns of re_comp, which says only yes or no."""

    NAME = GnuParser.NAME
    RULES = MatchRules(reports_span=False)
    MAX_GROUPS = Parser.MAX_GROUPS


class GlibcBasicParser(GnuParser):
    """Gives regcomp's basic language a name, as the next class does for the extended one."""

    NAME = "glibc-basic"
    SYNTAX = bits.RE_SYNTAX_POSIX_BASIC


class GlibcExtendedParser(GnuParser):
    NAME = "glibc-extended"
    SYNTAX = bits.RE_SYNTAX_POSIX_EXTENDED
