"""compat.conformance, as a user's own tests call it."""

import os
import sys
import threading
import time
from types import SimpleNamespace
from unittest import SkipTest

import pytest

from compat import bsd43, conformance, glibc, susv2, v8
from compat._tools.conform import in_process
from support import DATA, library


def case_of(source, name):
    return next(case for case in conformance.cases(source) if case.id == name)


@pytest.mark.once
@pytest.mark.parametrize("name", ["susv2", "v8", "posix", "awklib"])
@pytest.mark.slow
def test_our_modules_pass_and_keep_their_state(name):
    susv2.re_comp("kept")
    for case in conformance.cases(name):
        case.check(library(name), strict=True)
    assert [susv2.re_exec(text) for text in ("kept", "a")] == [1, 0]


def test_a_failure_shows_the_statement_the_calls_and_both_answers():
    clause = r"rule 1\.1.*A character that is not special matches itself"
    with pytest.raises(
        AssertionError, match="(?s)" + clause + r'.*re_comp\("a\+"\).*expected: 0\ngot: +1'
    ):
        case_of("re_comp", "susv2/1.1/plus/miss-1").check(glibc)


def test_only_strict_fails_a_reading_of_ours():
    def failures(strict):
        for case in conformance.cases("susv2")[::5]:
            try:
                case.check(bsd43, strict=strict)
            except AssertionError:
                yield case.id

    assert {*failures(strict=False)} < {*failures(strict=True)}


def test_an_exception_of_the_module_is_the_cause():
    module = SimpleNamespace(re_comp=lambda _: None, re_exec=lambda _: 1 // 0)
    with pytest.raises(AssertionError) as failure:
        case_of("susv2", "susv2/1.1/plus/miss-1").check(module)
    assert isinstance(failure.value.__cause__, ZeroDivisionError)


OUR_READING = case_of("susv2", "susv2/1.4.range/reversed")


@pytest.fixture
def can_fork(monkeypatch):
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    monkeypatch.setattr(threading, "active_count", lambda: 1)  # A plugin may have started one.


def with_re_comp(re_comp):
    return SimpleNamespace(re_comp=re_comp, re_exec=susv2.re_exec)


@pytest.mark.parametrize(
    ("re_comp", "words"),
    [(lambda _: [][0], "raised IndexError"), (lambda _: sys.exit("no"), "exited with status 1")],
)
def test_an_exception_is_no_other_reading(re_comp, words):
    OUR_READING.check(with_re_comp(lambda _: None))
    with pytest.raises(AssertionError, match=words):
        OUR_READING.check(with_re_comp(re_comp))


@pytest.mark.usefixtures("can_fork")
@pytest.mark.plain_build
@pytest.mark.parametrize(
    ("re_comp", "seconds", "words"),
    [
        (lambda _: os.abort(), 60, "crashed"),
        (lambda _: os._exit(0), 60, "exited with status 0"),
        (lambda _: time.sleep(600), 0.1, "gave no answer"),
    ],
)
def test_a_crash_or_a_hang_fails_the_case_and_spares_the_run(monkeypatch, re_comp, seconds, words):
    monkeypatch.setattr(in_process, "_CALL_SECONDS", seconds)
    with pytest.raises(AssertionError, match=words):
        OUR_READING.check(with_re_comp(re_comp))


@pytest.mark.usefixtures("can_fork")
@pytest.mark.plain_build
def test_the_calls_before_a_crash_are_made_here_once(capfd):
    patterns = []
    module = with_re_comp(lambda pattern: patterns.append(pattern) or print(pattern))
    module.re_exec = lambda _: os.abort()
    with pytest.raises(AssertionError, match=r're_exec\("a"\)\nexpected: 0\ngot: +crashed'):
        case_of("susv2", "susv2/1.1/plus/miss-1").check(module)
    assert (patterns, capfd.readouterr().out) == (["a+"], "a+\n")


def test_a_search_that_raises_has_not_missed():
    module = SimpleNamespace(regcomp=v8.regcomp, regexec=lambda *_: int("x"))
    with pytest.raises(AssertionError, match="raised ValueError"):
        case_of("v8", "v8/branches/two/miss-1").check(module)


def test_a_message_has_no_escape_characters():
    def re_comp(_):
        raise OSError("\x1b[2J")

    with pytest.raises(AssertionError, match=r"OSError: \\x1b\[2J"):
        OUR_READING.check(with_re_comp(re_comp))


def test_what_a_module_cannot_show_is_skipped():
    module = SimpleNamespace(regcomp=v8.regcomp, regexec=v8.regexec)
    with pytest.raises(SkipTest):
        case_of(DATA / "cases-format-1.json", "v8/own/sequence").check(module)
