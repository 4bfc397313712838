"""Find out what a token means in a dialect, by parsing a small probe or the pattern itself."""

from __future__ import annotations

import re
import warnings
from functools import lru_cache

from compat import RegexpError, escape
from compat._syntax import tree
from compat._syntax.parser import REPEAT_BOUNDS, Parser
from compat._syntax.tree import Alternation, Assertion, Backref, CharSet, Group, Node, Repeat
from compat._translate.render import render

# In a probe, these stand for an ordinary character, and for a group in the dialect's syntax.
ATOM, GROUP = "@", "%"

ALTERNATIVES = "a choice of alternatives"
ANCHOR = "an anchor"
BACK_REFERENCE = "a back-reference"
CLASS = "a class of characters"
CONTROL = "a control character"
ERROR = "an error"
ESCAPE = "an escape"
A_GROUP = "a group"
INTERVAL = "an interval"
MEMBER = "a member of the set"
REPEATED_GROUP = "a repeated group"
REPETITION = "a repetition"
SET_NAME = "a named member of the set"
WORD_OPERATOR = "a word operator"

_PLAIN_OPENINGS = ("the letter ", "the digit ", "a plain ", "plain ", MEMBER)
_ASSERTIONS = {
    tree.TEXT_START: ANCHOR,
    tree.ANY_TEXT_START: ANCHOR,
    tree.ANY_TEXT_END: ANCHOR,
    tree.TEXT_END: "the very end of the string",
    tree.LINE_END: "the end of any line",
}


@lru_cache(maxsize=1024)
def ask(parser: type[Parser], probe: str) -> str:
    """Return an English description of what the probe's last token means in the dialect."""
    close = parser("").closes[0]
    group = f"{close[:-1]}({ATOM}{close}"
    reader = parser(probe.replace(GROUP, group))
    try:
        root = reader.parse()
    except RegexpError:
        return ERROR
    if reader.pos < len(reader.pattern):
        return "the end of the pattern"
    # The anchor is inside a group.
    if sign := next((sign for sign in "^$" if sign in probe[:-1]), ""):
        is_anchor = any(isinstance(node, Assertion) for node in tree.walk(root))
        return ANCHOR if is_anchor else f"a plain {sign}"
    if probe.startswith("[["):
        return SET_NAME if isinstance(root, CharSet) else "plain members of a set"
    if isinstance(root, Alternation):
        return "a choice of the longest alternative" if parser.RULES.longest else ALTERNATIVES
    return _describe(tree.pieces_of(root)[-1], _text_of(root))


def in_place(parser: type[Parser], pattern: str, start: int, token: str) -> str | None:
    """Return what an operator amounts to at `start`, if it does not work there as one."""
    try:
        reading = render(parser(pattern))
    except RegexpError as error:
        return ERROR if start <= (error.pos or 0) < start + len(token) else None
    before, after, text = pattern[:start], pattern[start + len(token) :], token.replace("\\", "")
    if reading == _reading(parser, before + escape(text, parser.NAME) + after):
        return f"a plain {text}" if len(text) == 1 else "plain text"
    if (
        token[-1] in "+?}"
        and not before.strip("(^")
        and reading == _reading(parser, before + after)
    ):
        return "ignored"
    return None


def error_of_re(pattern: str) -> Exception | None:
    """Return the error with which Python's `re` rejects a pattern, or None."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            re.compile(pattern)
    except (re.error, OverflowError, RecursionError, ValueError) as error:
        return error
    return None


def _reading(parser: type[Parser], pattern: str) -> str | None:
    """Return the pattern as the table of `explain` shows it, or None if it is rejected."""
    try:
        return render(parser(pattern))
    except RegexpError:
        return None


def is_plain(meaning: str) -> bool:
    """Return whether `meaning` describes literal text, and not an operator."""
    return meaning.startswith(_PLAIN_OPENINGS)


def _describe(last: Node, text: str) -> str:
    match last:
        case Repeat(body=Group()):
            return REPEATED_GROUP
        case Repeat(least=least, most=most):
            if text.endswith(")"):
                return "a star that repeats a plain )"
            return REPETITION if (least, most) in REPEAT_BOUNDS.values() else INTERVAL
        case Group():
            return A_GROUP
        case Backref():
            return BACK_REFERENCE
        case Assertion():
            return _ASSERTIONS.get(last, WORD_OPERATOR)
        case CharSet(listed=listed):
            return MEMBER if tree.between("\\", "\\") in listed else CLASS if listed[1:] else ESCAPE
    if len(text) != 1:
        return "plain text"
    if text.isalnum():
        return f"the {'digit' if text.isdigit() else 'letter'} {text}"
    return f"a plain {text}" if text.isprintable() else CONTROL


def _text_of(root: Node) -> str:
    """Return the literal characters that the probe's last token added to the tree."""
    leaves = (node.body if isinstance(node, Repeat) else node for node in tree.pieces_of(root))
    return "".join(getattr(leaf, "text", "") for leaf in leaves).replace(ATOM, "")
