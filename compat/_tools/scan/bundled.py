"""Recognise a library that is bundled with a program. `compare` measures what it does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from compat._base.catalog import INTERFACE_ROWS
from compat._syntax.sizes import MOST_SUBEXPS, NSUBEXP
from compat._tools.csource import lexer
from compat._tools.csource.roles import Roles
from compat._tools.csource.source import SourceFile, WrittenFunction
from compat._tools.scan import families
from compat._tools.scan.codebase import Codebase
from compat._tools.scan.families import Family

COMPILERS = {
    "re_comp": "re_comp", "regcmp": "regcmp", "regcomp": "posix", "re_compile_pattern": "gnu",
}  # fmt: skip
PARTNERS = {"re_exec": "re_comp", "regexec": "regcomp", "regex": "regcmp", "regsub": "regcomp"}
_SEARCHES = {"re_comp": "re_exec", "regcomp": "regexec", "re_compile_pattern": "re_search"}
_USUAL_COUNTS = {"regcomp": 1, "regexec": 2, "re_comp": 1, "re_exec": 1}  # of parameters


@dataclass
class Copy:
    codebase: Codebase
    source: SourceFile
    family: Family
    entries: dict[str, str] = field(default_factory=dict)  # from its names to the stock ones
    inside: set[str] | None = None  # the functions that belong to it, if not the whole file
    condition: lexer.Condition | None = None
    options: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def interfaces(self) -> list[str]:
        """List its interfaces. A library can have several, as GNU's does."""
        if self._has_posix_calls_alone():
            return ["posix"]
        found = [self.family.interface]
        for function in self.source.functions:
            stock = self.entries.get(function.name, function.name)
            if stock in COMPILERS and stock != self.family.functions[0]:
                found.append(_interface_of(function, stock))
        if {"compile", "step"} <= {function.name for function in self.source.functions}:
            found.append("step")
        return [*dict.fromkeys(filter(None, found))]

    @property
    def can_search(self) -> bool:
        """Whether we found its search function, if its family has one that we know."""
        searching = self.family.functions[1]
        return not searching or searching in self.entries.values() or self.family is families.GNU

    @property
    def can_be_compared(self) -> bool:
        return self.can_search and any(
            INTERFACE_ROWS[name].can_be_compared for name in self.interfaces
        )

    def _has_posix_calls_alone(self) -> bool:
        """Return whether it has POSIX's calls on top of Spencer's older matcher."""
        counts = [
            {len(f.parameters) for f in self.functions(name)} for name in ("regcomp", "regexec")
        ]
        return self.family.interface == "regexp" and 3 in counts[0] and 5 in counts[1]

    def contains(self, source: SourceFile, offset: int) -> bool:
        if source is not self.source or self.inside is None:
            return source is self.source
        definition = source.definition_at(offset)
        return definition is not None and definition.name in self.inside

    def functions(self, stock: str) -> list[WrittenFunction]:
        """Return the functions in a stock function's role, from the nearest file that has any."""
        names = [name for name, role in self.entries.items() if role == stock] or [stock]
        return self.codebase.nearest_functions(names, self.source)

    def sources(self) -> list[SourceFile]:
        """Return the files to build, with the header that defines its struct."""
        roles = [*(self.family.functions if self.family.module else self.entries.values())]
        if "regexp" in self.interfaces:
            roles.append("regsub")
        found = [
            self.source,
            *(part.source for role in filter(None, roles) for part in self.functions(role)),
        ]
        found = [*map(self.codebase.whole_of, found)]
        if self.family.interface == "regexp" and "NSUBEXP]" not in self.source.code:
            found += filter(None, [self.codebase.regexp_headers.nearest(self.source)])
        return [*dict.fromkeys(found)]


def find(codebase: Codebase) -> list[Copy]:
    copies = {}
    for source in codebase.sources:
        # Every such library has to look for the bracket that opens a set.
        if "'['" in source.text and (family := _family_of(source)):
            roles = codebase.roles_in(source)
            copy = _examine(codebase, source, roles, family) if roles.parser else None
            # A parser that nothing can search with, such as a converter, is not a library.
            if copy and (copy.can_search or roles.matcher):
                copies[source] = copy
    for source in dict.fromkeys(f.source for n in COMPILERS for f in codebase.functions_named(n)):
        if (known := copies.get(source)) is None:
            if not _is_a_wrapper(source) and ("'['" in source.text or "'*'" in source.text):
                copies[source] = _by_definitions(codebase, source, families.OTHER)
        elif not known.family.module:
            copies[source] = _by_definitions(codebase, source, known.family)
    for copy in _with_a_prefix(codebase):
        copies.setdefault(copy.source, copy)
    return [*copies.values()]


def _with_a_prefix(codebase: Codebase) -> Iterator[Copy]:
    """Yield each library whose functions are the stock ones with a prefix, as app_re_search is."""
    for stock, search in _SEARCHES.items():
        for name in codebase.names_ending(f"_{stock}"):
            prefix = name.removesuffix(stock)
            entries = {name: stock, prefix + search: search}
            if any(codebase.functions_named(prefix + search)):
                sources = (function.source for function in codebase.functions_named(name))
                for source in sources:
                    if not _is_a_wrapper(source):
                        yield Copy(codebase, source, families.OTHER, entries)


