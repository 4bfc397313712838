"""Write a target's answers as a case file, so that a port's tests need no C."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

from compat._compare.asking import Record
from compat._compare.fits import Fit
from compat._conform import cases
from compat._conform.probing import EARLIER, EFLAGS, FURTHER, steps_for
from compat._conform.protocol import ALIASES, Step


def as_case_file(fit: Fit, records: Sequence[Record], source: str) -> str:
    """A case for each pattern, on a line of its own. What is deliberately different is left out."""
    entries = [
        json.dumps({"name": str(number), "calls": [*_steps(fit, record)]})
        for number, record in enumerate(_keepable(fit, records), 1)
    ]
    head = {
        "format": cases.FORMAT,
        "interface": fit.interface,
        "source": f"the answers of {source}, as regexp-compat compare saw them",
        "module": f"compat.{fit.name}",
        "options": fit.options,
        "clauses": [{"id": "saved", "statement": "It answers as the C did.", "cases": ["CASES"]}],
    }
    before, _, after = json.dumps(head, indent=2).rpartition('"CASES"')
    return before + ",\n        ".join(entries) + after + "\n"


def _keepable(fit: Fit, records: Sequence[Record]) -> Iterator[Record]:
    for record in records:
        trial, answer = record
        excused = {
            (*one.trial.subjects,): one.aspect
            for one in fit.differences_in(record)
            if fit.excuse(one)
        }
        if () in excused or (fit.further.option and fit.further.is_on(trial)):
            continue
        kept = {
            subject: {
                aspect: value
                for aspect, value in seen.items()
                if aspect not in (*fit.lacking, excused.get((subject,)))
            }
            for subject, seen in zip(trial.subjects, answer or (), strict=False)
            if excused.get((subject,)) not in ("found", "spans")
        }
        yield trial._replace(subjects=[*kept]), answer and [*kept.values()]


def _steps(fit: Fit, record: Record) -> Iterator[Step]:
    (pattern, subjects, flags), answer = record
    interface = ALIASES.get(fit.interface, fit.interface)
    cflags = [flag for flag in flags if flag not in (*EFLAGS, FURTHER)]
    if not pattern:
        yield cases.compiling(interface, EARLIER, cflags, accepted=True)
    yield cases.compiling(interface, pattern, cflags, accepted=answer is not None)
    for subject, seen in zip(subjects, answer or (), strict=False):
        yield from steps_for(interface, subject, flags, seen)
