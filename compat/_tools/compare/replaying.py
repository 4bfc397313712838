"""Judge modules on a recorded trace. Every pass streams it, so memory does not grow with it."""

from __future__ import annotations

import random
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice, product
from typing import Any, NamedTuple

from compat._base.catalog import libraries_with
from compat._syntax.sizes import MOST_SUBEXPS
from compat._tools.compare import everyday, examples
from compat._tools.compare.candidates import SYNTAXES, Candidate, Module, OurModule
from compat._tools.compare.fits import Tally
from compat._tools.compare.learning import LANGUAGE_BITS
from compat._tools.compare.result import Comparison, Difference, Doubt, Fit, Source, TraceFacts
from compat._tools.compare.runner import Skip
from compat._tools.compare.session import Session
from compat._tools.compare.syntax import discover
from compat._tools.compare.trials import language_of
from compat._tools.interfaces.common.calls import ANY_RESULT, Step, trimmed
from compat._tools.interfaces.common.probes import TEMPLATE, Flags, Trial
from compat._tools.interfaces.common.replay import ExtraMeaning, Line, Option, Replay
from compat._tools.trace.reader import Trace

_CHUNK = 200  # lines
_SAMPLE = 400  # distinct calls, on which options are tried
_LONGEST_SAMPLED = 2000  # characters of a subject
_MAX_PASSES = 3
_EXAMPLES = 100
_CHECKED_ON_THE_LIBRARY = 20_000
_LINES_PER_CASE = 100
_WORD_OPERATOR = re.compile(r"\\[wWbB<>]")


class _Setup(NamedTuple):
    """A module, and what the trace's extra parameters mean for it."""

    candidate: Candidate | str
    meanings: tuple[ExtraMeaning, ...] = ()


