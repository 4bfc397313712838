"""Run a child process so that an accident in it cannot exhaust the machine.

Its time, its resident memory and the output that we keep are all bounded, and it ends when we
do. This is not a sandbox. docs/limits.md says what applies on each platform.
"""

from __future__ import annotations

import os
import re
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum, auto
from typing import IO, cast

MEGABYTE = 1 << 20
_CAN_SELECT_PIPES = _HAS_SESSIONS = sys.platform != "win32"
_HAS_PROC = os.path.exists("/proc/self/status")
_POLL_SECONDS = 0.02 if _HAS_PROC else 0.25  # Without /proc, each measurement runs ps.
_CHUNK = 1 << 16
_LONGEST_LINE = 1 << 24
# A call that grows by this share of the limit gets more time, so that it is not taken for a hang.
_GROWTH_SHARE = 1 / 32
# The guardian reads a pipe from us, which the system closes however we end, even by SIGKILL.
_GUARDIAN = 'read _; kill -s KILL -- "-$1"; pkill -KILL -s "$1"'
_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]


class Limit(Enum):
    """A limit that a child has passed."""

    TIME = auto()
    MEMORY = auto()


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Turn SIGTERM and its like into SystemExit, so that temporary files are removed."""
    can_handle = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDING_SIGNALS if can_handle and signal.getsignal(n) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


class _Excerpt:
    """Keeps the start and the end of a stream, and drops the middle."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._data = bytearray()
        self._is_cut = False

    def add(self, data: bytes) -> None:
        self._data += data
        if len(self._data) > 2 * self._size:
            del self._data[self._size : -self._size]
            self._is_cut = True

    def take(self) -> str:
        if self._is_cut:
            self._data[self._size : self._size] = b"\n...\n"
        text = self._data.decode(errors="replace").strip()
        self._data, self._is_cut = bytearray(), False
        return text


class Process:
    """A child in a session of its own. `memory` is its limit in bytes, or 0 for none.

    With `merges_output`, standard output is treated as standard error is: `kept` bytes of each
    end are available from `take_output`. Otherwise `exchange` reads it.
    """

    def __init__(
        self,
        command: str | Sequence[str],
        memory: int,
        kept: int,
        env: Mapping[str, str] | None = None,
        merges_output: bool = False,
    ) -> None:
        self.passed: Limit | None = None
        self._memory, self._resident = memory, 0
        self._output, self._received = _Excerpt(kept), bytearray()
        self._stopped = threading.Event()
        pipe = subprocess.PIPE
        self._child = child = subprocess.Popen(
            command,
            bufsize=0,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.STDOUT if merges_output else pipe,
            env=env,
            start_new_session=True,
        )
        with ExitStack() as resources:
            resources.enter_context(child)
            resources.callback(self._kill)
            if _HAS_SESSIONS:
                resources.enter_context(_guarding(child.pid))
            self._selector = resources.enter_context(selectors.DefaultSelector())
            self._stdin = resources.enter_context(_Channel(child.stdin, is_input=True))
            streams = [(child.stdout, self._output.add if merges_output else self._received.extend)]
            for stream, keep in [*streams, (child.stderr, self._output.add)]:
                if stream:
                    channel = resources.enter_context(_Channel(stream, is_input=False))
                    self._selector.register(channel, selectors.EVENT_READ, keep)
            self._resources = resources.pop_all()
        if memory and _HAS_SESSIONS:
            threading.Thread(target=self._watch_memory, daemon=True).start()

    @property
    def is_stopped(self) -> bool:
        return self._stopped.is_set()

    @property
    def status(self) -> int | None:
        """The exit status, or None while the child runs."""
        return self._child.poll()

    def exchange(self, request: bytes, timeout: float) -> bytes:
        """Send a request, and return the next line. It is empty if the child ended or was ended."""
        started = time.monotonic()
        unsent = memoryview(request)[self._stdin.write(request) :]
        for _ in self._until_it_ends(timeout):
            if unsent:
                unsent = unsent[self._stdin.write(unsent) :]
            self._read(0.001 if unsent else _POLL_SECONDS)
            if b"\n" in self._received or len(self._received) > _LONGEST_LINE:
                self._read(0)  # What it wrote on standard error belongs to this call.
                break
        if self._memory and _HAS_PROC and time.monotonic() - started > _POLL_SECONDS / 4:
            self._check_memory()  # The call may have ended between two looks of the watchdog.
        if self.passed:
            return b""
        end = self._received.find(b"\n") + 1 or len(self._received)
        line = bytes(self._received[:end])
        del self._received[:end]
        return line

    def wait(self, timeout: float) -> None:
        """Wait for the child to end, or to pass a limit."""
        self._stdin.close()
        for _ in self._until_it_ends(timeout):
            self._read(_POLL_SECONDS)

    def take_output(self) -> str:
        """Return what the child has written on standard error since this was last called."""
        return self._output.take()

    def close(self) -> None:
        """End the child and everything that it started."""
        if not self.is_stopped:
            self._kill()
            self._stopped.set()
            self._resources.close()

    def _until_it_ends(self, timeout: float) -> Iterator[None]:
        """Yield while the child runs. Its pipes cannot tell, since its own children share them."""
        deadline, resident = time.monotonic() + timeout, self._resident
        while not self.passed and self.status is None:
            if time.monotonic() > deadline:
                if self._resident - resident <= _GROWTH_SHARE * self._memory:
                    self.passed = Limit.TIME
                    break
                deadline, resident = time.monotonic() + timeout, self._resident
            yield
        self._kill()
        for _ in range(16):  # This is more than its pipes can contain.
            self._read(0 if _CAN_SELECT_PIPES else _POLL_SECONDS / 16)

    def _read(self, timeout: float) -> None:
        if not self._selector.get_map():
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(timeout)
            return
        for key, _ in self._selector.select(timeout):
            if data := cast(_Channel, key.fileobj).read():
                key.data(data)
            else:
                self._selector.unregister(key.fileobj)

    def _watch_memory(self) -> None:
        while not self._stopped.wait(_POLL_SECONDS):
            self._check_memory()

    def _check_memory(self) -> None:
        self._resident = _resident_bytes(self._child.pid)
        if self._resident > self._memory and not self.is_stopped:
            self.passed = self.passed or Limit.MEMORY
            self._kill()

    def _kill(self) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
            for pid in _members(self._child.pid):
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
        self._child.kill()


