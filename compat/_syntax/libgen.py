"""The language of System V's regcmp. The original gave no error messages, so these are ours."""

from __future__ import annotations

from collections.abc import Mapping

from compat._syntax import tree
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import Anchors, Language, bare
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Bounds, Parser
from compat._syntax.sizes import RETURNS
from compat._syntax.tree import Assertion, Group, Node, Range

_NO_BOUND = 255  # the highest count, which the original also wrote for "any number"


class LibgenParser(Parser):
    NAME = "libgen"
    LANGUAGE = Language(
        bare("^$.[()*+{"), anchors=Anchors.AT_PATTERN_ENDS, rejects_nested_repeat=True
    )

    MESSAGES = Parser.MESSAGES | {
        ErrorKind.UNMATCHED_OPEN: "unmatched (",
        ErrorKind.UNMATCHED_CLOSE: "unmatched )",
        ErrorKind.UNMATCHED_BRACKET: "unmatched [",
        ErrorKind.EMPTY: "empty pattern",
        ErrorKind.NESTED: "two closures in a row",
        ErrorKind.BAD_RANGE: "a range must ascend",
        ErrorKind.BAD_INTERVAL: "malformed { } interval",
        ErrorKind.BIG_COUNT: "count over 255 in { }",
        ErrorKind.REVERSED_COUNTS: "first count exceeds second in { }",
        ErrorKind.NO_DIGIT: "a digit must follow )$",
        ErrorKind.TOO_MANY_RETURNS: "more than ten ( )$n",
        ErrorKind.REPEATED_RETURN: "a closure cannot follow ( )$n",
        ErrorKind.RETURN_IN_EMPTY_LOOP: "( )$n inside a repeated group that could be empty",
    }

    def __init__(self, source: str | bytes, options: Options = PLAIN) -> None:
        super().__init__(source, options)
        self._returns: dict[int, int] = {}  # n for each group that is followed by $n

    def captures(self) -> Mapping[int, int]:
        """Give $n the pair of slots n + 1. If two groups share it, the later to close wins."""
        return {group: n + 1 for group, n in self._returns.items() if n >= 0}

    def top_level(self) -> Node:
        if not self.pattern:
            raise self.error(ErrorKind.EMPTY, 0)
        return super().top_level()

    def repetition(self, operand: Node) -> Bounds | None:
        start = self.pos
        if isinstance(operand, Assertion):
            raise self.error(ErrorKind.FOLLOWS_NOTHING, start)
        bounds = super().repetition(operand)
        if isinstance(operand, Group) and max(self._returns, default=0) >= operand.number:
            if operand.number in self._returns:
                raise self.error(ErrorKind.REPEATED_RETURN, start)
            # The original never matched with such a loop, and what it returns has no meaning.
            if bounds and bounds[1] is None and tree.can_be_empty(operand):
                raise self.error(ErrorKind.RETURN_IN_EMPTY_LOOP, start)
        return bounds

    def group(self, start: int) -> Group:
        group = super().group(start)
        if self.accept("$"):
            digit = self.pattern[self.pos : self.pos + 1]
            if not "0" <= digit <= "9":
                raise self.error(ErrorKind.NO_DIGIT, self.pos - 1)
            if len(self._returns) == RETURNS:
                raise self.error(ErrorKind.TOO_MANY_RETURNS, self.pos - 1)
            returned = int(self.take())
            for inner, n in self._returns.items():
                if inner > group.number and n == returned:
                    self._returns[inner] = -1  # It would overwrite where this one starts.
            self._returns[group.number] = returned
        return group

    def counts(self, first: str, second: str, start: int) -> Bounds:
        least, most = super().counts(first, second, start)
        return least, None if most == _NO_BOUND else most

    def members(self, start: int) -> list[Range]:
        """Parse a class. One range cannot start another, so [a-c-e] contains a minus."""
        close = self.pattern.find("]", self.pos + 1)
        if close < 0:
            raise self.error(ErrorKind.UNMATCHED_BRACKET, start)
        members: list[Range] = []
        while self.pos < close:
            first = last = self.take()
            if self.pos + 1 < close and self.accept("-") and (last := self.take()) <= first:
                raise self.error(ErrorKind.BAD_RANGE, self.pos - 3)
            members.append(tree.between(first, last))
        self.pos += 1
        return members
