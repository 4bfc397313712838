"""The worker's side of `compare`, which answers many calls in one request."""

from __future__ import annotations

from typing import Any, cast

from compat._tools.compare.glued import Glued, Settings, Write
from compat._tools.interfaces import COMPARABLE
from compat._tools.interfaces.common.adapters import Adapter, ModuleAdapter, flush_c_streams
from compat._tools.interfaces.common.calls import Unsupported
from compat._tools.interfaces.common.interface import ProtocolProber
from compat._tools.interfaces.common.probes import Prober, Trial
from compat._tools.targets import worker


def load(kind: str, name: str, interface_name: str | None) -> Adapter:
    """Return an adapter for a built library if `kind` is "glue", or else as `worker.load` does."""
    if interface_name is None:
        return worker.load(kind, name, None)
    interface = COMPARABLE[interface_name]
    if kind == "glue":
        return _GluedBatches(Adapter(), Glued(name, interface))
    adapter = worker.load(kind, name, interface_name)
    if isinstance(adapter, ModuleAdapter):
        return _Batches(adapter, interface.module_prober(adapter))
    return _Batches(adapter, ProtocolProber(interface, adapter.perform_without_exiting))


def perform_all(adapter: Adapter, steps: list[Any]) -> list[Any]:
    """Make protocol calls. One that fails gives {"unsupported": ...} or {"error": ...}."""
    results = []
    for name, args, *_ in steps:
        try:
            results.append(adapter.perform(name, args))
        except Unsupported as reason:
            results.append({"unsupported": str(reason)})
        except Exception as error:
            results.append({"error": f"{type(error).__name__}: {error}"})
    return results


class _Batches(Adapter):
    def __init__(self, adapter: Adapter, prober: Prober) -> None:
        self._adapter, self.prober = adapter, prober

    def has(self, name: str) -> bool:
        return self._adapter.has(name)

    def describe(self) -> dict[str, Any]:
        return self._adapter.describe()

    def flush(self) -> None:
        flush_c_streams()

    def do_observe(self, trials: list[Any], settings: Settings) -> list[Any]:
        return [self.prober.observe(Trial(*trial)) for trial in trials]

    def do_perform_all(self, steps: list[Any]) -> list[Any]:
        return perform_all(self._adapter, steps)


class _GluedBatches(_Batches):
    def do_observe(self, trials: list[Any], settings: Settings) -> list[Any]:
        cast(Glued, self.prober).settings = settings
        return super().do_observe(trials, settings)

    def do_read(self, offset: int, size: int) -> str:
        return cast(Glued, self.prober).read(offset, size)

    def do_experiment(self, writes: list[Write], trials: list[Any], settings: Settings) -> Any:
        glued = cast(Glued, self.prober)
        glued.settings = settings
        return glued.experiment(writes, [Trial(*trial) for trial in trials])
