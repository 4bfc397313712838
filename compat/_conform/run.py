"""Run cases against a target, and judge what comes back."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from compat._conform.cases import ANY_EXIT, ANY_MESSAGES, ANY_STRING, Call, Case, Clause
from compat._conform.target import Reply, Target

# Only a required case can fail. An interpretation that the target does not share differs.
STATUSES = PASSED, FAILED, DIFFERED, SKIPPED = "passed", "failed", "differed", "skipped"


class Result(NamedTuple):
    case: Case
    status: str
    calls: tuple[Call, ...] = ()  # those made, up to the one that went wrong
    came: str = ""  # what that call gave, or why the case was skipped


class ClauseResult(NamedTuple):
    clause: Clause
    results: list[Result]


def run_clause(clause: Clause, target: Target) -> ClauseResult:
    return ClauseResult(clause, [run_case(case, target) for case in clause.cases])


def run_case(case: Case, target: Target) -> Result:
    if case.fresh:
        target.close()
    for count, call in enumerate(case.calls, 1):
        reply = target.call(call.name, call.args)
        if reply.kind == "unsupported":
            return Result(case, SKIPPED, came=reply.value)
        if not _meets(call, reply):
            came = json.dumps(reply.value) if reply.kind == "result" else reply.value
            return Result(
                case, DIFFERED if case.interpretation else FAILED, case.calls[:count], came
            )
        if reply.kind == "exit" and count < len(case.calls):
            return Result(case, SKIPPED, came="regerror exits, and cannot be replaced from here")
    return Result(case, PASSED)


def tally(clauses: Iterable[ClauseResult]) -> dict[str, int]:
    counts = Counter(result.status for _, results in clauses for result in results)
    return {status: counts[status] for status in STATUSES}


def describe(result: Result) -> list[str]:
    """The calls of a case that went wrong, with what was expected and what came."""
    if not result.calls:
        return [result.came]
    calls = [f"{name}({json.dumps(args)[1:-1]})" for name, args, _ in result.calls]
    expected = _describe_expected(result.calls[-1].expected)
    return [*calls, f"expected: {expected}", f"got:      {result.came}"]


def _meets(call: Call, reply: Reply) -> bool:
    expected, value = call.expected, reply.value
    if reply.kind == "exit":
        # regcomp returns NULL only if regerror lets it, and C's own regerror does not.
        refusal = call.name == "regcomp" and expected is False
        return bool(reply.stderr) and (refusal or expected == ANY_EXIT)
    if reply.kind != "result":
        return False
    if expected == ANY_STRING:
        return isinstance(value, str)
    if expected == ANY_MESSAGES:
        return isinstance(value, list) and bool(value)
    return bool(value == expected)


def _describe_expected(expected: Any) -> str:
    if expected == ANY_STRING:
        return "a string"
    if expected == ANY_MESSAGES:
        return "at least one message"
    return "an exit, with a message" if expected == ANY_EXIT else json.dumps(expected)
