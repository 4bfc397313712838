"""Run cases against a target, and judge what comes back."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from compat._tools.conform.cases import Case, Clause
from compat._tools.targets.protocol import (
    ANY_EXIT,
    ANY_MESSAGES,
    ANY_RESULT,
    ANY_SPANS,
    ANY_STRING,
    Step,
)
from compat._tools.targets.target import Caller, Reply

# An interpretation that the target does not share differs, unless the run is strict.
STATUSES = PASSED, FAILED, DIFFERED, SKIPPED = "passed", "failed", "differed", "skipped"

_EXPECTATIONS = [
    (ANY_RESULT, "any result"),
    (ANY_STRING, "a string"),
    (ANY_MESSAGES, "at least one message"),
    (ANY_SPANS, "a match"),
    (ANY_EXIT, "an exit with a failing status and a message"),
]
_LINES_SHOWN = 40  # of what a target wrote


class Result(NamedTuple):
    case: Case
    status: str
    calls: tuple[Step, ...] = ()  # those made, up to the one that went wrong
    got: str = ""  # what that call gave, or why the case was skipped
    output: str = ""  # what the target wrote during those calls
    is_expected: bool = False  # to fail


class ClauseResult(NamedTuple):
    clause: Clause
    results: list[Result]


def run_clause(clause: Clause, target: Caller, strict: bool) -> ClauseResult:
    return ClauseResult(clause, [run_case(case, target, strict) for case in clause.cases])


def run_case(case: Case, target: Caller, strict: bool = False) -> Result:
    if case.fresh:
        target.close()
    outputs: list[str] = []
    complaint = None
    for count, call in enumerate(case.calls, 1):
        if complaint:
            reply = _after_complaint(call, complaint)
        else:
            reply = _ask(target, call, is_last=count == len(case.calls))
        if reply.kind == "unsupported":
            return Result(case, SKIPPED, got=reply.value)
        outputs += filter(None, [reply.output])
        if not _meets(call, reply):
            status = DIFFERED if case.interpretation and not strict else FAILED
            got = json.dumps(reply.value) if reply.kind == "result" else reply.value
            return Result(case, status, case.calls[:count], got, "\n".join(outputs))
        if reply.kind == "complaint":
            complaint = reply
    return Result(case, PASSED)


def report_an_error(target: Caller) -> Reply:
    """Make a target of V8's interface call its regerror."""
    return target.call("regcomp", ["probe", "("])


def is_surprise(result: Result) -> bool:
    return result.status == (PASSED if result.is_expected else FAILED)


def tally(clauses: Iterable[ClauseResult]) -> dict[str, int]:
    counts = Counter(result.status for _, results in clauses for result in results)
    return {status: counts[status] for status in STATUSES}


def describe(result: Result) -> list[str]:
    """The calls of a case that went wrong, with what was expected and what came."""
    if not result.calls:
        return [result.got]
    lines = [f"{name}({json.dumps(args)[1:-1]})" for name, args, _ in result.calls]
    lines += f"expected: {_in_words(result.calls[-1].expected)}", f"got:      {result.got}"
    if not result.got.endswith(result.output):
        written = result.output.splitlines()
        if len(written) > _LINES_SHOWN:
            written[_LINES_SHOWN // 2 : -_LINES_SHOWN // 2] = ["..."]
        lines += "it wrote:", *(f"  {line}" for line in written)
    return lines


def _ask(target: Caller, call: Step, is_last: bool) -> Reply:
    reply = target.call(call.name, call.args)
    hidden = reply.kind == "unsupported" and call == ("regerror", [], []) and is_last
    # If regerror ends the process, then the calls that returned did not reach it.
    if hidden and report_an_error(target).kind == "complaint":
        return Reply("result", [])
    return reply


def _after_complaint(call: Step, complaint: Reply) -> Reply:
    """The process has gone, and all that is left of it is the message."""
    if call.name != "regerror":
        return Reply("unsupported", "regerror exits, and cannot be replaced from here")
    line = complaint.output.splitlines()[-1]
    match call.expected:
        case [str(message)] if line.endswith(f" {message}"):  # after a sign of its origin
            return Reply("result", [message])
    return Reply("result", [line])


def _meets(call: Step, reply: Reply) -> bool:
    expected, value = call.expected, reply.value
    if reply.kind == "complaint":
        return expected == ANY_EXIT or _expects_an_error(call)
    if reply.kind != "result" or expected == ANY_EXIT:
        return False
    if expected == ANY_STRING:
        return isinstance(value, str)
    if expected in (ANY_MESSAGES, ANY_SPANS):
        return isinstance(value, list) and bool(value)
    return expected in (ANY_RESULT, value)


def _expects_an_error(call: Step) -> bool:
    """V8's functions return from an error only if regerror lets them, and C's own does not."""
    is_null_call = call.name in ("regexec", "regsub") and None in call.args
    return (call.name in ("regcomp", "compile") or is_null_call) and call.expected in (False, None)


def _in_words(expected: Any) -> str:
    return next(
        (words for value, words in _EXPECTATIONS if value == expected), json.dumps(expected)
    )
