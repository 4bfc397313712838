"""A child process ends with its parent, and is charged only for its own time and memory."""

import io
import os
import signal
import socket
import subprocess
import sys
from contextlib import closing

import pytest

from compat._tools import process
from compat._tools.process import MEGABYTE, Limit, Process

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")
posix = pytest.mark.skipif(os.name != "posix", reason="Windows starts a child suspended")
PATIENCE = 60

# This connects to the test, which sees the connection close when the process ends.
CONNECT = "import socket, sys; socket.create_connection(('127.0.0.1', int(sys.argv[1]))).recv(1)"
START = "import subprocess, sys; child = subprocess.Popen([sys.executable, '-c', *sys.argv[1:]])"
WAIT = START + "; child.wait()"
PARENT = """
import sys
from compat._tools.process import Process, unwinding_on_signals
with unwinding_on_signals():
    Process([sys.executable, "-c", *sys.argv[1:]], 0, 100).wait(600)
"""
# This stalls the parent as soon as its child exists, as a busy machine can.
STALL = """
import subprocess, time
class Popen(subprocess.Popen):
    def __init__(self, command, **options):
        super().__init__(command, **options)
        if command[0] != "/bin/sh":
            time.sleep(600)
subprocess.Popen = Popen
"""


def python(*arguments):
    return [sys.executable, "-c", *map(str, arguments)]


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(PATIENCE)
        yield listening


def port_of(server):
    return str(server.getsockname()[1])


def is_closed(connection):
    connection.settimeout(PATIENCE)
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


@pytest.mark.parametrize(
    "prelude", ["", pytest.param(STALL, marks=posix)], ids=["running", "starting"]
)
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_grandchild_ends_with_the_parent(server, prelude, ending):
    parent = subprocess.Popen(python(prelude + PARENT, WAIT, CONNECT, port_of(server)))
    with parent, server.accept()[0] as connection:
        getattr(parent, ending)()
        assert is_closed(connection)


@linux
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_so_does_one_in_a_process_group_of_its_own(server, ending):
    grandchild = "import os; os.setpgid(0, 0);" + CONNECT  # as timeout(1) does
    parent = subprocess.Popen(python(PARENT, WAIT, grandchild, port_of(server)))
    with parent, server.accept()[0] as connection:
        getattr(parent, ending)()
        assert is_closed(connection)


def test_a_signal_that_arrives_during_a_finalizer_is_not_lost():
    code = """
import signal, time
from compat._tools.process import unwinding_on_signals
class Garbage:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
with unwinding_on_signals():
    Garbage()
    for _ in range(2000):
        time.sleep(0.01)
"""
    assert subprocess.run(python(code)).returncode == 128 + signal.SIGTERM


def test_closing_ends_a_grandchild_that_shares_the_pipes(server):
    child = Process(python(WAIT, CONNECT, port_of(server)), 0, 100)
    with server.accept()[0] as connection:
        child.close()
        assert is_closed(connection)


@linux
def test_no_signal_is_sent_to_a_process_that_has_been_reaped(monkeypatch):
    existed = []
    monkeypatch.setattr(os, "killpg", lambda pid, _: existed.append(os.path.exists(f"/proc/{pid}")))
    with closing(Process(["sh", "-c", "exit 7"], 100 * MEGABYTE, 100)) as child:
        child.wait(PATIENCE)
    assert (child.status, {*existed}) == (7, {True})


@linux
def test_memory_is_limited_where_the_system_reports_no_peak(monkeypatch):
    def open_without_the_peak(path, mode):
        with open(path, mode) as file:
            return io.BytesIO(b"".join(line for line in file if b"VmHWM" not in line))

    monkeypatch.setattr(process, "open", open_without_the_peak, raising=False)
    code = "import time; data = b'x' * (200 << 20); time.sleep(20)"
    with closing(Process(python(code), 90 * MEGABYTE, 100)) as child:
        child.wait(PATIENCE)
    assert child.passed is Limit.MEMORY


def test_a_child_that_never_answers_passes_the_time_limit():
    with closing(Process(python("input(); input()"), 0, 100)) as child:
        assert (child.exchange(b"\n", 0.1), child.passed) == (b"", Limit.TIME)


def test_time_while_the_parent_is_suspended_does_not_count(monkeypatch):
    now, readings = process.time.monotonic, iter([0, 0])
    monkeypatch.setattr(process.time, "monotonic", lambda: now() + next(readings, 3600))
    # The request takes many polls to send, so the child cannot answer while we are away.
    with closing(Process(python("print(len(input()))"), 0, 100)) as child:
        assert child.exchange(b"x" * 999_999 + b"\n", PATIENCE).strip() == b"999999"


@linux
@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/proc/self/schedstat"), reason="needs schedstat")
def test_time_that_a_child_waits_for_a_processor_does_not_count():
    code = """
import os, time
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
if not os.fork():
    while True: pass  # This rival leaves it a tenth of the processor.
print(input(), flush=True)
os.nice(10)
input()
end = time.process_time() + 0.15
while time.process_time() < end: pass
print("done", flush=True)
"""
    with closing(Process(python(code), 0, 100)) as child:
        child.exchange(b"\n", PATIENCE)
        assert child.exchange(b"\n", 1) == b"done\n"
