"""The modules that are judged against a target: ours, with any alterations, or the user's."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from compat._base.catalog import LIBRARIES
from compat._base.errors import MatchLimitError
from compat._clib.state import altered, private_copy
from compat._syntax import gnu_bits
from compat._syntax.alterations import UNALTERED, Alterations
from compat._tools.compare.runner import Runner
from compat._tools.compare.serving import perform_all
from compat._tools.interfaces.common.calls import Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.probes import Answer, Prober, Trial
from compat._tools.interfaces.common.replay import Option
from compat._tools.targets import python_module
from compat._tools.targets.target import Outcome

_GNU_NAMES = {name: value for name, value in vars(gnu_bits).items() if name.startswith("RE_")}
SYNTAXES = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" in name}
SYNTAX_BITS = {name: value for name, value in _GNU_NAMES.items() if "SYNTAX" not in name}
_REPLAY_PATIENCE = 30


class Candidate(NamedTuple):
    """One of our modules, set up as it might replace the target."""

    library: str
    alterations: Alterations = UNALTERED
    syntax: int = 0  # for glibc's re_set_syntax

    def with_(self, **keywords: Any) -> Candidate:
        """Return the candidate with more alterations."""
        return self._replace(alterations=self.alterations.updated(keywords))

    def without(self, name: str, token: str | None = None) -> Candidate:
        return self._replace(alterations=self.alterations.without(name, token))

    @property
    def size(self) -> int:
        """The number of its differences from the stock module."""
        return len([*self.alterations.items()]) + self.syntax.bit_count()


class NoAnswer(Exception):
    """The module under test failed. The message says how."""


class Module(Protocol):
    """A module that is being judged."""

    def answer(self, trial: Trial, option: Option | None = None) -> Answer:
        """Return its answer with the option turned on. Raise NoAnswer if it fails."""

    def perform_all(self, steps: list[Step]) -> list[Any]:
        """Return the results of protocol calls, as `serving.perform_all` does."""

    def fresh(self) -> Module:
        """Return another instance, whose calls do not disturb this one's state."""


class OurModule:
    """Runs a candidate in this process. Raises ValueError if its alterations make no sense."""

    def __init__(self, interface: Comparable, candidate: Candidate) -> None:
        self._interface, self._candidate = interface, candidate
        stock = importlib.import_module(LIBRARIES[candidate.library].module)
        keywords = candidate.alterations.keywords()
        module = altered(stock, **keywords) if keywords else private_copy(stock)
        if candidate.syntax:
            module.re_set_syntax(candidate.syntax)
        self._adapter = python_module.adapt(module, interface.name)
        self._prober: Prober = interface.module_prober(self._adapter)

    def answer(self, trial: Trial, option: Option | None = None) -> Answer:
        if option is Option.ICASE:
            return self._ignoring_case.answer(trial)
        try:
            return self._prober.observe(_with_option(trial, option))
        except MatchLimitError:
            raise NoAnswer("raised MatchLimitError") from None

    def perform_all(self, steps: list[Step]) -> list[Any]:
        return perform_all(self._adapter, steps)

    def fresh(self) -> OurModule:
        return OurModule(self._interface, self._candidate)

    @cached_property
    def _ignoring_case(self) -> OurModule:
        return OurModule(self._interface, self._candidate.with_(icase=True))


class UsersModule:
    """Runs the module of --against in a process of its own, since it may hang or exit."""

    def __init__(self, start: Callable[[], Runner]) -> None:
        self._start, self._runner = start, start()
        self.file = self._runner.target.describe_itself().get("file")

    def fresh(self) -> UsersModule:
        return UsersModule(self._start)

    def answer(self, trial: Trial, option: Option | None = None) -> Answer:
        runner, failures = self._runner, len(self._runner.crashes)
        records = [*runner.run([_with_option(trial, option)])]
        if runner.gave_up:
            raise ValueError(f"the module of --against keeps failing: it {runner.crashes[-1].how}")
        if len(runner.crashes) > failures:
            raise NoAnswer(runner.crashes[-1].how)
        if any(answer is None for _, answer in records):
            return None
        return [seen for _, answer in records for seen in answer or ()]

    def perform_all(self, steps: list[Step]) -> list[Any]:
        reply = self._runner.target.call("perform_all", [steps], _REPLAY_PATIENCE)
        if reply.outcome is not Outcome.RESULT:
            raise ValueError(f"the module of --against {reply.value}")
        return list(reply.value)


def _with_option(trial: Trial, option: Option | None) -> Trial:
    return trial._replace(flags=(*trial.flags, option.name)) if option else trial
