"""Read case files. docs/conformance.md describes the format."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from compat._base.catalog import LIBRARIES, library_of
from compat._clib.state import altered
from compat._syntax.alterations import UNALTERED
from compat._tools.interfaces import interface_named
from compat._tools.interfaces.common.calls import Step, is_pair
from compat._tools.interfaces.common.interface import Interface
from compat._tools.targets.python_module import Ours

# Format 2 added alterations. Format 3 added the calls and alterations that a trace needs.
FORMATS = (1, 2, 3)
BUILT_IN = ("susv2", "v8", "awklib", "posix")  # the names of their files

_CLAUSE_KEYS = {"id", "where", "statement", "untestable", "cases"}
_SHORTHAND_KEYS = {"pattern", "match", "miss", "flags", "spans", "refused"}
_ENTRY_KEYS = {"name", "interpretation", "fresh", "calls", *_SHORTHAND_KEYS}

_KINDS = {
    int: "a whole number",
    str: "a string",
    list: "a list",
    dict: "an object",
    bool: "true or false",
}

_T = TypeVar("_T")


class SpecCase(NamedTuple):
    """A case as its file gives it."""

    id: str
    interface: str
    calls: tuple[Step, ...]
    interpretation: str  # why the specification does not settle it; empty for a required case
    fresh: bool  # needs a process that has made no call yet


class Clause(NamedTuple):
    """One statement of a specification, with the cases that test it."""

    interface: str
    id: str
    where: str
    statement: str
    untestable: str  # the reason, if it has no cases
    cases: tuple[SpecCase, ...]
    ours: Ours  # the module of ours that the file is meant for

    @property
    def interface_as_shown(self) -> str:
        return interface_named(self.interface).protocol_name

    @property
    def name(self) -> str:
        """The id with its interface, as in "susv2/1.1"."""
        return f"{self.interface_as_shown}/{self.id}"


def built_in(name: str) -> list[Clause]:
    """Return the clauses of an interface's specification."""
    if (interface := interface_named(name).protocol_name) not in BUILT_IN:
        raise ValueError(
            f"there are built-in cases only for {', '.join(BUILT_IN)}, not {interface}"
        )
    package = Path(__file__).parents[2]
    installed = package / "_spec"
    folder = installed if installed.is_dir() else package.parent / "spec"
    return load(folder / f"{interface}.json")


def load(path: Path) -> list[Clause]:
    """Return the clauses of a case file. Raise ValueError with the place of any mistake."""
    try:
        document = json.loads(path.read_bytes())
        version = _field(document, "format", int)
        if version not in FORMATS:
            raise ValueError(f"cannot read format {version}; upgrade regexp-compat")
        interface = interface_named(_field(document, "interface", str))
        ours = _ours(interface, document)
        clauses = [_clause(interface, ours, item) for item in _field(document, "clauses", list)]
        _check_distinct([clause.id for clause in clauses])
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}: it is not valid JSON: {error}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None
    return clauses


def _ours(interface: Interface, document: dict[str, Any]) -> Ours:
    if document.get("module", "") is None:
        return Ours(None, {}, {})
    module = _field(document, "module", str, LIBRARIES[str(interface.default_module)].module)
    if library_of(module) is None:
        raise ValueError(f"'module' must be one of compat's, not {module!r}")
    options = _field(document, "options", dict, {})
    _check_keys(options, {"icase", "nsubexp", "star_only", "syntax"})
    alterations = _field(document, "alterations", dict, {})
    try:
        if alterations:
            altered(import_module(module), **UNALTERED.updated(alterations).keywords())
    except (TypeError, ValueError) as error:
        raise ValueError(f"in 'alterations': {error}") from None
    return Ours(module, {name: _field(options, name, int) for name in options}, alterations)


def _clause(interface: Interface, ours: Ours, item: dict[str, Any]) -> Clause:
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
    return Clause(interface.name, clause_id, where, statement, untestable, cases, ours)


def _cases(interface: Interface, clause_id: str, entry: dict[str, Any]) -> list[SpecCase]:
    try:
        _check_keys(entry, _ENTRY_KEYS - _SHORTHAND_KEYS if "calls" in entry else _ENTRY_KEYS)
        if "calls" in entry:
            sequences = {"": [*map(_call, _field(entry, "calls", list))]}
        else:
            sequences = dict(_expand(interface, entry))
        if not any(sequences.values()):
            raise ValueError("it expects nothing")
        for calls in sequences.values():
            interface.check(calls)
        interpretation = _field(entry, "interpretation", str, "")
        fresh = _field(entry, "fresh", bool, False)
    except ValueError as error:
        raise ValueError(f"case {entry['name']}: {error}") from None
    name = f"{interface.protocol_name}/{clause_id}/{entry['name']}"
    return [
        SpecCase(name + suffix, interface.name, (*calls,), interpretation, fresh)
        for suffix, calls in sequences.items()
    ]


def _call(item: object) -> Step:
    match item:
        case [str(name), list(args), expected]:
            return Step(name, args, expected)
    raise ValueError(f"a call is [name, [arguments], result], not {json.dumps(item)}")


def _expand(interface: Interface, entry: dict[str, Any]) -> Iterator[tuple[str, list[Step]]]:
    """Expand the short form into one case for each subject, as a suffix and its calls."""
    pattern = _field(entry, "pattern", str)
    flags = _field(entry, "flags", list, [])
    if flags and not interface.flag_names:
        raise ValueError("only posix has 'flags'")
    rejection = interface.compile_step(pattern, flags, accepted=False)
    if interface.flag_names and isinstance(code := entry.get("refused"), str):
        yield "", [rejection._replace(expected=code)]
    elif _field(entry, "refused", bool, False):
        yield "", [rejection]
    compiled = interface.compile_step(pattern, flags, accepted=True)
    for key, found in ("match", True), ("miss", False):
        for number, subject in enumerate(_field(entry, key, list, []), 1):
            if not isinstance(subject, str):
                raise ValueError(f"{key!r} must contain strings")
            yield f"/{key}-{number}", [compiled, interface.search_step(pattern, subject, found)]
    for number, (subject, spans) in enumerate(_field(entry, "spans", dict, {}).items(), 1):
        yield f"/spans-{number}", [compiled, *_locate(interface, pattern, subject, spans)]


def _locate(interface: Interface, pattern: str, subject: str, spans: Any) -> list[Step]:
    has_match = isinstance(spans, list) and spans and is_pair(spans[0], int, int)
    if has_match and (steps := interface.span_steps(pattern, subject, spans)):
        return steps
    raise ValueError(f"{interface.protocol_name} cannot report the spans {json.dumps(spans)}")


def _field(item: object, key: str, kind: type[_T], default: _T | None = None) -> _T:
    if not isinstance(item, dict):
        raise ValueError(f"expected an object with {key!r}, not {json.dumps(item):.60}")
    value = item.get(key, default)
    if not isinstance(value, kind):
        raise ValueError(f"{key!r} must be given, as {_KINDS[kind]}")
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
