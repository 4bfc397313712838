"""Write a tree as a pattern for Python's `re`, the way that a person would."""

from __future__ import annotations

from typing import overload

from compat._base import strings
from compat._base.errors import RegexpError
from compat._base.strings import Buffer, Kind, String
from compat._syntax import tree
from compat._syntax.parser import NO_PREVIOUS, Parser
from compat._syntax.tree import (
    Alternation,
    Assertion,
    Backref,
    CharSet,
    Concat,
    Group,
    Literal,
    Node,
    Repeat,
)

_SPECIAL = ".^$*+?{}[]\\|()"
_CONTROLS = {"\t": r"\t", "\n": r"\n", "\v": r"\v", "\f": r"\f", "\r": r"\r"}
_QUANTIFIERS = {(0, None): "*", (1, None): "+", (0, 1): "?"}

# Each is a spelling and the flag that it needs.
_ASSERTIONS = {
    tree.TEXT_START: ("^", ""),
    tree.TEXT_END: (r"\Z", ""),  # `$` would also match before a final newline
    tree.ANY_TEXT_START: ("^", ""),
    tree.ANY_TEXT_END: (r"\Z", ""),
    tree.NOT_TEXT_END: (r"(?!\Z)", ""),
    tree.LINE_START: ("^", "m"),
    tree.PROPER_LINE_START: ("^", "m"),
    tree.LINE_END: ("$", "m"),
    tree.WORD_START: (r"\b(?=\w)", "a"),
    tree.WORD_END: (r"\b(?<=\w)", "a"),
    tree.SURE_WORD_START: (r"\b(?=\w)", "a"),
    tree.SURE_WORD_END: (r"\b(?<=\w)", "a"),
    tree.START_OR_WORD_START: ("", "a"),  # It comes only with wide words.
    tree.WORD_BOUNDARY: (r"\b", "a"),
    tree.NOT_WORD_BOUNDARY: (r"(?!\b)", "a"),  # `\B` fails in an empty string before Python 3.14
    tree.NO_WORD_NEXT: (r"(?!\w)", "a"),
}
_WIDE = r"\w|[^\0-\x7f]"
_WITH_WIDE_WORDS = {
    tree.START_OR_WORD_START: rf"(?:\A|(?<!{_WIDE})(?={_WIDE}))",
    tree.NO_WORD_NEXT: f"(?!{_WIDE})",
}
_SHORTHANDS = {tree.WORD_CHARS: r"\w", tree.SPACE_CHARS: r"\s"}


@overload
def translate(pattern: str, dialect: str = "susv2") -> str: ...
@overload
def translate(pattern: Buffer, dialect: str = "susv2") -> bytes: ...
def translate(pattern: String, dialect: str = "susv2") -> str | bytes:
    """Return a pattern for `re.search` that matches what `pattern` does in the dialect.

    It holds for any subject without a NUL. Where the library reports spans, they are the same.
    If `re` could choose another match, it raises a ValueError that says so.
    """
    from compat._syntax.languages import PARSERS  # `import compat` should not load them all.

    if dialect not in PARSERS:
        raise ValueError(f"unknown dialect {dialect!r}; choose from {', '.join(PARSERS)}")
    parser = PARSERS[dialect]
    if parser.LONGEST and not parser.REPORTS_GROUPS:
        raise ValueError(f"cannot translate {dialect}: it takes the longest match, and re cannot")
    source = strings.up_to_nul(pattern, "pattern")
    if not source and parser.HAS_NULL_RE:
        raise RegexpError(NO_PREVIOUS, source, 0)
    reader = parser(source)
    text = render(root := reader.parse(), type(source), reader.language.word)
    if difference := what_re_changes(reader, root):
        raise ValueError(f"cannot translate it: in re, {text} {difference}")
    return strings.as_kind(text, type(source))


