"""Write the report of a comparison as about one screen of text. The JSON has the rest."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from itertools import chain

from compat._tools.cli import display
from compat._tools.cli.compare_data import (
    EFFECTS,
    PARAMETER_FLAG,
    Data,
    condition_of,
    describe_meaning,
)
from compat._tools.compare.judge.code import syntax_names
from compat._tools.compare.judge.verdict import Comparison
from compat._tools.compare.observe.evidence import Origin
from compat._tools.compare.report.sentences import quoted
from compat._tools.compare.target.worker import IGNORING_CASE
from compat._tools.interfaces.common.replay import Option
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS

_FEW, _SOME, _MANY = 2, 4, 12  # examples of one kind: odd, everyday, and the user's own
_SENTENCES, _NAMES = 8, 6
_ASPECTS = {"found": "the search", "spans": "the spans", "returned": "the returned texts"}
_NOT_COMPARED = _ASPECTS | {
    "offsets": "the offsets of the matches",
    "icase": "the calls that ignore case",
    "extra": "the extra parameters",
    "re_search": "re_search and its spans",
    "regexec": "regexec and its spans",
}
_WHERE = {Origin.ODD: "", Origin.OWN_DATA: " on your data", Origin.TRACE: " of the trace"}
_LANGUAGES = {(): "basic", ("EXTENDED",): "extended"}


def as_text(report: Data, result: Comparison) -> str:
    """Return the report. `report` is its JSON data, and `result` is what that was made from."""
    sections: list[Iterable[str]] = [
        chain(_about_the_run(report), _about_the_state(report, result))
    ]
    if report["fits"]:
        sections = [
            _reach(report, result),
            _examples(report),
            chain(sections[0], _about_the_trace(report, result), _excused(report)),
            _alterations(report, result),
            chain(_verdict(report, result), _choice(report, result)),
            _code(report, result),
        ]
    paragraphs = ("\n".join(map(display.printable, section)) for section in sections)
    return "\n\n".join(filter(None, paragraphs))


def _answered(report: Data) -> str:
    return display.counted(report["calls"] - report["crashed"], "call")


def _reach(report: Data, result: Comparison) -> Iterator[str]:
    """Yield which parts of the answers agree, and which differ."""
    best = report["fits"][0]
    reach, subject = best["reach"], _subject(best)
    if not best["differences"]:
        where = ", wherever the target answered" if report["crashed"] or report["varying"] else ""
        subject = "Each of several modules" if result.is_undecided else subject
        yield f"{subject} agrees on: {', '.join(reach)}{where}."
        return
    headings = {"everyday": "on everyday patterns", "odd": "on other calls"}
    if report["own_data"]:
        headings = {"everyday": _WHERE[result.evidence.origin].strip().replace("of", "on")}
    rows = [[_title(best), *headings.values()]]
    for part, counts in reach.items():
        calls = (counts[key] and display.counted(counts[key], "call") for key in headings)
        rows.append([f"  {part}", *(f"differs in {n}" if n else "agrees" for n in calls)])
    yield from display.table(rows).splitlines()
    differing = [_LANGUAGES[flags] for flags in result.tallies[0].languages]
    if agreeing := [
        _LANGUAGES[f] for f in result.evidence.languages if _LANGUAGES[f] not in differing
    ]:
        yield f"The {agreeing[0]} language agrees. Only the {differing[0]} one differs."


def _examples(report: Data) -> Iterator[str]:
    examples = report["fits"][0]["examples"]
    if everyday := [example for example in examples if example["everyday"]]:
        yield "These differ:" if report["own_data"] else "These everyday patterns differ:"
        yield from _listed(everyday, _MANY if report["own_data"] else _SOME)
    if odd := [example for example in examples if not example["everyday"]]:
        # A port hides a silent difference, so those come first.
        silent = [example for example in odd if example["subject"] is not None]
        shown = [*silent[:_FEW], *odd[len(silent) :][:_FEW]]
        yield "These other calls differ:"
        yield from _listed([*shown, *(e for e in odd if e not in shown)], len(shown))


def _about_the_run(report: Data) -> Iterator[str]:
    verb = "records" if report["trace"] else "answered"
    through = f", through {display.listing(report['functions'])}" if report["functions"] else ""
    calls = f"{_answered(report)} of the interface {report['interface']}"
    yield f"{report['target']} {verb} {calls}{'' if report['trace'] else through}."
    if report["added_files"]:
        yield f"It also needed {_some_of(report['added_files'])}."
    if stand_ins := [name for name in report["stand_ins"] if name not in report["stubs"]]:
        yield f"It was built with stand-ins for {_some_of(stand_ins)}."
    if report["stubs"]:
        yield f"These were replaced by stubs that do nothing: {', '.join(report['stubs'])}."
    if report["missing_flags"]:
        yield f"It has no {' or '.join(report['missing_flags'])}, so no call used that."
    if report["borrowed"]:
        names = display.listing(report["borrowed"])
        yield f"It calls {names} of the system's libc, so answers come from there too."
    if names := ", ".join(_NOT_COMPARED.get(name, name) for name in report["not_compared"]):
        yield f"These were not compared: {names}."
    if report["varying"]:
        yield f"Its answers vary from run to run, as on {quoted(report['varying'][0])}."
    if report["crashed"]:
        yield f"It failed on {display.counted(report['crashed'], 'more call')}, such as:"
        shown = report["crashes"][: _MANY if report["own_data"] else _FEW]
        yield from (f"  {_call(crash)}: {crash['how'][:100]}" for crash in shown)
    for entry in report["unasked"]:
        example = entry["patterns"][0] and f", as on {quoted(entry['patterns'][0])}"
        yield f"Skipped {display.counted(entry['calls'], 'call')}{example}: {entry['reason']}."


def _some_of(names: list[str]) -> str:
    more = [f"{len(names) - _NAMES} more"] if names[_NAMES + 1 :] else names[_NAMES:]
    return display.listing(names[:_NAMES] + more)


def _about_the_state(report: Data, result: Comparison) -> Iterator[str]:
    for switch in result.evidence.state.switches.values():
        if not switch.variable.is_parameter:
            effect = f"{EFFECTS[switch.option]} when {condition_of(switch)}"
            yield f"The variable {switch.variable.name} {effect}. Both settings were compared."
    if result.evidence.state.is_erratic:
        yield "Its answers vary from run to run, so any variable that it reads may matter."
    for variable, value in result.evidence.state.unknown.items():
        if not (variable.is_parameter or result.evidence.state.is_erratic):
            through = f", which {variable.setter} sets," if variable.setter else ""
            used = "its initial contents" if variable.is_table else f"the value {value}"
            name = f"{variable.name}{through}"
            yield f"The variable {name} changes the answers. This run used {used}."
    if report["further_argument"]:
        yield f"Its extra parameter {report['further_argument']}."
    if (names := report["best_with_newlines"]) is not None:
        fitting = f"the best fit is {display.listing(names)}" if names else "no module fits"
        yield f"Note: if lines keep their newline, as after fgets, {fitting}. See --keep-newlines."


def _about_the_trace(report: Data, result: Comparison) -> Iterator[str]:
    if not (trace := result.evidence.trace):
        return
    best, facts = report["fits"][0], report["trace"]
    blame = ", which is the likely cause of the differences" if best["differences"] else ""
    if trace.cut_line:
        yield f"The last line, number {trace.cut_line:,}, was cut off, and is skipped."
    if facts["locales"]:
        yield f"The program ran in the locale {display.listing(facts['locales'])}{blame}."
        yield "Our modules know only the C locale."
    if facts["unknown_flags"]:
        yield f"The program passed {display.listing(facts['unknown_flags'])}, unknown to us{blame}."
    if trace.syntax and best["differences"] and result.tallies[0].candidate.users_module:
        yield "The program set a syntax, so your module must do that too:"
        yield f"  glibc.re_set_syntax({syntax_names(trace.syntax)})"
    target = "the rebuilt library" if report["functions"] else "the target"
    if examples := facts["library_differs"]:
        yield f"{target.capitalize()} disagrees with the trace, so the trace decides:"
        yield from _listed(examples, _FEW, ("the trace", target))
    elif checked := facts["checked_on_library"]:
        yield f"{target.capitalize()} agrees with the trace on the {checked:,} calls tried."


def _title(fit: Data) -> str:
    return f"{fit['module']}, altered" if fit["alterations"] else str(fit["module"])


def _subject(fit: Data) -> str:
    return _title(fit) + ("," if fit["alterations"] else "")


def _excused(report: Data) -> Iterator[str]:
    """Yield the original's bugs that the target has, and then its limits."""
    best = report["fits"][0]
    if best["deliberate"]:
        yield f"It has bugs of the original's, which {best['module']} leaves out on purpose:"
    for bug, count in best["deliberate"].items():
        example, calls = _call(best["deliberate_examples"][bug]), display.counted(count, "call")
        yield f"  {bug.partition('. ')[0].rstrip('.')}: {example} ({calls})"
    tighter: list[str] = []
    usual: list[str] = []
    for limit in report["limits"]:
        is_usual = limit["original"] is not None and limit["original"] <= limit["target"]
        (usual if is_usual else tighter).append(f"{limit['target']:,} {limit['of']}")
    if tighter:
        yield f"These limits are tighter than the original's, so they differ: {_some_of(tighter)}."
    if usual:
        yield f"Like the original, it has limits that the module lacks: {_some_of(usual)}."


