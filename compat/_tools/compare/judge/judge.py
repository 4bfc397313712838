"""The one judge of a module. It makes observed calls on it, and finds where the answers differ."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import compress
from operator import ne
from typing import Any

from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.code import code_of
from compat._tools.compare.judge.differences import Difference
from compat._tools.compare.judge.modules import NoAnswer, PrintedModule
from compat._tools.compare.known_bugs import PAST_THE_END, known_bugs_of
from compat._tools.compare.observe.evidence import (
    Answered,
    Evidence,
    Observation,
    Origin,
    Recorded,
    trial_of,
)
from compat._tools.interfaces.common.calls import ANY_RESULT, Step
from compat._tools.interfaces.common.replay import Line, Option
from compat._tools.interfaces.common.trials import Seen, Trial

# A module without one of these can still give the answers. The report names them.
OPTIONAL = {"tags", "re_set_syntax", "icase"}


class Judge:
    """Judges one candidate. It raises ValueError if the candidate's alterations make no sense."""

    def __init__(self, candidate: Candidate, evidence: Evidence) -> None:
        self.candidate, self.evidence = candidate, evidence
        self.code = "" if candidate.users_module else code_of(candidate, evidence)
        self.module = candidate.users_module or PrintedModule(self.code, evidence.interface)
        # The module itself shows whose bugs to excuse, so a saved copy of the code fares the same.
        self.known_bugs = known_bugs_of(evidence.interface.name, self.module.facts["library"])
        self.unsupported: dict[str, str] = {}  # each call that it cannot make, and what it lacks

    def differences_in(self, observation: Observation) -> Iterator[Difference]:
        if isinstance(observation, Recorded):
            return self._in_lines(observation)
        return self._in_trial(observation)

    def cost(self, observation: Observation) -> int:
        """Return the cost of an observation's differences. Known bugs cost nothing."""
        return sum(found.cost for found in self.differences_in(observation) if not found.bug)

    def _in_trial(self, observation: Answered) -> Iterator[Difference]:
        trial, theirs, origin = observation
        is_everyday, may_excuse = origin is not Origin.ODD, origin is not Origin.OWN_DATA
        folds = trial.flags and Option.turned_on_by(trial.flags) is Option.ICASE
        if folds and not self.module.facts["can_ignore_case"]:
            self.unsupported["icase"] = "icase"
            return
        try:
            if (ours := self.module.answer(trial)) == theirs:
                return
        except NoAnswer as failure:
            call = trial.on(*trial.subjects[:1])
            yield Difference(call, "limit", "an answer", str(failure), is_everyday)
            return
        if theirs is None or ours is None:
            is_accepted = theirs is not None
            bug = self.known_bugs.explaining(trial.on(), is_accepted) if may_excuse else None
            yield Difference(trial.on(), "taken", is_accepted, not is_accepted, is_everyday, bug)
            return
        # A trace's probe shows its spans, even if none of the program's own searches did.
        shown = self.evidence.aspects | {"spans"} if self.evidence.trace else self.evidence.aspects
        for subject, seen, our in zip(trial.subjects, theirs, ours, strict=True):
            unlike = [(a, v, our[a]) for a, v in seen.items() if a in shown and our.get(a, v) != v]
            if unlike:
                call, (first, *later) = trial.on(subject), unlike
                bug = self._bug_behind(call, seen) if may_excuse else None
                yield Difference(call, *first, is_everyday, bug, later=later, tries=len(theirs))

    def _bug_behind(self, call: Trial, seen: Seen) -> str | None:
        bug = self.known_bugs.explaining(call, seen)
        with suppress(NoAnswer):
            if not bug and self.known_bugs.passes_the_end(call, seen, self.module.answer):
                return PAST_THE_END
        return bug

    def _in_lines(self, recorded: Recorded) -> Iterator[Difference]:
        steps, owners, expected = recorded.plan(self.candidate.meanings)
        results, failure = self.module.replay(steps)
        failed = None
        for at in compress(range(len(steps)), map(ne, results, expected)):
            step, line, result = steps[at], owners[at], results[at]
            if line is failed:
                continue
            if type(result) is dict and "unsupported" in result:
                self.unsupported[step.name] = result["unsupported"].rpartition(" has no ")[2]
            elif step.expected != ANY_RESULT and not step.is_met_by(result):
                failed = line
                yield _difference(step, line, result)
        if failure:
            line = owners[len(results)]
            yield _difference(steps[len(results)], line, {"error": failure})
            later = Recorded(recorded.trace, recorded.lines[recorded.lines.index(line) + 1 :])
            yield from () if self.module.has_given_up else self._in_lines(later)


def _difference(step: Step, line: Line, result: Any) -> Difference:
    """Describe an unexpected result of a replayed call, in the terms of a trial."""
    aspect, theirs, ours = "spans", step.expected, result
    if type(result) is dict:
        aspect, theirs, ours = "limit", "an answer", result["error"]
    elif "accepted" in line:
        aspect, theirs, ours = "taken", bool(line["accepted"]), not line["accepted"]
    elif "template" in line:
        aspect = step.name
    elif step.name == "search_range":  # It gives an offset or a length, and then the spans.
        if (theirs[0] < 0) != (ours[0] < 0):
            aspect, theirs, ours = "found", int(theirs[0] >= 0), int(ours[0] >= 0)
        elif theirs[1] == ours[1]:
            aspect, theirs, ours = line["call"], theirs[0], ours[0]
        else:
            theirs, ours = theirs[1], ours[1]
    elif type(result) is int:
        aspect = "found"
    elif None in (theirs, ours):
        aspect, theirs, ours = "found", int(theirs is not None), int(ours is not None)
    return Difference(trial_of(line), aspect, theirs, ours, is_everyday=True, line=line)
