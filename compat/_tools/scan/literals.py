"""Work out the patterns that are literals, as the compiler hands them to the library."""

from __future__ import annotations

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product
from typing import NamedTuple

from compat._tools.csource import lexer
from compat._tools.csource.lexer import Span
from compat._tools.csource.source import Macro, Site, SourceFile, WrittenFunction, declares_locally
from compat._tools.scan.calls import LibraryCall
from compat._tools.scan.codebase import Codebase

_CAST = r"\(\s*(?:(?:const|unsigned|CONST)\s+)*(?:char|void)\s*\*\s*\)"
_TOKEN = re.compile(rf"{_CAST}|{lexer.LITERAL.pattern}|\w+|\S")
_NULL = re.compile(r"\s*(?:\([\w\s*]*\))?[\s(]*(?:0L?|NULL|nullptr|NULLCP|NIL)[\s)]*")
_INITIALISED = re.compile(r'\bchar\s*(?:\*\s*(?:const\s+)?(\w+)|(\w+)\s*\[\s*\])\s*=\s*(?=["\w])')
_END_OF_VALUE = re.compile("[,;]")
_EXTERN = re.compile(r"\bextern\s+(?:const\s+)?char\b([^;]{0,400})")
_CHANGES = (
    re.compile(r"\b([A-Za-z_]\w*)\b\s*(?:\[[^]\n]{0,80}\]\s*)?(?:[-+]?=(?!=)|\+\+)"),
    re.compile(r"(?:cpy|cat|printf|gets)\s*\(\s*(\w+)"),
    re.compile(r"&\s*(\w+)"),
)
_TEST = re.compile(r"\b(?:if|switch)\s*\((?:[^(){};]|\([^(){};]*\))*\)|[^;{}]{0,80}\?")
_LONGEST_WRAPPER = 4000  # characters before a call that are searched for what affects it
_DEEPEST = 4  # macros in macros, and functions that pass a pattern on
_MOST_VALUES = 4  # of one expression, where #if or ?: chooses
_MOST_TOKENS = 200


class Value(NamedTuple):
    text: str
    dropped: tuple[str, ...]  # escapes that are not C's, and so lost their backslash


class LiteralPattern(NamedTuple):
    site: Site
    call: LibraryCall  # the one that it reaches, perhaps through functions of the program's
    value: Value


class PatternFinder:
    def __init__(self, codebase: Codebase, calls: Sequence[LibraryCall]) -> None:
        self._codebase = codebase
        self._initialised, self._changes = cache(_initialised), cache(_changes)
        self._externs = cache(_externs)
        self._is_changed_elsewhere = cache(self._is_a_changed_extern)
        self._values_of: dict[tuple[SourceFile, str, int], list[Value]] = {}
        self._followed: dict[tuple[str, int, str], bool] = {}
        self.found: list[LiteralPattern] = []
        self.unknown: list[LibraryCall] = []  # those that get some pattern only at run time
        for call in calls:
            if call.pattern is not None and not self._follow(call.site, call.pattern, call, 0):
                self.unknown.append(call)

    def _follow(self, site: Site, index: int, call: LibraryCall, depth: int) -> bool:
        """Record the literal values of an argument, and return whether it has no others."""
        source, spans = site.source, (site.arguments or [])[index : index + 1]
        if call.stock_name == "regcmp" and site is call.site:
            spans = [span for span in site.arguments or () if not _is_null(source, span)]
        if not spans or _is_null(source, spans[0]):
            return True
        enclosing = source.definition_at(site.start)
        parameters = (enclosing and enclosing.parameters) or []
        words = [token[0] for token in islice(_tokens(source, spans[0]), 4) if token[0] not in "()"]
        if enclosing and len(spans) == len(words) == 1 and words[0] in parameters:
            if isinstance(enclosing, WrittenFunction) and enclosing.is_a_method:
                return False  # Another class can have a method of that name.
            if not _passes_on(enclosing, words[0], site):
                return False
            return self._follow_callers(enclosing.name, parameters.index(words[0]), call, depth)
        values = _joined([self._values(source, span, 0) for span in spans])
        self.found += (
            LiteralPattern(site, call, value._replace(text=value.text.partition("\0")[0]))
            for value in values
        )
        return bool(values)

    def _follow_callers(self, name: str, index: int, call: LibraryCall, depth: int) -> bool:
        key = name, index, call.interface
        if key in self._followed or depth == _DEEPEST or name == "main":
            return self._followed.get(key, False)
        self._followed[key] = True  # A function that calls itself adds nothing.
        sites = [site for site in self._codebase.calls_of(name) if self._reaches(site, call, depth)]
        are_known = [self._follow(site, index, call, depth + 1) for site in sites]
        self._followed[key] = all(are_known or [False])
        return self._followed[key]

    def _reaches(self, site: Site, call: LibraryCall, depth: int) -> bool:
        """Return whether a site calls the wrapper, and not a static namesake in another file."""
        enclosing = call.site.source.definition_at(call.site.start)
        is_static = (
            depth == 0
            and isinstance(enclosing, WrittenFunction)
            and self._codebase.is_static(enclosing)
        )
        return not is_static or site.source is call.site.source

    def _values(self, source: SourceFile, span: Span, depth: int) -> list[Value]:
        """Return the values of an expression of strings, macros and ?:, or none if unknown."""
        tokens = [*islice(_tokens(source, span), _MOST_TOKENS + 1)]
        if len(tokens) > _MOST_TOKENS:
            return []
        marks = [token[0] for token in tokens]
        if marks.count("?") == marks.count(":") == 1 and marks.index("?") < marks.index(":"):
            question, colon = (tokens[marks.index(mark)] for mark in "?:")
            arms = (question.end(), colon.start()), (colon.end(), span[1])
            return [value for arm in arms for value in self._values(source, arm, depth)]
        parts = []
        for token in tokens:
            if token[0].startswith('"'):
                text, dropped = lexer.unescape(source.text[token.start() : token.end()])
                parts.append([Value(text, tuple(dropped))])
            elif token[0] not in "()":
                parts.append(self._named(source, token[0], token.start(), depth))
        return _joined(parts) if parts else []

    def _named(self, source: SourceFile, name: str, offset: int, depth: int) -> list[Value]:
        macros = self._macros_at(source, name, offset)
        constant = self._constant(source, name)
        if constant and not macros and not _is_visible(source, name, constant[0], offset):
            return []
        key = source, name, macros[0].start if macros else -1
        if key not in self._values_of and depth < _DEEPEST:
            self._values_of[key] = []  # A macro can name itself.
            bodies = [(macro.source, macro.body) for macro in macros if macro.parameters is None]
            if constant and not macros:
                bodies = [(source, constant)]
            values = [value for body in bodies for value in self._values(*body, depth + 1)]
            self._values_of[key] = [*dict.fromkeys(values)]
        return self._values_of.get(key, [])

    def _macros_at(self, source: SourceFile, name: str, offset: int) -> list[Macro]:
        """Return the definitions in force: the file's latest, or all that an #if chooses among."""
        macros = self._codebase.macros_named(name, source)
        if macros and macros[0].source is source:
            before = bisect(macros, offset, key=lambda macro: macro.start)
            if before and not source.condition_at(macros[before - 1].start):
                return [macros[before - 1]]
        return macros[:_MOST_VALUES]

    def _constant(self, source: SourceFile, name: str) -> Span | None:
        """Return the string with which a variable is initialised, if nothing changes it."""
        if (start := self._initialised(source).get(name)) is None:
            return None
        end = _END_OF_VALUE.search(source.code, start, start + 2000)
        is_constant = self._changes(source)[name] == 1 and not self._is_changed_elsewhere(name)
        return (start, end.start()) if end and is_constant else None

    def _is_a_changed_extern(self, name: str) -> bool:
        sources = self._codebase.sources_with(name)
        is_shared = any(name in self._externs(source) for source in sources)
        return is_shared and sum(self._changes(source)[name] for source in sources) > 1


