"""The report says how far a difference reaches, and what it cannot vouch for."""

from pathlib import Path

import pytest

from compat import v8
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.code import code_of
from compat._tools.compare.judge.modules import PrintedModule
from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.compare.observe.evidence import Evidence, Origin
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.trials import Trial
from support.c_library import RUN_ONCE, front, needs_cc

pytestmark = RUN_ONCE


@needs_cc
@pytest.mark.slow
@pytest.mark.parametrize(
    ("mutation", "pattern", "parts"),
    [
        ("LONE_BRACKET_REFUSED", "]\na", ["accepting a pattern"]),
        ("FOLDS_CASE", "A", ["yes or no"]),
        ("LAST_BRANCH_WINS", "a|ab", ["the whole match", "substitution"]),
        ("REPEATED_GROUP_KEEPS_FIRST", "(.)*", ["the groups", "substitution"]),
        ("AMPERSAND_IS_PLAIN", "a", ["substitution"]),
    ],
)
def test_the_report_opens_with_the_parts_that_differ(command, mutation, pattern, parts):
    Path("patterns").write_text(pattern)
    Path("subjects").write_text("ab")
    own = "--patterns", "patterns", "--subjects", "subjects"
    rows = command("compare", *front("regexp", mutation), "-d", "v8", *own).out.splitlines()[1:6]
    assert [row.partition("differs")[0].strip() for row in rows if "agrees" not in row] == parts


@pytest.mark.slow
def test_a_language_that_agrees_is_named_in_a_short_report(program, command):
    program("always-extended")
    status, out, _ = command("compare", "--interface", "posix", "--module", "always")
    assert (status, "The extended language agrees. Only the basic one differs." in out) == (1, True)
    assert len(out.splitlines()) < 40


@pytest.mark.slow
def test_a_known_bug_is_excused_after_an_alteration(program, compare):
    program("known-bug-after-alteration")
    status, report = compare("--interface", "re_comp", "--module", "past_end")
    assert (status, sum(report["fits"][0]["deliberate"].values()) >= 6) == (0, True)


# Spencer's code of 1986 gave the first two answers. No original gives the others.
@pytest.mark.parametrize(
    ("pattern", "subject", "span", "is_excused"),
    [
        ("[a-z]", "\1", [1, 2], True),
        ("b+c+[a-c]", "bbbbccc", [0, 8], True),
        ("a[b]", "x", [1, 2], False),
        ("a[b]", "xa", [0, 3], False),
        ("[b]a.", "ba", [0, 3], False),
        ("a[^b]", "a", [0, 2], False),
        ("a[b]+", "a", [0, 2], False),
    ],
)
def test_the_rule_for_a_set_past_the_end_excuses_only_that(pattern, subject, span, is_excused):
    module = PrintedModule(f"from {v8.__name__} import *", COMPARABLE["regexp"])
    call, seen = Trial(pattern, [subject]), {"found": 1, "spans": [span]}
    assert known_bugs_of("regexp", "v8").passes_the_end(call, seen, module.answer) is is_excused


@pytest.mark.slow
def test_a_dropped_dot_star_is_learned(compare):
    Path("old.py").write_text(
        "from compat import v8\nfrom compat.v8 import regexec, regsub\n"
        "def regcomp(exp): return v8.regcomp(exp.removeprefix('.*'))\n"
    )
    fit = compare("--module", "old")[1]["fits"][0]
    assert (fit["everyday"], "drops_leading_dot_star=True" in fit["code"]) == (0, True)


# Its back-references work in every other process.
FICKLE = """\
import pathlib
from compat import bsd43
from compat.bsd43 import re_exec
runs = pathlib.Path("runs")
runs.write_text(runs.read_text() + "." if runs.exists() else "")
is_broken = len(runs.read_text()) % 2
def re_comp(pattern):
    return bsd43.re_comp(pattern.replace("\\\\1", "1") if is_broken else pattern)
"""


@pytest.mark.slow
def test_nothing_is_learned_from_answers_that_vary(compare):
    Path("old.py").write_text(FICKLE)
    status, report = compare("--interface", "re_comp", "--module", "old")
    fit = report["fits"][0]
    assert (status, "vary from run to run" in report["doubt"]) == (2, True)
    assert (fit["module"], fit["alterations"], fit["differences"]) == ("compat.bsd43", [], 0)


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "status"), [(r"\(a\)\1", 2), (r"\(a\)", 0)])
def test_answers_that_vary_matter_only_on_the_users_own_patterns(compare, pattern, status):
    Path("old.py").write_text(FICKLE)
    got, report = compare("--interface", "re_comp", "--module", "old", patterns=pattern)
    assert (got, report["varying"]) == (status, [pattern] * (status == 2))


