"""Parse, cache and fill in the templates of regsub, re_subs and AWKLIB."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias, cast

from compat._base import strings
from compat._base.strings import String
from compat._clib.cache import Cache
from compat._engine.program import Template
from compat._syntax.alterations import KEYWORDS, Alterations, Needs

_CACHE_BYTES = 4 << 20
_CHAR_BYTES = 16  # at most, in the source and its parts
_UPPER, _LOWER = bytes(range(256)).upper(), bytes(range(256)).lower()


class CaseChange:
    """An escape that changes the case of the text after it, up to the next such escape."""

    def __init__(self, letter: str) -> None:
        self.letter = letter  # u or l for one character, U or L for all, and e or E for none

    def apply(self, text: Any) -> Any:
        """Return a str or bytes with its ASCII letters changed."""
        if self.letter in "eE":
            return text
        if isinstance(text, bytes):
            return self.apply(text.decode("latin-1")).encode("latin-1")
        count = 1 if self.letter.islower() else len(text)
        return text[:count].translate(_UPPER if self.letter in "uU" else _LOWER) + text[count:]


Part: TypeAlias = str | int | CaseChange  # a character, the number of a group, or an escape
_Expand: TypeAlias = Callable[[Template], str | bytes | None]


class TemplateSyntax(NamedTuple):
    """How regsub and re_subs read their templates."""

    quotes: str | None  # the characters that can be quoted. None is Yigit's: all, and the end too.
    quotes_all: bool | None = None
    quote_mark: str = "\\"
    match: str = "&"
    group: str = "\\"  # Each of these, before a digit, stands for that group.
    escapes: Mapping[str, str] = {}  # from a token to its character
    changes_case: bool = False

    def altered(self, alterations: Alterations) -> "TemplateSyntax":
        """Return this syntax with the template keywords of `altered` applied."""
        changes = {
            name.removeprefix("template_"): value
            for name, value in alterations.keywords().items()
            if KEYWORDS[name].needs is Needs.TEMPLATES
        }
        return self._replace(**changes)

    def parts(self, source: str) -> Iterator[Part]:
        """Split a template into its parts."""
        pos = 0
        while pos < len(source):
            char, following = source[pos], source[pos + 1 : pos + 2]
            part: Part
            if self.match and source.startswith(self.match, pos):
                part, length = 0, len(self.match)
            elif char in self.group and "0" <= following <= "9":
                part, length = int(following), 2
            elif char + following in self.escapes:
                part, length = self.escapes[char + following], 2
            elif self.changes_case and char == "\\" and following in [*"uUlLeE"]:
                part, length = CaseChange(following), 2
            elif char == self.quote_mark and self._can_quote(following):
                part, length = following, 2
            else:
                part, length = char, 1
            yield part
            pos += length

    def _can_quote(self, char: str) -> bool:
        if self.quotes_all:
            return bool(char)
        if self.quotes is None:
            return self.quotes_all is None
        return char in [*self.quotes]


class Templates:
    """Parses templates with `read`, and caches them where the extension can find them."""

    def __init__(self, read: Callable[[str], Iterable[Part]], role: str) -> None:
        self._cache = Cache(_CACHE_BYTES)
        self.tables = self._cache.tables
        self._read = read
        self._role = role

    def get(self, source: String) -> Template:
        """Return a template of a syntax that cannot change case."""
        return self._segments(source)[0][1]

    def expand(self, source: String, expand: _Expand) -> str | bytes | None:
        """Fill in a template through `expand`, which returns None if there is no match."""
        result: Any = None
        for change, template in self._segments(source):
            if (text := expand(template)) is None:
                return None
            result = text if result is None else result + change.apply(text)
        return cast(str | bytes, result)

    def expand_without_match(self, source: String) -> str | bytes:
        """Fill in a template with every group empty."""
        texts = (
            change.apply("".join(part for part in template.parts if isinstance(part, str)))
            for change, template in self._segments(source)
        )
        return strings.as_kind("".join(texts), strings.kind_of(source))

    def _segments(self, source: String) -> list[tuple[CaseChange, Template]]:
        """Split a template at each change of case. Only one without any is cached."""
        source = strings.up_to_nul(source, self._role)
        is_bytes = type(source) is bytes
        if (cached := self.tables[is_bytes].get(source)) is not None:
            return [(_NO_CHANGE, cached)]
        string = strings.read(source, self._role)
        runs: list[tuple[CaseChange, list[str | int]]] = [(_NO_CHANGE, [])]
        for part in self._read(string.text):
            if isinstance(part, CaseChange):
                runs.append((part, []))
            else:
                runs[-1][1].append(part)
        segments = [(change, Template(_joined(parts), string.only_for)) for change, parts in runs]
        if len(segments) == 1 and (size := _CHAR_BYTES * len(source)) <= _CACHE_BYTES:
            self._cache.add(is_bytes, [source], segments[0][1], size)
        return segments


_NO_CHANGE = CaseChange("e")


def _joined(parts: list[str | int]) -> tuple[str | int, ...]:
    """Join each run of characters into one string."""
    joined: list[str | int] = []
    for kind, run in groupby(parts, type):
        alike = [*run]
        joined += ["".join(map(str, alike))] if kind is str else alike
    return tuple(joined)


def deliver(result: str | bytes, dest: bytearray | None) -> None:
    """Overwrite C's destination, if the caller gave one."""
    if dest is not None:
        dest[:] = strings.read(result, "result").text_for(bytes, "result").encode("latin-1")


def check_destination(dest: object, name: str) -> None:
    if dest is not None and not isinstance(dest, bytearray):
        raise TypeError(f"{name} must be a bytearray or None, not {type(dest).__name__}")
