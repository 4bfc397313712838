"""POSIX's basic and extended languages. Where the standard is silent, they follow 4.4BSD's."""

from __future__ import annotations

from compat._syntax import locale, tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import DIGITS, Language, bare, escaped
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import MOST_POSIX_GROUPS
from compat._syntax.tree import Concat, Literal, Node, Range, Ranges, Repeat

# The name of each fault's REG_ code.
CODE_NAMES = {
    ErrorKind.BAD_COLLATION: "ECOLLATE",
    ErrorKind.BAD_CLASS: "ECTYPE",
    ErrorKind.TRAILING_BACKSLASH: "EESCAPE",
    ErrorKind.BAD_REFERENCE: "ESUBREG",
    ErrorKind.UNMATCHED_BRACKET: "EBRACK",
    ErrorKind.UNMATCHED_OPEN: "EPAREN",
    ErrorKind.UNMATCHED_CLOSE: "EPAREN",
    ErrorKind.STRAY_BRACE: "EPAREN",
    ErrorKind.NO_BRACE: "EBRACE",
    ErrorKind.BAD_INTERVAL: "BADBR",
    ErrorKind.REVERSED_COUNTS: "BADBR",
    ErrorKind.BIG_COUNT: "BADBR",
    ErrorKind.BAD_RANGE: "ERANGE",
    ErrorKind.TOO_BIG: "ESPACE",
    ErrorKind.TOO_DEEP: "ESPACE",
    ErrorKind.TOO_MANY_GROUPS: "ESPACE",
    ErrorKind.FOLLOWS_NOTHING: "BADRPT",
    ErrorKind.NESTED: "BADRPT",
    ErrorKind.EMPTY: "EMPTY",
    ErrorKind.UNSUPPORTED: "BADPAT",
}
# What regerror says, in the order of the codes' values.
ERRORS = {
    "OKAY": "no errors detected",
    "NOMATCH": "regexec() failed to match",
    "BADPAT": "invalid regular expression",
    "ECOLLATE": "invalid collating element",
    "ECTYPE": "invalid character class",
    "EESCAPE": "trailing backslash (\\)",
    "ESUBREG": "invalid backreference number",
    "EBRACK": "brackets ([ ]) not balanced",
    "EPAREN": "parentheses not balanced",
    "EBRACE": "braces not balanced",
    "BADBR": "invalid repetition count(s)",
    "ERANGE": "invalid character range",
    "ESPACE": "out of memory",
    "BADRPT": "repetition-operator operand invalid",
    "EMPTY": "empty (sub)expression",
    "ASSERT": '"can\'t happen" -- you found a bug',
    "INVARG": "invalid argument to regex routine",
}
_MESSAGES = {kind: ERRORS[name] for kind, name in CODE_NAMES.items()}
_WORD_EDGES = {"[:<:]]": tree.SURE_WORD_START, "[:>:]]": tree.SURE_WORD_END}


class _StandardParser(Parser):
    """What the two languages share: sets, intervals and the flags."""

    REPORTS_GROUPS = LONGEST = LONGEST_PARTS = True
    MAX_GROUPS = MOST_POSIX_GROUPS
    MESSAGES = _MESSAGES

    def whole_pattern(self) -> Node:
        if not self.pattern:
            raise self.error(ErrorKind.EMPTY, 0)
        if self.options.nospec:
            self.pos = len(self.pattern)
            return Literal(self.pattern)
        return super().whole_pattern()

    def bracket(self, start: int) -> Node:
        for spelling, assertion in _WORD_EDGES.items():
            if self.accept(spelling):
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
        """The character of [.name.] or [=name=], whose opening has been read."""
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
    LANGUAGE = Language(bare("^$.[*") | escaped("(){" + DIGITS) | {"\\}": ErrorKind.STRAY_BRACE})

    def caret_anchors(self, start: int, first: bool) -> bool:
        return first

    def dollar_anchors(self) -> bool:
        return self.pos == len(self.pattern) or self.pattern.startswith(self.branch_ends, self.pos)

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        return (
            super().repeat_without_operand(operator, start)
            if operator == "{"
            else self.plain(start)
        )

    def repetition(self, operand: Node) -> Bounds | None:
        if type(operand) is Repeat:
            raise self.error(ErrorKind.NESTED, self.pos)
        return None if operand is self.language.caret else super().repetition(operand)


class PosixExtendedParser(_StandardParser):
    NAME = "posix-extended"
    LANGUAGE = Language(bare("^$.[()|*+?{"))
    HAS_STRAY_CLOSE = True

    def expression(self) -> Node:
        if self.open_groups and (self.pos == len(self.pattern) or self.next_meaning() == ")"):
            return Concat([])  # A group can be empty, though no alternative can.
        return super().expression()

    def branch(self) -> Node:
        start = self.pos
        node = super().branch()
        if self.pos == start:
            raise self.error(ErrorKind.EMPTY, start)
        return node

    def repeat_without_operand(self, operator: str, start: int) -> Node:
        if self._is_plain_brace(start):
            return self.plain(start)
        return super().repeat_without_operand(operator, start)

    def repetition(self, operand: Node) -> Bounds | None:
        if self._is_plain_brace(self.pos):
            return None
        if type(operand) is Repeat:
            raise self.error(ErrorKind.NESTED, self.pos)
        if operand is self.language.caret:
            raise self.error(ErrorKind.FOLLOWS_NOTHING, self.pos)
        return super().repetition(operand)

    def _is_plain_brace(self, pos: int) -> bool:
        """A brace opens an interval only before a digit."""
        return self.pattern[pos] == "{" and not "0" <= self.pattern[pos + 1 : pos + 2] <= "9"


class FreebsdParser(PosixExtendedParser):
    """The same language with word operators, for re_comp, which says only yes or no."""

    LANGUAGE = PosixExtendedParser.LANGUAGE.adding(
        {"\\<": tree.SURE_WORD_START, "\\>": tree.SURE_WORD_END}
    )
    REPORTS_SPAN = REPORTS_GROUPS = LONGEST = LONGEST_PARTS = False
    HAS_NULL_RE = True
    MAX_GROUPS = Parser.MAX_GROUPS
