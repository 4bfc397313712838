"""Check that the target, such as a library that we rebuilt, gives the answers in a trace."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from compat._tools.building.variables import Variable
from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.observe.evidence import trial_of
from compat._tools.compare.target.start import RunningTarget
from compat._tools.interfaces.common.calls import trimmed
from compat._tools.interfaces.common.replay import Line
from compat._tools.interfaces.common.trials import Answer
from compat._tools.trace.reader import Trace

_MAX_CHECKED, _MAX_EXAMPLES = 20_000, 100
_BEYOND_A_TRIAL = {"argument", "then_rejected", "then_empty", "translate", "compile_translate"}
_BEYOND_A_TRIAL |= {"subject2", "word_chars", "template"}


class RebuiltCheck(NamedTuple):
    calls: int = 0
    differences: Sequence[Difference] = ()  # `ours` is the target's answer.


def check_rebuilt(trace: Trace, target: RunningTarget) -> RebuiltCheck:
    """Make the trace's probes and its first simple calls again on the target."""
    runner, calls = target.runner.restarted(), 0
    parameters = target.built.parameters if target.built else []
    probes = [line for line in trace.probes if line.get("syntax", trace.syntax) == trace.syntax]
    found: dict[str, Difference] = {}
    for batch in chain([probes], trace.replayable_lines()):
        if calls == _MAX_CHECKED or runner.gave_up:
            break
        lines = [*filter(_is_simple, batch)][: _MAX_CHECKED - calls]
        trials = [*map(trial_of, lines)]
        runner.settings = {"": target.runner.settings.get("", [])}
        for at, line in enumerate(lines if parameters else ()):
            values = [*line.get("compile_extra", ()), *line.get("extra", ())]
            runner.settings[flag := f"extra {values}"] = [*map(Variable.write, parameters, values)]
            trials[at] = trials[at]._replace(flags=(*trials[at].flags, flag))
        answers = {repr(trial): answer for trial, answer in runner.run(trials)}
        for line, key in zip(lines, map(repr, trials), strict=True):
            if key in answers:  # Otherwise the call crashed, or was skipped.
                calls += 1
                for aspect, recorded, ours in _aspects(line, trace.is_match(line), answers[key]):
                    if recorded != ours:
                        unlike = Difference(trial_of(line), aspect, recorded, ours, True, line=line)
                        found.setdefault(line["pattern"], unlike)
    for call, reply in runner.crashes:
        found.setdefault(call.pattern, Difference(call, "limit", "an answer", reply.value, True))
    return RebuiltCheck(calls, [*found.values()][:_MAX_EXAMPLES])


def _is_simple(line: Line) -> bool:
    """Return whether a trial can express the call: a compile, or a search of a whole subject."""
    pattern, subject = line.get("pattern"), line.get("subject") or ""
    is_whole = not line.get("start") and line.get("range", len(subject)) >= len(subject)
    is_plain = line["call"] != "re_match" and _BEYOND_A_TRIAL.isdisjoint(line)
    return bool(pattern and "\0" not in pattern + subject and is_whole and is_plain)


def _aspects(line: Line, is_match: bool, answer: Answer) -> Iterator[tuple[str, object, object]]:
    """Yield each aspect of a call, with the trace's value and the target's."""
    yield "taken", bool(line.get("accepted", True)), answer is not None
    for seen in answer or ():
        yield "found", int(is_match), seen["found"]
        recorded, rebuilt = line.get("spans") or [], seen.get("spans") or []
        yield "spans", trimmed(recorded[: len(rebuilt)]), trimmed(rebuilt[: len(recorded)])
