"""private_copy and isolated, and variables that a program sets."""

import gc
import pickle
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import compat
from compat import awklib, bsd44, glibc, libgen, posix, regexpr, susv2, sysv, v8, yigit
from compat._base.catalog import LIBRARIES
from support import library


def where_it_matches(lib, pattern, subject):
    """By way of whatever state the module has."""
    if hasattr(lib, "re_comp"):
        assert lib.re_comp(pattern) is None
        return subject.find(pattern) if lib.re_exec(subject) == 1 else None
    if hasattr(lib, "step"):
        return lib.step(subject, lib.compile(pattern)) and lib.loc1
    if hasattr(lib, "regcmp"):
        return lib.regex(lib.regcmp(pattern), subject) and lib.loc1
    if hasattr(lib, "makepat"):
        return lib.match(subject, pattern) and subject.find(pattern) + lib.RLENGTH - len(pattern)
    if hasattr(lib, "regex_t"):
        preg, pmatch = lib.regex_t(), []
        return (
            lib.regcomp(preg, pattern) or lib.regexec(preg, subject, 1, pmatch) or pmatch[0].rm_so
        )
    return lib.regexec(prog := lib.regcomp(pattern), subject) and prog.startp[0]


@pytest.mark.parametrize("name", LIBRARIES)
def test_threads_with_a_copy_each(name, effort):
    def answers(number):
        lib, pattern = compat.private_copy(library(name)), str(number) * number
        subject = "-" * number + pattern
        return {where_it_matches(lib, pattern, subject) for _ in range(2000 * effort)}

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [*pool.map(answers, range(1, 5))] == [{1}, {2}, {3}, {4}]
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_copy_has_the_same_names_and_is_freed(name):
    class Witness:
        pass

    lib = compat.private_copy(library(name))
    assert where_it_matches(lib, "b", "ab") == 1
    assert all(hasattr(lib, public) for public in library(name).__all__)
    lib.witness = Witness()  # It lives as long as anything holds the copy's variables.
    witness = weakref.ref(lib.witness)
    del lib
    gc.collect()
    assert witness() is None


@pytest.mark.parametrize("module", [compat, v8, bsd44])
def test_a_copy_has_its_own_handler(module):
    lib, messages = compat.private_copy(module), []
    lib.set_regerror(messages.append)
    assert (lib.regcomp("("), messages) == (None, ["unmatched ()"])
    with pytest.raises(compat.RegexpError):
        module.regcomp("(")


def test_a_copy_of_the_package_has_compile():
    assert compat.private_copy(compat).compile("b").search("ab").span() == (1, 2)


def test_a_copy_starts_afresh():
    glibc.re_set_syntax(glibc.RE_SYNTAX_EGREP), glibc.re_comp("a"), yigit.re_modw("-")
    lib, words = compat.private_copy(glibc), compat.private_copy(yigit)
    assert (lib.re_exec("a"), lib.re_set_syntax(0)) == (-1, 0)
    assert (words.re_comp(r"\<b"), words.re_exec("a-b")) == (None, 1)


def test_the_patterns_of_a_copy_pickle_as_the_modules_do():
    def compiled(get):
        get(posix).regcomp(preg := get(posix).regex_t(), "a")
        steps = [get(module).compile("a") for module in (sysv, regexpr)]
        return [
            preg,
            *steps,
            get(v8).regcomp("a"),
            get(libgen).regcmp("a"),
            get(awklib).makepat("a"),
        ]

    assert pickle.dumps(compiled(compat.private_copy)) == pickle.dumps(
        compiled(lambda module: module)
    )


@pytest.mark.parametrize("other", [sys, "compat.v8", None])
def test_only_a_library_can_be_copied(other):
    with pytest.raises(TypeError, match="a library's module"):
        compat.private_copy(other)


def test_isolated_puts_everything_back_even_after_an_error():
    def state():
        handler, syntax = v8.set_regerror(None), glibc.re_set_syntax(0)
        v8.set_regerror(handler), glibc.re_set_syntax(syntax)
        return [
            *(handler, syntax, compat.set_match_limits(), susv2.re_exec("1"), yigit.re_exec("a-1")),
            *(sysv.locs, sysv.loc1, sysv.braslist[0], regexpr.regerrno, libgen.loc1, awklib.FS),
        ]

    def change():
        v8.set_regerror(print), glibc.re_set_syntax(1), compat.set_match_limits(steps=5)
        susv2.re_comp("2"), yigit.re_modw("-"), yigit.re_comp(r"\<1"), awklib.setfs(":")
        sysv.step("--a", sysv.compile(r"\(a\)")), libgen.regex(libgen.regcmp("a"), "-" * 77 + "a")
        sysv.locs, regexpr.regerrno = 0, 49
        assert all(now != then for now, then in zip(state(), before, strict=True))
        raise KeyError

    susv2.re_comp("1"), yigit.re_comp(r"\<1"), sysv.step("a", sysv.compile(r"\(a\)"))
    before = state()
    with pytest.raises(KeyError), compat.isolated():
        change()
    assert state() == before
    assert (yigit.re_comp(r"\<1"), yigit.re_exec("a-1")) == (None, 1)


@pytest.mark.parametrize("module", [sysv, regexpr])
def test_step_fills_a_list_that_the_program_has_set(module):
    module.braslist = own = [None] * 9
    assert (module.step("ab", module.compile(r"\(b\)")), own[0]) == (1, 1)


def test_both_names_of_loc1_follow_a_miss():
    compiled = libgen.regcmp("b")
    libgen.regex(compiled, "ab")
    libgen.loc1 = None
    libgen.regex(compiled, "a")
    assert (libgen.loc1, getattr(libgen, "__loc1")) == (None, None)


def test_a_matcher_and_an_expbuf_show_their_pattern():
    matcher = susv2.Matcher()
    assert matcher.pattern is None
    matcher.re_comp("ab*")
    assert (matcher.pattern, "'ab*'" in repr(matcher)) == ("ab*", True)
    assert sysv.compile("ab*/x", eof="/").pattern == regexpr.compile("ab*").pattern == "ab*"