def what_re_changes(reader: Parser, root: Node) -> str:
    """How the answers of the rendered tree could differ from the library's, if they could."""
    from compat._syntax.order import PathOrder

    order = PathOrder(root, bool(reader.referenced))
    if reader.LONGEST and not order.first_match_is_longest():
        return f"could match less than in {reader.NAME}, which takes the longest match"
    if reader.LONGEST_PARTS and not order.first_path_has_the_groups():
        return f"could give other groups than in {reader.NAME}, which makes each the longest"
    return ""


translate.__module__ = "compat"


def render(root: Node, kind: Kind, word: tree.Ranges = tree.WORD_CHARS) -> str:
    """The tree in the syntax of `re`, with its flags inline."""
    writer = _Writer(root, kind, word)
    text = writer.write(root)
    # For bytes, \w and \s are ASCII already.
    flags = "".join(sorted(writer.flags - {"", "a" if kind is bytes else ""}))
    return f"(?{flags}){text}" if flags else text


class _Writer:
    def __init__(self, root: Node, kind: Kind, word: tree.Ranges) -> None:
        self._kind = kind
        assertions = {node for node in tree.walk(root) if isinstance(node, Assertion)}
        self.flags = {_ASSERTIONS[node][1] for node in assertions}
        self._spellings = {node: _ASSERTIONS[node][0] for node in assertions}
        if word == tree.WIDE_WORD_CHARS:
            self._spellings |= _WITH_WIDE_WORDS
        if "m" in self.flags:
            self._spellings[tree.TEXT_START] = self._spellings[tree.ANY_TEXT_START] = r"\A"
        if tree.LINE_END in assertions and tree.can_be_empty(root):
            # Only such a pattern can tell that `re` sees an empty line after a final newline.
            self._spellings[tree.PROPER_LINE_START] = r"(?:\A|^(?!\Z))"

    def write(self, node: Node) -> str:
        match node:
            case Literal(text=text):
                return "".join(self._char(char, _SPECIAL) for char in text)
            case CharSet():
                return self._set(node)
            case Assertion():
                return self._spellings[node]
            case Backref(number=number):
                return f"\\{number}"
            case Group(body=body):
                return f"({self.write(body)})"
            case Repeat(body=body, least=least, most=most):
                operand = self.write(body)
                if isinstance(body, (Repeat, Assertion)):
                    operand = f"(?:{operand})"
                counts = least if least == most else f"{least},{most or ''}"
                return operand + _QUANTIFIERS.get((least, most), f"{{{counts}}}")
            case Concat(pieces=pieces):
                texts = [*map(self.write, pieces)]
                for index, following in enumerate(texts[1:]):
                    if isinstance(pieces[index], Backref) and following[:1].isdigit():
                        texts[index] = f"(?:{texts[index]})"
                return "".join(texts)
            case Alternation(branches=branches):
                return "|".join(map(self.write, branches))

    def _set(self, node: CharSet) -> str:
        # No dialect has both of these dots, so the flag cannot change the other.
        if node in (tree.ANY, tree.ANY_BUT_NUL):
            self.flags.add("s")
            return "."
        if node in (tree.ANY_BUT_NEWLINE, tree.ANY_BUT_NEWLINE_OR_NUL):
            return "."
        if shorthand := _SHORTHANDS.get(node.listed):
            self.flags.add("a")
            return shorthand.upper() if node.negated else shorthand
        members = [(low, high) for low, high in dict.fromkeys(node.listed) if low <= high]
        if not members:
            return r"[\s\S]" if node.negated else "(?!)"
        text = "[^" if node.negated else "["
        for index, (low, high) in enumerate(members):
            special = "[]\\"
            if low != high or 0 < index < len(members) - 1:
                special += "-"
            if text == "[":
                special += "^"
            if text[-1] in "&~|":  # Doubled, these are reserved for set operations.
                special += text[-1]
            text += self._char(chr(low), special)
            if low != high:
                text += "-" + self._char(chr(high), special)
        return text + "]"

    def _char(self, char: str, special: str) -> str:
        if char in special:
            return "\\" + char
        if char.isprintable() and (char.isascii() or self._kind is str):
            return char
        return _CONTROLS.get(char) or ascii(char)[1:-1]
