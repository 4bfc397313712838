"""Draw the conclusions: what to import for each interface, which branch to port, and why."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from compat._base.errors import RegexpError
from compat._engine.compiler import compile_tree
from compat._scan import bundled
from compat._scan.bundled import Copy
from compat._scan.calls import LibraryCall, Usage
from compat._scan.codebase import Codebase
from compat._scan.literals import Pattern, Patterns
from compat._scan.source import Function
from compat._syntax import rewrite
from compat._syntax.languages import PARSERS
from compat._syntax.parser import Parser

# From the easiest to port: what each interface is called, and the module for the system's own.
_INTERFACES = {
    "regexp": ("V8's regcomp", "compat.v8"),
    "tcl": ("Tcl 7's TclRegComp", "compat.v8"),
    "regcmp": ("System V's regcmp", "compat.libgen"),
    "regexpr": ("Solaris's <regexpr.h>", "compat.regexpr"),
    "step": ("System V's compile and step", "compat.sysv"),
    "awklib": ("AWKLIB", "compat.awklib"),
    "posix": ("POSIX's regcomp", "compat.posix"),
    "gnu": ("GNU's own functions", "compat.glibc"),
    "re_comp": ("re_comp", None),
    "plan9": ("Plan 9's regcomp", None),
    "pcre": ("PCRE", None),
}
TITLES = {interface: title for interface, (title, _) in _INTERFACES.items()}
PLATFORMS = {
    "bsd43": "4.2BSD, 4.3BSD, SunOS, Solaris",
    "glibc": "GNU/Linux",
    "bsd44": "NetBSD, 4.4BSD-Lite",
    "freebsd": "FreeBSD",
    "susv2": "the SUSv2 text",
}
_NO_MODULE = {
    "plan9": "it takes the longest match and anchors at lines, so compat.v8 would answer otherwise",
    "pcre": "Python's own re is the nearest to it",
}
_STOCK_NAMES = {"regexec2": "regexec", "TclRegComp": "regcomp", "TclRegExec": "regexec"}
_ERROR_CALL = re.compile(r'(?i)\b(\w*re(?:g|_)\w*)\s*\(\s*"(?:NULL param|corrupted p|memory corr)')


class Advice(NamedTuple):
    interface: str
    module: str | None
    options: dict[str, int]
    functions: list[str]  # to import
    evidence: str
    platform_decides: bool = False

    @property
    def is_usable(self) -> bool:
        return bool(self.module) or self.platform_decides


class Branch(NamedTuple):
    interface: str
    condition: str  # empty for calls that are always compiled
    calls: list[LibraryCall]


class Handler(NamedTuple):
    function: Function
    replacement: str


class Findings:
    def __init__(self, codebase: Codebase) -> None:
        self._codebase = codebase
        self.copies = bundled.find(codebase)
        usage = Usage(codebase, self.copies)
        self.calls, self.unsure = usage.calls, usage.unsure
        self.by_interface = {
            interface: calls
            for interface in TITLES
            if (calls := [call for call in self.calls if call.interface == interface])
        }
        patterns = Patterns(codebase, self.calls)
        self.literals, self.run_time_patterns = patterns.found, patterns.unknown
        self.branches = self._branches()
        self.advice = [one for interface in self.by_interface for one in self._advise(interface)]
        # A library that the program carries was the same everywhere, so that comes first.
        self.advice.sort(key=lambda one: (not one.is_usable, not self._offering(one.interface)))
        self.handlers = [*self._handlers()]
        needed = {name for _, how in self.handlers for name in re.findall(r"\w+_regerror", how)}
        for advice in self.advice:
            advice.functions.extend(needed if advice.interface == "regexp" else ())

    def _offering(self, interface: str) -> list[Copy]:
        served = "step" if interface == "regexpr" else interface
        return [copy for copy in self.copies if served in copy.interfaces]

    def _advise(self, interface: str) -> Iterator[Advice]:
        calls, copies = self.by_interface[interface], self._offering(interface)
        names = [*dict.fromkeys(_STOCK_NAMES.get(one.stock_name, one.stock_name) for one in calls)]
        distinct = {(one.family.module, *one.options.items()): one for one in reversed(copies)}
        for copy in reversed(distinct.values()):
            evidence = f"{copy.source.name} is {copy.family.title}"
            if copy.condition:
                evidence += f", where {' && '.join(copy.condition.tests())}"
            if copy.family.module:
                evidence += ", perhaps altered"
            if copy.family.name == "gnu" and "re_set_syntax" in names:
                evidence += ". An old copy's RE_SYNTAX_ names stand for other languages than ours"
            module = "compat.regexpr" if interface == "regexpr" else copy.family.module
            yield Advice(interface, module, copy.options, [*names], evidence)
        if all(copy.condition for copy in copies):
            yield self._advise_on_the_systems(interface, names, is_fallback=bool(copies))

    def _advise_on_the_systems(self, interface: str, names: list[str], is_fallback: bool) -> Advice:
        (title, module), options = _INTERFACES[interface], {}
        why = "otherwise the system's is used" if is_fallback else f"the tree calls {title}"
        for function in () if is_fallback else self._codebase.functions_named(names[0]):
            place = f"{function.source.name}:{function.source.line_of(function.start)}"
            why = f"the tree calls {title}, though a build can use its own at {place} instead"
        if {"re_subs", "re_modw"} & set(names):
            module, why = "compat.yigit", "only Yigit's library has re_subs and re_modw"
        elif interface in ("re_comp", "posix", "gnu") and (sign := self._sign_of_gnu(interface)):
            module, why = "compat.glibc", sign
        elif interface == "re_comp":
            return Advice(interface, None, {}, names, why, platform_decides=True)
        elif interface == "posix":
            why += ". For a program that was built on GNU/Linux, use compat.glibc"
        elif interface == "regexp" and "-lcompat" in self._codebase.flags:
            module, why = "compat.bsd44", "a makefile links with -lcompat"
        searches = (call for call in self.by_interface[interface] if "xec" in call.stock_name)
        counts = {len(call.site.arguments or ()) for call in searches}
        if interface in ("regexp", "tcl") and 3 in counts:
            options = {"notbol": True}
            why += ", and a third argument to the search usually says where ^ holds"
        return Advice(interface, module, dict(options), names, _NO_MODULE.get(interface, why))

    def _sign_of_gnu(self, interface: str) -> str | None:
        if any(call.stock_name == "re_set_syntax" for call in self.calls):
            return "the tree calls re_set_syntax, which only GNU's library has"
        if interface == "posix":
            texts = (one.value.text for one in self.literals if one.call.interface == interface)
            for escape in (one for text in texts for one in re.findall(r"\\.", text)):
                if escape[1] in "wWsSbB<>`'":
                    return f"a pattern has {escape}, which is an operator only to GNU's library"
            if self._codebase.is_defined("_GNU_SOURCE"):
                return "the tree defines _GNU_SOURCE"
        return None

    def _branches(self) -> list[Branch]:
        groups: dict[tuple[str, str], list[LibraryCall]] = {}
        for interface, calls in self.by_interface.items():
            for call in calls:
                groups.setdefault((interface, condition_of(call)), []).append(call)
        is_a_choice = len(self.by_interface) > 1 and len({condition for _, condition in groups}) > 1
        return [Branch(*key, calls) for key, calls in groups.items()] if is_a_choice else []

    def _handlers(self) -> Iterator[Handler]:
        renamed = (_ERROR_CALL.findall(copy.source.text) for copy in self._offering("regexp"))
        names = dict.fromkeys(["regerror", *(name for found in renamed for name in found)])
        is_served = any(one.module and one.interface == "regexp" for one in self.advice)
        for name in names if is_served else ():
            for function in self._codebase.functions_named(name):
                if len(function.parameters) == 1:
                    yield Handler(function, _replacement_of_regerror(function))
        needless = "drop it: it reports a damaged program, which cannot happen here"
        if self._offering("re_comp") or "re_comp" in self.by_interface:
            yield from (Handler(one, needless) for one in self._codebase.functions_named("re_fail"))


def condition_of(call: LibraryCall) -> str:
    condition = call.site.source.condition_at(call.site.start)
    tests = condition.tests() if condition else []
    return " && ".join(f"({test})" if "||" in test and tests[1:] else test for test in tests)


def parser_of(platform: str) -> type[Parser]:
    return PARSERS["posix-extended" if platform == "freebsd" else platform]


def platforms_that_agree(literal: Pattern, within_lines: bool) -> list[list[str]]:
    """The platforms, in groups that make the same of a pattern: on any text, or on one line."""
    groups: dict[object, list[str]] = {}
    for name in PLATFORMS:
        parser = parser_of(name)(literal.value.text)
        try:
            root = parser.parse()
        except RegexpError:
            groups.setdefault("refused", []).append(name)
            continue
        referenced = {number: number for number in parser.referenced}
        root = rewrite.within_lines(root) if within_lines else root
        program = compile_tree(root, referenced, longest=False)
        groups.setdefault((program.code, program.sets), []).append(name)
    return [*groups.values()]


def _replacement_of_regerror(function: Function) -> str:
    source = function.source
    code = source.code[slice(*function.body)]
    exits = re.search(r"\b(?:_?exit|abort)\b", code)
    is_plain = {*re.findall(r"(\w+)\s*\(", code)} <= {"fprintf", "exit", "error", "warnx", "errx"}
    is_alone = "regerror" in source.name.lower() and len(source.functions) == 1
    if is_plain and (is_alone or '"regexp(3): ' in source.text[slice(*function.body)]):
        same = ". To exit as it does, call set_regerror(exit_regerror)" * bool(exits)
        return f"it is the library's own, so leave it out, and regcomp raises RegexpError{same}"
    if re.search(r"\b(?:sig)?longjmp\b", code):
        return "it jumps out, so drop it, and catch RegexpError around regcomp"
    if exits:
        return "port it, with sys.exit where it exits, and pass it to set_regerror"
    return "port it, and pass it to set_regerror. If it returns, regcomp gives None"
