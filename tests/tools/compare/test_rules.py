"""The rules that hold for every comparison, on seeded random altered modules and on C mutants."""

import json
import random
from pathlib import Path

import pytest

from compat import RegexpError
from support.c_library import RUN_ONCE, front, needs_cc

pytestmark = [*RUN_ONCE, pytest.mark.slow]

# Each with its sentence, and a pattern with a subject that must match and one that must not.
ALTERATIONS = [
    ({"spellings": {r"\d": "[0-9]"}}, r"`\d` is a digit", (r"x\d", "x7", "xd")),
    ({"spellings": {r"\t": "\t"}}, r"`\t` is a tab", (r"x\t", "x\t", "xt")),
    ({"spellings": {r"\s": r"\s"}}, r"`\s` is white space", (r"x\s", "x ", "xs")),
    ({"icase": True}, "it ignores case", ("K", "k", "j")),
    ({"dot_matches_newline": False}, "`.` does not match a newline", ("x.y", "x-y", "x\ny")),
    ({"line_anchors": "^$"}, "these anchors match at each line: `^$`", ("^x", "a\nx", "ax")),
]
WITNESSES = {sentence: witness for _, sentence, witness in ALTERATIONS}
# Each changes a pattern in a way that no alteration expresses. Some come near to one.
QUIRKS = [
    "pass",
    "pattern = pattern.replace('[a-a]', 'b')",
    "pattern = '[' if pattern.startswith('*') and len(pattern) < 4 else pattern",
    "pattern = '[' if pattern.count('~') == 1 and len(pattern) < 5 else pattern",
    "pattern = pattern.replace('\\\\w', '[0-9]') if len(pattern) < 4 else pattern",
]
MODULE = """\
from compat import altered, {library}
lib = {library}
for keywords in {changes!r}:
    lib = altered(lib, **keywords)
re_exec = lib.re_exec
def re_comp(pattern):
    {quirk}
    return lib.re_comp(pattern)
"""
PATTERNS = "\n".join([*(witness[0] for witness in WITNESSES.values()), "*SPAM*", "~/mail/", "a+"])
MUTANTS = [
    ("re_comp", "DIGIT_CLASS"),
    ("regexp", "STAR_IS_LAZY"),
    ("re_comp", "PATTERN_CUT_AT_255"),
    ("re_comp", "TAKES_LAST_BACKSLASH"),
    ("regexp", "TEMPLATE_TAKES_DOLLAR"),
    ("step", "CARET_AT_LINES"),
    ("regcmp", "NO_MUTATION"),
    ("posix", "REPEATED_GROUP_UNSET"),
]


def first_few(count, values):
    rest = (pytest.param(value, marks=pytest.mark.exhaustive) for value in values[count:])
    return [*values[:count], *rest]


def random_module(name, seed):
    """Write an altered module, and return its functions."""
    rng = random.Random(seed)
    changes = [keywords for keywords, _, _ in rng.sample(ALTERATIONS, rng.randint(1, 3))]
    library, quirk = rng.choice(["bsd43", "glibc", "freebsd"]), QUIRKS[seed % len(QUIRKS)]
    Path(f"{name}.py").write_text(MODULE.format(library=library, changes=changes, quirk=quirk))
    return run(Path(f"{name}.py").read_text())


def run(code):
    names = {}
    exec(code, names)
    return names


def accepts(names, pattern):
    try:
        return names["re_comp"](pattern) is None
    except RegexpError:
        return False


def check_the_printed_code(command, compare, target, options=(), **files):
    """Check that the verdict and the saved answers are those of the code, and return the fit."""
    status, report = compare(*target, *options, "--save", "answers.json", **files)
    fit = report["fits"][0]
    Path("printed.py").write_text(fit["code"])
    again, against = compare(*target, "--against", "printed.py", **files)
    assert (again, against["fits"][0]["differences"]) == (status, fit["differences"])
    if status == 0:
        assert command("conform", "--spec", "answers.json", "--module", "printed.py").status == 0
    return status, fit


