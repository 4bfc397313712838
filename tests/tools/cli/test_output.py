"""Output is written whole, or the command fails and says why."""

import errno
import io
import os
import subprocess
import sys

import pytest

from compat._tools.cli.main import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a shell and terminals")
OURS = [sys.executable, "-m", "compat"]


def shell(line, folder):
    """In the line, "$@" is the command."""
    return subprocess.run(
        ["sh", "-c", line, "sh", *OURS], cwd=folder, capture_output=True, timeout=60
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_short_write(tmp_path, unbuffered):
    (tmp_path / "in").write_text("a line\n" * 6000)
    child = shell(f'ulimit -f 10; PYTHONUNBUFFERED={unbuffered} "$@" grep a in > out', tmp_path)
    assert (child.returncode, child.stderr) == (2, b"regexp-compat: write error: File too large\n")


def test_the_input_is_also_the_output(tmp_path):
    (tmp_path / "f").write_text("a\n")
    child = shell('ulimit -f 100; "$@" grep a f >> f', tmp_path)
    assert (child.returncode, (tmp_path / "f").read_text()) == (2, "a\n")
    assert b"f: input file is also the output" in child.stderr


@pytest.mark.parametrize("line", ["grep a f", "explain a", "translate a", "scan f"])
def test_standard_output_is_closed(tmp_path, line):
    (tmp_path / "f").write_text("a\n")
    child = shell(f'"$@" {line} >&-', tmp_path)
    assert (child.returncode, child.stderr) == (2, b"regexp-compat: standard output is closed\n")


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 2)])
def test_on_windows_a_closed_pipe_can_be_einval(monkeypatch, platform, status):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(Closed()))
        patch.setattr(sys, "platform", platform)
        assert main(["translate", "a"]) == status


@pytest.mark.parametrize(
    ("flags", "contents", "shown"),
    [
        ([], b"a\x1b[2J\0\n", b"Binary file f matches\r\n"),
        ([], b"a\x0e\n", b"Binary file f matches\r\n"),
        (["-a"], b"a\0\n", b"a\0\r\n"),
        (["-c"], b"a\0\n", b"1\r\n"),
        (["--color"], b"a\n", b"\x1b[01;31m\x1b[Ka\x1b[m\x1b[K\r\n"),
    ],
)
def test_on_a_terminal(tmp_path, flags, contents, shown):
    (tmp_path / "f").write_bytes(contents)
    ours, theirs = os.openpty()
    try:
        arguments = [*OURS, "grep", "--bytes", *flags, "a", "f"]
        environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
        subprocess.run(arguments, cwd=tmp_path, stdout=theirs, env=environment, check=True)
        os.write(theirs, b"!")
        received = b""
        while not received.endswith(b"!"):
            received += os.read(ours, 1000)
    finally:
        os.close(ours), os.close(theirs)
    assert received == shown + b"!"
