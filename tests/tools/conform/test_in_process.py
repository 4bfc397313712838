"""compat.conformance, as a user's own tests call it."""

from types import SimpleNamespace
from unittest import SkipTest

import pytest

from compat import bsd43, conformance, glibc, susv2, v8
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


def test_a_failure_shows_the_calls_and_both_answers():
    with pytest.raises(AssertionError, match=r'(?s)re_comp\("a\+"\).*expected: 0\ngot: +1'):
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


def test_what_a_module_cannot_show_is_skipped():
    module = SimpleNamespace(regcomp=v8.regcomp, regexec=v8.regexec)
    with pytest.raises(SkipTest):
        case_of(DATA / "cases-format-1.json", "v8/own/sequence").check(module)