class _Sample:
    """Keeps a bounded random sample of distinct calls."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._seen, self._rng = 0, random.Random(0)

    def add(self, line: Line) -> None:
        if len(line.get("subject") or "") > _LONGEST_SAMPLED:
            return
        self._seen += 1
        place = self._rng.randrange(self._seen)
        if len(self.lines) < _SAMPLE:
            self.lines.append(line)
        elif place < _SAMPLE:
            self.lines[place] = line


class Summary:
    """What one pass over a trace shows. Making it checks the form of every line."""

    def __init__(self, trace: Trace) -> None:
        self.calls = self.searches = 0
        self.syntaxes: set[int] = set()  # at most two of them
        self.extra_bits: dict[tuple[str, int], int] = {}  # the bits that each parameter ever has
        self.skipped: Counter[tuple[str, Skip]] = Counter()
        self.call_names: set[str] = set()
        self.word_operators: dict[str, str] = {}  # those that its patterns use, as spellings
        self.sample = _Sample()
        for line in trace.lines():
            if not trace.can_replay(line):
                self.skipped["", Skip.UNKNOWN_PATTERN] += 1
                continue
            self.calls += 1
            self.searches += "subject" in line
            self.call_names.add(line["call"])
            if "subject" not in line:
                used = _WORD_OPERATOR.findall(line.get("argument") or line.get("pattern") or "")
                self.word_operators |= {token: token for token in used}
            if "syntax" in line and "pattern" in line and len(self.syntaxes) < 2:
                self.syntaxes.add(line["syntax"])
            for key in "compile_extra", "extra":
                for position, value in enumerate(line.get(key, ())):
                    self.extra_bits[key, position] = self.extra_bits.get((key, position), 0) | value
            self.sample.add(line)

    @property
    def syntax(self) -> int:
        """The GNU syntax bits with which every pattern was compiled, or 0."""
        return min(self.syntaxes) if len(self.syntaxes) == 1 else 0


class Replayer:
    """Replays a trace on each candidate module, and ranks them."""

    def __init__(
        self,
        trace: Trace,
        summary: Summary,
        against: tuple[str, Module] | None,
        show: Callable[[str], None],
    ) -> None:
        self._trace, self._summary, self._against, self._show = trace, summary, against, show
        self._interface = trace.interface
        self._follows_syntax = len(summary.syntaxes) > 1 or bool(against)

    def compare(
        self, dialect: str | None, learned: Sequence[Candidate], session: Session | None
    ) -> Comparison:
        """Judge each module on the whole trace, with the options that it needs."""
        summary, interface = self._summary, self._interface
        disagreements, checked = self._check_library(session) if session else ([], 0)
        names = [library.name for library in libraries_with(interface.name)]
        names = [dialect.partition("-")[0]] if dialect else names
        stock = [Candidate(name, syntax=summary.syntax * (name == "glibc")) for name in names]
        # Distrust the learned alterations if our build may differ from the program's.
        is_suspect = bool(disagreements or (session and session.harness.state.unknown))
        ranked = [candidate for candidate in learned if not (is_suspect and candidate.size)]
        stock.sort(
            key=lambda c: [*(r.library for r in ranked if not r.size), *names].index(c.library)
        )
        altered = [candidate for candidate in learned if candidate.size and candidate not in stock]
        candidates = [*stock, *altered] if is_suspect else [*altered, *stock]
        setups = [_Setup(self._against[0])] if self._against else [*map(_Setup, candidates)]

        pairs = self._fitted(setups, may_alter=not dialect)
        # Of those that fit equally well, one that needs no options comes first.
        pairs.sort(key=lambda pair: (pair[1].rank, _options_added(pair[0], setups)))
        fits: list[Fit] = []
        for setup, tally in pairs:
            third = interface.anchored_aspect or interface.template_aspect or ""
            tally.unchecked = {third} - summary.call_names
            fit = tally.result(setup.candidate, examples.unshrunk(tally, _EXAMPLES))
            if fit.candidate not in [known.candidate for known in fits]:
                fits.append(fit._replace(meanings=setup.meanings, calls=summary.calls))
        setters = ["re_set_syntax"] * (len(summary.syntaxes) > 1)
        setters += summary.call_names & {*interface.setter_names}
        facts = TraceFacts(self._trace.cut_line, setters, checked, disagreements)
        result = Comparison(interface, Source.TRACE, summary.calls, fits, self._doubt(fits[0]))
        return result._replace(skipped=dict(summary.skipped), trace=facts)

    def cases(self, best: Fit) -> Iterator[list[Step]]:
        """Yield the trace as the cases of a case file, each of which starts from nothing."""
        follows_syntax = len(self._summary.syntaxes) > 1
        left_out = {*best.lacks}
        (tags,) = self._module_of(best.candidate).perform_all([Step("tags", [], None)])
        if isinstance(tags, dict):  # Only Yigit's module has bopat and eopat.
            left_out.add("tags")
        for chunk in _chunks(self._trace.replayable_lines(), _LINES_PER_CASE):
            replay = Replay(best.meanings, follows_syntax)
            replay.update("current", "unknown")  # An earlier case may have left a pattern.
            steps = (step for line in chunk for step in self._trace.steps_of(line, replay))
            if kept := [step for step in steps if step.name not in left_out]:
                yield kept

    def _doubt(self, best: Fit) -> Doubt | None:
        if best.differences:
            return None
        if self._summary.skipped:
            return Doubt.INCOMPLETE_TRACE
        if not self._summary.searches:
            return Doubt.NO_SEARCH
        return Doubt.LACKS_A_FUNCTION if best.lacks else None

    # Finding the options

    def _fitted(self, setups: list[_Setup], may_alter: bool) -> list[tuple[_Setup, Tally]]:
        """Judge each setup. If none fits, try options on the calls that differ, and judge again."""
        results: dict[int, tuple[_Setup, Tally]] = {}
        pending, sample = dict(enumerate(setups)), self._summary.sample.lines
        for passes_left in reversed(range(_MAX_PASSES)):
            failures = _Sample()
            tallies = self._judge([*pending.values()], self._trace.replayable_lines(), failures)
            for (index, setup), tally in zip(pending.items(), tallies, strict=True):
                if index not in results or tally.rank < results[index][1].rank:
                    results[index] = setup, tally
            if not passes_left or any(not tally.differences for _, tally in results.values()):
                break
            sample = sorted([*sample, *failures.lines], key=lambda line: line["line"])
            improved = {i: self._improved(s, sample, may_alter) for i, (s, _) in results.items()}
            if not (pending := {i: s for i, s in improved.items() if s != results[i][0]}):
                break
        return [results[index] for index in sorted(results)]

    def _improved(self, setup: _Setup, sample: list[Line], may_alter: bool) -> _Setup:
        """Return the setup after each change that makes it fit more of the sample."""

        @cache
        def cost(proposal: _Setup) -> float:
            try:
                return self._judge([proposal], sample, is_quick=True)[0].differences
            except ValueError:  # It makes no sense for this module.
                return float("inf")

        while cost(setup):
            best = min(self._neighbours(setup, may_alter), key=cost, default=setup)
            if cost(best) >= cost(setup):
                break
            setup = best
        return setup

    def _neighbours(self, setup: _Setup, may_alter: bool) -> Iterator[_Setup]:
        """Yield each setup that differs from this one by one option."""
        candidate, meanings = setup
        if self._interface.has_regcomp_keywords:
            for (key, position), bits in self._summary.extra_bits.items():
                masks = [-1, *(1 << bit for bit in range(31) if bits >> bit & 1)]
                for mask, option, when_set in product(masks, Option, (True, False)):
                    meaning = ExtraMeaning(option, key, position, mask, when_set)
                    if meaning not in meanings:
                        yield _Setup(candidate, (*meanings, meaning))
        if isinstance(candidate, str) or not may_alter:
            return
        proposals = [
            candidate.without(name, token) for name, token, _ in candidate.alterations.items()
        ]
        proposals.append(candidate.with_(icase=True))
        if candidate.size:  # Its word table may have been empty when these were learned.
            plain = candidate.without("edges").without("word_chars")
            proposals.append(plain.with_(spellings=self._summary.word_operators))
        if self._interface.has_regcomp_keywords:
            proposals.append(candidate.with_(spellings={"+": r"\+", "?": r"\?"}))
            proposals.append(candidate.with_(nsubexp=min(self._most_spans(), MOST_SUBEXPS)))
        if (
            candidate.library == "glibc"
            and not self._follows_syntax
            and not self._interface.flag_names
        ):
            bits_to_try = [
                *{*SYNTAXES.values()},
                *(candidate.syntax ^ bit for bit in LANGUAGE_BITS),
            ]
            proposals += (candidate._replace(syntax=bits) for bits in bits_to_try)
            proposals.append(candidate.with_(longest=False))
        yield from (_Setup(proposal, meanings) for proposal in proposals)

    def _most_spans(self) -> int:
        return max([len(line.get("spans", ())) for line in self._summary.sample.lines] + [1])

    # Judging

    def _judge(
        self,
        setups: list[_Setup],
        lines: Iterable[Line],
        failures: _Sample | None = None,
        is_quick: bool = False,
    ) -> list[Tally]:
        """Replay the lines on each setup. `failures` gets a sample of those that differ."""
        modules = [self._module_of(setup.candidate) for setup in setups]
        tallies = [Tally(_never if is_quick else _recognizer(module)) for module in modules]
        replays = {s.meanings: Replay(s.meanings, self._follows_syntax) for s in setups}
        for replay in replays.values():
            replay.update("current", "unknown")
        for chunk in _chunks(lines, _CHUNK):
            self._show(f"replaying line {chunk[0]['line']:,}")
            plans = {key: self._plan(chunk, replay) for key, replay in replays.items()}
            for setup, module, tally in zip(setups, modules, tallies, strict=True):
                steps, owners, expected = plans[setup.meanings]
                results = module.perform_all(steps)
                if results == expected:
                    continue
                failed = None
                for step, line, result in zip(steps, owners, results, strict=True):
                    if result == step.expected or line is failed:
                        continue
                    if difference := _difference(step, line, result, tally):
                        tally.add(difference)
                        failed = line
                        if failures:
                            failures.add(line)
        return tallies

    def _plan(self, chunk: list[Line], replay: Replay) -> tuple[list[Step], list[Line], list[Any]]:
        """Return the calls for some lines, with the line and the expected result of each."""
        steps: list[Step] = []
        owners: list[Line] = []
        for line in chunk:
            steps += self._trace.steps_of(line, replay)
            owners += [line] * (len(steps) - len(owners))
        return steps, owners, [step.expected for step in steps]

    def _module_of(self, candidate: Candidate | str) -> Module:
        if isinstance(candidate, Candidate):
            return OurModule(self._interface, candidate)
        assert self._against
        return self._against[1]

    def _check_library(self, session: Session) -> tuple[list[Difference], int]:
        """Make the trace's simple calls again on the rebuilt library, and return what differs."""
        self._show("checking the rebuilt library")
        lines = (line for line in self._trace.replayable_lines() if _is_simple(line))
        found: dict[str, Difference] = {}
        checked = 0
        runner = session.runner.restarted()
        parameters = [v for v in session.built.variables if v.is_parameter] if session.built else []
        for chunk in _chunks(islice(lines, _CHECKED_ON_THE_LIBRARY), _CHUNK):
            trials = []
            for line in chunk:
                values = [*line.get("compile_extra", ()), *line.get("extra", ())]
                writes = [p.write(value) for p, value in zip(parameters, values, strict=False)]
                runner.settings[flag := f"extra {values}"] = writes
                trial = _trial_of(line)
                trials.append(trial._replace(flags=(*trial.flags, flag)))
            for line, answer in zip(chunk, runner.answers(trials), strict=True):
                checked += 1
                if difference := _disagreement(line, answer, self._trace.is_match(line)):
                    found.setdefault(difference.trial.pattern, difference)
            for trial in trials:
                runner.settings.pop(trial.flags[-1], None)
        return [*found.values()][:_EXAMPLES], checked


