"""Test compat.altered. test_learning.py also runs it against a library that was altered in C."""

import inspect
import pickle
import re

import pytest

import compat
from compat import RegexpError, altered, awklib, bsd43, glibc, posix, sysv, v8, yigit
from compat._syntax.alterations import KEYWORDS
from support import ROOT, run_python, spans_of

GROUPS_AS_IN_ED = {r"\(": "(", r"\)": ")", "(": r"\(", ")": r"\)"}
DIGITS = {r"\d": "[0-9]"}


def span(lib, pattern, subject):
    prog = lib.regcomp(pattern)
    return spans_of(prog)[0] if lib.regexec(prog, subject) else None


@pytest.mark.parametrize(
    ("keywords", "pattern", "subject", "stock", "changed"),
    [
        ({"spellings": DIGITS}, r"\d+", "d12", [0, 1], [1, 3]),
        ({"spellings": GROUPS_AS_IN_ED}, r"\(a\)+(", "aa(", "refused", [0, 3]),
        ({"spellings": {r"\{": None}}, r"\{", "{", [0, 1], "refused"),
        ({"spellings": {"{": "{", "}": "}"}}, "a{2}", "aaa", None, [0, 2]),
        ({"spellings": {r"\1": r"\1"}}, r"(.)\1", "abb", None, [1, 3]),
        ({"spellings": {r"\<": r"\<"}}, r"\<a", "ba a", None, [3, 4]),
        ({"set_escapes": {r"\w": r"\w", r"\d": "[0-9]"}}, r"[\d-]+", "d1-2", [0, 1], [1, 4]),
        ({"set_escapes": {r"\W": r"\W"}}, r"[^\W_]+", "_ ab", [1, 4], [2, 4]),
        ({"set_escapes": {r"\0": "octal"}}, r"[\060-\071]+", "a:19", [1, 4], [2, 4]),
        ({"set_escapes": {r"\x": "hex"}}, r"[\x41]", "xA", [0, 1], [1, 2]),
        ({"spellings": {r"\x": "hex"}}, r"\x411", "x411A1", [0, 4], [4, 6]),
        ({"spellings": {r"\1": "octal"}}, r"\1011", "1011A1", [0, 4], [4, 6]),
        ({"spellings": {r"\1": "octal or reference"}}, r"(a)\1\101", "aaA", None, [0, 3]),
        ({"spellings": {"%": "{", "!": "}"}}, "a%2!", "aaa", None, [0, 2]),
        ({"matches_at_end": False}, "a*", "", [0, 0], None),
        ({"edges": {r"\b": "^$ w$"}}, r"\b", "a b", [2, 3], [3, 3]),
        ({"spellings": {r"\w": r"\w"}, "word_chars": "[a-z]"}, r"\w+", "_w_", [1, 2], [1, 2]),
        ({"backslash_quotes_in_sets": True}, r"[\]]", "]", None, [0, 1]),
        ({"set_escapes": {r"\t": "\t"}}, r"[\t]", "t\t", [0, 1], [1, 2]),
        ({"set_escapes": {r"\-": "-"}}, r"[x\-z]", "y", [0, 1], [0, 1]),
        ({"set_escapes": {r"\-": "-"}}, r"[x\-z]", "a", [0, 1], None),
        ({"dot_matches_newline": False}, ".", "\na", [0, 1], [1, 2]),
        ({"negated_sets_match_newline": False}, "[^b]", "\na", [0, 1], [1, 2]),
        ({"line_anchors": "^$"}, "^b$", "a\nb\n", None, [2, 3]),
        ({"line_anchors": "^"}, "^b$", "a\nb\n", None, None),
        ({"icase": True}, "a", "Aa", [1, 2], [0, 1]),
        ({"longest": True}, "a|ab", "ab", [0, 1], [0, 2]),
        ({"drops_leading_dot_star": True}, ".*b", "abab", [0, 4], [1, 2]),
        ({"drops_leading_dot_star": True}, ".*", "ab", [0, 2], [0, 0]),
        ({"drops_leading_dot_star": True}, ".*.*b", "abab", [0, 4], [0, 4]),
        ({"drops_leading_dot_star": True}, "(.*)b", "abab", [0, 4], [0, 4]),
        ({"drops_leading_dot_star": True, "dialect": "bsd43"}, ".*^a", "a", [0, 1], [0, 1]),
        ({"nsubexp": 2}, "(a)(b)", "ab", [0, 2], "refused"),
        ({"dialect": "glibc"}, r"\(a\|b\)+", "ab", None, [0, 2]),
    ],
)
def test_each_alteration(cast, keywords, pattern, subject, stock, changed):
    for lib, expected in (altered(v8, **keywords), changed), (v8, stock):
        if expected == "refused":
            with pytest.raises(RegexpError):
                lib.regcomp(cast(pattern))
        else:
            assert span(lib, cast(pattern), cast(subject)) == expected


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, r"ab a $1 & \n"),
        ({"template_match": ""}, r"& a $1 & \n"),
        ({"template_group": "$"}, r"ab \1 a & \n"),
        ({"template_quotes": ""}, r"ab a $1 \ab \n"),
        ({"template_escapes": {r"\n": "\n"}}, "ab a $1 & \n"),
    ],
)
def test_templates(keywords, expected):
    lib = altered(v8, **keywords)
    lib.regexec(prog := lib.regcomp("(a)b"), "ab")
    assert lib.regsub(prog, r"& \1 $1 \& \n") == expected


