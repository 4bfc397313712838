"""Read one C file as it was written: its macros, its functions, and the uses of a name."""

from __future__ import annotations

import heapq
import re
import sys
from array import array
from bisect import bisect
from collections.abc import Iterator, Sequence, Set
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeVar

from compat._tools.csource import declarators, lexer
from compat._tools.csource.lexer import Condition, Span
from compat._tools.csource.roles import Outline

# It opens with a set and not with \b, so that re can skip the blanks, which are most of the text.
_BEFORE_PARENTHESIS = re.compile(r"([A-Za-z_](?<!\w.)\w*)\b\s*\(")
_MACRO = re.compile(r"[ \t]*(\w+)(?:\(([^()]*)\))?")
_PUNCTUATION = re.compile(r"[(),;{}]")
_INCLUDED = re.compile(r'([^\s"<>/\\]+)[">]')
_SCOPE = re.compile(r'("|\bnamespace\s*[\w:]*)\s*$')  # extern "C", which contains functions
_NAME = re.compile(r"[A-Za-z_](?<!\w.)\w*")
_TYPE = r"\b(?:char|int|void|long|short|unsigned|const|extern|static|struct|register)\b"
_PARAMETER = re.compile(rf"\s*(?:{_TYPE}|\w+[\s*&]+\w+\s*(\[\w*\])?\s*$|\w+\s*[*&]+\s*$|\.\.\.)")
# As in API_EXPORT(int).
_TYPE_IN_A_MACRO = re.compile(rf"\w\s*\((?:{_TYPE}[\w\s*]*|\w+\s*\*+\s*|\w+_t)\)$")
_AFTER_A_WORD = re.compile(r"\b(?!(?:return|else|do|case|throw|sizeof)\b)[A-Za-z_]\w*[\s*&]*$")
_AFTER_A_TYPE = re.compile(rf"{_TYPE}[\s*]*$")
_OPENING = re.compile(r"\s*\(")
_PROTOTYPE = re.compile(r"\s+\w+\s*\(")  # as in `re_comp P((char *))`
# A statement that opens with a type, and each name in it that follows a type or a comma.
_DECLARATION = re.compile(r"(?<=[;{}])\s*(?!return|else|extern)\w+[\s*]+\w[^;(){}]{0,400};?")
_DECLARED = re.compile(r"[\w,][\s*]*\b(\w+)(?=\s*[=;,\[])")
_SPACE_BETWEEN_WORDS = {code: " " for code in range(128) if not re.match(r"\w", chr(code))}
_NEAR = 80  # characters before something that can make it a declaration
_LONGEST_PARAMETER = 200
_LONGEST_HEADER = 1500


class Macro(NamedTuple):
    source: SourceFile
    name: str
    parameters: list[str] | None
    start: int  # of its name
    body: Span


class WrittenFunction(NamedTuple):
    """A function definition, before preprocessing."""

    source: SourceFile
    name: str
    parameters: list[str]
    start: int  # of its name
    body: Span
    prefix: set[str]  # the words before its name

    @property
    def is_a_method(self) -> bool:
        return self.source.code[max(self.start - _NEAR, 0) : self.start].rstrip().endswith("::")


class Site(NamedTuple):
    """A use of a name that does not declare it."""

    source: SourceFile
    name: str
    start: int
    arguments: list[Span] | None  # if it is plainly a call
    is_alias: bool = False  # It is the whole body of a macro.


_Definition = TypeVar("_Definition", Macro, WrittenFunction)


