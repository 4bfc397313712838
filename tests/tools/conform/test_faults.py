"""The suite bites: each implementation here breaks one sentence, and its clause must catch it."""

import re
from types import SimpleNamespace

import pytest

import compat
from compat import awklib, posix, susv2
from compat._tools.conform import cases, run
from compat._tools.conform.in_process import InProcessTarget
from compat._tools.interfaces import interface_named
from compat._tools.interfaces.common.calls import Step
from compat._tools.targets import python_module


def same(value):
    return value


def swap(old, new):
    return lambda text: text and re.sub(old, new, text)


def re_comp_with(pattern=same, subject=same, message=same, result=same):
    """SUSv2's functions, with something done to an argument or a result."""
    matcher = susv2.Matcher()
    return SimpleNamespace(
        re_comp=lambda string: message(matcher.re_comp(pattern(string))),
        re_exec=lambda string: result(matcher.re_exec(subject(string))),
    )


def re_comp_that_keeps_its_first_pattern():
    patterns = []
    return re_comp_with(pattern=lambda string: patterns.append(string) or patterns[0])


def regexp_with(pattern=same, subject=same, source=same, spans=same, **others):
    """V8's functions, in the same way."""

    def regcomp(exp):
        inner = compat.regcomp(pattern(exp))
        return inner and SimpleNamespace(inner=inner)

    def regexec(prog, string):
        if prog is None:
            return compat.regexec(None, string)
        found = compat.regexec(prog.inner, subject(string))
        pairs = spans([*zip(prog.inner.startp, prog.inner.endp, strict=True)])
        prog.startp, prog.endp = zip(*pairs, strict=True)
        return found

    functions = {
        "regcomp": regcomp,
        "regexec": regexec,
        "regsub": lambda prog, text: compat.regsub(prog and prog.inner, source(text)),
        "set_regerror": compat.set_regerror,
        "NSUBEXP": 10,
    }
    return SimpleNamespace(**{**functions, **others})


def regexp_on_re(rewrite):
    """V8's matching done by `re`, on a translation that has been tampered with."""

    def regexec(prog, string):
        found = prog.pattern.search(string)
        prog.startp, prog.endp = zip(*found.regs, strict=True) if found else ((), ())
        return int(bool(found))

    return regexp_with(
        regcomp=lambda exp: SimpleNamespace(
            pattern=re.compile(rewrite(compat.translate(exp, "v8")))
        ),
        regexec=regexec,
    )


def awklib_with(**others):
    class Module:
        def __getattr__(self, name):
            return others.get(name) or getattr(awklib, name)

    return Module()


def longest_branch_first(pattern):
    return "|".join(sorted(pattern.split("|"), key=len, reverse=True))


