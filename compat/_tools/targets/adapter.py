"""What the worker needs from an implementation."""

from __future__ import annotations

from typing import Any

from compat._tools.targets.protocol import Unsupported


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

    def perform_sparing_the_process(self, call: str, args: list[Any]) -> Any:
        """For a caller of many calls, to whom a refusal by exit is only a refusal."""
        return self.perform(call, args)

    def perform(self, call: str, args: list[Any]) -> Any:
        method = getattr(self, f"do_{call}", None)
        if method is None:
            raise Unsupported(f"the target has no {call}")
        return method(*args)