class SourceFile:
    def __init__(self, name: str, path: str, text: str) -> None:
        self.name = name
        self.path = path
        self.text = text
        masked = lexer.mask(text, is_lex=name.lower().endswith((".l", ".ll")))
        self.directives = [*lexer.directives(masked)]
        self.macros: list[Macro] = []
        self.includes: set[str] = set()
        unseen = [*self._read_directives(masked)]
        # What the compiler can come to see, with the bodies of macros and without.
        self.code = lexer.blank(masked, unseen)
        self._outside_macros = lexer.blank(self.code, (macro.body for macro in self.macros))
        self._commas: dict[int, list[int] | None] = {}

    def line_of(self, offset: int) -> int:
        return bisect(self._line_starts, offset) + 1

    def condition_at(self, offset: int) -> Condition | None:
        index = bisect(self.directives, offset, key=_start)
        return self.directives[index - 1].condition if index else None

    def definition_at(self, offset: int) -> Macro | WrittenFunction | None:
        """Return the macro, or else the function, whose body contains the offset."""
        return _containing(self.macros, offset) or _containing(self.functions, offset)

    def literals(self, start: int, end: int) -> Iterator[tuple[int, str]]:
        """Yield the offset and the text of each string or character literal."""
        for found in lexer.LITERAL.finditer(self.code, start, end):
            yield found.start(), self.text[found.start() : found.end()]

    def calls_of(self, name: str) -> Iterator[Site]:
        sites = (self._use_at(name, start) for start in self.before_parentheses.get(name, ()))
        return (site for site in sites if site and site.arguments is not None)

    def uses_of(self, names: Set[str]) -> Iterator[Site]:
        """Yield each use of the names, except in declarations or as the name of a variable."""
        variables = set()
        used = "|".join(sorted(names & self.words))
        for found in re.finditer(rf"\b(?:{used})\b", self.code) if used else ():
            name = found[0]
            site, enclosing = self._use_at(name, found.start()), self.definition_at(found.start())
            is_a_function = any(
                sign.match(self.code, found.end()) for sign in (_PROTOTYPE, _OPENING)
            )
            if site is None and not is_a_function:
                variables.add(name)
            is_parameter = enclosing and name in (enclosing.parameters or ())
            if site and not is_parameter and (site.arguments is not None or name not in variables):
                yield site

    @cached_property
    def words(self) -> set[str]:
        """The names and numbers in its code, for ruling the file out quickly."""
        code = self.code.encode("ascii", "replace").decode()
        return {*map(sys.intern, {*code.translate(_SPACE_BETWEEN_WORDS).split()})}

    @cached_property
    def before_parentheses(self) -> dict[str, list[int]]:
        """Map each name that is followed by a parenthesis to its offsets."""
        places: dict[str, list[int]] = {}
        for found in _BEFORE_PARENTHESIS.finditer(self.code):
            places.setdefault(found[1], []).append(found.start())
        return places

    @cached_property
    def functions(self) -> list[WrittenFunction]:
        floors = [0, *(end for _, end in self._bodies)]
        return [*filter(None, map(self._function_with, self._bodies, floors))]

    @property
    def has_main(self) -> bool:
        """Whether it has a `main`, other than under an #if for testing or debugging."""
        conditions = (self.condition_at(f.start) for f in self.functions if f.name == "main")
        tests = (" ".join(condition.tests()) if condition else "" for condition in conditions)
        return any(not re.search("(?i)test|debug", test) for test in tests)

    def outline_of(self, definition: Macro | WrittenFunction, is_public: bool) -> Outline:
        body = " ".join(self.code[slice(*definition.body)].split())
        is_function = isinstance(definition, WrittenFunction)
        literals = (text for _, text in self.literals(*definition.body) if is_function)
        characters = lexer.characters_in(literals)
        return Outline(definition.name, is_public, {*_NAME.findall(body)}, characters, body)

    def _read_directives(self, masked: str) -> Iterator[Span]:
        """Record the macros and the headers, and yield the spans that are not compiled."""
        is_live = True
        ends = [*(line.start for line in self.directives), len(masked)][1:]
        for line, next_start in zip(self.directives, ends, strict=True):
            end = line.end
            if is_live and line.name == "define" and (head := _MACRO.match(masked, line.rest)):
                parameters = None if head[2] is None else _NAME.findall(head[2])
                body, end = (head.end(), end), head.end()
                self.macros.append(Macro(self, head[1], parameters, head.start(1), body))
            elif is_live and line.name == "include":
                named = self.text[line.rest : line.end][:200].lower()
                self.includes.update(_INCLUDED.findall(named))
            is_live = not (line.condition and line.condition.is_dead)
            yield line.start, end if is_live else next_start

    def _use_at(self, name: str, start: int) -> Site | None:
        """Return the use of a name at an offset, or None if that is a declaration."""
        macro, end = _containing(self.macros, start), start + len(name)
        code, floor = (self.code, macro.body[0]) if macro else (self._outside_macros, 0)
        before = code[max(start - _NEAR, floor) : start].rstrip()
        opening = _OPENING.match(code, end, macro.body[1] if macro else len(code))
        marks = opening and self._marks_after(opening.end() - 1)
        mention = Site(self, name, start, None)

        if not opening or not marks:
            if not opening and _declares_without_parameters(before, code, end):
                return None
            return mention._replace(is_alias=_is_whole_body(macro, name))
        if re.search(r"(?:\.|->|\w::)$", before):  # A member may be a pointer to the function.
            return mention
        first = code[opening.end() : marks[0]].strip()[:_LONGEST_PARAMETER]
        if _declares_a_function(before, first):
            return None
        if not macro and not self._is_in_a_body(start):
            if name in self._defined or (not first and not before.endswith("=")):
                return None  # A header can have others, under #else, between it and its body.
            if _TYPE_IN_A_MACRO.search(before):
                return None
            if _AFTER_A_WORD.search(before):
                return mention
        arguments = [(left + 1, right) for left, right in pairwise([opening.end() - 1, *marks])]
        return Site(self, name, start, arguments if first else [])

    def _is_in_a_body(self, offset: int) -> bool:
        index = bisect(self._bodies, (offset, offset))
        return index > 0 and offset < self._bodies[index - 1][1]

    @cached_property
    def _defined(self) -> set[str]:
        return {function.name for function in self.functions}

    @cached_property
    def _bodies(self) -> list[Span]:
        """Find the outermost braces. All the branches of an #if start at the same depth."""
        code = self._outside_macros
        braces = ((found.start(), found[0]) for found in re.finditer("[{}]", code))
        ends: dict[int, int] = {}
        depths: list[int] = []
        depth = start = 0
        for offset, mark in heapq.merge(
            braces, ((line.start, line.name) for line in self.directives)
        ):
            if mark == "{":
                if depth:
                    depth += 1
                elif not _SCOPE.search(code, max(offset - _NEAR, 0), offset):
                    start, depth = offset, 1
            elif mark == "}" and depth:
                depth -= 1
                if not depth:
                    ends[start] = offset + 1
            elif mark.startswith("if"):
                depths.append(depth)
            elif mark in ("else", "elif") and depths:
                condition = self.condition_at(offset)
                depth = depth if condition and condition.is_dead else depths[-1]
            elif mark == "endif" and depths:
                depths.pop()
        return [*(ends | {start: len(code)} if depth else ends).items()]

    def _function_with(self, body: Span, floor: int) -> WrittenFunction | None:
        """Return the function that has this body, or None if the braces are not a function's."""
        floor = max(floor, body[0] - _LONGEST_HEADER)
        found = [*declarators.TOKEN.finditer(self._outside_macros, floor, body[0])]
        tokens = [token[0] for token in found]
        # The text may begin in mid-declaration, or have a bracket from each branch of an #if.
        header = declarators.read_header(_balanced(tokens))
        if header is None:
            return None
        names = [parameter.name for parameter in header.parameters]
        prefix = {*filter(str.isidentifier, tokens[header.start : header.name_at])}
        return WrittenFunction(
            self, header.name, names, found[header.name_at].start(), body, prefix
        )

    def _marks_after(self, opening: int) -> list[int] | None:
        """Return the offsets of the commas after a parenthesis, and of the one that closes it."""
        if opening not in self._commas:
            stack: list[tuple[int, list[int]]] = []
            for found in _PUNCTUATION.finditer(self.code, opening):
                if found[0] == "(":
                    stack.append((found.start(), []))
                    self._commas[found.start()] = None
                elif found[0] in ",)":
                    stack[-1][1].append(found.start())
                    if found[0] == ")":
                        self._commas.update([stack.pop()])
                if not stack or found[0] in ";{}":
                    break
        return self._commas[opening]

    @cached_property
    def _line_starts(self) -> Sequence[int]:
        return array("q", (found.end() for found in re.finditer("\n", self.text)))


