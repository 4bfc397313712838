"""What the wrappers of every interface are made of."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from compat._tools.building.arguments import LENGTH_NAME
from compat._tools.building.entries import Entries
from compat._tools.csource.unit import Function

GNU_SOURCE = "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE 1\n#endif"
SPAN_HELPER = """\
static void recorder_span(const void *subject, const void *start, const void *end)
{
    const char *base = (const char *)subject;
    if (start && end)
        recorder_offsets((long)((const char *)start - base), (long)((const char *)end - base));
    else
        recorder_offsets(-1, -1);
}"""


class Wrapped(NamedTuple):
    """What the recorder wraps: a bundled copy, or the system's library if `entries` is None."""

    entries: Entries | None = None
    functions: Mapping[str, Function] = {}  # all that the copy exports
    names: Set[str] = frozenset()  # everything that it declares, with its variables

    def beside(self, function: Function, stock: str, wanted: str) -> Function | None:
        """Return the function called `wanted` that has the prefix which `function` has."""
        return self.functions.get(function.name.removesuffix(stock) + wanted)


class Wrapper(NamedTuple):
    """One function of the recorder. In the lines, $1 is the first parameter, and so on.

    The library may edit a string, so the lines that log one read its `as_passed` copy.
    """

    function: Function | str  # a bundled function, or the prototype of one of the system's
    call: str  # the name of the call in the trace, or "" if it is not logged
    logging: Sequence[str]  # statements that run after the call, with its `recorder_result`
    before: Sequence[str] = ()  # declarations, and then statements that run before the call
    after: Sequence[str] = ()  # statements that run once the line is written
    strings: Mapping[str, str] = {}  # those to copy, each with its length, or -1 for a C string
    unfinished: Sequence[str] = ()  # statements that end a line before the call, and unlock
    guard: str = ""  # a macro that is defined only where the function exists
    is_weak: bool = False  # Another recorder in the program may wrap the same function.


class Probing(NamedTuple):
    """The C that makes the probes, in a function with the parameters of the one that compiles.

    The lines can use the `pattern`, `subject` and their sizes in `recorder_probe`, and its index
    `recorder_n`. They set `recorder_accepted` and `recorder_found`.
    """

    calls: Sequence[str]
    logging: Sequence[str]  # what the line has besides the pattern, the subject and those two
    before: Sequence[str] = ()  # declarations, and then statements that run before the first probe
    after: Sequence[str] = ()


class RecorderCode(NamedTuple):
    wrappers: Sequence[Wrapper]  # The first compiles. It has `probes_if` where they are due.
    probing: Probing | None  # None if we cannot tell what to pass to the library's functions
    preamble: str = ""  # what the system's library needs to be declared
    helpers: Sequence[str] = ()  # static functions that the wrappers call


def real(function: Function | str) -> str:
    """Return the name by which the recorder calls a bundled function, or one of the system's."""
    return function if isinstance(function, str) else f"unrecorded_{function.name}"


def as_passed(parameter: str) -> str:
    """Return the variable that points to a copy, made before the call, of one of its `strings`."""
    return f"recorder_passed_{parameter.removeprefix('$')}"


def probes_if(*conditions: str, first: Sequence[str] = ()) -> str:
    """Return the statement that makes the probes once, after the statements in `first`."""
    condition = " && ".join([*conditions, "recorder_must_probe()"])
    return "\n".join([f"if ({condition}) {{", *indented([*first, "@probes"]), "}"])


def calls_another_file(search: Function, searches: Iterable[Function]) -> bool:
    """Return whether a search leads to another in a different file, whose wrapper logs the call."""
    reached = search.unit.reached_from([search.name], by_calls=True)
    called = {name for found in reached for name in found.calls}
    return any(other.unit is not search.unit and other.name in called for other in searches)


def indented(lines: Sequence[str]) -> list[str]:
    return [line if line.startswith("#") else f"    {line}" for line in lines]


def where(condition: str, lines: Sequence[str]) -> list[str]:
    """Return the lines inside an #ifdef, or as they are if the condition is empty."""
    return [f"#ifdef {condition}", *lines, "#endif"] if condition else [*lines]


def log_spans(condition: str, count: str, span: str) -> list[str]:
    """Return statements that log the spans, by running `span` for each `recorder_i`."""
    return [
        'recorder_open("spans");',
        f"for (recorder_i = 0; {condition} && recorder_i < (long)({count}); recorder_i++)",
        f"    {span};",
        "recorder_close();",
    ]


