"""Run a module that is being judged: printed code in this process, or the user's in another."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from compat._base.errors import MatchLimitError
from compat._tools.compare.target.runner import Crash, Runner
from compat._tools.compare.target.worker import Batches
from compat._tools.interfaces.common.calls import Step
from compat._tools.interfaces.common.interface import Comparable
from compat._tools.interfaces.common.trials import Answer, Trial
from compat._tools.targets import python_module
from compat._tools.targets.replies import Outcome


class NoAnswer(Exception):
    """The module failed. The message says how."""


class PrintedModule(Batches):
    """Runs the code that the report prints. It raises ValueError if `altered` rejects that."""

    has_given_up = False

    def __init__(self, code: str, interface: Comparable) -> None:
        module = ModuleType("printed")
        exec(code, vars(module))
        super().__init__(python_module.adapt(module, interface.name), interface)
        self.facts = self.describe()

    def answer(self, trial: Trial) -> Answer:
        try:
            return super().answer(trial)
        except MatchLimitError:
            raise NoAnswer("raised MatchLimitError") from None

    def replay(self, steps: list[Step]) -> tuple[list[Any], str | None]:
        return self.do_perform_all(steps), None


class UsersModule:
    """Runs the module of --against in a process of its own, since it may hang or exit."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self.facts = runner, runner.target.describe_itself()

    @property
    def has_given_up(self) -> bool:
        return bool(self._runner.gave_up)

    def answer(self, trial: Trial) -> Answer:
        crashes, earlier = self._runner.crashes, len(self._runner.crashes)
        answers = [answer for _, answer in self._runner.run([trial])]
        if crashes[earlier:] or self.has_given_up:
            raise NoAnswer(crashes[-1].reply.value)
        return answers[0]

    def replay(self, steps: list[Step]) -> tuple[list[Any], str | None]:
        """Return the results of the calls. If the process fails, they end there, and say how."""
        call = self._runner.target.call
        if (reply := call("perform_all", [steps])).outcome is Outcome.RESULT:
            return reply.value, None
        results: list[Any] = []
        for step in steps:  # Many calls can be slow together, so each gets its own time.
            if (reply := call("perform_all", [[step]])).outcome is not Outcome.RESULT:
                self._runner.crashes.append(Crash(Trial("", []), reply))
                return results, reply.value
            results += reply.value
        return results, None