# For each clause, what the fault is and how to make it.
FAULTS = [
    ("susv2/current", "the first pattern stays", re_comp_that_keeps_its_first_pattern),
    ("susv2/null-pointer", "null is a pattern", lambda: re_comp_with(lambda p: p or ".*")),
    ("susv2/terminator", "NUL is a character", lambda: re_comp_with(subject=swap("\0", "?"))),
    ("susv2/newlines", "only the first line", lambda: re_comp_with(subject=swap("(?s)\n.*", ""))),
    ("susv2/1.1", "case is ignored", lambda: re_comp_with(str.lower, str.lower)),
    ("susv2/1.1", "plus repeats", lambda: re_comp_with(swap(r"a\+", "aa*"))),
    ("susv2/1.2", "an escaped period is wild", lambda: re_comp_with(swap(r"\\\.", "."))),
    ("susv2/1.2.b", "carets in the middle vanish", lambda: re_comp_with(swap(r"(?<=a)\^", ""))),
    ("susv2/1.2.c", "a dollar ends the pattern", lambda: re_comp_with(swap(r"\$.*", "$"))),
    ("susv2/1.3", "period takes a newline", lambda: re_comp_with(swap(r"\.", "[\1-\177]"))),
    ("susv2/1.4.negation", "[^a] takes a newline", lambda: re_comp_with(subject=swap("\n", "\v"))),
    ("susv2/1.4.range", "ranges stop short", lambda: re_comp_with(swap("-9", "-8"))),
    ("susv2/1.4.minus", "a last minus is lost", lambda: re_comp_with(swap(r"(?<=a)-\]", "]"))),
    ("susv2/1.4.bracket", "a first bracket is lost", lambda: re_comp_with(swap(r"\[\]a", "[a"))),
    ("susv2/1.4.literal", "sets have escapes", lambda: re_comp_with(swap(r"\[\\(?=.\])", "["))),
    ("susv2/2.2", "star needs one", lambda: re_comp_with(swap(r"(\w)\*", r"\1\1*"))),
    ("susv2/2.2.choice", "star gives nothing back", lambda: re_comp_with(swap(r"a\*a", "a*\1"))),
    ("susv2/2.3", "no upper bound", lambda: re_comp_with(swap(r",\d+", ","))),
    ("susv2/2.3.limit", "256 is allowed", lambda: re_comp_with(swap("256", "255"))),
    ("susv2/2.3.limit", "255 is refused", lambda: re_comp_with(swap("255", "256"))),
    ("susv2/2.5", "parentheses are literal", lambda: re_comp_with(swap(r"\\([()])", r"\1"))),
    (
        "susv2/2.6",
        "references rerun the group",
        lambda: re_comp_with(swap(r"\\\((.*)\\\)\\1", r"\1\1")),
    ),
    (
        "susv2/2.6.number",
        "every reference is the first",
        lambda: re_comp_with(swap(r"\\[2-9]", r"\\1")),
    ),
    ("susv2/3.1", "the caret is ignored", lambda: re_comp_with(swap(r"^\^(?=.)", ""))),
    ("susv2/3.2", "the dollar is ignored", lambda: re_comp_with(swap(r"(?<=.)\$$", ""))),
    ("susv2/null-re", "it matches everything", lambda: re_comp_with(lambda p: p or "x*")),
    ("susv2/re_comp.result", "errors are silent", lambda: re_comp_with(message=lambda _: None)),
    (
        "susv2/re_exec.result",
        "a miss is -1",
        lambda: re_comp_with(result=lambda found: found or -1),
    ),
    ("v8/nsubexp", "nine pairs", lambda: regexp_with(NSUBEXP=9)),
    (
        "v8/spans.whole",
        "endp is inclusive",
        lambda: regexp_with(spans=lambda pairs: [(s, e and e - 1) for s, e in pairs]),
    ),
    (
        "v8/spans.order",
        "numbered as they close",
        lambda: regexp_with(
            spans=lambda pairs: [pairs[0], *sorted(pairs[1:], key=lambda pair: pair[1] or 99)]
        ),
    ),
    ("v8/regsub.ampersand", "only the first", lambda: regexp_with(source=swap("(?<=&)&", r"\\&"))),
    ("v8/regsub.digit", "no group 0", lambda: regexp_with(source=swap(r"\\0", "0"))),
    ("v8/regsub.escape", "no escape for &", lambda: regexp_with(source=swap(r"\\&", "&"))),
    (
        "v8/regerror",
        "it is never called",
        lambda: regexp_with(set_regerror=lambda _: compat.set_regerror(len)),
    ),
    ("v8/empty", "empty branches are dropped", lambda: regexp_with(swap(r"^\||\|$", ""))),
    ("v8/plus", "it takes none", lambda: regexp_with(swap(r"\+", "*"))),
    ("v8/question", "it takes many", lambda: regexp_with(swap(r"\?", "*"))),
    ("v8/atom.period", "not a newline", lambda: regexp_on_re(swap(r"\(\?s:", "(?:"))),
    ("v8/atom.caret", "after a newline too", lambda: regexp_on_re(swap("^", "(?m)"))),
    ("v8/atom.dollar", "before a last newline too", lambda: regexp_on_re(swap(r"\\Z", "$"))),
    ("v8/atom.escape", "backslash-n is a newline", lambda: regexp_with(swap(r"\\n", "\n"))),
    (
        "v8/choice.branches",
        "the longest wins",
        lambda: regexp_with(lambda p: p if "(" in p else longest_branch_first(p)),
    ),
    ("v8/choice.longest", "repetition is lazy", lambda: regexp_on_re(swap(r"([*+])", r"\1?"))),
    ("v8/failure.null", "an empty operand passes", lambda: regexp_with(swap(r"\*\)\*", ")*"))),
    ("v8/newline", "it separates branches", lambda: regexp_with(swap("\n", "|"))),
    ("awklib/gsub", "only the first", lambda: awklib_with(gsub=awklib.sub)),
    ("awklib/sub", "every match", lambda: awklib_with(sub=awklib.gsub)),
]


