"""Results for other programs to read: JSON and JUnit XML."""

from __future__ import annotations

import json
from collections.abc import Sequence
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


def as_json(target: str, outcomes: Sequence[ClauseResult]) -> str:
    clauses = [
        {
            **outcome.clause._asdict(),
            **tally([outcome]),
            "cases": [*map(_case_as_json, outcome.results)],
        }
        for outcome in outcomes
    ]
    report = {"format": _FORMAT, "target": target, **tally(outcomes), "clauses": clauses}
    return json.dumps(report, indent=2) + "\n"


def _case_as_json(result: Result) -> dict[str, object]:
    case = result.case
    fields = {"id": case.id, "required": not case.interpretation, "status": result.status}
    if result.calls:
        calls = [[name, args] for name, args, _ in result.calls]
        return {**fields, "calls": calls, "expected": result.calls[-1].expected, "got": result.came}
    return {**fields, "reason": result.came} if result.status == SKIPPED else {**fields}


def as_junit(target: str, outcomes: Sequence[ClauseResult]) -> str:
    """A test suite for each clause. A difference shows as a skip, so as not to fail a build."""
    root = ElementTree.Element("testsuites", _counts(outcomes), name=_xml_safe(target))
    for outcome in outcomes:
        name = f"{outcome.clause.interface}/{outcome.clause.id}"
        if not outcome.results:
            continue
        suite = ElementTree.SubElement(root, "testsuite", _counts([outcome]), name=name)
        for result in outcome.results:
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=result.case.id)
            if result.status != PASSED:
                tag = "failure" if result.status == FAILED else "skipped"
                message = _xml_safe(f"{result.status}: {result.came}")
                detail = ElementTree.SubElement(case, tag, message=message)
                detail.text = "\n".join(map(_xml_safe, describe(result)))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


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
