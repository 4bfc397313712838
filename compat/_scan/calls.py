"""Find the calls of each interface, and tell the interfaces apart by their arguments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from compat._scan import families
from compat._scan.bundled import Library
from compat._scan.program import Program, is_header
from compat._scan.source import Function, Macro, Site, Source

_ANY = range(1, 100)


class _Form(NamedTuple):
    interface: str
    counts: Sequence[int]  # of its arguments
    pattern: int | None = None  # which of them is the pattern


_FORMS: dict[str, list[_Form]] = {
    "re_comp": [_Form("re_comp", [1], 0)],
    "re_exec": [_Form("re_comp", [1])],
    "re_subs": [_Form("re_comp", [2])],
    "re_modw": [_Form("re_comp", [1])],
    "regcomp": [_Form("regexp", [1], 0), _Form("posix", [3], 1)],
    "regexec": [_Form("regexp", [2, 3]), _Form("posix", [5])],
    "regexec2": [_Form("regexp", [3])],
    "regsub": [_Form("regexp", [3])],
    "regerror": [_Form("posix", [4])],
    "regfree": [_Form("posix", [1])],
    "compile": [_Form("step", [3, 4], 0)],
    "step": [_Form("step", [2])],
    "advance": [_Form("step", [2])],
    "regcmp": [_Form("regcmp", _ANY, 0)],
    "regex": [_Form("regcmp", _ANY[1:])],
    "re_compile_pattern": [_Form("gnu", [3], 0)],
    "re_compile_fastmap": [_Form("gnu", [1])],
    "re_set_syntax": [_Form("gnu", [1])],
    "re_search": [_Form("gnu", [6])],
    "re_search_2": [_Form("gnu", [9])],
    "re_match": [_Form("gnu", [5]), _Form("awklib", [2])],
    "re_match_2": [_Form("gnu", [8])],
    "awk_init": [_Form("awklib", [0])],
    "makepat": [_Form("awklib", [2], 0)],
    "setfs": [_Form("awklib", [1], 0)],
    "match": [_Form("awklib", [2], 1)],
    "split": [_Form("awklib", [3], 2)],
    **{name: [_Form("awklib", [3], 0)] for name in ("sub", "gsub")},
    **{name: [_Form("awklib", [3])] for name in ("re_sub", "re_gsub", "re_split", "getline")},
}
# A program that defines one of these has a library, or wraps one.
_COMPILERS = "re_comp", "regcomp", "regcmp", "re_compile_pattern"
_PARTNERS = {"re_exec": "re_comp", "regexec": "regcomp", "regex": "regcmp", "regsub": "regcomp"}


class Call(NamedTuple):
    site: Site
    stock_name: str
    interface: str
    pattern: int | None
    library: Library | None  # the bundled one that defines it


class Usage:
    """The calls of a program. `libraries` grows by any that only its definitions give away."""

    def __init__(self, program: Program, libraries: list[Library]) -> None:
        self._program = program
        self._libraries = libraries
        self._in_source = {library.source: library for library in libraries}
        self._own: dict[str, set[Source | None]] = {}
        self.wrappers: list[Function] = []  # which stand in for one interface by calling another
        for name in _COMPILERS:
            self._judge_definitions(name)
        self._entries = {name: one for one in reversed(libraries) for name in one.entries}
        found = [call for name in {**_FORMS, **self._entries} for call in self._calls_of(name)]
        order = {source: index for index, source in enumerate(program.sources)}
        self.calls = sorted(found, key=lambda call: (order[call.site.source], call.site.start))

    def _judge_definitions(self, name: str) -> None:
        in_each_file = {
            function.source: function for function in self._program.functions_named(name)
        }
        for source, function in in_each_file.items():
            if source in self._in_source:
                library = self._in_source[source]
                if library.family.name == "other":
                    library.entries |= _entries_in(source, name)
            elif any(map(source.applied.__contains__, {*_COMPILERS, "compile"} - {name})):
                self.wrappers.append(function)
            elif "'['" in source.text or "'*'" in source.text:
                library = Library(source, families.OTHER, _entries_in(source, name))
                self._libraries.append(self._in_source.setdefault(source, library))

    def _calls_of(self, name: str) -> Iterator[Call]:
        library = self._entries.get(name)
        stock = library.entries[name] if library else name
        aliases = [one for one in self._program.aliases.get(name, ()) if one not in _FORMS]
        taken = {len(function.parameters) for function in self._program.functions_named(name)}
        for spelling in dict.fromkeys([name, *aliases]):
            for site in self._program.calls_of(spelling):
                holder = self._in_source.get(site.source)
                if holder and holder.holds(site.source, site.start):
                    continue
                count = len(site.arguments)
                is_foreign = name == stock and count not in taken
                form = _form_of(stock, count, library, is_foreign)
                owner = library if library and form and library.offers(form.interface) else None
                if form and (owner or self._is_the_systems(site, name, form.interface)):
                    yield Call(site, stock, form.interface, form.pattern, owner)

    def _is_the_systems(self, site: Site, name: str, interface: str) -> bool:
        """Whether a call with the right name and arguments is not of something else."""
        program, source = self._program, site.source
        enclosing = source.definition_at(site.start)
        if enclosing and site.name in (enclosing.parameters or ()):
            return False
        if interface == "posix" and name in self._entries:
            return True
        if self._is_the_programs_own(name, source) or self._is_a_macro(name, source):
            return False
        if interface == "step":
            return self._has_step
        if interface == "awklib":
            return self._has_awklib or (program.applies("awk_init") and program.applies("makepat"))
        if name == "regex":
            return program.applies("regcmp") or "__loc1" in source.code
        return name != "regfree" or program.applies("regcomp")

    def _is_the_programs_own(self, name: str, source: Source) -> bool:
        if name not in self._own:
            self._own[name] = self._sources_that_define(name)
        return not self._own[name].isdisjoint([source, None])

    def _sources_that_define(self, name: str) -> set[Source | None]:
        """Those in which the name is the program's own. None stands for all."""
        if name == "regsub" and self._program.applies("regcomp"):
            return set()  # The library keeps it in a file apart.
        partner = _PARTNERS.get(name, name)
        standing_in = {one.source for one in self.wrappers if one.name == partner}
        return {
            one.source if one.is_static and not is_header(one.source) else None
            for one in self._program.functions_named(name)
            if one.source not in standing_in and not self._has_stock_function(one)
        }

    def _has_stock_function(self, function: Function) -> bool:
        library = self._in_source.get(function.source)
        if library is None or not library.holds(function.source, function.body[0]):
            return False
        return any(library.offers(form.interface) for form in _FORMS[function.name])

    def _is_a_macro(self, name: str, source: Source) -> bool:
        """Under an #if, a macro is the stand-in for where the system lacks the function."""
        macros: list[Macro] = self._program.macros_named(name, source)
        return any(
            macro.parameters is not None and not macro.source.condition_at(macro.start)
            for macro in macros
        )

    @cached_property
    def _has_step(self) -> bool:
        """System V's header has the name of Spencer's, but needs macros from its user."""
        program = self._program
        has_macros = program.is_defined("INIT") and program.is_defined("GETC")
        has_header = "regexp.h" in program.includes and not program.applies("regcomp")
        return has_macros or has_header or "regexpr.h" in program.includes

    @cached_property
    def _has_awklib(self) -> bool:
        headers = {name.lower() for name in self._program.includes}
        return "awklib.h" in headers or any(
            one.family is families.AWKLIB for one in self._libraries
        )


def _form_of(stock: str, count: int, library: Library | None, is_foreign: bool) -> _Form | None:
    """An altered copy can take any arguments. But under an #if, its name can be POSIX's too."""
    forms = _FORMS.get(stock, [])
    usual = next((form for form in forms if count in form.counts), None)
    if not library or not library.family.syntax or not count or (usual and is_foreign):
        return usual
    return next((form for form in forms if form.interface == library.family.interface), None)


def _entries_in(source: Source, compiler: str) -> dict[str, str]:
    names = {compiler, *(name for name, partner in _PARTNERS.items() if partner == compiler)}
    return {function.name: function.name for function in source.functions if function.name in names}