def _passes_on(wrapper: WrittenFunction | Macro, parameter: str, site: Site) -> bool:
    """Return whether a function always gives its parameter, unchanged, to the call at `site`."""
    before = wrapper.source.code[max(wrapper.body[0], site.start - _LONGEST_WRAPPER) : site.start]
    changed = (found[1] for change in _CHANGES for found in change.finditer(before))
    if parameter in changed or declares_locally(before, parameter):
        return False
    # Another parameter may choose between this library and, say, a glob matcher.
    tests = " ".join(_TEST.findall(before))
    return {*re.findall(r"\w+", tests)} & {*(wrapper.parameters or ())} <= {parameter}


def _is_visible(source: SourceFile, name: str, defined_at: int, used_at: int) -> bool:
    """Return whether the name, where it is used, means the variable that is defined there."""
    owner, user = source.definition_at(defined_at), source.definition_at(used_at)
    if owner or not user:
        return owner is user
    before = source.code[max(user.body[0], used_at - _LONGEST_WRAPPER) : used_at]
    return name not in (user.parameters or ()) and not declares_locally(before, name)


def _initialised(source: SourceFile) -> dict[str, int]:
    """Map each string variable that has an initializer to the offset of that."""
    return {found[1] or found[2]: found.end() for found in _INITIALISED.finditer(source.code)}


def _externs(source: SourceFile) -> set[str]:
    return {*re.findall(r"\w+", " ".join(_EXTERN.findall(source.code)))}


def _changes(source: SourceFile) -> Counter[str]:
    """Count the places that could change each variable."""
    return Counter(name for change in _CHANGES for name in change.findall(source.code))


def _tokens(source: SourceFile, span: Span) -> Iterator[re.Match[str]]:
    """Yield the tokens of an expression, without any casts to a pointer."""
    tokens = _TOKEN.finditer(source.code, *span)
    return (token for token in tokens if token[0] == "(" or not token[0].startswith("("))


def _is_null(source: SourceFile, span: Span) -> bool:
    return span[1] - span[0] < 200 and bool(_NULL.fullmatch(source.code, *span))


def _joined(parts: list[list[Value]]) -> list[Value]:
    choices = islice(product(*parts), _MOST_VALUES)
    return [
        Value("".join(part.text for part in choice), sum((part.dropped for part in choice), ()))
        for choice in choices
    ]
