"""Draw the conclusions: what to import for each interface, which branch to port, and why."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compat._base.errors import RegexpError
from compat._engine.compiler import compile_tree
from compat._scan import bundled
from compat._scan.bundled import Library
from compat._scan.calls import Call, Usage
from compat._scan.literals import Literal, Literals
from compat._scan.program import Program
from compat._scan.source import Function
from compat._syntax import rewrite
from compat._syntax.languages import PARSERS

TITLES = {
    "regexp": "V8's regcomp",
    "regcmp": "System V's regcmp",
    "step": "System V's compile and step",
    "awklib": "AWKLIB",
    "re_comp": "re_comp",
    "posix": "POSIX's regcomp",
    "gnu": "GNU's re_compile_pattern",
}  # from the easiest to port
PLATFORMS = {
    "bsd43": "4.2BSD, 4.3BSD, SunOS, Solaris",
    "glibc": "GNU/Linux",
    "bsd44": "4.4BSD, NetBSD",
    "susv2": "the SUSv2 text",
}
_SYSTEM_MODULES = {
    "regexp": "compat.v8",
    "regcmp": "compat.libgen",
    "step": "compat.sysv",
    "awklib": "compat.awklib",
}
_ERROR_CALL = re.compile(r'\b(\w+)\s*\(\s*"(?:NULL parameter|corrupted p|memory corruption)')


class Advice(NamedTuple):
    interface: str
    module: str | None
    options: dict[str, int]
    functions: list[str]  # to import
    evidence: str
    platform_decides: bool = False


class Branch(NamedTuple):
    interface: str
    condition: str  # empty for calls that are always compiled
    calls: list[Call]


class Handler(NamedTuple):
    function: Function
    replacement: str


class Findings:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.libraries = [*bundled.find(program)]
        usage = Usage(program, self.libraries)
        self.calls, self._wrappers = usage.calls, usage.wrappers
        self.by_interface = {
            interface: calls
            for interface in TITLES
            if (calls := [call for call in self.calls if call.interface == interface])
        }
        literals = Literals(program, self.calls)
        self.literals, self.run_time_patterns = literals.found, literals.unknown
        self.handlers = [*self._handlers()]
        self.advice = [one for interface in self.by_interface for one in self._advise(interface)]
        self.branches = self._branches()

    def easiest(self) -> Advice | None:
        """A library that the program carries was the same everywhere, so that comes first."""
        chosen = {branch.interface for branch in self.branches}
        usable = [one for one in self.advice if one.module or one.platform_decides]
        usable = [one for one in usable if one.interface in chosen]
        return min(usable, key=lambda one: not self._offering(one.interface), default=None)

    def _offering(self, interface: str) -> list[Library]:
        return [library for library in self.libraries if library.offers(interface)]

    def _advise(self, interface: str) -> Iterator[Advice]:
        calls, libraries = self.by_interface[interface], self._offering(interface)
        names = [*dict.fromkeys(call.stock_name.removesuffix("2") for call in calls)]
        if interface == "regexp":
            needed = (re.findall(r"\w+_regerror", one.replacement) for one in self.handlers)
            names += {name for found in needed for name in found}
        distinct = {(one.module, *one.options.items()): one for one in reversed(libraries)}
        for library in reversed(distinct.values()):
            evidence = f"{library.source.name} is {library.family.title}"
            if library.has_word_operators:
                evidence += ", with the \\< and \\> of 4.4BSD's"
            if library.condition:
                evidence += f", where {' && '.join(library.condition.tests())}"
            if library.unsupported:
                evidence += ", with features that no module of ours has"
            elif not library.module:
                evidence += ", for which there is no module"
            options = library.options if library.module else {}
            yield Advice(interface, library.module, options, names, evidence)
        if all(library.condition for library in libraries):
            yield self._advise_on_the_systems(interface, names, is_fallback=bool(libraries))

    def _advise_on_the_systems(self, interface: str, names: list[str], is_fallback: bool) -> Advice:
        source = f"the tree calls {TITLES[interface]} and has no copy of it"
        if is_fallback:
            source = "otherwise the system's is used"
        for wrapper in self._wrappers:
            if wrapper.name in names:
                place = f"{wrapper.source.name}:{wrapper.source.line_of(wrapper.start)}"
                source = f"{place} imitates it with another library, where the system has none"
        module, options = _SYSTEM_MODULES.get(interface), {}
        if {"re_subs", "re_modw"} & set(names):
            module, source = "compat.yigit", "only Yigit's library has re_subs and re_modw"
        elif interface == "re_comp":
            return Advice(interface, None, {}, names, source, platform_decides=True)
        elif interface == "regexp" and "-lcompat" in self._program.flags:
            module, source = "compat.bsd44", "a makefile links with -lcompat"
        elif module is None:
            source = "compat does not offer it"
        searches = (call for call in self.by_interface[interface] if "exec" in call.stock_name)
        if interface == "regexp" and any(len(call.site.arguments) == 3 for call in searches):
            options = {"notbol": True}
            source += ", and the third argument of regexec usually says where ^ holds"
        return Advice(interface, module, dict(options), names, source)

    def _branches(self) -> list[Branch]:
        groups: dict[tuple[str, str], list[Call]] = {}
        for interface, calls in self.by_interface.items():
            for call in calls:
                groups.setdefault((interface, condition_of(call)), []).append(call)
        is_a_choice = len(self.by_interface) > 1 and len({condition for _, condition in groups}) > 1
        return [Branch(*key, calls) for key, calls in groups.items()] if is_a_choice else []

    def _handlers(self) -> Iterator[Handler]:
        spencers = [library for library in self.libraries if library.family.name == "spencer"]
        renamed = (_ERROR_CALL.findall(library.source.text) for library in spencers)
        names = dict.fromkeys(["regerror", *(name for found in renamed for name in found)])
        for name in names if spencers or "regexp" in self.by_interface else ():
            for function in self._program.functions_named(name):
                if len(function.parameters) == 1:
                    yield Handler(function, _replacement_of_regerror(function))
        for function in self._program.functions_named("re_fail"):
            yield Handler(
                function, "drop it: it reports a damaged program, which cannot happen here"
            )


def condition_of(call: Call) -> str:
    condition = call.site.source.condition_at(call.site.start)
    tests = condition.tests() if condition else []
    return " && ".join(f"({test})" if "||" in test and tests[1:] else test for test in tests)


def platforms_that_agree(literal: Literal, within_lines: bool) -> list[list[str]]:
    """The platforms, in groups that make the same of a pattern: on any text, or on one line."""
    groups: dict[object, list[str]] = {}
    for name in PLATFORMS:
        parser = PARSERS[name](literal.value.text)
        try:
            root = parser.parse()
        except RegexpError:
            groups.setdefault("refused", []).append(name)
            continue
        referenced = {number: number for number in parser.referenced}
        program = compile_tree(
            rewrite.within_lines(root) if within_lines else root, referenced, False
        )
        groups.setdefault((program.code, program.sets), []).append(name)
    return [*groups.values()]


def _replacement_of_regerror(function: Function) -> str:
    source = function.source
    code = source.code[slice(*function.body)]
    strings: Sequence[str] = [literal for _, literal in source.literals(*function.body)]
    if re.search(r"\b(?:sig)?longjmp\b", code):
        return "it jumps out, so drop it, and catch RegexpError around regcomp"
    if not re.search(r"\b(?:_?exit|abort)\b", code):
        return "port it, and pass it to set_regerror. If it returns, regcomp gives None"
    is_plain = {*re.findall(r"(\w+)\s*\(", code)} <= {"fprintf", "exit", "error"}
    if is_plain and any(string.startswith('"regexp(3): ') for string in strings):
        return "it is the library's own, so call set_regerror(exit_regerror)"
    return "port it, with sys.exit where it exits, and pass it to set_regerror"
