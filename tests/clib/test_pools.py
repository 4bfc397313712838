"""Functions and matchers work in a process pool, also when its workers start afresh."""

import pickle

import pytest

from compat import altered, private_copy, v8
from support import run_python

PORT = r"""
from compat import altered, bsd43, glibc, private_copy

bsd43 = altered(bsd43, spellings={r"\d": "[0-9]"})
re_comp, re_exec = bsd43.re_comp, bsd43.re_exec
glibc = private_copy(glibc)
glibc.re_set_syntax(glibc.RE_SYNTAX_EGREP)
"""
MAIN = r"""
import multiprocessing
import compat, port

def start():
    port.re_comp(r"^\d")

if __name__ == "__main__":
    local = compat.altered(compat.v8, icase=True)
    matchers = compat.Matcher(), port.bsd43.Matcher(), port.glibc.Matcher()
    with multiprocessing.get_context("spawn").Pool(2, start) as pool:
        print(pool.map(port.re_exec, ["1", "d"]))
        print(pool.map(port.glibc.re_comp, ["("]))
        print(pool.starmap(local.regexec, [(pool.apply(local.regcomp, ["a"]), "A")]))
        for matcher, pattern in zip(matchers, ["[0-9]", r"\d", "1|2"]):
            matcher.re_comp(pattern)
            print(pool.map(matcher.re_exec, ["1", "d"]))
"""


def test_copies_and_matchers_under_spawn(tmp_path):
    (tmp_path / "port.py").write_text(PORT)
    (tmp_path / "main.py").write_text(MAIN)
    child = run_python("main.py", cwd=tmp_path)
    expected = ["[1, 0]", r"['Unmatched ( or \\(']", "[1]", "[1, 0]", "[1, 0]", "[1, 0]"]
    assert child.stdout.decode().splitlines() == expected, child.stderr


@pytest.mark.parametrize("make", [private_copy, lambda module: altered(module, icase=True)])
def test_in_one_process_a_function_unpickles_as_itself(make):
    for copy in make(v8), make(v8):
        for function in copy.regcomp, copy.set_regerror, copy.exit_regerror:
            assert pickle.loads(pickle.dumps(function)) is function
