"""Recognise a library that a program carries, and how that copy departs from the stock one."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from compat._scan import families, lexer
from compat._scan.anatomy import Anatomy
from compat._scan.families import Family
from compat._scan.program import Program
from compat._scan.source import Function, Macro, Source
from compat._syntax.options import MAXTAG, MOST_SUBEXPS, NSUBEXP

_FOLDING = re.compile(
    r"(?i)\b(?:\w*to_?(?:lower|upper)\w*|\w*strn?(?:case|i)cmp|cstrn?cmp|cstrchr|mkup|\w*fold\w*"
    r"|\w*(?:ignore_?|no|i)case\w*|reg_ic)\b"
)
# What it means if a parser tests for characters that the stock one does not.
_FEATURES = {
    "{},": "intervals",
    "0123456789": "back-references or numeric escapes",
    "<>": "\\< and \\>",
    "|": "alternation",
    "+?": "+ or ?",
    "\n": "a newline that means something",
    ":": "named classes",
}


@dataclass
class Library:
    source: Source
    family: Family
    entries: dict[str, str] = field(default_factory=dict)  # from its names to the stock ones
    inside: set[str] | None = None  # the functions that belong to it, if not the whole file
    options: dict[str, int] = field(default_factory=dict)
    alterations: list[str] = field(default_factory=list)
    unsupported: list[str] = field(default_factory=list)
    has_word_operators: bool = False
    condition: lexer.Condition | None = None

    @property
    def module(self) -> str | None:
        if self.unsupported:
            return None
        return "compat.bsd44" if self.has_word_operators else self.family.module

    def offers(self, interface: str) -> bool:
        """Besides its own, a library can have others on top of it, as GNU's has."""
        compiler = {"re_comp": "re_comp", "regcmp": "regcmp", "posix": "regcomp"}.get(interface)
        if interface == "regexp" and self.family.name == "other":
            compiler = "regcomp"
        elif interface == "posix" and self.family is families.SPENCER:
            compiler = None
        return interface == self.family.interface or compiler in self._defined

    @cached_property
    def _defined(self) -> set[str]:
        return {function.name for function in self.source.functions}

    def holds(self, source: Source, offset: int) -> bool:
        if source is not self.source or self.inside is None:
            return source is self.source
        definition = source.definition_at(offset)
        return definition is not None and definition.name in self.inside


def find(program: Program) -> Iterator[Library]:
    for source in program.sources:
        # Every such library has to look for the bracket that opens a set.
        if "'['" in source.text and (family := _family_of(source)):
            anatomy = Anatomy(program, source)
            if anatomy.parser:
                yield _examine(anatomy, anatomy.parser, family)


def _family_of(source: Source) -> Family | None:
    names = set(re.findall(r"\w+", source.code)) | {macro.name for macro in source.macros}
    literals = (literal for _, literal in source.literals(0, len(source.code)))
    strings = "\0".join(lexer.unescape(one)[0] for one in literals if one[0] == '"').lower()
    fitting = (one for one in families.KNOWN if one.signs_in(names, strings) >= one.signs_needed)
    is_from_ed = families.FROM_ED.signs_in(names, strings) >= 3
    return next((one for one in fitting if one is not families.BSD43 or is_from_ed), None)


def _examine(anatomy: Anatomy, parser: Function, family: Family) -> Library:
    source = anatomy.source
    library = Library(source, family, anatomy.entries(family))
    library.condition = source.condition_at(parser.start)
    library.entries |= _substituters(anatomy.program, source, family)
    if family is families.SYSV and "advance" in library.entries:
        library.entries["advance"] = "advance"  # It is the matcher, and an entry in its own right.
    if family is families.SPENCER and "regexec" not in library.entries.values():
        _adopt_search(library, anatomy.program)
    own = anatomy.reached_from([*library.entries, parser.name])
    if any(function.name == "main" for function in source.functions) and family.module:
        library.inside = own
    if family.syntax:
        _compare_syntax(library, anatomy, parser)
        _compare_calls(library, anatomy, own)
    if family is families.SPENCER:
        _count_groups(library, anatomy)
        if _drops_leading_stars(library, anatomy):
            library.alterations.append(
                "it drops a leading .*, so such a match starts later than ours"
            )
    if family is families.YIGIT:
        _compare_with_yigits(library, anatomy)
    if renamed := sorted(name for name, stock in library.entries.items() if name != stock):
        names = (f"{name} for {library.entries[name]}" for name in renamed)
        library.alterations.append(f"it has {', '.join(names)}")
    return library


def _adopt_search(library: Library, program: Program) -> None:
    """Some copies were split in two, with regexec in the other file."""
    for function in program.functions_named("regexec"):
        library.entries["regexec"] = "regexec"
        if further := function.parameters[2:]:
            library.unsupported.append(f"more arguments to regexec: {', '.join(further)}")


def _substituters(program: Program, source: Source, family: Family) -> dict[str, str]:
    """regsub often has a file of its own."""
    stock, spans = family.functions[2], "endp" if family is families.SPENCER else ""
    sources = program.sources if family is families.SPENCER else [source]
    return {
        function.name: stock
        for other in (sources if stock else ())
        if "'&'" in other.text and spans in other.code
        for function in other.functions
        if "'&'" in other.text[slice(*function.body)]
        and spans in other.code[slice(*function.body)]
        and len(function.parameters) == (3 if family is families.SPENCER else 2)
    }


