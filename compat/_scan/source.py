"""One C file: its macros, its functions, and the places where a name precedes a parenthesis."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeVar

from compat._scan import lexer
from compat._scan.lexer import Condition, Span

# It opens with a set and not with \b, so that re can skip the blanks, which are most of the text.
_APPLIED = re.compile(r"([A-Za-z_](?<!\w.)\w*)\b\s*\(")
_MACRO = re.compile(r"[ \t]*(\w+)(?:\(([^()]*)\))?")
_PUNCTUATION = re.compile(r"[(),;{}]")
_HEADER = re.compile(r"\b(\w+)\s*\(((?:[^(){};]|\([^(){};]*\))*)\)(?=\s*(\w|$))")
_INCLUDED = re.compile(r'([^\s"<>/]+)[">]')
_BODY_OR_DECLARATION = re.compile(r"\s*[{\w]")
_SCOPE = re.compile(r'("|\bnamespace\s*\w*)\s*$')  # extern "C", which holds functions
_NAME = re.compile(r"[A-Za-z_]\w*")
_TYPE = r"\b(?:char|int|void|long|short|unsigned|const|extern|static|struct|register|regexp)\b"
_PARAMETER = re.compile(rf"{_TYPE}|\w+[\s*]+\w+\s*(\[\w*\])?$|\w+\s*\*+$|\.\.\.")
_AFTER_A_TYPE = re.compile(rf"{_TYPE}[\s*]*$")
_NOT_NAMES = {"if", "for", "while", "switch", "return", "sizeof", "defined", "__attribute__"}
_NEAR = 40  # characters on either side that can make something a declaration
_LONGEST_ARGUMENT = 400  # that is looked at for the same
_LONGEST_HEADER = 1500


class Macro(NamedTuple):
    source: Source
    name: str
    parameters: list[str] | None
    start: int  # of its name
    body: Span


class Function(NamedTuple):
    source: Source
    name: str
    parameters: list[str]
    start: int  # of its name
    body: Span
    is_static: bool


class Site(NamedTuple):
    """A call."""

    source: Source
    name: str
    start: int
    arguments: list[Span]


_Definition = TypeVar("_Definition", Macro, Function)


class Source:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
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

    def definition_at(self, offset: int) -> Macro | Function | None:
        """The macro or else the function whose body holds the offset."""
        return _holding(self.macros, offset) or _holding(self.functions, offset)

    def literals(self, start: int, end: int) -> Iterator[tuple[int, str]]:
        """The place and the spelling of each string and character."""
        for found in lexer.LITERAL.finditer(self.code, start, end):
            yield found.start(), self.text[found.start() : found.end()]

    def calls_of(self, name: str) -> Iterator[Site]:
        """Not a declaration, a definition, or a member of a struct."""
        for start, opening in self.applied.get(name, ()):
            if not (marks := self._marks_after(opening)):
                continue
            first = self.code[opening + 1 : min(marks[0], opening + _LONGEST_ARGUMENT)].strip()
            if not _PARAMETER.match(first) and self._is_in_an_expression(start, marks[-1]):
                arguments = [(left + 1, right) for left, right in pairwise([opening, *marks])]
                yield Site(self, name, start, arguments if first else [])

    @cached_property
    def applied(self) -> dict[str, list[Span]]:
        """For each name that a parenthesis follows, the places of both."""
        places: dict[str, list[Span]] = {}
        for found in _APPLIED.finditer(self.code):
            places.setdefault(found[1], []).append((found.start(), found.end() - 1))
        return places

    @cached_property
    def functions(self) -> list[Function]:
        bodies = self._outermost_braces()
        floors = [0, *(end for _, end in bodies)]
        return [*filter(None, map(self._function_with, bodies, floors))]

    def _read_directives(self, masked: str) -> Iterator[Span]:
        """Note the macros and the headers, and give what the compiler will not see."""
        is_live = True
        ends = [*(line.start for line in self.directives), len(masked)][1:]
        for line, next_start in zip(self.directives, ends, strict=True):
            end = line.end
            if is_live and line.name == "define" and (head := _MACRO.match(masked, line.rest)):
                parameters = None if head[2] is None else _NAME.findall(head[2])
                body, end = (head.end(), end), head.end()
                self.macros.append(Macro(self, head[1], parameters, head.start(1), body))
            elif is_live and line.name == "include":
                self.includes.update(_INCLUDED.findall(self.text[line.rest : line.end][:200]))
            is_live = not (line.condition and line.condition.is_dead)
            yield line.start, end if is_live else next_start

    def _is_in_an_expression(self, start: int, closing: int) -> bool:
        macro = _holding(self.macros, start)
        code, floor = (self.code, macro.body[0]) if macro else (self._outside_macros, 0)
        before = code[max(start - _NEAR, floor) : start].rstrip()
        if before.endswith((".", "->", "::")) or _AFTER_A_TYPE.search(before):
            return False
        # A header outside any body can have other headers, under #else, between it and its own.
        function = None if macro else _holding(self.functions, start)
        is_in_a_body = bool(macro or (function and start > function.body[0]))
        return is_in_a_body or not _BODY_OR_DECLARATION.match(code, closing + 1)

    def _outermost_braces(self) -> list[Span]:
        """Each branch of an #if starts at the same depth, since only one of them is compiled."""
        code = self._outside_macros
        braces = [(found.start(), found[0]) for found in re.finditer("[{}]", code)]
        ends: dict[int, int] = {}
        depths: list[int] = []
        depth = start = 0
        for offset, mark in sorted([*braces, *((one.start, one.name) for one in self.directives)]):
            if mark == "{":
                start = start if depth else offset
                depth += bool(depth) or not _SCOPE.search(code, max(offset - _NEAR, 0), offset)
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

    def _function_with(self, body: Span, floor: int) -> Function | None:
        """Its header is ANSI's, or K&R's, with declarations after a list of names."""
        floor = max(floor, body[0] - _LONGEST_HEADER)
        head = self._outside_macros[floor : body[0]]
        for found in reversed([*_HEADER.finditer(head)]):
            declared = [_NAME.findall(one.partition("[")[0]) for one in found[2].split(",")]
            is_last = not head[found.end() :].strip().removeprefix("const")
            is_k_and_r = all(len(names) == 1 for names in declared)
            if found[1] not in _NOT_NAMES and (is_last or is_k_and_r):
                parameters = [names[-1] for names in declared if names and names != ["void"]]
                prefix = head[: found.start()].rpartition(";")[2]
                is_static = bool(re.search(r"\b(static|STATIC|private|PRIVATE)\b", prefix))
                return Function(self, found[1], parameters, floor + found.start(), body, is_static)
        return None

    def _marks_after(self, opening: int) -> list[int] | None:
        """The commas inside a parenthesis, and its partner. Inner ones are noted on the way."""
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
    def _line_starts(self) -> list[int]:
        return [found.end() for found in re.finditer("\n", self.text)]


_start = attrgetter("start")


def _holding(definitions: Sequence[_Definition], offset: int) -> _Definition | None:
    index = bisect(definitions, offset, key=_start)
    return definitions[index - 1] if index and offset < definitions[index - 1].body[1] else None
