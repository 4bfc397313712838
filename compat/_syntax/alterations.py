"""How a copy of a library departs from the original, as plain data. See docs/altered.md.

This module checks the form of each keyword. `altering` applies them to a parser.
"""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from compat._syntax.sizes import MOST_SUBEXPS


class Needs(Enum):
    """What a module must have for a keyword to make sense."""

    NOTHING = auto()
    SPANS = auto()
    STARTP = auto()
    TEMPLATES = auto()
    FREE_LANGUAGE = auto()  # calls that do not select the language by a flag


class Keyword(NamedTuple):
    """One keyword of `altered`. The texts describe it in a report, with {} for its value."""

    type: type
    text: str
    text_if_false: str = ""  # for False, or an empty string
    needs: Needs = Needs.NOTHING


_T = Needs.TEMPLATES
KEYWORDS = {
    "dialect": Keyword(str, "it reads the language of {}", needs=Needs.FREE_LANGUAGE),
    "spellings": Keyword(Mapping, "{}"),
    "edges": Keyword(Mapping, "{}"),
    "word_chars": Keyword(str, "the word characters are {}"),
    "backslash_quotes_in_sets": Keyword(
        bool, "a backslash quotes in a set", "a backslash is literal in a set"
    ),
    "set_escapes": Keyword(Mapping, "in a set, {}"),
    "dot_matches_newline": Keyword(bool, "`.` matches a newline", "`.` does not match a newline"),
    "negated_sets_match_newline": Keyword(
        bool, "`[^x]` matches a newline", "`[^x]` does not match a newline"
    ),
    "line_anchors": Keyword(
        str, "these anchors match at each line: {}", "`^` and `$` match only at the subject's ends"
    ),
    "matches_at_end": Keyword(
        bool,
        "a match can start at the end of the subject, or in an empty one",
        "no match starts at the end of the subject, unless the pattern starts with `^`",
    ),
    "matches_empty_subject": Keyword(
        bool,
        "a pattern can match in an empty subject",
        "only a pattern that starts with `^` can match in an empty subject",
    ),
    "icase": Keyword(bool, "it ignores case", "it is case-sensitive"),
    "longest": Keyword(
        bool, "the longest match wins", "the first alternative wins, not the longest", Needs.SPANS
    ),
    "groups_span_repeats": Keyword(
        bool, "a repeated group spans all its repetitions", "a repeated group spans the last one"
    ),
    "drops_leading_dot_star": Keyword(
        bool, "a `.*` that starts the pattern is dropped", "a `.*` that starts the pattern is kept"
    ),
    "nsubexp": Keyword(int, "NSUBEXP is {}", needs=Needs.STARTP),
    "template_match": Keyword(
        str, "in a template, {} is the match", "in a template, only group 0 is the match", _T
    ),
    "template_group": Keyword(
        str, "in a template, {} before a digit is a group", "a template has no groups", _T
    ),
    "template_quote_mark": Keyword(str, "a template's escape character is {}", needs=_T),
    "template_quotes": Keyword(
        str, "a template can quote these characters: {}", "a template can quote nothing", _T
    ),
    "template_quotes_all": Keyword(
        bool, "a template can quote any character", "a template quotes only some characters", _T
    ),
    "template_escapes": Keyword(Mapping, "in a template, {}", needs=_T),
    "template_changes_case": Keyword(
        bool,
        r"in a template, `\u`, `\U`, `\l` and `\L` change case, until `\e` or `\E`",
        "a template does not change case",
        _T,
    ),
}
MAPPINGS = tuple(name for name, keyword in KEYWORDS.items() if keyword.type is Mapping)


class Alterations(NamedTuple):
    """The keywords that were given, in a hashable form and in the order of KEYWORDS."""

    given: tuple[tuple[str, Any], ...] = ()  # A mapping is stored as its items.

    def keywords(self) -> dict[str, Any]:
        """Return the keywords as `altered` takes them, and as pickles and case files store them."""
        return {name: dict(value) if name in MAPPINGS else value for name, value in self.given}

    def items(self) -> Iterator[tuple[str, str | None, Any]]:
        """Yield each single alteration: its keyword, its token if it has one, and its value."""
        for name, value in self.given:
            if name in MAPPINGS:
                yield from ((name, token, meaning) for token, meaning in value)
            else:
                yield name, None, value

    def updated(self, keywords: Mapping[str, Any]) -> "Alterations":
        """Return these alterations with more on top. A mapping is merged, and None is skipped."""
        merged = dict(self.given)
        for name, value in keywords.items():
            if name not in KEYWORDS:
                raise ValueError(f"there is no alteration {name!r}")
            if value is None:
                continue
            _check_value(name, value)
            if name in MAPPINGS:
                value = tuple({**dict(merged.get(name, ())), **value}.items())
            merged[name] = value
        return Alterations(tuple((n, merged[n]) for n in KEYWORDS if merged.get(n, ()) != ()))

    def without(self, name: str, token: str | None = None) -> "Alterations":
        """Return these alterations less one keyword, or less one token of a mapping."""
        keywords = self.keywords()
        if token is None:
            keywords.pop(name, None)
        else:
            keywords.get(name, {}).pop(token, None)
        return UNALTERED.updated(keywords)


UNALTERED = Alterations()


def _check_value(name: str, value: Any) -> None:
    wanted = KEYWORDS[name].type
    has_type: bool = isinstance(value, int if wanted is bool else wanted)
    if not has_type:
        raise TypeError(f"{name} must be of type {wanted.__name__}, not {type(value).__name__}")
    if name == "nsubexp" and not 1 <= value <= MOST_SUBEXPS:
        raise ValueError(f"nsubexp must be from 1 to {MOST_SUBEXPS}, not {value}")
    if name == "template_quote_mark" and len(value) != 1:
        raise ValueError(f"template_quote_mark must be one character, not {quoted(value)}")
    if name in MAPPINGS:
        for token, meaning in value.items():
            _check_item(name, token, meaning)


def _check_item(name: str, token: object, meaning: object) -> None:
    if not isinstance(token, str):
        raise TypeError(f"in {name}, each key must be a str, and {token!r} is not")
    if not (isinstance(meaning, str) or (meaning is None and name == "spellings")):
        raise TypeError(f"in {name}, the meaning of {quoted(token)} must be a str")
    is_escape = token.startswith("\\")
    if len(token) != 1 + is_escape or "\0" in token:
        raise ValueError(
            f"in {name}, the key {quoted(token)} must be one character, "
            "with or without a backslash before it"
        )
    if name in ("set_escapes", "template_escapes") and not is_escape:
        raise ValueError(f"in {name}, {quoted(token)} needs a backslash")
    is_character = len(str(meaning)) == 1 and meaning != "\0"
    if not is_character and (name == "template_escapes" or meaning == "\0"):
        raise ValueError(f"in {name}, {quoted(token)} must mean one character other than NUL")


def quoted(text: str) -> str:
    """Quote text for a message. Backslashes stay single, so that it looks as it was written."""
    return f"`{text}`" if text.isprintable() else repr(text)
