"""The code that compare prints is right for everyday patterns, and the report leads with them."""

import random
from pathlib import Path

import pytest

from compat import RegexpError
from compat._syntax.languages import ALTERABLE
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe import everyday_trials as everyday
from compat._tools.compare.observe.evidence import Evidence, Origin
from compat._tools.compare.observe.syntax import Syntax
from compat._tools.interfaces import COMPARABLE
from support import spans_of
from support.c_library import RUN_ONCE, needs_cc

pytestmark = RUN_ONCE

CHOICES = [
    {"spellings": {r"\d": "[0-9]", r"\D": "[^0-9]"}},
    {"spellings": {r"\s": r"\s", r"\w": r"\w", r"\W": r"\W"}},
    {"spellings": {r"\=": "?"}},
    {"spellings": {r"\+": "+"}},
    {"spellings": {r"\|": "|"}},
    {"spellings": {r"\b": r"\b"}},
    {"spellings": {r"\x": "hex"}},
    {"spellings": {r"\t": "\t"}},
    {"spellings": {r"\d": "[0-9]"}, "set_escapes": {r"\d": "[0-9]"}},
    {"icase": True},
    {"template_changes_case": True},
    {"template_match": "~"},
]
# Each rejects or misreads some odd patterns, in a way that no alteration expresses.
QUIRKS = [
    "if '**' in pattern: raise ValueError",
    "if pattern.startswith(('*', '^*')): raise ValueError",
    "pattern = pattern.replace('[a-a]', 'b')",
    "pattern = pattern.replace('^^', '^')",
]
PORT = """
from compat import altered, v8
lib = altered(v8, **{keywords!r})
regexec, regsub = lib.regexec, lib.regsub
def regcomp(pattern):
    {quirks}
    return lib.regcomp(pattern)
"""


def syntax_of(library, **keywords):
    evidence = Evidence(COMPARABLE["regexp"], Origin.ODD, frozenset())
    module = Judge(Candidate(library).with_(**keywords), evidence).module
    return Syntax(module.answer)


def run(code):
    names = {}
    exec(code, names)
    return names


def answer(names, pattern, subject):
    try:
        prog = names["regcomp"](pattern)
    except RegexpError:
        return "rejected"
    found = names["regexec"](prog, subject)
    return found and (spans_of(prog), names["regsub"](prog, r"<&~\u\0>"))


def everyday_patterns(**keywords):
    return [trial.pattern for trial in everyday.trials(syntax_of("v8", **keywords), 0)]


@pytest.mark.parametrize(("dialect", "anchors_branches"), [("glibc-basic", True), ("bsd43", False)])
def test_an_anchor_is_generated_only_where_the_library_has_one(dialect, anchors_branches):
    patterns = everyday_patterns(dialect=dialect, spellings={r"\|": "|"})
    assert any(r"\|^" in pattern for pattern in patterns) is anchors_branches


@pytest.mark.parametrize(("dialect", "is_literal"), [("bsd43", True), ("v8", False)])
def test_a_dollar_before_a_name_is_generated_where_it_is_literal(dialect, is_literal):
    assert ("$HOME" in everyday_patterns(dialect=dialect)) is is_literal


def test_everyday_patterns_are_written_in_the_targets_own_operators():
    syntax = syntax_of("v8", dialect="bsd43", spellings={r"\=": "?"})
    patterns = "\n".join(trial.pattern for trial in everyday.trials(syntax, seed=0))
    assert (r"]\=" in patterns, r"\(" in patterns, "]?" in patterns) == (True, True, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "dialect",
    [
        pytest.param(name, marks=() if name in ("susv2", "yigit") else pytest.mark.exhaustive)
        for name in ALTERABLE
    ],
)
def test_a_random_altered_module_is_recovered(compare, dialect):
    rng = random.Random(dialect)
    candidate = Candidate("v8").with_(dialect=dialect)
    for choice in rng.sample(CHOICES, 4):
        candidate = candidate.with_(**choice)
    keywords = candidate.alterations.keywords()
    source = PORT.format(keywords=keywords, quirks="\n    ".join(rng.sample(QUIRKS, 2)))
    Path("port.py").write_text(source)
    fit = compare("--module", "port")[1]["fits"][0]
    assert fit["everyday"] == 0, (keywords, fit)
    printed, target = run(fit["code"]), run(source)
    for trial in everyday.trials(syntax_of("v8", **keywords), seed=99):
        for subject in trial.subjects:
            call = trial.pattern, subject
            assert answer(printed, *call) == answer(target, *call), (keywords, call)


