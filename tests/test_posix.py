"""The conventions of POSIX's calls. Its language is in spec/posix.json and the recordings."""

import pytest

import compat
from compat import glibc, posix
from compat.posix import regmatch_t

both = pytest.mark.parametrize("lib", [posix, glibc], ids=["posix", "glibc"])


def compiled(lib, pattern, cflags=0):
    preg = lib.regex_t()
    assert lib.regcomp(preg, pattern, lib.REG_EXTENDED | cflags) == 0
    return preg


@both
def test_pmatch_is_filled_in_place_and_extended(lib, cast):
    first = regmatch_t()
    pmatch = [first]
    assert lib.regexec(compiled(lib, cast("(x)?(b)")), cast("ab"), 4, pmatch) == 0
    assert pmatch == [regmatch_t(1, 2), regmatch_t(), regmatch_t(1, 2), regmatch_t()]
    assert pmatch[0] is first


@both
def test_a_miss_and_nosub_leave_pmatch_alone(lib):
    pmatch = [regmatch_t(7, 8)]
    assert lib.regexec(compiled(lib, "b"), "a", 1, pmatch) == lib.REG_NOMATCH
    assert lib.regexec(compiled(lib, "a", lib.REG_NOSUB), "a", 1, pmatch) == 0
    assert pmatch == [regmatch_t(7, 8)]


@both
def test_start_is_a_pointer_whose_offsets_count_from_the_object(lib):
    preg, pmatch = compiled(lib, "^(b)"), []
    assert (lib.regexec(preg, "ab", 2, pmatch, start=1), pmatch[1]) == (0, regmatch_t(1, 2))
    assert lib.regexec(preg, "ab", 0, None, lib.REG_NOTBOL, start=1) == lib.REG_NOMATCH


@both
def test_a_range_can_hold_a_nul(lib, cast):
    pmatch = [regmatch_t(1, 4)]
    assert lib.regexec(compiled(lib, "[^x]+$"), cast("ab\0cd"), 1, pmatch, lib.REG_STARTEND) == 0
    assert pmatch == [regmatch_t(1, 4)]


@both
def test_255_groups_and_no_more(lib):
    preg, pmatch = compiled(lib, "(a|ab)" * 255), []
    assert (preg.re_nsub, lib.regexec(preg, "ab" * 255, 256, pmatch)) == (255, 0)
    assert pmatch[255] == regmatch_t(508, 510)
    too_big = posix.REG_ESPACE if lib is posix else glibc.REG_ESIZE
    assert lib.regcomp(preg, "(a)" * 256, lib.REG_EXTENDED) == too_big


@both
def test_a_regex_t_without_a_pattern(lib):
    freed, refused = compiled(lib, "a"), compiled(lib, "a")
    lib.regfree(freed)
    assert lib.regcomp(refused, "[a") == lib.REG_EBRACK
    for preg in lib.regex_t(), freed, refused:
        with pytest.raises(ValueError, match="has no pattern"):
            lib.regexec(preg, "a")


@both
@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((1, None), TypeError, "must be a list"),
        ((-1, []), ValueError, "negative"),
        ((1, [0]), TypeError, "must be a regmatch_t"),
        ((2**62, []), ValueError, "far more than the groups of any pattern"),
        ((2, [regmatch_t()] * 2), ValueError, "the same regmatch_t twice"),
        ((0, [], posix.REG_STARTEND), TypeError, "takes its range from"),
        ((0, [regmatch_t(0, 2)], posix.REG_STARTEND), ValueError, "outside the string"),
    ],
)
def test_misuse(lib, arguments, error, words):
    with pytest.raises(error, match=words):
        lib.regexec(compiled(lib, "a"), "a", *arguments)


def test_nospec():
    preg = posix.regex_t()
    assert posix.regcomp(preg, "^a*[", posix.REG_NOSPEC) == 0
    assert [posix.regexec(preg, text) for text in ("x^a*[", "a[")] == [0, posix.REG_NOMATCH]
    assert posix.regcomp(preg, "a", posix.REG_NOSPEC | posix.REG_EXTENDED) == posix.REG_INVARG


@both
@pytest.mark.parametrize("start", [-1, 2, 2**63, 2**70])
def test_a_start_outside_the_string(lib, start):
    with pytest.raises(ValueError, match="start"):
        lib.regexec(compiled(lib, "a"), "a", start=start)


def test_groups_with_a_reference_do_not_try_each_way_to_divide_a_run():
    preg, pmatch = posix.regex_t(), []
    assert posix.regcomp(preg, r"\(a*\)*\1b") == 0
    compat.set_match_limits(steps=1_000_000)
    assert posix.regexec(preg, "a" * 30 + "b", 2, pmatch) == 0
    assert pmatch == [regmatch_t(0, 31), regmatch_t(30, 30)]


def test_a_reference_that_a_count_of_zero_drops():
    preg, pmatch = posix.regex_t(), []
    assert posix.regcomp(preg, r"\(\(a\)*b\)*\2\{0\}") == 0
    assert posix.regexec(preg, "abb", 3, pmatch) == 0
    assert pmatch == [regmatch_t(0, 3), regmatch_t(2, 3), regmatch_t()]
