"""What `compile` promises beyond the answers of `re` and of the libraries."""

import copy
import gc
import inspect
import mmap
import pickle
import re
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import compat
from compat import glibc, v8
from compat._syntax.languages import PARSERS

pytestmark = pytest.mark.usefixtures("use_backend")

# compile(rb"\d+", altered(v8, spellings={r"\d": "[0-9a]"}), icase=True), at protocol 0
FORMAT_1 = (
    b"ccompat\n_unpickle\n(I1\nc_codecs\nencode\n(V\\u005cd+\nVlatin1\ntRVv8\n"
    b"(dVspellings\n(dV\\u005cd\nV[0-9a]\nssI01\nI00\ntR."
)


def test_a_pickle_of_format_1():
    assert pickle.loads(FORMAT_1).findall(b"1A d 2") == [b"1A", b"2"]


def test_a_pickle_that_cannot_be_read():
    with pytest.raises(ValueError, match="Pattern of format 2; upgrade"):
        pickle.loads(FORMAT_1.replace(b"(I1", b"(I2"))
    with pytest.raises(ValueError, match="dialect 'v9'; upgrade"):
        pickle.loads(FORMAT_1.replace(b"Vv8", b"Vv9"))
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(FORMAT_1.replace(b"I00\n", b""))


@pytest.mark.parametrize("dialect", [*PARSERS, glibc, compat.altered(glibc, longest=False)])
def test_it_pickles_with_its_dialect(dialect):
    pattern = compat.compile("^a.", dialect, icase=True, newline=True)
    restored = pickle.loads(pickle.dumps(pattern))
    assert (restored, hash(restored)) == (pattern, hash(pattern))
    assert restored.findall("a\nAb") == ["Ab"]


def test_it_is_cached_and_is_its_own_copy():
    pattern = compat.compile("a", "v8")
    assert compat.compile("a", v8) is compat.compile("a", "v8", icase=0) is pattern
    assert copy.copy(pattern) is copy.deepcopy(pattern) is weakref.ref(pattern)() is pattern
    match = pattern.search("a")
    assert copy.copy(match) is copy.deepcopy(match) is match
    with pytest.raises(TypeError, match="cannot pickle"):
        pickle.dumps(match)


def test_the_caches_keep_no_module_alive():
    module = compat.altered(v8, spellings={"~": "[0-9]"})
    pattern = compat.compile("~" + compat.escape("~", module), module)
    assert compat.compile(pattern.pattern, module) is pattern
    reference = weakref.ref(module)
    del module
    gc.collect()
    assert (reference(), pattern.findall("1~ ~~")) == (None, ["1~"])


def test_equality():
    pattern = compat.compile("a", "v8")
    others = [
        compat.compile("b", "v8"),
        compat.compile(b"a", "v8"),
        compat.compile("a"),
        compat.compile("a", "v8", icase=True),
        compat.compile("a", compat.altered(v8, longest=True)),
        re.compile("a"),
    ]
    assert all(pattern != other for other in others)


def test_reprs():
    pattern = compat.compile(b"a|ab", compat.altered(v8, longest=True), newline=True)
    shown = "compat.compile(b'a|ab', compat.altered(compat.v8, longest=True), newline=True)"
    assert repr(pattern) == shown
    assert repr(compat.compile("a")) == "compat.compile('a', 'susv2')"
    assert repr(pattern.search(b"-ab")) == "<compat.Match object; span=(1, 3), match=b'ab'>"


@pytest.mark.parametrize(
    "name", ["search", "match", "fullmatch", "finditer", "findall", "sub", "subn", "split"]
)
def test_the_signatures_are_those_of_re(name):
    def shape(pattern):
        parameters = inspect.signature(getattr(pattern, name)).parameters.values()
        return [(each.name, each.kind, each.default) for each in parameters]

    assert shape(compat.compile("a")) == shape(re.compile("a"))


def test_the_types_are_generic():
    assert isinstance(match := compat.compile("a").search("a"), compat.Match)
    assert isinstance(match.re, compat.Pattern)
    assert compat.Pattern[str].__args__ + compat.Match[bytes].__args__ == (str, bytes)


