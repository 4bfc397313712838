"""The language of System V's regcmp. The original refused in silence, so the messages are ours."""

from __future__ import annotations

from collections.abc import Mapping

from compat._syntax import tree
from compat._syntax.faults import Fault
from compat._syntax.options import PLAIN, RETURNS, Options
from compat._syntax.parser import CLOSURE_BOUNDS, Bounds, Parser, count_of
from compat._syntax.tree import Assertion, CharSet, Group, Literal, Node, Range, Repeat

_NO_BOUND = 255  # the highest count, which the original also wrote for "any number"


class LibgenParser(Parser):
    NAME = "libgen"

    SPECIAL = ".[\\()*+{$"
    CLOSURES = ("*", "+", "{")
    CLOSE = ")"

    MESSAGES = Parser.MESSAGES | {
        Fault.UNMATCHED_OPEN: "unmatched (",
        Fault.UNMATCHED_CLOSE: "unmatched )",
        Fault.UNMATCHED_BRACKET: "unmatched [",
        Fault.EMPTY: "empty pattern",
        Fault.FOLLOWS_NOTHING: "a closure follows nothing",
        Fault.NESTED: "two closures in a row",
        Fault.BAD_RANGE: "a range must ascend",
        Fault.BAD_INTERVAL: "malformed { } interval",
        Fault.BIG_COUNT: "count over 255 in { }",
        Fault.REVERSED_COUNTS: "first count exceeds second in { }",
        Fault.NO_DIGIT: "a digit must follow )$",
        Fault.TOO_MANY_RETURNS: "more than ten ( )$n",
        Fault.REPEATED_RETURN: "a closure cannot follow ( )$n",
        Fault.RETURN_IN_EMPTY_LOOP: "( )$n inside a repeated group that could be empty",
    }

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._returns: dict[int, int] = {}  # n for each group that is followed by $n

    def captures(self) -> Mapping[int, int]:
        """$n has the pair n + 1. Of two groups that share it, the one that closes last wins."""
        return {group: n + 1 for group, n in self._returns.items() if n >= 0}

    def whole(self) -> Node:
        if not self.pattern:
            raise self.error(Fault.EMPTY, 0)
        return super().whole()

    def atom(self, char: str, first: bool) -> Node:
        if char == ".":
            return tree.ANY
        if char == "[":
            return self._class()
        if char == "(":
            return self._group()
        if char == "\\":
            return Literal(self.escaped())
        if char == "^" and self.pos == 1:
            return tree.TEXT_START
        if char == "$" and self.pos == len(self.pattern):
            return tree.TEXT_END
        if char in self.CLOSURES:
            raise self.error(Fault.FOLLOWS_NOTHING, self.pos - 1)
        return self.ordinary_run()

    def closure(self, operand: Node) -> Bounds:
        start = self.pos
        if isinstance(operand, (Assertion, Repeat)):
            fault = Fault.NESTED if isinstance(operand, Repeat) else Fault.FOLLOWS_NOTHING
            raise self.error(fault, start)
        bounds = self._interval(start) if self.accept("{") else CLOSURE_BOUNDS[self.take()]
        if isinstance(operand, Group) and max(self._returns, default=0) >= operand.number:
            if operand.number in self._returns:
                raise self.error(Fault.REPEATED_RETURN, start)
            # The original never matched with such a loop, and what it returns has no meaning.
            if bounds[1] is None and tree.can_be_empty(operand):
                raise self.error(Fault.RETURN_IN_EMPTY_LOOP, start)
        return bounds

    def _group(self) -> Group:
        group = self.group(self.pos - 1)
        if self.accept("$"):
            digit = self.pattern[self.pos : self.pos + 1]
            if not "0" <= digit <= "9":
                raise self.error(Fault.NO_DIGIT, self.pos - 1)
            if len(self._returns) == RETURNS:
                raise self.error(Fault.TOO_MANY_RETURNS, self.pos - 1)
            returned = int(self.take())
            for inner, n in self._returns.items():
                if inner > group.number and n == returned:
                    self._returns[inner] = -1  # It would overwrite where this one starts.
            self._returns[group.number] = returned
        return group

    def _interval(self, start: int) -> Bounds:
        first = self.digits()
        second = self.digits() if self.accept(",") else first
        if not first or not self.accept("}"):
            raise self.error(Fault.BAD_INTERVAL, start)
        least, most = count_of(first), count_of(second) if second else _NO_BOUND
        if max(least, most) > _NO_BOUND:
            raise self.error(Fault.BIG_COUNT, start)
        if least > most:
            raise self.error(Fault.REVERSED_COUNTS, start)
        return least, None if most == _NO_BOUND else most

    def _class(self) -> CharSet:
        """A range does not carry on from another: [a-c-e] holds a minus."""
        start = self.pos - 1
        negated = self.accept("^")
        close = self.pattern.find("]", self.pos + 1)
        if close < 0:
            raise self.error(Fault.UNMATCHED_BRACKET, start)
        members: list[Range] = []
        while self.pos < close:
            first = last = self.take()
            if self.pos + 1 < close and self.accept("-") and (last := self.take()) <= first:
                raise self.error(Fault.BAD_RANGE, self.pos - 3)
            members.append(tree.between(first, last))
        self.pos += 1
        return tree.char_set(members, negated)
