"""Put into words why a target could not be built or called. The first line gives the cause."""

from __future__ import annotations

from compat._tools.building.failures import BuildFailure, Hint, Problem
from compat._tools.cli import display
from compat._tools.compare.target.basic_check import BASIC_RESULTS, WronglyCalled
from compat._tools.quoting import shell_command

_LINES_SHOWN = 8
_WRONG_ARGUMENT = "so an argument may be wrong"
_CAUSES = {
    Problem.PREPROCESSOR: "the preprocessor rejects the code",
    Problem.NO_LIBRARY: "found no known library in those files",
    Problem.OTHER_INTERFACE: "those files have only the interface {names}",
    Problem.COMPILER: "the compiler rejects code that the library needs",
    Problem.MISSING_REGEX_FUNCTIONS: "no file defines {names}, and the system's would not fit",
    Problem.LINKER: "the linker cannot link the library",
    Problem.MISSING_FUNCTIONS: "the library needs {names}, which no file here defines",
}
_REMEDIES = {
    Problem.NO_LIBRARY: "Write its two calls into the glue",
    Problem.MISSING_REGEX_FUNCTIONS: "Name its file too",
    Problem.MISSING_FUNCTIONS: (
        "Name a file that does, or pass --stub NAME for each function that can do nothing"
    ),
}
# By the results of the basic trial.
_SYMPTOMS = {
    (0, 1, 0, 0): "its answers look inverted, with 0 for a match, and 1 for a miss",
    (1, 0, 0, 1): "its search looks anchored, since it finds a match only at the start",
    (1, 0, 0, 0): "its search looks anchored at both ends",
    (0, 0, 1, 0): f"its search skips the first character, {_WRONG_ARGUMENT}",
    (1, 1, 1, 1): f"it matches every string, {_WRONG_ARGUMENT}",
    (0, 0, 0, 0): f"it matches nothing, {_WRONG_ARGUMENT}",
}


def explain(failure: BuildFailure) -> str:
    """Return the cause with any hint or remedy, and then the tool's own errors."""
    remedy = _hint(failure.hint) if failure.hint else _REMEDIES.get(failure.problem)
    first_line, *rest = cause_of(failure).split("\n")
    lines = [f"{first_line}. {remedy}" if remedy else first_line, *rest]
    if failure.missing_headers and not failure.hint and failure.problem <= Problem.COMPILER:
        lines.append(f"These headers were not found: {', '.join(failure.missing_headers)}")
    return "\n".join(lines)


def cause_of(failure: BuildFailure) -> str:
    """Return what went wrong, with the errors of the compiler or the linker."""
    names = display.listing(failure.names) if failure.names else ""
    if isinstance(failure.cause, WronglyCalled):
        unset = f"\nIt reads {names}, which the program may set first" if names else ""
        return wrongly_called(failure.cause) + unset
    lines = [_CAUSES[failure.problem].format(names=names), *failure.output[:_LINES_SHOWN]]
    if more := failure.output[_LINES_SHOWN:]:
        lines.append(f"and {len(more):,} more")
    return "\n  ".join(line[:300] for line in lines)


def wrongly_called(trouble: WronglyCalled) -> str:
    """Return how a target failed the basic trial."""
    if trouble.crashes:
        call, reply = trouble.crashes[0]
        where = f"on `{call.subjects[0]}`" if call.subjects else "while compiling it"
        return f"no verdict: with the pattern `a`, {where}, the target {reply.value}"
    if trouble.answer is None:
        return f"no verdict: the target rejects the pattern `a`, {_WRONG_ARGUMENT}"
    if (found := [seen["found"] for seen in trouble.answer]) == BASIC_RESULTS:
        span = trouble.answer[2]["spans"][0]
        return f"no verdict: the target says that `a` is at {span} in `ba`, and it is at [1, 2]"
    symptoms = (text for results, text in _SYMPTOMS.items() if [*results] == found)
    results = f"For `a` on `a`, `b`, `ba` and `ab` the target gives {found}, not {BASIC_RESULTS}"
    return f"no verdict: {next(symptoms, 'its search gives neither yes nor no')}. {results}"


def _hint(hint: Hint) -> str:
    effect = "it builds" if hint.is_enough else "the build gets further"
    if hint.replaced:
        part, whole = map(display.printable, hint.replaced)
        return f"{part} is a part of {whole}. With that file in its place, {effect}"
    origin = ", as in the makefile" if hint.is_from_makefile else ""
    return f"Try {shell_command(hint.flags)}{origin}: with that, {effect}"
