"""Our end of the protocol. A target is another process, so that it can crash, exit or hang."""

from __future__ import annotations

import json
import math
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from subprocess import PIPE, Popen
from typing import IO, Any, Literal, NamedTuple, cast

PROTOCOL = 1
_START_SECONDS = 10.0
_WATCH_SECONDS = 0.05
_LONGEST_LINE = 1 << 20
_STDERR_TAIL = 2000

# The worker must import this very package, wherever the current folder is.
_BOOTSTRAP = """
import json, sys
sys.path[:] = json.loads(sys.argv[1])
from compat._conform.worker import serve
serve(*sys.argv[2:])
"""


class Reply(NamedTuple):
    """What came of a call. Unless it is a result, `value` is a description."""

    kind: Literal["result", "unsupported", "error", "exit", "crash", "hang"]
    value: Any
    stderr: str = ""  # the last line written, if the process ended


def worker_command(adapter: Literal["module", "library"], name: str) -> list[str]:
    return [sys.executable, "-c", _BOOTSTRAP, json.dumps(sys.path), adapter, name]


class Target:
    """An implementation of one interface. Its process starts on demand, and again if it ends."""

    def __init__(self, command: Sequence[str], interface: str, timeout: float) -> None:
        self._command = command
        self._interface = interface
        self._timeout = timeout
        self._process: _Process | None = None
        self._has_started = False

    def call(self, name: str, args: list[Any]) -> Reply:
        """Raises OSError or ValueError only if the target cannot be started at all."""
        if self._process is None or self._process.stopped.is_set():
            self._process = _Process(self._command)
            hello = [self._interface, PROTOCOL]
            reply = self._process.ask("hello", hello, max(self._timeout, _START_SECONDS))
            if reply.kind not in ("result", "unsupported"):
                self.close()
                if self._has_started:
                    return Reply("error", f"cannot restart: {reply.value}")
                raise ValueError(
                    reply.value if reply.kind == "error" else f"the target {reply.value}"
                )
            self._has_started = True
        return self._process.ask(name, args, self._timeout)

    def close(self) -> None:
        if self._process and not self._process.stopped.is_set():
            self._process.stop()


class _Process:
    def __init__(self, command: Sequence[str]) -> None:
        with ExitStack() as resources:
            self._stderr = resources.enter_context(tempfile.TemporaryFile())
            # With a session of its own, whatever it starts can be stopped with it.
            self._child = resources.enter_context(
                Popen(command, stdin=PIPE, stdout=PIPE, stderr=self._stderr, start_new_session=True)
            )
            self._resources = resources.pop_all()
        self._deadline = math.inf
        self.stopped = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def ask(self, name: str, args: list[Any], timeout: float) -> Reply:
        self._deadline = time.monotonic() + timeout
        line = self._exchange(json.dumps({"call": name, "args": args}).encode() + b"\n")
        status = None if line else self._child.wait()
        late, self._deadline = time.monotonic() > self._deadline, math.inf
        if late:
            self.stop()
            return Reply("hang", f"gave no answer in {timeout:g} s")
        if status is not None:
            stderr = self.stop()
            said = f": {stderr}" if stderr else ""
            if status < 0:
                return Reply("crash", f"crashed ({signal.strsignal(-status)}){said}", stderr)
            return Reply("exit", f"exited with status {status}{said}", stderr)
        with suppress(ValueError):
            match json.loads(line):
                case {"result": value}:
                    return Reply("result", value)
                case {"unsupported": str(reason)}:
                    return Reply("unsupported", reason)
                case {"error": str(message)}:
                    return Reply("error", message)
        self.stop()  # Its replies may now be out of step.
        return Reply("error", f"not a reply in the protocol: {line.strip()!r:.200}")

    def stop(self) -> str:
        """End the process, and return the last line of its standard error."""
        self.stopped.set()
        self._kill()
        self._child.wait()
        self._stderr.seek(max(self._stderr.seek(0, os.SEEK_END) - _STDERR_TAIL, 0))
        tail = self._stderr.read()
        with suppress(OSError):  # A request may be left that can no longer be sent.
            self._resources.close()
        return tail.decode(errors="replace").strip().rpartition("\n")[2]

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
