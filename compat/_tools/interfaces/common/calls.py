"""The calls of the protocol as data: their types, and what a case can expect of them."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

# Expectations that more than one answer meets.
ANY_RESULT = {"any": "result"}
ANY_STRING = {"any": "string"}
ANY_MESSAGES = {"any": "messages"}
ANY_SPANS = {"any": "spans"}
ANY_EXIT = {"any": "exit"}

_GLOBALS = ("NSUBEXP", "RSTART", "RLENGTH", "NF", "FS", "FS_PAT", "FIELDS", "EOF")


class Unsupported(Exception):
    """The implementation cannot make this call."""


class Step(NamedTuple):
    """One call of a case, with the result that it should have."""

    name: str
    args: list[Any]
    expected: Any

    def is_met_by(self, value: Any) -> bool:
        """Return whether a result is the expected one."""
        expected = self.expected
        if not isinstance(expected, dict):
            return bool(expected == value)
        if expected == ANY_STRING:
            return isinstance(value, str)
        if expected in (ANY_MESSAGES, ANY_SPANS):
            return isinstance(value, list) and bool(value)
        return expected == ANY_RESULT


class ValueType(NamedTuple):
    description: str
    admits: Callable[[Any], bool]
    is_optional: bool = False  # A call can leave out such arguments at its end.


Signature: TypeAlias = tuple[ValueType, ...]  # the types of the arguments, and then of the result


def is_strings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def is_pair(value: Any, first: type, second: type) -> bool:
    return isinstance(value, list) and [*map(type, value)] == [first, second]


def is_spans(value: Any) -> bool:
    return isinstance(value, list) and all(
        span is None or is_pair(span, int, int) for span in value
    )


ANYTHING = ValueType("anything", lambda value: True)
NULL = ValueType("null", lambda value: value is None)
TEXT = ValueType("a string", lambda value: isinstance(value, str))
STRING = ValueType("a string or null", lambda value: value is None or isinstance(value, str))
NEW_PROG = ValueType("a string", lambda value: isinstance(value, str))  # The call defines it.
PROG = ValueType("the name of a prog or null", STRING.admits)
NUMBER = ValueType("a whole number", lambda value: type(value) is int)
TRUTH = ValueType("true or false", lambda value: value in (True, False))
STRINGS = ValueType("a list of strings", is_strings)
SPANS = ValueType("a list of [start, end] or null", is_spans)


def or_null(other: ValueType) -> ValueType:
    return ValueType(f"{other.description}, or null", lambda v: v is None or other.admits(v))


def optional(other: ValueType) -> ValueType:
    return other._replace(is_optional=True)


def list_of(*names: str) -> ValueType:
    return ValueType(f"a list of {', '.join(names)}", lambda v: is_strings(v) and {*v} <= {*names})


def one_of(*numbers: int) -> ValueType:
    return ValueType(" or ".join(map(str, numbers)), lambda value: value in numbers)


def trimmed(spans: list[Any]) -> list[Any]:
    """Remove the unset spans from the end of the list, and return it."""
    while spans and spans[-1] is None:
        spans.pop()
    return spans


def check_steps(interface: str, signatures: Mapping[str, Signature], steps: list[Step]) -> None:
    """Raise ValueError unless a target with these calls could make the steps and meet them."""
    known = {"hello": (TEXT, NUMBER, ANYTHING), **signatures}
    progs: set[str | None] = {None}
    for step in steps:
        if step.name not in known:
            raise ValueError(f"{interface} has no call {step.name!r}; it has {', '.join(known)}")
        *parameters, result = known[step.name]
        _check_arguments(step, parameters, progs)
        _check_expected(step, result)
        if step.name == "global":
            _check_global(step.args[0])


def _check_arguments(step: Step, parameters: list[ValueType], progs: set[str | None]) -> None:
    required = sum(not parameter.is_optional for parameter in parameters)
    if not required <= len(step.args) <= len(parameters):
        raise ValueError(f"{step.name} takes {required} argument(s), not {len(step.args)}")
    for argument, parameter in zip(step.args, parameters, strict=False):
        if not parameter.admits(argument):
            raise ValueError(f"{step.name} takes {parameter.description}, not {_brief(argument)}")
        if parameter is NEW_PROG:
            progs.add(argument)
        elif parameter is PROG and argument not in progs:
            raise ValueError(
                f"{step.name} names the prog {argument!r} before any regcomp or the like does"
            )


def _check_expected(step: Step, result: ValueType) -> None:
    expected = step.expected
    if expected in (ANY_RESULT, ANY_EXIT):
        return
    samples: list[tuple[Any, Any]] = [(ANY_STRING, ""), (ANY_MESSAGES, [""]), (ANY_SPANS, [[0, 0]])]
    sample = next((sample for wildcard, sample in samples if wildcard == expected), expected)
    if isinstance(sample, dict) or not result.admits(sample):
        raise ValueError(f"{step.name} gives {result.description}, never {_brief(expected)}")
    if step.name == "spans" and expected != ANY_SPANS and len(expected) != step.args[1]:
        raise ValueError(f"spans gives the {step.args[1]} pair(s) asked for, not {len(expected)}")


def _check_global(name: str) -> None:
    """Reject what looks like a misspelling. A target may have other globals of its own."""
    meant = get_close_matches(name.upper(), _GLOBALS, n=1, cutoff=0.82)
    if meant and meant != [name]:
        raise ValueError(f"there is no global {name!r}; is it {meant[0]}?")


def _brief(value: object) -> str:
    return f"{json.dumps(value):.60}"
