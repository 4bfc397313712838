"""Write results for other programs to read, as JSON or JUnit XML."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from compat._tools.conform.run import (
    PASSED,
    SKIPPED,
    ClauseResult,
    Result,
    describe,
    is_surprise,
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
            **{key: value for key, value in outcome.clause._asdict().items() if key != "ours"},
            "interface": outcome.clause.interface_as_shown,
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
    if result.is_expected:
        fields["expected_to_fail"] = True
    if result.calls:
        calls = [[name, args] for name, args, _ in result.calls]
        outcome = {"expected": result.calls[-1].expected, "got": result.got}
        return {**fields, "calls": calls, **outcome, "output": result.output}
    return {**fields, "reason": result.got} if result.status == SKIPPED else {**fields}


def as_junit(report: Report) -> str:
    """Return XML with a test suite for each clause. A difference is a skip, and fails no build."""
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
    name = outcome.clause.name
    suite = ElementTree.Element("testsuite", _counts([outcome]), name=name)
    if files:
        properties = ElementTree.SubElement(suite, "properties")
        ElementTree.SubElement(properties, "property", name="tested", value=", ".join(files))
    for result in outcome.results:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=result.case.id)
        if tag := _junit_tag(result):
            message = f"{result.status}: {result.got or 'but it was expected to fail'}"
            detail = ElementTree.SubElement(case, tag, message=message)
            detail.text = "\n".join(map(_xml_safe, describe(result)))
    return suite


def _counts(outcomes: Sequence[ClauseResult]) -> dict[str, str]:
    tags = [_junit_tag(result) for outcome in outcomes for result in outcome.results]
    failures, skipped = str(tags.count("failure")), str(tags.count("skipped"))
    return {"tests": str(len(tags)), "failures": failures, "errors": "0", "skipped": skipped}


def _junit_tag(result: Result) -> str | None:
    if is_surprise(result):
        return "failure"
    return None if result.status == PASSED else "skipped"


def _xml_safe(text: str) -> str:
    """Replace control characters, most of which XML 1.0 cannot represent."""
    return "".join(char if char.isprintable() else "\ufffd" for char in text)
