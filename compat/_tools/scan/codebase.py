"""Index the macros, the functions and the calls in all the files of a tree."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import PurePath

from compat._tools.csource.roles import Roles
from compat._tools.csource.source import Macro, Site, SourceFile, WrittenFunction

_MOST_HEADERS = 50  # that are searched for one macro
_STATIC = {"static", "STATIC", "private", "PRIVATE"}
_MOST_STEPS = 5  # from a macro to its number


class Places:
    """Some files, indexed by the folders that they are in."""

    def __init__(self, sources: Iterable[SourceFile]) -> None:
        self._sources = dict.fromkeys(sources)
        self._first_in: dict[PurePath, SourceFile] = {}
        for source in self._sources:
            for folder in PurePath(source.path).parents:
                self._first_in.setdefault(folder, source)

    def nearest(self, to: SourceFile) -> SourceFile | None:
        """Return the file that shares the most folders with `to`."""
        if to in self._sources:
            return to
        sharing = filter(None, map(self._first_in.get, PurePath(to.path).parents))
        return next(chain(sharing, self._sources), None)


class Codebase:
    def __init__(self, sources: Sequence[SourceFile], makefiles: Sequence[str]) -> None:
        self.sources = sources
        self.flags = dict(flag for text in makefiles for flag in _flags(text))  # with any value
        self.includes = {name for source in sources for name in source.includes}
        self._functions: dict[SourceFile, dict[str, list[WrittenFunction]]] = {}
        self._definers: dict[tuple[str, ...], Places] = {}
        self._is_mentioned: dict[str, bool] = {}

    def macros_named(self, name: str, source: SourceFile | None = None) -> list[Macro]:
        """Return the definitions that a file sees: its own, its headers', or else any header's."""
        by_file = self._macros.get(name, {})
        if source is None:
            return [macro for macros in by_file.values() for macro in macros]
        if source in by_file:
            return by_file[source]
        headers = self._header_macros.get(name, [])[:_MOST_HEADERS]
        included = [macro for macro in headers if _base(macro.source) in source.includes]
        return included or headers

    def is_defined(self, name: str) -> bool:
        return name in self._macros or f"-D{name}" in self.flags

    def number_named(self, name: str, source: SourceFile) -> int | None:
        """Return the value of a small integer, or of a macro that expands to one."""
        for _ in range(_MOST_STEPS):
            if found := re.fullmatch("(0[xX][0-9a-fA-F]{1,6}|0[0-7]{0,6}|[1-9][0-9]{0,6})U?", name):
                return int(found[1], 8 if re.match("0[0-7]", name) else 0)
            bodies = (
                macro.source.code[slice(*macro.body)] for macro in self.macros_named(name, source)
            )
            constant = re.compile(rf"\b{re.escape(name)}\s*=\s*(\w+)\s*[;,}}]")
            codes = (
                file.code for file in chain([source], filter(is_header, self.sources_with(name)))
            )
            values = (found[1] for found in map(constant.search, codes) if found)
            name = self.flags.get(f"-D{name}") or next(chain(bodies, values), "").strip(" \t()")
            if not name:
                break
        return None

    def functions_named(self, name: str) -> Iterator[WrittenFunction]:
        for source in self.sources_with(name):
            if name in source.before_parentheses:
                yield from self._functions_in(source).get(name, ())

    def is_static(self, function: WrittenFunction) -> bool:
        return not function.prefix.isdisjoint([*_STATIC, *self.aliases.get("static", ())])

    def roles_in(self, source: SourceFile) -> Roles:
        macros = (source.outline_of(macro, is_public=False) for macro in source.macros)
        functions = (source.outline_of(f, not self.is_static(f)) for f in source.functions)
        return Roles(chain(macros, functions))

    def nearest_functions(self, names: Sequence[str], to: SourceFile) -> list[WrittenFunction]:
        """Return the functions with these names, from the nearest file that has any."""
        if (key := tuple(names)) not in self._definers:
            self._definers[key] = Places(f.source for n in names for f in self.functions_named(n))
        source = self._definers[key].nearest(to)
        return (
            [f for name in names for f in self._functions_in(source).get(name, ())]
            if source
            else []
        )

    def whole_of(self, part: SourceFile) -> SourceFile:
        """Return the C file that includes this one, or else this one."""
        if is_header(part) or _base(part) not in self.includes:
            return part
        wholes = (s for s in self.sources if _base(part) in s.includes and s is not part)
        return next((source for source in wholes if _folder(source) == _folder(part)), part)

    def sources_with(self, word: str) -> Sequence[SourceFile]:
        return self._by_word.get(word, ())

    def names_ending(self, ending: str) -> list[str]:
        """Return the names with this ending that anything calls, declares or defines."""
        words = sorted(word for word in self._by_word if word.endswith(ending))
        return [*filter(self.mentions, words)]

    def calls_of(self, name: str) -> Iterator[Site]:
        for source in self.sources_with(name):
            yield from source.calls_of(name)

    def mentions(self, name: str) -> bool:
        """Return whether anything calls, declares or defines the name."""
        if name not in self._is_mentioned:
            self._is_mentioned[name] = any(
                name in s.before_parentheses for s in self.sources_with(name)
            )
        return self._is_mentioned[name]

    @cached_property
    def regexp_headers(self) -> Places:
        """The headers that can define the struct of Spencer's library."""
        return Places(filter(is_header, self.sources_with("startp")))

    @cached_property
    def regsub_files(self) -> Places:
        """The files that fill in a template from that struct."""
        files = (source for source in self.sources_with("endp") if "'&'" in source.text)
        return Places(file for file in files if self.roles_in(file).substituters("").nearest)

    @cached_property
    def aliases(self) -> dict[str, dict[str, None]]:
        """Map each name to the macros that expand to just that name."""
        aliases: dict[str, dict[str, None]] = {}
        for source in self.sources:
            for macro in source.macros:
                body = source.code[slice(*macro.body)].strip()
                if macro.parameters is None and body.isidentifier():
                    aliases.setdefault(body, {})[macro.name] = None
        return aliases

    def _functions_in(self, source: SourceFile) -> dict[str, list[WrittenFunction]]:
        if source not in self._functions:
            self._functions[source] = {}
            for function in source.functions:
                self._functions[source].setdefault(function.name, []).append(function)
        return self._functions[source]

    @cached_property
    def _by_word(self) -> dict[str, list[SourceFile]]:
        by_word: dict[str, list[SourceFile]] = {}
        for source in self.sources:
            for word in source.words:
                by_word.setdefault(word, []).append(source)
        return by_word

    @cached_property
    def _macros(self) -> dict[str, dict[SourceFile, list[Macro]]]:
        macros: dict[str, dict[SourceFile, list[Macro]]] = {}
        for source in self.sources:
            for macro in source.macros:
                macros.setdefault(macro.name, {}).setdefault(source, []).append(macro)
        return macros

    @cached_property
    def _header_macros(self) -> dict[str, list[Macro]]:
        macros: dict[str, list[Macro]] = {}
        for source in self.sources:
            if is_header(source) or _base(source) in self.includes:
                for macro in source.macros:
                    macros.setdefault(macro.name, []).append(macro)
        return macros


def is_header(source: SourceFile) -> bool:
    return bool(re.search(r"(?i)\.(h[^./]*|inl|[it]pp|tcc)([._]in)?\.?(;\d+)?$", source.name))


def _base(source: SourceFile) -> str:
    return re.split(r"[/\\]", source.name)[-1].partition(";")[0].lower().removesuffix(".in")


def _folder(source: SourceFile) -> PurePath:
    return PurePath(source.path).parent


def _flags(makefile: str) -> list[tuple[str, str]]:
    return re.findall(r"(?<![\w-])(-[Dl]\w+)(?:=(\w+))?", re.sub("#.*", "", makefile))
