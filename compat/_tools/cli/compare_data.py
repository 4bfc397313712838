"""Turn a comparison into the data of its JSON report. docs/compare.md lists the keys."""

from __future__ import annotations

from typing import Any, TypeAlias

from compat._base.catalog import LIBRARIES
from compat._tools.cli import display
from compat._tools.compare import advice
from compat._tools.compare.candidates import Candidate
from compat._tools.compare.result import Comparison, Difference, Doubt, Fit, Source
from compat._tools.compare.runner import MAX_CRASHES, MAX_HANGS, Skip
from compat._tools.compare.session import Session
from compat._tools.compare.switches import State, Switch
from compat._tools.interfaces.common.probes import TEMPLATE_ASPECTS, Trial
from compat._tools.interfaces.common.replay import ExtraMeaning, Option

Data: TypeAlias = dict[str, Any]

_FORMAT = 1
_CRASHES_KEPT = 12
PARAMETER_FLAG = "FURTHER"  # in an example's flags, for an extra parameter that is turned on
EFFECTS = {Option.ICASE: "ignores case", Option.NOTBOL: "keeps ^ from matching at the start"}
_SKIPS = {
    Skip.TOO_MANY_CRASHES: f"it stopped at {MAX_CRASHES} crashes",
    Skip.TOO_MANY_HANGS: f"it stopped at {MAX_HANGS} calls that hung or ran out of memory",
    Skip.LIKELY_TO_HANG: "after it hung, patterns like (a*)* were skipped",
    Skip.HUNG_BEFORE: "it hung or ran out of memory on an earlier subject",
    Skip.CRASHED_COMPILING: "it could not get past compiling the pattern",
    Skip.UNSAFE_IN_THE_ORIGINAL: "the unaltered C library crashes, hangs or reads stray memory",
    Skip.REJECTED: "the target rejects the pattern",
    Skip.MISSING_FLAG: "the library lacks a flag that they need",
    Skip.UNKNOWN_PATTERN: "the recorder did not see their pattern being compiled",
}
_FIX_THE_CRASHES = "Fix the crashes listed above, or test only your own patterns with --patterns"
_SET_THEM = "Set {names} in the glue as the program does, or record the program and use --trace"
_DOUBTS = {
    Doubt.TOO_MANY_CRASHES: f"{_SKIPS[Skip.TOO_MANY_CRASHES]}. {_FIX_THE_CRASHES}",
    Doubt.TOO_MANY_HANGS: f"{_SKIPS[Skip.TOO_MANY_HANGS]}. {_FIX_THE_CRASHES}",
    Doubt.NO_SEARCH: (
        "no search was made, since the target rejected every pattern or crashed. "
        "If a pattern contains a newline, end each with a NUL, and pass --null-data"
    ),
    Doubt.UNSET_VARIABLE: f"the answers depend on {{unset}}, left at zero here. {_SET_THEM}",
    Doubt.UNKNOWN_VARIABLE: f"the answers depend on {{names}}, which the program uses. {_SET_THEM}",
    Doubt.UNKNOWN_PARAMETER: "its extra parameter matters. In the glue, pass what the program does",
    Doubt.ERRATIC: (
        "the target's answers vary from run to run, so its variables could not be tested. "
        "Check the calls in the glue, or record the program and use --trace"
    ),
    Doubt.NO_SPANS: "the target showed no spans. Have the glue put them in `offsets`",
    Doubt.LACKS_A_FUNCTION: "the best-fitting module lacks the target's {lacks}",
    Doubt.INCOMPLETE_TRACE: f"some calls were not replayed, since {_SKIPS[Skip.UNKNOWN_PATTERN]}",
}


def as_data(result: Comparison, target: str, session: Session | None) -> Data:
    built, state = session and session.built, result.state
    skipped: dict[Skip, Data] = {}
    for (pattern, reason), calls in result.skipped.items():
        entry = skipped.setdefault(reason, {"reason": _SKIPS[reason], "calls": 0, "patterns": []})
        entry["calls"] += calls
        entry["patterns"].append(pattern)
    crashes = [*result.crashes]
    if result.source is Source.GENERATED:
        crashes = [*{crash.trial.pattern: crash for crash in reversed(crashes)}.values()]
        crashes = sorted(crashes, key=lambda crash: len(crash.trial.pattern))[:_CRASHES_KEPT]
    unchecked = result.fits[0].unchecked if result.fits and not result.trace else ()
    return {
        "format": _FORMAT,
        "interface": result.interface.name,
        "target": target,
        "own_data": result.source is not Source.GENERATED,
        "verdict": int(result.verdict),
        "doubt": _doubt(result),
        "functions": built.functions if built else [],
        "stand_ins": built.stand_ins if built else [],
        "stubs": built.stubs if built else [],
        "added_files": built.added_files if built else [],
        "missing_flags": [f"REG_{flag}" for flag in result.missing_flags],
        "switches": _switch_names(state),
        "settings": [_setting(switch) for switch in state.switches],
        "borrowed": [*session.borrowed] if session else [],
        "not_compared": [
            *unchecked,
            *(session.not_compared if session and not result.trace else ()),
        ],
        "further_argument": _extra_parameters(state),
        "calls": result.calls + len(result.crashes),
        "crashed": len(result.crashes),
        "crashes": [_call(crash.trial, state) | {"how": crash.how} for crash in crashes],
        "not_asked": len({pattern for pattern, _ in result.skipped}),
        "unasked": [*skipped.values()],
        "limits": [
            {"of": limit.name, "target": limit.size, "original": limit.original}
            for limit in result.limits
        ],
        "best_with_newlines": _optional_names(result.best_with_newlines),
        "trace": _trace(result),
        "fits": [_fit(fit, result, session) for fit in result.fits],
    }


