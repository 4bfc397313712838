"""Find out by experiment which variables and extra parameters change the target's answers."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

from compat._tools.building.variables import Variable
from compat._tools.compare.target.c_library import READ_ONLY, Write
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.replay import Option
from compat._tools.interfaces.common.trials import Trial
from compat._tools.targets.replies import Outcome

_SCALAR_BYTES = 8
_INT_BITS = 31
_PATIENCE = 4

# An option shows in the first or the second of these, and in no other.
_CASE, _ANCHOR = Trial("a", ["A"]), Trial("^a", ["a"])
_QUICK = [
    _CASE,
    _ANCHOR,
    *(Trial(text, ["a", "ba", "b\nb"]) for text in ("a", "(a)", r"\(a\)", "a+", "b|a", "a*", ".")),
]


class Switch(NamedTuple):
    """A variable, or some bits of an extra parameter, that means one of our options."""

    variable: Variable
    option: Option
    off: bytes
    on: bytes
    is_boolean: bool = True  # Otherwise just one bit has this meaning.

    def values(self) -> tuple[int, int] | None:
        """Return the values for off and on, or None for a variable that is not a number."""
        return None if self.variable.size > _SCALAR_BYTES else (_number(self.off), _number(self.on))


class Unknown(NamedTuple):
    """A variable or an extra parameter that changes the answers in some other way."""

    variable: Variable
    is_unset: bool  # It has no plausible value: nothing defines it, or it is a table of zeros.
    value: int | None  # its value in this run, if it is a number


class ProgramState(NamedTuple):
    """The variables and extra parameters by which a program changes its library's answers."""

    switches: Sequence[Switch] = ()
    unknown: Sequence[Unknown] = ()
    has_parameters: bool = False
    is_erratic: bool = False  # The answers vary by themselves, so `unknown` are only suspects.

    def flags(self) -> list[str]:
        """Return the flag that turns each switch on."""
        return [switch.option.flag(index) for index, switch in enumerate(self.switches)]

    def switch_on_in(self, trial: Trial) -> Switch | None:
        """Return the switch that a trial turns on."""
        pairs = zip(self.flags(), self.switches, strict=True)
        return next((switch for flag, switch in pairs if flag in trial.flags), None)


class _Effect(Enum):
    NONE = auto()
    OTHER = auto()


def examine(runner: Runner, variables: Sequence[Variable], trials: Sequence[Trial]) -> ProgramState:
    """Try other values of each variable on the trials, and update the runner's settings.

    Afterwards every switch is off, unless a trial has its flag.
    """
    lab = _Laboratory(runner, trials)
    switches: list[Switch] = []
    unknown = []
    for variable in variables:
        initial = lab.value_of(variable)
        find = lab.parameter_switches if variable.is_parameter else lab.variable_switches
        found = find(variable, initial)
        if found is None:
            is_table = variable.size > _SCALAR_BYTES
            is_unset = variable.is_stand_in or (is_table and not any(initial))
            unknown.append(Unknown(variable, is_unset, None if is_table else _number(initial)))
        switches += found or ()
    has_parameters = any(variable.is_parameter for variable in variables)
    state = ProgramState(
        switches, unknown, has_parameters, bool(unknown) and not lab.is_repeatable()
    )
    for flag, switch in zip(state.flags(), switches, strict=True):
        runner.settings[flag] = [(switch.variable.offset, switch.on.hex())]
    for switch in switches:
        runner.settings.setdefault("", []).append((switch.variable.offset, switch.off.hex()))
    return state


