"""What compare saw, as the data of its JSON, and that data as text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from compat._base.catalog import LIBRARIES
from compat._tools.cli import display
from compat._tools.compare import advice
from compat._tools.compare.advice import quoted
from compat._tools.compare.asking import Crash
from compat._tools.compare.building.build import Built
from compat._tools.compare.fits import Difference, Fit
from compat._tools.compare.harness import FurtherArgument
from compat._tools.compare.probing import FURTHER, TEMPLATE_ASPECTS, Trial
from compat._tools.compare.survey import Survey

Data: TypeAlias = dict[str, Any]

_FORMAT = 1
_NAMED = 3  # crashes, or patterns that went unasked
_EXAMPLES_SHOWN = 12
_MEANINGS = {
    FurtherArgument("notbol", 1): (
        "keeps ^ from matching when it is not 0, or not the start of the string"
    ),
    FurtherArgument("notbol", 0): "keeps ^ from matching when it is 0",
    FurtherArgument("icase", 1): "ignores case when it is not 0",
    FurtherArgument("icase", 0): "ignores case when it is 0",
    FurtherArgument(): "changed no answer",
}
_ASPECTS = {"found": "the search", "spans": "the spans", "returned": "the returned texts"}


class Tested(NamedTuple):
    name: str
    borrowed: list[str]  # the regex functions that it takes from another library
    not_compared: list[str]  # its other functions that search
    built: Built | None = None


def as_data(survey: Survey, tested: Tested) -> Data:
    asker, built = survey.asker, tested.built
    unasked: dict[str, Data] = {}
    for (pattern, reason), calls in asker.unasked.items():
        entry = unasked.setdefault(reason, {"reason": reason, "calls": 0, "patterns": []})
        entry["calls"] += calls
        entry["patterns"].append(pattern)
    crashes = asker.crashes
    if not survey.request.is_about_own_data:
        crashes = [*{crash.trial.pattern: crash for crash in reversed(crashes)}.values()]
        crashes = sorted(crashes, key=lambda crash: len(crash.trial.pattern))[:_EXAMPLES_SHOWN]
    return {
        "format": _FORMAT,
        "interface": survey.harness.interface,
        "target": tested.name,
        "own_data": survey.request.is_about_own_data,
        "verdict": int(survey.verdict),
        "doubt": survey.doubt,
        "functions": built.functions if built else [],
        "stand_ins": built.stand_ins if built else [],
        "added_files": built.added_files if built else [],
        "switches": survey.request.switches,
        "borrowed": tested.borrowed,
        "not_compared": [*(survey.fits[0].unseen if survey.fits else ()), *tested.not_compared],
        "further_argument": _further_argument(survey),
        "calls": survey.calls + len(asker.crashes),
        "crashed": len(asker.crashes),
        "crashes": [*map(_crash, crashes)],
        "not_asked": len({pattern for pattern, _ in asker.unasked}),
        "unasked": [*unasked.values()],
        "limits": [
            {"of": limit.name, "target": limit.size, "original": limit.original}
            for limit in survey.limits
        ],
        "fits": [_fit(fit, survey) for fit in survey.fits],
    }


def _further_argument(survey: Survey) -> str | None:
    if trial := survey.further_matters:
        return f"was 0 in this run. With 1 it answers otherwise, as for {quoted(trial.pattern)}"
    return _MEANINGS[survey.harness.further] if survey.request.has_further_argument else None


def _fit(fit: Fit, survey: Survey) -> Data:
    candidate, interface = fit.candidate, survey.harness.interface
    options, _ = advice.options_and_alterations(candidate, interface)
    if (option := survey.harness.further.option) and interface == "regexp":
        options[option] = True
    is_advice = not survey.is_far_from_all
    return {
        "module": LIBRARIES[candidate.library].module,
        "options": options,
        "import": advice.import_line(candidate, interface) if is_advice else None,
        "code": advice.code(candidate, interface) if is_advice else None,
        "alterations": advice.sentences(candidate),
        "differences": fit.differences,
        "silent": fit.silent,
        "patterns": len({difference.trial.pattern for difference in fit.smallest.values()}),
        "deliberate": dict(fit.deliberate.most_common()),
        "deliberate_examples": {bug: _example(d) for bug, d in fit.deliberate_examples.items()},
        "lacks": fit.lacks,
        "examples": [*map(_example, fit.examples)],
    }


def _call(trial: Trial) -> Data:
    subject = trial.subjects[0] if trial.subjects else None
    return {"pattern": trial.pattern, "subject": subject, "flags": [*trial.flags]}


def _crash(crash: Crash) -> Data:
    return _call(crash.trial) | {"how": crash.how}


def _example(difference: Difference) -> Data:
    trial, aspect, target, ours, _ = difference
    example = _call(trial) | {"target": target, "ours": ours, "aspect": aspect}
    return example | {"template": trial.template} if aspect in TEMPLATE_ASPECTS else example


def as_text(report: Data) -> str:
    sections = [_about_the_run(report)]
    if report["fits"]:
        best = report["fits"][0]
        sections += _table(report), _deliberate(best), _limits(report)
        sections += _alterations(best), *_differences(report, best), _verdict(report, best)
    paragraphs = ("\n".join(map(display.printable, section)) for section in sections)
    return "\n\n".join(filter(None, paragraphs))


def _answered(report: Data) -> str:
    return display.counted(report["calls"] - report["crashed"], "call")


def _about_the_run(report: Data) -> Iterator[str]:
    yield f"{report['target']} answered {_answered(report)} of the interface {report['interface']}."
    if report["functions"]:
        yield f"It was called through {display.listing(report['functions'])}."
    if report["added_files"]:
        yield f"It also needed {display.listing(report['added_files'])}."
    if report["stand_ins"]:
        yield f"It was built with stand-ins for {', '.join(report['stand_ins'])}."
    if report["switches"]:
        names = display.listing(report["switches"])
        yield f"The program changes the library's answers through {names}. This run did not."
    if report["borrowed"]:
        names = display.listing(report["borrowed"])
        yield f"It calls {names} of the system's libc, so answers come from there too."
    if report["not_compared"]:
        yield f"These were not compared: {', '.join(map(_unseen, report['not_compared']))}."
    if report["further_argument"]:
        yield f"Its extra parameter {report['further_argument']}."
    if report["crashed"]:
        yield f"It crashed or hung on {display.counted(report['crashed'], 'more call')}:"
        shown = report["crashes"][: _EXAMPLES_SHOWN if report["own_data"] else _NAMED]
        yield from (f"  {_case(crash)}: {crash['how'][:100]}" for crash in shown)
    for entry in report["unasked"]:
        calls, patterns = display.counted(entry["calls"], "call"), entry["patterns"]
        more = f" and {len(patterns) - _NAMED:,} more" if patterns[_NAMED:] else ""
        yield f"Not asked, because {entry['reason']}:"
        yield f"  {calls}, for {', '.join(map(quoted, patterns[:_NAMED]))}{more}"


def _unseen(name: str) -> str:
    return f"{name} and its spans" if name in ("re_search", "regexec") else _ASPECTS.get(name, name)


def _table(report: Data) -> Iterator[str]:
    rows = [["module", "differences", "silent", "deliberate"]]
    for fit in report["fits"]:
        counts = fit["differences"], fit["silent"], sum(fit["deliberate"].values())
        rows.append([_title(fit), *(f"{count:,}" for count in counts)])
    return iter(display.table(rows).splitlines())


def _title(fit: Data) -> str:
    return f"{fit['module']}, altered" if fit["alterations"] else str(fit["module"])


def _deliberate(best: Data) -> Iterator[str]:
    if best["deliberate"]:
        yield f"It has these bugs of the original's, which {best['module']} leaves out on purpose:"
    for bug, count in best["deliberate"].items():
        example = best["deliberate_examples"][bug]
        yield f"  {bug} ({display.counted(count, 'call')})"
        yield f"    {_case(example)}: {_outcome(example)}"


def _limits(report: Data) -> Iterator[str]:
    if report["limits"]:
        yield f"It has these limits, which {report['fits'][0]['module']} has not:"
    for limit in report["limits"]:
        original, note = limit["original"], ""
        if original is None or original > limit["target"]:
            note = (
                f". The unaltered C library takes {'more' if original is None else f'{original:,}'}"
            )
            note += ", so this is a difference"
        yield f"  {limit['of']}: {limit['target']:,}{note}"


def _alterations(best: Data) -> Iterator[str]:
    if best["alterations"] and best["code"]:
        yield f"It is {best['module']} with these alterations:"
        yield from (f"  {sentence}" for sentence in best["alterations"])


def _differences(report: Data, best: Data) -> Iterator[Iterator[str]]:
    """The silent ones first, since a port shows the others by itself."""
    examples = best["examples"]
    silent = [example for example in examples if example["subject"] is not None]
    yield _listed(
        "Both take these patterns, and answer differently. A port would not notice:", silent
    )
    yield _listed("Only one side takes these:", [e for e in examples if e["subject"] is None])


def _listed(title: str, examples: list[Data]) -> Iterator[str]:
    if examples:
        yield title
    yield from (
        f"  {_case(example)}: {_outcome(example)}" for example in examples[:_EXAMPLES_SHOWN]
    )
    if more := examples[_EXAMPLES_SHOWN:]:
        yield f"  and {len(more):,} more: see --json"


def _verdict(report: Data, best: Data) -> Iterator[str]:
    title, where = _title(best), " on your data" if report["own_data"] else ""
    subject = f"{title}," if "," in title else title
    if best["lacks"]:
        yield f"{best['module']} has no {' or '.join(best['lacks'])}, so that was not compared."
    if best["differences"]:
        if not report["own_data"]:
            yield "To see whether your own patterns are affected, run this again with --patterns."
        share = f"{best['differences']:,} of {_answered(report)}"
        yield f"{subject} comes nearest, but differed in {share}{where}."
    elif report["crashed"]:
        yield f"{subject} gave the answers that the target gave, and answers where it crashed."
    elif report["doubt"]:
        yield f"{subject} agreed as far as it was compared, which is not enough for a verdict."
    else:
        other = " other" if best["deliberate"] else ""
        yield f"{subject} showed no{other} difference in {_answered(report)}{where}."
    if best["code"] is None:
        yield "That is too far off to recommend any module."
        return
    if best["options"].get("notbol"):
        yield "Call regexec(prog, string, start, notbol=True) where the C says that ^ cannot match."
    if "ignores" in (report["further_argument"] or ""):
        yield "Compile with icase=True where the C ignores case."
    yield from ("", *best["code"].splitlines())


def _case(example: Data) -> str:
    text = quoted(example["pattern"])
    if example["subject"] is not None:
        text += f" on {quoted(example['subject'])}"
    flags = ["1 for the extra parameter" if f == FURTHER else f"REG_{f}" for f in example["flags"]]
    return f"{text} with {', '.join(flags)}" if flags else text


def _outcome(example: Data) -> str:
    aspect, target, ours = str(example["aspect"]), example["target"], example["ours"]
    if aspect == "taken":
        verbs = ("takes", "refuses") if target else ("refuses", "takes")
        return "the target {} it, and compat {} it".format(*verbs)
    if aspect == "found" and (target, ours) == (1, 0):
        return "the target matches, and compat does not"
    if aspect == "found" and (target, ours) == (0, 1):
        return "the target does not match, and compat does"
    if aspect == "crash":
        return f"the target {target[:100]}"
    what = _ASPECTS.get(aspect, aspect)
    if aspect in TEMPLATE_ASPECTS:
        what += f" of {quoted(example['template'])}"
    return f"for {what} the target gives {_value(target)}, and compat {_value(ours)}"


def _value(value: object) -> str:
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:200]
