"""What users have stored must open in every later release. Add to these; never change them."""

import pickle

import pytest

import compat
from compat import awklib, bsd44, glibc, libgen, posix, regexpr, sysv
from compat._tools.conform import cases
from support import DATA, spans_of

V8_FORMAT_1 = (
    b"ccompat._regexp\n_unpickle\n(I1\nVv8\nV(b+)c\n((I1\nI4\nt(I1\nI3\nt"
    + b"(NNt" * 8
    + b"tVbbc\ntR."
)
BSD44_FORMAT_1 = b"ccompat._regexp\n_unpickle\n(I1\nVbsd44\nC\3\\<\xe9(" + b"(NNt" * 10 + b"tNtR."
AWKLIB_FORMAT_1 = b"ccompat.awklib\n_unpickle\n(I1\nVa|ab\ntR."

SUBSTITUTED_FORMAT_1 = b"ccompat.awklib\n_Substituted\n(V-c\nI1\ntR."
V8_FORMAT_2 = b"ccompat._regexp\n_unpickle\n(I2\nVv8\nVa+\n((I1\nI3\nttVA+\nI01\nI1\nI01\ntR."
V8_FORMAT_3 = b"ccompat._regexp\n_unpickle\n(I3\nVv8\n(Va\n(dVicase\nI01\ns(dt(tNtR."
SYSV_FORMAT_1 = b"ccompat.sysv\n_unpickle\n(I1\nV^a*/\nV/\nI4\ntR."
LIBGEN_FORMAT_1 = (
    b"ccompat.libgen\n_unpickle\n(I1\nV(b+)$0c\n((I1\nI4\nt(I1\nI3\nt" + b"(NNt" * 9 + b"tVbbc\ntR."
)
POSIX_FORMAT_1 = b"ccompat.posix\n_unpickle\n(I1\nVa|b\nI3\ntR."
GLIBC_FORMAT_1 = (
    b"ccompat.glibc\n_unpickle\n(I1\nV^a|b\n(I242428\nI01\nI00\n"
    b"c__builtin__\nbytes\n(tRtI00\n(NI0\nI1\nI0\nttR."
)
REGEXPR_FORMAT_1 = b"ccompat.regexpr\n_unpickle\n(I1\nV\\u005c<a\ntR."

COPYS_MATCHER_FORMAT_1 = (
    b"ccompat._clib.re_comp\n_unpickle\n(I1\nVcompat._clib.copies.v1_"
    b"5b22636f6d7061742e6273643433222c207b227370656c6c696e6773223a207b225c5c64223a20225b302d395d22"
    b"7d7d2c20225f5f6d61696e5f5f222c205b302c206e756c6c5d5d\n(V^\\u005cd\n(dt(dtR."
)
YIGIT_MATCHER_FORMAT_1 = (
    b"ccompat._clib.re_comp\n_unpickle\n(I1\nccompat.yigit\nMatcher\n(V\\u005c<a\n"
    b"(dVmore_word_chars\np4\n((I45\nI45\nttp6\nst(dg4\ng6\nstR."
)
GLIBC_MATCHER_FORMAT_1 = (
    b"ccompat._clib.re_comp\n_unpickle\n(I1\nccompat.glibc\nMatcher\n"
    b"(Va|b\n(dVsyntax\nI2341468\nst(dtR."
)
COPYS_MATCHER_FORMAT_2 = (
    b"ccompat._clib.re_comp\n_unpickle\n(I2\n(Vcompat.glibc\n(dVicase\nI01\nsI7\nI0\nt"
    b"(Va\n(dt(dVsyntax\nI2341468\nstR."
)


@pytest.mark.parametrize(
    ("stored", "hit", "miss", "next_pattern", "finds_it"),
    [
        (COPYS_MATCHER_FORMAT_1, "1", "d", r"a\d", "a1"),
        (YIGIT_MATCHER_FORMAT_1, "b a", "b-a", r"\<-", "-"),
        (GLIBC_MATCHER_FORMAT_1, "b", "|", r"x\|y", "y"),
        (COPYS_MATCHER_FORMAT_2, "A", "b", "x|y", "Y"),
    ],
)
def test_a_matcher(stored, hit, miss, next_pattern, finds_it):
    matcher = pickle.loads(stored)
    assert (matcher.re_exec(hit), matcher.re_exec(miss)) == (1, 0)
    assert (matcher.re_comp(next_pattern), matcher.re_exec(finds_it)) == (None, 1)


def test_a_v8_pickle_of_format_1():
    prog = pickle.loads(V8_FORMAT_1)
    assert (spans_of(prog), prog.group(1)) == ([[1, 4], [1, 3]], "bb")
    assert compat.regexec(prog, "bc") == 1


def test_a_bsd44_pickle_of_format_1():
    assert repr(pickle.loads(BSD44_FORMAT_1)) == r"<Regexp bsd44 b'\\<\xe9'>"


def test_an_awklib_pickle_of_format_1():
    assert awklib.re_gsub(pickle.loads(AWKLIB_FORMAT_1), "-", "abc") == ("-c", 1)


