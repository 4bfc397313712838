"""An option that writes a file destroys nothing."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from compat._tools.cli import output_files
from support import DATA, python_command

posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell and links")
ONE_CASE = "conform", "--interface", "susv2", "--case", "susv2/1.1/digit/match-1"
PORT = "open('started', 'w').close()\nfrom compat import re_comp, re_exec\n"


@pytest.mark.parametrize("option", ["--json", "--junit"])
def test_an_empty_file_or_an_earlier_report_is_replaced(command, option):
    Path("out").touch()
    assert command(*ONE_CASE, option, "out").status == 0
    first = Path("out").read_text()
    assert command(*ONE_CASE, option, "out", "--case", "*/digit/*").status == 0
    assert len(Path("out").read_text()) > len(first) > 0
    assert os.listdir() == ["out"]


@pytest.mark.parametrize(
    ("option", "contents"),
    [
        ("--json", "int main() {}\n"),
        ("--json", '{"format": 1, "interface": "v8", "clauses": []}'),
        ("--json", "JUNIT"),
        ("--json", "JSON and my notes"),
        ("--junit", "JSON"),
        ("--junit", '<?xml version="1.0"?><testsuites name="pytest tests"></testsuites>'),
    ],
)
def test_any_other_file_is_refused_before_the_run(command, option, contents):
    for name in "JSON", "JUNIT":
        if contents.startswith(name):
            contents = command(*ONE_CASE, f"--{name.lower()}").out + contents.removeprefix(name)
    Path("port.py").write_text(PORT)
    Path("kept").write_text(contents)
    status, out, err = command(*ONE_CASE, "--module", "port", option, "kept")
    assert (status, out, "cannot write kept: it exists, and is not a J" in err) == (2, "", True)
    assert (Path("kept").read_text(), Path("started").exists()) == (contents, False)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (["--spec", "a.json", "--interface", "v8"], "a.json"),
        (["--module", "port.py"], "./port.py"),
        (["--expect-failures", "empty"], "empty"),
        (["--command", python_command("port.py", "empty")], "empty"),
    ],
)
def test_an_input_is_not_replaced(command, options, name):
    shutil.copy(DATA / "cases-format-1.json", "a.json")
    Path("port.py").write_text(PORT)
    Path("empty").touch()
    before = Path(name).read_bytes()
    status, _, err = command(*ONE_CASE, *options, "--json", name)
    assert (status, "one of the inputs" in err, Path(name).read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--json", "."], "it is a folder"),
        (["--json", ""], "it is a folder"),
        (["--json", "missing/out"], "its folder does not exist"),
        (["--json", "out", "--junit", "./out"], "cannot share"),
    ],
)
def test_a_place_that_cannot_take_the_report(command, options, message):
    status, out, err = command(*ONE_CASE, *options)
    assert (status, out, message in err, os.listdir()) == (2, "", True, [])


def test_a_failed_write_leaves_the_old_file_whole(command):
    def pieces():
        yield "{"
        raise OSError(errno.ENOSPC, "No space left on device")

    command(*ONE_CASE, "--json", "out")
    before = Path("out").read_bytes()
    with pytest.raises(OSError, match="No space left on device: 'out'"):
        output_files.write(Path("out"), output_files.JSON_REPORT, pieces())
    assert (Path("out").read_bytes(), os.listdir()) == (before, ["out"])


def test_a_file_that_appears_during_the_run_is_kept(command):
    Path("port.py").write_text(PORT + "def re_exec(s): return open('out', 'w').write('x')")
    assert command(*ONE_CASE, "--module", "port", "--json", "out").status == 2
    assert Path("out").read_text() == "x"


@posix
def test_a_link_and_the_permissions_are_kept(command):
    Path("real").touch(0o600)
    Path("link").symlink_to("real")
    assert command(*ONE_CASE, "--json", "link").status == 0
    assert (Path("link").is_symlink(), Path("real").stat().st_mode & 0o777) == (True, 0o600)
    assert json.loads(Path("real").read_text())["passed"] == 1


@posix
@pytest.mark.parametrize(
    "redirection",
    ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/5 5>> log", "/dev/stdout | cat >> log"],
)
def test_an_open_stream_is_continued(tmp_path, redirection):
    (tmp_path / "log").write_text("earlier\n")
    ours = [sys.executable, "-m", "compat", *ONE_CASE]
    line = f'"$@" --junit /dev/null --json {redirection}'
    subprocess.run(["sh", "-c", line, "sh", *ours], cwd=tmp_path, check=True, capture_output=True)
    log = (tmp_path / "log").read_text()
    assert (log[:8], json.loads(log[log.index("{") :])["passed"]) == ("earlier\n", 1)
