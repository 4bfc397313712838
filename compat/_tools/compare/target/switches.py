"""Find out by experiment which variables and extra parameters change the target's answers."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from compat._tools.building.variables import Variable
from compat._tools.compare.target.c_library import Write
from compat._tools.compare.target.runner import Runner
from compat._tools.interfaces.common.replay import Option
from compat._tools.interfaces.common.trials import Trial
from compat._tools.targets.replies import Outcome

_INT_BITS = 31
_PATIENCE = 4

# An option shows in one of these two, and in none of the plain trials.
_CASE, _ANCHOR = Trial("a", ["A"]), Trial("^a", ["a"])
_PLAIN = [
    Trial(text, ["a", "ba", "b\nb"]) for text in ("a", "(a)", r"\(a\)", "a+", "b|a", "a*", ".")
]


class Switch(NamedTuple):
    """A variable, or some bits of an extra parameter, that means one of our options."""

    variable: Variable
    option: Option
    off: int
    on: int
    is_boolean: bool  # Otherwise just one bit has this meaning.


class ProgramState(NamedTuple):
    """The variables and extra parameters by which a program changes its library's answers."""

    switches: Mapping[str, Switch] = {}  # by the flag with which a trial turns it on
    unknown: Mapping[Variable, int] = {}  # those with any other effect, and their values here
    is_erratic: bool = False  # The answers vary by themselves, so `unknown` are only suspects.

    @property
    def unset(self) -> list[Variable]:
        """The unknown variables that have no plausible value: stand-ins, and tables of zeros."""
        return [v for v, n in self.unknown.items() if v.is_stand_in or (v.is_table and not n)]


def examine(runner: Runner, variables: Sequence[Variable], trials: Sequence[Trial]) -> ProgramState:
    """Try other values of each variable on the trials, and update the runner's settings.

    Afterwards every switch is off, unless a trial has its flag.
    """
    lab = _Laboratory(runner, trials)
    switches: dict[str, Switch] = {}
    unknown = {}
    for variable in variables:
        value = lab.value_of(variable)
        if (found := lab.switches_in(variable, value)) is None:
            unknown[variable] = value
        for switch in found or ():
            switches[switch.option.flag(len(switches))] = switch
    is_erratic = bool(unknown) and lab.baselines != lab.answers_as_it_is()
    for flag, (variable, _, off, on, _) in switches.items():
        runner.settings.setdefault("", []).append(variable.write(off))
        runner.settings[flag] = [variable.write(on)]
    return ProgramState(switches, unknown, is_erratic)


class _Laboratory:
    """Runs each experiment in a fork of a process that has made no call yet."""

    def __init__(self, runner: Runner, trials: Sequence[Trial]) -> None:
        self._runner = runner
        # A trial on which the target crashes would spoil every experiment.
        records = runner.with_new_counters().run([*_PLAIN, *trials], may_skip=True)
        self._broad = [trial for trial, _ in records]
        self._quick = [_CASE, _ANCHOR, *filter(self._broad.__contains__, _PLAIN)]
        runner.target.close()
        self.baselines = self.answers_as_it_is()

    def value_of(self, variable: Variable) -> int:
        data = dict(self._runner.settings.get("", ())).get(variable.offset)
        data = data or self._call("read", [variable.offset, variable.size])
        return int.from_bytes(bytes.fromhex(data), sys.byteorder, signed=True)

    def answers_as_it_is(self) -> tuple[Any, Any]:
        return self._experiment(self._quick), self._experiment(self._broad)

    def switches_in(self, variable: Variable, value: int) -> list[Switch] | None:
        """Return the options that the variable turns on, or None if it does anything else."""
        (quick, broad), masks = self.baselines, _masks_for(variable, value)
        if isinstance(quick, str) or isinstance(broad, str):  # It fails with nothing changed.
            return None
        options: dict[int, Option] = {}
        for mask in masks:
            after = self._experiment(self._quick, variable.write(value ^ mask))
            if after != quick:
                # A function that sets the variable may do more than that.
                if variable.setter or not (option := self._option_in(after)):
                    return None
                options[mask] = option
        if variable.is_parameter:  # Each takes long, so try a few bits, and the idle ones together.
            idle = [mask for mask in masks if mask not in options]
            masks = [*{*idle[:2], sum(idle), *[*options][:3]} - {0}]
        expected: dict[Option | None, Any] = {None: broad}  # Values that mean the same must agree.
        for mask in masks:
            after = self._experiment(self._broad, variable.write(value ^ mask))
            if after != expected.setdefault(options.get(mask), after):
                return None
        return self._switches(variable, value, options)

    def _switches(self, variable: Variable, value: int, options: dict[int, Option]) -> list[Switch]:
        """Return a switch for each option, given the masks that toggle one."""
        masks: dict[Option, int] = {}
        for mask, option in options.items():
            masks.setdefault(option, mask)
        # It is a truth value if every change toggles the option, or else only the change to 0.
        to_others = [mask for mask in _masks_for(variable, value) if mask != value]
        is_boolean = len({options.get(mask) for mask in to_others}) <= 1
        case, anchor = (answer and answer[0]["found"] for answer in self.baselines[0][:2])
        is_on = {Option.ICASE: case == 1, Option.NOTBOL: anchor != 1}
        off = value ^ sum(mask for option, mask in masks.items() if is_on[option])
        return [Switch(variable, option, off, off ^ masks[option], is_boolean) for option in masks]

    def _call(self, name: str, args: list[Any]) -> Any:
        reply = self._runner.target.call(name, args, _PATIENCE)
        return reply.value if reply.outcome is Outcome.RESULT else reply.outcome.name

    def _option_in(self, after: Any) -> Option | None:
        case, anchor, *plain = self.baselines[0]
        if isinstance(after, str) or after[2:] != plain:
            return None
        if after[1] == anchor:
            return Option.ICASE
        is_notbol = after[0] == case and self._runner.interface.has_regcomp_keywords
        return Option.NOTBOL if is_notbol else None

    def _experiment(self, trials: Sequence[Trial], *changes: Write) -> Any:
        """Return the answers, or a word for how the experiment failed."""
        writes = [*self._runner.settings.get("", ()), *changes]
        return self._call("experiment", [writes, trials, self._runner.target.timeout])


def _masks_for(variable: Variable, value: int) -> list[int]:
    """Return the bits to flip in each experiment."""
    if variable.is_parameter:
        return [1] if variable.name == "compare_further" else [1 << n for n in range(_INT_BITS)]
    ones = int.from_bytes(b"\1" * variable.size, "big")
    others = (0, ones, -1) if variable.is_table else (0, 1, -1, 2, value ^ 1)
    return [value ^ other for other in dict.fromkeys(others) if other != value]
