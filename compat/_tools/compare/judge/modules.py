"""Run a module that is being judged: printed code in this process, or the user's in another."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from compat._base.errors import MatchLimitError
from compat._tools.compare.target.runner import Runner
from compat._tools.compare.target.worker import ModuleBatches
from compat._tools.interfaces.common.calls import Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.trials import Answer, Trial
from compat._tools.targets import python_module


class NoAnswer(Exception):
    """The module failed. The message says how."""


class PrintedModule:
    """Runs the code that the report prints. It raises ValueError if `altered` rejects that."""

    has_given_up = False

    def __init__(self, code: str, interface: Comparable) -> None:
        module = ModuleType("printed")
        exec(code, vars(module))
        self._batches = ModuleBatches(python_module.adapt(module, interface.name), interface)
        self.facts, self.perform_all = self._batches.describe(), self._batches.do_perform_all

    def answer(self, trial: Trial) -> Answer:
        try:
            return self._batches.answer(trial)
        except MatchLimitError:
            raise NoAnswer("raised MatchLimitError") from None


class UsersModule:
    """Runs the module of --against in a process of its own, since it may hang or exit."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self.facts = runner, runner.target.describe_itself()

    @property
    def has_given_up(self) -> bool:
        return bool(self._runner.gave_up)

    def answer(self, trial: Trial) -> Answer:
        crashes, earlier = self._runner.crashes, len(self._runner.crashes)
        parts = [answer for _, answer in self._runner.run([trial], may_skip=False)]
        if crashes[earlier:] or self.has_given_up:
            raise NoAnswer(crashes[-1].how)
        return None if None in parts else [seen for part in parts for seen in part or ()]

    def perform_all(self, steps: list[Step]) -> list[Any]:
        if (results := self._runner.perform_all(steps)) is None:
            raise NoAnswer(self._runner.crashes[-1].how)
        return results
