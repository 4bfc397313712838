"""The calls of the protocol: what each takes, and what it can give."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from compat._base.catalog import INTERFACES, interface_named
from compat._syntax.sizes import NSUBEXP

VERSION = 1
UNTOUCHED = -2  # what each item of pmatch holds before a call of regexec

# Expectations that more than one answer meets.
ANY_RESULT = {"any": "result"}
ANY_STRING = {"any": "string"}
ANY_MESSAGES = {"any": "messages"}
ANY_SPANS = {"any": "spans"}
ANY_EXIT = {"any": "exit"}


class Unsupported(Exception):
    """The implementation cannot show what the call asks for."""


class Step(NamedTuple):
    """One call of a case."""

    name: str
    args: list[Any]
    expected: Any


class _Type(NamedTuple):
    description: str
    admits: Callable[[Any], bool]


def _is_strings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _is_pair(value: Any, first: type, second: type) -> bool:
    return isinstance(value, list) and [*map(type, value)] == [first, second]


def _is_spans(value: Any) -> bool:
    return isinstance(value, list) and all(
        span is None or _is_pair(span, int, int) for span in value
    )


_ANYTHING = _Type("anything", lambda value: True)
_NULL = _Type("null", lambda value: value is None)
_NAME = _Type("a string", lambda value: isinstance(value, str))
_STRING = _Type("a string or null", lambda value: value is None or isinstance(value, str))
_PROG = _Type("the name of a prog or null", _STRING.admits)
_NUMBER = _Type("a whole number", lambda value: type(value) is int)
_LIMIT = _Type("a whole number or null", lambda value: value is None or type(value) is int)
_CHARACTER = _Type("a character or its code", lambda value: type(value) in (str, int))
_TRUTH = _Type("true or false", lambda value: value in (True, False))
_MESSAGES = _Type("a list of strings", _is_strings)
_SPANS = _Type("a list of [start, end] or null", _is_spans)
_REPLACED = _Type("[text, count]", lambda value: _is_pair(value, str, int))
_FIELDS = _Type(
    "[NF, [s, field, ...]]", lambda value: _is_pair(value, int, list) and _is_strings(value[1])
)


def _or_null(other: _Type) -> _Type:
    return _Type(
        f"{other.description}, or null", lambda value: value is None or other.admits(value)
    )


def _flags(*names: str) -> _Type:
    return _Type(
        f"a list of {', '.join(names)}", lambda value: _is_strings(value) and {*value} <= {*names}
    )


def _one_of(*numbers: int) -> _Type:
    return _Type(" or ".join(map(str, numbers)), lambda value: value in numbers)


# For each call, the types of its arguments and then that of its result.
_CALLS: dict[str, dict[str, tuple[_Type, ...]]] = {
    "re_comp": {
        "re_comp": (_STRING, _STRING),
        "re_exec": (_STRING, _one_of(1, 0, -1)),
        "re_subs": (_STRING, _STRING),
    },
    "regexp": {
        "regcomp": (_NAME, _STRING, _TRUTH),
        "regexec": (_PROG, _STRING, _one_of(1, 0)),
        "spans": (_PROG, _NUMBER, _SPANS),
        "regsub": (_PROG, _STRING, _STRING),
        "regerror": (_MESSAGES,),
        "regcomp_unhandled": (_STRING, _TRUTH),
        "global": (_NAME, _ANYTHING),
    },
    "step": {
        "compile": (_NAME, _NAME, _TRUTH),
        "step": (_PROG, _NAME, _or_null(_SPANS)),
        "advance": (_PROG, _NAME, _LIMIT),
    },
    "regcmp": {
        "regcmp": (_NAME, _NAME, _TRUTH),
        "regex": (_PROG, _NAME, _or_null(_SPANS)),
        "returned": (_PROG, _MESSAGES),
    },
    "posix": {
        "regcomp": (_NAME, _NAME, _flags("EXTENDED", "ICASE", "NEWLINE", "NOSUB"), _STRING),
        "regexec": (_PROG, _NAME, _NUMBER, _flags("NOTBOL", "NOTEOL"), _or_null(_SPANS)),
        "re_nsub": (_PROG, _NUMBER),
        "regerror": (_NAME, _STRING),
    },
    "gnu": {
        "re_compile_pattern": (_NAME, _NAME, _STRING),
        "re_search": (_PROG, _NAME, _or_null(_SPANS)),
        "re_match": (_PROG, _NAME, _LIMIT),
    },
    "awklib": {
        "global": (_NAME, _ANYTHING),
        **dict.fromkeys(["makepat", "setfs"], (_STRING, _TRUTH)),
        **dict.fromkeys(["match", "re_match"], (_STRING, _STRING, _STRING)),
        **dict.fromkeys(["sub", "gsub", "re_sub", "re_gsub"], (*[_STRING] * 3, _REPLACED)),
        **dict.fromkeys(["split", "re_split"], (_STRING, _STRING, _FIELDS)),
        "open": (_STRING, _NULL),
        "getline": (_LIMIT, _one_of(0, -1)),
        "awk_init": (_NULL,),
        "strins": (_STRING, _STRING, _NUMBER, _STRING),
        "strcins": (_STRING, _CHARACTER, _NUMBER, _STRING),
        "strdel": (_STRING, _NUMBER, _NUMBER, _STRING),
        "strcdel": (_STRING, _NUMBER, _STRING),
        "strccat": (_STRING, _CHARACTER, _STRING),
    },
}
_HELLO = {"hello": (_NAME, _NUMBER, _ANYTHING)}
_GLOBALS = ("NSUBEXP", "RSTART", "RLENGTH", "NF", "FS", "FS_PAT", "FIELDS", "EOF")

# Those that a target can have.
TESTABLE = {name: INTERFACES[name] for name in _CALLS}
SPELLINGS = [*dict.fromkeys([*(row.protocol_name for row in TESTABLE.values()), *TESTABLE])]
# Every library numbers POSIX's errors in this order, from 1.
POSIX_ERRORS = (
    "NOMATCH", "BADPAT", "ECOLLATE", "ECTYPE", "EESCAPE", "ESUBREG", "EBRACK", "EPAREN", "EBRACE",
    "BADBR", "ERANGE", "ESPACE", "BADRPT",
)  # fmt: skip


def testable(spelling: str) -> str:
    """The name of the interface that a flag, a file or a greeting spells in either way."""
    if spelling not in SPELLINGS or not (interface := interface_named(spelling)):
        raise ValueError(f"the interface must be one of {', '.join(SPELLINGS)}")
    return interface.name


def interfaces_shown(has: Callable[[str], bool]) -> list[str]:
    """Those of a module or a library. POSIX's regcomp and regexec have the names of V8's."""
    found = [name for name, interface in TESTABLE.items() if all(map(has, interface.needs))]
    if "posix" in found and not has("regsub"):
        found.remove("regexp")
    return found


def trimmed(spans: list[Any]) -> list[Any]:
    """Without the unset ones at the end."""
    while spans and spans[-1] is None:
        spans.pop()
    return spans


def gnu_spans(result: int, starts: Sequence[int], ends: Sequence[int]) -> list[Any] | None:
    """The answer to `re_search`, from what it returned and from its registers."""
    if result == -1:
        return None
    if result not in starts[:1]:
        raise RuntimeError(f"re_search gave {result}, which is not where its registers start")
    pairs = zip(starts[:NSUBEXP], ends, strict=False)
    return trimmed([None if -1 in pair else [*pair] for pair in pairs])


def check(interface: str, calls: list[Step]) -> None:
    """Raise ValueError unless a target of the interface could make the calls and meet them."""
    known = {**_HELLO, **_CALLS[interface]}
    progs: set[str | None] = {None}
    for call in calls:
        if call.name not in known:
            name = TESTABLE[interface].protocol_name
            raise ValueError(f"{name} has no call {call.name!r}; it has {', '.join(known)}")
        *parameters, result = known[call.name]
        _check_arguments(call, parameters, progs)
        _check_expected(call, result)
        if call.name in ("regcomp", "compile", "regcmp", "re_compile_pattern"):
            progs.add(call.args[0])
        elif call.name == "global":
            _check_global(call.args[0])


def _check_arguments(call: Step, parameters: list[_Type], progs: set[str | None]) -> None:
    if len(call.args) != len(parameters):
        raise ValueError(f"{call.name} takes {len(parameters)} argument(s), not {len(call.args)}")
    for argument, parameter in zip(call.args, parameters, strict=True):
        if not parameter.admits(argument):
            raise ValueError(f"{call.name} takes {parameter.description}, not {_brief(argument)}")
        if parameter is _PROG and argument not in progs:
            raise ValueError(
                f"{call.name} names the prog {argument!r} before any regcomp or the like does"
            )


def _check_expected(call: Step, result: _Type) -> None:
    expected = call.expected
    if expected in (ANY_RESULT, ANY_EXIT):
        return
    samples: list[tuple[Any, Any]] = [(ANY_STRING, ""), (ANY_MESSAGES, [""]), (ANY_SPANS, [[0, 0]])]
    sample = next((sample for wildcard, sample in samples if wildcard == expected), expected)
    if isinstance(sample, dict) or not result.admits(sample):
        raise ValueError(f"{call.name} gives {result.description}, never {_brief(expected)}")
    if result is _SPANS and expected != ANY_SPANS and len(expected) != call.args[1]:
        raise ValueError(f"spans gives the {call.args[1]} pair(s) asked for, not {len(expected)}")


def _check_global(name: str) -> None:
    """A target may have globals of its own, so only what looks like a slip is refused."""
    meant = get_close_matches(name.upper(), _GLOBALS, n=1, cutoff=0.82)
    if meant and meant != [name]:
        raise ValueError(f"there is no global {name!r}; is it {meant[0]}?")


def _brief(value: object) -> str:
    return f"{json.dumps(value):.60}"
