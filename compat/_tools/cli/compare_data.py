"""Turn a comparison into the data of its JSON report. docs/compare.md lists the keys."""

from __future__ import annotations

from typing import Any, TypeAlias

from compat._tools.cli import display
from compat._tools.compare.judge import code
from compat._tools.compare.judge.differences import AnswerPart, Difference
from compat._tools.compare.judge.judge import OPTIONAL
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.judge.verdict import Comparison, Doubt
from compat._tools.compare.observe.evidence import Evidence
from compat._tools.compare.report.examples import examples_of
from compat._tools.compare.report.sentences import sentences
from compat._tools.compare.target.runner import MAX_CRASHES, MAX_HANGS, Skip
from compat._tools.compare.target.start import RunningTarget
from compat._tools.compare.target.switches import ProgramState, Switch
from compat._tools.interfaces.common.replay import ExtraMeaning, Option
from compat._tools.interfaces.common.trials import TEMPLATE_ASPECTS, Trial

Data: TypeAlias = dict[str, Any]

_FORMAT = 1
_CRASHES_KEPT = _VARYING_KEPT = 12
PARAMETER_FLAG = "FURTHER"  # in an example's flags, for an extra parameter that is turned on
EFFECTS = {Option.ICASE: "ignores case", Option.NOTBOL: "keeps ^ from matching at the start"}
_SKIPS = {
    Skip.TOO_MANY_CRASHES: f"it stopped at {MAX_CRASHES} crashes",
    Skip.TOO_MANY_HANGS: f"it stopped at {MAX_HANGS} calls that hung or ran out of memory",
    Skip.LIKELY_TO_HANG: "after it hung, patterns like (a*)* were skipped",
    Skip.FAILED_BEFORE: "it had crashed or hung on that pattern",
    Skip.FAILED_ONCE: "it failed among other calls, but gave every answer when asked again",
    Skip.UNSAFE_IN_THE_ORIGINAL: "an unaltered C library crashes, hangs or reads stray memory",
    Skip.REJECTED: "the target rejects the pattern",
    Skip.MISSING_FLAG: "the library lacks a flag that they need",
    Skip.VARIES: "the answers to such patterns vary from run to run",
    Skip.CHANGED_BUFFER: "regexec was given a buffer that GNU's calls or fields had set up",
    Skip.UNKNOWN_PATTERN: "the recorder did not see their pattern being compiled",
}
_SET_THEM = "Set {names} in the glue as the program does, or record the program and use --trace"
_DOUBTS = {
    Doubt.GAVE_UP: (
        "{gave_up}. Fix the crashes listed above, or test only your own patterns with --patterns"
    ),
    Doubt.NO_SEARCH: (
        "no search was made, since the target rejected every pattern or crashed. "
        "If a pattern contains a newline, end each with a NUL, and pass --null-data"
    ),
    Doubt.UNSET_VARIABLE: f"the answers depend on {{unset}}, left at zero here. {_SET_THEM}",
    Doubt.UNKNOWN_VARIABLE: f"the answers depend on {{names}}, which the program uses. {_SET_THEM}",
    Doubt.UNKNOWN_PARAMETER: "its extra parameter matters. In the glue, pass what the program does",
    Doubt.ERRATIC: (
        "the target's answers vary from run to run, so no module can give them all. "
        "Check the calls in the glue, or record the program and use --trace"
    ),
    Doubt.NO_SPANS: "the target showed no spans. Have the glue put them in `offsets`",
    Doubt.LACKS_A_FUNCTION: "the best-fitting module lacks the target's {lacks}",
    Doubt.INCOMPLETE_TRACE: "some calls were not replayed, since {reasons}",
    Doubt.UNKNOWN_FLAG: "the program passed {flags}, and those calls were replayed without that",
}


