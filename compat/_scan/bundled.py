"""Recognise a library that a program carries. What the copy does is for `compare` to measure."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from compat._scan import families, lexer
from compat._scan.anatomy import Anatomy
from compat._scan.codebase import Codebase, is_header
from compat._scan.families import Family
from compat._scan.source import Function, Source
from compat._syntax.options import MOST_SUBEXPS, NSUBEXP

COMPILERS = {
    "re_comp": "re_comp", "regcmp": "regcmp", "regcomp": "posix", "re_compile_pattern": "gnu",
}  # fmt: skip
PARTNERS = {"re_exec": "re_comp", "regexec": "regcomp", "regex": "regcmp", "regsub": "regcomp"}
USUAL_COUNTS = {"regcomp": 1, "regexec": 2, "re_comp": 1, "re_exec": 1}  # of parameters


@dataclass
class Copy:
    codebase: Codebase
    source: Source
    family: Family
    entries: dict[str, str] = field(default_factory=dict)  # from its names to the stock ones
    inside: set[str] | None = None  # the functions that belong to it, if not the whole file
    condition: lexer.Condition | None = None
    options: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def interfaces(self) -> list[str]:
        """Besides its own, a library can have others on top of it, as GNU's has."""
        found = [self.family.interface]
        for function in self.source.functions:
            if function.name in COMPILERS and function.name != self.family.functions[0]:
                is_v8 = function.name == "regcomp" and len(function.parameters) != 3
                found.append("regexp" if is_v8 else COMPILERS[function.name])
        found += ["step"] * ({"compile", "step"} <= {one.name for one in self.source.functions})
        return [*dict.fromkeys(filter(None, found))]

    def holds(self, source: Source, offset: int) -> bool:
        if source is not self.source or self.inside is None:
            return source is self.source
        definition = source.definition_at(offset)
        return definition is not None and definition.name in self.inside

    def functions(self, stock: str) -> list[Function]:
        """Those in that role: from its own file, or else from the nearest that has one."""
        names = [name for name, role in self.entries.items() if role == stock] or [stock]
        found = [one for name in names for one in self.codebase.functions_named(name)]
        nearest = self.codebase.nearest([one.source for one in found], self.source)
        return [one for one in found if one.source is nearest]

    def sources(self) -> list[Source]:
        """The files that make it up, with the header of its struct."""
        roles = filter(None, self.family.functions if self.family.module else self.entries.values())
        found = [self.source, *(one.source for role in roles for one in self.functions(role))]
        headers = [one for one in self.codebase.sources if is_header(one) and "startp" in one.code]
        if self.family.interface == "regexp" and "NSUBEXP]" not in self.source.code:
            found += filter(None, [self.codebase.nearest(headers, self.source)])
        return [*dict.fromkeys(found)]


def find(codebase: Codebase) -> list[Copy]:
    copies = {}
    for source in codebase.sources:
        # Every such library has to look for the bracket that opens a set.
        if "'['" in source.text and (family := _family_of(source)):
            anatomy = Anatomy(codebase, source)
            if anatomy.parser:
                copies[source] = _examine(anatomy, anatomy.parser, family)
    for source in dict.fromkeys(f.source for n in COMPILERS for f in codebase.functions_named(n)):
        known = copies.get(source)
        called = {*COMPILERS, "compile"} & source.before_parentheses.keys()
        wraps = called - {function.name for function in source.functions}  # another interface
        parses = "'['" in source.text or "'*'" in source.text
        if not known.family.module if known else parses and not wraps:
            family = known.family if known else families.OTHER
            copies[source] = by_definitions(codebase, source, family)
    return [*copies.values()]


def by_definitions(codebase: Codebase, source: Source, family: Family = families.OTHER) -> Copy:
    """A library that only the names of its functions give away."""
    defined = {one.name for one in source.functions} & {*COMPILERS, *PARTNERS}
    return Copy(codebase, source, family, {name: name for name in sorted(defined)})


