"""Account for each use of a library's name, and tell the interfaces apart by their arguments.

A use is a call, a declaration, part of a bundled library, the program's own, or else unsure.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import PurePath
from typing import NamedTuple

from compat._tools.csource.files import TEST_PROGRAM
from compat._tools.csource.source import Site, SourceFile
from compat._tools.scan import families
from compat._tools.scan.bundled import COMPILERS, PARTNERS, Copy
from compat._tools.scan.codebase import Codebase, is_header

_ANY = range(1, 100)


class _Form(NamedTuple):
    interface: str
    counts: Sequence[int]  # of its arguments
    pattern: int | None = None  # which of them is the pattern


def _alike(names: str, *forms: _Form) -> dict[str, list[_Form]]:
    return {name: [*forms] for name in names.split()}


_FORMS: dict[str, list[_Form]] = {
    "re_comp": [_Form("re_comp", [1], 0)],
    **_alike("re_exec re_modw", _Form("re_comp", [1])),
    "re_subs": [_Form("re_comp", [2])],
    "regcomp": [_Form("plan9", [1], 0), _Form("regexp", [1], 0), _Form("posix", [3], 1)],
    "regexec": [_Form("plan9", [4]), _Form("regexp", [2, 3]), _Form("posix", [5])],
    "regexec2": [_Form("regexp", [3])],
    "regsub": [_Form("plan9", [4, 5]), _Form("regexp", [3])],
    "regerror": [_Form("posix", [4])],
    "regfree": [_Form("posix", [1])],
    "compile": [_Form("regexpr", [3], 0), _Form("step", [3, 4], 0)],
    **_alike("step advance", _Form("regexpr", [2]), _Form("step", [2])),
    "regcmp": [_Form("regcmp", _ANY, 0)],
    "regex": [_Form("regcmp", _ANY[1:])],
    "re_compile_pattern": [_Form("gnu", [3], 0)],
    **_alike("re_compile_fastmap re_set_syntax", _Form("gnu", [1])),
    **_alike("re_search re_search_2 re_match_2", _Form("gnu", [6, 8, 9])),
    "re_match": [_Form("gnu", [5]), _Form("awklib", [2])],
    "awk_init": [_Form("awklib", [0])],
    **_alike("makepat setfs", _Form("awklib", [1, 2], 0)),
    "match": [_Form("awklib", [2], 1)],
    "split": [_Form("awklib", [3], 2)],
    **_alike("sub gsub", _Form("awklib", [3], 0)),
    **_alike("re_sub re_gsub re_split getline", _Form("awklib", [3])),
    "TclRegComp": [_Form("tcl", [1], 0)],
    "TclRegExec": [_Form("tcl", [3])],
    **_alike("regcomplit regcompnl regcomp9 regexec9 rregexec rregsub", _Form("plan9", _ANY)),
    **_alike("pcre_compile pcre_compile2 pcre2_compile", _Form("pcre", _ANY, 0)),
    **_alike("pcre_exec pcre_study pcre2_match pcre2_substitute", _Form("pcre", _ANY)),
}
_GNUS = [name for name, forms in _FORMS.items() if forms[0].interface == "gnu"]
# No program would give a function of its own one of these names.
_DISTINCTIVE = re.compile("pcre|Tcl|re_set_syntax|re_compile_|re_(search|match)_2|re_subs|re_modw")
_LIBRARY_FOLDER = re.compile("(?i)pcre|reg.?exp?|^(lib)?r[ex]$")
_PLAN9_TYPES = ("Reprog", "Resub")


class LibraryCall(NamedTuple):
    site: Site
    stock_name: str
    interface: str
    pattern: int | None


class Usage:
    def __init__(self, codebase: Codebase, copies: list[Copy]) -> None:
        self._codebase = codebase
        self._in_source = {copy.source: copy for copy in copies}
        self._entries = {name: copy for copy in reversed(copies) for name in copy.entries}
        self._is_own = cache(self._is_the_programs_own)
        self._counts_taken = cache(self._counts_taken_by)
        self._unlikely = self._interfaces_without_a_sign(copies)
        self.calls: list[LibraryCall] = []
        self.unsure: list[Site] = []
        names = [name for name, forms in _FORMS.items() if self._likely(forms) or name in COMPILERS]
        self._meant = {name: name for name in (*names, *self._entries)}
        for compiler in codebase.names_ending("re_compile_pattern"):
            prefix = compiler.removesuffix("re_compile_pattern")
            self._meant |= {prefix + name: name for name in _GNUS}
        for name in (pending := [*self._meant]):  # Each alias is appended in turn.
            aliases = [
                alias for alias in codebase.aliases.get(name, ()) if alias not in self._meant
            ]
            self._meant |= dict.fromkeys(aliases, self._meant[name])
            pending += aliases
        foreign = self._renamed_and_undefined()
        sought = self._meant.keys() | foreign
        for source in codebase.sources:
            if sought.isdisjoint(source.words) or self._is_the_librarys_own(source):
                continue
            bundled = self._in_source.get(source)
            for site in source.uses_of(sought):
                if site.name in foreign:
                    self.unsure.append(site)
                elif not (bundled and bundled.contains(source, site.start)):
                    self._place(site, self._meant[site.name])

    def _renamed_and_undefined(self) -> set[str]:
        """Return names such as tre_regcomp, which belong to a library that is not in the tree."""
        codebase, names = self._codebase, set()
        for compiler in codebase.names_ending("_regcomp"):
            search = compiler.removesuffix("regcomp") + "regexec"
            is_defined = any(codebase.functions_named(compiler)) or codebase.is_defined(compiler)
            if codebase.mentions(search) and not is_defined:
                names |= {compiler, search}
        return names - self._meant.keys()

    def _is_the_librarys_own(self, source: SourceFile) -> bool:
        """Return whether a file is a bundled library's test program, or in the library's folder."""
        path = PurePath(source.path)
        is_alone = self._library_folders.get(path.parent)
        if is_alone is None or not (is_alone or TEST_PROGRAM.search(path.name)):
            return False
        defined = {function.name for function in source.functions}
        if is_alone:
            return "main" in defined or not defined.isdisjoint(_FORMS)
        return "main" in defined and self._has_another_main

    @cached_property
    def _library_folders(self) -> dict[PurePath, bool]:
        """Map each folder that contains a library to whether it contains nothing else."""
        pcre = (
            f.source
            for name in _FORMS
            if "pcre" in name
            for f in self._codebase.functions_named(name)
        )
        folders = {PurePath(source.path).parent for source in (*self._in_source, *pcre)}
        paths = [PurePath(source.path) for source in self._codebase.sources]
        return {
            folder: bool(_LIBRARY_FOLDER.search(folder.name))
            and any(folder not in path.parents for path in paths)
            for folder in folders
        }

    @cached_property
    def _has_another_main(self) -> bool:
        programs = (
            PurePath(main.source.path).name for main in self._codebase.functions_named("main")
        )
        return not all(map(TEST_PROGRAM.search, programs))

    def _place(self, site: Site, name: str) -> None:
        copy, source = self._entries.get(name), site.source
        if site.is_alias or (not copy and self._is_own(name, source)):
            return
        stock = copy.entries[name] if copy else name
        if site.arguments is not None and (form := self._form(stock, site, name)):
            self.calls.append(LibraryCall(site, stock, form.interface, form.pattern))
        elif stock != "regerror" and not (
            site.arguments is not None and len(site.arguments) in self._counts_taken(name)
        ):
            self.unsure.append(site)

    def _form(self, stock: str, site: Site, name: str) -> _Form | None:
        """Return the form of a call.

        An altered copy can take any arguments, but under an #if its name can also be POSIX's.
        """
        forms, copy = _FORMS.get(stock, []), self._entries.get(name)
        count, includes = len(site.arguments or ()), site.source.includes
        if "regexp.h" in includes and "regexpr.h" not in includes:
            forms = [form for form in forms if form.interface != "regexpr"]
        usual = next((form for form in self._likely(forms) if count in form.counts), None)
        is_regexpr = usual and usual.interface == "regexpr"  # That can be built on a <regexp.h>.
        is_the_systems = usual and name == stock and count not in self._counts_taken(name)
        if (
            not copy
            or is_regexpr
            or is_the_systems
            or (usual and usual.interface in copy.interfaces)
        ):
            return usual
        return next((form for form in forms if form.interface in copy.interfaces), usual)

    def _likely(self, forms: list[_Form]) -> list[_Form]:
        return [form for form in forms if form.interface not in self._unlikely]

    def _interfaces_without_a_sign(self, copies: list[Copy]) -> set[str]:
        """Return the interfaces with ambiguous names, of which the tree shows no other sign."""
        codebase = self._codebase
        includes, mentions, sources = codebase.includes, codebase.mentions, codebase.sources
        namesakes = [file for file in sources if PurePath(file.name).name.lower() == "regexpr.h"]
        signs = {
            # System V's header has the name of Spencer's, but needs macros from its user.
            "step": (codebase.is_defined("INIT") and codebase.is_defined("GETC"))
            or ("regexp.h" in includes and not mentions("regcomp")),
            # Ylonen's library has a header of that name too.
            "regexpr": "regexpr.h" in includes and all("step" in file.code for file in namesakes),
            "awklib": "awklib.h" in includes or (mentions("awk_init") and mentions("makepat")),
            "regcmp": any("regcmp" in file.code or "__loc1" in file.code for file in sources),
            "plan9": "regexp9.h" in includes or any(map(codebase.sources_with, _PLAN9_TYPES)),
        }
        bundled = {copy.family.interface for copy in copies if copy.family is not families.OTHER}
        return {interface for interface, sign in signs.items() if not sign} - bundled

    def _counts_taken_by(self, name: str) -> set[int]:
        return {len(function.parameters) for function in self._codebase.functions_named(name)}

    def _is_the_programs_own(self, name: str, source: SourceFile) -> bool:
        """Return whether a name means a function of the program's, and not the library's.

        A program may also define a library's function, as a fallback for systems that lack it.
        """
        if _DISTINCTIVE.match(name):
            return False
        codebase = self._codebase
        for macro in codebase.macros_named(name, source):
            if macro.parameters is not None and not macro.source.condition_at(macro.start):
                return True
        homes = (self._in_source.get(found.source) for found in codebase.functions_named(name))
        if name == "regfree" and any(home and "posix" not in home.interfaces for home in homes):
            return True
        partner = PARTNERS.get(name, "regcomp" if name.startswith("reg") else "re_compile_pattern")
        is_everyday = not name.startswith(("reg", "re_")) or name == "regex"
        is_paired = codebase.mentions(partner) and (name in PARTNERS or not is_everyday)
        if name in COMPILERS or is_paired:
            return False
        return any(
            found.source is source or is_header(found.source) or not codebase.is_static(found)
            for found in codebase.functions_named(name)
            if not found.source.condition_at(found.start)
            or (is_everyday and name not in ("compile", "step", "advance"))
        )