@pytest.mark.parametrize("seed", first_few(3, range(20)))
def test_a_random_module_gets_its_codes_verdict_and_true_sentences(command, compare, seed):
    old = random_module("old", seed)
    target = "--interface", "re_comp", "--module", "old"
    _, fit = check_the_printed_code(command, compare, target)
    for sentence in fit["alterations"]:
        pattern, match, miss = WITNESSES[sentence]
        assert (old["re_comp"](pattern), old["re_exec"](match), old["re_exec"](miss)) == (
            None,
            1,
            0,
        )
    # Nothing but an alteration could make the code reject one of these.
    printed, stock = run(fit["code"]), run(f"from {fit['module']} import re_comp")
    for pattern in "*SPAM*", "~/mail/", "x~~":
        assert accepts(printed, pattern) >= (accepts(old, pattern) and accepts(stock, pattern))


@needs_cc
@pytest.mark.parametrize("mutant", first_few(2, MUTANTS), ids="-".join)
def test_a_mutant_gets_its_codes_verdict(command, compare, mutant):
    check_the_printed_code(command, compare, front(*mutant))


@pytest.mark.parametrize("seed", first_few(2, range(0, 50, 5)))
def test_saved_answers_fail_wherever_against_finds_a_difference(command, compare, seed):
    random_module("old", seed)
    target = "--interface", "re_comp", "--module", "old"
    files = {"patterns": PATTERNS}
    status, _ = compare(*target, "--against", "old.py", "--save", "answers.json", **files)
    assert status == 0
    statuses = set()
    for other in seed, seed + 101, seed + 202:
        random_module(f"other{other}", other)
        expected = compare(*target, "--against", f"other{other}.py", **files)[0]
        tested = command("conform", "--spec", "answers.json", "--module", f"other{other}.py")
        assert tested.status == expected
        statuses.add(expected)
    assert statuses == {0, 1}


def test_saved_answers_have_the_groups_after_an_unset_one(command, compare):
    Path("port.py").write_text(
        "from compat import posix\nfrom compat.posix import *\n"
        "def regexec(preg, string, count, pmatch, flags):\n"
        "    code = posix.regexec(preg, string, count, pmatch, flags)\n"
        "    for match in pmatch[2:3]: match.rm_so = match.rm_eo = 0\n"
        "    return code\n"
    )
    target = "--module", "compat.posix", "-d", "posix-extended", "--save", "answers.json"
    assert compare(*target, patterns="a|(b)|(c)", subjects="a")[0] == 0
    assert command("conform", "--spec", "answers.json", "--module", "port.py").status == 1


@needs_cc
def test_the_originals_limits_are_excused_for_the_printed_code_too(command, compare):
    source, _ = front("re_comp")
    Path("glue.c").write_text(
        f'#define COMPARE_INTERFACE "re_comp"\n#include "{source}"\n'
        "int compare_compile(char *p, int f) { return strlen(p) <= 2000 && !re_comp(p); }\n"
        "int compare_search(char *s, int f, long *at) { return re_exec(s); }\n"
    )
    assert check_the_printed_code(command, compare, ["glue.c"], ["-d", "bsd43"])[0] == 0


@needs_cc
def test_the_calls_with_a_switch_on_are_made_on_the_printed_code(program, command, compare):
    program("hidden-switch")
    target = "lib.c", "--patterns", "patterns", "--subjects", "subjects"
    _, fit = check_the_printed_code(command, compare, target, ["-d", "bsd43"])
    Path("wrong.py").write_text(fit["code"].replace("icase=True", "icase=False"))
    assert compare(*target, "--against", "wrong.py")[0] == 1
    status, report = compare(*target, "--against", "compat.bsd43")
    assert (status, "icase" in report["not_compared"]) == (0, True)


def test_a_sentence_that_the_target_contradicts_is_not_printed(program, compare):
    program("contradicted-alteration")
    fit = compare("--interface", "re_comp", "--module", "lenient")[1]["fits"][0]
    assert (fit["module"], fit["alterations"]) == ("compat.glibc", [])


