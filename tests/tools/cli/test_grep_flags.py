"""Each flag beside GNU grep, on patterns that both read alike."""

import os
import shutil
import subprocess

import pytest

FILES = {
    "one": "Alpha beta\ngamma\n\n-x alpha alpha\nabab\n",
    "two": "BETA\nno last newline, alpha",
    "sub/three": "delta\naAbB\n",
    "patterns": "gamma\n^d\n",
    "none": "",
}
COMMANDS = [
    *(
        f"-{flags} {pattern} one two"
        for flags in [*"ioqlcnvH", "on", "oi", "vc", "vl", "ov", "cl", "-no-filename"]
        for pattern in ("alpha", "a*", "zebra")
    ),
    *(f"--color=always {rest}" for rest in ("-n al* one two", "-oi b one", "-c a one two")),
    *("--color=always -vn a one", "--color=always -l a one", "--color a one", "-H a one"),
    *("-e -x one", "-e beta -e gamma -o one", "-ie BETA one", "-f patterns one sub/three"),
    *("-f none one", "-vf none one", "-f patterns -e abab one", "-oe a -e alp one"),
    *("-r delta", "-rn a sub", "-r a one", "-r --no-filename a sub", "a sub one"),
    *("--cou --inv a one", "--c a one", "--co a one", "--i a one", "--only --reg=a. one"),
    *("-on a. one two", "--color=always -on a one", "-vn a one two", r"-on \(.b\)\1 one"),
    *("-q a missing one", "-l a missing one", r"-i \(a\)\1 sub/three", "-i [^a-z] sub/three"),
]


def has_gnu_grep():
    return shutil.which("grep") and b"GNU grep" in subprocess.getoutput("grep -V").encode()


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "sub").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.skipif(not has_gnu_grep(), reason="needs GNU grep")
@pytest.mark.parametrize("line", COMMANDS)
def test_the_same_as_gnu_grep(command, line):
    clean = {"PATH": os.environ["PATH"], "LC_ALL": "C"}
    theirs = subprocess.run(["grep", *line.split()], capture_output=True, text=True, env=clean)
    assert command("grep", *line.split())[:2] == (theirs.returncode, theirs.stdout)


@pytest.mark.parametrize(
    "dialect", ["susv2", "bsd43", "glibc", "yigit", "sysv", "libgen", "v8", "bsd44", "awklib"]
)
def test_in_every_dialect(command, dialect):
    outcome = command("grep", "-d", dialect, "-ino", "-e", "^[a-b]L.", "-e", "TA$", "one")
    assert outcome == (0, "1:Alp\n1:ta\n", "")


def test_a_match_is_the_one_that_the_library_reported(command):
    parts = [command("grep", "-od", name, "^a|^ab", "one").out for name in ("v8", "awklib")]
    assert parts == ["a\n", "ab\n"]


def test_a_file_of_patterns_that_is_not_utf_8(command, tmp_path):
    (tmp_path / "latin").write_bytes(b"caf\xe9\n")
    assert "latin: not UTF-8" in command("grep", "-f", "latin", "one").err
    assert command("grep", "--encoding", "latin-1", "-f", "latin", "latin") == (0, "caf\xe9\n", "")
