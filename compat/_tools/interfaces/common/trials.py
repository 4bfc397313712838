"""A test case for `compare`, and the classes that run one on an implementation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, TypeAlias

# What one search showed, by aspect: always "found", and any spans or filled-in template.
Seen: TypeAlias = dict[str, Any]
Answer: TypeAlias = list[Seen] | None  # one for each subject, or None for a rejection
Flags: TypeAlias = tuple[str, ...]

TEMPLATE = r"<&|\0|\1|\2|\3|\9>"
TEMPLATE_ASPECTS = ("regsub", "re_subs")
# This is compiled first wherever a pattern's answer could depend on the one before it.
PREVIOUS_PATTERN = "^[z]q"


class Trial(NamedTuple):
    """A test case: a pattern, and the subjects to search with it."""

    pattern: str
    subjects: list[str]
    flags: Flags = ()  # POSIX's without REG_, and those that turn one of the target's switches on
    template: str = TEMPLATE

    @property
    def language(self) -> Flags:
        """The flags that select its pattern language."""
        return ("EXTENDED",) if "EXTENDED" in self.flags else ()

    def on(self, *subjects: str) -> Trial:
        """Return the same trial with other subjects."""
        return Trial(self.pattern, [*subjects], self.flags, self.template)


class AspectCall(NamedTuple):
    """The protocol call that shows one aspect of a search."""

    aspect: str
    name: str
    args: list[Any]


class TrialCaller(ABC):
    """Runs trials on one implementation."""

    has_current_pattern = False  # re_comp can keep parts of the previous pattern.

    def answer(self, trial: Trial) -> Answer:
        """Compile the pattern, and search each subject."""
        if not trial.pattern or self.has_current_pattern:
            self.compile(PREVIOUS_PATTERN, trial.flags)
        if not self.compile(trial.pattern, trial.flags):
            return None
        search = self.search
        return [search(subject, trial) for subject in trial.subjects]

    @abstractmethod
    def compile(self, pattern: str, flags: Flags) -> bool:
        """Return whether the pattern is accepted."""

    @abstractmethod
    def search(self, subject: str, trial: Trial) -> Seen:
        """Search with the latest pattern."""
