"""POSIX's basic and extended languages. Where the standard is silent, they follow 4.4BSD's."""

from __future__ import annotations

from compat._syntax import locale, tree
from compat._syntax.error_codes import POSIX_CODES
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import DIGITS, Anchors, Language, MissingOperand, Op, bare, escaped
from compat._syntax.match_rules import RE_COMP_RULES, MatchRules
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import MOST_POSIX_GROUPS
from compat._syntax.tree import Concat, Literal, Node, Range, Ranges

_WORD_EDGES = {"[:<:]]": tree.SURE_WORD_START, "[:>:]]": tree.SURE_WORD_END}


class _StandardParser(Parser):
    """Parses what the two languages share: character classes, intervals and the flags."""

    RULES = MatchRules(reports_groups=True, longest=True, longest_parts=True)
    MAX_GROUPS = MOST_POSIX_GROUPS
    MESSAGES = POSIX_CODES.message_of

    def top_level(self) -> Node:
        if not self.pattern:
            raise self.error(ErrorKind.EMPTY, 0)
        if self.options.nospec:
            self.pos = len(self.pattern)
            return Literal(self.pattern)
        return super().top_level()

    def bracket(self, start: int) -> Node:
        for text, assertion in _WORD_EDGES.items():
            if self.accept(text):
                return assertion
        return super().bracket(start)

    def members(self, start: int) -> list[Range]:
        members = []
        if self.pattern.startswith(("]", "-"), self.pos):
            members.append(self._range(start))
        while not self.pattern.startswith(("]", "-]"), self.pos):
            members += self._term(start)
        if self.accept("-"):
            members.append(tree.between("-", "-"))
        self.pos += 1
        return members

    def _term(self, start: int) -> Ranges:
        if self.pattern.startswith("-", self.pos):
            raise self.error(ErrorKind.BAD_RANGE, self.pos)
        if self.accept("[:"):
            return self._class(start)
        if self.pattern.startswith(("[=-", "[=]"), self.pos):
            raise self.error(ErrorKind.BAD_COLLATION, self.pos)
        if self.accept("[="):
            char = self._named("=]", start)
            return (tree.between(char, char),)
        return (self._range(start),)

    def _class(self, start: int) -> Ranges:
        opening = self.pos - 2
        self._need_more(start)
        while "a" <= self.pattern[self.pos : self.pos + 1].lower() <= "z":
            self.pos += 1
        if members := locale.CLASSES.get(self.pattern[opening + 2 : self.pos]):
            self._need_more(start)
            if self.accept(":]"):
                return members
        raise self.error(ErrorKind.BAD_CLASS, opening)

    def _range(self, start: int) -> Range:
        opening = self.pos
        first = last = self._range_end(start)
        if self.pattern[self.pos + 1 : self.pos + 2] not in ("", "]") and self.accept("-"):
            last = self._range_end(start)
        if first > last:
            raise self.error(ErrorKind.BAD_RANGE, opening)
        return tree.between(first, last)

    def _range_end(self, start: int) -> str:
        self._need_more(start)
        return self._named(".]", start) if self.accept("[.") else self.member()

    def _named(self, closing: str, start: int) -> str:
        """Return the character of [.name.] or [=name=], whose opening has been read."""
        first, end = self.pos, self.pattern.find(closing, self.pos)
        if end < 0:
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
        name, self.pos = self.pattern[first:end], end + 2
        if len(char := locale.CHARACTERS.get(name, name)) != 1:
            raise self.error(ErrorKind.BAD_COLLATION, first - 2)
        return char

    def _need_more(self, start: int) -> None:
        if self.pos == len(self.pattern):
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)

    def interval(self, start: int, closing: str) -> Bounds:
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        if not first:
            raise self.error(ErrorKind.BAD_INTERVAL, start)
        bounds = self.counts(first, second, start)
        if not self.accept(closing):
            is_closed = self.pattern.find(closing, self.pos) >= 0
            raise self.error(ErrorKind.BAD_INTERVAL if is_closed else ErrorKind.NO_BRACE, start)
        return bounds


class PosixParser(_StandardParser):
    NAME = "posix"
    LANGUAGE = Language(
        bare("^$.[*") | escaped("(){" + DIGITS) | {"\\}": ErrorKind.STRAY_BRACE},
        anchors=Anchors.AT_BRANCH_ENDS,
        repeat_without_operand=MissingOperand.LITERAL_UNLESS_INTERVAL,
        rejects_nested_repeat=True,
    )

    def repetition(self, operand: Node) -> Bounds | None:
        return None if operand is self.language.caret else super().repetition(operand)


class PosixExtendedParser(_StandardParser):
    NAME = "posix-extended"
    LANGUAGE = Language(bare("^$.[()|*+?{"), rejects_nested_repeat=True, has_unmatched_close=True)

    def expression(self) -> Node:
        if self.open_groups and (
            self.pos == len(self.pattern) or self.next_meaning() == Op.GROUP_END
        ):
            return Concat([])  # A group can be empty, though no alternative can.
        return super().expression()

    def branch(self) -> Node:
        start = self.pos
        node = super().branch()
        if self.pos == start:
            raise self.error(ErrorKind.EMPTY, start)
        return node

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        if self._is_literal_brace(start):
            return self.literal(start)
        return super().repeat_without_operand(operator, start)

    def repetition(self, operand: Node) -> Bounds | None:
        if self._is_literal_brace(self.pos):
            return None
        if operand is self.language.caret:
            raise self.error(ErrorKind.FOLLOWS_NOTHING, self.pos)
        return super().repetition(operand)

    def _is_literal_brace(self, pos: int) -> bool:
        """Return whether a brace is at `pos` without a digit after it, which makes it literal."""
        return self.pattern[pos] == "{" and not "0" <= self.pattern[pos + 1 : pos + 2] <= "9"


class FreebsdParser(PosixExtendedParser):
    """Parses the extended language with word operators, for re_comp, which says only yes or no."""

    NAME = "freebsd"
    LANGUAGE = PosixExtendedParser.LANGUAGE.adding(
        {"\\<": tree.SURE_WORD_START, "\\>": tree.SURE_WORD_END}
    )
    RULES = RE_COMP_RULES
    MAX_GROUPS = Parser.MAX_GROUPS
