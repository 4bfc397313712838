"""Drop the alterations that lower the cost, and yet are not true of the target."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from compat._syntax.alterations import KEYWORDS, Needs
from compat._syntax.language import DIGITS, Op
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Evidence, Observation
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.operators import TargetSyntax
from compat._tools.compare.search.proposals import ASSERTIONS, removals
from compat._tools.interfaces.common.trials import Trial

# The plainest examples of each keyword, written as egrep would. Other keywords are measured.
_EXAMPLES = {
    "icase": [Trial("k", ["K", "j"]), Trial("K", ["k", "j"])],
    "dot_matches_newline": [Trial("q.z", ["q\nz", "qkz", "qz"])],
    "negated_sets_match_newline": [Trial("q[^x]z", ["q\nz", "qkz", "qxz"])],
    "line_anchors": [Trial(text, ["k\nq", "q\nk", "k\nq\nk", "kqk"]) for text in ("^q", "q$")],
    "backslash_quotes_in_sets": [Trial("q[\\]k]z", ["q]z", "qkz", "q\\k]z"])],
    "matches_at_end": [Trial("$", ["q"])],
    "matches_empty_subject": [Trial("q*", [""]), Trial("q", [""])],
    "longest": [Trial("q|qz", ["qz"])],
    "groups_span_repeats": [Trial("(qz)*", ["qzqz"])],
    "drops_leading_dot_star": [Trial(".*z", ["qz", "q"])],
    "template_changes_case": [Trial("qz", ["qz"], (), r"\uq \Uqz")],
    "template_quotes_all": [Trial("qz", ["qz"], (), r"\q\-")],
}
_SHOWN_BY_SPANS = ("longest", "groups_span_repeats", "drops_leading_dot_star")


def without_false_sentences(judge: Judge, calls: GeneratedCalls) -> Candidate:
    """Drop each alteration that the target contradicts on its plainest examples."""
    flags, syntax = [*calls.syntaxes.items()][-1]
    candidate = judge.candidate
    for name, token, value in judge.candidate.alterations.items():
        # A bug in the spans is no evidence against a sentence on what matches.
        is_about_more = name in _SHOWN_BY_SPANS or KEYWORDS[name].needs is Needs.TEMPLATES
        trials = (trial._replace(flags=flags) for trial in _examples(name, token, value, syntax))
        differences = (d for o in calls.observe(trials) for d in judge.differences_in(o))
        if any(is_about_more or d.aspect in ("taken", "found") for d in differences if not d.bug):
            with suppress(ValueError):  # Another alteration depends on it.
                candidate = Judge(candidate.without(name, token), judge.evidence).candidate
    return candidate


def without_wrong_rejections(
    candidate: Candidate, lessons: Evidence, others: Iterable[Observation] = ()
) -> Candidate:
    """Drop each alteration that only imitates rejections, if it rejects an accepted pattern too.

    The alterations were learned from `lessons`. `others` show more patterns to be accepted.
    """
    if not (candidate.alterations.given or candidate.syntax):
        return candidate
    judge = Judge(candidate, lessons)
    accepted = {
        (t.pattern, t.flags): t for o in chain(lessons.observations, others) for t in o.accepted()
    }
    rejected = [trial for trial in accepted.values() if _rejects(judge, trial)]
    for removal in removals(candidate, lessons.trace) if rejected else ():
        with suppress(ValueError):
            without = Judge(removal.apply(judge.candidate), lessons)
            if any(_rejects(judge, trial) and not _rejects(without, trial) for trial in rejected):
                compared = (o for o in lessons.observations if not _rejects(judge, o.trial))
                if all(without.cost(o) <= judge.cost(o) for o in compared):
                    judge = without
    return judge.candidate


def _rejects(judge: Judge, trial: Trial) -> bool:
    return judge.module.answer(trial.on()) is None


def _examples(name: str, token: str | None, value: Any, syntax: TargetSyntax) -> Iterator[Trial]:
    """Yield uses of an alteration, on subjects that should match and subjects that should not."""
    if token is None:
        written = ((syntax.written(trial.pattern), trial) for trial in _EXAMPLES.get(name, ()))
        yield from (trial._replace(pattern=pattern) for pattern, trial in written if pattern)
        return
    chars = dict.fromkeys(["k", "7", " ", ",", token[-1], *([value[-1]] if value else [])])
    if name == "template_escapes":
        yield Trial("qz", ["qz"], (), f"q{token}z")
    elif value in (Op.HEX, Op.OCTAL, Op.OCTAL_OR_REFERENCE):
        return  # `discover` saw those at work.
    elif name == "set_escapes":
        yield Trial(f"q[j{token}l]z", [f"q{char}z" for char in chars if char != "\\"])
    elif name == "edges" or value in ASSERTIONS:
        if token in syntax.starts or value in ("^", r"\<", r"\`"):
            yield Trial(f"{token}q", ["q", "kq", "k q"])
        if token in syntax.ends or value in ("$", r"\>", r"\'"):
            yield Trial(f"q{token}", ["q", "qk", "q k"])
        if value in (r"\b", r"\B"):
            yield from (Trial(f"q{token}{char}", [f"q{char}"]) for char in "k,")
    elif value not in (Op.GROUP, Op.GROUP_END, Op.INTERVAL, Op.INTERVAL_END):
        if (digit := token[1:]) and digit in DIGITS and (groups := syntax.written("(a)")):
            texts = ["a" * int(digit) + end for end in ("a", "k", digit)]
            yield Trial(groups * int(digit) + token, texts)
        if value != token or not digit.isdigit():  # A back-reference needs its group.
            yield Trial(f"qa{token}z", ["qz", "qaz", "qaaz", *(f"qa{char}z" for char in chars)])
