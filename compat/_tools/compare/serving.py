"""The worker's side of `compare`, which answers many calls for the price of one request."""

from __future__ import annotations

from typing import Any

from compat._tools.compare.glued import Glued
from compat._tools.compare.probing import Prober, ProtocolProber, Trial
from compat._tools.targets import worker
from compat._tools.targets.adapter import Adapter


def load(kind: str, name: str, interface: str | None) -> Adapter:
    if kind == "glue":
        return _Batching(Adapter(), Glued(name, interface or ""))
    adapter = worker.load(kind, name, interface)
    return _Batching(adapter, ProtocolProber(interface or "", adapter.perform_sparing_the_process))


class _Batching(Adapter):
    def __init__(self, adapter: Adapter, prober: Prober) -> None:
        self._adapter, self._prober = adapter, prober

    def describe(self) -> dict[str, Any]:
        return self._adapter.describe()

    def flush(self) -> None:
        self._adapter.flush()

    def do_observe(self, trials: list[Any]) -> list[Any]:
        return [self._prober.observe(Trial(*trial)) for trial in trials]