def test_bad_arguments():
    with pytest.raises(compat.RegexpError, match=r"nested \*\?\+ at position 3") as refusal:
        compat.compile(b"ab**", "v8")
    assert (refusal.value.pattern, refusal.value.pos) == (b"ab**", 3)
    with pytest.raises(compat.RegexpError, match="empty"):
        compat.compile("", "posix")
    with pytest.raises(ValueError, match="unknown dialect 'perl'"):
        compat.compile("a", "perl")
    with pytest.raises(TypeError, match="pattern must be str or bytes-like, not NoneType"):
        compat.compile(None)


@pytest.mark.parametrize("dialect", PARSERS)
def test_nul_is_an_ordinary_character(dialect, cast):
    subject = cast("a\0b\0\0c")
    assert compat.compile(cast("b..c$"), dialect).search(subject).span() == (2, 6)
    assert compat.compile(cast("[^a-c]"), dialect).sub(cast("-"), subject) == cast("a-b--c")
    assert compat.compile(cast("b\0*c"), dialect).findall(subject) == [cast("b\0\0c")]
    assert compat.compile(cast("a[\0]b"), dialect).match(subject)
    assert compat.compile(cast("b\0x"), dialect).search(subject) is None


def test_the_most_groups():
    assert compat.compile(r"\(a\)" * 255).match("a" * 255).groups() == ("a",) * 255
    with pytest.raises(compat.RegexpError, match="too many groups at position 1275"):
        compat.compile(r"\(a\)" * 256)


def test_the_match_limits_apply(use_backend):
    use_backend(steps=10_000)
    pattern = compat.compile(r"^\(a*\)\(a*\)\(a*\)\1\2\3$")
    for method in pattern.search, pattern.fullmatch, pattern.findall, pattern.split:
        with pytest.raises(compat.MatchLimitError):
            method("a" * 499)


def test_a_pattern_that_defeats_backtracking():
    pattern = compat.compile("(a|aa)+b", "v8")
    subject = "b" + "a" * 20_000
    assert pattern.search(subject) is pattern.fullmatch(subject, 1) is None


def test_posix_groups_with_a_back_reference_in_every_method():
    pattern = compat.compile(r"\(a*\)\(ab\)*\(b*\)=\1", "posix")
    assert pattern.findall("abab= b=") == [("", "ab", ""), ("", "", "b")]
    assert pattern.sub(r"<\2\3>", "abab= b=") == "<ab> <b>"
    assert pattern.split("b=.") == ["", "", None, "b", "."]


def test_a_buffer_can_change_after_the_search():
    data = bytearray(b"key=value")
    match = compat.compile(b"([a-z]+)=([a-z]+)", "v8").search(data)
    del data[6:]
    assert (match.span(2), match.groups()) == ((4, 9), (b"key", b"va"))
    assert match.expand(rb"\2") == b"va"
    with mmap.mmap(-1, 3) as mapped:
        assert compat.compile(b".").findall(mapped) == [b"\0"] * 3


def test_a_cycle_through_the_subject_is_collected():
    class Subject(str):
        pass

    subject = Subject("a")
    subject.cycle = compat.compile("a").search(subject), compat.compile("a").finditer(subject)
    reference = weakref.ref(subject)
    del subject
    gc.collect()
    assert reference() is None


@pytest.mark.plain_build
def test_finditer_uses_constant_memory(cast):
    pattern, subject = compat.compile(cast("[0-9]+"), "v8"), cast("12" + " " * 400) * 2500
    assert pattern.search(subject, 1000)
    tracemalloc.start()
    try:
        count = sum(1 for _ in pattern.finditer(subject))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (count, peak < len(subject) // 5) == (2500, True)


def test_threads_share_a_pattern():
    pattern = compat.compile("([a-z]+)=([0-9]+)", "posix-extended")

    def work(n):
        matches = [pattern.search(f"{n} key={n + i}") for i in range(200)]
        return [int(match[2]) - n for match in matches]

    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(work, range(8))] == [[*range(200)]] * 8


def test_a_compiled_pattern_is_returned_as_it_is():
    pattern = compat.compile("a+", "v8")
    assert compat.compile(pattern) is pattern
    with pytest.raises(ValueError, match="with a compiled pattern"):
        compat.compile(pattern, icase=True)
