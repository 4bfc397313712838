"""Tell a process that chose to exit from one that crashed, also behind a shell or a sanitizer."""

from __future__ import annotations

import builtins
import re
import signal
import sys

from compat._tools.interfaces.common.adapters import is_rejection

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


def crash(status: int, output: str) -> str | None:
    """Return the sign of a crash in a process's status or last output, or None."""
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
