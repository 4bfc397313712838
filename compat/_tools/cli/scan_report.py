"""Turn the findings of `scan` into JSON data, and that data into one screen of text."""

from __future__ import annotations

import os
import shlex
import textwrap
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any, TypeAlias

from compat._base.catalog import INTERFACE_ROWS, library_of
from compat._syntax.alterations import UNALTERED
from compat._syntax.altering import altered_parser
from compat._syntax.languages import PARSERS
from compat._tools.cli import display
from compat._tools.cli.advice import rejections, traps
from compat._tools.csource.files import Skipped
from compat._tools.csource.source import SourceFile
from compat._tools.quoting import as_operand, shell_command
from compat._tools.scan.bundled import Copy
from compat._tools.scan.findings import (
    PLATFORMS,
    Advice,
    Findings,
    condition_of,
    parser_of,
    platforms_that_agree,
)
from compat._tools.scan.literals import LiteralPattern

Data: TypeAlias = dict[str, Any]

_FORMAT = 1
_PLACES_SHOWN = 4
_ROWS_SHOWN = 8
_WIDTH = 100
_MOST_JUDGED = 2000  # distinct patterns, and characters in each


def as_data(findings: Findings, files_read: int, skipped: Sequence[Skipped]) -> Data:
    return {
        "format": _FORMAT,
        "files_read": files_read,
        "calls": [
            {
                **_place(call.site.source, call.site.start),
                "function": call.site.name,
                "interface": call.interface,
                "condition": condition_of(call) or None,
            }
            for call in findings.calls
        ],
        "unsure": [
            {**_place(site.source, site.start), "name": site.name} for site in findings.unsure
        ],
        "bundled": [_copy(copy, findings) for copy in findings.copies],
        "advice": [_advice(advice, findings) for advice in findings.advice],
        "warnings": findings.warnings,
        "branches": [
            {
                "interface": branch.interface,
                "condition": branch.condition or None,
                "calls": len(branch.calls),
                "makefile_flags": branch.makefile_flags,
            }
            for branch in findings.branches
        ],
        "patterns": _patterns(findings),
        "run_time_patterns": [
            {**_place(call.site.source, call.site.start), "interface": call.interface}
            for call in findings.run_time_patterns
        ],
        "handlers": [
            {
                **_place(function.source, function.start),
                "function": function.name,
                "replacement": how,
            }
            for function, how in findings.handlers
        ],
        "not_read": [{"file": file.name, "reason": file.reason} for file in skipped],
    }


def _place(source: SourceFile, offset: int) -> Data:
    return {"file": source.name, "line": source.line_of(offset)}


def _command_for(copy: Copy, findings: Findings) -> str:
    words = [display.PROGRAM, "compare", *(as_operand(source.path) for source in copy.sources())]
    if interface := findings.interface_to_compare(copy):
        words += "--interface", interface
    if copy.condition:
        words += (f"-D{macro}" for macro in copy.condition.macros_needed())
    return shlex.join(words)


def _copy(copy: Copy, findings: Findings) -> Data:
    return {
        "file": copy.source.name,
        "family": copy.family.name,
        "module": copy.family.module,
        "options": copy.options,
        "description": copy.family.title,
        "alterations": copy.notes,
        "compare": _command_for(copy, findings) if copy.can_be_compared else None,
    }


def _advice(advice: Advice, findings: Findings) -> Data:
    library = library_of(advice.module)
    branches = (branch for branch in findings.branches if branch.interface == advice.interface)
    conditions = [branch.condition for branch in branches]
    record = f"{display.PROGRAM} record --interface {advice.interface} > {_new_name(findings)}"
    return {
        "interface": advice.interface,
        "conditions": conditions if all(conditions) else [],
        "module": advice.module,
        "import": library and library.import_line(advice.interface, sorted(advice.functions)),
        "options": advice.options,
        "evidence": advice.evidence,
        "platform_decides": advice.platform_decides,
        "record": record if advice.needs_a_trace else None,
    }


def _new_name(findings: Findings) -> str:
    """Return a name for the recorder that overwrites no file, here or in the tree."""
    taken = {os.path.basename(source.path).lower() for source in findings.codebase.sources}
    names = (f"recorder{number}.c" for number in chain([""], count(2)))
    return next(name for name in names if name not in taken and not os.path.lexists(name))


def _patterns(findings: Findings) -> list[Data]:
    advice = {item.interface: item for item in reversed(findings.advice)}
    judged: dict[object, Data] = {}
    patterns = {}
    for literal in findings.literals:
        interface, text = literal.call.interface, literal.value.text
        key = interface, literal.value, _dialect(literal, advice[interface])
        if key not in judged and len(judged) < _MOST_JUDGED and len(text) < _MOST_JUDGED:
            judged[key] = _judge(literal, advice[interface])
        place = _place(literal.site.source, literal.site.start)
        verdict = judged.get(key, {"traps": ["It was not examined: there is too much."]})
        patterns[(*place.values(), key)] = {
            **place,
            "pattern": text,
            "interface": interface,
            **verdict,
        }
    return [*patterns.values()]


