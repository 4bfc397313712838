"""Test inputs on which a superlinear matcher would never finish. The benchmark times them."""

import pytest

import compat
import hard_cases
from compat import awklib, glibc, susv2

pytestmark = pytest.mark.once

NATIVE = compat.ENGINE == "native"
LONG = 1_000_000 if NATIVE else 60_000


@pytest.mark.parametrize("name", hard_cases.CASES)
@pytest.mark.slow
def test_right_answer(name):
    size, prepare = hard_cases.CASES[name]
    call, right = prepare(size if NATIVE else 10_000)
    assert call() == right


@pytest.mark.parametrize("rounds", [*range(168, 174), *range(253, 259), *range(509, 515), 5000])
def test_groups_on_either_side_of_where_the_greedy_pass_gives_up(rounds):
    prog = compat.regcomp("^(a|bc)*(d?)$")
    for unit in "a", "bc":
        assert compat.regexec(prog, unit * rounds + "d") == 1
        end = len(unit) * rounds
        assert (prog.startp[1], prog.endp[1], prog.endp[2]) == (end - len(unit), end, end + 1)


def test_a_long_periodic_literal():
    prog = compat.regcomp("a" * 20_000 + "b")
    assert compat.regexec(prog, "a" * LONG + "b") == 1
    assert prog.startp[0] == LONG - 20_000


def test_a_needle_that_is_everywhere_behind_a_long_lead():
    assert compat.regexec(compat.regcomp("[aQ]*QQb"), "aQQ" * (LONG // 3)) == 0


def test_walking_a_buffer_that_has_few_matches():
    prog = compat.regcomp("[0-9]+")
    buffer = bytearray((b"x" * 999 + b"7") * (LONG // 100))
    ends = [0]
    while compat.regexec(prog, buffer, ends[-1]):
        ends.append(prog.endp[0])
    assert ends == list(range(0, len(buffer) + 1, 1000))


def test_gsub_and_split_of_a_long_string():
    words = LONG // 4
    assert awklib.gsub("[a-z]+", "<&>", "abc " * words) == ("<abc> " * words, words)
    assert awklib.split("abc " * words, [], " +") == words


def test_ambiguous_repetition_before_a_back_reference():
    assert susv2.re_comp(r"^\(a*\)*b\1c") is None
    assert susv2.re_exec("a" * 60 + "b" + "a" * 61 + "c") == 0
    assert susv2.re_exec("a" * 60 + "b" + "a" * 17 + "c") == 1


def test_a_doubled_line_that_is_all_one_letter():
    assert susv2.re_comp(r"^\(.*\)\1$") is None
    assert susv2.re_exec("a" * LONG) == 1
    assert susv2.re_exec("a" * (LONG + 1)) == 0


def test_the_largest_interval_that_is_promised():
    assert susv2.re_comp(r"^\(a\{255\}\)\{255\}$") is None
    assert [susv2.re_exec("a" * n) for n in (255 * 255 - 1, 255 * 255)] == [0, 1]


class TestMatchLimits:
    HOPELESS = r"^\(a*\)\(a*\)\(a*\)\(a*\)\(a*\)\1\2\3\4\5$"

    def test_steps(self):
        compat.set_match_limits(steps=100_000)
        susv2.re_comp(self.HOPELESS)
        with pytest.raises(compat.MatchLimitError, match="100000 steps"):
            susv2.re_exec("a" * 501)
        assert susv2.re_exec("aa") == 1

    def test_memory(self):
        glibc.re_comp(r"^\(a\|b\)*\1$")
        assert glibc.re_exec("ab" * 5000 + "b") == 1
        compat.set_match_limits(memory=10_000)
        with pytest.raises(compat.MatchLimitError, match="10000 bytes"):
            glibc.re_exec("ab" * 5000 + "b")

    def test_they_do_not_apply_without_back_references(self):
        compat.set_match_limits(steps=1, memory=1)
        prog = compat.regcomp("(a|b)*c")
        assert compat.regexec(prog, "ab" * 5000 + "c") == 1
        assert prog.group(1) == "b"

    def test_setting_returns_the_previous_and_none_keeps_one(self):
        _, memory = compat.set_match_limits(steps=5)
        assert compat.set_match_limits(memory=10**30) == (5, memory)
        assert compat.set_match_limits() == (5, 10**30)

    @pytest.mark.parametrize(("value", "error"), [(0, ValueError), (1.5, TypeError)])
    def test_a_bad_value(self, value, error):
        with pytest.raises(error, match="steps must be"):
            compat.set_match_limits(value)
