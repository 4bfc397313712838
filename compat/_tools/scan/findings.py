"""Draw the conclusions: what to import for each interface, where, and why."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from compat._base.catalog import INTERFACE_ROWS, libraries_with, library_of
from compat._base.errors import RegexpError
from compat._engine.compiler import compile_tree
from compat._syntax import rewrite
from compat._syntax.languages import parsers_of
from compat._syntax.parser import Parser
from compat._syntax.tree import Matching
from compat._tools.scan import bundled, handlers
from compat._tools.scan.bundled import Copy
from compat._tools.scan.calls import LibraryCall, Usage
from compat._tools.scan.codebase import Codebase
from compat._tools.scan.handlers import Handler
from compat._tools.scan.literals import LiteralPattern, PatternFinder

# The platforms whose system library had re_comp. SUSv2, which is only a text, comes last.
_HAD_RE_COMP = [library for library in libraries_with("re_comp") if library.platforms]
PLATFORMS = {library.name: library for library in _HAD_RE_COMP[1:] + _HAD_RE_COMP[:1]}
_NO_MODULE = {
    "plan9": "it takes the longest match and anchors at lines, so compat.v8 would differ",
    "pcre": "Python's own re is the nearest to it",
}
_STOCK_NAMES = {"regexec2": "regexec", "TclRegComp": "regcomp", "TclRegExec": "regexec"}
_SIMPLE_TERM = re.compile(r"\s*(!)?\s*(?:defined\s*\(?\s*)?([A-Za-z_]\w*)\s*\)?\s*")


class Advice(NamedTuple):
    interface: str
    module: str | None
    options: dict[str, int]
    functions: list[str]  # to import
    evidence: str
    platform_decides: bool = False
    needs_a_trace: bool = False  # Only a recording can show which library the program had.


class Branch(NamedTuple):
    interface: str
    condition: str  # empty for calls that are always compiled
    calls: list[LibraryCall]
    makefile_flags: list[str]  # those that select it


class Findings:
    def __init__(self, codebase: Codebase) -> None:
        self.codebase = codebase
        self.copies = bundled.find(codebase)
        usage = Usage(codebase, self.copies)
        self.calls, self.unsure = usage.calls, usage.unsure
        self.by_interface: dict[str, list[LibraryCall]] = {}  # in the order of the source
        for call in self.calls:
            self.by_interface.setdefault(call.interface, []).append(call)
        patterns = PatternFinder(codebase, self.calls)
        self.literals, self.run_time_patterns = patterns.found, patterns.unknown
        self.branches = self._branches()
        self.warnings: list[str] = []
        self.advice = [advice for name in self.by_interface for advice in self._advise(name)]
        self.handlers = [*self._handlers()]
        needed = {name for _, how in self.handlers for name in re.findall(r"\w+_regerror", how)}
        for advice in self.advice:
            if advice.interface == "regexp":
                advice.functions.extend(sorted(needed))

    def interface_to_compare(self, copy: Copy) -> str | None:
        """Return the most informative interface that the program calls, if the copy has several."""
        called = [name for name in copy.interfaces if name in self.by_interface]
        richest = (name for name in ("gnu", "posix", *called) if name in called)
        return next(richest, None) if len(copy.interfaces) > 1 else None

    def _offering(self, interface: str) -> list[Copy]:
        served = "step" if interface == "regexpr" else interface
        return [copy for copy in self.copies if served in copy.interfaces]

    def _advise(self, interface: str) -> Iterator[Advice]:
        calls, copies = self.by_interface[interface], self._offering(interface)
        names = [
            *dict.fromkeys(_STOCK_NAMES.get(call.stock_name, call.stock_name) for call in calls)
        ]
        distinct = {(copy.family.module, *copy.options.items()): copy for copy in reversed(copies)}
        if interface == "step":
            self._warn_of_own_macros()
        for copy in reversed(distinct.values()):
            evidence = f"{copy.source.name} is {copy.family.title}"
            if copy.condition:
                evidence += f", where {' && '.join(copy.condition.tests())}"
            if copy.family.module:
                evidence += ", perhaps altered"
            if copy.family.name == "gnu" and "re_set_syntax" in names:
                evidence += ". An old copy's RE_SYNTAX_ names have other meanings than ours"
            module = "compat.regexpr" if interface == "regexpr" else copy.family.module
            library = library_of(module)
            if library and interface not in (*library.interfaces, "regexpr"):
                module = None
                evidence += ", behind calls of another shape. `compare` will say what fits"
            yield Advice(interface, module, copy.options if module else {}, [*names], evidence)
        if all(copy.condition for copy in copies):
            if interface in ("posix", "gnu", "re_comp"):
                self._warn_of_locale()
            yield self._advise_on_the_systems(interface, names, is_fallback=bool(copies))

    def _warn_of_own_macros(self) -> None:
        for macro in self.codebase.macros_named("PEEKC")[:1]:
            self.warnings.append(
                f"The program's own PEEKC, GETC and the rest, in {macro.source.name}, decide how "
                "its patterns are read, so `regexp-compat compare` must check them. Give it a C "
                "file with those macros and then #include <regexp.h>, and -I with its folder."
            )

    def _warn_of_locale(self) -> None:
        for site in islice(self.codebase.calls_of("setlocale"), 1):
            warning = (
                f"{site.source.name}:{site.source.line_of(site.start)} calls setlocale. compat has "
                "only the C locale, so text that is not ASCII may match differently."
            )
            if warning not in self.warnings:
                self.warnings.append(warning)

    def _advise_on_the_systems(self, interface: str, names: list[str], is_fallback: bool) -> Advice:
        title, name = INTERFACE_ROWS[interface].title, INTERFACE_ROWS[interface].module
        module, options = name and f"compat.{name}", {}
        why = (
            "a build without that copy needs another library"
            if is_fallback
            else f"the tree calls {title}"
        )
        own_definitions = () if is_fallback else self.codebase.functions_named(names[0])
        for function in own_definitions:
            place = f"{function.source.name}:{function.source.line_of(function.start)}"
            why = f"the tree calls {title}, but it has its own at {place}, which may differ"
        if {"re_subs", "re_modw"} & set(names):
            module, why = "compat.yigit", "only Yigit's library has re_subs and re_modw"
        elif interface in ("re_comp", "posix", "gnu") and (sign := self._sign_of_gnu(interface)):
            module, why = "compat.glibc", sign
        elif interface == "re_comp":
            return Advice(
                interface, None, {}, names, why, platform_decides=True, needs_a_trace=True
            )
        elif interface == "posix":
            why += ". For a program that was built on GNU/Linux, use compat.glibc"
            return Advice(interface, module, {}, names, why, needs_a_trace=True)
        elif interface == "regexp" and "-lcompat" in self.codebase.flags:
            module, why = "compat.bsd44", "a makefile links with -lcompat"
        searches = (call for call in self.by_interface[interface] if "xec" in call.stock_name)
        counts = {len(call.site.arguments or ()) for call in searches}
        if interface in ("regexp", "tcl") and 3 in counts:
            options = {"notbol": True}
            why += ", and a third argument to the search usually says where ^ holds"
        return Advice(interface, module, dict(options), names, _NO_MODULE.get(interface, why))

    def _sign_of_gnu(self, interface: str) -> str | None:
        setters = {_tests_of(call) for call in self.calls if call.stock_name == "re_set_syntax"}
        own = {_tests_of(call) for call in self.by_interface[interface]}
        # A call in another branch of an #if says nothing about this one.
        if any(setter <= tests for setter in setters for tests in own):
            return "the tree calls re_set_syntax, which only GNU's library has"
        if interface == "posix":
            texts = (
                found.value.text for found in self.literals if found.call.interface == interface
            )
            for escape in (found for text in texts for found in re.findall(r"\\.", text)):
                if escape[1] in "wWsSbB<>`'":
                    return f"a pattern has {escape}, which is an operator only to GNU's library"
            if self.codebase.is_defined("_GNU_SOURCE"):
                return "the tree defines _GNU_SOURCE"
        return None

    def _branches(self) -> list[Branch]:
        groups: dict[tuple[str, str], list[LibraryCall]] = {}
        for interface, calls in self.by_interface.items():
            for call in calls:
                groups.setdefault((interface, condition_of(call)), []).append(call)
        is_a_choice = len(self.by_interface) > 1 and len({condition for _, condition in groups}) > 1
        if not is_a_choice:
            return []
        return [Branch(*key, calls, self._flags_for(calls[0])) for key, calls in groups.items()]

    def _flags_for(self, call: LibraryCall) -> list[str]:
        """Return the makefile's flags, if they are enough to make the call's condition true."""
        codebase, flags = self.codebase, []

        def is_true(term: str) -> bool:
            if not (found := _SIMPLE_TERM.fullmatch(term)):
                return False
            if found[1]:
                return not codebase.is_defined(found[2])
            if is_set := codebase.flags.get(f"-D{found[2]}", "0") != "0":
                flags.append(f"-D{found[2]}")
            return is_set

        alternatives = (test.split("||") for test in sorted(_tests_of(call)))
        holds = all(any(all(map(is_true, a.split("&&"))) for a in test) for test in alternatives)
        return flags if holds else []

    def _handlers(self) -> Iterator[Handler]:
        if any(advice.module and advice.interface == "regexp" for advice in self.advice):
            yield from handlers.of_regcomp(self.codebase, self._offering("regexp"))
        if self._offering("re_comp") or "re_comp" in self.by_interface:
            yield from handlers.of_re_comp(self.codebase)


def _tests_of(call: LibraryCall) -> frozenset[str]:
    condition = call.site.source.condition_at(call.site.start)
    return frozenset(condition.tests() if condition else ())


def condition_of(call: LibraryCall) -> str:
    condition = call.site.source.condition_at(call.site.start)
    tests = condition.tests() if condition else []
    return " && ".join(f"({test})" if "||" in test and tests[1:] else test for test in tests)


def parser_of(platform: str) -> type[Parser]:
    return parsers_of(PLATFORMS[platform])[0]


def platforms_that_agree(literal: LiteralPattern, within_lines: bool) -> list[list[str]]:
    """Group the platforms by how they read a pattern, on any text or on a single line."""
    groups: dict[object, list[str]] = {}
    for name in PLATFORMS:
        parser = parser_of(name)(literal.value.text)
        try:
            root = parser.parse()
        except RegexpError:
            groups.setdefault("rejected", []).append(name)
            continue
        referenced = {number: number for number in parser.referenced}
        root = rewrite.within_lines(root) if within_lines else root
        program = compile_tree(root, Matching(referenced, parser.referenced))
        groups.setdefault((program.code, program.sets), []).append(name)
    return [*groups.values()]
