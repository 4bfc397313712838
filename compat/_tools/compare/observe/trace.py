"""Observe the old library in a trace. Each pass streams it, so memory does not grow with it."""

from __future__ import annotations

from collections import Counter

from compat._tools.compare.observe.evidence import Answered, Evidence, Origin, Recorded, trial_of
from compat._tools.compare.target.runner import Skip
from compat._tools.interfaces.common.calls import trimmed
from compat._tools.interfaces.common.replay import Line
from compat._tools.trace.reader import Trace


def observe(trace: Trace) -> Evidence:
    """Return the program's calls as observations, and the recorder's own as probes."""
    interface = trace.interface
    aspects = {"found", *(name.removesuffix("_2") for name in trace.call_names)}
    aspects &= {"found", interface.template_aspect, interface.anchored_aspect}
    names = sorted(trace.call_names & {*interface.recorded_calls} - {"re_set_syntax"})
    names += ["re_set_syntax"] if trace.changes_syntax else []
    if "cflags" in trace.keys and "regcomp" not in names:  # GNU's calls can search its buffer.
        names.append("regcomp")
    if trace.most_spans:
        aspects.add("spans")
        names += ["bopat", "eopat"] if "re_exec" in trace.call_names else []
    skipped = {Skip.UNKNOWN_PATTERN: trace.unknown_patterns, Skip.CHANGED_BUFFER: trace.changed}
    return Evidence(
        interface,
        Origin.TRACE,
        frozenset(aspects),
        observations=lambda: (Recorded(trace, lines) for lines in trace.replayable_lines()),
        calls=trace.calls,
        searches=trace.searches,
        probes=[_probe(line) for line in trace.probes if _is_in_the_usual_state(line, trace)],
        names=names,
        skipped=Counter({("", reason): calls for reason, calls in skipped.items() if calls}),
        trace=trace,
    )


def _is_in_the_usual_state(probe: Line, trace: Trace) -> bool:
    """Return whether a module answers the probe as it stands, with no option turned on."""
    has_the_syntax = probe.get("syntax", trace.syntax) == trace.syntax and not trace.changes_syntax
    return has_the_syntax and not any(probe.get("compile_extra", ()))


def _probe(line: Line) -> Answered:
    seen = {"found": line.get("result")}
    if line.get("spans"):
        seen["spans"] = trimmed(line["spans"])
    return Answered(trial_of(line), [seen] if line.get("accepted") else None, Origin.ODD)
