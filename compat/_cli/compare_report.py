"""What compare saw, as the data of its JSON, and that data as one screen of text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, TypeAlias

from compat._cli import display
from compat._compare.deliberate import Difference
from compat._compare.fits import BITS, SYNTAXES, Fit, Further
from compat._compare.survey import Question, Survey
from compat._conform.probing import TEMPLATE

Data: TypeAlias = dict[str, Any]

_FORMAT = 1
_CRASHES_SHOWN = 3
_EXAMPLES_SHOWN = 12
_FUNCTIONS = {"re_comp": "re_comp, re_exec", "regexp": "regcomp, regexec, regsub"}
_MEANINGS = {
    Further("notbol", 1): "keeps ^ from matching when it is not 0, or not the start of the string",
    Further("notbol", 0): "keeps ^ from matching when it is 0",
    Further("icase", 1): "ignores case when it is not 0",
    Further("icase", 0): "ignores case when it is 0",
    Further(): "changed neither what ^ matches nor whether case counts",
}


def as_data(question: Question, survey: Survey, target: str, stand_ins: list[str]) -> Data:
    return {
        "format": _FORMAT,
        "interface": question.interface,
        "target": target,
        "own_data": question.is_about_own_data,
        "stand_ins": stand_ins,
        "further_argument": _MEANINGS[survey.further] if question.has_further_argument else None,
        "calls": survey.calls + len(survey.crashes),
        "crashed": len(survey.crashes),
        "not_asked": survey.not_asked,
        "crashes": [
            {"pattern": pattern, "subject": subject, "how": how}
            for pattern, subject, how in survey.crashes[:_CRASHES_SHOWN]
        ],
        "fits": [*map(_fit, survey.fits)],
    }


def _fit(fit: Fit) -> Data:
    is_usable = fit.further.option and fit.interface == "regexp"
    functions = _FUNCTIONS.get(fit.interface)
    if fit.name == "yigit":
        functions = f"{functions}, re_subs"
    is_whole = not functions or "syntax" in fit.options
    return {
        "module": f"compat.{fit.name}",
        "options": fit.options | ({str(fit.further.option): True} if is_usable else {}),
        "import": f"from compat import {fit.name}"
        if is_whole
        else f"from compat.{fit.name} import {functions}",
        "differences": len(fit.differences),
        "patterns": len({one.trial.pattern for one in fit.differences}),
        "deliberate": dict(fit.excused.most_common()),
        "lacks": sorted(fit.lacking),
        "examples": [*map(_example, fit.examples)],
    }


def _example(difference: Difference) -> Data:
    (pattern, subjects, flags), aspect, target, ours, _ = difference
    shown = {"pattern": pattern, "subject": subjects[0] if subjects else None}
    return shown | {"target": target, "ours": ours, "aspect": aspect, "flags": [*flags]}


def as_text(report: Data) -> str:
    return "\n".join(map(display.printable, _lines(report)))


def _lines(report: Data) -> Iterator[str]:
    answered = display.counted(report["calls"] - report["crashed"], "call")
    yield f"{report['target']} answered {answered} of the interface {report['interface']}."
    if report["stand_ins"]:
        yield f"It was built with stand-ins for {', '.join(report['stand_ins'])}."
    if report["further_argument"]:
        yield f"Its further argument {report['further_argument']}."
    if report["crashed"]:
        yield f"It crashed or hung on {report['crashed']:,} more, which count for no module:"
        yield from (f"  {_case(one)}: {one['how'][:100]}" for one in report["crashes"])
    if skipped := report["not_asked"]:
        yield f"So {display.counted(skipped, 'pattern')} that can loop on nothing went unasked."
    if not report["fits"]:
        return
    rows = [
        [_title(fit), f"{fit['differences']:,}", f"{sum(fit['deliberate'].values()):,}"]
        for fit in report["fits"]
    ]
    yield from ("", *display.table([["module", "differences", "deliberate"], *rows]).splitlines())
    best = report["fits"][0]
    if best["deliberate"]:
        yield from ("", f"{best['module']} departs from the original on purpose, where that:")
        yield from (f"  {reason} ({count:,})" for reason, count in best["deliberate"].items())
    if best["examples"]:
        yield from ("", f"Where {best['module']} differs:")
        yield from (
            f"  {_case(one)}: {_outcome(one)}" for one in best["examples"][:_EXAMPLES_SHOWN]
        )
        if report["own_data"] and best["patterns"] > _EXAMPLES_SHOWN:
            more = display.counted(best["patterns"] - _EXAMPLES_SHOWN, "more pattern")
            yield f"  and in {more}: see --json"
    yield ""
    yield from _verdict(report, best, answered)


def _verdict(report: Data, best: Data, answered: str) -> Iterator[str]:
    where = " on your data" * report["own_data"]
    if best["lacks"]:
        yield f"{best['module']} has no {' or '.join(best['lacks'])}, so that was not compared."
    if not best["differences"]:
        other = " other" * bool(best["deliberate"])
        yield f"{best['module']} showed no{other} difference in {answered}{where}."
    else:
        if not report["own_data"]:
            yield "To see whether your own patterns are affected, run this again with --patterns."
        share = f"{best['differences']:,} of {answered}"
        yield f"{best['module']} comes nearest, but differed in {share}{where}."
    options = dict(best["options"])
    calls = (
        [f"glibc.re_set_syntax({_syntax(options.pop('syntax'))})"] if "syntax" in options else []
    )
    if options.pop("notbol", None):
        calls.append(
            "regexec(prog, string, start, notbol=True), where the C says that ^ cannot match"
        )
    if options:
        by_argument = ", with icase only where the C ignores case" * (
            "ignores" in (report["further_argument"] or "")
        )
        calls.append(f"regcomp(exp, {_keywords(options)}){by_argument}")
    yield from (f"Call {call}" for call in calls)
    yield f"  {best['import']}"


def _title(fit: Data) -> str:
    options = "with re_set_syntax" if "syntax" in fit["options"] else _keywords(fit["options"])
    return ", ".join(filter(None, [fit["module"], options]))


def _keywords(options: Data) -> str:
    return ", ".join(f"{name}={value}" for name, value in options.items())


def _syntax(syntax: int) -> str:
    """By the name of the largest set within it, and then bit by bit."""
    within = [name for name, value in SYNTAXES.items() if not value & ~syntax]
    name = max(within, key=lambda one: SYNTAXES[one].bit_count())
    rest = [bit for bit, value in BITS.items() if value & syntax & ~SYNTAXES[name]]
    return " | ".join(f"glibc.{one}" for one in [name] * bool(SYNTAXES[name] or not rest) + rest)


def _quoted(text: str) -> str:
    """Backslashes stay single, so that a pattern looks as it was written."""
    names = {"\n": "<newline>", "\t": "<tab>"}
    return "".join(
        one if " " <= one <= "~" else names.get(one, f"<{ord(one):02X}>") for one in text[:200]
    ).join("``")


def _case(example: Data) -> str:
    subject = "" if example["subject"] is None else f" on {_quoted(example['subject'])}"
    flags = [
        "the further argument set" if one == "FURTHER" else f"REG_{one}"
        for one in example.get("flags", ())
    ]
    return f"{_quoted(example['pattern'])}{subject}{' with ' * bool(flags)}{', '.join(flags)}"


def _outcome(example: Data) -> str:
    aspect, target, ours = str(example["aspect"]), example["target"], example["ours"]
    if aspect == "taken":
        return (
            "the target takes it, and ours refuses it"
            if target
            else "the target refuses it, and ours takes it"
        )
    if aspect == "found" and {target, ours} == {0, 1}:
        return (
            "the target matches, and ours does not"
            if target
            else "the target does not match, and ours does"
        )
    what = {"found": "the search", "spans": "the spans", "returned": "the returned texts"}.get(
        aspect, aspect
    )
    what += f" of {_quoted(TEMPLATE)}" * (aspect in ("regsub", "re_subs"))
    target, ours = (
        _quoted(one) if isinstance(one, str) else json.dumps(one)[:200] for one in (target, ours)
    )
    return f"for {what} the target gives {target}, and ours {ours}"
