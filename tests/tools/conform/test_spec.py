"""The conformance cases, one test each, on compat."""

import json
from contextlib import ExitStack, closing

import pytest

from compat._tools.conform import cases, run
from compat._tools.interfaces import interface_named
from compat._tools.targets.target import Target, worker_command

CLAUSES = [clause for interface in cases.BUILT_IN for clause in cases.built_in(interface)]
CASES = [case for clause in CLAUSES for case in clause.cases]
SUSV2 = [case for case in CASES if case.id.startswith("susv2/")]


def target_for(name):
    command = worker_command("compat", json.dumps([f"compat.{name}", {}, {}]))
    return Target(command, interface_named(name).name, timeout=60)


@pytest.fixture(scope="module")
def targets():
    with ExitStack() as stack:
        yield {name: stack.enter_context(closing(target_for(name))) for name in cases.BUILT_IN}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.id)
def test_case(case, targets):
    result = run.run_case(case, targets[case.id.partition("/")[0]])
    assert result.status == run.PASSED, "\n".join(run.describe(result))


def test_every_testable_clause_has_a_case_and_a_source():
    assert all(clause.where and (clause.cases or clause.untestable) for clause in CLAUSES)


def test_every_numbered_rule_of_susv2_has_a_required_case():
    rules = {"1.1", "1.2", "1.3", "1.4", "2.1", "2.2", "2.3", "2.4", "2.5", "2.6", "3.1", "3.2"}
    assert rules <= {case.id.split("/")[1][:3] for case in SUSV2 if not case.interpretation}


def test_no_required_case_asks_what_susv2_leaves_open():
    for case in SUSV2:
        for name, args, expected in () if case.interpretation else case.calls:
            if name == "re_comp":
                assert expected == ({"any": "result"} if args == [None] else None), case.id
                assert "/" not in (args[0] or ""), case.id


def test_no_case_repeats_another():
    first = {}
    repeats = [case.id for case in CASES if first.setdefault(repr(case.calls), case) is not case]
    assert repeats == []