def with_posix(lib, pattern, subject):
    preg = lib.regex_t()
    assert lib.regcomp(preg, pattern, 0) == 0
    return lib.regexec(preg, subject, 0, None, 0) == 0


def with_gnu(lib, pattern, subject):
    buffer = lib.re_pattern_buffer()
    assert lib.re_compile_pattern(pattern, len(pattern), buffer) is None
    return lib.re_search(buffer, subject, len(subject), 0, len(subject), None) >= 0


def with_re_comp(lib, pattern, subject):
    return lib.re_comp(pattern) is None and lib.re_exec(subject) == 1


def with_step(lib, pattern, subject):
    return lib.step(subject, lib.compile(pattern)) == 1


@pytest.mark.parametrize(
    ("module", "finds"),
    [
        *((module, with_re_comp) for module in (compat, bsd43, yigit, glibc)),
        *((module, with_posix) for module in (posix, glibc)),
        (glibc, with_gnu),
        (sysv, with_step),
    ],
)
def test_each_interface_is_altered_and_the_module_is_not(module, finds):
    lib = altered(module, spellings=DIGITS)
    assert [finds(lib, r"\d", text) for text in "1d"] == [True, False]
    assert [finds(module, r"\d", text) for text in "1d"] == [False, True]
    assert lib.__all__ == module.__all__


def test_alterations_add_up_and_a_private_copy_keeps_them():
    lib = compat.private_copy(altered(altered(v8, spellings=DIGITS), spellings={r"\t": "\t"}))
    assert span(lib, r"\d\t", "dt1\t") == [2, 4]


@pytest.mark.parametrize(
    ("module", "keywords", "kind", "words"),
    [
        (v8, {"spellings": {"ab": "a"}}, ValueError, "the key `ab` must be one character"),
        (v8, {"spellings": {r"\d": "[0-9"}}, ValueError, r"`\d` cannot mean `[0-9`"),
        (v8, {"spellings": {r"\d": "ab"}}, ValueError, r"`\d` cannot mean `ab`"),
        (v8, {"spellings": {r"\d": 1}}, TypeError, r"`\d`"),
        (v8, {"spellings": {")": r"\)"}}, ValueError, "no spelling closes one"),
        (posix, {"spellings": {")": r"\)"}}, ValueError, "no spelling closes one"),
        (v8, {"spellings": {r"\b": "b"}, "edges": {r"\b": "w-"}}, ValueError, r"`\b` is in both"),
        (v8, {"spellings": {".": r"\."}, "dot_matches_newline": True}, ValueError, "contradicts"),
        (v8, {"edges": {r"\b": "wx"}}, ValueError, "unknown position `wx`"),
        (v8, {"set_escapes": {"t": "\t"}}, ValueError, "`t` needs a backslash"),
        (v8, {"template_escapes": {r"\n": "ab"}}, ValueError, "must mean one character"),
        (v8, {"word_chars": "a"}, ValueError, "must be a set"),
        (v8, {"line_anchors": "x"}, ValueError, "line_anchors must be"),
        (v8, {"dialect": "perl"}, ValueError, "'perl'"),
        (v8, {"nsubexp": 0}, ValueError, "from 1 to 100"),
        (bsd43, {"longest": True}, ValueError, "says only yes or no"),
        (bsd43, {"template_match": "$"}, ValueError, "fills in no template"),
        (posix, {"nsubexp": 20}, ValueError, "has no startp"),
        (awklib, {"icase": True}, ValueError, "cannot be altered"),
        (re, {}, TypeError, "a library's module"),
    ],
)
def test_a_wrong_argument_is_refused_at_once(module, keywords, kind, words):
    with pytest.raises(kind, match=re.escape(words)):
        altered(module, **keywords)