@contextmanager
def _guarding(leader: int) -> Iterator[None]:
    """Run a small process that kills the session of `leader` if we die."""
    command, null = ["/bin/sh", "-c", _GUARDIAN, "sh", str(leader)], subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=null, stderr=null, start_new_session=True
    ) as guardian:
        try:
            yield
        finally:
            guardian.kill()


def _members(leader: int) -> Iterator[int]:
    """Yield the processes of a session, if the system has /proc."""
    if sys.platform == "win32" or not _HAS_PROC:
        return
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with suppress(OSError):
            if os.getsid(pid) == leader:
                yield pid


def _resident_bytes(leader: int) -> int:
    """Return the resident memory of a session. Address space that is not in use does not count."""
    kilobytes = 0
    if _HAS_PROC:
        for pid in _members(leader):
            with suppress(OSError), open(f"/proc/{pid}/status", "rb") as status:
                kilobytes += sum(map(int, re.findall(rb"VmHWM:\s*(\d+)", status.read())))
    else:
        with suppress(OSError, subprocess.SubprocessError):
            listing = subprocess.check_output(["ps", "-A", "-o", "pgid=", "-o", "rss="], timeout=5)
            kilobytes = sum(map(int, re.findall(rb"(?m)^ *%d +(\d+)" % leader, listing)))
    return kilobytes << 10


class _Channel:
    """Our end of a pipe, which never blocks and which `select` accepts.

    Windows allows neither for a pipe. There a thread copies between the pipe and a socket.
    """

    def __init__(self, pipe: IO[bytes] | None, is_input: bool) -> None:
        self._file = cast(IO[bytes], pipe)
        if _CAN_SELECT_PIPES:
            os.set_blocking(self._file.fileno(), False)
            return
        ours, theirs = socket.socketpair()
        ours.setblocking(False)
        with ours, theirs:  # The files keep them open.
            near, far = (cast(IO[bytes], end.makefile("rwb", 0)) for end in (ours, theirs))
        ends = (far, self._file) if is_input else (self._file, far)
        threading.Thread(target=_copy, args=ends, daemon=True).start()
        self._file = near

    def __enter__(self) -> _Channel:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def fileno(self) -> int:
        return self._file.fileno()

    def read(self) -> bytes:
        with suppress(OSError):
            return self._file.read(_CHUNK) or b""
        return b""

    def write(self, data: bytes | memoryview) -> int:
        """Return how many bytes were written. If the reader has gone, all count as written."""
        with suppress(OSError):
            return self._file.write(data) or 0
        return len(data)

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _copy(source: IO[bytes], destination: IO[bytes]) -> None:
    with suppress(OSError, ValueError), source, destination:
        while data := source.read(_CHUNK):
            while data:
                data = data[destination.write(data) :]