def _alterations(report: Data, result: Comparison) -> Iterator[str]:
    best = report["fits"][0]
    if (sentences := best["alterations"]) and best["code"] and not result.is_undecided:
        yield f"It is {best['module']} with these alterations:"
        # A token's meaning is the easiest to read from the code, so those are left out first.
        in_order = sorted(sentences, key=lambda sentence: sentence.startswith("`"))
        shown = in_order[:_SENTENCES] if sentences[_SENTENCES + 1 :] else sentences
        yield from (f"  {sentence}" for sentence in shown)
        if more := len(sentences) - len(shown):
            yield f"  and {more} more, in the code below"


def _listed(examples: list[Data], most: int, sides: tuple[str, str] | None = None) -> Iterator[str]:
    yield from (f"  {_call(example)}: {_outcome(example, sides)}" for example in examples[:most])
    if more := examples[most:]:
        yield f"  and {len(more):,} more: see --json"


def _verdict(report: Data, result: Comparison) -> Iterator[str]:
    best = report["fits"][0]
    subject, calls = _subject(best), _answered(report) + _WHERE[result.evidence.origin]
    if best["lacks"]:
        yield f"{best['module']} has no {' or '.join(best['lacks'])}, so that was not compared."
    if best["differences"]:
        nearest = "comes nearest, but " if report["fits"][1:] else ""
        yield f"{subject} {nearest}differed in {best['differences']:,} of {calls}."
        if not report["own_data"]:
            yield "To see whether your own patterns are affected, run this again with --patterns."
    elif report["crashed"]:
        yield f"{subject} agreed on every call that the target answered."
    elif report["doubt"]:
        yield f"{subject} agreed as far as it was compared, which is not enough for a verdict."
    else:
        yield f"{subject} showed no{' other' if best['deliberate'] else ''} difference in {calls}."


