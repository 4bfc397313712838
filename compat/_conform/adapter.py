"""What the worker needs from an implementation."""

from __future__ import annotations

from typing import Any


class Unsupported(Exception):
    """The implementation cannot show what the call asks for."""


class Fatal(Exception):
    """The call would have ended a real program, with this message."""


class Adapter:
    """A subclass has a method `do_NAME` for each call of the protocol that it can make."""

    def describe(self) -> dict[str, Any]:
        """The answer to hello: the `file` under test, and whether it has `no_regerror`."""
        return {}

    def flush(self) -> None:
        """Push out what the implementation has printed."""

    def perform(self, call: str, args: list[Any]) -> Any:
        method = getattr(self, f"do_{call}", None)
        if method is None:
            raise Unsupported(f"the target has no {call}")
        return method(*args)
