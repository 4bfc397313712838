import random
import re

import pytest

import compat
from compat import glibc, posix, regexpr, v8, yigit
from compat._syntax.languages import COMMANDS
from support import POSIX_LIKE, generate, library, recorded, spans_of, trimmed

DIALECTS = ["susv2", "bsd43", "glibc", "v8", "bsd44"]


def re_spans(pattern, subject):
    found = re.search(pattern, subject)
    return found and trimmed(found.regs)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.slow
def test_re_reproduces_the_recorded_answers(dialect, cast):
    for row in recorded(dialect):
        if "error" in row:
            with pytest.raises(compat.RegexpError) as refusal:
                compat.translate(cast(row["pattern"]), dialect)
            assert refusal.value.msg == row["error"]
            continue
        translation = compat.translate(cast(row["pattern"]), dialect)
        for subject, answer, *_ in row["runs"]:
            spans = re_spans(translation, cast(subject))
            assert (spans if "template" in row else bool(spans)) == answer, (row, translation)


@pytest.mark.parametrize("dialect", ["yigit", "sysv", "libgen"])
@pytest.mark.slow
def test_re_reproduces_the_answers_of_the_libraries_with_spans(dialect, cast):
    for row in recorded(dialect):
        for subject, answer, *_ in row.get("runs", ()):
            spans = re_spans(compat.translate(cast(row["pattern"]), dialect), cast(subject))
            if dialect == "yigit":  # Only its substitution was recorded.
                assert (spans is None) == (answer is None), row
            else:
                assert (spans if dialect == "sysv" else spans and spans[0]) == answer, row


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.slow
def test_re_agrees_with_the_engine(dialect, effort):
    rng, api = random.Random(dialect), library(dialect)
    for _ in range(400 * effort):
        pattern = generate.random_pattern(rng, dialect)
        translation = compat.translate(pattern, dialect)
        for subject in (generate.random_subject(rng)[:5] for _ in range(6)):
            spans = re_spans(translation, subject)
            if hasattr(api, "regsub"):
                api.regexec(prog := api.regcomp(pattern), subject)
                assert spans == spans_of(prog), (pattern, translation, subject)
            else:
                api.re_comp(pattern)
                assert bool(spans) == api.re_exec(subject), (pattern, translation, subject)


@pytest.mark.parametrize("dialect", ["v8", "glibc"])
@pytest.mark.slow
def test_sets_of_what_re_finds_special(dialect):
    specials = "[]^-&~\\"
    for members in generate.all_strings(specials, 4):
        if generate.parse(dialect, pattern := f"[{members}]") is not None:
            translation = re.compile(compat.translate(pattern, dialect))
            matcher = library("bsd44" if dialect == "v8" else dialect).Matcher()
            matcher.re_comp(pattern)
            for subject in specials + "a":
                assert bool(translation.search(subject)) == matcher.re_exec(subject), pattern


@pytest.mark.parametrize(
    ("dialect", "pattern", "translation"),
    [
        ("susv2", "hello, world", "hello, world"),
        ("susv2", r"^\(.*\)-\1x$", r"(?m:^(?P<NAME>.*)-(?P=NAME)x$)"),
        ("susv2", r"[0-9]\{3\}-a\{2,\}b\{0,1\}c\{0,2\}", "[0-9]{3}-a{2,}b?c{0,2}"),
        ("susv2", "a+(b|c)?", r"a\+\(b\|c\)\?"),
        ("susv2", "[^a-z]", r"[^a-z\n]"),
        ("susv2", "^$", r"(?m:(?:\A|^(?!\Z))$)"),
        ("susv2", r"\(a\)\(b\)\10", r"(?P<NAME>a)(b)(?P=NAME)0"),
        ("susv2", r"a\{2\}*", "(?:a{2})*"),
        ("bsd43", "^a.$", r"(?s:^a.\Z)"),
        ("glibc", r"\<\w+\|\`b$", r"(?am:\b(?=\w)\w+|\Ab$)"),
        ("glibc", rb"\w\S", rb"\w\S"),
        ("v8", "([-+]?[0-9]+)|é", "(?:([-+]?[0-9]+)|é)"),
        ("v8", "\t\x01\ud800", r"\t\x01\ud800"),
        ("v8", b"\xe9", rb"\xe9"),
        ("bsd44", "a\nb", "(?:a|b)"),
    ],
    ids=ascii,
)
def test_it_reads_as_a_person_would_write_it(dialect, pattern, translation):
    result = compat.translate(pattern, dialect)
    assert (re.sub(r"g1_\w{8}", "NAME", result) if "1" in str(pattern) else result) == translation


def test_translations_can_be_joined(cast):
    parts = [(r"\(.\)\1", "bsd43"), ("x|y", "v8"), (r"\(.\)\1$", "susv2")]
    joined = cast("(-)") + cast("").join(compat.translate(cast(p), name) for p, name in parts)
    subjects = "-\n\nxbb", "-aaybb\n", "-a-xb-", "-aaxba", "-aax\n\n", "-aax"
    assert [bool(re.search(joined, cast(s))) for s in subjects] == [True] * 2 + [False] * 4


def test_the_flags_of_a_translation_stay_inside_it():
    pattern = compat.translate("a.", "v8", icase=True) + "b."
    assert [bool(re.search(pattern, s)) for s in ("A\nbc", "A\nBc", "A\nb\n")] == [1, 0, 0]