def as_data(result: Comparison, name: str, target: RunningTarget | None) -> Data:
    evidence, built = result.evidence, target and target.built
    state, crashes = evidence.state, [*evidence.crashes]
    skipped: dict[Skip, Data] = {}
    for (pattern, reason), calls in evidence.skipped.items():
        entry = skipped.setdefault(reason, {"reason": _SKIPS[reason], "calls": 0, "patterns": []})
        entry["calls"] += calls
        entry["patterns"].append(pattern)
    if evidence.is_generated:
        crashes = [*{crash.trial.pattern: crash for crash in reversed(crashes)}.values()]
        crashes = sorted(crashes, key=lambda crash: len(crash.trial.pattern))[:_CRASHES_KEPT]
    return {
        "format": _FORMAT,
        "interface": evidence.interface.name,
        "target": name,
        "own_data": not evidence.is_generated,
        "verdict": int(result.verdict),
        "doubt": _doubt(result),
        "functions": built.functions if built else [],
        "stand_ins": built.stand_ins if built else [],
        "stubs": built.stubs if built else [],
        "added_files": built.added_files if built else [],
        "missing_flags": [f"REG_{flag}" for flag in target.runner.missing_flags] if target else [],
        "switches": _switch_names(state),
        "settings": [_setting(switch) for switch in state.switches.values()],
        "borrowed": [*target.borrowed] if target else [],
        "not_compared": [
            *(_not_compared(evidence, result.tallies[0]) if result.tallies else ()),
            *(target.not_compared if target and not evidence.trace else ()),
        ],
        "further_argument": _extra_parameters(state) if built and built.parameters else None,
        "calls": evidence.calls + len(evidence.crashes),
        "crashed": len(evidence.crashes),
        "crashes": [_call(crash.trial, state) | {"how": crash.reply.value} for crash in crashes],
        "varying": [*evidence.varying[:_VARYING_KEPT]],
        "not_asked": len({pattern for pattern, _ in evidence.skipped}),
        "unasked": [*skipped.values()],
        "limits": [
            {"of": capacity.name, "target": capacity.size, "original": capacity.original}
            for capacity in result.capacities
        ],
        "best_with_newlines": _best_with_newlines(result),
        "trace": _trace(result),
        "tied": [tally.candidate.module_name for tally in result.tied],
        "fits": [_fit(tally, result) for tally in result.tallies],
    }


def _not_compared(evidence: Evidence, best: Tally) -> list[str]:
    """Return what one side shows and the other does not, apart from the functions in `lacks`."""
    names = sorted(best.aspects - evidence.aspects)
    if "spans" in evidence.aspects and not _compares_spans(evidence, best):
        names.append("offsets")
    names += sorted(best.judge.unsupported.keys() & OPTIONAL - {"tags"})
    if trace := evidence.trace:
        has_extras = any(key.endswith("extra") for key in trace.keys)
        names += ["extra"] if has_extras and not best.candidate.meanings else []
        names += (f"the calls of {name}" for name in sorted(trace.other_interfaces))
    return names


def _compares_spans(evidence: Evidence, tally: Tally) -> bool:
    has_tags = "bopat" in evidence.names and "tags" not in tally.judge.unsupported
    return "spans" in evidence.aspects & tally.aspects and (
        evidence.interface.shows_spans or has_tags
    )


def _reach(evidence: Evidence, tally: Tally) -> Data:
    """Return how many calls differ in each part of an answer that was compared."""
    shared, has_spans = evidence.aspects & tally.aspects, _compares_spans(evidence, tally)
    has_groups = evidence.trace.most_spans > 1 if evidence.trace else True
    if evidence.interface.template_aspect == "returned":
        has_groups = "returned" in shared
    is_compared = {
        AnswerPart.WHOLE_MATCH: has_spans,
        AnswerPart.GROUPS: has_spans and has_groups,
        AnswerPart.SUBSTITUTION: bool(shared & {*TEMPLATE_ASPECTS} - {*tally.lacks}),
    }
    counts = {part: (tally.reach[part, True], tally.reach[part, False]) for part in AnswerPart}
    return {
        part.value: {"everyday": everyday, "odd": odd}
        for part, (everyday, odd) in counts.items()
        if everyday or odd or is_compared.get(part, True)
    }


def _best_with_newlines(result: Comparison) -> list[str] | None:
    """Return the modules that fit best if lines keep their newline, or None for no change."""
    if not (result.tallies and (lines := result.evidence.with_newlines)):
        return None
    costs = {tally: sum(map(tally.judge.cost, lines)) for tally in result.tallies}
    best = [tally for tally, cost in costs.items() if cost == min(costs.values())]
    if costs[best[0]] and not result.tallies[0].cost:
        return []
    are_the_same = {*(result.tied or result.tallies[:1])} <= {*best}
    return None if are_the_same else [*dict.fromkeys(t.candidate.module_name for t in best)]


def _doubt(result: Comparison) -> str | None:
    evidence = result.evidence
    if result.doubt is None:
        return None
    if evidence.trace and result.doubt is Doubt.NO_SEARCH:
        return "the trace has no search in it"
    names = {
        "gave_up": [_SKIPS[evidence.gave_up]] if evidence.gave_up else [],
        "names": _unknown_names(evidence.state),
        "unset": [variable.name for variable in evidence.state.unset],
        "lacks": result.tallies[0].lacks if result.tallies else [],
        "reasons": [_SKIPS[reason] for _, reason in evidence.skipped],
        "flags": sorted(evidence.trace.unknown_flags) if evidence.trace else [],
    }
    listings = {key: display.listing(words or [""]) for key, words in names.items()}
    return _DOUBTS[result.doubt].format(**listings)


def _unknown_names(state: ProgramState) -> list[str]:
    return [*dict.fromkeys(v.setter or v.name for v in state.unknown if not v.is_parameter)]


