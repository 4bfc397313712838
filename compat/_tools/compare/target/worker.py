"""The worker's side of `compare`, which answers many calls in one request."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from compat._base.catalog import library_of
from compat._tools.compare.target.c_library import CLibrary, Settings
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.adapters import Adapter, ModuleAdapter
from compat._tools.interfaces.common.interface import Comparable, ProtocolCaller
from compat._tools.interfaces.common.replay import Option
from compat._tools.interfaces.common.trials import Answer, Trial, TrialCaller
from compat._tools.targets import python_module, worker
from compat._tools.targets.replies import reply_for_exception

# Where no function takes `icase`, a port has a second copy of the library under this name.
IGNORING_CASE = "ignoring_case"


def load(kind: str, name: str, interface_name: str | None) -> Adapter:
    """Return an adapter for a built library if `kind` is "glue", or else as `worker.load` does."""
    if interface_name is None:
        return worker.load(kind, name, None)
    if kind == "glue":
        return CLibrary(name, COMPARABLE[interface_name])
    return Batches(worker.load(kind, name, interface_name), COMPARABLE[interface_name])


class Batches(Adapter):
    """Runs trials on a shared library or a module. Printed code goes through it too."""

    def __init__(self, adapter: Adapter, interface: Comparable) -> None:
        self._adapter, self._interface = adapter, interface
        self._caller: TrialCaller = ProtocolCaller(interface, adapter.perform_without_exiting)
        self._second: TrialCaller | None = None
        if isinstance(adapter, ModuleAdapter):
            self._caller = interface.module_caller(adapter)
            if copy := getattr(adapter.module, IGNORING_CASE, None):
                self._second = interface.module_caller(python_module.adapt(copy, interface.name))

    def has(self, name: str) -> bool:
        return self._adapter.has(name)

    def describe(self) -> dict[str, Any]:
        """Add which of our libraries does a module's searching, and if it can ignore case."""
        module = getattr(self._adapter, "module", self._adapter)
        search = getattr(module, self._interface.search_name, None)
        imported = (value.__name__ for value in vars(module).values() if type(value) is ModuleType)
        names = [getattr(search, "__module__", None), *imported]
        library = next((row.name for row in map(library_of, names) if row), None)
        can_ignore_case = bool(self._second) or self._interface.has_regcomp_keywords
        return {**self._adapter.describe(), "library": library, "can_ignore_case": can_ignore_case}

    def answer(self, trial: Trial) -> Answer:
        if not (option := trial.flags and Option.turned_on_by(trial.flags)):
            return self._caller.answer(trial)
        if self._second and option is Option.ICASE:
            return self._second.answer(trial)
        return self._caller.answer(trial._replace(flags=(*trial.flags, option.name)))

    def do_answers(self, trials: list[Any], settings: Settings) -> list[Answer]:
        return [self.answer(Trial(*trial)) for trial in trials]

    def do_perform_all(self, steps: list[Any]) -> list[Any]:
        """Make protocol calls. One that fails gives {"unsupported": ...} or {"error": ...}."""
        perform, results = self._adapter.perform, []
        for name, args, _ in steps:
            try:
                results.append(perform(name, args))
            except (Exception, SystemExit) as error:
                results.append(reply_for_exception(error).as_message())
        return results
