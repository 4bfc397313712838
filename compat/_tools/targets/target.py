"""Our end of the protocol. A target is another process, so that it can crash, exit or hang."""

from __future__ import annotations

import json
import math
import os
import shlex
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from subprocess import PIPE, Popen
from typing import IO, Any, Literal, NamedTuple, Protocol, cast

from compat._tools.targets import ending, protocol

WORKER = "compat._tools.targets.worker"

_START_SECONDS = 10.0
_WATCH_SECONDS = 0.05
_LONGEST_LINE = 1 << 24
_OUTPUT_KEPT = 1 << 14  # bytes, from each end of what one call writes
_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]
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


class Reply(NamedTuple):
    """What came of a call. Unless it is a result, `value` is a description."""

    # A complaint is an exit as regerror makes it: a failing status, and a message.
    kind: Literal["result", "unsupported", "error", "complaint", "exit", "crash", "hang"]
    value: Any
    output: str = ""  # what the process wrote on standard error during the call


class Caller(Protocol):
    """Whatever can make the protocol's calls."""

    def call(self, name: str, args: list[Any]) -> Reply: ...

    def close(self) -> None:
        """Make the next call the first of its process."""


def worker_command(kind: str, name: str, loader: str = WORKER) -> list[str]:
    """The worker makes its adapter with `load(kind, name, interface)` of the module `loader`."""
    return [sys.executable, "-c", _BOOTSTRAP, loader, kind, name, *map(os.path.abspath, sys.path)]


def users_command(command: str) -> str | list[str]:
    if not command.strip():
        raise ValueError("the command is empty")
    # On Windows a program splits its own command line, and a backslash is part of a path.
    return command if sys.platform == "win32" else shlex.split(command)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """A target is in a session of its own, so it ends only if we live to end it."""
    can_handle = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDING_SIGNALS if can_handle and signal.getsignal(n) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


class Target:
    """An implementation of one interface. Its process starts on demand, and again if it ends."""

    def __init__(self, command: str | Sequence[str], interface: str | None, timeout: float) -> None:
        self._command = command
        self._interface = interface and protocol.TESTABLE[interface].protocol_name
        self._timeout = timeout
        self._process: _Process | None = None
        self._greeting: Reply | None = None

    def describe_itself(self) -> dict[str, Any]:
        """What a worker answered to hello. Raises OSError or ValueError if it cannot start."""
        greeting = self._greeting or self._start()
        return greeting.value if isinstance(greeting.value, dict) else {}

    def call(self, name: str, args: list[Any], patience: float = 1) -> Reply:
        """Raises OSError or ValueError only if the target cannot be started at all."""
        if self._process is None or self._process.stopped.is_set():
            reply = self._start()
            if reply is not self._greeting:
                return Reply("error", f"cannot restart: {reply.value}", reply.output)
        return cast(_Process, self._process).ask(name, args, patience * self._timeout)

    def close(self) -> None:
        if self._process and not self._process.stopped.is_set():
            self._process.stop()

    def _start(self) -> Reply:
        try:
            self._process = _Process(self._command)
        except OSError as error:
            error.filename = error.filename or self._command  # Windows leaves it out.
            raise
        hello = [self._interface, protocol.VERSION]
        reply = self._process.ask("hello", hello, max(self._timeout, _START_SECONDS))
        if reply.kind in ("result", "unsupported"):
            self._greeting = reply
            return reply
        self.close()
        if self._greeting:
            return reply
        what = reply.value if reply.kind == "error" else f"the target {reply.value}"
        hint = _FLUSH_HINT if reply.kind == "hang" else ""
        raise ValueError(f"{what}{hint}\n{reply.output}".strip())


class _Process:
    def __init__(self, command: str | Sequence[str]) -> None:
        with ExitStack() as resources:
            # It shares its place in the file with us, so it must append.
            self._stderr = resources.enter_context(tempfile.TemporaryFile("a+b", buffering=0))
            # With a session of its own, whatever it starts can be stopped with it.
            self._child = resources.enter_context(
                Popen(command, stdin=PIPE, stdout=PIPE, stderr=self._stderr, start_new_session=True)
            )
            self._resources = resources.pop_all()
        self._deadline = math.inf
        self.stopped = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def ask(self, name: str, args: list[Any], timeout: float) -> Reply:
        written_before = self._stderr.seek(0, os.SEEK_END)
        self._deadline = time.monotonic() + timeout
        line = self._exchange(json.dumps({"call": name, "args": args}).encode() + b"\n")
        status = None if line else self._child.wait()
        late, self._deadline = time.monotonic() > self._deadline, math.inf
        output = self._output_from(written_before)
        if late:
            reply = Reply("hang", f"gave no answer in {timeout:g} s")
        elif status is not None:
            reply = _reply_by_ending(status, output)
        elif answer := _parse(line):
            return answer._replace(output=output)
        else:  # Its replies may now be out of step.
            reply = Reply("error", f"not a reply in the protocol: {line.strip()!r:.200}")
        self.stop()
        return reply._replace(output=output)

    def stop(self) -> None:
        self._kill()
        self.stopped.set()
        with suppress(OSError):  # A request may be left that can no longer be sent.
            self._resources.close()

    def _output_from(self, start: int) -> str:
        end = self._stderr.seek(0, os.SEEK_END)
        self._stderr.seek(start)
        output = self._stderr.read(_OUTPUT_KEPT)
        if end - start > 2 * _OUTPUT_KEPT:
            output += b"\n...\n"
            self._stderr.seek(end - _OUTPUT_KEPT)
        output += self._stderr.read(_OUTPUT_KEPT)
        return output.decode(errors="replace").strip()

    def _exchange(self, request: bytes) -> bytes:
        """The reply, or nothing if the process has gone."""
        stdin, stdout = cast(IO[bytes], self._child.stdin), cast(IO[bytes], self._child.stdout)
        try:
            stdin.write(request)
            stdin.flush()
        except OSError:
            return b""
        return stdout.readline(_LONGEST_LINE)

    def _watch(self) -> None:
        """Pipes have no portable timeout. Killing the process ends the wait for it."""
        while not self.stopped.wait(_WATCH_SECONDS):
            if time.monotonic() > self._deadline:
                self._kill()

    def _kill(self) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()


def _parse(line: bytes) -> Reply | None:
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"result": value}:
                return Reply("result", value)
            case {"unsupported": str(reason)}:
                return Reply("unsupported", reason)
            case {"error": str(message)}:
                return Reply("error", message)
    return None


def _reply_by_ending(status: int, output: str) -> Reply:
    said = output and ": " + output.splitlines()[-1]
    if cause := ending.crash(status, output):
        return Reply("crash", f"crashed ({cause}){said}")
    return Reply("complaint" if status and output else "exit", f"exited with status {status}{said}")