def test_the_result_of_a_substitution():
    result = pickle.loads(SUBSTITUTED_FORMAT_1)
    assert (type(result), result.text, result.count) == (awklib.Substituted, "-c", 1)


def test_a_v8_pickle_of_format_2():
    prog = pickle.loads(V8_FORMAT_2)
    assert (prog.startp, prog.group()) == ((1,), "A+")
    assert [compat.regexec(prog, text) for text in ("A+", "aa")] == [1, 0]


def test_a_sysv_pickle_of_format_1():
    expbuf = pickle.loads(SYSV_FORMAT_1)
    assert (expbuf.end, expbuf.circf, sysv.step("aab", expbuf), sysv.loc2) == (4, 1, 1, 2)


def test_a_libgen_pickle_of_format_1():
    compiled = pickle.loads(LIBGEN_FORMAT_1)
    assert (compiled.group(0), libgen.regex(compiled, "bc")) == ("bb", 2)


def test_a_posix_pickle_of_format_1():
    preg = pickle.loads(POSIX_FORMAT_1)
    assert [posix.regexec(preg, text) for text in ("B", "c")] == [0, posix.REG_NOMATCH]


def test_a_glibc_pickle_of_format_1():
    buffer = pickle.loads(GLIBC_FORMAT_1)
    assert (buffer.not_bol, glibc.re_search(buffer, "aB", 2, 0, 2)) == (1, 1)


def test_a_regexpr_pickle_of_format_1():
    assert (regexpr.step("ba a", pickle.loads(REGEXPR_FORMAT_1)), regexpr.loc1) == (1, 3)


def test_a_case_file_of_format_1():
    clause, untestable = cases.load(DATA / "cases-format-1.json")
    names = [case.id.removeprefix("v8/own/") for case in clause.cases]
    assert names == ["short/match-1", "short/miss-1", "short/spans-1", "bad", "sequence"]
    assert (clause.cases[-1].fresh, clause.cases[-1].interpretation) == (True, "a guess")
    assert untestable.untestable == "nothing shows it"


@pytest.mark.parametrize("stored", [V8_FORMAT_1, AWKLIB_FORMAT_1, SYSV_FORMAT_1, LIBGEN_FORMAT_1])
def test_a_pickle_from_the_future(stored):
    with pytest.raises(ValueError, match="format 9; upgrade"):
        pickle.loads(stored.replace(b"(I1\nV", b"(I9\nV"))


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_round_trips(protocol, cast):
    prog = bsd44.regcomp(cast(r"\<(b)(x)?"))
    bsd44.regexec(prog, cast("ab b"))
    error = compat.RegexpError("message", "pattern", 3)
    stored = pickle.dumps((prog, awklib.makepat(cast("a+")), error), protocol)
    prog, pat, error = pickle.loads(stored)
    assert (spans_of(prog), bsd44.regsub(prog, r"\1\2")) == ([[3, 4], [3, 4]], cast("b"))
    assert awklib.re_match(cast("baa"), pat) == cast("aa")
    assert (error.msg, error.pattern, error.pos) == ("message", "pattern", 3)


def test_round_trips_with_options_and_of_system_v(cast):
    prog, compiled = compat.regcomp(cast("a"), icase=True, nsubexp=3), libgen.regcmp(cast("(b)$3"))
    libgen.regex(compiled, cast("ab"))
    stored = pickle.dumps((prog, compiled, sysv.compile(cast("a,b\nc"), eof=cast(","))))
    prog, compiled, expbuf = pickle.loads(stored)
    assert (compat.regexec(prog, cast("A")), prog.endp) == (1, (1, None, None))
    assert (compiled.group(3), expbuf.end, sysv.step(cast("ba"), expbuf)) == (cast("b"), 2, 1)


@pytest.mark.parametrize(
    ("stored", "before", "after"),
    [
        (V8_FORMAT_1, b"V(b+)c\n", b"I7\n"),
        (V8_FORMAT_1, b"(I1\nI4\nt", b"(I-5\nI4\nt"),
        (V8_FORMAT_1, b"(NNt", b"N"),
        (V8_FORMAT_1, b"Vbbc\n", b"I3\n"),
        (V8_FORMAT_3, b"Vicase", b"Vother"),
        (V8_FORMAT_3, b"(dVicase\nI01\ns", b"N"),
        (LIBGEN_FORMAT_1, b"(I1\nI4\nt", b"(Vx\nI4\nt"),
        (GLIBC_FORMAT_1, b"V^a|b\n", b"I1\n"),
    ],
)
def test_a_damaged_pickle_gets_a_clear_error(stored, before, after):
    assert pickle.loads(stored)
    with pytest.raises(ValueError, match="is damaged"):
        pickle.loads(stored.replace(before, after))


def test_an_error_that_names_its_kind_by_an_enum():
    stored = (
        b"ccompat\nRegexpError\n(Vunmatched ()\ntR(dVmsg\nVunmatched ()\nsVpattern\nV(\nsVpos\nI0\n"
        b"sVcode\nNsV_fault\nccompat._syntax.faults\nFault\n(I10\ntRsb."
    )
    assert str(pickle.loads(stored)) == "unmatched () at position 0"
