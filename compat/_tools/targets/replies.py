"""Turn each way in which a call can end into a reply: a line, an exception, an exit or a crash."""

from __future__ import annotations

import builtins
import json
import re
import signal
import sys
from contextlib import suppress
from enum import Enum, auto
from typing import Any, NamedTuple

from compat._tools.interfaces.common.adapters import Fatal, is_rejection
from compat._tools.interfaces.common.calls import Unsupported

_SHELL_SIGNALS = range(129, 193)  # A shell exits with 128 and the signal that ended its child.
_SHELL_FAILURES = (126, 127)  # It could not run the child at all.
_WINDOWS_FAULTS = 0x80000000
_WINDOWS_ABORT = 3

# What shells, run-time libraries and checkers write when a program dies under them.
_DEATH_NOTICE = re.compile(
    r"Segmentation (fault|violation)|Memory fault|Bus error|Illegal instruction|Bad system call"
    r"|Floating[ -]point exception|Trace/(breakpoint|BPT) trap|Abort trap|core dumped"
    r"|\b(Aborted|Killed|Terminated)(: \d+)?(\s{2}|$)|\bSIG(SEGV|BUS|ABRT|ILL|FPE|KILL)\b"
    r"|[a-zA-Z]Sanitizer|: runtime error: |^==\d+== (Invalid|Process terminating)"
    r"|stack smashing|Assertion.* failed|^Fatal Python error|panicked at|^panic: ",
    re.MULTILINE,
)
_PYTHON_EXCEPTION = re.compile(r"^Traceback \(most recent call last\):\n(?: .*\n)+([\w.]+)", re.M)


class Outcome(Enum):
    """How a call ended."""

    RESULT = auto()
    UNSUPPORTED = auto()
    ERROR = auto()
    ERROR_EXIT = auto()  # an exit as regerror makes it: with a failing status and a message
    EXIT = auto()
    CRASH = auto()
    HANG = auto()
    OUT_OF_MEMORY = auto()


class Reply(NamedTuple):
    """The end of a call. Unless the outcome is a result, `value` describes what happened."""

    outcome: Outcome
    value: Any
    output: str = ""  # what the process wrote on standard error during the call

    def as_message(self) -> dict[str, Any]:
        """Return the reply as the protocol has it, where every failure is an error."""
        keys = {Outcome.RESULT: "result", Outcome.UNSUPPORTED: "unsupported"}
        return {keys.get(self.outcome, "error"): self.value}


def parse_reply(line: bytes) -> Reply | None:
    """Return the reply in a line of the protocol, or None if it is not one."""
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"result": value}:
                return Reply(Outcome.RESULT, value)
            case {"unsupported": str(reason)}:
                return Reply(Outcome.UNSUPPORTED, reason)
            case {"error": str(message)}:
                return Reply(Outcome.ERROR, message)
    return None


def reply_for_exception(error: BaseException) -> Reply:
    """Return the reply for a call on an adapter that raised an exception."""
    match error:
        case Unsupported():
            return Reply(Outcome.UNSUPPORTED, str(error))
        case Fatal():
            return reply_for_exit(1, str(error))
        case SystemExit(code=None | int() as status):
            # Any message has gone to our own standard error, so assume that there was one.
            return reply_for_exit((status or 0) % 256, f"sys.exit({status})")
        case SystemExit(code=message):
            return reply_for_exit(1, str(message))
    return Reply(Outcome.ERROR, f"raised {type(error).__name__}: {error}")


def reply_for_exit(status: int, output: str) -> Reply:
    """Return the reply for a call during which the process ended."""
    last_line = output and ": " + output.splitlines()[-1]
    if cause := _sign_of_crash(status, output):
        return Reply(Outcome.CRASH, f"crashed ({cause}){last_line}", output)
    outcome = Outcome.ERROR_EXIT if status and output else Outcome.EXIT
    return Reply(outcome, f"exited with status {status}{last_line}", output)


def _sign_of_crash(status: int, output: str) -> str | None:
    """Return what shows a crash, even behind a shell or a sanitizer, or None for a plain exit."""
    if status < 0 or status in _SHELL_SIGNALS:
        return _signal_name(abs(status) % 128)
    if status in _SHELL_FAILURES or status >= _WINDOWS_FAULTS:
        return f"status {status}"
    if status == _WINDOWS_ABORT and sys.platform == "win32":
        return "aborted"
    if notice := _DEATH_NOTICE.search(output):
        return notice[0].strip(" :")
    for name in _PYTHON_EXCEPTION.findall(output.replace("\r\n", "\n"))[-1:]:
        if isinstance(kind := getattr(builtins, name, None), type) and not is_rejection(kind):
            return f"uncaught {name}"
    return None


def _signal_name(number: int) -> str:
    known = number in signal.valid_signals()
    return (known and signal.strsignal(number)) or f"signal {number}"
