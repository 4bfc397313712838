"""Find a program's error handlers, and say what replaces each in a port."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from compat._tools.csource.files import TEST_PROGRAM
from compat._tools.csource.source import WrittenFunction
from compat._tools.scan.bundled import Copy
from compat._tools.scan.codebase import Codebase

_ERROR_CALL = re.compile(r'(?i)\b(\w*re(?:g|_)\w*)\s*\(\s*"(?:NULL param|corrupted p|memory corr)')
_STEP = re.compile(r"\b(?:(if|switch|while|for|goto|return)\b|([A-Za-z_]\w*)\s*\()|\?|&&|\|\|")
_EXITS = {"exit", "_exit", "abort"}
_JUMPS = {"longjmp", "_longjmp", "siglongjmp"}
_RETURNING = re.compile(r"v?(?:f|s|sn)?printf|f?puts|fflush|perror|warnx|syslog|str[ln]?c(?:py|at)")
_BRANCH = "branch"  # a step that may skip those after it
_POSIX_PARAMETERS = 4  # POSIX's regerror only formats a message.


class Handler(NamedTuple):
    function: WrittenFunction
    replacement: str


def of_regcomp(codebase: Codebase, copies: Sequence[Copy]) -> Iterator[Handler]:
    """Yield each `regerror`, under any name by which a bundled copy calls it."""
    renamed = (name for copy in copies for name in _ERROR_CALL.findall(copy.source.text))
    functions = [
        function
        for name in dict.fromkeys(["regerror", *renamed])
        for function in codebase.functions_named(name)
        if len(function.parameters) < _POSIX_PARAMETERS
    ]
    outside_tests = [f for f in functions if not TEST_PROGRAM.search(PurePath(f.source.name).name)]
    for function in outside_tests or functions:
        yield Handler(function, _replacement_of(function, codebase))


def of_re_comp(codebase: Codebase) -> Iterator[Handler]:
    needless = "drop it: it reports a damaged program, which cannot happen here"
    return (Handler(function, needless) for function in codebase.functions_named("re_fail"))


def _replacement_of(function: WrittenFunction, codebase: Codebase) -> str:
    """Say that a handler exits, jumps or returns only if it does so in every build."""
    steps = [*_steps(function, codebase)]
    calls = [name for name, _ in steps if name != _BRANCH]
    certain = []
    for name, is_always_compiled in steps:
        if name == _BRANCH:
            break
        certain += [name] * is_always_compiled
    ending = next((name for name in calls if name in _EXITS | _JUMPS), None)
    if ending in _JUMPS and ending in certain:
        return "it jumps out, so drop it, and catch RegexpError around regcomp"
    is_stock = '"regexp(3): ' in function.source.text[slice(*function.body)]
    if is_stock and calls == certain == ["fprintf", "exit"]:
        return "it is the library's own, which exits. To do that, call set_regerror(exit_regerror)"
    if ending in _EXITS and ending in certain:
        return "port it, with sys.exit where it exits, and pass it to set_regerror"
    surely = ", as this one does," if all(map(_RETURNING.fullmatch, calls)) else ","
    return f"port it, and pass it to set_regerror. If it returns{surely} regcomp gives None"


def _steps(function: WrittenFunction, codebase: Codebase) -> Iterator[tuple[str, bool]]:
    """Yield each call or branch in a function, and whether every build compiles it."""
    source = function.source
    outer = source.condition_at(function.body[0])
    # Spencer's own switch comes from the makefile, and never from a platform.
    taken = "defined(ERRAVAIL)" if codebase.is_defined("ERRAVAIL") else "!defined(ERRAVAIL)"
    for step in _STEP.finditer(source.code, *function.body):
        condition = source.condition_at(step.start())
        if condition and condition != outer and condition.test.endswith("defined(ERRAVAIL)"):
            if condition.test != taken:
                continue
            condition = condition.outer
        yield step[2] or _BRANCH, condition == outer
