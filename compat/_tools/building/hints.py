"""Propose changes to a command whose build has failed. The caller tries each before showing it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from compat._tools.building.failures import BuildFailure, Hint
from compat._tools.building.project import Project
from compat._tools.csource.lexer import Condition
from compat._tools.csource.source import SourceFile

_MAKEFILE_FLAG = re.compile(r"""(?<![\w-])-D\w+(?:=[\w.]+)?(?![\w=$"'\\])""")


def proposals(project: Project, failure: BuildFailure) -> Iterator[Hint]:
    """Yield changes that might help, the likeliest first."""
    yield from _including_files(project)
    sources = {
        path: SourceFile(path, path, project.stage.text_of(path)) for path in project.stage.given
    }
    tested = {name for text in project.stage.texts.values() for name in _macros_tested_in(text)}
    makefiles = project.stage.tree.makefiles()
    flags = dict.fromkeys(flag for text in makefiles for flag in _MAKEFILE_FLAG.findall(text))
    used = " ".join([*failure.output, *tested])
    relevant = [flag for flag in flags if re.search(rf"\b{flag[2:].partition('=')[0]}\b", used)]
    at_errors = [*_around_errors(project, failure)]
    # The makefile's flags that a condition near an error tests are the likeliest.
    relevant.sort(key=lambda flag: flag[2:].partition("=")[0] not in at_errors)
    yield from (Hint([flag], is_from_makefile=True) for flag in relevant)
    if relevant[1:]:
        yield Hint(relevant, is_from_makefile=True)
    yield from (Hint([f"-D{name}"]) for name in at_errors)
    for source in sources.values():  # An #if may hide the library, or a function that it needs.
        conditions = (source.condition_at(function.start) for function in source.functions)
        for macros in dict.fromkeys((*found.macros_needed(),) for found in conditions if found):
            yield Hint([f"-D{name}" for name in macros])


def _including_files(project: Project) -> Iterator[Hint]:
    """A C file may be only a part of another, which includes it."""
    for path in project.stage.given:
        if (name := os.path.basename(path)).endswith("c"):
            including = rf'^\s*#\s*include\s*"(.*/)?{re.escape(name)}"'
            for whole in project.program_files_with(including, name):
                yield Hint(replaced=(path, os.path.relpath(whole)))


def _around_errors(project: Project, failure: BuildFailure) -> Iterator[str]:
    """Yield the macros that the conditions around each error, or each missing name, test."""
    conditions: list[Condition | None] = []
    for path, text in [*project.stage.texts.items()]:
        lines = {e.line for e in failure.diagnostics if os.path.realpath(e.file) == path}
        offsets = [
            found.start() for name in failure.names for found in re.finditer(rf"\b{name}\b", text)
        ]
        offsets += (len("\n".join(text.split("\n")[: line - 1])) for line in sorted(lines))
        if offsets:
            conditions += map(SourceFile(path, path, text).condition_at, offsets)
    tests = (test for condition in conditions if condition for test in condition.tests())
    names = (name for test in tests for name in re.findall(r"[A-Za-z_]\w*", test))
    yield from (name for name in dict.fromkeys(names) if name != "defined")


def _macros_tested_in(text: str) -> Iterator[str]:
    for test in re.findall(r"(?m)^[ \t]*#[ \t]*(?:if|ifdef|ifndef|elif)\b((?:.*\\\n)*.*)", text):
        yield from re.findall(r"[A-Za-z_]\w*", test)
