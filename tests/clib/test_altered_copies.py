"""The options that stand for what programs did to Spencer's library."""

import pytest

from compat import RegexpError, bsd44, v8
from support import spans_of

pytestmark = pytest.mark.parametrize("api", [v8, bsd44], ids=["v8", "bsd44"])


def test_notbol(api, cast):
    prog = api.regcomp("^a|b")
    assert [api.regexec(prog, cast("aa"), start, notbol=True) for start in (0, 1)] == [0, 0]
    assert (api.regexec(prog, cast("aab"), 1, notbol=True), prog.startp[0]) == (1, 2)


def test_word_operators_look_back_only_with_notbol(api, cast):
    prog = bsd44.regcomp(r"\<b")
    assert [api.regexec(prog, cast("ab"), 1, notbol=flag) for flag in (False, True)] == [1, 0]
    assert api.regexec(prog, cast(" b"), 1, notbol=True) == 1


def test_icase(api, cast):
    prog = api.regcomp(cast("a([b-d]+)[^x]\xe9"), icase=True)
    assert (api.regexec(prog, cast("AbCy\xe9")), prog.group(1)) == (1, cast("bC"))
    assert [api.regexec(prog, cast(text)) for text in ("abX\xe9", "aby\xc9")] == [0, 0]


@pytest.mark.parametrize("nsubexp", [1, 2, 20, 100])
def test_nsubexp(api, nsubexp):
    prog = api.regcomp("(a)" * (nsubexp - 1) + "b", nsubexp=nsubexp)
    assert api.regexec(prog, "a" * (nsubexp - 1) + "b") == 1
    assert spans_of(prog) == [[0, nsubexp], *([n, n + 1] for n in range(nsubexp - 1))]
    assert len(prog.startp) == len(prog.endp) == nsubexp
    with pytest.raises(RegexpError, match=r"too many \(\)"):
        api.regcomp("(a)" * nsubexp, nsubexp=nsubexp)


def test_close_follows_open_at_the_distance_of_nsubexp(api):
    usual, wide = (api.regcomp("(a)", nsubexp=count).program for count in (10, 50))
    assert [(a, b) for a, b in zip(usual, wide, strict=True) if a != b] == [(31, 71)]


@pytest.mark.parametrize("nsubexp", [0, 101])
def test_nsubexp_out_of_range(api, nsubexp):
    with pytest.raises(ValueError, match="from 1 to 100"):
        api.regcomp("a", nsubexp=nsubexp)


def test_options_never_share_a_cache_entry(api):
    for _ in range(2):
        options = {}, {"icase": True}, {"star_only": True}, {}
        progs = [api.regcomp("a+", **given) for given in options]
        assert [api.regexec(prog, "A") for prog in progs] == [0, 1, 0, 0]
        assert [api.regexec(prog, "a") for prog in progs] == [1, 1, 0, 1]
