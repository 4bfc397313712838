"""Find the parts of a library in its file by how they call each other, and not by their names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property

from compat._tools.csource import lexer
from compat._tools.csource.source import Function, Macro, Source
from compat._tools.scan.codebase import Codebase
from compat._tools.scan.families import Family

_WORD = re.compile(r"\b[A-Za-z_]\w*")
_SYNTAX = set("[^$.*\\")
_THIN = 200  # characters of code in a function that only passes its arguments on
_LEVELS = 6  # of callers between a library's parser or matcher and its entry


class Anatomy:
    def __init__(self, codebase: Codebase, source: Source) -> None:
        self.codebase = codebase
        self.source = source
        definitions: list[Macro | Function] = [*source.macros, *source.functions]
        self._by_name: dict[str, list[Macro | Function]] = {}
        self._uses: dict[str, set[str]] = {}
        for definition in definitions:
            self._by_name.setdefault(definition.name, []).append(definition)
            words = (word[0] for word in _WORD.finditer(source.code, *definition.body))
            self._uses.setdefault(definition.name, set()).update(words)

    @cached_property
    def parser(self) -> Function | None:
        """Find the function that tests for the most metacharacters."""
        scores = {
            function.start: len(_SYNTAX & self._characters(function))
            for function in self.source.functions
        }
        best = max(self.source.functions, key=lambda function: scores[function.start], default=None)
        return best if best and scores[best.start] >= 3 else None

    @cached_property
    def matcher(self) -> Function | None:
        """Find the recursive function, outside the parser, that has the most `case` labels."""
        parsing = self.reached_from([self.parser.name]) if self.parser else set()
        others = [function for function in self.source.functions if function.name not in parsing]
        recursive = [function for function in others if function.name in self._uses[function.name]]
        return max(
            recursive, key=lambda function: self.code_of([function]).count("case"), default=None
        )

    def entries(self, family: Family) -> dict[str, str]:
        """Map each function that a program would call to its name in the stock library."""
        entries = {name: name for name in family.functions if name in self._by_name}
        if family.interface in ("gnu", "posix") and entries:
            return entries
        compiling, searching, _ = family.functions
        for role, core, other in (
            (compiling, self.parser, self.matcher),
            (searching, self.matcher, self.parser),
        ):
            if role and core:
                reached = self.reached_from([role]) if role in entries else None
                names = self._ways_into(core, other)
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
        return [function for name in names for function in self._by_name.get(name, ())]

    def code_of(self, definitions: Iterable[Macro | Function]) -> str:
        return " ".join(
            " ".join(self.source.code[slice(*function.body)].split()) for function in definitions
        )

    def _characters(self, function: Function) -> set[str]:
        literals = self.source.literals(*function.body)
        return {lexer.unescape(literal)[0] for _, literal in literals if literal.startswith("'")}

    def _ways_into(self, core: Function, other: Function | None) -> set[str]:
        """Return the nearest public functions that lead to `core`, and their thin wrappers."""
        inner = {core.name, *(self.reached_from([core.name]) & self._callers_of_all(core.name))}
        level = {core.name} if len(inner) == 1 else self._callers(inner) - inner
        excluded = self._callers_of_all(other.name) if other else set()
        for _ in range(_LEVELS):
            above = self._callers(level) - level - inner - excluded - {"main"}
            if self._public(level) or not above:
                break
            inner, level = inner | level, above
        wrappers = self._public(self._callers(level) - inner - excluded - {"main"})
        thin = {name for name in wrappers if len(self.code_of(self._by_name[name])) < _THIN}
        return (self._public(level) or level) | (thin if "main" not in self._by_name else set())

    def _public(self, names: set[str]) -> set[str]:
        functions = (
            function for function in self.definitions(names) if isinstance(function, Function)
        )
        return {function.name for function in functions if not self.codebase.is_static(function)}

    def _callers(self, names: set[str]) -> set[str]:
        return {name for name, uses in self._uses.items() if not uses.isdisjoint(names)}

    def _callers_of_all(self, name: str) -> set[str]:
        """Return the functions that lead to this one within a few calls."""
        callers = self._callers({name})
        for _ in range(_LEVELS):
            callers |= self._callers(callers)
        return callers
