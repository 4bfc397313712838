"""Run a child process so that an accident in it cannot exhaust the machine.

Its time, its resident memory and the output that we keep are all bounded, and it ends when we
do. This is not a sandbox. docs/limits.md says what applies on each platform.
"""

from __future__ import annotations

import _thread
import ctypes
import os
import re
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum, auto
from functools import partial
from typing import IO, TypeAlias, cast

MEGABYTE = 1 << 20
_CAN_SELECT_PIPES = _HAS_SESSIONS = sys.platform != "win32"
_HAS_PROC = os.path.exists("/proc/self/status")
_POLL_SECONDS = 0.02 if _HAS_PROC else 0.25  # Without /proc, each measurement runs ps.
_SUSPENSION_SECONDS = 1  # A poll that takes this long was interrupted, as by Ctrl-Z.
_REDELIVERY_SECONDS = 0.1
_CHUNK = 1 << 16
_LONGEST_LINE = 1 << 24
# A call that grows by this share of the limit gets more time, so that it is not taken for a hang.
_GROWTH_SHARE = 1 / 32
# The guardian reads the session's id from a pipe, and kills the session when the pipe closes.
# The system closes it however we end, even by SIGKILL.
_GUARDIAN = """
read session || exit
read _
kill -s KILL -- "-$session"
for file in /proc/[0-9]*/stat; do
    read -r line < "$file" && set -- ${line##*) } && [ "$4" = "$session" ] &&
        kill -s KILL "${line%% *}"
done
"""
_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]

_Start: TypeAlias = "Callable[..., subprocess.Popen[bytes]]"
# A child, and a function that kills it with all that it started.
_Family: TypeAlias = "tuple[subprocess.Popen[bytes], Callable[[], object]]"


class Limit(Enum):
    """A limit that a child has passed."""

    TIME = auto()
    MEMORY = auto()


class _Signalled(SystemExit):
    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.number = number


def _unwind(number: int, _frame: object) -> None:
    raise _Signalled(number)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Turn SIGTERM and its like into SystemExit, so that temporary files are removed."""
    can_handle = threading.current_thread() is threading.main_thread()
    fatal = [n for n in _ENDING_SIGNALS if can_handle and signal.getsignal(n) is signal.SIG_DFL]
    usual_hook = sys.unraisablehook

    def redeliver(lost: sys.UnraisableHookArgs) -> None:
        """Repeat a signal that arrived during a finalizer, where Python discards exceptions."""
        if isinstance(lost.exc_value, (_Signalled, KeyboardInterrupt)):
            number = getattr(lost.exc_value, "number", signal.SIGINT)
            threading.Timer(_REDELIVERY_SECONDS, _thread.interrupt_main, [number]).start()
        else:
            usual_hook(lost)

    sys.unraisablehook = redeliver
    for number in fatal:
        signal.signal(number, _unwind)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        sys.unraisablehook = usual_hook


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
    """A child that ends when we do. `memory` is its limit in bytes, or 0 for none.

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
        self.is_stopped = False
        start = partial(
            cast(_Start, subprocess.Popen),
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if merges_output else subprocess.PIPE,
            env=env,
        )
        with ExitStack() as pipes, ExitStack() as running:
            child, self._kill = running.enter_context(_contained(start))
            self._child = child
            self._selector = pipes.enter_context(selectors.DefaultSelector())
            self._stdin = pipes.enter_context(_Channel(child.stdin, is_input=True))
            streams = [(child.stdout, self._output.add if merges_output else self._received.extend)]
            for stream, keep in [*streams, (child.stderr, self._output.add)]:
                if stream:
                    channel = pipes.enter_context(_Channel(stream, is_input=False))
                    self._selector.register(channel, selectors.EVENT_READ, keep)
            if memory and _HAS_SESSIONS:
                running.enter_context(_repeating(self._check_memory))
            self._pipes, self._running = pipes.pop_all(), running.pop_all()

    @property
    def status(self) -> int | None:
        """The exit status, once `exchange`, `wait` or `close` has seen the child end."""
        return self._child.returncode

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
        is_long = time.monotonic() - started > _POLL_SECONDS / 4
        if self._memory and _HAS_PROC and is_long and self.status is None:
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
        self.is_stopped = True
        with self._pipes:
            self._running.close()

    def _until_it_ends(self, timeout: float) -> Iterator[None]:
        """Yield while the child runs. Its pipes cannot tell, since its own children share them."""
        left, resident, queued = timeout, self._resident, None
        while not self.passed and not _has_exited(self._child):
            started = time.monotonic()
            yield  # The pipes are read once more after the time is up.
            if left < 0:
                if self._resident - resident <= _GROWTH_SHARE * self._memory:
                    self.passed = Limit.TIME
                    break
                left, resident = timeout, self._resident
            # The child is not charged for time when we were suspended, or the machine was busy.
            elapsed = time.monotonic() - started
            before, queued = queued, _seconds_queued(self._child.pid)
            left -= elapsed if elapsed < _SUSPENSION_SECONDS else 0
            left += 0 if before is None else queued - before
        self._running.close()
        for _ in range(16):  # This is more than its pipes can contain.
            self._read(0 if _CAN_SELECT_PIPES else _POLL_SECONDS / 16)

    def _read(self, timeout: float) -> None:
        if not self._selector.get_map():
            time.sleep(min(timeout, 0.001))  # It has closed its pipes, and is probably exiting.
            return
        for key, _ in self._selector.select(timeout):
            if data := cast(_Channel, key.fileobj).read():
                key.data(data)
            else:
                self._selector.unregister(key.fileobj)

    def _check_memory(self) -> None:
        self._resident = _resident_bytes(self._child.pid)
        if self._resident > self._memory:
            self.passed = self.passed or Limit.MEMORY
            self._kill()


