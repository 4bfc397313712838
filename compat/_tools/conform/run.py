"""Run cases against a target, and judge what comes back."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from compat._tools.conform.cases import Clause, SpecCase
from compat._tools.interfaces import interface_named
from compat._tools.interfaces.common.calls import (
    ANY_EXIT,
    ANY_MESSAGES,
    ANY_RESULT,
    ANY_SPANS,
    ANY_STRING,
    NEW_PROG,
    PROG,
    Step,
)
from compat._tools.interfaces.common.interface import Interface
from compat._tools.targets.replies import Outcome, Reply
from compat._tools.targets.target import Caller

# A case differs if the target reads an unclear text in another way, unless the run is strict.
STATUSES = PASSED, FAILED, DIFFERED, SKIPPED = "passed", "failed", "differed", "skipped"

_EXPECTATIONS = [
    (ANY_RESULT, "any result"),
    (ANY_STRING, "a string"),
    (ANY_MESSAGES, "at least one message"),
    (ANY_SPANS, "a match"),
    (ANY_EXIT, "an exit with a failing status and a message"),
]
# The optional calls on which no later answer depends.
_QUERIES = ("tags", "re_subs", "regsub", "regexec", "re_match", "search_range", "re_nsub", "global")
_LINES_SHOWN = 40  # of what a target wrote


class Result(NamedTuple):
    case: SpecCase
    status: str
    calls: tuple[Step, ...] = ()  # those made, up to the one that went wrong
    got: str = ""  # what that call gave, or why the case was skipped
    output: str = ""  # what the target wrote during those calls
    is_answer: bool = True  # and not a crash or the like
    is_expected: bool = False  # to fail


class ClauseResult(NamedTuple):
    clause: Clause
    results: list[Result]


def run_clause(clause: Clause, target: Caller, strict: bool) -> ClauseResult:
    return ClauseResult(clause, [run_case(case, target, strict) for case in clause.cases])


def run_case(case: SpecCase, target: Caller, strict: bool = False) -> Result:
    """Run one case. If the target runs out of memory, try once more in a new process.

    That tells a call which needs too much from a leak in the calls before it.
    """
    if case.fresh:
        target.close()
    result, outcome = _run_calls(case, target, strict)
    return _run_calls(case, target, strict)[0] if outcome is Outcome.OUT_OF_MEMORY else result


def _run_calls(case: SpecCase, target: Caller, strict: bool) -> tuple[Result, Outcome]:
    interface = interface_named(case.interface)
    outputs: list[str] = []
    error_exit, skipped = None, None
    missing_progs: set[str] = set()
    for count, call in enumerate(case.calls, 1):
        kind_of_first = interface.signatures.get(call.name, [None])[0]
        if kind_of_first is NEW_PROG:
            missing_progs.discard(call.args[0])
        elif kind_of_first is PROG and call.args[0] in missing_progs:
            continue
        if error_exit:
            reply = _after_error_exit(call, error_exit)
        else:
            reply = _call(target, call, is_last=count == len(case.calls))
        if reply.outcome is Outcome.UNSUPPORTED:
            # The calls that do not depend on this one can still fail the case.
            skipped = skipped or Result(case, SKIPPED, got=reply.value)
            if kind_of_first is NEW_PROG:
                missing_progs.add(call.args[0])
            elif call.name not in _QUERIES:
                break
            continue
        outputs += filter(None, [reply.output])
        is_answer = _is_answer(interface, call, reply)
        if not (is_answer and _meets(call, reply)):
            status = DIFFERED if is_answer and case.interpretation and not strict else FAILED
            got = json.dumps(reply.value) if reply.outcome is Outcome.RESULT else reply.value
            made, output = case.calls[:count], "\n".join(outputs)
            return Result(case, status, made, got, output, is_answer), reply.outcome
        if reply.outcome is Outcome.ERROR_EXIT:
            error_exit = reply
    return skipped or Result(case, PASSED), Outcome.RESULT


def report_an_error(target: Caller) -> Reply:
    """Make a target of V8's interface call its regerror."""
    return target.call("regcomp", ["probe", "("])


def is_surprise(result: Result) -> bool:
    return result.status == (PASSED if result.is_expected else FAILED)


def tally(clauses: Iterable[ClauseResult]) -> dict[str, int]:
    counts = Counter(result.status for _, results in clauses for result in results)
    return {status: counts[status] for status in STATUSES}


def describe(result: Result) -> list[str]:
    """Return lines that show the calls of a failed case, with the expected and actual result."""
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


def _call(target: Caller, call: Step, is_last: bool) -> Reply:
    reply = target.call(call.name, call.args)
    hidden = reply.outcome is Outcome.UNSUPPORTED and call == ("regerror", [], []) and is_last
    # If regerror ends the process, then the calls that returned did not reach it.
    if hidden and report_an_error(target).outcome is Outcome.ERROR_EXIT:
        return Reply(Outcome.RESULT, [])
    return reply


def _after_error_exit(call: Step, error_exit: Reply) -> Reply:
    """Answer a call after the process has exited, from the message that it left."""
    if call.name != "regerror":
        return Reply(Outcome.UNSUPPORTED, "regerror exits, and cannot be replaced from here")
    line = error_exit.output.splitlines()[-1]
    match call.expected:
        case [str(message)] if f" {message} " in f" {line} ":  # beside a sign of its origin
            return Reply(Outcome.RESULT, [message])
    return Reply(Outcome.RESULT, [line])


def _is_answer(interface: Interface, call: Step, reply: Reply) -> bool:
    """Return whether the reply is a result, or an exit where the C library's handler would exit.

    A crash, a hang, an exception or any other exit is not a reading of the text.
    """
    if reply.outcome is not Outcome.ERROR_EXIT:
        return reply.outcome is Outcome.RESULT
    is_null_call = call.name in ("regexec", "regsub") and None in call.args
    can_reach_handler = is_null_call or call.name in ("regcomp", "regcomp_unhandled", "compile")
    return call.expected == ANY_EXIT or (can_reach_handler and interface.rejects_by_exiting)


def _meets(call: Step, reply: Reply) -> bool:
    if reply.outcome is Outcome.ERROR_EXIT:
        return call.expected in (ANY_EXIT, False, None)
    return call.is_met_by(reply.value)


def _in_words(expected: Any) -> str:
    return next(
        (words for value, words in _EXPECTATIONS if value == expected), json.dumps(expected)
    )
