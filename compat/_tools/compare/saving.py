"""Write a target's answers as a case file, so that a port's tests need no C."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from compat._base.catalog import LIBRARIES
from compat._tools.compare import advice
from compat._tools.compare.result import Comparison, Source
from compat._tools.interfaces.common.calls import Step
from compat._tools.interfaces.common.probes import PREVIOUS_PATTERN

_MAX_GENERATED = 1000  # patterns
# A file with other alterations, or with a class among its set_escapes, needs format 3.
_ALTERATIONS_OF_FORMAT_2 = {
    *(
        "dialect",
        "spellings",
        "edges",
        "word_chars",
        "backslash_quotes_in_sets",
        "icase",
        "longest",
    ),
    *("dot_matches_newline", "negated_sets_match_newline", "line_anchors", "nsubexp"),
    *("template_match", "template_group", "template_quotes", "template_escapes"),
}


def check_destination(path: Path, inputs: Iterable[str]) -> None:
    """Raise ValueError if the answers cannot be saved there, or would replace an input."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise ValueError(f"cannot save as {path}: it is a folder, or its folder does not exist")
    if path.exists() and any(os.path.exists(name) and path.samefile(name) for name in inputs):
        raise ValueError(f"cannot save as {path}: it is one of the inputs")


def cases_of(comparison: Comparison) -> Iterator[list[Step]]:
    """Yield the calls for each pattern: all of the user's, or a sample of the generated ones."""
    interface, records, fit = comparison.interface, comparison.records, comparison.fits[0]
    records = [record for record in records if not comparison.state.switch_on_in(record[0])]
    if comparison.source is Source.GENERATED:
        records = records[:: len(records) // _MAX_GENERATED or 1]
    for trial, answer in records:
        steps = [interface.compile_step(trial.pattern, trial.flags, accepted=answer is not None)]
        if not trial.pattern:
            steps.insert(0, interface.compile_step(PREVIOUS_PATTERN, trial.flags, accepted=True))
        for subject, seen in zip(trial.subjects, answer or (), strict=False):
            left_out = {*fit.lacks, *fit.unchecked}
            shown = {aspect: value for aspect, value in seen.items() if aspect not in left_out}
            steps += interface.observed_steps(subject, trial, shown)
        yield steps


def save(comparison: Comparison, cases: Iterable[list[Step]], source: str, path: Path) -> None:
    """Write a case file. Whatever was at the path stays whole until the new file is."""
    pieces = _case_file(_head(comparison, source), cases)
    if path.exists() and not path.is_file():  # A device or a pipe must not be replaced.
        _write(path, pieces)
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        _write(draft, pieces)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _write(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(pieces)


def _head(comparison: Comparison, source: str) -> dict[str, Any]:
    interface, candidate = comparison.interface, comparison.fits[0].candidate
    head: dict[str, Any] = {
        "format": 3 if comparison.source is Source.TRACE else 1,
        "interface": interface.name,
        "source": f"the answers of {source}, as regexp-compat compare saw them",
    }
    if not isinstance(candidate, str):
        options, alterations = advice.options_and_alterations(candidate, interface)
        head |= {"module": LIBRARIES[candidate.library].module, "options": options}
        if alterations:
            is_old = alterations.keys() <= _ALTERATIONS_OF_FORMAT_2
            head |= {"format": max(head["format"], 2 if is_old else 3), "alterations": alterations}
    return head


def _case_file(head: dict[str, Any], cases: Iterable[list[Step]]) -> Iterator[str]:
    """Yield the text in pieces, with each case on a line of its own."""
    clause = {"id": "saved", "statement": "It answers as the C did.", "cases": ["CASES"]}
    before, _, after = json.dumps(head | {"clauses": [clause]}, indent=2).rpartition('"CASES"')
    yield before
    for number, steps in enumerate(cases, 1):
        separator = ",\n        " if number > 1 else ""
        yield separator + json.dumps({"name": str(number), "calls": steps})
    yield after + "\n"