def _chunks(lines: Iterable[Line], size: int) -> Iterator[list[Line]]:
    iterator = iter(lines)
    while chunk := [*islice(iterator, size)]:
        yield chunk


def _options_added(setup: _Setup, initial: Sequence[_Setup]) -> int:
    if setup in initial:
        return 0
    return len(setup.meanings) + (0 if isinstance(setup.candidate, str) else setup.candidate.size)


def _never(trial: Trial) -> bool:
    return False


def _recognizer(module: Module) -> Callable[[Trial], bool]:
    """Return a test for everyday patterns. A trace shows no syntax, so this uses the module's."""

    @cache
    def syntax_for(flags: Flags) -> Any:
        fresh = module.fresh()
        return discover(lambda trials: [fresh.answer(trial) for trial in trials], flags)

    @lru_cache(maxsize=1024)
    def recognize(pattern: str, flags: Flags) -> bool:
        return everyday.is_everyday(pattern, syntax_for(flags))

    return lambda trial: recognize(trial.pattern, language_of(trial))


def _trial_of(line: Line) -> Trial:
    pattern = line.get("argument", line.get("then_rejected", line.get("pattern"))) or ""
    subjects = [(line["subject"] or "") + (line.get("subject2") or "")] if "subject" in line else []
    flags = *line.get("cflags", ()), *line.get("eflags", ())
    return Trial(pattern, subjects, flags, line.get("template") or TEMPLATE)


