import random
import re
from itertools import product

import pytest

from compat import RegexpError
from compat._engine import python
from compat._syntax.languages import PARSERS
from compat._tools.cli.advice import rejections
from support import program, searcher


@pytest.mark.parametrize(
    ("dialect", "pattern", "spelling"),
    [
        ("susv2", "k[[:alnum:]]", "[:alnum:]"),
        ("susv2", r"^[0-9]\+$", r"\+"),
        ("susv2", "[0-9]+", "+"),
        ("bsd43", r"a\{2\}", r"\{2\}"),
        ("yigit", r"a\|b", r"\|"),
        ("sysv", r"\<a", r"\<"),
        ("v8", r"\d", r"\d"),
        ("v8", "a{2}", "{2}"),
        ("glibc", r"[0-9]\+", r"\+"),
        ("susv2", r"\(^a\)b", "^"),
    ],
)
def test_a_dead_spelling_gets_a_warning_and_nothing_else_changes(
    command, tmp_path, dialect, pattern, spelling
):
    (tmp_path / "f").write_text("1+\n12\n")
    for name, *files in ["translate"], ["grep", "f"]:
        warned = command(name, "-d", dialect, pattern, *files)
        assert warned.err.startswith(f"regexp-compat: warning: {spelling} is ")
        assert command(name, "--no-warnings", "-d", dialect, pattern, *files) == (*warned[:2], "")


@pytest.mark.parametrize(
    ("dialect", "pattern"),
    [
        *(
            ("susv2", text)
            for text in (r"^\(ab*\)\1$", "^[0-9]*$", "c++", r"a\{2\}", r"\\d", "f(x)")
        ),
        ("glibc", r"\<\w+\|b"),
        ("v8", r"a\+b\|c"),
        ("libgen", "([0-9]{2})$0"),
        ("awklib", r"\t"),
    ],
)
def test_an_ordinary_pattern_gets_none(command, tmp_path, dialect, pattern):
    (tmp_path / "f").touch()
    assert command("grep", "-d", dialect, pattern, "f") == (1, "", "")


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("x(;|^)*y", "cannot repeat something that can match the empty string"),
        ("x(;|^)*y", "An equivalent pattern is x(;)*y"),
        ("[z-a]", "[a-z]"),
        ("f(", r"write f\("),
        (r"^\\(a*\\)\\1$", r"C source, where each pair means one. Try ^\(a*\)\1$"),
        (r"\\.c$", r"means one. Try \.c$"),
        ("[[:<:]]a[[:>:]]", r"BSD's word boundaries. Here that is \<a\>"),
        ("*.txt", r"shell wildcard. In a pattern, * repeats"),
        ("*.txt", r"The equivalent pattern is \.txt$"),
        ("build-c++/x", r"gnu-sed-extended write build-c\+\+/x"),
        ("([a-z]+)$0", "$0 after a group is regcmp's"),
    ],
)
def test_explain_says_why(command, pattern, words):
    assert words in " ".join(command("explain", pattern).out.split())


@pytest.mark.parametrize(
    "pattern",
    [
        r"a*\.txt",
        "a+b",
        r"a\\b",
        "^[a-z/]+$",
        r'"(\\.|[^"])*"',
        r"'([^'\\]|\\.)'",
        r"\\.",
        r"\\[a-z]+",
        r"\\$",
        r"\\([0-7]{3}|x)",
        r"\\(\\|n)",
        r"[^\\]\\*",
        r"^C:\\.*",
    ],
)
def test_explain_sees_no_mixup_in_a_pattern(command, pattern):
    assert "note:" not in command("explain", pattern).out


@pytest.mark.parametrize("dialect", PARSERS)
@pytest.mark.slow
def test_every_refusal_is_explained(dialect, effort):
    pieces = [*"ab()[]^$*+?|{},-\\1", *("\\" + char for char in "(){}<>1")]
    pieces += "300", "2,1", ")$0", "[.", "(a)", r"\(a\)"
    rng, parser = random.Random(dialect), PARSERS[dialect]
    for _ in range(1500 * effort):
        pattern = "".join(rng.choices(pieces, k=rng.randint(1, 6)))
        try:
            parser(pattern).parse()
        except RegexpError:
            assert rejections.explain(parser, pattern), pattern
        else:
            assert rejections.explain(parser, pattern) is None, pattern


@pytest.mark.parametrize("dialect", ["bsd43", "yigit", "sysv", "v8"])
def test_only_a_library_with_nsubexp_is_told_of_it(dialect):
    group = "(a)" if dialect == "v8" else r"\(a\)"
    words = rejections.explain(PARSERS[dialect], group * 10)
    assert ("only 9 groups" in words, "nsubexp" in words) == (True, dialect == "v8")


def test_an_extension_is_not_blamed_for_an_unmatched_parenthesis():
    assert "unmatched" in rejections.explain(PARSERS["libgen"], "(?:a")


def test_a_backslash_before_a_newline_is_not_at_the_end():
    assert "a newline ends the pattern" in rejections.explain(PARSERS["sysv"], "a\\\nb")


@pytest.mark.parametrize("dialect", PARSERS)
def test_a_spelling_for_the_character_itself_matches_it(dialect):
    parser, suggested = PARSERS[dialect], 0
    for text in "***NOTE*** x", "*a", "+1", "?", "f(", "a)", "a[", "a]", "a\\", "a^b", r"a\(":
        found = re.search("itself, write (.*)", rejections.explain(parser, text) or "")
        if found:
            suggested += 1
            meant = text.replace(r"\(", "(") if ")" not in parser("").closes else text
            assert searcher(python, program(dialect, found[1])).search(meant)[:2] == (0, len(meant))
    assert suggested


def test_a_spelling_without_empty_rounds_matches_the_same_strings(effort):
    rng, suggested = random.Random(0), 0
    subjects = ["".join(chars) for n in range(5) for chars in product("ab", repeat=n)]
    for _ in range(600 * effort):
        branches = rng.choices(["", "a", "b*", "a?b?", "^", "$", "ab"], k=2)
        pattern = f"{rng.choice(['', 'a'])}({'|'.join(branches)}){rng.choice('*+')}b"
        if found := re.search(
            "equivalent pattern is (.*)", rejections.explain(PARSERS["v8"], pattern) or ""
        ):
            suggested += 1
            for text in subjects:
                assert bool(re.fullmatch(pattern, text)) == bool(re.fullmatch(found[1], text))
    assert suggested


def test_a_usage_error_shows_no_control_code(command):
    status, _, err = command("grep", "--\x1b[2J", "a")
    assert (status, "[2J" in err, "\x1b" in err) == (2, True, False)
