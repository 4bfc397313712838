"""POSIX's basic and extended languages. Where the standard is silent, they follow 4.4BSD's."""

from __future__ import annotations

from compat._syntax import locale, tree
from compat._syntax.faults import Fault
from compat._syntax.options import MOST_POSIX_GROUPS, PLAIN, Options
from compat._syntax.parser import CLOSURE_BOUNDS, Bounds, Parser, count_of
from compat._syntax.tree import Backref, Concat, Literal, Node, Range, Ranges, Repeat

RE_DUP_MAX = 255

# The name of each fault's REG_ code.
CODE_NAMES = {
    Fault.BAD_COLLATION: "ECOLLATE",
    Fault.BAD_CLASS: "ECTYPE",
    Fault.TRAILING_BACKSLASH: "EESCAPE",
    Fault.BAD_REFERENCE: "ESUBREG",
    Fault.UNMATCHED_BRACKET: "EBRACK",
    Fault.UNMATCHED_OPEN: "EPAREN",
    Fault.UNMATCHED_CLOSE: "EPAREN",
    Fault.STRAY_BRACE: "EPAREN",
    Fault.NO_BRACE: "EBRACE",
    Fault.BAD_INTERVAL: "BADBR",
    Fault.REVERSED_COUNTS: "BADBR",
    Fault.BIG_COUNT: "BADBR",
    Fault.BAD_RANGE: "ERANGE",
    Fault.TOO_BIG: "ESPACE",
    Fault.TOO_DEEP: "ESPACE",
    Fault.TOO_MANY_GROUPS: "ESPACE",
    Fault.FOLLOWS_NOTHING: "BADRPT",
    Fault.NESTED: "BADRPT",
    Fault.EMPTY: "EMPTY",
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
_MESSAGES = {fault: ERRORS[name] for fault, name in CODE_NAMES.items()}
_WORD_EDGES = {"[:<:]]": tree.SURE_WORD_START, "[:>:]]": tree.SURE_WORD_END}


class _StandardParser(Parser):
    """What the two languages share: sets, intervals and the flags."""

    REPORTS_GROUPS = LONGEST = LONGEST_PARTS = True
    MAX_GROUPS = MOST_POSIX_GROUPS
    MESSAGES = _MESSAGES

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._caret = tree.LINE_START if options.newline else tree.TEXT_START
        self._dollar = tree.LINE_END if options.newline else tree.TEXT_END

    def whole(self) -> Node:
        if not self.pattern:
            raise self.error(Fault.EMPTY, 0)
        if self.options.nospec:
            self.pos = len(self.pattern)
            return Literal(self.pattern)
        return super().whole()

    def _dot_or_set(self, char: str) -> Node:
        if char == ".":
            return tree.ANY_BUT_NEWLINE if self.options.newline else tree.ANY
        for spelling, assertion in _WORD_EDGES.items():
            if self.accept(spelling):
                return assertion
        start = self.pos - 1
        negated = self.accept("^")
        members = [tree.NEWLINE_CHAR] * (negated and self.options.newline)
        if self.pattern.startswith(("]", "-"), self.pos):
            members.append(self._range(start))
        while not self.pattern.startswith(("]", "-]"), self.pos):
            members += self._members(start)
        members += [tree.between("-", "-")] * self.accept("-")
        self.pos += 1
        return tree.char_set(members, negated)

    def _members(self, start: int) -> Ranges:
        if self.pattern.startswith("-", self.pos):
            raise self.error(Fault.BAD_RANGE, self.pos)
        if self.accept("[:"):
            return self._class(start)
        if self.pattern.startswith(("[=-", "[=]"), self.pos):
            raise self.error(Fault.BAD_COLLATION, self.pos)
        if self.accept("[="):
            return ((ord(self._named("=]", start)),) * 2,)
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
        raise self.error(Fault.BAD_CLASS, opening)

    def _range(self, start: int) -> Range:
        opening = self.pos
        first = last = self._range_end(start)
        if self.pattern[self.pos + 1 : self.pos + 2] not in ("", "]") and self.accept("-"):
            last = self._range_end(start)
        if first > last:
            raise self.error(Fault.BAD_RANGE, opening)
        return tree.between(first, last)

    def _range_end(self, start: int) -> str:
        self._need_more(start)
        return self._named(".]", start) if self.accept("[.") else self.take()

    def _named(self, closing: str, start: int) -> str:
        """The character of [.name.] or [=name=], whose opening has been read."""
        first, end = self.pos, self.pattern.find(closing, self.pos)
        if end < 0:
            raise self.error(Fault.UNMATCHED_BRACKET, start)
        name, self.pos = self.pattern[first:end], end + 2
        if len(char := locale.CHARACTERS.get(name, name)) != 1:
            raise self.error(Fault.BAD_COLLATION, first - 2)
        return char

    def _need_more(self, start: int) -> None:
        if self.pos == len(self.pattern):
            raise self.error(Fault.UNMATCHED_BRACKET, start)

    def _bounds(self, opening: str, closing: str) -> Bounds:
        start = self.pos
        if not self.accept(opening):
            return CLOSURE_BOUNDS[self.take()]
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        least, most = count_of(first), count_of(second) if second else None
        if not first:
            raise self.error(Fault.BAD_INTERVAL, start)
        if max(least, most or 0) > RE_DUP_MAX:
            raise self.error(Fault.BIG_COUNT, start)
        if most is not None and least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        if not self.accept(closing):
            is_closed = self.pattern.find(closing, self.pos) >= 0
            raise self.error(Fault.BAD_INTERVAL if is_closed else Fault.NO_BRACE, start)
        return least, most


class PosixParser(_StandardParser):
    NAME = "posix"

    SPECIAL = ".[\\*$"
    CLOSURES = ("*", "\\{")
    CLOSE = "\\)"

    def atom(self, char: str, first: bool) -> Node:
        if char in ".[":
            return self._dot_or_set(char)
        if char == "\\":
            return self._escape(self.escaped(), self.pos - 2)
        if char == "^" and first:
            return self._caret
        if char == "$" and self.pattern[self.pos : self.pos + 2] in ("", self.CLOSE):
            return self._dollar
        return self.ordinary_run()

    def closure(self, operand: Node) -> Bounds | None:
        if type(operand) is Repeat:
            raise self.error(Fault.NESTED, self.pos)
        return None if operand is self._caret else self._bounds("\\{", "\\}")

    def _escape(self, char: str, start: int) -> Node:
        if char == "(":
            return self.group(start)
        if char in "{}":
            raise self.error(Fault.FOLLOWS_NOTHING if char == "{" else Fault.STRAY_BRACE, start)
        if not "1" <= char <= "9":
            return Literal(char)
        if (number := int(char)) not in self.closed:
            raise self.error(Fault.BAD_REFERENCE, start)
        self.referenced.add(number)
        return Backref(number)


class PosixExtendedParser(_StandardParser):
    NAME = "posix-extended"

    SPECIAL = "^$.[()|?+*{\\"
    CLOSURES = ("*", "+", "?", *("{" + digit for digit in "0123456789"))
    BARS = ("|",)
    CLOSE = ")"

    def expression(self) -> Node:
        if self._open and self.pattern[self.pos : self.pos + 1] in ("", self.CLOSE):
            return Concat([])  # A group can be empty, though no alternative can.
        return super().expression()

    def branch(self) -> Node:
        start = self.pos
        self.branch_ends = (self.CLOSE, *self.BARS) if self._open else self.BARS
        node = super().branch()
        if self.pos == start:
            raise self.error(Fault.EMPTY, start)
        return node

    def atom(self, char: str, first: bool) -> Node:
        if char in ".[":
            return self._dot_or_set(char)
        if char == "(":
            return self.group(self.pos - 1)
        if char == "\\":
            return Literal(self.escaped())
        if char in "^$":
            return self._caret if char == "^" else self._dollar
        if self.pattern.startswith(self.CLOSURES, self.pos - 1):
            raise self.error(Fault.FOLLOWS_NOTHING, self.pos - 1)
        return self.ordinary_run()

    def closure(self, operand: Node) -> Bounds:
        if type(operand) is Repeat or operand is self._caret:
            fault = Fault.NESTED if type(operand) is Repeat else Fault.FOLLOWS_NOTHING
            raise self.error(fault, self.pos)
        return self._bounds("{", "}")


class FreebsdParser(PosixExtendedParser):
    """The same language for re_comp, which says only yes or no."""

    REPORTS_SPAN = REPORTS_GROUPS = LONGEST = LONGEST_PARTS = False
    HAS_NULL_RE = True
    MAX_GROUPS = Parser.MAX_GROUPS
