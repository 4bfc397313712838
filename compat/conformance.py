"""The conformance suite, for your own tests: each case can check a module in this process.

@pytest.mark.parametrize("case", conformance.cases("susv2"), ids=lambda case: case.id)
def test_conformance(case):
    case.check(my_module)
"""

from __future__ import annotations

import importlib.util
import json
import os
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest import SkipTest

from compat._clib.state import isolated, private_copy
from compat._tools.conform import cases as _cases
from compat._tools.conform import run
from compat._tools.interfaces import BY_ANY_NAME
from compat._tools.interfaces.common.adapters import Adapter
from compat._tools.targets import python_module
from compat._tools.targets.replies import Outcome, Reply, reply_for_exception

__all__ = ["Case", "cases"]


class Case:
    """A few calls, with the answers that they must give."""

    def __init__(self, clause: _cases.Clause, case: _cases.Case) -> None:
        self.id = case.id
        self._clause, self._case = clause, case

    def __repr__(self) -> str:
        return f"<Case {self.id}>"

    def check(self, module: object, *, strict: bool = False) -> None:
        """Raise AssertionError if the module answers otherwise, or SkipTest if it cannot answer.

        A case that is only our reading of a specification can fail only if `strict`.
        """
        __tracebackhide__ = True  # for pytest
        with isolated(), closing(_InProcess(module, self._clause)) as target:
            if self._case.fresh:
                target.renew()
            result = run.run_case(self._case._replace(fresh=False), target, strict)
        if result.status == run.SKIPPED:
            raise SkipTest(result.got)
        if result.status == run.FAILED:
            raise AssertionError("\n".join([self.id, *run.describe(result)])) from target.error


def cases(source: str | os.PathLike[str]) -> list[Case]:
    """Return the built-in cases of an interface, such as "susv2", or those of a case file."""
    is_name = isinstance(source, str) and source in BY_ANY_NAME
    clauses = _cases.built_in(str(source)) if is_name else _cases.load(Path(source))
    return [Case(clause, case) for clause in clauses for case in clause.cases]


class _InProcess:
    def __init__(self, module: Any, clause: _cases.Clause) -> None:
        self._module, self._clause = module, clause
        self._adapter = self._adapt(module)
        self.error: BaseException | None = None

    def renew(self) -> None:
        """Run the module's code again, which stands in for starting a new process."""
        spec = getattr(self._module, "__spec__", None)
        if python_module.is_ours(self._module):
            module = private_copy(self._module)
        elif spec and spec.loader:
            spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        else:
            raise SkipTest("the case needs a module that has made no call yet")
        self.close()
        self._adapter = self._adapt(module)

    def _adapt(self, module: Any) -> Adapter:
        return python_module.adapt(self._clause.ours.applied_to(module), self._clause.interface)

    def call(self, name: str, args: list[Any]) -> Reply:
        try:
            result = self._adapter.perform(name, args)
        except (Exception, SystemExit) as error:
            self.error = error
            return reply_for_exception(error)
        return Reply(Outcome.RESULT, json.loads(json.dumps(result, default=repr)))

    def close(self) -> None:
        self._adapter.close()
