"""The ways in which a build can fail. `cli.build_messages` puts them into words."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple


class Problem(IntEnum):
    """Why a build failed. A higher value means that the build got further."""

    PREPROCESSOR = auto()
    NO_LIBRARY = auto()
    OTHER_INTERFACE = auto()  # The names are those of the interfaces that the files have.
    COMPILER = auto()
    MISSING_REGEX_FUNCTIONS = auto()
    LINKER = auto()
    MISSING_FUNCTIONS = auto()  # The library calls functions that nothing defines.
    WRONG_ANSWERS = auto()  # It built, but fails the basic probes.


class Diagnostic(NamedTuple):
    """One error from the compiler."""

    file: str
    line: int
    message: str
    text: str  # the whole line, as the compiler wrote it


class Hint(NamedTuple):
    """A change to the command that was tried, and that made the build go further."""

    flags: Sequence[str] = ()
    replaced: tuple[str, str] | None = None  # a given file, and the file that includes it
    is_from_makefile: bool = False
    is_enough: bool = False  # The build then succeeded.


class BuildFailure(Exception):
    """A failed build. Those who catch it add what they know."""

    def __init__(
        self,
        problem: Problem,
        names: Sequence[str] = (),
        output: Sequence[str] = (),
        diagnostics: Sequence[Diagnostic] = (),
    ) -> None:
        super().__init__(problem.name)
        self.problem, self.names, self.diagnostics = problem, names, diagnostics
        self.output = output or [diagnostic.text for diagnostic in diagnostics]
        self.cause: Exception | None = None  # what was wrong with the answers
        self.glue: str | None = None  # for the user to edit, unless it was theirs
        self.missing_headers: Sequence[str] = ()
        self.hint: Hint | None = None