# In each of these, some other alteration fits nearly as well, and must not be kept.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("library", "interface", "keywords"),
    [
        ("yigit", "re_comp", {"matches_at_end": True, "icase": True}),
        ("glibc", "re_comp", {"line_anchors": "$"}),
        ("v8", "regexp", {"set_escapes": {r"\t": "\t"}, "template_match": ""}),
        ("bsd44", "regexp", {"spellings": {r"\B": r"\B"}, "icase": True, "word_chars": "[A-Za-z]"}),
        ("susv2", "re_comp", {"spellings": {"\\ ": r"\s"}, "groups_span_repeats": True}),
        ("v8", "regexp", {"spellings": {"<": r"\`", r"\'": "$"}, "line_anchors": "^$"}),
        ("posix", "posix", {"spellings": {"(": "(", ")": ")"}}),
    ],
)
def test_an_altered_call_is_recovered_exactly(compare, library, interface, keywords):
    Path("port.py").write_text(
        f"from compat import altered, {library}\nlib = altered({library}, **{keywords!r})\n"
        "globals().update({name: getattr(lib, name) for name in lib.__all__})"
    )
    status, report = compare("--interface", interface, "--module", "port")
    assert status == 0, report["fits"][0]["code"]


@pytest.mark.slow
@pytest.mark.parametrize(("module", "status"), [("editor_re", 0), ("strict_editor_re", 1)])
def test_the_base_dialect_is_found(program, compare, module, status):
    program("wrong-base")
    got, report = compare("--interface", "regexp", "--module", module)
    fit = report["fits"][0]
    assert (got, fit["silent"], 'dialect="bsd43"' in fit["code"]) == (status, 0, True)


@needs_cc
@pytest.mark.slow
def test_a_class_is_kept_despite_its_edge_case(program, compare):
    program("negated-class")
    fit = compare("rx.c")[1]["fits"][0]
    assert r"`\D` is anything but a digit" in fit["alterations"]
    assert r"\D" in fit["examples"][0]["pattern"]


@needs_cc
@pytest.mark.slow
def test_a_word_boundary_is_described_in_a_true_sentence(program, compare):
    program("not-boundary")
    sentences = compare("rx.c")[1]["fits"][0]["alterations"]
    assert r"`\B` matches anywhere but at either end of a word" in sentences


@pytest.mark.parametrize("pattern", ["ab+", r"\<b*"])
def test_every_pattern_of_the_users_is_everyday(command, compare, pattern):
    target = "--interface", "re_comp", "--module", "compat.bsd44", "-d", "bsd43"
    fit = compare(*target, patterns=pattern)[1]["fits"][0]
    assert fit["everyday"] == fit["differences"] > 0
    out = command("compare", *target, "--patterns", "patterns").out
    assert ("everyday" in out, "odd" in out) == (False, False)


@needs_cc
def test_the_code_marks_what_was_not_compared_and_has_the_programs_handler(compare):
    Path("old.c").write_text(
        "#include <string.h>\ntypedef struct { char *startp[10], *endp[10], text[99]; } regexp;\n"
        "void regerror(char *text) {}\n"
        'regexp *regcomp(char *p) { static regexp r; if (!*p) regerror("");\n'
        "strcpy(r.text, p); return &r; }\n"
        "int regexec(regexp *r, char *s) { if (!(s = strstr(s, r->text))) return 0;\n"
        "*r->startp = s; *r->endp = s + strlen(r->text); return 1; }\n"
    )
    code = compare("old.c", "-d", "v8", patterns="ab")[1]["fits"][0]["code"]
    assert ("regsub  # not compared" in code, "set_regerror" in code) == (True, True)