def _choice(report: Data, result: Comparison) -> Iterator[str]:
    """Yield what the probes showed, and any tie that they left."""
    best, others = report["fits"][0], report["fits"][1:]
    if count := best["generated_differences"]:
        yield f"Beyond those, it differs in {display.counted(count, 'generated call')}."
        yield "To see those, run compare on the target alone."
    if (probes := best["failed_probes"]) and not best["differences"]:
        is_alone = not others or any(not fit["failed_probes"] for fit in others)
        what = f"not {_title(best)}" if is_alone else "none of ours"
        yield f"Probes show that the library is {what}, so other patterns may differ:"
        yield from _listed(probes, _FEW, ("the library", "the module"))
    if result.is_undecided:
        how = "Run compare without --patterns and --subjects"
        if report["trace"]:
            how = "Add the library's C files or --library, or record a longer trace,"
        yield f"These all fit, so none is recommended: {', '.join(report['tied'])}."
        yield f"{how} to decide. Or choose one with -d."
    elif report["tied"]:
        yield f"These differ just as often: {', '.join(report['tied'][1:])}."
    elif fitting := [_title(f) for f in others if not (f["differences"] or f["lacks"])]:
        why = "generated calls" if result.tallies[0].is_learned else "the probes"
        yield f"These fit those calls too, but less well by {why}: {'; '.join(fitting)}."


def _code(report: Data, result: Comparison) -> Iterator[str]:
    best, fit = report["fits"][0], result.tallies[0].candidate
    if fit.users_module:
        for meaning in fit.meanings:
            yield f"It was given {meaning.option.value}=True where {describe_meaning(meaning)}."
        return
    if best["code"] is None or result.is_undecided:
        if not (result.doubt or result.is_near):
            yield "That is too far off to recommend any module."
        return
    conditions = [(meaning.option, describe_meaning(meaning)) for meaning in fit.meanings]
    for option in dict.fromkeys(
        switch.option for switch in result.evidence.state.switches.values()
    ):
        conditions.append((option, f"the C {EFFECTS[option]}"))
    for option, condition in conditions:
        if option is Option.NOTBOL:
            yield f"Call regexec(prog, string, start, notbol=True) where {condition}."
        elif result.evidence.interface.has_regcomp_keywords:
            yield f"Compile with icase=True where {condition}."
        else:
            yield f"Call the functions of {IGNORING_CASE} where {condition}."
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
    return f"line {example['line']:,}, {text}" if example.get("line") else text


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
