"""Our end of the protocol. A target is another process, so that it can crash, exit or hang."""

from __future__ import annotations

import json
import os
import shlex
import sys
from collections.abc import Sequence
from typing import Any, Protocol

from compat._tools.interfaces import INTERFACES
from compat._tools.process import MEGABYTE, Limit, Process
from compat._tools.targets.replies import Outcome, Reply, parse_reply, reply_for_exit

WORKER = "compat._tools.targets.worker"
DEFAULT_MEGABYTES = 1024
OUTPUT_KEPT = 1 << 14  # bytes, from each end of what one call writes

_PROTOCOL_VERSION = 1
_START_SECONDS = 10.0
_FLUSH_HINT = "; does it flush its output after each reply?"

# The worker must import this very package, wherever the current folder is.
_BOOTSTRAP = """
import sys
sys.path[:] = sys.argv[4:]
from functools import partial
from importlib import import_module
from compat._tools.targets.worker import serve
serve(partial(import_module(sys.argv[1]).load, *sys.argv[2:4]))
"""


class Caller(Protocol):
    """Anything that can make the protocol's calls."""

    def call(self, name: str, args: list[Any]) -> Reply: ...

    def close(self) -> None:
        """Make the next call the first of its process."""


def worker_command(kind: str, name: str, loader: str = WORKER) -> list[str]:
    """Return the command for a worker that serves `load(kind, name, interface)` of `loader`."""
    return [sys.executable, "-c", _BOOTSTRAP, loader, kind, name, *map(os.path.abspath, sys.path)]


def users_command(command: str) -> str | list[str]:
    """Split the argument of --command as the platform does."""
    if not command.strip():
        raise ValueError("the command is empty")
    # On Windows a program splits its own command line, and a backslash is part of a path.
    return command if sys.platform == "win32" else shlex.split(command)


class Target:
    """An implementation of one interface. Its process starts on demand, and again if it ends."""

    def __init__(
        self,
        command: str | Sequence[str],
        interface: str | None,
        timeout: float,
        megabytes: int = DEFAULT_MEGABYTES,
    ) -> None:
        self._command = command
        self._interface = interface and INTERFACES[interface].protocol_name
        self.timeout, self._megabytes = timeout, megabytes
        self._process: Process | None = None
        self._greeting: Reply | None = None

    def describe_itself(self) -> dict[str, Any]:
        """Return a worker's answer to hello. Raise OSError or ValueError if it cannot start."""
        greeting = self._greeting or self._start()
        return greeting.value if isinstance(greeting.value, dict) else {}

    def call(self, name: str, args: list[Any], patience: float = 1) -> Reply:
        """Make one call, with `patience` times the usual timeout.

        Raise OSError or ValueError only if the target cannot be started at all.
        """
        if self._process is None or self._process.is_stopped:
            reply = self._start()
            if reply is not self._greeting:
                return Reply(Outcome.ERROR, f"cannot restart: {reply.value}", reply.output)
        return self._exchange(name, args, patience * self.timeout)

    def close(self) -> None:
        if self._process:
            self._process.close()

    def _start(self) -> Reply:
        try:
            self._process = Process(self._command, self._megabytes * MEGABYTE, OUTPUT_KEPT)
        except OSError as error:
            error.filename = error.filename or self._command  # Windows leaves it out.
            raise
        hello = [self._interface, _PROTOCOL_VERSION]
        reply = self._exchange("hello", hello, max(self.timeout, _START_SECONDS))
        if reply.outcome in (Outcome.RESULT, Outcome.UNSUPPORTED):
            self._greeting = reply
            return reply
        self.close()
        if self._greeting:
            return reply
        what = reply.value if reply.outcome is Outcome.ERROR else f"the target {reply.value}"
        hints = {Outcome.HANG: _FLUSH_HINT, Outcome.OUT_OF_MEMORY: " as it started; raise --memory"}
        raise ValueError(f"{what}{hints.get(reply.outcome, '')}\n{reply.output}".strip())

    def _exchange(self, name: str, args: list[Any], timeout: float) -> Reply:
        process = self._process
        assert process
        request = json.dumps({"call": name, "args": args}).encode() + b"\n"
        line = process.exchange(request, timeout)
        output = process.take_output()
        if process.passed is Limit.MEMORY:
            reply = Reply(Outcome.OUT_OF_MEMORY, f"ran out of memory (over {self._megabytes} MB)")
        elif process.passed is Limit.TIME:
            reply = Reply(Outcome.HANG, f"gave no answer in {timeout:g} s")
        elif not line:
            reply = reply_for_exit(process.status or 0, output)
        elif answer := parse_reply(line):
            return answer._replace(output=output)
        else:  # Its replies may now be out of step with the requests.
            reply = Reply(Outcome.ERROR, f"not a reply in the protocol: {line.strip()!r:.200}")
        process.close()
        return reply._replace(output=output)
