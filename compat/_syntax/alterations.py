"""How a copy of a library departs from the original, as plain data. docs/altered.md says more.

This checks the form of each keyword. `altering` gives them their effect on a parser.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from compat._syntax.sizes import MOST_SUBEXPS


class Alterations(NamedTuple):
    """None leaves a thing as the module has it. A mapping is held as its items, to be hashable."""

    dialect: str | None = None
    spellings: tuple[tuple[str, str | None], ...] | None = None
    edges: tuple[tuple[str, str], ...] | None = None
    word_chars: str | None = None
    backslash_quotes_in_sets: bool | None = None
    set_escapes: tuple[tuple[str, str], ...] | None = None
    dot_matches_newline: bool | None = None
    negated_sets_match_newline: bool | None = None
    line_anchors: str | None = None
    icase: bool | None = None
    longest: bool | None = None
    nsubexp: int | None = None
    template_match: str | None = None
    template_group: str | None = None
    template_quotes: str | None = None
    template_escapes: tuple[tuple[str, str], ...] | None = None

    def keywords(self) -> dict[str, Any]:
        """As `altered` takes them, and as pickles and case files hold them."""
        given = {name: value for name, value in self._asdict().items() if value is not None}
        return {name: dict(value) if name in MAPPINGS else value for name, value in given.items()}

    def updated(self, keywords: Mapping[str, Any]) -> "Alterations":
        """With these on top. A mapping adds to the one that is there."""
        fields = {}
        for name, value in keywords.items():
            if name not in self._fields:
                raise ValueError(f"there is no alteration {name!r}")
            if value is None:
                continue
            _check_type(name, value)
            if name in MAPPINGS:
                value = tuple({**dict(getattr(self, name) or ()), **value}.items()) or None
            fields[name] = value
        return self._replace(**fields)


UNALTERED = Alterations()
_ESCAPES = ("set_escapes", "template_escapes")
MAPPINGS = ("spellings", "edges", *_ESCAPES)
TEMPLATE_KEYWORDS = tuple(name for name in Alterations._fields if name.startswith("template_"))
_TEXTS = ("dialect", "word_chars", "line_anchors", *TEMPLATE_KEYWORDS)


def _check_type(name: str, value: Any) -> None:
    kind: Any = int
    if name in (*MAPPINGS, *_TEXTS):
        kind = Mapping if name in MAPPINGS else str
    if not isinstance(value, kind):
        wanted = "bool" if kind is int and name != "nsubexp" else kind.__name__
        raise TypeError(f"{name} must be of type {wanted}, not {type(value).__name__}")
    if name == "nsubexp" and not 1 <= value <= MOST_SUBEXPS:
        raise ValueError(f"nsubexp must be from 1 to {MOST_SUBEXPS}, not {value}")
    if name in MAPPINGS:
        for spelling, meaning in value.items():
            _check_item(name, spelling, meaning)


def _check_item(name: str, spelling: object, meaning: object) -> None:
    if not isinstance(spelling, str):
        raise TypeError(f"in {name}, a spelling must be a str, and {spelling!r} is not")
    if not (isinstance(meaning, str) or (meaning is None and name == "spellings")):
        raise TypeError(f"in {name}, the meaning of {quoted(spelling)} must be a str")
    length = 2 if spelling.startswith("\\") else 1
    if len(spelling) != length or "\0" in spelling:
        raise ValueError(
            f"in {name}, {quoted(spelling)} is no spelling, "
            "which is one character with or without a backslash before it"
        )
    if name in _ESCAPES and (length != 2 or len(str(meaning)) != 1 or meaning == "\0"):
        raise ValueError(
            f"in {name}, {quoted(spelling)} needs a backslash, and must mean one character"
        )


def quoted(text: str) -> str:
    """For a message. Backslashes stay single, so that it looks as it was written."""
    return f"`{text}`" if text.isprintable() else repr(text)
