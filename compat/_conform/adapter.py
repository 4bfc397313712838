"""What the worker needs from an implementation."""

from __future__ import annotations

from typing import Any

from compat._conform.probing import Prober, ProtocolProber, Trial
from compat._conform.protocol import Unsupported


class Fatal(Exception):
    """The call would have ended a real program, with this message."""


class Adapter:
    """A subclass has a method `do_NAME` for each call of the protocol that it can make."""

    def describe(self) -> dict[str, Any]:
        """The answer to hello: the `file` under test, and whether it has `no_regerror`."""
        return {}

    def close(self) -> None:
        """Undo what was done to the implementation, for one that is in the user's own process."""

    def flush(self) -> None:
        """Push out what the implementation has printed."""

    def do_observe(self, interface: str, trials: list[Any]) -> list[Any]:
        """Many calls for the price of one, which `compare` asks only of our own worker."""
        prober = self.prober(interface)
        return [prober.observe(Trial(*trial)) for trial in trials]

    def prober(self, interface: str) -> Prober:
        return ProtocolProber(interface, self.perform)

    def perform(self, call: str, args: list[Any]) -> Any:
        method = getattr(self, f"do_{call}", None)
        if method is None:
            raise Unsupported(f"the target has no {call}")
        return method(*args)