class Arguments(NamedTuple):
    """The arguments of a call, by their types."""

    strings: list[str]
    structs: list[str]
    numbers: list[str]
    length: str = "-1"  # that of the first string, or -1 if it ends at a NUL

    def log_extras(self, key: str, strings_used: int = 1) -> list[str]:
        """Return statements that log the parameters which the stock function does not have."""
        first = self.strings[0]
        values = [number for number in self.numbers if number != self.length]
        # Another string says where the whole subject starts, so only the offset matters.
        values += (
            "0" if other == first else f"{other} && {other} != {first}"
            for other in self.strings[strings_used:]
        )
        if not values:
            return []
        numbers = (f"recorder_number(0, (long)({value}));" for value in values)
        return [f'recorder_open("{key}");', *numbers, "recorder_close();"]

    @property
    def first_string(self) -> dict[str, str]:
        """The first string with its length, for a wrapper's `strings`."""
        return {self.strings[0]: self.length}

    def log_string(self, key: str) -> str:
        """Return a statement that logs the first string as it was passed."""
        return f'recorder_text("{key}", {as_passed(self.strings[0])}, (long){self.length});'


def arguments_of(function: Function, values: Sequence[str] = ()) -> Arguments:
    """Sort the arguments of a bundled function by their types. By default they are $1 and so on."""
    arguments = Arguments([], [], [])
    for index, (name, kind) in enumerate(function.parameters):
        value = values[index] if values else f"${index + 1}"
        if kind.is_string:
            arguments.strings.append(value)
        elif kind.stars and (kind.is_struct or kind.base == "void"):
            arguments.structs.append(value)
        elif not kind.stars and not kind.is_struct:
            arguments.numbers.append(value)
            if re.search(LENGTH_NAME, name.lower()):
                arguments = arguments._replace(length=value)
    return arguments


class ProbeCalls(NamedTuple):
    """The two calls of a probe of V8's interface or re_comp, whose copies vary a great deal."""

    compile: str
    search: str
    log_extras: Sequence[str] = ()


def probe_calls(entries: Entries, prog: str | None) -> ProbeCalls | None:
    """Return the calls for a bundled copy, or None if it has a pointer of unknown meaning.

    The compile gets the program's own extra numbers, and the search gets zeros.
    """
    compile, search = entries.compile, entries.search
    compiling, searching = arguments_of(compile), arguments_of(search)
    if len(compiling.numbers) + 1 != len(compile.parameters):
        return None
    if len(searching.structs) != bool(prog) or sum(map(len, searching[:3])) != len(
        search.parameters
    ):
        return None
    replaced = {
        compiling.strings[0]: "(void *)recorder_probe->pattern",
        compiling.length: "recorder_probe->pattern_size",
    }
    passed = [replaced.get(f"${n}", f"${n}") for n in range(1, len(compile.parameters) + 1)]
    subject, size = "recorder_probe->subject", "recorder_probe->subject_size"
    values = []
    for number, (name, kind) in enumerate(search.parameters, 1):
        if kind.is_string:
            is_end = "end" in name.lower() and f"${number}" != searching.strings[0]
            values.append(f"(void *)({subject} + {size})" if is_end else f"(void *){subject}")
        elif kind.stars:
            values.append(f"(void *){prog}")
        else:
            values.append(size if f"${number}" == searching.length else "0")
    return ProbeCalls(
        f"{real(compile)}({', '.join(passed)})",
        f"{real(search)}({', '.join(values)})",
        compiling.log_extras("compile_extra") + arguments_of(search, values).log_extras("extra"),
    )


class Syntax(NamedTuple):
    """The C that follows GNU's syntax bits. It is empty if the library has none."""

    logging: Sequence[str] = ()  # statements that log the current bits
    wrappers: Sequence[Wrapper] = ()  # that of re_set_syntax
    helpers: Sequence[str] = ()


def syntax_of(wrapped: Wrapped) -> Syntax:
    logging = 'recorder_number("syntax", (long){});'.format
    if wrapped.entries is None:
        prototype = "reg_syntax_t re_set_syntax(reg_syntax_t syntax)"
        wrapper = Wrapper(
            prototype, "re_set_syntax", [logging("$1")], guard="__GLIBC__", is_weak=True
        )
        return Syntax(where("__GLIBC__", [logging("re_syntax_options")]), [wrapper])
    setters = [f for name, f in wrapped.functions.items() if name.endswith("re_set_syntax")][:1]
    for variable in "re_syntax_options", "obscure_syntax":
        if variable in wrapped.names:
            wrappers = [Wrapper(setter, "re_set_syntax", [logging("$1")]) for setter in setters]
            return Syntax([logging(variable)], wrappers)
    if not setters:
        return Syntax()
    wrapper = Wrapper(setters[0], "re_set_syntax", [logging("(recorder_syntax = (long)$1)")])
    return Syntax([logging("recorder_syntax")], [wrapper], ["static long recorder_syntax;"])
