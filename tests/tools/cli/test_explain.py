import re

import pytest

import compat
from compat._tools.cli import display, explain

PLAIN_PLUS = "susv2, bsd43, sysv, regexpr, posix, glibc-basic, gnu-grep, gnu-sed"
GNU_EXTENDED = "glibc-extended, gnu-egrep, gnu-sed-extended"
LONGEST = f"awklib, freebsd, posix-extended, {GNU_EXTENDED}"


@pytest.fixture(autouse=True)
def _a_wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")


def rows(out):
    return [re.split("  +", line) for line in out.split("\n\n")[0].splitlines()[1:]]


def test_dialects_that_agree_share_a_row(command):
    status, out, _ = command("explain", "a+", "baa", "a+")
    assert status == 0
    assert rows(out) == [
        [PLAIN_PLUS, r"a\+", "no match", "'a+' at 0"],
        [
            "glibc, yigit, libgen, v8, bsd44, awklib, freebsd, "
            f"posix-extended, {GNU_EXTENDED}, Python re",
            "a+",
            "'aa' at 1",
            "'a' at 0",
        ],
    ]


def test_a_plain_word_has_one_row_and_no_warning(command):
    assert len(command("explain", "word").out.splitlines()) == 2


def test_errors_are_rows(command):
    assert rows(command("explain", "(a", "a").out)[1:] == [
        ["libgen, awklib", "error: unmatched ("],
        ["v8, bsd44", "error: unmatched ()"],
        ["freebsd, posix-extended", "error: parentheses not balanced"],
        [GNU_EXTENDED, r"error: Unmatched ( or \("],
        ["Python re", "error: missing ), unterminated subpattern"],
    ]


def test_the_longest_match_stands_apart(command):
    assert [LONGEST, "a|ab", "(longest match)", "'ab' at 0"] in rows(
        command("explain", "a|ab", "ab").out
    )


def test_the_null_re(command):
    assert rows(command("explain", "").out)[0] == [
        "susv2, bsd43, yigit, sysv, regexpr, freebsd",
        "the previous pattern again",
    ]


def test_re_is_not_waited_for(command, monkeypatch):
    monkeypatch.setattr(explain, "_RE_SECONDS", 0.2)
    assert "no answer in 0.2 s" in command("explain", "(a+)+b", "a" * 60).out


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("[[:alpha:]]", "plain members of a set elsewhere"),
        (r"\d", "the letter d"),
        (r"a\+", "a plain +"),
        (r"\(ab\)*", "a plain * in bsd43"),
        ("(ab)*", "repeats a plain )"),
        ("a$", "before a final newline"),
        (r"[a\-z]", "A backslash in a set"),
        ("a{2}", f"an interval in libgen, freebsd, posix-extended, {GNU_EXTENDED} and re"),
        (
            r"a\{2\}",
            "an interval in susv2, sysv, regexpr, posix, glibc-basic, gnu-grep and gnu-sed",
        ),
        ("a.*?", "lazy"),
    ],
)
def test_traps(command, pattern, words):
    assert words in " ".join(command("explain", pattern).out.split())


@pytest.mark.parametrize("pattern", [r"\\d", "[$+|]", r"\$"])
def test_what_only_looks_like_a_trap(command, pattern):
    assert "warning" not in command("explain", pattern).out


RULE = r"^\w{3} [ :0-9]{11} [._[:alnum:]-]+ sshd\[[0-9]+\]: (Accepted|Failed) \w+ for [^ ]+$"


@pytest.mark.parametrize("width", [40, 80, 100])
@pytest.mark.parametrize("words", [[RULE, "Dec 24 12:00:00 " * 9], ["a+", "baa"], ["\u6f22" * 60]])
@pytest.mark.slow
def test_it_keeps_within_the_terminal(command, monkeypatch, width, words):
    wide = command("explain", *words).out
    monkeypatch.setenv("COLUMNS", str(width))
    narrow = command("explain", *words).out
    assert max(map(display.width_of, narrow.splitlines())) <= width
    assert {*re.findall("glibc[-a-z]*", narrow)} == {*re.findall("glibc[-a-z]*", wide)}


def test_a_pattern_that_is_folded_loses_nothing(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    assert RULE in command("explain", "-d", "v8", RULE).out.replace("\n    ", "")


def test_only_the_dialects_asked_for_and_their_warnings(command):
    out = command("explain", "-d", "v8", "-d", "bsd43", r"(a)\d").out
    assert [row[0] for row in rows(out)] == ["v8", "bsd43", "Python re"]
    assert ("susv2" in out, "glibc" in out, out.count("warning:")) == (False, False, 2)
    assert command("explain", "-d", "v8", r"(a)\d").out.count("warning:") == 1
    assert "warning" not in command("explain", "-d", "v8", "(a|b)+").out


def prose(command, *args):
    return " ".join(command("explain", *args).out.split())


def test_groups_are_shown_where_only_they_differ(command):
    dialects = "-d", "v8", "-d", "posix-extended", "-d", "bsd43"
    assert [row[-1] for row in rows(command("explain", *dialects, "(x|xy)(yz|z)", "xyz").out)] == [
        "'xyz' at 0, groups 'x' at 0, 'yz' at 1",
        "'xyz' at 0, groups 'xy' at 0, 'z' at 2",
        "no match",
    ]
    assert "groups" not in prose(command, *dialects, "(x)(yz|z)", "xyz")


@pytest.mark.parametrize("subjects", [[], ["red car"], ["blue car"]])
def test_an_extension_of_re_becomes_a_plain_group(command, subjects):
    text = prose(command, "(?:red|blue) car", *subjects)
    assert ("meant (red|blue) car" in text, r"write (\?:" in text) == (True, False)


@pytest.mark.parametrize(
    ("pattern", "fix", "hit", "miss"),
    [("[z-a]", "[a-z]", "m", "-"), ("*.txt", r"\.txt$", "a.txt", "a.c"), ("f(", r"f\(", "f(", "g")],
)
def test_a_fix_is_printed_only_if_it_matches_a_subject(command, pattern, fix, hit, miss):
    assert f" {fix}" in prose(command, "-d", "v8", pattern, miss, hit)
    assert f" {fix}" not in prose(command, "-d", "v8", pattern, miss)


def test_plain_text_is_escaped(command):
    text = prose(command, "-d", "v8", "-d", "bsd43", "main(int n[])", "int main(int n[]) {")
    for dialect in "v8", "bsd43":
        assert f"in {dialect} write {compat.escape('main(int n[])', dialect)}" in text
    assert "meant as plain text" not in prose(command, "-d", "bsd43", "f(x)", "f(x)")


def test_a_warning_agrees_with_the_table(command):
    text = prose(command, "-d", "glibc", "-d", "v8", "-d", "gnu-egrep", "+[1-9]")
    assert "+ is a plain + in glibc, ignored in gnu-egrep, and an error in v8 and re." in text
    assert "repetition" not in prose(command, "+[1-9]").partition("warning:")[2]