@pytest.mark.parametrize("library", ["susv2", "bsd43", "glibc", "yigit", "bsd44", "freebsd"])
def test_probes_break_a_tie_on_a_running_target(compare, library):
    status, report = compare(
        "--interface", "re_comp", "--module", f"compat.{library}", patterns="a"
    )
    assert (status, report["tied"], report["fits"][0]["module"]) == (0, [], f"compat.{library}")


def test_a_tie_that_remains_recommends_no_code(command):
    line = {"format": 1, "interface": "re_comp", "call": "re_exec", "pattern": "a", "subject": "a"}
    Path("calls.trace").write_text(json.dumps(line | {"result": 1}) + "\n")
    status, out, _ = command("compare", "--trace", "calls.trace")
    assert (status, "import" in out, "compat.bsd43, compat.glibc" in out) == (0, False, True)
    assert (out.startswith("Each of several modules agrees"), "to decide" in out) == (True, True)


@pytest.mark.parametrize(
    ("target", "name"),
    [
        ("--module compat.yigit -d bsd43", "re_subs"),
        ("--module compat.bsd43 -d yigit", "re_subs"),
        ("--module compat.glibc --interface re_comp -d glibc", "re_search"),
    ],
)
def test_what_was_not_compared_is_named(command, target, name):
    Path("patterns").write_text("a")
    out = command("compare", *target.split(), "--patterns", "patterns").out
    assert any(name in line and "not compared" in line for line in out.splitlines())


def test_every_call_on_the_users_data_is_answered_or_named(compare):
    Path("old.py").write_text(
        "from compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject): return 1 // 0 if subject == 'bad' else bsd43.re_exec(subject)\n"
    )
    _, report = compare("--module", "old", "-d", "bsd43", patterns="a\n[\n", subjects="a\nbad\nb\n")
    skipped = sum(entry["calls"] for entry in report["unasked"])
    assert (report["calls"], report["crashed"], skipped) == (5, 1, 3)


@pytest.mark.parametrize(
    "function",
    [
        "def re_comp(p): return 'too long' if len(p) > 2500 else bsd43.re_comp(p)",
        "def re_exec(s): return bsd43.re_exec(s[:60000])",
    ],
    ids=["pattern", "subject"],
)
def test_a_limit_of_the_module_is_its_own_difference(compare, function):
    Path("port.py").write_text(
        f"from compat import bsd43\nfrom compat.bsd43 import *\n{function}\n"
    )
    status, report = compare("--module", "compat.bsd43", "--against", "port.py")
    assert (status, report["limits"]) == (1, [])


def test_a_language_can_be_chosen_for_the_printed_code(program, compare):
    program("always-extended")
    target = "--interface", "posix", "--module", "always", "-d", "posix-extended"
    status, report = compare(*target, patterns="a+")
    Path("printed.py").write_text(report["fits"][0]["code"])
    assert (status, compare(*target, "--against", "printed.py", patterns="a+")[0]) == (0, 0)


def test_a_subject_that_is_cut_at_its_newline_gives_no_anchors_at_lines(compare):
    Path("old.py").write_text(
        "from compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject): return bsd43.re_exec(subject.partition('\\n')[0])\n"
    )
    status, report = compare("--module", "old", "-z", patterns="b$", subjects="a\nb\0b\nc")
    fit = report["fits"][0]
    assert [text for text in fit["alterations"] if "each line" in text or "subject" in text] == []
    assert (status, any(fit["generated_differences"] for fit in report["fits"])) == (1, True)


@needs_cc
def test_an_octal_zero_is_not_called_a_back_reference(compare):
    sentences = compare(*front("re_comp", "OCTAL_ESCAPE"))[1]["fits"][0]["alterations"]
    assert r"`\0` starts an octal character code" in sentences


@needs_cc
@pytest.mark.parametrize("mutation", ["DOLLAR_BEFORE_LAST_NEWLINE", "DOLLAR_BEFORE_CR_LF"])
def test_a_dollar_before_a_line_ending_is_an_everyday_difference(compare, mutation):
    target = *front("regexp", mutation), "-d", "v8"
    assert compare(*target)[1]["fits"][0]["reach"]["yes or no"]["everyday"] > 0
