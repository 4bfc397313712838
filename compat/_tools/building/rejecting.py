"""Find how a compile function that returns nothing shows that it has rejected a pattern."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from compat._tools.building.arguments import SCRATCH
from compat._tools.building.entries import Entries

REJECTS_BY = "COMPARE_REJECTS_BY"
HANDLER_NAME = re.compile(r"(?i)err(?:or|msg|f|x)?\d?(?:_|$)|fail|fatal|panic|^die$|abort|exit")
_FAILURE_NAME = re.compile(r"(?i)err(?:or)?_?(?:no|num|code|msg|flag|s)?$|fail(?:ed|ure)?$|^bad$")
_SUCCESS_NAME = re.compile(r"(?i)(?:^|_|re|reg)(?:ok|valid|success)$")
_PRINTING = {"fprintf", "printf", "vfprintf", "fputs", "puts", "perror"}
_ASSIGNED = re.compile(r"(?<!\. )(?<!- > )\b(\w+) (?:[|+] )?(?:= [^=]|\+ \+)")
_ASSIGNED_AND_RETURNS = re.compile(r"\b(\w+) = [^;=]* ; return ;")


class Sign(NamedTuple):
    """The C by which the glue learns whether a pattern was accepted."""

    is_accepted: str = "1"
    reset: tuple[str, ...] = ()  # statements to run before it compiles
    state: tuple[str, ...] = ()


def signs_of_rejection(entries: Entries) -> Iterator[Sign]:
    """Yield the ways to tell, the likeliest first. The probes drop one that rejects everything."""
    compile, unit, members = entries.compile, entries.compile.unit, entries.members()
    if "program" in members:
        yield Sign("compiled->program != 0")
        return
    reached = [d for d in unit.reached_from([compile.name], True) if d.is_own and d.header]
    code = " ".join(token for found in reached for token in found.tokens[found.body :])
    for parameter in compile.parameters:
        if parameter.type.stars and _FAILURE_NAME.search(parameter.name):
            room = SCRATCH.removeprefix("(void *)")
            yield Sign(f"!*{room}", (f"*{room} = 0;",))
    for member in sorted(filter(_FAILURE_NAME.search, members)):
        storage = entries.handle and unit.storage_of(member, entries.handle.base)
        if storage and not storage.is_array:
            yield Sign(f"!compiled->{member}")

    on_giving_up = Counter(_ASSIGNED_AND_RETURNS.findall(code))
    for name in sorted({*_ASSIGNED.findall(code)}, key=lambda n: (not _FAILURE_NAME.search(n), n)):
        if (storage := unit.storage_of(name)) and not storage.is_array:
            if _SUCCESS_NAME.search(name):
                yield Sign(f"{name} != 0")
            elif _FAILURE_NAME.search(name) or on_giving_up[name] > 1:
                yield Sign(f"!{name}", (f"{name} = 0;",))

    called = {name for found in reached for name in found.calls}
    if reporting := {*filter(HANDLER_NAME.search, called)} or called & _PRINTING:
        names = " ".join(sorted(reporting))
        yield Sign(state=(f'#define {REJECTS_BY} "{names}" /* A call rejects the pattern. */',))
    else:
        yield Sign()