# The text allows these, so only a strict run holds them against a target.
ALLOWED = {"256 is allowed", "errors are silent"}


def failures(clause_name, module, strict):
    interface, clause_id = clause_name.split("/")
    (clause,) = (clause for clause in cases.built_in(interface) if clause.id == clause_id)
    target = InProcessTarget(python_module.adapt(module, interface_named(interface).name))
    try:
        results = [run.run_case(case, target, strict) for case in clause.cases]
    finally:
        compat.set_regerror(None)
    return [result for result in results if result.status == run.FAILED]


@pytest.mark.parametrize(
    ("clause", "fault", "make"), [pytest.param(*row, id=": ".join(row[:2])) for row in FAULTS]
)
@pytest.mark.slow
def test_a_case_of_the_right_clause_catches_it(clause, fault, make):
    faultless = {"susv2": re_comp_with, "v8": regexp_with, "awklib": awklib_with}
    strict = fault in ALLOWED
    assert failures(clause, faultless[clause.partition("/")[0]](), strict) == []
    # A wrong answer counts. An exception would show only that the fault is badly made.
    assert any(not failure.got.startswith("raised") for failure in failures(clause, make(), strict))


def posix_with(without=(), **others):
    names = {name: getattr(posix, name) for name in posix.__all__ if name not in without}
    return SimpleNamespace(**names | others)


def test_a_miss_must_be_reg_nomatch():
    module = posix_with(regexec=lambda *args: -posix.regexec(*args))
    calls = Step("regcomp", ["p", "a", []], None), Step("regexec", ["p", "b", 0, []], None)
    assert status_of(calls, "posix", posix_with()) == run.PASSED
    assert status_of(calls, "posix", module) == run.FAILED


def status_of(calls, interface, module):
    target = InProcessTarget(python_module.adapt(module, interface))
    return run.run_case(cases.SpecCase("id", interface, calls, "", False), target).status


@pytest.mark.parametrize(("answer", "status"), [(1, run.SKIPPED), (0, run.FAILED)])
def test_a_call_that_the_module_lacks_hides_no_later_answer(answer, status):
    calls = Step("re_comp", ["a"], None), Step("tags", [], []), Step("re_exec", ["a"], answer)
    assert status_of(calls, "re_comp", re_comp_with()) == status

    calls = (
        Step("regcomp", ["p", "a", []], None),
        Step("regcomp", ["q", "a", ["ICASE"]], None),
        Step("regexec", ["q", "A", 0, []], []),
        Step("regexec", ["p", "a", 0, []], [] if answer else None),
    )
    assert status_of(calls, "posix", posix_with(without=["REG_ICASE"])) == status


def test_calls_after_a_setting_that_the_module_lacks_are_not_judged():
    calls = Step("re_modw", ["-"], None), Step("re_comp", ["a"], None), Step("re_exec", ["a"], 0)
    assert status_of(calls, "re_comp", re_comp_with()) == run.SKIPPED
