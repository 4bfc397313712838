"""The worker's side of `compare`, which answers many calls in one request."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from compat._base.catalog import library_of
from compat._tools.compare.target.c_library import CLibrary, Settings
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.adapters import Adapter, ModuleAdapter, flush_c_streams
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
    interface = COMPARABLE[interface_name]
    if kind == "glue":
        return CLibrary(name, interface)
    adapter = worker.load(kind, name, interface_name)
    if isinstance(adapter, ModuleAdapter):
        return ModuleBatches(adapter, interface)
    return _Batches(adapter, ProtocolCaller(interface, adapter.perform_without_exiting))


class _Batches(Adapter):
    def __init__(self, adapter: Adapter, caller: TrialCaller) -> None:
        self._adapter, self._caller = adapter, caller

    def has(self, name: str) -> bool:
        return self._adapter.has(name)

    def describe(self) -> dict[str, Any]:
        return self._adapter.describe()

    def flush(self) -> None:
        flush_c_streams()

    def answer(self, trial: Trial) -> Answer:
        return self._caller.answer(trial)

    def do_answers(self, trials: list[Any], settings: Settings) -> list[Answer]:
        return [self.answer(Trial(*trial)) for trial in trials]


class ModuleBatches(_Batches):
    """Makes the calls on a Python module. Printed code and the user's module both go through it."""

    def __init__(self, adapter: ModuleAdapter, interface: Comparable) -> None:
        super().__init__(adapter, interface.module_caller(adapter))
        self._module, self._interface = adapter.module, interface
        self._second: TrialCaller | None = None
        if copy := getattr(self._module, IGNORING_CASE, None):
            self._second = interface.module_caller(python_module.adapt(copy, interface.name))

    def describe(self) -> dict[str, Any]:
        """Add which of our libraries does the module's searching, and if it can ignore case."""
        search = getattr(self._module, self._interface.search_name)
        imported = (value for value in vars(self._module).values() if type(value) is ModuleType)
        names = [getattr(search, "__module__", None), *(module.__name__ for module in imported)]
        library = next((row.name for row in map(library_of, names) if row), None)
        can_ignore_case = bool(self._second) or self._interface.has_regcomp_keywords
        return {**super().describe(), "library": library, "can_ignore_case": can_ignore_case}

    def answer(self, trial: Trial) -> Answer:
        if not (option := trial.flags and Option.turned_on_by(trial.flags)):
            return self._caller.answer(trial)
        if self._second and option is Option.ICASE:
            return self._second.answer(trial)
        return self._caller.answer(trial._replace(flags=(*trial.flags, option.name)))

    def do_perform_all(self, steps: list[Any]) -> list[Any]:
        """Make protocol calls. One that fails gives {"unsupported": ...} or {"error": ...}."""
        perform, results = self._adapter.perform, []
        for name, args, _ in steps:
            try:
                results.append(perform(name, args))
            except (Exception, SystemExit) as error:
                results.append(reply_for_exception(error).as_message())
        return results