def test_pickles_carry_the_alterations_to_another_process():
    preg, buffer = posix.regex_t(), glibc.re_pattern_buffer()
    altered(posix, spellings=DIGITS).regcomp(preg, r"\d", 0)
    buffer.translate = bytes(range(256)).replace(b"x", b"1")
    altered(glibc, spellings=DIGITS).re_compile_pattern(r"\d", 2, buffer)
    prog = altered(v8, spellings=DIGITS).regcomp(r"\d")
    expbuf = altered(sysv, spellings=DIGITS).compile(r"\d")
    child = run_python(
        "-c",
        "import pickle, sys; from compat import glibc, posix, sysv, v8\n"
        "prog, expbuf, preg, buffer = pickle.load(sys.stdin.buffer)\n"
        "print(v8.regexec(prog, '1'), sysv.step('1', expbuf), posix.regexec(preg, '1', 0, None, 0),"
        "      glibc.re_search(buffer, 'dx', 2, 0, 2, None))",
        stdin=pickle.dumps([prog, expbuf, preg, buffer]),
    )
    assert child.stdout.split() == [b"1", b"1", b"0", b"1"]


def test_translate_takes_an_altered_module():
    translated = compat.translate(r"\(\d\)+(", altered(v8, spellings=GROUPS_AS_IN_ED | DIGITS))
    assert re.search(translated, "d12(").span() == (1, 4)


@pytest.mark.parametrize(
    ("keywords", "pattern", "subject", "found"),
    [
        ({"spellings": {"%": "^"}}, "%$", "", 1),
        ({"spellings": {"^": r"\^"}}, "^*", "", 0),
        ({"matches_at_end": True}, ".*", "", 1),
        ({"matches_at_end": True}, "$", "abc", 1),
    ],
)
def test_yigits_rules_follow_the_operator_and_not_its_spelling(keywords, pattern, subject, found):
    lib = altered(yigit, **keywords)
    assert (lib.re_comp(pattern), lib.re_exec(subject)) == (None, found)


def test_other_rules_follow_the_operator_and_not_its_spelling():
    assert altered(yigit, spellings={"<": r"\<", ">": r"\>"}).re_comp("<>").startswith("Null")
    lib = altered(sysv, spellings={"%": "^", "^": r"\^"})
    assert [lib.compile(pattern).circf for pattern in ("%a", "^a")] == [1, 0]
    lib = altered(bsd43, spellings={"%": "*"})
    assert (lib.re_comp("^%%$"), lib.re_exec("%%"), lib.re_exec("%")) == (None, 1, 0)


@pytest.mark.parametrize(
    ("pattern", "spans"),
    [("x(ab)*", [[0, 5], [1, 5]]), ("x(c)*", [[0, 1]]), ("((a)|b)+", [[1, 5], [1, 5], [3, 4]])],
)
def test_a_group_can_span_its_repetitions(pattern, spans):
    lib = altered(v8, groups_span_repeats=True)
    prog = lib.regcomp(pattern)
    assert (lib.regexec(prog, "xabab"), spans_of(prog), bool(prog.program)) == (1, spans, True)


@pytest.mark.parametrize(
    ("keywords", "template", "result"),
    [
        ({"template_changes_case": True}, r"\u\1 \U\1\e \l\2 \L\2!\Ex", "Ab\xe9 AB\xe9 cD cd!x"),
        ({"template_changes_case": True}, r"\u\3x\Uy\uab", "XYAb"),
        ({"template_quote_mark": "$", "template_quotes": "$&"}, r"$&$$\&", r"&$\ab" + "\xe9CD"),
        ({"template_quotes_all": True}, "\\a\\/\\", "a/\\"),
    ],
)
def test_templates_can_change_case_and_quote_otherwise(cast, keywords, template, result):
    lib = altered(v8, **keywords)
    prog = lib.regcomp(cast("([^C]+)(CD)(x)?"))
    lib.regexec(prog, cast("ab\xe9CD"))
    assert [lib.regsub(prog, cast(template)) for _ in range(2)] == [cast(result)] * 2


def test_every_keyword_is_in_the_table_and_in_the_docs():
    parameters = inspect.signature(altered).parameters.keys() - {"module"}
    text = (ROOT / "docs" / "altered.md").read_text("utf-8")
    assert parameters == KEYWORDS.keys()
    assert [name for name in KEYWORDS if f"`{name}`" not in text] == []


def test_a_copy_of_yigits_can_match_an_empty_subject_and_still_not_at_the_end():
    lib = altered(yigit, matches_empty_subject=True)
    assert (lib.re_comp(".*"), lib.re_exec("")) == (None, 1)
    assert (lib.re_comp("$"), lib.re_exec(""), lib.re_exec("a")) == (None, 1, 0)
    pattern = compat.translate("$", lib)
    assert [bool(re.search(pattern, subject)) for subject in ("", "a")] == [True, False]
