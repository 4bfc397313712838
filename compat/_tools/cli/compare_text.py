"""Write the report of a comparison as text."""

from __future__ import annotations

import json
from collections.abc import Iterator

from compat._tools.cli import display
from compat._tools.cli.compare_data import (
    EFFECTS,
    PARAMETER_FLAG,
    Data,
    condition_of,
    describe_meaning,
)
from compat._tools.compare.advice import quoted
from compat._tools.compare.examples import first_of_each_cause
from compat._tools.compare.result import Comparison, Source
from compat._tools.interfaces.common.probes import TEMPLATE_ASPECTS
from compat._tools.interfaces.common.replay import Option

_FEW, _MANY = 3, 12  # examples of one kind: from generated calls, and from the user's own
_ASPECTS = {"found": "the search", "spans": "the spans", "returned": "the returned texts"}
_WHERE = {Source.GENERATED: "", Source.OWN_DATA: " on your data", Source.TRACE: " of the trace"}


def as_text(report: Data, result: Comparison) -> str:
    """Return the report. `report` is its JSON data, and `result` is what that was made from."""
    sections = [_about_the_run(report, result), _about_the_state(report, result)]
    if report["fits"]:
        best = report["fits"][0]
        sections.insert(0, _everyday(report, result))
        sections += _about_the_trace(report), _table(report), _deliberate(best), _limits(report)
        sections += (
            _alterations(best),
            _odd(report),
            _verdict(report, result),
            _code(report, result),
        )
    paragraphs = ("\n".join(map(display.printable, section)) for section in sections)
    return "\n\n".join(filter(None, paragraphs))


def _answered(report: Data) -> str:
    return display.counted(report["calls"] - report["crashed"], "call")


def _everyday(report: Data, result: Comparison) -> Iterator[str]:
    best = report["fits"][0]
    if not best["everyday"]:
        if best["differences"] and result.source is not Source.GENERATED:
            yield "No everyday pattern differs, but other calls on your data do."
        elif not result.doubt:
            yield "No everyday pattern differs."
        return
    calls = display.counted(best["everyday"], "call")
    yield f"Everyday patterns differ, in {calls}. {_subject(best)} gets these wrong:"
    examples = [example for example in best["examples"] if example["everyday"]]
    causes = first_of_each_cause([found for found in result.fits[0].examples if found.is_everyday])
    shows_every_cause = result.has_advice and result.source is Source.GENERATED
    yield from _listed(
        examples,
        len(examples) if shows_every_cause else max(_MANY, len(causes) * result.has_advice),
    )


def _about_the_run(report: Data, result: Comparison) -> Iterator[str]:
    verb = "records" if result.trace else "answered"
    yield f"{report['target']} {verb} {_answered(report)} of the interface {report['interface']}."
    if report["functions"]:
        yield f"The library was called through {display.listing(report['functions'])}."
    if report["added_files"]:
        yield f"It also needed {display.listing(report['added_files'])}."
    if stand_ins := [name for name in report["stand_ins"] if name not in report["stubs"]]:
        yield f"It was built with stand-ins for {', '.join(stand_ins)}."
    if report["stubs"]:
        yield f"These were replaced by stubs that do nothing: {', '.join(report['stubs'])}."
    if report["missing_flags"]:
        yield f"It has no {' or '.join(report['missing_flags'])}, so no call used that."
    if report["borrowed"]:
        names = display.listing(report["borrowed"])
        yield f"It calls {names} of the system's libc, so answers come from there too."
    if report["not_compared"]:
        yield f"These were not compared: {', '.join(map(_unchecked, report['not_compared']))}."
    if report["crashed"]:
        yield f"It failed on {display.counted(report['crashed'], 'more call')}:"
        shown = report["crashes"][: _MANY if report["own_data"] else _FEW]
        yield from (f"  {_call(crash)}: {crash['how'][:100]}" for crash in shown)
    for entry in report["unasked"]:
        calls, patterns = display.counted(entry["calls"], "call"), entry["patterns"]
        more = f" and {len(patterns) - _FEW:,} more" if patterns[_FEW:] else ""
        yield f"Calls were skipped, because {entry['reason']}:"
        yield f"  {calls}" + (
            f", for {', '.join(map(quoted, patterns[:_FEW]))}{more}" * (not result.trace)
        )


