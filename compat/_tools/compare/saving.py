"""Write a target's answers as a case file, so that a port's tests need no C."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from compat._base.catalog import LIBRARIES
from compat._tools.compare import advice
from compat._tools.compare.probing import EARLIER, EFLAGS, FURTHER, Record, steps_for
from compat._tools.compare.survey import Survey
from compat._tools.conform import cases
from compat._tools.targets.protocol import Step

_MOST_GENERATED = 1000  # patterns


def check_destination(path: Path, inputs: Iterable[str]) -> None:
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise ValueError(f"cannot save as {path}: it is a folder, or its folder does not exist")
    if path.exists() and any(os.path.exists(name) and path.samefile(name) for name in inputs):
        raise ValueError(f"cannot save as {path}: it is one of the inputs")


def save(survey: Survey, source: str, path: Path) -> None:
    """Whatever was at the path stays whole until the new file is."""
    text = _as_case_file(survey, source)
    if path.exists() and not path.is_file():  # A device or a pipe must not be replaced.
        path.write_text(text, "ascii")
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        draft.write_text(text, "ascii")
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _as_case_file(survey: Survey, source: str) -> str:
    """A case for each pattern, on a line of its own."""
    interface, candidate = survey.harness.interface, survey.fits[0].candidate
    entries = [
        json.dumps({"name": str(number), "calls": [*_steps(interface, record)]})
        for number, record in enumerate(_keepable(survey), 1)
    ]
    options, alterations = advice.options_and_alterations(candidate, interface)
    head = {
        "format": cases.FORMAT_WITH_ALTERATIONS if alterations else cases.FORMAT,
        "interface": interface,
        "source": f"the answers of {source}, as regexp-compat compare saw them",
        "module": LIBRARIES[candidate.library].module,
        "options": options,
        **({"alterations": alterations} if alterations else {}),
        "clauses": [{"id": "saved", "statement": "It answers as the C did.", "cases": ["CASES"]}],
    }
    before, _, after = json.dumps(head, indent=2).rpartition('"CASES"')
    return before + ",\n        ".join(entries) + after + "\n"


def _keepable(survey: Survey) -> Iterator[Record]:
    """All of the user's calls. Of generated ones, a sample without the original's bugs."""
    fit, harness, records = survey.fits[0], survey.harness, survey.records
    is_own = survey.request.is_about_own_data
    aspects = harness.aspects - {*fit.lacks}
    for record in records if is_own else records[:: len(records) // _MOST_GENERATED or 1]:
        trial, answer = record
        differences = () if is_own else fit.judge.differences_in(record)
        left_out = [difference.trial.subjects for difference in differences if difference.bug]
        if [] in left_out or harness.further.is_on(trial):
            continue
        kept = {
            subject: {aspect: value for aspect, value in seen.items() if aspect in aspects}
            for subject, seen in zip(trial.subjects, answer or (), strict=False)
            if [subject] not in left_out
        }
        yield trial.on(*kept), answer and [*kept.values()]


def _steps(interface: str, record: Record) -> Iterator[Step]:
    trial, answer = record
    cflags = [flag for flag in trial.flags if flag not in (*EFLAGS, FURTHER)]
    if not trial.pattern:
        yield cases.compiling(interface, EARLIER, cflags, accepted=True)
    yield cases.compiling(interface, trial.pattern, cflags, accepted=answer is not None)
    for subject, seen in zip(trial.subjects, answer or (), strict=False):
        steps = [*steps_for(interface, subject, trial, seen)]
        if "spans" not in seen and interface not in ("re_comp", "regexp"):
            steps.insert(0, cases.searching(interface, trial.pattern, subject, seen["found"] == 1))
        yield from steps