def _judge(literal: LiteralPattern, advice: Advice) -> Data:
    text, dropped = literal.value
    found = [
        f"C has no escape {escape}, so the library saw {escape[1:]}."
        for escape in dict.fromkeys(dropped)
    ]
    if advice.platform_decides:
        on_a_line = platforms_that_agree(literal, within_lines=True)
        differs = "always" if on_a_line[1:] else None
        if not differs and platforms_that_agree(literal, within_lines=False)[1:]:
            differs = "newlines"
        found += _traps_between_platforms(text, on_a_line)
        return {"traps": found, "platforms_differ": differs}
    if text and (name := _dialect(literal, advice)):
        size = UNALTERED.updated({"nsubexp": advice.options.get("nsubexp")})
        parser = altered_parser(PARSERS[name], size)
        if refusal := rejections.explain(parser, text):
            found.append(f"It is rejected: {refusal}")
        misleading = (trap for trap in traps.find(text) if trap.misleads_re(parser))
        found += (trap.beside_re(parser) for trap in misleading)
    return {"traps": found}


def _dialect(literal: LiteralPattern, advice: Advice) -> str | None:
    """Return the dialect of the pattern, if the source shows it."""
    name, site = (advice.module or "").removeprefix("compat."), literal.call.site
    if name == "glibc" and advice.interface != "posix":
        return None  # re_set_syntax decides.
    if advice.interface != "posix" or not site.arguments:
        return name or None
    flags = site.source.code[slice(*site.arguments[-1])].replace("|", " ").split()
    if not all(flag == "0" or flag.startswith("REG_") for flag in flags):
        return None
    basic = "glibc-basic" if name == "glibc" else name
    return name and (f"{name}-extended" if "REG_EXTENDED" in flags else basic)


def _traps_between_platforms(text: str, groups: list[list[str]]) -> Iterator[str]:
    if groups[1:]:
        yield f"The platforms read it differently: {' | '.join(map(', '.join, groups))}."
    parsers = [*map(parser_of, PLATFORMS)]
    for trap in traps.find(text):
        if all(trap.misleads_re(parser) for parser in parsers) or groups[1:]:
            yield trap.across_dialects(dict(zip(PLATFORMS, parsers, strict=True)))


def as_text(report: Data) -> str:
    sections = {
        "Use": _use,
        "Warnings": lambda report: iter(report["warnings"]),
        "Bundled": _bundled,
        "Calls": _calls,
        "Unsure": _unsure,
        "Branches": _branches,
        "Patterns": _pattern_rows,
        "Error handlers": _handlers,
        "Not read": _not_read,
    }
    lines = [f"Read {display.counted(report['files_read'], 'C file')}."]
    if not any(report[key] for key in ("calls", "unsure", "bundled", "not_read")):
        lines[0] += " Found no call of a regular expression library that scan knows."
    elif not report["calls"]:
        lines[0] += " There is nothing to recommend yet: see below."
    for title, rows_of in sections.items():
        if rows := [*rows_of(report)]:
            lines += "", title, *map(_wrapped, rows)
    return "\n".join(lines)


def _wrapped(row: str) -> str:
    indent = " " * (2 + len(row) - len(row.lstrip(" ")))
    if row.lstrip().startswith(f"{display.PROGRAM} "):
        return indent + display.printable(row.lstrip())  # A command stays whole, to be pasted.
    text = display.printable(row.lstrip(" ")[:1000])
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _some(rows: list[str], most: int = _ROWS_SHOWN) -> list[str]:
    return rows if len(rows) <= most else [*rows[:most], f"and {len(rows) - most:,} more"]


def _where(item: Data) -> str:
    return f"{item['file']}:{item['line']}"


def _places(items: list[Data]) -> str:
    return ", ".join(_some([*dict.fromkeys(map(_where, items))], _PLACES_SHOWN))


def _calls(report: Data) -> Iterator[str]:
    for interface, row in INTERFACE_ROWS.items():
        if calls := [call for call in report["calls"] if call["interface"] == interface]:
            functions = ", ".join(_some([*dict.fromkeys(call["function"] for call in calls)]))
            yield f"{row.title} ({functions}): {_places(calls)}"


def _unsure(report: Data) -> Iterator[str]:
    if report["unsure"]:
        yield "Look at these yourself. Each may be a use of a library, as through a pointer."
    yield from _some([f"  {_where(use)}  {use['name']}" for use in report["unsure"]])


