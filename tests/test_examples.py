import os
import platform
import shutil
import subprocess

import pytest

from support import ROOT, run_python

EXAMPLES = ROOT / "examples"

LOG = b"""\
sd0a: hard error reading block 12
last message repeated 3 times
login(ttyp0): failed
mail: from=root to=root
mail: from=root to=roots
"""
LABELLED = b"""\
disk: sd0a: hard error reading block 12
login: login(ttyp0): failed
loop: mail: from=root to=root
other: mail: from=root to=roots
"""


def test_msgfilter():
    child = run_python(EXAMPLES / "msgfilter.py", EXAMPLES / "msgfilter.rules", stdin=LOG)
    assert (child.returncode, child.stdout) == (0, LABELLED)


@pytest.mark.plain_build
@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or not shutil.which("cc"), reason="needs re_comp and cc"
)
def test_the_c_original_of_msgfilter_prints_the_same(tmp_path):
    subprocess.run(["cc", "-o", tmp_path / "msgfilter", EXAMPLES / "msgfilter.c"], check=True)
    arguments = [tmp_path / "msgfilter", EXAMPLES / "msgfilter.rules"]
    assert subprocess.check_output(arguments, input=LOG) == LABELLED


def test_msgfilter_with_a_bad_rule(tmp_path):
    (tmp_path / "rules").write_text("disk\t[a\n")
    child = run_python(EXAMPLES / "msgfilter.py", tmp_path / "rules")
    assert (child.returncode, child.stderr) == (2, b"msgfilter: [a: missing ]\n")


@pytest.mark.parametrize(
    ("args", "output"),
    [
        (["([a-z]+)=([0-9]+)", r"\2=\1"], b"1=a bb=22\n"),
        (["([a-z]+)=([0-9]+)", r"\2=\1", "g"], b"1=a 22=bb\n"),
        (["^.", "<&>", "g"], b"<a>=1 bb=22\n"),
        (["x*", ".", "g"], b".a.=.1. .b.b.=.2.2\n"),
    ],
)
def test_subst(args, output):
    assert run_python(EXAMPLES / "subst.py", *args, stdin=b"a=1 bb=22\n").stdout == output


def test_subst_with_a_bad_pattern():
    child = run_python(EXAMPLES / "subst.py", "(", "")
    assert (child.returncode, child.stderr) == (2, b"subst: unmatched ()\n")


@pytest.mark.parametrize(
    ("command", "output"),
    [  # What ed_subst.c printed with the <regexp.h> of Solaris.
        ("s/x*/-/g", "-a-a-a- -a-=-1- -b-b-=-2-2-\n-a-b- -b-o-n-b-o-n-\n"),
        ("s/^a/<&>/g", "<a>aa a=1 bb=22\nxaxxb bonbon\n"),
        (r"s/\([a-z]*\)=\([0-9]\{1,\}\)/\2=\1/g", "aaa 1=a 22=bb\nxaxxb bonbon\n"),
        (r"s,\(...\)\1,\1\,,", "aaa a=1 bb=22\nxaxxb bon,\n"),
        ("s/a/b/", "baa a=1 bb=22\nxbxxb bonbon\n"),
    ],
)
def test_ed_subst(command, output):
    child = run_python(EXAMPLES / "ed_subst.py", command, stdin=b"aaa a=1 bb=22\nxaxxb bonbon\n")
    assert child.stdout.decode() == output


@pytest.mark.parametrize(("command", "code"), [("s/[a/b/", 49), ("s/a/b", 36), ("s//b/", 41)])
def test_ed_subst_with_a_bad_command(command, code):
    child = run_python(EXAMPLES / "ed_subst.py", command)
    assert (child.returncode, child.stderr.decode()) == (2, f"ed_subst: error {code}\n")


def test_qstring():
    child = run_python(EXAMPLES / "qstring.py", stdin=b'f("a b", x, "");\n"open\ng("c")\n')
    assert child.stdout == b'"a b"\n""\n"c"\n'


@pytest.mark.plain_build
@pytest.mark.skipif(os.name != "posix" or not shutil.which("cc"), reason="needs <regex.h> and cc")
@pytest.mark.parametrize("pattern", ["([a-z]+)=([[:digit:]]+)(px)?", "^.|b|bb=", "x*"])
def test_fields_prints_what_its_c_does(tmp_path, pattern):
    subprocess.run(["cc", "-o", tmp_path / "fields", EXAMPLES / "fields.c"], check=True)
    text = b"a=1px bb=22\n\nxx=3\n"
    printed = subprocess.check_output([tmp_path / "fields", pattern], input=text)
    assert run_python(EXAMPLES / "fields.py", pattern, stdin=text).stdout == printed != b""