def _interface_of(compiler: WrittenFunction, stock: str) -> str:
    if stock != "regcomp" or len(compiler.parameters) == 3:
        return COMPILERS[stock]
    return "plan9" if "Reprog" in compiler.prefix else "regexp"


def _is_a_wrapper(source: SourceFile) -> bool:
    """Return whether the file passes its patterns on to another library."""
    called = {*COMPILERS, "compile", "pcre_compile"} & source.before_parentheses.keys()
    return bool(called - {function.name for function in source.functions})


def _by_definitions(codebase: Codebase, source: SourceFile, family: Family) -> Copy:
    """Return a library that is known only by the names of its functions."""
    defined = {function.name for function in source.functions} & {*COMPILERS, *PARTNERS}
    return Copy(codebase, source, family, {name: name for name in sorted(defined)})


def _family_of(source: SourceFile) -> Family | None:
    names = source.words | {macro.name for macro in source.macros}
    literals = (literal for _, literal in source.literals(0, len(source.code)))
    strings = "\0".join(lexer.unescape(text)[0] for text in literals if text[0] == '"').lower()
    fitting = (row for row in families.KNOWN if row.signs_in(names, strings) >= row.signs_needed)
    is_from_ed = families.FROM_ED.signs_in(names, strings) >= 3
    # These two need ed's opcodes, since their other signs also appear in their callers.
    needs_opcodes = families.BSD43, families.SYSV
    family = next((row for row in fitting if is_from_ed or row not in needs_opcodes), None)
    if family is families.FROM_ED and {"compile", "regerrno", "reglength"} <= names:
        return families.REGEXPR
    return families.BSD44 if family is families.SPENCER and "WORDA" in names else family


def _entries(roles: Roles, family: Family) -> dict[str, str]:
    """Map each function that a program would call to its name in the stock library."""
    defined = {name: name for name in family.functions if name in roles.named(name)}
    if family.interface in ("gnu", "posix") and defined:
        return defined
    entries: dict[str, str] = {}
    for stock, find in zip(family.functions, (roles.compilers, roles.searches), strict=False):
        found = find(stock)
        if stock in defined:  # It may be a wrapper, around a function that programs call too.
            entries |= dict.fromkeys(roles.reached_from([stock]).intersection(found.nearest), stock)
        elif stock:
            entries |= dict.fromkeys([*found.named, *found.nearest], stock)
    return entries | defined


def _examine(codebase: Codebase, source: SourceFile, roles: Roles, family: Family) -> Copy:
    copy = Copy(codebase, source, family, _entries(roles, family))
    parser = next(function for function in source.functions if function.name == roles.parser)
    copy.condition = source.condition_at(parser.start)
    copy.entries |= dict.fromkeys(_substituters(copy, roles), family.functions[2])
    if family.interface == "step" and copy.functions("advance"):
        copy.entries["advance"] = "advance"  # It is the matcher, and an entry in its own right.
    if (searching := family.functions[1]) and searching not in copy.entries.values():
        # The search may be in another file.
        copy.entries |= {part.name: searching for part in copy.functions(searching)}
    if family.module and source.has_main:
        public = (function.name for function in source.functions if function.name.startswith("re_"))
        copy.inside = roles.reached_from([*copy.entries, *public, parser.name])
    if family.interface == "regexp":
        _count_groups(copy)
    if renamed := sorted(name for name, stock in copy.entries.items() if name != stock):
        pairs = (f"{name} for {copy.entries[name]}" for name in renamed)
        copy.notes.append(f"it has {', '.join(pairs)}")
    if family.interface in ("regexp", "re_comp") and family.interface in copy.interfaces:
        copy.notes += dict.fromkeys(_further_arguments(copy))
    return copy


def _further_arguments(copy: Copy) -> Iterator[str]:
    for stock in copy.family.functions[:2]:
        for function in copy.functions(stock):
            if further := function.parameters[_USUAL_COUNTS[stock] :]:
                yield f"{function.name} also takes `{', '.join(further)}`"


def _substituters(copy: Copy, roles: Roles) -> Iterator[str]:
    """Yield the names of the functions that fill in a template."""
    stock, source, count = copy.family.functions[2], copy.source, 2
    if copy.family.interface == "regexp":  # Spencer's is in a file of its own.
        source, count = copy.codebase.regsub_files.nearest(source) or source, 3
        roles = roles if source is copy.source else copy.codebase.roles_in(source)
    names = roles.substituters(stock).nearest if stock else []
    return (f.name for f in source.functions if f.name in names and len(f.parameters) == count)


def _count_groups(copy: Copy) -> None:
    source, names = copy.source, ["NSUBEXP"]
    for offset, literal in source.literals(0, len(source.code)):
        if "too many (" in literal.lower():
            names += re.findall(r">=\s*(\w+)\s*\)", source.code[max(offset - 200, 0) : offset])[-1:]
    numbers = (copy.codebase.number_named(name, source) for name in reversed(names))
    if (count := next(filter(None, numbers), NSUBEXP)) != NSUBEXP:
        copy.notes.append(f"NSUBEXP is {count}")
        copy.options["nsubexp"] = min(count, MOST_SUBEXPS)