@contextmanager
def _repeating(check: Callable[[], None]) -> Iterator[None]:
    """Call a function at short intervals, in a thread that has ended when the block is left."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(_POLL_SECONDS):
            check()

    thread = threading.Thread(target=repeat, daemon=True)
    try:
        thread.start()
        yield
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


if sys.platform == "win32":
    _CREATE_SUSPENDED, _EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 0x4, 9, 0x2000

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are used."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("others", ctypes.c_size_t * (15 if sys.maxsize > 1 << 32 else 23)),
        )

    @contextmanager
    def _contained(start: _Start) -> Iterator[_Family]:
        """Start a child in a job object, whose processes the system kills when we end."""
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(_checked(kernel.CreateJobObjectW(None, None)))
        with ExitStack() as cleanup:
            cleanup.callback(kernel.CloseHandle, job)
            limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
            arguments = _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            _checked(kernel.SetInformationJobObject(job, *arguments))
            # It must not start children of its own before it is in the job.
            child = start(creationflags=_CREATE_SUSPENDED)
            kill = partial(kernel.TerminateJobObject, job, 1)
            for step in child.wait, child.kill, kill:
                cleanup.callback(step)
            handle = ctypes.c_void_p(child._handle)  # type: ignore[attr-defined]
            _checked(kernel.AssignProcessToJobObject(job, handle))
            ctypes.WinDLL("ntdll").NtResumeProcess(handle)
            yield child, kill

    def _checked(result: int) -> int:
        if not result:
            raise ctypes.WinError(ctypes.get_last_error())
        return result

else:

    @contextmanager
    def _contained(start: _Start) -> Iterator[_Family]:
        """Start a child in a new session, which a guardian process kills when we end."""
        command, null = ["/bin/sh", "-c", _GUARDIAN], subprocess.DEVNULL
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=null, stderr=null, start_new_session=True
        ) as guardian:
            pipe = cast(IO[bytes], guardian.stdin).fileno()
            try:
                # The child names itself before it runs the command, so it is never unguarded.
                child = start(
                    start_new_session=True, preexec_fn=lambda: os.write(pipe, b"%d\n" % os.getpid())
                )
            except OSError:
                guardian.kill()
                raise
            try:
                yield child, partial(_kill_session, child.pid)
            finally:
                _kill_session(child.pid)
                guardian.kill()
                child.wait()  # This comes last, since it frees the id for another process.

    def _kill_session(leader: int) -> None:
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
        for pid in _members(leader):
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)


def _has_exited(child: subprocess.Popen[bytes]) -> bool:
    """Return whether the child has exited. Where the system allows, leave it unreaped."""
    if sys.platform != "win32" and hasattr(os, "waitid") and child.returncode is None:
        with suppress(ChildProcessError):  # It is reaped at once if SIGCHLD is ignored.
            return bool(os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))
    return child.poll() is not None


def _seconds_queued(pid: int) -> float:
    """Return how long a process has waited for a processor, or 0 if the system does not say."""
    with suppress(OSError), open(f"/proc/{pid}/schedstat", "rb") as statistics:
        return int(statistics.read().split()[1]) / 1e9
    return 0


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
                # The peak shows what was freed since the last look, but gVisor does not have it.
                sizes = re.findall(rb"Vm(?:HWM|RSS):\s*(\d+)", status.read())
                kilobytes += max(map(int, sizes), default=0)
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
