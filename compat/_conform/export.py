"""Results for other programs to read: JSON and JUnit XML."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from compat._conform.run import (
    DIFFERED,
    FAILED,
    PASSED,
    SKIPPED,
    ClauseResult,
    Result,
    describe,
    tally,
)

_FORMAT = 1


class Report(NamedTuple):
    target: str
    files: list[str]  # those that were tested, as far as we can know
    strict: bool
    outcomes: list[ClauseResult]


def as_json(report: Report) -> str:
    target, files, strict, outcomes = report
    clauses = [
        {
            **outcome.clause._asdict(),
            **tally([outcome]),
            "cases": [*map(_case_as_json, outcome.results)],
        }
        for outcome in outcomes
    ]
    head = {"format": _FORMAT, "target": target, "files": files, "strict": strict}
    return json.dumps({**head, **tally(outcomes), "clauses": clauses}, indent=2) + "\n"


def _case_as_json(result: Result) -> dict[str, object]:
    case = result.case
    fields = {"id": case.id, "required": not case.interpretation, "status": result.status}
    if result.calls:
        calls = [[name, args] for name, args, _ in result.calls]
        outcome = {"expected": result.calls[-1].expected, "got": result.came}
        return {**fields, "calls": calls, **outcome, "output": result.output}
    return {**fields, "reason": result.came} if result.status == SKIPPED else {**fields}


def as_junit(report: Report) -> str:
    """A test suite for each clause. A difference shows as a skip, so as not to fail a build."""
    root = ElementTree.Element("testsuites", _counts(report.outcomes), name=report.target)
    for outcome in report.outcomes:
        if outcome.results:
            root.append(_suite(outcome, report.files))
    for element in root.iter():
        element.attrib = {key: _xml_safe(value) for key, value in element.items()}
    ElementTree.indent(root)
    # ASCII is also UTF-8, and no console or redirection garbles it.
    text = ElementTree.tostring(root, "us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _suite(outcome: ClauseResult, files: list[str]) -> ElementTree.Element:
    name = f"{outcome.clause.interface}/{outcome.clause.id}"
    suite = ElementTree.Element("testsuite", _counts([outcome]), name=name)
    if files:
        properties = ElementTree.SubElement(suite, "properties")
        ElementTree.SubElement(properties, "property", name="tested", value=", ".join(files))
    for result in outcome.results:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=result.case.id)
        if result.status != PASSED:
            tag = "failure" if result.status == FAILED else "skipped"
            detail = ElementTree.SubElement(case, tag, message=f"{result.status}: {result.came}")
            detail.text = "\n".join(map(_xml_safe, describe(result)))
    return suite


def _counts(outcomes: Sequence[ClauseResult]) -> dict[str, str]:
    counts = tally(outcomes)
    return {
        "tests": str(sum(counts.values())),
        "failures": str(counts[FAILED]),
        "errors": "0",
        "skipped": str(counts[SKIPPED] + counts[DIFFERED]),
    }


def _xml_safe(text: str) -> str:
    """XML 1.0 has no way to write most control characters, and a target can say anything."""
    return "".join(char if char.isprintable() else "\ufffd" for char in text)
