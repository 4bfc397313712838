"""The current limits, shared by all searchers that are given the same Settings."""

from compat._engine.limits import Limits


class Settings:
    def __init__(self, limits: Limits, /) -> None:
        self.configure(limits)

    def configure(self, limits: Limits, /) -> None:
        self.limits = limits
        self.short_text = limits.short_text  # Cached, because every search reads it.
