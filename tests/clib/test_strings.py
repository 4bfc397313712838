"""The kinds of string that the interfaces take."""

import array
import mmap

import pytest

import compat
from compat import awklib, glibc, libgen, sysv, yigit
from support import run_python


class Text(str):
    pass


def mapped(data):
    buffer = mmap.mmap(-1, len(data))
    buffer.write(data)
    return buffer


BUFFERS = [bytes, bytearray, memoryview, mapped, lambda data: array.array("H", data)]


@pytest.mark.parametrize("padding", [0, 2000])
@pytest.mark.parametrize("kind", BUFFERS)
def test_every_bytes_like_object(kind, padding):
    subject = kind(b"x" * padding + b"a\xe9\xe9c")
    prog = compat.regcomp(kind(b"(\xe9+)"))
    assert compat.regexec(prog, subject) == 1
    assert (prog.startp[1], prog.group(1)) == (padding + 1, b"\xe9\xe9")
    assert compat.regsub(prog, kind(b"<\\1>")) == b"<\xe9\xe9>"
    assert (compat.re_comp(kind(b"c$")), compat.re_exec(subject)) == (None, 1)
    assert awklib.match(subject, kind(b"\xe9c")) == b"\xe9c"


def test_groups_outlive_a_closed_map():
    prog = compat.regcomp("b+")
    with mapped(b"abbc") as buffer:
        compat.regexec(prog, buffer)
    assert prog.group() == b"bb"


def test_offsets_count_from_the_start_of_a_view():
    prog = compat.regcomp("^c$")
    assert compat.regexec(prog, memoryview(b"abcd")[1:3], 1) == 1
    assert prog.startp[0] == 1


def test_a_view_with_gaps_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        compat.regexec(compat.regcomp("a"), memoryview(b"abcd")[::2])


def test_a_subclass_of_str():
    prog = compat.regcomp(Text("b+"))
    assert (compat.regexec(prog, Text("abb")), prog.group()) == (1, "bb")


@pytest.mark.parametrize("char", ["é", "€", "\ud800", "\U0001f600", "\U0010ffff"], ids=ascii)
def test_str_works_by_code_point(char):
    for pattern in ".", "[^a]", char, f"[{char}]", "[\x80-\U0010ffff]":
        prog = compat.regcomp(f"^a({pattern})b$")
        assert (compat.regexec(prog, f"a{char}b"), prog.group(1), prog.endp[0]) == (1, char, 3)
    assert compat.regexec(compat.regcomp(f"[^{char}]"), char) == 0
    assert (compat.re_comp(r"^\(.*\)\1$"), compat.re_exec(f"{char}a{char}a")) == (None, 1)


def test_bytes_work_by_byte():
    compat.re_comp("^..$")
    assert (compat.re_exec("é".encode()), compat.re_exec("é")) == (1, 0)


@pytest.mark.parametrize(("pattern", "subject"), [("é", b"e"), (b"\xe9", "e"), ("é", bytearray())])
def test_a_non_ascii_pattern_on_the_other_kind(pattern, subject):
    compat.re_comp(pattern)
    for search in (
        lambda: compat.re_exec(subject),
        lambda: compat.regexec(compat.regcomp(pattern), subject),
        lambda: awklib.gsub(pattern, "", subject),
    ):
        with pytest.raises(TypeError, match=r"non-ASCII .* encoding is unknown"):
            search()


@pytest.mark.parametrize("length", [1, 600, 5000])
def test_a_subject_ends_at_its_first_nul(cast, length):
    subject = cast("a" * length + "\0b")
    prog = compat.regcomp("(.*)$")
    assert (compat.regexec(prog, subject), prog.endp[1]) == (1, length)
    assert compat.regexec(compat.regcomp("b"), subject) == 0
    assert awklib.gsub("$", "!", subject) == (cast("a" * length + "!"), 1)


def test_start_can_point_past_a_nul():
    prog = compat.regcomp("^b")
    assert (compat.regexec(prog, b"a\0b\0", 2), prog.startp[0]) == (1, 2)


def test_str_is_never_compared_with_bytes():
    script = "from compat import *\nfor p in 'a', b'a': re_comp(p); regsub(regcomp(p), p)"
    child = run_python("-bb", "-c", script)
    assert (child.returncode, child.stderr) == (0, b"")


def searches(pattern):
    """Each library's search, as a function of the subject and, if it has one, the start."""
    prog, expbuf, compiled = compat.regcomp(pattern), sysv.compile(pattern), libgen.regcmp(pattern)
    compat.re_comp(pattern), yigit.re_comp(pattern)
    return {
        "regexec": lambda *given: compat.regexec(prog, *given) and prog.group(),
        "step": lambda s, *start: sysv.step(s, expbuf, *start) and sysv.loc2,
        "regex": lambda *given: libgen.regex(compiled, *given),
        "re_exec": compat.re_exec,
        "yigit": lambda s: yigit.re_exec(s) and yigit.re_subs("<&>"),
        "gsub": lambda s: awklib.gsub(pattern, "-", s).text,
        "match": lambda s: awklib.match(s, pattern),
    }


@pytest.mark.parametrize("padding", [0, 2000])
def test_no_method_of_a_subclass_is_called(cast, padding):
    names = "find", "__getitem__", "__len__", "__iter__", "__contains__", "isascii", "partition"
    sly = type("Sly", (type(cast("")),), dict.fromkeys(names, lambda *_: 1 / 0))
    subject, end = sly(cast("a" * padding + "abc\0b")), padding + 2
    answers = [search(subject) for search in searches(sly(cast("b"))).values()]
    replaced = cast("a" * padding + "a-c")
    assert answers == [cast("b"), end, end, 1, cast("<b>"), replaced, cast("bc")]
    assert awklib.strccat(cast("a"), sly(cast("/"))) == cast("a/")


@pytest.mark.parametrize("subject", [5, ["a"], memoryview(b"abcd")[::2]])
def test_what_no_library_takes(subject):
    for search in searches("a").values():
        with pytest.raises(TypeError, match="must be"):
            search(subject)


def test_an_empty_view_has_no_gaps():
    assert not any(searches("a")[name](memoryview(b"")[::2]) for name in searches("a"))


@pytest.mark.parametrize("start", [-1, 2, 10**30, -(10**30)])
@pytest.mark.parametrize("name", ["regexec", "step", "regex"])
def test_a_start_outside_the_string_is_quoted(name, start):
    with pytest.raises(ValueError, match=f"{start} .*outside"):
        searches("a")[name]("a", start)


def test_words_and_spaces_are_those_of_ascii(cast):
    matcher = glibc.Matcher()
    matcher.re_comp(r"\w\|\s")
    assert [matcher.re_exec(cast(char)) for char in "a \xe9\xa0"] == [1, 1, 0, 0]


def test_a_pattern_and_a_template_end_at_their_nul(cast):
    prog = compat.regcomp(cast("a\0("))
    assert (compat.regexec(prog, cast("a")), compat.regsub(prog, cast("<&\0>"))) == (1, cast("<a"))
