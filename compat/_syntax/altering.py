"""Make the parser of an altered copy: a subclass whose `Language` has the alterations in it."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import Any

from compat._base.errors import RegexpError
from compat._syntax import tree
from compat._syntax.alterations import UNALTERED, Alterations, quoted
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import (
    DIGITS,
    NUMERIC_ESCAPES,
    REPEAT_OPERATORS,
    Language,
    Meaning,
    Op,
    bare,
    escaped,
)
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser
from compat._syntax.tree import Assertion, CharSet, Literal, Node

_OPERATORS = bare(".[()|*+?{}^$") | escaped(DIGITS + "wW") | {op: op for op in NUMERIC_ESCAPES}

# In `edges`, a position is written as what stands before it and what stands after it.
POSITIONS = ["".join(pair) for pair in product("^w-", "w-$")]
_CONTEXT_LETTERS = {tree.WORD: "w", tree.OTHER: "-", tree.NEWLINE: "-"}


@lru_cache(maxsize=128)
def altered_parser(stock: type[Parser], alterations: Alterations) -> type[Parser]:
    """Return a parser with the alterations. Raise ValueError if one is invalid or contradictory."""
    if alterations == UNALTERED:
        return stock
    keywords = alterations.keywords()
    base, rules = stock, stock.RULES
    attributes: dict[str, Any] = {"NAME": stock.NAME, "ALTERATIONS": alterations}
    if "dialect" in keywords:
        from compat._syntax.languages import PARSERS  # `import compat` should not load them all.

        # The grammar is the other dialect's, and the rules for matching stay with the calls.
        base = PARSERS[keywords["dialect"]]
        rules = rules._replace(
            prefer_no_trailing_assertion=base.RULES.prefer_no_trailing_assertion,
            prefer_most_iterations=base.RULES.prefer_most_iterations,
        )
        if rules.reports_groups:
            attributes["MAX_GROUPS"] = stock.MAX_GROUPS
    if "longest" in keywords:
        longest = bool(keywords["longest"])
        rules = rules._replace(longest=longest, longest_parts=longest and base.RULES.longest_parts)
    if nsubexp := keywords.get("nsubexp"):
        attributes |= {"NSUBEXP": nsubexp, "MAX_GROUPS": nsubexp - 1}

    def language_for(_: type[Parser], options: Options) -> Language:
        return _altered_language(base.language_for(options), keywords)

    attributes |= {"RULES": rules, "language_for": classmethod(language_for)}
    parser: type[Parser] = type(f"Altered{stock.__name__}", (base,), attributes)
    language = parser.language_for(PLAIN)
    if (openings := language.tokens_for(Op.GROUP)) and not language.tokens_for(Op.GROUP_END):
        raise ValueError(f"{quoted(openings[0])} opens a group, and no spelling closes one")
    return parser


def _altered_language(language: Language, keywords: dict[str, Any]) -> Language:
    spellings, edges = keywords.get("spellings", {}), keywords.get("edges", {})
    if both := spellings.keys() & edges.keys():
        raise ValueError(f"{quoted(min(both))} is in both spellings and edges")
    language = language.adding({token: _meaning(token, text) for token, text in spellings.items()})
    language = language.adding({token: _assertion(token, text) for token, text in edges.items()})
    # A character that stands for itself is ordinary, and joins the run of literals around it.
    ordinary = [t for t in spellings if getattr(language.operators[t], "text", "") == t]
    language = language.without(*ordinary)

    # A keyword that has the name of a field simply sets it.
    changes = {name: value for name, value in keywords.items() if name in Language._fields}
    word = _word_chars(keywords["word_chars"]) if "word_chars" in keywords else language.word
    changes["word"] = word
    changes["set_escapes"] = {
        token: _set_escape(token, text, word)
        for token, text in keywords.get("set_escapes", {}).items()
    }
    if "dot_matches_newline" in keywords:
        if "." in spellings and not language.tokens_for(Op.ANY):
            raise ValueError("dot_matches_newline contradicts the spelling `.`")
        changes["dot"] = tree.ANY if keywords["dot_matches_newline"] else tree.ANY_BUT_NEWLINE
    if (anchors := keywords.get("line_anchors")) is not None:
        if anchors not in ("^$", "^", "$", ""):
            raise ValueError(f'line_anchors must be "^$", "^", "$" or "", not {quoted(anchors)}')
        if "^" not in anchors:
            changes["caret"] = tree.TEXT_START
        elif language.caret is tree.TEXT_START:
            changes["caret"] = tree.LINE_START
        changes["dollar"] = tree.LINE_END if "$" in anchors else tree.TEXT_END
    return language._replace(**changes)


def _meaning(token: str, text: str | None) -> Meaning:
    if text is None:
        return ErrorKind.UNSUPPORTED
    if text in _OPERATORS:
        return _OPERATORS[text]
    if (node := _parse_egrep_atom(text)) is None:
        raise ValueError(
            f"{quoted(token)} cannot mean {quoted(text)}, which in egrep is not one character, "
            "set, assertion or operator"
        )
    return node


def _set_escape(token: str, text: str, word: tree.Ranges) -> str | CharSet:
    if len(text) == 1 or text in (Op.HEX, Op.OCTAL):
        return text
    if text in (r"\w", r"\W"):
        return tree.char_set(word, negated=text == r"\W")
    if not isinstance(node := _parse_egrep_atom(text), CharSet) or not node.ranges:
        raise ValueError(
            f"in set_escapes, {quoted(token)} must mean one character, a set, "
            f'"octal" or "hex", and {quoted(text)} is none of those'
        )
    return node


@lru_cache(maxsize=256)
def _parse_egrep_atom(text: str) -> Node | None:
    """Return the one character, class or assertion that the text is in egrep, or None."""
    from compat._syntax.gnu import GlibcExtendedParser  # `import compat` does not need it.

    if not text or "\0" in text or (len(text) > 2 and not text.startswith("[")):
        return None
    parser = GlibcExtendedParser(text)
    if parser.next_meaning() in REPEAT_OPERATORS:
        return None
    try:
        node = parser.atom(first=True)
    except RegexpError:
        return None
    is_character = type(node) is Literal and len(node.text) == 1
    is_atom = is_character or isinstance(node, (CharSet, Assertion))
    return node if is_atom and parser.pos == len(text) else None


def _assertion(token: str, text: str) -> Assertion:
    positions = text.split()
    if unknown := set(positions) - set(POSITIONS):
        raise ValueError(
            f"unknown position {quoted(min(unknown))} in the edges of {quoted(token)}. "
            f"Expected one of {' '.join(POSITIONS)}"
        )

    def is_listed(before: int, after: int) -> bool:
        return _CONTEXT_LETTERS.get(before, "^") + _CONTEXT_LETTERS.get(after, "$") in positions

    return tree.holds_where(is_listed)


def _word_chars(text: str) -> tree.Ranges:
    node = _parse_egrep_atom(text)
    if not isinstance(node, CharSet) or any(low <= ord("\n") <= high for low, high in node.ranges):
        raise ValueError(f"word_chars must be a set without a newline, and {quoted(text)} is not")
    return node.ranges