_start = attrgetter("start")


def declares_locally(code: str, name: str) -> bool:
    """Return whether part of a function's body declares a variable of that name."""
    statements = _DECLARATION.finditer(code) if name in code else ()
    return any(name in _DECLARED.findall(statement[0]) for statement in statements)


def _balanced(tokens: list[str]) -> list[str]:
    """Return the tokens with each bracket that has no partner replaced by a semicolon."""
    tokens, opened = tokens.copy(), []
    for at, token in enumerate(tokens):
        if token in "([{":
            opened.append(at)
        elif token in ")]}" and opened:
            opened.pop()
        elif token in ")]}":
            tokens[at] = ";"
    for at in opened:
        tokens[at] = ";"
    return tokens


def _is_whole_body(macro: Macro | None, name: str) -> bool:
    if macro is None or macro.parameters is not None:
        return False
    start, end = macro.body
    return end - start < _LONGEST_PARAMETER and macro.source.code[start:end].strip() == name


def _declares_without_parameters(before: str, code: str, end: int) -> bool:
    """Recognise `char *name;` and `char *other(), *name P((char *));`."""
    is_listed = before.endswith(("*", ",")) and _PROTOTYPE.match(code, end)
    return bool(is_listed or _AFTER_A_WORD.search(before))


def _declares_a_function(before: str, first_argument: str) -> bool:
    if _AFTER_A_TYPE.search(before):
        return True
    may_follow_a_type = _AFTER_A_WORD.search(before) or before.endswith(("*", ","))
    return bool(may_follow_a_type and (not first_argument or _PARAMETER.match(first_argument)))


def _containing(definitions: Sequence[_Definition], offset: int) -> _Definition | None:
    index = bisect(definitions, offset, key=_start)
    return definitions[index - 1] if index and offset < definitions[index - 1].body[1] else None
