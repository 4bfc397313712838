"""Drop the alterations that lower the cost, and yet are not true of the target."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from compat._syntax.alterations import KEYWORDS, Needs
from compat._syntax.language import DIGITS, Op
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.observe.evidence import Answered, Evidence
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.operators import Syntax
from compat._tools.compare.search.proposals import ASSERTIONS, removals
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial

# The plainest examples of each keyword, written as egrep would. Other keywords are measured.
_EXAMPLES = {
    "icase": [Trial("k", ["K", "j"]), Trial("K", ["k", "j"])],
    "dot_matches_newline": [Trial("q.z", ["q\nz", "qkz", "qz"])],
    "negated_sets_match_newline": [Trial("q[^x]z", ["q\nz", "qkz", "qxz"])],
    "line_anchors": [Trial("^q", ["k\nq", "kq"]), Trial("q$", ["q\nk", "qk"])],
    "backslash_quotes_in_sets": [Trial("q[\\]k]z", ["q]z", "qkz", "q\\k]z"])],
    "matches_at_end": [Trial("$", ["q"])],
    "matches_empty_subject": [Trial("q*", [""]), Trial("q", [""])],
    "longest": [Trial("q|qz", ["qz"])],
    "groups_span_repeats": [Trial("(qz)*", ["qzqz"])],
    "drops_leading_dot_star": [Trial(".*z", ["qz", "q"])],
    "template_changes_case": [Trial("qz", ["qz"], (), r"\u\0 \U\0\E")],
    "template_quotes_all": [Trial("qz", ["qz"], (), r"\q\-")],
}
_SHOWN_BY_SPANS = ("longest", "groups_span_repeats", "drops_leading_dot_star")


def without_false_sentences(
    candidate: Candidate, calls: GeneratedCalls, evidence: Evidence
) -> Candidate:
    """Drop each alteration that the target contradicts on its plainest examples."""
    flags, syntax = [*calls.syntaxes.items()][-1]
    judge = Judge(candidate, evidence)
    for name, token, value in judge.candidate.alterations.items():
        aspects = {"taken", "found", *(["spans"] if name in _SHOWN_BY_SPANS else [])}
        if name in _SHOWN_BY_SPANS or KEYWORDS[name].needs is Needs.TEMPLATES:
            aspects.update(TEMPLATE_ASPECTS if "spans" not in evidence.aspects & aspects else ())
        trials = (t._replace(flags=flags) for t in _examples(name, token, value, syntax))
        differences = (d for o in calls.observe(trials) for d in judge.differences_in(o))
        if any(found.aspect in aspects and not found.bug for found in differences):
            with suppress(ValueError):  # Another alteration depends on it.
                candidate = Judge(candidate.without(name, token), evidence).candidate
    return candidate


def without_wrong_rejections(
    candidate: Candidate, lessons: Sequence[Answered], accepted: Sequence[Trial], evidence: Evidence
) -> Candidate:
    """Drop each alteration that only imitates rejections, if it rejects an accepted pattern too."""
    judge, lessons = Judge(candidate, evidence), [o for o in lessons if o.answer is not None]
    rejected = [t for t in (*accepted, *(o.trial for o in lessons)) if _rejects(judge, t)]
    for removal in removals(candidate) if rejected else ():
        with suppress(ValueError):
            without = Judge(removal.apply(judge.candidate), evidence)
            if any(_rejects(judge, trial) and not _rejects(without, trial) for trial in rejected):
                compared = (o for o in lessons if not _rejects(judge, o.trial))
                if all(without.cost(o) <= judge.cost(o) for o in compared):
                    judge = without
    return judge.candidate


def _rejects(judge: Judge, trial: Trial) -> bool:
    return judge.module.answer(trial.on()) is None


def _examples(name: str, token: str | None, value: Any, syntax: Syntax) -> Iterator[Trial]:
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
        yield Trial(f"{token}q", ["q", "kq", "k q"]) if token in syntax.starts else Trial("q", [])
        yield Trial(f"q{token}", ["q", "qk", "q k"]) if token in syntax.ends else Trial("q", [])
    elif value not in (Op.GROUP, Op.GROUP_END, Op.INTERVAL, Op.INTERVAL_END):
        if (digit := token[1:]) and digit in DIGITS and (groups := syntax.written("(a)")):
            texts = ["a" * int(digit) + end for end in ("a", "k", digit)]
            yield Trial(groups * int(digit) + token, texts)
        if value != token or not digit.isdigit():  # A back-reference needs its group.
            yield Trial(f"qa{token}z", ["qz", "qaz", "qaaz", *(f"qa{char}z" for char in chars)])
