"""Our end of the protocol. A target is another process, so that it can crash, exit or hang."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, Literal, NamedTuple

PROTOCOL = 1
_START_SECONDS = 30.0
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
        if self._process is None or not self._process.running:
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
        if self._process and self._process.running:
            self._process.stop()


class _Process:
    def __init__(self, command: Sequence[str]) -> None:
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115 - it lives until `stop`
        try:
            # With a session of its own, whatever it starts can be stopped with it.
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                start_new_session=True,
            )
        except OSError:
            self._stderr.close()
            raise
        self.running = True
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        pipes = self._child.stdin, self._child.stdout
        threading.Thread(target=self._relay, args=pipes, daemon=True).start()

    def ask(self, name: str, args: list[Any], timeout: float) -> Reply:
        self._requests.put(json.dumps({"call": name, "args": args}).encode() + b"\n")
        try:
            line = self._replies.get(timeout=timeout)
            status = None if line else self._child.wait(timeout)
        except (queue.Empty, subprocess.TimeoutExpired):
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
        self.running = False
        self._requests.put(b"")
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()
        self._child.wait()
        with self._stderr as stderr:
            stderr.seek(max(stderr.seek(0, os.SEEK_END) - _STDERR_TAIL, 0))
            return stderr.read().decode(errors="replace").strip().rpartition("\n")[2]

    def _relay(self, stdin: IO[bytes], stdout: IO[bytes]) -> None:
        """Pipes have no portable timeout, so a thread does the waiting."""
        with suppress(OSError), stdin, stdout:
            while request := self._requests.get():
                stdin.write(request)
                stdin.flush()
                self._replies.put(stdout.readline(_LONGEST_LINE))
        self._replies.put(b"")