def _switch_names(state: ProgramState) -> list[str]:
    variables = [*state.unknown]
    variables += (switch.variable for switch in state.switches.values())
    return [*dict.fromkeys(v.setter or v.name for v in variables if not v.is_parameter)]


def _setting(switch: Switch) -> Data:
    off, on = (None, None) if switch.variable.is_table else (switch.off, switch.on)
    name = None if switch.variable.is_parameter else switch.variable.name
    return {"variable": name, "option": switch.option.value, "off": off, "on": on}


def condition_of(switch: Switch) -> str:
    """Return when a switch is on, as in "it is not 0"."""
    variable, _, off, on, is_boolean = switch
    if variable.is_table:
        return "it is set"
    if is_boolean:
        return "it is 0" if on == 0 else "it is not 0"
    return f"its bit {off ^ on} is {'set' if on > off else 'clear'}"


def _extra_parameters(state: ProgramState) -> str:
    """Return what the extra parameters do, to follow the words "Its extra parameter"."""
    switches = [switch for switch in state.switches.values() if switch.variable.is_parameter]
    parts = [f"{EFFECTS[switch.option]} when {condition_of(switch)}" for switch in switches]
    if switches and switches[0].variable.name == "compare_further":
        parts[0] += ", or not the start of the string"
    for variable, value in state.unknown.items():
        if variable.is_parameter:
            parts.append(f"was {value} in this run, and other values change the answers")
    return (
        "; another ".join(dict.fromkeys(parts))
        if state.unknown
        else ", and ".join(parts) or "changed no answer"
    )


def _trace(result: Comparison) -> Data | None:
    if (trace := result.evidence.trace) is None:
        return None
    return {
        "cut_line": trace.cut_line,
        "locales": sorted(trace.locales),
        "unknown_flags": sorted(trace.unknown_flags),
        "checked_on_library": result.rebuilt.calls,
        "library_differs": [
            _example(found, ProgramState()) for found in result.rebuilt.differences
        ],
    }


def describe_meaning(meaning: ExtraMeaning) -> str:
    """Return the condition under which a trace's extra parameter turns its option on."""
    call = "regcomp" if meaning.key == "compile_extra" else "regexec"
    which = f"extra parameter {meaning.position + 1} of {call}"
    if meaning.mask == -1:
        return f"{which} is {'not 0' if meaning.when_set else '0'}"
    return f"bit {meaning.mask} of {which} is {'set' if meaning.when_set else 'clear'}"


def _fit(tally: Tally, result: Comparison) -> Data:
    candidate, evidence = tally.candidate, result.evidence
    interface, state = evidence.interface, evidence.state
    options = candidate.options_and_alterations(interface)[0]
    if interface.has_regcomp_keywords:
        options |= {switch.option.value: True for switch in state.switches.values()}
        options |= {meaning.option.value: True for meaning in candidate.meanings}
    has_code = result.is_near and not candidate.users_module
    caveat = ""
    if names := _unknown_names(state):
        caveat = f"# This was checked without the program's use of {display.listing(names)}.\n"
    return {
        "module": candidate.module_name,
        "options": options,
        "import": code.import_line(candidate, interface) if has_code else None,
        "code": caveat + tally.judge.code if has_code else None,
        "alterations": sentences(candidate),
        "calls": tally.calls,
        "differences": tally.differences,
        "everyday": tally.everyday,
        "silent": tally.silent,
        "patterns": len({pattern for pattern, _, _ in tally.smallest}),
        "reach": _reach(evidence, tally),
        "deliberate": dict(tally.deliberate.most_common()),
        "deliberate_examples": {
            b: _example(d, state) for b, d in tally.deliberate_examples.items()
        },
        "lacks": tally.lacks,
        "examples": [_example(difference, state) for difference in examples_of(tally)],
        "generated_differences": tally.generated_differences,
        "failed_probes": [_example(difference, state) for difference in tally.failed_probes],
    }


def _call(trial: Trial, state: ProgramState) -> Data:
    subject, flags = trial.subjects[0] if trial.subjects else None, [*trial.flags]
    if flags and (switch := state.switches.get(flags[-1])):
        flags[-1] = PARAMETER_FLAG if switch.variable.is_parameter else f"{switch.variable.name} on"
    return {"pattern": trial.pattern, "subject": subject, "flags": flags}


def _example(difference: Difference, state: ProgramState) -> Data:
    example = _call(difference.trial, state) | {
        "target": difference.target,
        "ours": difference.ours,
    }
    example |= {"aspect": difference.aspect, "everyday": difference.is_everyday}
    if difference.aspect in TEMPLATE_ASPECTS:
        example["template"] = difference.trial.template
    return example | ({"line": difference.line["line"]} if difference.line else {})
