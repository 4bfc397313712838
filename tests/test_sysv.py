import pytest

from compat import regexpr, sysv


@pytest.fixture(autouse=True)
def _no_locs(monkeypatch):
    monkeypatch.setattr(sysv, "locs", None)


@pytest.mark.parametrize(
    ("pattern", "code"),
    [
        (r"a\{255\}", 11),
        (r"a\{,2\}", 16),
        (r"a\{1,2\}\{2\}", 16),
        (r"\(a\)\{2\}", 16),
        (r"\1", 25),
        (r"\(\(a\)\1\)", 25),
        ("a\\", 36),
        ("", 41),
        (r"\(a", 42),
        (r"\(a\)" * 10, 43),
        (r"a\{1,2,3\}", 44),
        (r"a\{1\)", 45),
        (r"a\{2,1\}", 46),
        ("[a", 49),
        (r"a\{254\}" * 1000, 50),
    ],
    ids=lambda value: str(value)[:20],
)
def test_error_numbers(cast, pattern, code):
    with pytest.raises(sysv.RegexpError) as refusal:
        sysv.compile(cast(pattern))
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("instring", "eof", "end", "subject"),
    [
        ("a$/b/", "/", 3, "a"),
        (r"a\/[/]/b", "/", 7, "a//"),
        ("a\nb", None, 1, "a"),
        ("a\nb/", "/", 1, "a"),
        (r"a\nb", None, 4, "a\nb"),
    ],
)
def test_where_the_pattern_ends(cast, instring, eof, end, subject):
    expbuf = sysv.compile(cast(instring), eof=eof and cast(eof))
    assert (expbuf.end, sysv.advance(cast(subject), expbuf), sysv.loc2) == (end, 1, len(subject))


def test_a_delimiter_that_never_comes():
    with pytest.raises(sysv.RegexpError) as refusal:
        sysv.compile("a", eof=ord("/"))
    assert refusal.value.code == 36


def test_the_empty_pattern_is_the_one_before():
    expbuf = sysv.compile("abc/", eof="/")
    assert sysv.compile("/x/", expbuf, "/") is expbuf
    assert (expbuf.end, sysv.compile("abc/", eof="/").end) == (1, 4)


def test_the_anchor_travels_with_the_pattern(cast):
    anchored, free = sysv.compile("^b"), sysv.compile("b")
    assert (anchored.circf, free.circf) == (1, 0)
    assert [sysv.step(cast("ab"), expbuf) for expbuf in (anchored, free)] == [0, 1]
    assert (sysv.step(cast("ab"), anchored, 1), sysv.loc1) == (1, 1)


def test_what_each_call_sets(cast):
    expbuf = sysv.compile(r"\(b*\)c")
    assert (sysv.step(cast("abbc"), expbuf), sysv.loc1, sysv.loc2) == (1, 1, 4)
    assert (sysv.braslist, sysv.braelist) == ([1, *[None] * 8], [3, *[None] * 8])
    assert (sysv.advance(cast("abc"), expbuf), sysv.loc2, sysv.braelist[0]) == (0, 4, 3)
    assert (sysv.advance(cast("aac"), expbuf, 2), sysv.loc1, sysv.loc2) == (1, 1, 3)


@pytest.mark.parametrize(("locs", "loc1"), [(None, 1), (0, 1), (1, 2)])
def test_no_closure_ends_at_locs(cast, locs, loc1):
    sysv.locs = locs
    assert (sysv.step(cast("aab"), sysv.compile("x*"), 1), sysv.loc1) == (1, loc1)


@pytest.mark.parametrize(("locs", "error"), [(2, ValueError), ("a", TypeError)])
def test_a_bad_locs(locs, error):
    sysv.locs = locs
    with pytest.raises(error, match="locs"):
        sysv.step("aab", sysv.compile("a"), 1)


def test_an_open_interval_has_no_bound():
    assert (sysv.advance("a" * 30_000, sysv.compile(r"a\{1,\}")), sysv.loc2) == (1, 30_000)


def test_null_pointers():
    for call in lambda: sysv.step(None, sysv.compile("a")), lambda: sysv.step("a", None):
        with pytest.raises(TypeError, match="NoneType"):
            call()


def test_only_the_pattern_counts_toward_the_limit():
    rest = "x" * 300_000
    assert [sysv.compile("ab" + end + rest, eof="/").end for end in "/\n"] == [3, 2]
    for eof in "/", None:
        with pytest.raises(sysv.RegexpError, match="overflow"):
            sysv.compile("[" + rest + "]/", eof=eof)


@pytest.mark.parametrize("module", [sysv, regexpr])
@pytest.mark.parametrize("start", [-1, 2, 2**63, 2**70])
def test_a_start_outside_the_string_while_locs_is_set(monkeypatch, module, start):
    monkeypatch.setattr(module, "locs", 0)
    for search in module.step, module.advance:
        with pytest.raises(ValueError, match=f"{start} .*outside"):
            search("a", module.compile("a*"), start)
