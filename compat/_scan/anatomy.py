"""Find the parts of a library in its file by how they call each other, and not by their names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property

from compat._scan import lexer
from compat._scan.families import Family
from compat._scan.program import Program
from compat._scan.source import Function, Macro, Source

_WORD = re.compile(r"[A-Za-z_]\w*")
_LABEL = re.compile(r"\bcase\s*('_+')")
_SYNTAX = set("[^$.*\\")
_THIN = 200  # characters of code in a function that only passes its arguments on
_LEVELS = 6  # of callers between a library's heart and its entry


class Anatomy:
    def __init__(self, program: Program, source: Source) -> None:
        self.program = program
        self.source = source
        definitions: list[Macro | Function] = [*source.macros, *source.functions]
        self._by_name: dict[str, list[Macro | Function]] = {}
        self._uses: dict[str, set[str]] = {}
        for definition in definitions:
            self._by_name.setdefault(definition.name, []).append(definition)
            words = _WORD.findall(source.code, *definition.body)
            self._uses.setdefault(definition.name, set()).update(words)

    @cached_property
    def parser(self) -> Function | None:
        """The function that tests for the most of a pattern's special characters."""
        scores = {one.start: len(_SYNTAX & self.characters([one])) for one in self.source.functions}
        best = max(self.source.functions, key=lambda one: scores[one.start], default=None)
        return best if best and scores[best.start] >= 3 else None

    @cached_property
    def matcher(self) -> Function | None:
        """Of the functions that call themselves and do not parse, that with the most cases."""
        parsing = self.reached_from([self.parser.name]) if self.parser else set()
        others = [one for one in self.source.functions if one.name not in parsing]
        recursive = [one for one in others if one.name in self._uses[one.name]]
        return max(recursive, key=lambda one: self.code_of([one]).count("case"), default=None)

    def entries(self, family: Family) -> dict[str, str]:
        """The functions that a program calls, each with its name in the stock library."""
        entries = {name: name for name in family.functions if name in self._by_name}
        compiling, searching, _ = family.functions
        for role, heart, other in (
            (compiling, self.parser, self.matcher),
            (searching, self.matcher, self.parser),
        ):
            if role and heart:
                reached = self.reached_from([role]) if role in entries else None
                names = self._ways_into(heart, other)
                entries |= {name: role for name in names if reached is None or name in reached}
        return entries | {name: name for name in family.functions if name in entries}

    def reached_from(self, names: Iterable[str]) -> set[str]:
        reached: set[str] = set()
        pending = [*names]
        while pending:
            if (name := pending.pop()) in self._uses and name not in reached:
                reached.add(name)
                pending += self._uses[name]
        return reached

    def definitions(self, names: Iterable[str]) -> list[Macro | Function]:
        return [one for name in names for one in self._by_name.get(name, ())]

    def code_of(self, definitions: Iterable[Macro | Function]) -> str:
        return " ".join(" ".join(self.source.code[slice(*one.body)].split()) for one in definitions)

    def characters(self, definitions: Iterable[Macro | Function]) -> set[str]:
        """The character constants in them, less those under an #ifdef that nothing turns on."""
        return {
            lexer.unescape(literal)[0]
            for definition in definitions
            for offset, literal in self.source.literals(*definition.body)
            if literal.startswith("'") and not self._is_switched_off(offset, definition)
        }

    def labels(self, function: Function) -> set[str]:
        """The characters that it has a `case` for."""
        labels = _LABEL.finditer(self.source.code, *function.body)
        return {lexer.unescape(self.source.text[slice(*label.span(1))])[0] for label in labels}

    def _is_switched_off(self, offset: int, definition: Macro | Function) -> bool:
        condition = self.source.condition_at(offset)
        if condition is None or condition is self.source.condition_at(definition.body[0]):
            return False
        switch = re.fullmatch(r"(!?)defined ?\((\w+)\)", condition.test)
        return bool(switch and self.program.is_defined(switch[2]) == bool(switch[1]))

    def _ways_into(self, heart: Function, other: Function | None) -> set[str]:
        """The nearest public functions above `heart`, and their thin wrappers."""
        inner = {heart.name, *(self.reached_from([heart.name]) & self._callers_of_all(heart.name))}
        level = {heart.name} if len(inner) == 1 else self._callers(inner) - inner
        shunned = self._callers_of_all(other.name) if other else set()
        for _ in range(_LEVELS):
            above = self._callers(level) - level - inner - shunned - {"main"}
            if self._public(level) or not above:
                break
            inner, level = inner | level, above
        wrappers = self._public(self._callers(level) - inner - shunned - {"main"})
        thin = {name for name in wrappers if len(self.code_of(self._by_name[name])) < _THIN}
        return (self._public(level) or level) | (thin if "main" not in self._by_name else set())

    def _public(self, names: set[str]) -> set[str]:
        functions = (one for one in self.definitions(names) if isinstance(one, Function))
        return {function.name for function in functions if not function.is_static}

    def _callers(self, names: set[str]) -> set[str]:
        return {name for name, uses in self._uses.items() if not uses.isdisjoint(names)}

    def _callers_of_all(self, name: str) -> set[str]:
        """Those that lead to it within a few calls."""
        callers = self._callers({name})
        for _ in range(_LEVELS):
            callers |= self._callers(callers)
        return callers
