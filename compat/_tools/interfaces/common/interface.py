"""What the module of each interface provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from compat._base import catalog
from compat._syntax.sizes import NSUBEXP
from compat._tools.interfaces.common.adapters import LibraryAdapter, ModuleAdapter
from compat._tools.interfaces.common.calls import (
    ANY_SPANS,
    Signature,
    Step,
    Unsupported,
    check_steps,
    trimmed,
)
from compat._tools.interfaces.common.replay import Line, Replay
from compat._tools.interfaces.common.trials import AspectCall, Flags, Seen, Trial, TrialCaller


class Interface(ABC):
    """A family of calls that `conform` can test."""

    name: ClassVar[str]  # in `catalog.INTERFACE_ROWS`
    signatures: Mapping[str, Signature]
    module_adapter: ClassVar[type[ModuleAdapter]]
    library_adapter: ClassVar[type[LibraryAdapter] | None] = None
    flag_names: ClassVar[tuple[str, ...]] = ()  # those that `compare` tries
    rejects_by_exiting: ClassVar[bool] = False  # The stock error handler ends the program.

    def __init__(self) -> None:
        row = catalog.INTERFACE_ROWS[self.name]
        self.protocol_name, self.default_module = row.protocol_name, row.module
        self.needs = row.needs
        self.compile_name, self.search_name = row.needs[:2]

    def is_offered(self, has: Callable[[str], bool]) -> bool:
        """Return whether a module or a library has this interface, given a test for its names."""
        return all(map(has, self.needs))

    def check(self, steps: list[Step]) -> None:
        """Raise ValueError unless a target could make the calls and meet them."""
        check_steps(self.protocol_name, self.signatures, steps)

    # The calls for the short forms of a case file

    def compile_step(self, pattern: str, flags: Sequence[str], accepted: bool) -> Step:
        return Step(self.compile_name, ["prog", pattern], accepted)

    def search_step(self, pattern: str, subject: str, found: bool) -> Step:
        return Step(self.search_name, ["prog", subject], ANY_SPANS if found else None)

    def span_steps(self, pattern: str, subject: str, spans: list[Any]) -> list[Step] | None:
        """Return the calls that check spans, or None if the interface cannot report them."""
        return [Step(self.search_name, ["prog", subject], spans)]


class Comparable(Interface):
    """An interface that `compare` and `record` can work with too."""

    port_names: ClassVar[tuple[str, ...]]  # what a port imports, where the module has them
    setter_names: ClassVar[tuple[str, ...]] = ()  # functions that change a module's own state
    has_current_pattern: ClassVar[bool] = False
    shows_spans: ClassVar[bool] = True
    template_aspect: ClassVar[str | None] = None
    anchored_aspect: ClassVar[str | None] = None  # that of a search at one position only
    has_regcomp_keywords: ClassVar[bool] = False  # Our functions take icase, nsubexp and notbol.

    recorded_calls: ClassVar[tuple[str, ...]] = ()  # the names of the calls in a trace

    def languages(self, dialect: str | None = None) -> list[Flags]:
        """Return the flags that select each pattern language of the interface."""
        return [()]

    @abstractmethod
    def aspect_calls(self, subject: str, trial: Trial) -> list[AspectCall]:
        """Return the calls that show each aspect of a search. The first is the search itself."""

    def module_caller(self, adapter: ModuleAdapter) -> TrialCaller:
        """Return the quickest way to run trials on a Python module."""
        return ProtocolCaller(self, adapter.perform)

    def observed_steps(self, subject: str, trial: Trial, seen: Seen) -> Iterator[Step]:
        """Yield the calls of a case file that check an observation."""
        calls = self.aspect_calls(subject, trial)
        if calls[0].aspect not in seen:
            yield self.search_step(trial.pattern, subject, seen["found"] == 1)
        for number, (aspect, name, args) in enumerate(calls):
            expected = seen.get(aspect)
            if aspect == "spans" and expected and NSUBEXP in args:
                expected = [*expected, *[None] * NSUBEXP][:NSUBEXP]
            is_made = not number or seen["found"] == 1 or aspect == self.anchored_aspect
            if aspect in seen and is_made:
                yield Step(name, args, expected)

    def whole_match_steps(self, pattern: str, subject: str, span: list[int]) -> list[Step]:
        """Return the calls that check where the match is, whatever its groups are."""
        return self.span_steps(pattern, subject, [span]) or []

    def is_match(self, result: object) -> bool:
        """Return whether the recorded result of a search means that it found a match."""
        return result == 1

    def replay(self, line: Line, replay: Replay) -> list[Step]:
        """Return the protocol calls for a line that this interface's recorder wrote."""
        raise KeyError(line["call"])


class ProtocolCaller(TrialCaller):
    """Runs trials through the protocol's calls."""

    def __init__(self, interface: Comparable, perform: Callable[[str, list[Any]], Any]) -> None:
        self._interface, self._perform = interface, perform
        self.has_current_pattern = interface.has_current_pattern
        self._unsupported: set[str] = set()

    def compile(self, pattern: str, flags: Flags) -> bool:
        name, args, success = self._interface.compile_step(pattern, flags, accepted=True)
        result = self._perform(name, args)
        return result is None if success is None else bool(result)

    def search(self, subject: str, trial: Trial) -> Seen:
        (aspect, name, args), *others = self._interface.aspect_calls(subject, trial)
        result = self._perform(name, args)
        if aspect == "found" or type(result) is int:  # A number in place of spans is an error code.
            seen = {"found": result}
        else:
            seen = {"found": int(result is not None), "spans": result}
        for aspect, name, args in others:
            is_wanted = seen["found"] == 1 or aspect == self._interface.anchored_aspect
            if is_wanted and name not in self._unsupported:
                try:
                    seen[aspect] = self._perform(name, args)
                except Unsupported:
                    self._unsupported.add(name)
        if isinstance(seen.get("spans"), list):
            trimmed(seen["spans"])
        return seen