def module_name(candidate: Candidate | str) -> str:
    return candidate if isinstance(candidate, str) else LIBRARIES[candidate.library].module


def _optional_names(candidates: Any) -> list[str] | None:
    return None if candidates is None else [*dict.fromkeys(map(module_name, candidates))]


def _doubt(result: Comparison) -> str | None:
    if result.doubt is None:
        return None
    if result.trace and result.doubt is Doubt.NO_SEARCH:
        return "the trace has no search in it"
    unknown = [found for found in result.state.unknown if not found.variable.is_parameter]
    names = {
        "names": [found.variable.setter or found.variable.name for found in unknown],
        "unset": [found.variable.name for found in unknown if found.is_unset],
        "lacks": result.fits[0].lacks if result.fits else [],
    }
    listings = {
        key: display.listing([*dict.fromkeys(words)] or [""]) for key, words in names.items()
    }
    return _DOUBTS[result.doubt].format(**listings)


def _switch_names(state: State) -> list[str]:
    variables = [found.variable for found in state.unknown]
    variables += (switch.variable for switch in state.switches)
    return [*dict.fromkeys(v.setter or v.name for v in variables if not v.is_parameter)]


def _setting(switch: Switch) -> Data:
    off, on = switch.values() or (None, None)
    name = None if switch.variable.is_parameter else switch.variable.name
    return {"variable": name, "option": switch.option.value, "off": off, "on": on}


def condition_of(switch: Switch) -> str:
    """Return when a switch is on, as in "it is not 0"."""
    if (values := switch.values()) is None:
        return "it is set"
    off, on = values
    if switch.is_boolean:
        return "it is 0" if on == 0 else "it is not 0"
    return f"its bit {off ^ on} is {'set' if on > off else 'clear'}"


def _extra_parameters(state: State) -> str | None:
    """Return what the extra parameters do, to follow the words "Its extra parameter"."""
    if not state.has_parameters:
        return None
    switches = [switch for switch in state.switches if switch.variable.is_parameter]
    parts = [f"{EFFECTS[switch.option]} when {condition_of(switch)}" for switch in switches]
    if switches and switches[0].variable.name == "compare_further":
        parts[0] += ", or not the start of the string"
    for found in state.unknown:
        if found.variable.is_parameter:
            parts.append(f"was {found.value} in this run, and other values change the answers")
    return (
        "; another ".join(dict.fromkeys(parts))
        if state.unknown
        else ", and ".join(parts) or "changed no answer"
    )


def _trace(result: Comparison) -> Data | None:
    if result.trace is None:
        return None
    return {
        "cut_line": result.trace.cut_line,
        "checked_on_library": result.trace.checked,
        "library_differs": [_example(found, result.state) for found in result.trace.disagreements],
    }


def describe_meaning(meaning: ExtraMeaning) -> str:
    """Return the condition under which a trace's extra parameter turns its option on."""
    call = "regcomp" if meaning.key == "compile_extra" else "regexec"
    which = f"extra parameter {meaning.position + 1} of {call}"
    if meaning.mask == -1:
        return f"{which} is {'not 0' if meaning.when_set else '0'}"
    return f"bit {meaning.mask} of {which} is {'set' if meaning.when_set else 'clear'}"


def _fit(fit: Fit, result: Comparison, session: Session | None) -> Data:
    candidate, interface, state = fit.candidate, result.interface, result.state
    data: Data = {"module": module_name(candidate), "options": {}, "import": None, "code": None}
    data["alterations"] = []
    if isinstance(candidate, Candidate):
        data["options"] = advice.options_and_alterations(candidate, interface)[0]
        data["alterations"] = advice.sentences(candidate)
        if result.has_advice:
            data["import"] = advice.import_line(candidate, interface)
            data["code"] = _code(candidate, fit, result, session)
    if interface.has_regcomp_keywords:
        data["options"] |= {switch.option.value: True for switch in state.switches}
        data["options"] |= {meaning.option.value: True for meaning in fit.meanings}
    return data | {
        "calls": fit.calls,
        "differences": fit.differences,
        "everyday": fit.everyday,
        "silent": fit.silent,
        "patterns": fit.patterns,
        "deliberate": dict(fit.deliberate),
        "deliberate_examples": {b: _example(d, state) for b, d in fit.deliberate_examples.items()},
        "lacks": [*fit.lacks],
        "examples": [_example(difference, state) for difference in fit.examples],
    }


def _code(candidate: Candidate, fit: Fit, result: Comparison, session: Session | None) -> str:
    has_handler = session and session.built and session.built.has_error_handler
    setters = ["set_regerror"] if has_handler else []
    if result.trace:
        setters += result.trace.setters
    code = advice.code(candidate, result.interface, fit.unchecked, setters)
    unknown = [found.variable for found in result.state.unknown if not found.variable.is_parameter]
    if names := [*dict.fromkeys(variable.setter or variable.name for variable in unknown)]:
        return f"# This was checked without the program's use of {display.listing(names)}.\n{code}"
    return code


def _call(trial: Trial, state: State) -> Data:
    subject, flags = trial.subjects[0] if trial.subjects else None, [*trial.flags]
    if switch := state.switch_on_in(trial):
        flags[-1] = PARAMETER_FLAG if switch.variable.is_parameter else f"{switch.variable.name} on"
    return {"pattern": trial.pattern, "subject": subject, "flags": flags}


def _example(difference: Difference, state: State) -> Data:
    example = _call(difference.trial, state) | {
        "target": difference.target,
        "ours": difference.ours,
    }
    example |= {"aspect": difference.aspect, "everyday": difference.is_everyday}
    if difference.aspect in TEMPLATE_ASPECTS:
        example["template"] = difference.trial.template
    return example | ({"line": difference.line} if difference.line else {})
