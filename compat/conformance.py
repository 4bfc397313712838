"""The conformance suite, for your own tests: each case can check a module in this process.

@pytest.mark.parametrize("case", conformance.cases("susv2"), ids=lambda case: case.id)
def test_conformance(case):
    case.check(my_module)
"""

from __future__ import annotations

import importlib.util
import os
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from unittest import SkipTest

from compat._clib.state import isolated, private_copy
from compat._tools.cli import conform_text, display
from compat._tools.conform import cases as _cases
from compat._tools.conform import run
from compat._tools.conform.in_process import InProcessTarget
from compat._tools.interfaces import BY_ANY_NAME
from compat._tools.targets import python_module

__all__ = ["Case", "cases"]


class Case:
    """A few calls, with the answers that they must give."""

    def __init__(self, clause: _cases.Clause, case: _cases.SpecCase) -> None:
        self.id = case.id
        self._clause, self._case = clause, case

    def __repr__(self) -> str:
        return f"<Case {self.id}>"

    def check(self, module: object = None, *, strict: bool = False) -> None:
        """Raise AssertionError if the module answers otherwise, or SkipTest if it cannot answer.

        The module is tested exactly as it is. Without one, this tests the module of compat's that
        the case file names, with the file's options and alterations.

        Where a case is only our reading of a specification, another answer fails only if `strict`.
        """
        __tracebackhide__ = True  # for pytest
        if module is None:
            module = self._clause.ours.load()
        elif self._case.fresh:
            module = _unused_copy(module)
        with isolated(), closing(python_module.adapt(module, self._clause.interface)) as adapter:
            target = InProcessTarget(adapter)
            run_case = partial(run.run_case, self._case, target, strict)
            if not python_module.is_ours(module):
                target.rehearse(run_case)
            result = run_case()
        if result.status == run.SKIPPED:
            raise SkipTest(display.printable(result.got))
        if result.status == run.FAILED:
            raise AssertionError(conform_text.failure(self._clause, result)) from target.error


def cases(source: str | os.PathLike[str]) -> list[Case]:
    """Return the built-in cases of an interface, such as "susv2", or those of a case file."""
    is_name = isinstance(source, str) and source in BY_ANY_NAME
    clauses = _cases.built_in(str(source)) if is_name else _cases.load(Path(source))
    return [Case(clause, case) for clause in clauses for case in clause.cases]


def _unused_copy(module: Any) -> Any:
    """Run the module's code again, which stands in for starting a new process."""
    if python_module.is_ours(module):
        return private_copy(module)
    spec = getattr(module, "__spec__", None)
    if not (spec and spec.loader):
        raise SkipTest("the case needs a module that has made no call yet")
    spec.loader.exec_module(copy := importlib.util.module_from_spec(spec))
    return copy