def _about_the_state(report: Data, result: Comparison) -> Iterator[str]:
    for switch in result.state.switches:
        if not switch.variable.is_parameter:
            effect = f"{EFFECTS[switch.option]} when {condition_of(switch)}"
            yield f"The variable {switch.variable.name} {effect}. Both settings were compared."
    if result.state.is_erratic:
        yield "Its answers vary from run to run, so any variable that it reads may matter."
    for variable, _, value in result.state.unknown:
        if not (variable.is_parameter or result.state.is_erratic):
            through = f", which {variable.setter} sets," if variable.setter else ""
            used = "its initial contents" if value is None else f"the value {value}"
            name = f"{variable.name}{through}"
            yield f"The variable {name} changes the answers. This run used {used}."
    if report["further_argument"]:
        yield f"Its extra parameter {report['further_argument']}."
    if (names := report["best_with_newlines"]) is not None:
        fitting = f"the best fit is {display.listing(names)}" if names else "no module fits"
        yield f"Note: if lines keep their newline, as after fgets, {fitting}. See --keep-newlines."


def _about_the_trace(report: Data) -> Iterator[str]:
    if not (trace := report["trace"]):
        return
    if trace["cut_line"]:
        yield f"The last line, number {trace['cut_line']:,}, was cut off, and is skipped."
    if examples := trace["library_differs"]:
        yield "The rebuilt library disagrees with the trace, so the trace decides:"
        yield from _listed(examples, _FEW, ("the trace", "the rebuilt library"))
    elif checked := trace["checked_on_library"]:
        yield f"The rebuilt library agrees with the trace on the {checked:,} calls that were tried."


def _unchecked(name: str) -> str:
    return f"{name} and its spans" if name in ("re_search", "regexec") else _ASPECTS.get(name, name)


def _table(report: Data) -> Iterator[str]:
    rows = [["module", "differences", "everyday", "silent", "deliberate"]]
    for fit in report["fits"]:
        counts = fit["differences"], fit["everyday"], fit["silent"], sum(fit["deliberate"].values())
        more = "+" if fit["calls"] < report["fits"][0]["calls"] else ""
        rows.append([_title(fit), *(f"{count:,}{more}" for count in counts)])
    return iter(display.table(rows).splitlines())


def _title(fit: Data) -> str:
    return f"{fit['module']}, altered" if fit["alterations"] else str(fit["module"])


def _subject(fit: Data) -> str:
    return _title(fit) + ("," if fit["alterations"] else "")


def _deliberate(best: Data) -> Iterator[str]:
    if best["deliberate"]:
        yield f"It has these bugs of the original's, which {best['module']} leaves out on purpose:"
    for bug, count in best["deliberate"].items():
        example = best["deliberate_examples"][bug]
        yield f"  {bug} ({display.counted(count, 'call')})"
        yield f"    {_call(example)}: {_outcome(example)}"


def _limits(report: Data) -> Iterator[str]:
    if report["limits"]:
        yield f"It has these limits, which {report['fits'][0]['module']} does not have:"
    for limit in report["limits"]:
        original, note = limit["original"], ""
        if original is None or original > limit["target"]:
            size = "more" if original is None else f"{original:,}"
            note = f". The unaltered C library allows {size}, so this is a difference"
        yield f"  {limit['of']}: {limit['target']:,}{note}"


def _alterations(best: Data) -> Iterator[str]:
    if best["alterations"] and best["code"]:
        yield f"It is {best['module']} with these alterations:"
        yield from (f"  {sentence}" for sentence in best["alterations"])


def _odd(report: Data) -> Iterator[str]:
    """Yield the differences on other patterns: silent ones first, since a port hides those."""
    most = _MANY if report["own_data"] else _FEW
    examples = [example for example in report["fits"][0]["examples"] if not example["everyday"]]
    if silent := [example for example in examples if example["subject"] is not None]:
        yield "Both sides accept these odd patterns, and answer differently:"
        yield from _listed(silent, most)
    if one_sided := [example for example in examples if example["subject"] is None]:
        yield "Only one side accepts these:"
        yield from _listed(one_sided, most)