class _Laboratory:
    """Runs each experiment in a fork of a process that has made no call yet."""

    def __init__(self, runner: Runner, trials: Sequence[Trial]) -> None:
        self._runner = runner
        # A trial on which the target crashes would spoil every experiment.
        records = runner.with_new_counters().run([*_QUICK, *trials], may_skip=True)
        safe = [trial for trial, _ in records]
        self._quick = [_CASE, _ANCHOR, *(trial for trial in _QUICK[2:] if trial in safe[:20])]
        self._broad = safe
        runner.target.close()

    def value_of(self, variable: Variable) -> bytes:
        data = dict(self._runner.settings.get("", ())).get(variable.offset)
        return bytes.fromhex(data or self._call("read", [variable.offset, variable.size]))

    def is_repeatable(self) -> bool:
        """Return whether experiments that change nothing give the same answers again."""
        again = self._experiment([], self._quick), self._experiment([], self._broad)
        return again == (self._quick_baseline, self._broad_baseline)

    def variable_switches(self, variable: Variable, initial: bytes) -> list[Switch] | None:
        """Return what a variable means: nothing, a switch, or None for anything else."""
        switches = []
        for value in _other_values(initial):
            effect = self._effect(variable, value)
            if effect is _Effect.NONE and self._differs_anywhere(variable, value):
                effect = _Effect.OTHER
            # A function that sets the variable may do more than that.
            if effect is _Effect.OTHER or (variable.setter and effect is not _Effect.NONE):
                return None
            if isinstance(effect, Option):
                switches.append(self._switch(variable, effect, initial, value))
        return [*{switch.option: switch for switch in reversed(switches)}.values()]

    def parameter_switches(self, variable: Variable, initial: bytes) -> list[Switch] | None:
        """Return what the bits of an extra parameter mean, or None if some bit is a mystery."""
        base, size = _number(initial), variable.size
        bits = [1] if variable.name == "compare_further" else [1 << n for n in range(_INT_BITS)]
        effects = {bit: self._effect(variable, _bytes(base ^ bit, size)) for bit in bits}
        idle = [bit for bit, effect in effects.items() if effect is _Effect.NONE]
        if _Effect.OTHER in effects.values():
            return None
        for mask in {*idle[:2], sum(idle)} - {0}:
            if self._differs_anywhere(variable, _bytes(base ^ mask, size)):
                return None
        options = {bit: effect for bit, effect in effects.items() if isinstance(effect, Option)}
        first_bits = {option: bit for bit, option in reversed(options.items())}
        is_boolean = len(first_bits) == 1 and (len(options) > 1 or len(bits) == 1)
        # A bit that turns its option off must be set in every trial.
        off = base ^ sum(bit for option, bit in first_bits.items() if self._starts_on(option))
        return [
            Switch(variable, option, _bytes(off, size), _bytes(off ^ bit, size), is_boolean)
            for option, bit in sorted(first_bits.items(), key=lambda item: item[1])
        ]

    def _switch(self, variable: Variable, option: Option, initial: bytes, other: bytes) -> Switch:
        off, on = (other, initial) if self._starts_on(option) else (initial, other)
        return Switch(variable, option, off, on)

    def _starts_on(self, option: Option) -> bool:
        case, anchor = (answer and answer[0]["found"] for answer in self._quick_baseline[:2])
        return bool(case == 1 if option is Option.ICASE else anchor != 1)

    def _effect(self, variable: Variable, value: bytes) -> Option | _Effect:
        before = self._quick_baseline
        after = self._experiment([(variable.offset, value.hex())], self._quick)
        if after in (before, READ_ONLY):
            return _Effect.NONE
        if isinstance(after, str) or isinstance(before, str) or after[2:] != before[2:]:
            return _Effect.OTHER
        if after[1] == before[1]:
            return Option.ICASE
        is_notbol = after[0] == before[0] and self._runner.interface.has_regcomp_keywords
        return Option.NOTBOL if is_notbol else _Effect.OTHER

    def _differs_anywhere(self, variable: Variable, value: bytes) -> bool:
        after = self._experiment([(variable.offset, value.hex())], self._broad)
        return after not in (self._broad_baseline, READ_ONLY)

    @cached_property
    def _quick_baseline(self) -> Any:
        return self._experiment([], self._quick)

    @cached_property
    def _broad_baseline(self) -> Any:
        """The answers with nothing changed. If even that run fails, no experiment can equal it."""
        answers = self._experiment([], self._broad)
        return None if isinstance(answers, str) else answers

    def _experiment(self, writes: list[Write], trials: Sequence[Trial]) -> Any:
        writes = [*self._runner.settings.get("", ()), *writes]
        return self._call("experiment", [writes, trials, self._runner.seconds])

    def _call(self, name: str, args: list[Any]) -> Any:
        reply = self._runner.target.call(name, args, _PATIENCE)
        return reply.value if reply.outcome is Outcome.RESULT else reply.outcome.name


def _other_values(initial: bytes) -> Iterator[bytes]:
    size = len(initial)
    values = [bytes(size), b"\1" * size, b"\xff" * size]
    if size <= _SCALAR_BYTES:
        values = [_bytes(number, size) for number in (0, 1, -1, 2, _number(initial) ^ 1)]
    return (value for value in dict.fromkeys(values) if value != initial)


def _bytes(number: int, size: int) -> bytes:
    return (number % (1 << 8 * size)).to_bytes(size, sys.byteorder)


def _number(data: bytes) -> int:
    return int.from_bytes(data, sys.byteorder, signed=True)
