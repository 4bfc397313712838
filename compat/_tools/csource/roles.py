"""Find the functions of a regex library, by their names and by how they call each other.

`scan` gives it the functions of a file as it was written, and the build those that the compiler
sees. `scan` reports only what is sure. The build also tries the guesses, since it can run them.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Set
from functools import cached_property
from typing import NamedTuple

_METACHARACTERS = set("[^$.*\\")
_MIN_METACHARACTERS = 3  # that a parser tests for
_SEARCH_NAME = re.compile("(?i)exec|match|search|find")
_THIN = 200  # characters of code in a function that only passes its arguments on
_LEVELS = 6  # of callers between a library's parser or matcher and its entry


class Outline(NamedTuple):
    """What the finder needs to know about a function or a macro."""

    name: str
    is_public: bool
    uses: Set[str]  # the names in its body
    characters: Set[str]  # the values of its character constants
    body: str  # without comments, and with single spaces


class Candidates(NamedTuple):
    """The names of the functions that may have one role, the likeliest first."""

    named: list[str]  # with the stock name, or such as hs_regcomp and TclRegComp
    nearest: list[str]  # the entries to the code that does the work, whatever their names
    guesses: list[str]


class Roles:
    def __init__(self, outlines: Iterable[Outline]) -> None:
        self._outlines = [*outlines]
        self._public = {outline.name for outline in self._outlines if outline.is_public}
        self._uses: dict[str, set[str]] = {}
        for outline in self._outlines:
            self._uses.setdefault(outline.name, set()).update(outline.uses)

    def named(self, stock: str) -> list[str]:
        """Return the stock name if it is defined, and then each name that ends with it."""
        found = [name for name in self._uses if stock and name.lower().endswith(stock)]
        return sorted(found, key=lambda name: (len(name), name != stock, name not in self._public))

    def compilers(self, stock: str) -> Candidates:
        """Return the functions that may compile a pattern."""
        guesses = [name for name in self._uses if name in self._public and name in self._parsing]
        guesses = [name for name in guesses if name != "main"]
        return Candidates(self.named(stock), self._entries_to(self.parser, self.matcher), guesses)

    def searches(self, stock: str) -> Candidates:
        """Return the functions that may search with a compiled pattern."""
        unparsing = self._public - self._parsing
        guesses = [name for name in self._uses if name in unparsing and _SEARCH_NAME.search(name)]
        guesses.sort(key=lambda name: "exec" not in name.lower())
        return Candidates(self.named(stock), self._entries_to(self.matcher, self.parser), guesses)

    def substituters(self, stock: str) -> Candidates:
        """Return the functions that may fill in a template."""
        filling = (outline.name for outline in self._outlines if "&" in outline.characters)
        return Candidates(self.named(stock), [n for n in filling if "sub" in n.lower()], [])

    @cached_property
    def parser(self) -> str | None:
        """The function that tests for the most metacharacters."""
        best = max(self._outlines, key=_metacharacters_in, default=None)
        return best.name if best and _metacharacters_in(best) >= _MIN_METACHARACTERS else None

    @cached_property
    def matcher(self) -> str | None:
        """The recursive function, outside the parser, that has the most `case` labels."""
        parsing = self.reached_from(filter(None, [self.parser]))
        recursive = [o for o in self._outlines if o.name in o.uses and o.name not in parsing]
        best = max(recursive, key=lambda outline: outline.body.count("case"), default=None)
        return best.name if best else None

    def reached_from(self, names: Iterable[str]) -> set[str]:
        """Return those of the names that are defined, with all that they lead to."""
        reached: set[str] = set()
        pending = [*names]
        while pending:
            if (name := pending.pop()) in self._uses and name not in reached:
                reached.add(name)
                pending += self._uses[name]
        return reached

    @cached_property
    def _parsing(self) -> set[str]:
        """The functions that lead to code that tests for several metacharacters."""
        found = {o.name for o in self._outlines if _metacharacters_in(o) >= _MIN_METACHARACTERS}
        return found | self._leading_to(found)

    def _entries_to(self, core: str | None, other: str | None) -> list[str]:
        """Return the nearest public callers of `core` but not of `other`, and their wrappers."""
        if core is None:
            return []
        inner = {core, *(self.reached_from([core]) & self._leading_to({core}))}
        level = {core} if len(inner) == 1 else self._callers(inner) - inner
        excluded = {"main", *(self._leading_to({other}) if other else ())}
        for _ in range(_LEVELS):
            above = self._callers(level) - level - inner - excluded
            if level & self._public or not above:
                break
            inner, level = inner | level, above
        wrappers = (self._callers(level) & self._public) - inner - excluded
        if "main" in self._uses:  # The program's own functions can be just as short.
            wrappers = set()
        wrappers -= {outline.name for outline in self._outlines if len(outline.body) >= _THIN}
        return sorted((level & self._public or level) | wrappers)

    def _callers(self, names: Set[str]) -> set[str]:
        return {name for name, uses in self._uses.items() if not uses.isdisjoint(names)}

    def _leading_to(self, names: Set[str]) -> set[str]:
        """Return the functions that lead to one of these within a few calls."""
        callers = self._callers(names)
        for _ in range(_LEVELS):
            callers |= self._callers(callers)
        return callers


def _metacharacters_in(outline: Outline) -> int:
    return len(_METACHARACTERS & outline.characters)
