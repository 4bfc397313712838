"""Test how the package chooses its backend."""

import os

import pytest

from support import BACKENDS, run_python

SHOW = "import compat; print(compat.ENGINE, compat.re_comp('a'), compat.re_exec('a'))"
WITHOUT_EXTENSION = "import sys; sys.modules['compat._engine._native'] = None; "


def start(setting, prelude=""):
    return run_python("-c", prelude + SHOW, env={**os.environ, "REGEXP_COMPAT_ENGINE": setting})


@pytest.mark.parametrize("engine", BACKENDS)
def test_the_variable_forces_an_engine(engine):
    assert start(engine).stdout.split() == [engine.encode(), b"None", b"1"]


def test_the_default_is_the_fastest_that_is_there():
    assert start("").stdout.startswith(b"native" if "native" in BACKENDS else b"python")
    assert start("", WITHOUT_EXTENSION).stdout.split() == [b"python", b"None", b"1"]


def test_forcing_a_missing_extension_fails_loudly():
    assert b"the C extension cannot be loaded" in start("native", WITHOUT_EXTENSION).stderr


def test_a_misspelt_engine():
    assert b"must be 'native' or 'python', not 'fast'" in start("fast").stderr


def test_a_free_threaded_python_keeps_its_gil_off():
    free = "import sys; sys._is_gil_enabled = lambda: False; "
    assert start("", free).stdout.split() == [b"python", b"None", b"1"]
    assert b"the C extension cannot be loaded" in start("native", free).stderr


SUBINTERPRETER = r"""
import _testcapi, compat
compat.set_match_limits(steps=1000)
inner = "import compat; assert compat.set_match_limits(steps=10**9)[0] == 30_000_000"
assert _testcapi.run_in_subinterp(inner) == 0
compat.re_comp(r"^\(a*\)\(a*\)\(a*\)\1\2\3$")
compat.re_exec("a" * 101)
"""


def test_a_subinterpreter_has_limits_of_its_own():
    pytest.importorskip("_testcapi")
    assert b"took over 1000 steps" in run_python("-c", SUBINTERPRETER).stderr