@pytest.mark.parametrize(("pattern", "subject"), [(r"\W", "é"), (r"\S", "\xa0")])
def test_a_negated_class_finds_what_is_not_ascii(pattern, subject):
    assert re.search(compat.translate(pattern, "glibc"), subject)


def test_icase_does_not_widen_a_range_beyond_the_basic_plane():
    for pattern, expected in ("[kĀ-😀]", "kKĀ"), ("[^kĀ-😀]", "ÿµ"):
        assert re.findall(compat.translate(pattern, "v8", icase=True), "kKÿµĀ") == [*expected]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("a", "awklib"), "longest match.*compat.compile"),
        (("a|ab", "posix-extended"), "compat.compile"),
        (("a", "perl"), "unknown dialect 'perl'"),
        (("",), "No previous regular expression"),
    ],
)
def test_what_cannot_be_translated(arguments, message):
    with pytest.raises(ValueError, match=message):
        compat.translate(*arguments)


@pytest.mark.parametrize(
    ("pattern", "is_taken"),
    [
        (r"\<(in|int)\>", True),
        ("(in|int) ", True),
        ("^x( y| yz)?$", True),
        ("(a|ab)(c|bcd)?$", True),
        ("in|int", False),
        (r"\<(in|in t)\>", False),
        ("^(.*)(/|$)", False),
        (r"(\<if\>)|([a-z]+)", False),
    ],
)
def test_it_refuses_just_where_the_longest_match_could_be_another(pattern, is_taken):
    assert compat.translate(pattern, "glibc-extended", spans=False)
    if is_taken:
        assert compat.translate(pattern, "glibc-extended")
    else:
        with pytest.raises(ValueError, match="pass spans=False"):
            compat.translate(pattern, "glibc-extended")


@pytest.mark.once
@pytest.mark.with_native
@pytest.mark.parametrize("spans", [True, False])
@pytest.mark.parametrize("dialect", [name for name in POSIX_LIKE if name not in COMMANDS])
@pytest.mark.slow
def test_re_agrees_with_regexec_under_each_flag(dialect, spans, effort):
    rng, api, taken = random.Random(dialect), library(dialect), 0
    subjects = generate.all_strings("ab \n", 3)
    for _ in range(300 * effort):
        pattern, preg, pmatch = generate.random_pattern(rng, dialect), api.regex_t(), []
        flags = {name: rng.random() < 0.4 for name in ("icase", "newline")}
        names = [name for name, is_set in flags.items() if is_set]
        names += ["extended"] if dialect.endswith("extended") else []
        assert api.regcomp(preg, pattern, sum(getattr(api, f"REG_{n.upper()}") for n in names)) == 0
        try:
            translation = compat.translate(pattern, dialect, spans=spans, **flags)
        except ValueError as error:
            refusal = str(error)
        else:
            refusal = ""
        if refusal:
            assert spans or "resets" in refusal
            continue
        taken += 1
        for subject in (*subjects, *(generate.random_subject(rng) for _ in range(10))):
            subject = subject.replace("b", rng.choice("bB"), 1)
            is_found = api.regexec(preg, subject, 1 + preg.re_nsub, pmatch) == 0
            ours = trimmed((at.rm_so, at.rm_eo) for at in pmatch) if is_found else None
            theirs = re_spans(translation, subject)
            assert theirs == ours if spans else bool(theirs) == is_found, (pattern, flags, subject)
    assert taken > 100


def test_icase_is_that_of_ascii_alone():
    translation = compat.translate("k\xe9", "v8", icase=True)
    answers = [bool(re.search(translation, text)) for text in ("K\xe9", "\u212a\xe9", "k\xc9")]
    assert answers == [True, False, False]


def test_a_module_is_a_dialect():
    lib = compat.altered(v8, spellings={r"\d": "[0-9]", "+": r"\+"}, icase=True)
    assert compat.translate(r"\d*+", lib) == r"(?ai:[0-9]*\+)"
    assert compat.translate(r"\(a\)", posix) == "(a)"
    egrep = compat.private_copy(glibc)
    egrep.re_set_syntax(glibc.RE_SYNTAX_EGREP)
    assert compat.translate("(a|b)", egrep) == "(a|b)"
    with pytest.raises(ValueError, match="two dialects"):
        compat.translate("a", compat)


def test_re_agrees_with_altered_edges_and_words(cast):
    lib = compat.altered(
        yigit, spellings={"|": "|"}, edges={r"\b": "^w ^$ w- -$"}, word_chars="[a\xe9]"
    )
    for pattern in r"\b", r"a\b", r"\b ", r"\<.", r".\>", r"b*|\<a":
        translation = compat.translate(cast(pattern), lib)
        assert lib.re_comp(cast(pattern)) is None
        for subject in map(cast, generate.all_strings("ab \n\xe9", 3)):
            expected = [[lib.bopat[0], lib.eopat[0]]] if lib.re_exec(subject) else None
            assert re_spans(translation, subject) == expected, (pattern, subject)


def test_re_agrees_with_the_wide_words_of_regexpr(cast):
    for pattern in r"\<.", r".\>":
        translation, expbuf = compat.translate(cast(pattern), "regexpr"), regexpr.compile(pattern)
        for subject in map(cast, generate.all_strings("a \xe9", 3)):
            expected = [[regexpr.loc1, regexpr.loc2]] if regexpr.step(subject, expbuf) else None
            assert re_spans(translation, subject) == expected, (pattern, subject)
