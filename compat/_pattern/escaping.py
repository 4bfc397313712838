"""Write a text as a pattern. Each spelling is checked by parsing it, for altered dialects' sake."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from compat._base.errors import RegexpError
from compat._pattern.definition import read_tree
from compat._syntax import tree
from compat._syntax.language import Op
from compat._syntax.parser import Parser
from compat._syntax.tree import CharSet, Literal, Node, Repeat

# For a library that rejects the empty pattern, these match the empty string anywhere.
_EMPTY_SPELLINGS = ("x{0}", r"x\{0\}", "$?")


class Escaper:
    """Writes texts in one dialect."""

    def __init__(self, parser: type[Parser]) -> None:
        self._parser = parser
        self._unwritable = ""
        special = parser("").special
        # How to write each character, by its code. `translate` is quicker with a list than a dict.
        self._spellings = [*map(chr, range(ord(max("\xff", *special)) + 1))]
        for char in special:
            right = (
                each for each in _candidates(char, parser) if _is_only(char, _parse(each, parser))
            )
            if spelling := next(right, None):
                self._spellings[ord(char)] = spelling
            else:
                self._unwritable += char

    def escape(self, text: str) -> str:
        """Return a pattern for the text. Raise ValueError if the dialect cannot write it."""
        for char in self._unwritable:
            if char in text:
                raise ValueError(f"this dialect has no way to write a literal {char!r}")
        return text.translate(self._spellings) or self._empty_pattern

    @cached_property
    def _empty_pattern(self) -> str:
        if _parse("", self._parser) is not None:
            return ""
        for spelling in _EMPTY_SPELLINGS:
            node = _parse(spelling, self._parser)
            if type(node) is Repeat and (node.most == 0 or type(node.body) is tree.Assertion):
                return spelling
        raise ValueError("this dialect has no way to write the empty string")


def _candidates(char: str, parser: type[Parser]) -> Iterator[str]:
    """Yield the spellings that may mean the character. None depends on the text around it."""
    language = parser("").language
    if "\\" + char not in language.operators:
        yield "\\" + char
    for token, meaning in language.operators.items():
        if isinstance(meaning, (Literal, CharSet)):
            yield token
    for opening in language.tokens_for(Op.CLASS):
        yield from (f"{opening}{member}]" for member in (char, "\\" + char, f"[.{char}.]"))
    yield from (f"{token}{ord(char):02x}" for token in language.tokens_for(Op.HEX))
    if language.operators.get(f"\\{ord(char) >> 6}") in (Op.OCTAL, Op.OCTAL_OR_REFERENCE):
        yield f"\\{ord(char):03o}"


def _is_only(char: str, node: Node | None) -> bool:
    """Return whether the node matches the character alone, apart from its other case."""
    if type(node) is Literal:
        return node.text == char
    if type(node) is not CharSet:
        return False
    cases = {char, char.swapcase()} if char.isascii() else {char}
    return node.ranges in ((tree.between(char, char),), tree.merge(map(tree.between, cases, cases)))


def _parse(pattern: str, parser: type[Parser]) -> Node | None:
    try:
        return read_tree(parser(pattern))
    except RegexpError:
        return None