def _difference(step: Step, line: Line, result: Any, tally: Tally) -> Difference | None:
    """Return the difference that a result shows, if any. Note a call that the module lacks."""
    if isinstance(result, dict) and "unsupported" in result:
        if step.name in ("re_subs", "re_modw", "regsub"):
            tally.lacks.add(step.name)
        if step.name in ("re_subs", "re_modw", "regsub", "re_set_syntax", "tags"):
            return None
    if step.expected == ANY_RESULT or step.is_met_by(result):
        return None
    trial = _trial_of(line)
    if isinstance(result, dict):
        return Difference(
            trial, "limit", "an answer", f"failed: {min(result.values())}", line=line["line"]
        )
    if "accepted" in line:
        is_accepted = bool(line["accepted"])
        return Difference(trial, "taken", is_accepted, not is_accepted, line=line["line"])
    aspect = step.name if "template" in line else "found" if type(result) is int else "spans"
    return Difference(trial, aspect, step.expected, result, line=line["line"])


def _is_simple(line: Line) -> bool:
    """Return whether a trial can express the call: a compile, or a search of a whole subject."""
    others = {"argument", "then_rejected", "then_empty", "translate", "subject2", "word_chars"}
    text = (line.get("pattern") or "") + (line.get("subject") or "")
    is_whole = not line.get("start") and line.get("range", len(text)) >= len(
        line.get("subject") or ""
    )
    is_search = line["call"] != "re_match" and "template" not in line
    return (
        bool(line.get("pattern"))
        and others.isdisjoint(line)
        and "\0" not in text
        and is_whole
        and is_search
    )


def _disagreement(line: Line, answer: Any, is_match: bool) -> Difference | None:
    """Return how the rebuilt library's answer differs from the trace's, if it does."""
    trial, is_accepted = _trial_of(line), bool(line.get("accepted", True))
    if is_accepted != (answer is not None):
        return Difference(trial.on(), "taken", is_accepted, not is_accepted, line=line["line"])
    if not answer:
        return None
    if is_match != (answer[0]["found"] == 1):
        return Difference(trial, "found", int(is_match), answer[0]["found"], line=line["line"])
    recorded, rebuilt = line.get("spans") or [], answer[0].get("spans") or []
    count = min(len(recorded), len(rebuilt))
    if trimmed(recorded[:count]) != trimmed(rebuilt[:count]):
        return Difference(trial, "spans", trimmed(recorded[:]), rebuilt, line=line["line"])
    return None
