"""Render a syntax tree as a readable pattern for Python's `re`."""

from __future__ import annotations

from zlib import crc32

from compat._syntax import rewrite, tree
from compat._syntax.parser import Parser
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

# The `re` syntax for each assertion, and the inline flag that it needs.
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
    tree.WORD_BOUNDARY: (r"\b", "a"),
    tree.NOT_WORD_BOUNDARY: (r"(?!\b)", "a"),  # `\B` fails in an empty string before Python 3.14
    tree.NO_WORD_NEXT: (r"(?!\w)", "a"),
}
_SHORTHANDS = {tree.WORD_CHARS: r"\w", tree.SPACE_CHARS: r"\s"}


def render(reader: Parser) -> str:
    """Return the parser's pattern, which must be valid, in `re` syntax at its shortest."""
    flags, text = _Writer(reader, is_embeddable=False).flags_and_text()
    return f"(?{flags}){text}" if flags else text


def render_embeddable(reader: Parser) -> str:
    """Return the same pattern in a form that keeps its meaning inside a larger one."""
    writer = _Writer(reader, is_embeddable=True)
    flags, text = writer.flags_and_text()
    return f"(?{flags}:{text})" if flags or type(writer.root) is Alternation else text


class _Writer:
    def __init__(self, reader: Parser, is_embeddable: bool) -> None:
        self.root = root = reader.whole_pattern()  # Unlike `parse`, this does not fold case.
        self._kind, self._icase = type(reader.source), reader.language.icase
        self._is_embeddable = is_embeddable
        # In a larger pattern a group has another number, so a reference needs a name to go by.
        tag = crc32(ascii(reader.pattern).encode())
        self._names = {n: f"g{n}_{tag:08x}" for n in reader.referenced if is_embeddable}
        word = reader.language.word
        assertions = {node for node in tree.walk(root) if isinstance(node, Assertion)}
        self.flags = {"a", "i"} if self._icase else set()
        self._assertion_syntax: dict[Assertion, str] = {}
        for node in assertions:
            syntax, flag = _ASSERTIONS.get(node, ("", ""))
            if syntax and (flag != "a" or word == tree.WORD_CHARS):
                self.flags.add(flag)
            else:
                syntax = self._as_lookaround(node, word)
            self._assertion_syntax[node] = syntax
        if "m" in self.flags:
            self._assertion_syntax[tree.TEXT_START] = self._assertion_syntax[
                tree.ANY_TEXT_START
            ] = r"\A"
        if tree.LINE_END in assertions and tree.can_be_empty(root):
            # `re` sees an empty line after a final newline, which matters only to such a pattern.
            self._assertion_syntax[tree.PROPER_LINE_START] = r"(?:\A|^(?!\Z))"

    def flags_and_text(self) -> tuple[str, str]:
        text = self.write(self.root)
        # For bytes, \w and \s are ASCII already.
        return "".join(sorted(self.flags - {"", "a" if self._kind is bytes else ""})), text

    def _as_lookaround(self, node: Assertion, word: tree.Ranges) -> str:
        sets = {
            tree.NEWLINE: r"\n",
            tree.WORD: self._set(tree.char_set(word)),
            tree.OTHER: self._set(tree.char_set([*word, tree.NEWLINE_CHAR], negated=True)),
        }
        behind = {tree.EDGE: r"\A"} | {kind: f"(?<={chars})" for kind, chars in sets.items()}
        ahead = {tree.EDGE: r"\Z"} | sets
        befores: dict[str, list[str]] = {}  # lookbehinds, keyed by the lookahead that follows
        for before, looking_back in behind.items():
            if afters := [text for after, text in ahead.items() if node.holds(before, after)]:
                following = "" if len(afters) == len(ahead) else f"(?={'|'.join(afters)})"
                befores.setdefault(following, []).append(looking_back)
        ways = [
            following if len(backs) == len(behind) else f"(?:{'|'.join(backs)}){following}"
            for following, backs in befores.items()
        ]
        return f"(?:{'|'.join(ways)})" if ways else "(?!)"

    def write(self, node: Node) -> str:
        match node:
            case Literal(text=text):
                return "".join(self._char(char, _SPECIAL) for char in text)
            case CharSet():
                return self._set(node)
            case Assertion():
                return self._assertion_syntax[node]
            case Backref(number=number):
                return f"(?P={self._names[number]})" if self._names else f"\\{number}"
            case Group(number=number, body=body):
                name = f"?P<{self._names[number]}>" if number in self._names else ""
                return f"({name}{self.write(body)})"
            case Repeat(body=body, least=least, most=most):
                operand = self.write(body)
                if isinstance(body, (Repeat, Assertion, Concat)):
                    operand = f"(?:{operand})"
                counts = least if least == most else f"{least},{most or ''}"
                return operand + _QUANTIFIERS.get((least, most), f"{{{counts}}}")
            case Concat(pieces=pieces):
                texts = [
                    f"(?:{self.write(piece)})" if type(piece) is Alternation else self.write(piece)
                    for piece in pieces
                ]
                for index, following in enumerate(texts[1:]):
                    is_numbered = isinstance(pieces[index], Backref) and not self._names
                    if is_numbered and following[:1].isdigit():
                        texts[index] = f"(?:{texts[index]})"
                return "".join(texts)
            case Alternation(branches=branches):
                return "|".join(map(self.write, branches))

    def _set(self, node: CharSet) -> str:
        # No dialect has both kinds of dot, so the s flag cannot affect the other kind.
        if node in (tree.ANY, tree.ANY_BUT_NUL):
            self.flags.add("s")
            return "."
        if node in (tree.ANY_BUT_NEWLINE, tree.ANY_BUT_NEWLINE_OR_NUL):
            return "."
        # As `re` looks for a first character, it ignores the flag of (?a:\W), and skips over é.
        has_scoped_flag = self._is_embeddable and self._kind is str
        if (shorthand := _SHORTHANDS.get(node.listed)) and not (node.negated and has_scoped_flag):
            self.flags.add("a")
            return shorthand.upper() if node.negated else shorthand
        if self._icase and self._kind is str and any(high > 0xFFFF for _, high in node.listed):
            # Before Python 3.14, `re` folds such a range by Unicode's rules, despite the a flag.
            return f"(?-i:{self._bracketed(rewrite.with_other_case(node))})"
        return self._bracketed(node)

    def _bracketed(self, node: CharSet) -> str:
        last = 0xFF if self._kind is bytes else tree.LAST_CHAR
        listed = dict.fromkeys((low, min(high, last)) for low, high in node.listed)
        members = [(low, high) for low, high in listed if low <= high]
        if not members:
            return r"[\s\S]" if node.negated else "(?!)"
        text = "[^" if node.negated else "["
        for index, (low, high) in enumerate(members):
            special = "[]\\"
            if low != high or 0 < index < len(members) - 1:
                special += "-"
            if text == "[":
                special += "^"
            if text[-1] in "&~|":  # When doubled, `re` reserves these for set operations.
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
