import random

import pytest

from compat import RegexpError
from compat._cli.advice import refusals
from compat._syntax.languages import PARSERS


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
        *(("susv2", one) for one in (r"^\(ab*\)\1$", "^[0-9]*$", "c++", r"a\{2\}", r"\\d", "f(x)")),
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
        ("x(;|^)*y", "cannot repeat what could match no characters"),
        ("x(;|^)*y", "The same strings match x(;)*y"),
        ("[z-a]", "[a-z]"),
        ("f(", r"write f\("),
        (r"^\\(a*\\)\\1$", r"C source, whose compiler halved them. Try ^\(a*\)\1$"),
        ("*.txt", r"shell wildcard. In a pattern, * repeats"),
        ("*.txt", r"The same as a pattern is \.txt$"),
        ("build-c++/x", "meant literally. In every dialect that is build-c[+][+]/x"),
        ("([a-z]+)$0", "$0 after a group is regcmp's"),
    ],
)
def test_explain_says_why(command, pattern, words):
    assert words in " ".join(command("explain", pattern).out.split())


@pytest.mark.parametrize("pattern", [r"a*\.txt", "a+b", r"a\\b", "^[a-z/]+$"])
def test_explain_sees_no_mixup_in_a_pattern(command, pattern):
    assert "note:" not in command("explain", pattern).out


@pytest.mark.parametrize("dialect", PARSERS)
def test_every_refusal_is_explained(dialect, effort):
    pieces = [*"ab()[]^$*+?|{},-\\1", *("\\" + char for char in "(){}<>1")]
    pieces += "300", "2,1", ")$0", "[.", "(a)", r"\(a\)"
    rng, parser = random.Random(dialect), PARSERS[dialect]
    for _ in range(1500 * effort):
        pattern = "".join(rng.choices(pieces, k=rng.randint(1, 6)))
        try:
            parser(pattern).parse()
        except RegexpError:
            assert refusals.explain(parser, pattern), pattern
        else:
            assert refusals.explain(parser, pattern) is None, pattern
