"""Read case files. docs/conformance.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from compat._conform import protocol
from compat._conform.protocol import ANY_STRING, INTERFACES, Call

FORMAT = 1

_CLAUSE_KEYS = {"id", "where", "statement", "untestable", "cases"}
_SHORTHAND_KEYS = {"pattern", "match", "miss", "spans", "refused"}
_ENTRY_KEYS = {"name", "interpretation", "fresh", "calls", *_SHORTHAND_KEYS}

_T = TypeVar("_T")


class Case(NamedTuple):
    id: str
    calls: tuple[Call, ...]
    interpretation: str  # why the text does not settle it; empty for a required case
    fresh: bool  # needs a process that has made no call yet


class Clause(NamedTuple):
    interface: str
    id: str
    where: str
    statement: str
    untestable: str  # the reason, if it has no cases
    cases: tuple[Case, ...]


def built_in(interface: str) -> list[Clause]:
    package = Path(__file__).parents[1]
    installed = package / "_spec"
    folder = installed if installed.is_dir() else package.parent / "spec"
    return load(folder / f"{interface}.json")


def load(path: Path) -> list[Clause]:
    """The clauses of a case file. ValueError says what is wrong with it, and where."""
    try:
        document = json.loads(path.read_bytes())
        version = _field(document, "format", int)
        if version != FORMAT:
            raise ValueError(f"cannot read format {version}; upgrade regexp-compat")
        interface = _field(document, "interface", str)
        if interface not in INTERFACES:
            raise ValueError(f"the interface must be one of {', '.join(INTERFACES)}")
        clauses = [_clause(interface, item) for item in _field(document, "clauses", list)]
        _check_distinct([clause.id for clause in clauses])
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None
    return clauses


def _clause(interface: str, item: dict[str, Any]) -> Clause:
    clause_id = _field(item, "id", str)
    try:
        _check_keys(item, _CLAUSE_KEYS)
        entries = _field(item, "cases", list, [])
        _check_distinct([_field(entry, "name", str) for entry in entries])
        cases = tuple(case for entry in entries for case in _cases(interface, clause_id, entry))
        untestable = _field(item, "untestable", str, "")
        if bool(cases) == bool(untestable):
            raise ValueError("give either 'cases' or the reason that it is 'untestable'")
        where, statement = _field(item, "where", str, ""), _field(item, "statement", str)
    except ValueError as error:
        raise ValueError(f"clause {clause_id}: {error}") from None
    return Clause(interface, clause_id, where, statement, untestable, cases)


def _cases(interface: str, clause_id: str, entry: dict[str, Any]) -> list[Case]:
    try:
        _check_keys(entry, _ENTRY_KEYS - _SHORTHAND_KEYS if "calls" in entry else _ENTRY_KEYS)
        if "calls" in entry:
            sequences = {"": [*map(_call, _field(entry, "calls", list))]}
        else:
            sequences = dict(_expand(interface, entry))
        if not any(sequences.values()):
            raise ValueError("it expects nothing")
        for calls in sequences.values():
            protocol.check(interface, calls)
        interpretation = _field(entry, "interpretation", str, "")
        fresh = _field(entry, "fresh", bool, False)
    except ValueError as error:
        raise ValueError(f"case {entry['name']}: {error}") from None
    return [
        Case(f"{interface}/{clause_id}/{entry['name']}{suffix}", (*calls,), interpretation, fresh)
        for suffix, calls in sequences.items()
    ]


def _call(item: object) -> Call:
    match item:
        case [str(name), list(args), expected]:
            return Call(name, args, expected)
    raise ValueError(f"a call is [name, [arguments], result], not {json.dumps(item)}")


def _expand(interface: str, entry: dict[str, Any]) -> Iterator[tuple[str, list[Call]]]:
    """The calls for each subject of a pattern, which is a case of its own."""
    pattern = _field(entry, "pattern", str)
    if _field(entry, "refused", bool, False):
        yield "", [_compile(interface, pattern, accepted=False)]
    compiled = _compile(interface, pattern, accepted=True)
    for key, found in ("match", True), ("miss", False):
        for number, subject in enumerate(_field(entry, key, list, []), 1):
            if not isinstance(subject, str):
                raise ValueError(f"{key!r} must hold strings")
            yield f"/{key}-{number}", [compiled, _search(interface, pattern, subject, found)]
    for number, (subject, spans) in enumerate(_field(entry, "spans", dict, {}).items(), 1):
        yield f"/spans-{number}", [compiled, *_locate(interface, pattern, subject, spans)]


def _compile(interface: str, pattern: str, accepted: bool) -> Call:
    if interface == "susv2":
        return Call("re_comp", [pattern], None if accepted else ANY_STRING)
    if interface == "v8":
        return Call("regcomp", ["prog", pattern], accepted)
    return Call("makepat", [pattern], accepted)


def _search(interface: str, pattern: str, subject: str, found: bool) -> Call:
    if interface == "susv2":
        return Call("re_exec", [subject], int(found))
    if interface == "v8":
        return Call("regexec", ["prog", subject], int(found))
    return Call("match", [subject, pattern], ANY_STRING if found else None)


def _locate(interface: str, pattern: str, subject: str, spans: object) -> list[Call]:
    search = _search(interface, pattern, subject, found=True)
    match interface, spans:
        case "v8", [[int(), int()], *groups]:
            return [search, Call("spans", ["prog", 1 + len(groups)], spans)]
        case "awklib", [[int(start), int(end)]]:
            length = Call("global", ["RLENGTH"], end - start)
            return [search._replace(expected=subject[start:]), length]
    raise ValueError(f"{interface} cannot report the spans {json.dumps(spans)}")


def _field(item: object, key: str, kind: type[_T], default: _T | None = None) -> _T:
    if not isinstance(item, dict):
        raise ValueError(f"expected an object with {key!r}, not {json.dumps(item):.60}")
    value = item.get(key, default)
    if not isinstance(value, kind):
        raise ValueError(f"{key!r} must be given, as a {kind.__name__}")
    return value


def _check_keys(item: dict[str, Any], allowed: set[str]) -> None:
    if unknown := item.keys() - allowed:
        raise ValueError(f"unexpected key {min(unknown)!r}")


def _check_distinct(names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{name!r} is used twice")
        seen.add(name)
