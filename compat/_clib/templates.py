"""The reading and the cache of templates, for regsub, re_subs and AWKLIB's replacements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from compat._base import strings
from compat._base.strings import String
from compat._clib.cache import Cache
from compat._engine.program import Template
from compat._syntax.alterations import TEMPLATE_KEYWORDS, Alterations

_CACHE_BYTES = 4 << 20
_CHAR_BYTES = 16  # at most, in the source and its parts


class TemplateSyntax(NamedTuple):
    """How regsub and re_subs read their source."""

    quotes: str | None  # the characters that a backslash makes plain, or None for all
    match: str = "&"
    group: str = "\\"  # each of these, before a digit, stands for that group
    escapes: Mapping[str, str] = {}  # from a spelling to its character

    def altered(self, alterations: Alterations) -> TemplateSyntax:
        changes = {
            name.removeprefix("template_"): value
            for name, value in alterations.keywords().items()
            if name in TEMPLATE_KEYWORDS
        }
        return self._replace(**changes)

    def parts(self, source: str) -> Iterator[str | int]:
        pos = 0
        while pos < len(source):
            char, following = source[pos], source[pos + 1 : pos + 2]
            if self.match and source.startswith(self.match, pos):
                yield 0
                pos += len(self.match)
            elif char in self.group and "0" <= following <= "9":
                yield int(following)
                pos += 2
            elif char + following in self.escapes:
                yield self.escapes[char + following]
                pos += 2
            elif char == "\\" and (self.quotes is None or following in [*self.quotes]):
                yield following
                pos += 2
            else:
                yield char
                pos += 1


class Templates:
    """`read` gives the characters of a source, and the numbers of the groups that it inserts."""

    def __init__(self, read: Callable[[str], Iterable[str | int]], role: str) -> None:
        self._cache = Cache(_CACHE_BYTES)
        self.tables = self._cache.tables
        self._read = read
        self._role = role

    def get(self, source: String) -> Template:
        source = strings.up_to_nul(source, self._role)
        template: Template | None = self.tables[type(source) is bytes].get(source)
        if template is None:
            template = self._parse(strings.read(source, self._role))
            if (size := _CHAR_BYTES * len(source)) <= _CACHE_BYTES:
                self._cache.add(type(source) is bytes, [source], template, size)
        return template

    def _parse(self, source: strings.CString) -> Template:
        parts: list[str | int] = []
        for kind, run in groupby(self._read(source.text), type):
            alike = [*run]
            parts += ["".join(map(str, alike))] if kind is str else alike
        return Template(tuple(parts), source.only_for)


def deliver(result: str | bytes, dest: bytearray | None) -> None:
    """Overwrite C's destination, if the caller gave one."""
    if dest is not None:
        dest[:] = strings.read(result, "result").text_for(bytes, "result").encode("latin-1")


def check_destination(dest: object, name: str) -> None:
    if dest is not None and not isinstance(dest, bytearray):
        raise TypeError(f"{name} must be a bytearray or None, not {type(dest).__name__}")
