"""What users have stored must open in every later release. Add to these; never change them."""

import pickle

import pytest

import compat
from compat import awklib, bsd44
from compat._conform import cases
from support import DATA, spans_of

V8_FORMAT_1 = (
    b"ccompat._regexp\n_unpickle\n(I1\nVv8\nV(b+)c\n((I1\nI4\nt(I1\nI3\nt"
    + b"(NNt" * 8
    + b"tVbbc\ntR."
)
BSD44_FORMAT_1 = b"ccompat._regexp\n_unpickle\n(I1\nVbsd44\nC\3\\<\xe9(" + b"(NNt" * 10 + b"tNtR."
AWKLIB_FORMAT_1 = b"ccompat.awklib\n_unpickle\n(I1\nVa|ab\ntR."


def test_a_v8_pickle_of_format_1():
    prog = pickle.loads(V8_FORMAT_1)
    assert (spans_of(prog), prog.group(1)) == ([[1, 4], [1, 3]], "bb")
    assert compat.regexec(prog, "bc") == 1


def test_a_bsd44_pickle_of_format_1():
    assert repr(pickle.loads(BSD44_FORMAT_1)) == r"<Regexp bsd44 b'\\<\xe9'>"


def test_an_awklib_pickle_of_format_1():
    assert awklib.re_gsub(pickle.loads(AWKLIB_FORMAT_1), "-", "abc") == ("-c", 1)


def test_a_case_file_of_format_1():
    clause, untestable = cases.load(DATA / "cases-format-1.json")
    names = [case.id.removeprefix("v8/own/") for case in clause.cases]
    assert names == ["short/match-1", "short/miss-1", "short/spans-1", "bad", "sequence"]
    assert (clause.cases[-1].fresh, clause.cases[-1].interpretation) == (True, "a guess")
    assert untestable.untestable == "nothing shows it"


@pytest.mark.parametrize("stored", [V8_FORMAT_1, AWKLIB_FORMAT_1])
def test_a_pickle_from_the_future(stored):
    with pytest.raises(ValueError, match="format 2; upgrade"):
        pickle.loads(stored.replace(b"(I1\nV", b"(I2\nV"))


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