def _bundled(report: Data) -> Iterator[str]:
    for copy in report["bundled"][:_ROWS_SHOWN]:
        yield "; ".join([f"{copy['file']} is {copy['description']}", *copy["alterations"]])
        if copy["compare"]:
            yield "  A copy may have been altered. This builds and runs it, to see what fits:"
            yield f"    {shell_command(shlex.split(copy['compare']))}"
        else:
            yield "  `regexp-compat compare` can test it through a few lines of C. See its --help."
    if more := report["bundled"][_ROWS_SHOWN:]:
        yield f"and {len(more):,} more, which --json lists"


def _branches(report: Data) -> Iterator[str]:
    conditions: dict[str, list[str]] = {}
    for branch in report["branches"]:
        conditions.setdefault(branch["interface"], []).append(branch["condition"] or "always")
    if sum("always" not in found for found in conditions.values()) < 2:
        return  # There is nothing to choose between.
    for interface, found in conditions.items():
        yield f"{INTERFACE_ROWS[interface].title}: {'; '.join(_some(found, _PLACES_SHOWN))}"
    for branch in report["branches"][:_ROWS_SHOWN]:
        if flags := " ".join(branch["makefile_flags"]):
            title = INTERFACE_ROWS[branch["interface"]].title
            yield f"The makefile's {flags} selects the branch that calls {title}."
    yield "Port the branch that your users had: their stored patterns are in its language."


def _use(report: Data) -> Iterator[str]:
    """Yield an import for each interface that is called, in any branch of an #if."""
    for advice in report["advice"]:
        lines = [*_import_for(advice, report)]
        if conditions := advice["conditions"]:
            yield f"Where {'; or '.join(_some(conditions, _PLACES_SHOWN))}:"
            lines = [f"  {line}" for line in lines]
        yield from lines


def _import_for(advice: Data, report: Data) -> Iterator[str]:
    evidence = advice["evidence"]
    if advice["import"]:
        yield advice["import"]
        yield from (f"  {line}" for line in _calls_with(advice["options"]))
        yield f"  because {evidence}"
    elif advice["platform_decides"]:
        yield f"For re_comp the platform decides, because {evidence}:"
        for library in PLATFORMS.values():
            line = library.import_line("re_comp", ["re_comp", "re_exec"])
            yield f"  {line}  # {library.platforms}"
        yield f"  {_would_notice(report)}"
    else:
        title = INTERFACE_ROWS[advice["interface"]].title
        yield f"For {title}, nothing is recommended: {evidence}."
    if advice["record"]:
        yield "  To find out which library it had, record the old program's calls:"
        yield f"    {advice['record']}"


def _calls_with(options: Data) -> Iterator[str]:
    if given := [f"{name}={value}" for name, value in options.items() if name != "notbol"]:
        yield f"regcomp(exp, {', '.join(given)})"
    if "notbol" in options:
        yield "regexec(prog, string, start, notbol=True), where the C says that ^ cannot hold"


def _would_notice(report: Data) -> str:
    patterns = (pattern for pattern in report["patterns"] if pattern["interface"] == "re_comp")
    own = [pattern.get("platforms_differ") for pattern in patterns]
    sentences = []
    if differing := own.count("always"):
        sentences.append(
            f"The choice changes the meaning of {differing} of this program's patterns."
        )
    elif "newlines" in own:
        sentences.append(
            "For this program's patterns, it matters only in a subject that contains a newline."
        )
    elif own:
        sentences.append("The choice does not change the meaning of this program's patterns.")
    if any(call["interface"] == "re_comp" for call in report["run_time_patterns"]):
        sentences.append("The choice can change the meaning of patterns that come at run time.")
    return " ".join(sentences) or "No pattern was found in the program."


def _pattern_rows(report: Data) -> Iterator[str]:
    distinct: dict[str, list[Data]] = {}
    for pattern in report["patterns"]:
        distinct.setdefault(pattern["pattern"], []).append(pattern)
    said: set[str] = set()
    for text, uses in [*distinct.items()][:_ROWS_SHOWN]:
        found = [*dict.fromkeys(trap for use in uses for trap in use["traps"])][:_PLACES_SHOWN]
        yield f"{_places(uses)}  {text[:200] or '(the empty pattern)'}{'...' if text[200:] else ''}"
        yield from (f"  {trap}" for trap in found if trap not in said)
        said.update(found)
    if len(distinct) > _ROWS_SHOWN:
        yield f"and {len(distinct) - _ROWS_SHOWN:,} more, which --json lists"
    if later := report["run_time_patterns"]:
        yield f"known only at run time: {_places(later)}"
        yield "  Try your users' patterns with `regexp-compat explain`."


def _handlers(report: Data) -> Iterator[str]:
    rows = [
        f"{row['function']} at {_where(row)}: {row['replacement']}" for row in report["handlers"]
    ]
    return iter(_some(rows))


def _not_read(report: Data) -> Iterator[str]:
    return iter(_some([f"{row['file']}: {row['reason']}" for row in report["not_read"]]))
