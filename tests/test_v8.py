"""What regexp(3) becomes in Python. spec/v8.json has the language."""

import copy

import pytest

import compat
from compat import bsd44, regcomp, regexec, regsub, v8
from support import run_python, spans_of

UNSET = (None,) * 10


@pytest.fixture
def messages():
    heard = []
    compat.set_regerror(heard.append)
    yield heard
    compat.set_regerror(None)


def test_the_package_offers_all_of_v8():
    assert all(getattr(compat, name) is getattr(v8, name) for name in v8.__all__)


def test_spans_are_unset_before_a_match_and_after_a_miss():
    prog = regcomp("(a)")
    assert (prog.startp, prog.endp, prog.group()) == (UNSET, UNSET, None)
    regexec(prog, "a")
    regexec(prog, "b")
    assert (prog.startp, prog.endp, prog.group(1)) == (UNSET, UNSET, None)


def test_spans_are_those_of_the_latest_call_whether_or_not_earlier_ones_were_read():
    prog = regcomp("(b+)")
    for reads in [False, True, True, False, False, True]:
        for offset in range(3):
            assert regexec(prog, "a" * offset + "bb") == 1
        if reads:
            assert spans_of(prog) == [[2, 4], [2, 4]]


def test_group():
    prog = regcomp("(a)|(b)")
    regexec(prog, "xb")
    assert [prog.group(), prog.group(1), prog.group(n=2), prog.group(9)] == ["b", None, "b", None]
    for number in -1, 10, 10**30:
        with pytest.raises(IndexError, match="0 to 9"):
            prog.group(number)
    with pytest.raises(TypeError):
        prog.group("1")


class TestStart:
    def test_the_caret_matches_there_and_offsets_count_from_zero(self, cast):
        prog = regcomp("^(b)")
        assert regexec(prog, cast("aab"), start=2) == 1
        assert (spans_of(prog), prog.group(1)) == ([[2, 3], [2, 3]], cast("b"))

    def test_a_word_operator_cannot_see_before_it(self):
        assert bsd44.regexec(bsd44.regcomp(r"\<b"), "ab", 1) == 1

    def test_at_the_end(self):
        prog = regcomp("x*")
        assert (regexec(prog, "ab", 2), spans_of(prog)) == (1, [[2, 2]])

    @pytest.mark.parametrize("start", [-1, 3, 10**30])
    def test_outside_the_string(self, start):
        with pytest.raises(ValueError, match="outside the string"):
            regexec(regcomp("a"), "ab", start)


class TestRegsub:
    def test_dest_is_overwritten(self):
        prog, dest = regcomp("b"), bytearray(b"something longer")
        regexec(prog, b"abc")
        assert regsub(prog, b"<&>", dest) == dest == b"<b>"

    def test_dest_can_be_the_subject(self):
        prog, line = regcomp("(a)(b)"), bytearray(b"ab")
        regexec(prog, line)
        regsub(prog, rb"\2\1", line)
        assert line == b"ba"

    def test_the_result_is_of_the_subjects_kind(self, cast):
        prog = regcomp("b")
        regexec(prog, cast("b"))
        assert regsub(prog, "&!") == regsub(prog, b"&!") == cast("b!")

    def test_wrong_arguments(self):
        prog = regcomp("b")
        regexec(prog, b"b")
        with pytest.raises(TypeError, match="non-ASCII str template"):
            regsub(prog, "é")
        with pytest.raises(TypeError, match="dest must be a bytearray"):
            regsub(prog, "&", "dest")
        for call in regsub, regexec:
            with pytest.raises(TypeError, match="prog must be a Regexp"):
                call("b", "b")


class TestRegerror:
    def test_the_default_raises_with_the_place(self, cast):
        with pytest.raises(ValueError, match="nested") as caught:
            regcomp(cast("ab**"))
        error = caught.value
        assert (str(error), error.code) == ("nested *?+ at position 3", None)
        assert (error.msg, error.pattern, error.pos) == ("nested *?+", cast("ab**"), 3)

    def test_the_default_raises_for_a_null_pointer(self):
        with pytest.raises(compat.RegexpError, match=r"^NULL parameter$"):
            regexec(None, "a")

    def test_a_handler_that_returns(self, messages):
        results = [regcomp("("), regcomp(None), regexec(None, "a"), regsub(None, "a")]
        compat.regerror("the program's own")
        assert results == [None, None, 0, None]
        assert messages == [
            "unmatched ()",
            "NULL argument",
            "NULL parameter",
            "NULL parm to regsub",
            "the program's own",
        ]

    def test_setting_returns_the_handler_before(self, messages):
        ours = compat.set_regerror(None)
        default = compat.set_regerror(ours)
        regcomp("[")
        assert messages == ["unmatched []"]
        compat.set_regerror(default)
        with pytest.raises(compat.RegexpError, match="at position 0"):
            regcomp("[")

    def test_a_handler_must_be_callable(self):
        with pytest.raises(TypeError, match="callable"):
            compat.set_regerror("quiet")

    def test_bsd44_has_a_handler_of_its_own(self, messages):
        with pytest.raises(compat.RegexpError):
            bsd44.regcomp("(")
        assert messages == []

    def test_uncaught_it_ends_the_program(self):
        child = run_python("-c", "import compat; compat.regcomp('(')")
        assert child.returncode == 1
        assert b"compat.RegexpError: unmatched ()" in child.stderr

    def test_exit_regerror(self, capsys):
        with pytest.raises(SystemExit) as exit_:
            compat.exit_regerror("too many ()")
        assert (exit_.value.code, capsys.readouterr().err) == (1, "regexp(3): too many ()")


class TestInternalFields:
    @pytest.mark.parametrize(
        ("pattern", "start", "anchored", "must"),
        [
            ("abc", "a", 0, None),
            ("^abc", "", 1, None),
            ("a|b", "", 0, None),
            ("(a)", "", 0, None),
            (".*ab.cde.f", "", 0, "cde"),
            ("x*ab.cd", "", 0, "cd"),
        ],
    )
    def test_hints(self, pattern, start, anchored, must):
        prog = regcomp(pattern)
        assert (prog.regstart, prog.reganch, prog.regmust) == (start, anchored, must)
        assert prog.regmlen == len(must or "")

    def test_program(self):
        # The magic number, then BRANCH, EXACTLY and END, each with its offset to the next.
        assert regcomp("ab").program == b"\234" + b"\6\0\11" + b"\10\0\6ab\0" + b"\0\0\0"

    @pytest.mark.parametrize("name", ["regstart", "reganch", "regmust", "regmlen", "program"])
    def test_they_are_read_only(self, name):
        with pytest.raises(AttributeError):
            setattr(regcomp("a"), name, 0)

    def test_regdump_goes_to_standard_output(self, capsys):
        compat.regdump(regcomp("^a"))
        assert capsys.readouterr().out.startswith(" 1:BRANCH(12)\n 4:BOL(7)\n")


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_keeps_the_match_and_goes_its_own_way(duplicate):
    prog = regcomp("(b+)")
    regexec(prog, "abb")
    other = duplicate(prog)
    regexec(prog, "b")
    assert (spans_of(other), other.group(1), prog.group(1)) == ([[1, 3], [1, 3]], "bb", "b")


def test_repr():
    prog = regcomp("b+")
    assert repr(prog) == "<Regexp v8 'b+'>"
    regexec(prog, "abb")
    assert repr(prog) == "<Regexp v8 'b+', last match 1:3>"