def _listed(examples: list[Data], most: int, sides: tuple[str, str] | None = None) -> Iterator[str]:
    yield from (f"  {_call(example)}: {_outcome(example, sides)}" for example in examples[:most])
    if more := examples[most:]:
        yield f"  and {len(more):,} more: see --json"


def _verdict(report: Data, result: Comparison) -> Iterator[str]:
    best = report["fits"][0]
    subject, calls = _subject(best), _answered(report) + _WHERE[result.source]
    if best["lacks"]:
        yield f"{best['module']} has no {' or '.join(best['lacks'])}, so that was not compared."
    if best["differences"]:
        if result.source is Source.GENERATED:
            yield "To see whether your own patterns are affected, run this again with --patterns."
        nearest = "comes nearest, but " if report["fits"][1:] else ""
        yield f"{subject} {nearest}differed in {best['differences']:,} of {calls}."
        ties = (fit for fit in report["fits"][1:] if fit["differences"] == best["differences"])
        if result.trace and (others := [*map(_title, ties)]):
            yield f"These differ just as often, so the trace cannot choose: {'; '.join(others)}."
    elif report["crashed"]:
        yield f"{subject} agreed on every call that the target answered."
    elif report["doubt"]:
        yield f"{subject} agreed as far as it was compared, which is not enough for a verdict."
    else:
        other = " other" if best["deliberate"] else ""
        yield f"{subject} showed no{other} difference in {calls}."
        fitting = (fit for fit in report["fits"][1:] if not (fit["differences"] or fit["lacks"]))
        if result.trace and (others := [*map(_title, fitting)]):
            yield f"These fit as well: {'; '.join(others)}. A longer trace may tell them apart."


def _code(report: Data, result: Comparison) -> Iterator[str]:
    best, fit = report["fits"][0], result.fits[0]
    if best["code"] is None:
        if not (isinstance(fit.candidate, str) or result.doubt):
            yield "That is too far off to recommend any module."
        return
    conditions = [(meaning.option, describe_meaning(meaning)) for meaning in fit.meanings]
    for option in dict.fromkeys(switch.option for switch in result.state.switches):
        conditions.append((option, f"the C {EFFECTS[option]}"))
    for option, condition in conditions:
        if option is Option.NOTBOL:
            yield f"Call regexec(prog, string, start, notbol=True) where {condition}."
        elif result.interface.has_regcomp_keywords:
            yield f"Compile with icase=True where {condition}."
        else:
            yield f"Use a second copy, altered with icase=True, where {condition}."
    if conditions:
        yield ""
    yield from best["code"].splitlines()


def _call(example: Data) -> str:
    text = quoted(example["pattern"])
    if example["subject"] is not None:
        text += f" on {quoted(example['subject'])}"
    names = {PARAMETER_FLAG: "the extra parameter's option on"}
    flags = [
        names.get(flag) or (f"REG_{flag}" if flag.isupper() else flag) for flag in example["flags"]
    ]
    text = f"{text} with {', '.join(flags)}" if flags else text
    return f"line {example['line']:,}, {text}" if "line" in example else text


def _outcome(example: Data, sides: tuple[str, str] | None = None) -> str:
    aspect, target, ours = str(example["aspect"]), example["target"], example["ours"]
    them, us = sides or ("the target", "the module")
    if aspect == "taken":
        verbs = ("accepts", "rejects") if target else ("rejects", "accepts")
        return f"{them} {verbs[0]} it, and {us} {verbs[1]} it"
    if aspect == "found" and (target, ours) == (1, 0):
        return f"{them} matches, and {us} does not"
    if aspect == "found" and (target, ours) == (0, 1):
        return f"{them} does not match, and {us} does"
    if aspect == "crash":
        return f"{them} {target[:100]}"
    if aspect == "limit":
        return f"{us} {ours[:100]}"
    what = _ASPECTS.get(aspect, aspect)
    if aspect in TEMPLATE_ASPECTS:
        what += f" of {quoted(example['template'])}"
    return f"for {what} {them} gives {_value(target)}, and {us} {_value(ours)}"


def _value(value: object) -> str:
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:200]
