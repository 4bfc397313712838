"""Observe a target on generated calls: the fixed trials, and everyday patterns in its syntax."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from compat._tools.compare.known_bugs import known_bugs_of
from compat._tools.compare.observe import everyday_trials, fixed_trials
from compat._tools.compare.observe.evidence import Answered, Evidence, Origin
from compat._tools.compare.observe.syntax import Syntax
from compat._tools.compare.patterns import can_loop_on_nothing, kinds_of_token
from compat._tools.compare.target import switches
from compat._tools.compare.target.runner import Skip
from compat._tools.compare.target.start import RunningTarget
from compat._tools.compare.target.worker import IGNORING_CASE
from compat._tools.interfaces.common.replay import Option
from compat._tools.interfaces.common.trials import Trial

_SHARE_WITH_A_SWITCH = 4  # One in this many patterns also runs with each switch on.
_STRIDE = 23  # Taking the observations in strides meets every kind of pattern early.
# The sample has each token alone and between letters, a back-reference, and a share of the rest.
_ALWAYS_SAMPLED = re.compile(r"\\.|\W|a\\?\Wb|\^\\?\(.\\?\)\\1\$").fullmatch
_SHARE_SAMPLED = 16
_PROCESSES = 8  # in which a sample is run. A fault in half of them is missed once in 128 runs.


def with_switches(evidence: Evidence, trials: Sequence[Trial]) -> list[Trial]:
    """Return the trials again, with each of the target's switches turned on."""
    return [t._replace(flags=(*t.flags, flag)) for flag in evidence.state.switches for t in trials]


class GeneratedCalls:
    """Makes generated calls on a target. Its failures are counted apart from any others."""

    def __init__(self, target: RunningTarget, dialect: str | None, show: Callable[[str], None]):
        self.target, self.interface, self.show = target, target.runner.interface, show
        self.runner = target.runner.with_new_counters()
        self.runner.avoids = self._reason_to_avoid
        self._known_bugs = known_bugs_of(self.interface.name)
        self._suspects: set[str] = set()  # the tokens that make its answers vary
        missing = {*self.runner.missing_flags}
        self.languages = [*filter(missing.isdisjoint, self.interface.languages(dialect))]

    def new_evidence(self, origin: Origin, sample: Sequence[Trial]) -> Evidence:
        """Return evidence with no observations yet. It tries the variables on a sample."""
        interface, built = self.interface, self.target.built
        evidence = Evidence(interface, origin, self.target.aspects, languages=self.languages)
        evidence.expects_spans = interface.shows_spans and (not built or built.expects_spans)
        if built and built.variables:
            self.show("trying its variables")
            evidence.state = switches.examine(self.runner, built.variables, sample)
        evidence.names = ["set_regerror"] if built and built.has_error_handler else []
        folds = any(switch.option is Option.ICASE for switch in evidence.state.switches.values())
        if folds and not interface.has_regcomp_keywords:
            evidence.names.append(IGNORING_CASE)
        return evidence

    def evidence(self) -> Evidence:
        """Return the observations of a full run."""
        varying = self.avoid_what_varies()
        evidence = self.new_evidence(Origin.ODD, self.short_trials)
        observations = self.lessons + self._observe(fixed_trials.at_random(self.interface))
        observations += self._everyday(seed=1)
        for origin in (Origin.ODD, Origin.EVERYDAY) if evidence.state.switches else ():
            trials = [o.trial for o in observations[::_SHARE_WITH_A_SWITCH] if o.origin is origin]
            clean = [trial for trial in trials if trial.pattern not in self._known_bugs.patterns]
            observations += self._observe(with_switches(evidence, clean), origin)
        for observation in observations:
            evidence.count(observation)
        mixed = [o for start in range(_STRIDE) for o in observations[start::_STRIDE]]
        evidence.observations = lambda: mixed
        evidence.crashes, evidence.skipped = self.runner.crashes, self.runner.skipped
        evidence.gave_up, evidence.varying = self.runner.gave_up, varying
        return evidence

    @cached_property
    def lessons(self) -> list[Answered]:
        """The observations that alterations are learned from. The others check the result."""
        return self._everyday(seed=0) + self._observe(fixed_trials.systematic(self.interface))

    @cached_property
    def syntaxes(self) -> list[Syntax]:
        """The target's operators in each language, apart from any whose answers vary."""
        runner = self.runner.with_new_counters()
        syntaxes = [Syntax(runner.answer, flags) for flags in self.languages]
        runner.target.close()  # A malformed pattern may have damaged the library's memory.
        return syntaxes

    @cached_property
    def short_trials(self) -> list[Trial]:
        """Each systematic pattern that should hang no library, with a few subjects."""
        return [
            trial.on(*(trial.subjects[1:] or trial.subjects)[:: len(trial.subjects) // 3 or 1])
            for trial in fixed_trials.systematic(self.interface)
            if trial.language in self.languages and not can_loop_on_nothing(trial.pattern)
        ]

    def _observe(self, trials: Iterable[Trial], origin: Origin = Origin.ODD) -> list[Answered]:
        wanted, observations = [t for t in trials if t.language in self.languages], []
        for trial, answer in self.runner.run(wanted, may_skip=True):
            # Nobody has a pattern that the old library rejects.
            observations.append(Answered(trial, answer, Origin.ODD if answer is None else origin))
            self.show(f"running pattern {len(observations):,} of {len(wanted):,}")
        return observations

    def _everyday(self, seed: int) -> list[Answered]:
        trials = (t for syntax in self.syntaxes for t in everyday_trials.trials(syntax, seed))
        return self._observe(trials, Origin.EVERYDAY)

    def avoid_what_varies(self) -> list[str]:
        """Return some patterns whose answers vary, and from now on skip the tokens to blame."""
        trials = enumerate(self.short_trials)
        sample = [t for n, t in trials if n % _SHARE_SAMPLED == 0 or _ALWAYS_SAMPLED(t.pattern)]
        varying = self.runner.varying_patterns(sample, _PROCESSES)
        uses = Counter(token for trial in sample for token in kinds_of_token(trial.pattern))
        bad_uses = Counter(token for pattern in varying for token in kinds_of_token(pattern))
        for tokens in map(kinds_of_token, varying):
            if tokens and self._suspects.isdisjoint(tokens):
                self._suspects.add(max(sorted(tokens), key=lambda t: bad_uses[t] / uses[t]))
        return varying

    def _reason_to_avoid(self, trial: Trial) -> Skip | None:
        if self._suspects and self._suspects & kinds_of_token(trial.pattern):
            return Skip.VARIES
        return Skip.UNSAFE_IN_THE_ORIGINAL if trial.pattern in self._known_bugs.unsafe else None