def _family_of(source: Source) -> Family | None:
    names = {word[0] for word in re.finditer(r"\b[A-Za-z_]\w*", source.code)}
    names |= {macro.name for macro in source.macros}
    literals = (literal for _, literal in source.literals(0, len(source.code)))
    strings = "\0".join(lexer.unescape(one)[0] for one in literals if one[0] == '"').lower()
    fitting = (one for one in families.KNOWN if one.signs_in(names, strings) >= one.signs_needed)
    is_from_ed = families.FROM_ED.signs_in(names, strings) >= 3
    # Their other signs are also in a file that only calls them.
    needs_opcodes = families.BSD43, families.SYSV
    family = next((one for one in fitting if is_from_ed or one not in needs_opcodes), None)
    if family is families.FROM_ED and {"compile", "regerrno", "reglength"} <= names:
        return families.REGEXPR
    return families.BSD44 if family is families.SPENCER and "WORDA" in names else family


def _examine(anatomy: Anatomy, parser: Function, family: Family) -> Copy:
    source = anatomy.source
    copy = Copy(anatomy.codebase, source, family, anatomy.entries(family))
    copy.condition = source.condition_at(parser.start)
    copy.entries |= dict.fromkeys(_substituters(copy), family.functions[2])
    if family.interface == "step" and copy.functions("advance"):
        copy.entries["advance"] = "advance"  # It is the matcher, and an entry in its own right.
    if (searching := family.functions[1]) and searching not in copy.entries.values():
        copy.entries |= {one.name: searching for one in copy.functions(searching)}  # It was split.
    if family.module and any(map(_is_a_programs_main, source.functions)):
        public = (one.name for one in source.functions if one.name.startswith("re_"))
        copy.inside = anatomy.reached_from([*copy.entries, *public, parser.name])
    if family.interface == "regexp":
        _count_groups(copy)
    if renamed := sorted(name for name, stock in copy.entries.items() if name != stock):
        pairs = (f"{name} for {copy.entries[name]}" for name in renamed)
        copy.notes.append(f"it has {', '.join(pairs)}")
    for stock, count in USUAL_COUNTS.items() if family.interface in ("regexp", "re_comp") else ():
        for function in copy.functions(stock)[:9] if stock in family.functions else ():
            if further := function.parameters[count:]:
                copy.notes.append(f"{function.name} also takes `{', '.join(further)}`")
    return copy


def _is_a_programs_main(function: Function) -> bool:
    condition = function.name == "main" and function.source.condition_at(function.start)
    is_for_testing = condition and re.search("(?i)test|debug", " ".join(condition.tests()))
    return function.name == "main" and not is_for_testing


def _substituters(copy: Copy) -> Iterator[str]:
    """regsub often has a file of its own."""
    is_v8 = copy.family.interface == "regexp"
    spans, count = ("endp", 3) if is_v8 else ("", 2)
    for source in copy.codebase.sources if is_v8 else [copy.source]:
        if copy.family.functions[2] and "'&'" in source.text and spans in source.code:
            for function in source.functions:
                body = slice(*function.body)
                has_signs = "'&'" in source.text[body] and spans in source.code[body]
                yield from [function.name] * (has_signs and len(function.parameters) == count)


def _count_groups(copy: Copy) -> None:
    source, names = copy.source, ["NSUBEXP"]
    for offset, literal in source.literals(0, len(source.code)):
        if "too many (" in literal.lower():
            names += re.findall(r">=\s*(\w+)\s*\)", source.code[max(offset - 200, 0) : offset])[-1:]
    numbers = (copy.codebase.number_named(name, source) for name in reversed(names))
    if (count := next(filter(None, numbers), NSUBEXP)) != NSUBEXP:
        copy.notes.append(f"NSUBEXP is {count}")
        copy.options["nsubexp"] = min(count, MOST_SUBEXPS)