@pytest.mark.slow
def test_a_failure_on_a_generated_pattern_leaves_the_verdict_on_the_users(compare):
    Path("old.py").write_text(
        "from compat import altered, bsd43\nlib = altered(bsd43, icase=True)\n"
        "re_exec = lib.re_exec\n"
        "def re_comp(pattern): return 1 // 0 if '(' in pattern else lib.re_comp(pattern)\n"
    )
    status, report = compare(
        "--interface", "re_comp", "--module", "old", patterns="ab", subjects="AB"
    )
    assert (status, report["crashed"], "icase=True" in report["fits"][0]["code"]) == (0, 0, True)


def test_the_text_of_an_exception_is_quoted(command):
    Path("port.py").write_text("def re_comp(p): raise OSError('\\x1b[2J')\nre_exec = re_comp\n")
    Path("patterns").write_text("a")
    target = "--module", "compat.bsd43", "--against", "port", "--patterns", "patterns"
    status, out, err = command("compare", *target)
    assert (status, r"OSError: \x1b[2J" in out, "\x1b" in out + err) == (1, True, False)


def test_the_dialect_of_a_gnu_command_is_an_altered_module(compare):
    target = "--interface", "re_comp", "--module", "compat.glibc", "-d", "gnu-sed"
    status, report = compare(*target, patterns=r"a\|b")
    assert (status, 'dialect="gnu-sed"' in report["fits"][0]["code"]) == (0, True)


@pytest.mark.slow
def test_a_known_bug_does_not_hide_whose_limit_it_is(compare):
    # As in Spencer's code of 1986, the last set matches past the end, and only 42 sets work.
    Path("old.py").write_text(
        "import re\nfrom compat import v8\n"
        "def regcomp(exp):\n"
        "    global sets\n"
        "    sets = len(re.fullmatch(r'\\^((?:\\[ab\\])*)|.*', exp, re.S)[1] or '') // 4\n"
        "    return v8.regcomp('^' + '[ab]' * min(sets, 42) if sets else exp)\n"
        "def regexec(prog, string):\n"
        "    if 0 < sets <= 42 and string == 'a' * (sets - 1):\n"
        "        return v8.regexec(prog, string + 'a')\n"
        "    return v8.regexec(prog, string)\n"
    )
    status, report = compare("--interface", "regexp", "--module", "old", "-d", "v8")
    assert (status, report["limits"]) == (
        0,
        [{"of": "sets in a pattern", "target": 42, "original": 42}],
    )


def test_long_code_is_wrapped_and_keeps_its_strings_whole():
    spellings = {f"\\{letter}": f"[{letter}, ;: ]" for letter in "abcdefghijklmnop"}
    evidence = Evidence(COMPARABLE["regexp"], Origin.ODD, frozenset())
    code, names = code_of(Candidate("v8").with_(spellings=spellings), evidence), {}
    exec(code, names)
    assert max(map(len, code.splitlines())) <= 100
    for token in spellings:
        prog = names["regcomp"](token)
        assert [names["regexec"](prog, text) for text in (token[1], " ", "\xa0")] == [1, 1, 0]


@pytest.mark.slow
def test_a_doubled_mark_in_a_template_is_tried(compare):
    Path("old.py").write_text(
        "from compat import altered, v8\nlib = altered(v8, template_group='\\\\$')\n"
        "regcomp, regexec = lib.regcomp, lib.regexec\n"
        "def regsub(prog, text): return '$'.join(lib.regsub(prog, t) for t in text.split('$$'))\n"
    )
    status, report = compare("--module", "old")
    fit = report["fits"][0]
    assert (status, fit["examples"][0]["template"]) == (1, "<$$1>")
    assert fit["alterations"] == ["in a template, `$` or `\\` before a digit is a group"]


def test_a_failure_that_does_not_recur_is_named(compare):
    Path("old.py").write_text(
        "import pathlib\nfrom compat import bsd43\nfrom compat.bsd43 import re_comp\n"
        "def re_exec(subject):\n"
        "    if subject == '1' and not pathlib.Path('failed').exists():\n"
        "        pathlib.Path('failed').touch()\n        raise OSError\n"
        "    return bsd43.re_exec(subject)\n"
    )
    subjects = "\n".join(map(str, range(20_000)))  # The sample leaves out the second.
    report = compare("--module", "old", "-d", "bsd43", patterns="a", subjects=subjects)[1]
    assert ["asked again" in entry["reason"] for entry in report["unasked"]] == [True]
