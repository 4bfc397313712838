"""Make the parser of an altered copy: a subclass whose `Language` has the alterations in it."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import Any

from compat._base.errors import RegexpError
from compat._syntax import tree
from compat._syntax.alterations import UNALTERED, Alterations, quoted
from compat._syntax.error_kinds import ErrorKind
from compat._syntax.language import DIGITS, Language, Meaning, bare, escaped
from compat._syntax.options import PLAIN, Options
from compat._syntax.parser import Parser
from compat._syntax.tree import Assertion, CharSet, Literal, Node

_EGREP_OPERATORS = bare(".[()|*+?{}^$") | escaped(DIGITS + "wW")
# What belongs to a module's calls, and so stays when they are given another dialect to read.
_OF_THE_CALLS = ("REPORTS_SPAN", "REPORTS_GROUPS", "LONGEST", "LONGEST_PARTS", "HAS_NULL_RE")

# In `edges`, a place is drawn as what stands before it and what stands after it.
PLACES = ["".join(pair) for pair in product("^w-", "w-$")]
_INSIDE = {tree.WORD: "w", tree.OTHER: "-", tree.NEWLINE: "-"}


@lru_cache(maxsize=128)
def altered_parser(stock: type[Parser], alterations: Alterations) -> type[Parser]:
    """Raises ValueError for a meaning that is none, and for alterations that contradict."""
    if alterations == UNALTERED:
        return stock
    base, attributes = _base_of(stock, alterations)
    if alterations.longest is not None:
        attributes["LONGEST"] = alterations.longest
        attributes["LONGEST_PARTS"] = alterations.longest and base.LONGEST_PARTS
    if alterations.nsubexp:
        attributes |= {"NSUBEXP": alterations.nsubexp, "MAX_GROUPS": alterations.nsubexp - 1}

    def language_for(_: type[Parser], options: Options) -> Language:
        return _altered_language(base.language_for(options), alterations)

    attributes |= {"ALTERATIONS": alterations, "language_for": classmethod(language_for)}
    parser: type[Parser] = type(f"Altered{stock.__name__}", (base,), attributes)
    language = parser.language_for(PLAIN)
    if (openings := language.spellings_of("(")) and not language.spellings_of(")"):
        raise ValueError(f"{quoted(openings[0])} opens a group, and no spelling closes one")
    return parser


def _base_of(stock: type[Parser], alterations: Alterations) -> tuple[type[Parser], dict[str, Any]]:
    if alterations.dialect is None:
        return stock, {}
    from compat._syntax.languages import PARSERS  # `import compat` should not load them all.

    base = PARSERS[alterations.dialect]
    attributes = {name: getattr(stock, name) for name in _OF_THE_CALLS}
    attributes["NAME"] = stock.NAME
    if stock.REPORTS_GROUPS:
        attributes["MAX_GROUPS"] = stock.MAX_GROUPS
    return base, attributes


def _altered_language(language: Language, alterations: Alterations) -> Language:
    spellings, edges = dict(alterations.spellings or ()), dict(alterations.edges or ())
    if both := spellings.keys() & edges.keys():
        raise ValueError(f"{quoted(min(both))} is in both spellings and edges")
    language = language.adding({key: _meaning(key, text) for key, text in spellings.items()})
    language = language.adding({key: _assertion(key, places) for key, places in edges.items()})
    # A character that stands for itself is ordinary, and joins the run of those around it.
    ordinary = [key for key in spellings if getattr(language.operators[key], "text", "") == key]
    language = language.without(*ordinary)

    changes: dict[str, Any] = {}
    for name in "backslash_quotes_in_sets", "negated_sets_match_newline", "icase":
        if getattr(alterations, name) is not None:
            changes[name] = getattr(alterations, name)
    if alterations.set_escapes:
        changes["set_escapes"] = dict(alterations.set_escapes)
    if alterations.word_chars is not None:
        changes["word"] = _word_chars(alterations.word_chars)
    if alterations.dot_matches_newline is not None:
        if "." in spellings and not language.spellings_of("."):
            raise ValueError("dot_matches_newline contradicts the spelling `.`")
        changes["dot"] = tree.ANY if alterations.dot_matches_newline else tree.ANY_BUT_NEWLINE
    if (anchors := alterations.line_anchors) is not None:
        if anchors not in ("^$", "^", "$", ""):
            raise ValueError(f'line_anchors must be "^$", "^", "$" or "", not {quoted(anchors)}')
        if "^" not in anchors:
            changes["caret"] = tree.TEXT_START
        elif language.caret is tree.TEXT_START:
            changes["caret"] = tree.LINE_START
        changes["dollar"] = tree.LINE_END if "$" in anchors else tree.TEXT_END
    return language._replace(**changes)


def _meaning(spelling: str, text: str | None) -> Meaning:
    if text is None:
        return ErrorKind.UNSUPPORTED
    if text in _EGREP_OPERATORS:
        return _EGREP_OPERATORS[text]
    if (node := _as_egrep_reads(text)) is None:
        raise ValueError(
            f"{quoted(spelling)} cannot mean {quoted(text)}, which in egrep is not one character, "
            "set, assertion or operator"
        )
    return node


@lru_cache(maxsize=256)
def _as_egrep_reads(text: str) -> Node | None:
    """The one character, set or assertion that the text is."""
    from compat._syntax.gnu import GlibcExtendedParser  # `import compat` has no need of it.

    if not text or "\0" in text or (len(text) > 2 and not text.startswith("[")):
        return None
    reader = GlibcExtendedParser(text)
    try:
        is_closure = reader.next_meaning() in ("*", "+", "?", "{")
        node = reader.atom(reader.take(), first=True)
    except RegexpError:
        return None
    if is_closure or reader.pos < len(text):
        return None
    if isinstance(node, (CharSet, Assertion)) or (type(node) is Literal and len(node.text) == 1):
        return node
    return None


def _assertion(spelling: str, places: str) -> Assertion:
    if unknown := set(places.split()) - set(PLACES):
        raise ValueError(
            f"in the edges of {quoted(spelling)}, {quoted(min(unknown))} is no place; "
            f"choose from {' '.join(PLACES)}"
        )
    return tree.holds_where(
        lambda before, after: _INSIDE.get(before, "^") + _INSIDE.get(after, "$") in places.split()
    )


def _word_chars(text: str) -> tree.Ranges:
    node = _as_egrep_reads(text)
    if not isinstance(node, CharSet) or any(low <= ord("\n") <= high for low, high in node.ranges):
        raise ValueError(f"word_chars must be a set without a newline, and {quoted(text)} is not")
    return node.ranges
