"""What is sent to a process pool gives the answers that it gives in the parent."""

import gc
import multiprocessing
import pickle
import sys
import weakref

import pytest

from compat import altered, bsd43, private_copy, v8
from support import run_python

PORT = r"""
from compat import altered, bsd43, bsd44

bsd43 = altered(bsd43, spellings={r"\d": "[0-9]"})
re_comp, re_exec = bsd43.re_comp, bsd43.re_exec

errors = []
bsd44.set_regerror(errors.append)
"""
MAIN = r"""
import io, multiprocessing, sys
from functools import partial
import compat, port
from compat import awklib, bsd44, freebsd, glibc, sysv, v8, yigit

def start():
    port.re_comp(r"^\d")

def search(re_comp, re_exec, pattern="x|y"):
    return re_comp(pattern), re_exec("y")

def with_the_ports(line):
    return port.re_exec(line)

def with_bsd44s(line):
    return bsd44.re_exec(line)

def search_with(matcher):
    return search(matcher.re_comp, matcher.re_exec)

def without_a_pattern(line):
    return freebsd.re_exec(line)

def with_its_own(pattern):
    return bool(freebsd.re_comp(pattern)), freebsd.re_exec("a")

def errors_of(regcomp):
    return regcomp("("), port.errors

def fields(getline):
    return getline(io.StringIO("a:b c")), awklib.NF

def error_of(function, *args):
    try:
        pool.apply(function, args)
    except RuntimeError as error:
        return str(error)

def check(function, *args):
    there = pool.apply(function, args)
    assert there == function(*args), (function, there)
    return there

if __name__ == "__main__":
    compat.re_comp("the pattern that a forked worker inherits")
    with multiprocessing.get_context(sys.argv[1]).Pool(1, start) as pool:
        # The worker's own calls
        assert pool.map(port.re_exec, ["1", "d"]) == [1, 0]
        assert "a Matcher" in error_of(without_a_pattern, "a")
        assert "a Matcher" in error_of(yigit.re_exec, "a")
        assert pool.map(with_its_own, ["(", "a"]) == [(True, -1), (False, 1)]

        # The current pattern
        local = compat.altered(compat, icase=True)
        for lib in compat, glibc, yigit, port, local:
            for pattern in "^From: ", "^To: ":
                lib.re_comp(pattern)
                assert pool.map(lib.re_exec, [pattern[1:], "x"]) == [1, 0]
        assert check(local.re_exec, "TO: ") == 1
        compat.re_comp("[")
        assert check(compat.re_exec, "To: ") == -1

        # The worker keeps its own pattern, or its lack of one.
        freebsd.re_comp("a"), port.re_comp("a")
        assert check(freebsd.re_comp, "") is None
        assert (check(port.re_exec, "a"), pool.apply(with_the_ports, ["1"])) == (1, 1)
        bsd44.re_comp("a")
        assert check(bsd44.re_exec, "a") == 1
        assert "a Matcher" in error_of(with_bsd44s, "a")
        for pattern in "b", "[", "b":
            compat.re_comp("y")
            check(search, compat.re_comp, compat.re_exec, pattern)

        # The other settings
        for lib in glibc, compat.private_copy(glibc):
            for syntax, found in (glibc.RE_SYNTAX_EGREP, 1), (0, 0):
                lib.re_set_syntax(syntax)
                assert check(search_with, lib.Matcher()) == (None, found)
                assert bool(check(lib.re_compile_pattern, "(", 1, lib.regex_t())) == found
                assert check(search, lib.re_comp, lib.re_exec) == (None, found)
        yigit.re_modw("-"), yigit.re_comp(r"\<\(b\)"), yigit.re_exec("a b")
        assert (check(yigit.re_subs, r"<\1>"), check(yigit.re_exec, "a-b")) == ("<b>", 0)
        sysv.locs = 0
        assert check(sysv.advance, "b", sysv.compile("a*")) == 0
        awklib.setfs("[: ]")
        assert check(fields, awklib.getline) == (0, 3)

        # The handler
        assert check(errors_of, bsd44.regcomp) == (None, ["unmatched ()"])
        v8.set_regerror(len)
        assert check(v8.regcomp, "(") is None
        v8.set_regerror(lambda message: None)
        assert "top level" in error_of(v8.regcomp, "(")
        assert check(partial(local.regexec, pool.apply(local.regcomp, ["a"])), "A") == 1

        # Nothing comes back.
        compat.re_comp("a")
        pool.apply(compat.re_comp, ["b"])
        assert pool.apply(max, [[local.re_comp]]) is local.re_comp
        assert compat.re_exec("a") == 1
    print("done")
"""


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_worker_answers_as_the_parent_does(tmp_path, method):
    (tmp_path / "port.py").write_text(PORT)
    (tmp_path / "main.py").write_text(MAIN)
    child = run_python("main.py", method, cwd=tmp_path)
    assert child.stdout == b"done\n", child.stderr.decode()


@pytest.mark.parametrize("make", [private_copy, lambda module: altered(module, icase=True)])
def test_in_one_process_a_function_unpickles_as_itself(make):
    for copy in make(v8), make(v8):
        for function in copy.regcomp, copy.set_regerror, copy.exit_regerror:
            assert pickle.loads(pickle.dumps(function)) is function


def test_unpickling_in_the_same_process_changes_no_state():
    bsd43.re_comp("a")
    stored = pickle.dumps(bsd43.re_exec)
    bsd43.re_comp("b")
    assert (pickle.loads(stored)("b"), bsd43.re_exec("b")) == (1, 1)


def test_pickling_keeps_no_copy_alive():
    lib, modules = private_copy(bsd43), {*sys.modules}
    pickle.loads(pickle.dumps([lib.re_comp, lib.re_exec, lib.Matcher()]))
    reference = weakref.ref(lib)
    del lib
    gc.collect()
    assert reference() is None
    assert not [name for name in {*sys.modules} - modules if name.startswith("compat")]


def test_other_builtins_pickle_as_before():
    assert pickle.loads(pickle.dumps([len, "ab".upper]))[1]() == "AB"