def _compare_syntax(library: Library, anatomy: Anatomy, parser: Function) -> None:
    family = library.family
    compiling = [name for name, stock in library.entries.items() if stock == family.functions[0]]
    parsing = anatomy.definitions(sorted(anatomy.reached_from([parser.name, *compiling])))
    tested = anatomy.characters(parsing)
    extra = tested - {*family.syntax, "\0"}
    if family is families.SPENCER:
        library.has_word_operators = {"<", ">"} <= extra
        if library.has_word_operators:
            newline = "a newline separates alternatives" + " only in ours" * ("\n" not in extra)
            library.alterations.append(f"it has \\< and \\>, and {newline}")
            extra -= {"<", ">", "\n"}
        closures = _closures(anatomy, parser, parsing) & {"+", "?"}
        if not closures:
            library.options["star_only"] = True
            library.alterations.append("+ and ? are ordinary characters")
        elif len(closures) == 1:
            library.unsupported.append("only one of + and ?")
    lost = set(family.syntax) & set("^$.(<>") - tested
    if family is families.YIGIT and anatomy.labels(parser) & {"*", "+"} == {"*"}:
        lost.add("+")
    if lost:
        library.unsupported.append(f"no meaning for {' '.join(sorted(lost))}")
    for characters, feature in _FEATURES.items():
        library.unsupported += [feature] * bool(extra & set(characters))
        extra -= set(characters)
    if letters := sorted(filter(str.isalpha, extra)):
        library.unsupported.append("the escapes " + " ".join(f"\\{letter}" for letter in letters))
    if others := sorted(char for char in extra if char in string.punctuation):
        library.unsupported.append(f"a meaning for {' '.join(others)}")


def _closures(anatomy: Anatomy, parser: Function, parsing: list[Macro | Function]) -> set[str]:
    """Those that the copy looks for. Code that then tells them apart may be left over, and dead."""
    for definition in parsing:
        for _, literal in anatomy.source.literals(*definition.body):
            if literal[0] == '"' and "*" in literal and set(literal[1:-1]) <= set("*+?"):
                return set(literal)
    gates = (anatomy.characters([one]) for one in parsing if isinstance(one, Macro))
    return next((gate for gate in gates if "*" in gate), None) or anatomy.characters([parser])


def _compare_calls(library: Library, anatomy: Anatomy, own: set[str]) -> None:
    """Whether it ignores case, and what any further arguments of its functions do."""
    is_spencer = library.family is families.SPENCER
    if folding := _FOLDING.search(anatomy.code_of(anatomy.definitions(sorted(own)))):
        if is_spencer:
            library.options["icase"] = True
            library.alterations.append(f"it can ignore case, with {folding[0]}")
        else:
            library.unsupported.append("ignoring case")
    usual = {"regcomp": 1, "regexec": 2, "re_comp": 1, "re_exec": 1}
    for function in anatomy.definitions(sorted(library.entries)):
        stock, code = library.entries[function.name], anatomy.code_of([function])
        for parameter in (function.parameters or [])[usual.get(stock, 99) :]:
            if stock == "regexec" and _sets_line_start(anatomy, code, parameter):
                library.options["notbol"] = True
                library.alterations.append(f"`{parameter}` tells {function.name} where ^ holds")
            elif not (folding and re.search("(?i)case|fold|ic$", parameter)):
                library.unsupported.append(f"the argument `{parameter}` of {function.name}")


def _sets_line_start(anatomy: Anatomy, code: str, parameter: str) -> bool:
    """Whether the parameter has a say in the variable with which the matcher compares for ^."""
    matching = anatomy.code_of([anatomy.matcher] if anatomy.matcher else [])
    compared = re.search(
        r"case \w+ ?: ?\{? ?if ?\([\w>.-]+ ?[!=]= ?(?:\w+(?:->|\.))?(\w+)", matching
    )
    variable = rf"\b(?:\w*bol|{compared[1]})" if compared else r"\b\w*bol"
    return bool(
        re.search(rf"{variable} ?=(?!=)[^;]{{0,80}}\b{parameter}\b", code)
        or re.search(rf"if ?\([^;]{{0,40}}\b{parameter}\b[^;]{{0,60}}{variable} ?=[^=]", code)
    )


def _count_groups(library: Library, anatomy: Anatomy) -> None:
    source = anatomy.source
    names = ["NSUBEXP"]
    for offset, literal in source.literals(0, len(source.code)):
        if "too many (" in literal.lower():
            names += re.findall(r">=\s*(\w+)\s*\)", source.code[max(offset - 200, 0) : offset])[-1:]
    numbers = (anatomy.program.number_named(name, source) for name in reversed(names))
    count = next((number for number in numbers if number is not None), None)
    if count is None:
        library.alterations.append(f"its NSUBEXP was not found; the stock one is {NSUBEXP}")
    elif not 1 <= count <= MOST_SUBEXPS:
        library.unsupported.append(f"an NSUBEXP of {count}")
    elif count != NSUBEXP:
        library.options["nsubexp"] = count
        library.alterations.append(f"NSUBEXP is {count}")


def _compare_with_yigits(library: Library, anatomy: Anatomy) -> None:
    searching = anatomy.code_of(_with_role(library, anatomy, "re_exec"))
    if re.search(r"\bdo\b.*\bwhile \(\*", searching):
        library.alterations.append(
            "it also tries an empty string, where compat.yigit finds nothing"
        )
    if anatomy.program.number_named("MAXTAG", anatomy.source) not in (MAXTAG, None):
        library.unsupported.append("another number of groups")


def _drops_leading_stars(library: Library, anatomy: Anatomy) -> bool:
    entries = [one for one in _with_role(library, anatomy, "regcomp") if one != anatomy.parser]
    return {".", "*"} <= anatomy.characters(entries)


def _with_role(library: Library, anatomy: Anatomy, stock: str) -> list[Macro | Function]:
    return anatomy.definitions(name for name, role in library.entries.items() if role == stock)
