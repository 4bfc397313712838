"""What the wrappers of every interface are made of."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from compat._tools.building.arguments import LENGTH_NAME
from compat._tools.building.entries import Entries
from compat._tools.csource.unit import Function

GNU_SOURCE = "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE 1\n#endif"


class Wrapped(NamedTuple):
    """What the recorder wraps: a bundled copy, or the system's library if `entries` is None."""

    entries: Entries | None = None
    functions: Mapping[str, Function] = {}  # all that the copy exports
    names: Set[str] = frozenset()  # everything that it declares, with its variables


class Wrapper(NamedTuple):
    """One function of the recorder. In the lines, $1 is the first parameter, and so on."""

    function: Function | str  # a bundled function, or the prototype of one of the system's
    call: str  # the name of the call in the trace, or "" if it is not logged
    logging: Sequence[str]  # statements that run after the call, with its `recorder_result`
    if_no_return: Sequence[str] = ()  # statements that log the call in case it never returns
    setup: Sequence[str] = ()  # statements that run before the call
    guard: str = ""  # a macro that is defined only where the function exists


class RecorderCode(NamedTuple):
    wrappers: Sequence[Wrapper]
    preamble: str = ""  # what the system's library needs to be declared
    helpers: str = ""  # static functions that the wrappers call


class Arguments(NamedTuple):
    """The parameters of a wrapped function by their types, each written as $1, $2 and so on."""

    strings: list[str]
    structs: list[str]
    numbers: list[str]
    length: str = "-1"  # that of the first string, or -1 if it ends at a NUL

    def log_extras(self, key: str, strings_used: int = 1) -> list[str]:
        """Return statements that log the parameters which the stock function does not have."""
        first = self.strings[0]
        values = [number for number in self.numbers if number != self.length]
        # Another string says where the whole subject starts, so only the offset matters.
        values += (f"{other} && {other} != {first}" for other in self.strings[strings_used:])
        if not values:
            return []
        numbers = (f"recorder_number(0, (long)({value}));" for value in values)
        return [f'recorder_open("{key}");', *numbers, "recorder_close();"]

    def log_string(self, key: str) -> str:
        """Return a statement that logs the first string."""
        return f'recorder_text("{key}", {self.strings[0]}, (long){self.length});'


def arguments_of(function: Function) -> Arguments:
    """Sort the parameters of a bundled function by their types."""
    arguments = Arguments([], [], [])
    for number, parameter in enumerate(function.parameters, 1):
        kind = parameter.type
        if kind.is_string:
            arguments.strings.append(f"${number}")
        elif kind.stars and (kind.is_struct or kind.base == "void"):
            arguments.structs.append(f"${number}")
        elif not kind.stars and not kind.is_struct:
            arguments.numbers.append(f"${number}")
            if re.search(LENGTH_NAME, parameter.name.lower()):
                arguments = arguments._replace(length=f"${number}")
    return arguments


def log_syntax(wrapped: Wrapped) -> list[str]:
    """Return statements that log GNU's current syntax bits, if the library has any."""
    logging = 'recorder_number("syntax", (long){});'
    if wrapped.entries is None:
        return ["#ifdef __GLIBC__", logging.format("re_syntax_options"), "#endif"]
    for variable in "re_syntax_options", "obscure_syntax":
        if variable in wrapped.names:
            return [logging.format(variable)]
    return [logging.format("recorder_syntax")] if syntax_setter(wrapped) else []


def syntax_setter(wrapped: Wrapped) -> list[Wrapper]:
    """Return the wrapper of re_set_syntax, if the library has that function."""
    function: Function | str | None = "reg_syntax_t re_set_syntax(reg_syntax_t syntax)"
    if wrapped.entries:
        names = (name for name in wrapped.functions if name.endswith("re_set_syntax"))
        function = wrapped.functions.get(next(names, ""))
    logging = ['recorder_number("syntax", recorder_syntax = (long)$1);']
    guard = "" if wrapped.entries else "__GLIBC__"
    return [Wrapper(function, "re_set_syntax", logging, guard=guard)] if function else []
