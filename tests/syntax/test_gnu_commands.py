"""Compare the dialects of GNU grep and GNU sed with the commands, in the C locale."""

import os
import random
import shutil
import subprocess

import pytest

import compat
from compat import RegexpError, altered, v8
from support import trimmed

TOKENS = [
    *"aabbcA.*^$[]-{}1,()|+?: ",
    *(f"\\{char}" for char in "(){}|+?<>bwWs`'.-\\tna"),
    *["[ab]", "[^a]", "[:alpha:]", "[[:alpha:]]", "[.a.]", "[=a=]", r"[\t]", r"[\n]", r"[\\n]"],
    *["{1}", "{,2}", r"\{1\}", r"\{,2\}", r"\x41", r"\x2a", r"\x", r"\d097", r"\o141", r"\cI"],
    *["(a)", "(a|b)", r"\(a\)", r"\(a\|b\)"],
]
SUBJECTS = [
    *"abAtnx1\\*+?)|[]-:{}\a",
    *["", "aa", "ab", "ba", "aab", "a b", "a\tb", "*a", "a*", "^a", "a$", "a{1}", "(a)", "a|b"],
]


def run(command, *args):
    """Return the records that the command prints for the subjects, or None if it fails."""
    records = "".join(f"{subject}\0" for subject in SUBJECTS).encode()
    environment = {"PATH": os.environ["PATH"], "LC_ALL": "C"}
    child = subprocess.run(
        [command, "-z", *args], input=records, capture_output=True, env=environment
    )
    is_rejected = child.returncode > (command == "grep")
    return None if is_rejected else child.stdout.decode("latin-1").split("\0")[:-1]


def needs_gnu(command, version):
    shown = shutil.which(command) and subprocess.run([command, "--version"], capture_output=True)
    if not shown or f"(GNU {command}) {version}".encode() not in shown.stdout:
        pytest.skip(f"needs GNU {command} {version}")


def spans(dialect, pattern, subjects=SUBJECTS):
    try:
        search = compat.compile(pattern, dialect).search
    except RegexpError:
        return None
    return [match and match.span() for match in map(search, subjects)]


def patterns(dialect, effort):
    rng = random.Random(dialect)
    return ["".join(rng.choices(TOKENS, k=rng.randint(1, 5))) for _ in range(250 * effort)]


@pytest.mark.once
@pytest.mark.plain_build
@pytest.mark.parametrize(("dialect", "flag"), [("gnu-grep", "-G"), ("gnu-egrep", "-E")])
def test_grep_selects_the_same_lines(dialect, flag, effort):
    needs_gnu("grep", "3.")
    for pattern in patterns(dialect, effort):
        found = spans(dialect, pattern)
        selected = found and [line for line, span in zip(SUBJECTS, found, strict=True) if span]
        assert selected == run("grep", flag, "-e", pattern), pattern


@pytest.mark.once
@pytest.mark.plain_build
@pytest.mark.parametrize(("dialect", "flags"), [("gnu-sed", []), ("gnu-sed-extended", ["-E"])])
def test_sed_finds_the_same_match(dialect, flags, effort):
    needs_gnu("sed", "4.9")
    for pattern in patterns(dialect, effort):
        found = spans(dialect, pattern)
        marked = found and [
            f"{line[: span[0]]}<{line[span[0] : span[1]]}>{line[span[1] :]}" if span else line
            for line, span in zip(SUBJECTS, found, strict=True)
        ]
        assert marked == run("sed", *flags, f"s%{pattern}%<&>%"), pattern


@pytest.mark.parametrize(
    ("dialect", "pattern", "subject", "span"),
    [
        ("gnu-grep", r"a\|b\+", "xbb", (1, 3)),
        ("gnu-grep", "x\nb", "ab", (1, 2)),
        ("gnu-grep", r"\t", "\tt", (1, 2)),
        ("gnu-grep", r"^*a", "*a", (0, 2)),
        ("gnu-grep", r"b\<\?a", "ba", (0, 2)),
        ("gnu-egrep", '{"a', '"a {"a', (3, 6)),
        ("gnu-egrep", "^*a", "ba", (1, 2)),
        ("gnu-egrep", "a{1", "a{1", (0, 3)),
        ("gnu-egrep", "a.b", "a\0b", (0, 3)),
        ("gnu-sed", r"a\n[\t]", "a\n\t", (0, 3)),
        ("gnu-sed", r"[\\n]\+", "\n\\n", (1, 3)),
        ("gnu-sed", r"a\x2a", "aa*", (0, 2)),
        ("gnu-sed-extended", r"\x00.\cI", "\0\0\t", (0, 3)),
    ],
)
def test_what_the_commands_answered(dialect, pattern, subject, span):
    assert spans(dialect, pattern, [subject]) == [span]


@pytest.mark.parametrize(
    ("dialect", "pattern", "pos"),
    [("gnu-grep", "a[:digit:]", 1), ("gnu-sed-extended", r"\t\x41\.)", 8), ("gnu-sed", r"\n\c", 2)],
)
def test_an_error_has_its_position_in_the_pattern_as_written(dialect, pattern, pos):
    with pytest.raises(RegexpError) as rejection:
        compat.compile(pattern, dialect)
    assert rejection.value.pos == pos


def test_a_pattern_of_sed_that_is_not_ascii_keeps_to_its_kind():
    lib = altered(v8, dialect="gnu-sed")
    with pytest.raises(TypeError):
        lib.regexec(lib.regcomp(r"\t\té"), b"\t\t\xe9")


def test_a_copy_can_read_one():
    lib = altered(v8, dialect="gnu-sed")
    lib.regexec(prog := lib.regcomp(r"\(\t\)\+"), "a\t\t")
    assert trimmed(zip(prog.startp, prog.endp, strict=True)) == [[1, 3], [2, 3]]
