"""Record where a genuine original departs from our module, on the calls that compare generates.

    python tests/record_original.py OUT.json "which program" [--limit NAME=N]... COMPARE-ARGUMENTS

The arguments name the original, with -d for the module. Read the file before you commit it: each
row excuses a target that gives the same answer. `--limit` is for a buffer that the original
overruns in silence, so that no run can find its end.
"""

import argparse
import hashlib
import json
import os
import re
from contextlib import ExitStack
from pathlib import Path

from compat._tools.cli import compare
from compat._tools.compare import limits, questions
from compat._tools.compare.fits import Candidate, Judge
from compat._tools.compare.genuine import Original, call_of

HIGH = "[\x80-\xff]"
PAST_THE_END = "The C matches past the end of the string. compat stops there."
# The first that fits gives a row its heading. They only sort the rows, and excuse nothing.
REFUSALS = [
    (r"(?<!\\)\\$|^(\\\\)+\\$", "The C takes a backslash at the end. compat refuses it."),
    (HIGH, "The C takes a byte above 127 for a negative number. compat counts to 255."),
    (r"\[\^?[]-]-", "The C refuses a range from a ] or a - that opens its set. compat takes it."),
    (r"\\[1-9]", "The C takes a reference to a group that is not closed. compat refuses it."),
    (r"\{0(,0)?\\?\}.?.?$", "The C can take a count of 0 for an empty pattern. compat does not."),
    (r"\{", "The C takes an interval where it has no meaning. compat refuses it."),
    ("", "The C takes a malformed pattern, or refuses a sound one. compat goes by the manual."),
]
SEARCHES = [
    (r"\\[1-9]", "The C mishandles a back-reference that is repeated, or to an empty or repeated group. compat matches it."),
    (r"\\B", "The C can misplace \\B. compat finds the first place where it holds."),
    (r"(\^|\$|\\[<>b`']).*\)\\?[*+{]", "The C can ignore an anchor in a repeated group. compat heeds it."),
    (r"\)\\?[*+?{]", "The C departs from its own rule in a repeated group. compat keeps to the rule."),
    ("", "The C departs from its own rule for groups and anchors. compat keeps to the rule."),
]  # fmt: skip


def fingerprint(interface):
    """It changes with the questions, and then each record must be made again."""
    return hashlib.sha256(json.dumps(questions.generated(interface)).encode()).hexdigest()[:16]


def heading(difference, seen, judge):
    pattern, subjects, flags, _ = difference.trial
    if not subjects:
        return next(text for sign, text in REFUSALS if re.search(sign, pattern))
    (subject,) = subjects
    if any(span and span[1] > len(subject) for span in seen.get("spans") or ()):
        return PAST_THE_END
    longer = judge.answer(
        difference.trial.on(*(subject + tail for tail in ("\1", "\1\1", "\1" * 3)))
    )
    if "[" in pattern and "spans" not in seen and any(row["found"] == 1 for row in longer):
        return PAST_THE_END
    if "ICASE" in flags and re.search(r"\\[a-z]", pattern):
        return "With REG_ICASE, the C never matches a small letter after a backslash. compat does."
    if re.search(HIGH, pattern + subject) and not re.search(r"\\[1-9]|\)\\?[*+?{]", pattern):
        return "The C drops the high bit of a byte, or takes it for a sign. compat keeps it."
    if "\n" in subject and re.search("[$^]", pattern) and not re.search(r"\\[1-9]|\)", pattern):
        return "The C can take a newline for the edge of a line unasked. compat needs REG_NEWLINE."
    return next(text for sign, text in SEARCHES if re.search(sign, pattern))


def answers_of(options, trials):
    """The harness, each trial's answer, and the limits."""
    with ExitStack() as resources:
        start = compare._start_files if options.operands else compare._start_other
        _, asker, harness = start(options, resources, print)
        answers = {}
        for number, trial in enumerate(trials(harness.interface)):
            alone = asker.aside()  # It never gives up.
            for asked, answer in alone.ask([trial], may_skip=True):
                answers[number] = "unsafe" if alone.crashes else (asked, answer)
            answers.setdefault(number, "unsafe")
        judge = Judge(harness, Candidate(options.dialect))
        judge.original = Original([])
        sizes = {}
        for flags in questions.languages_of(harness.interface):
            for limit in limits.measure(asker.afresh(), harness, judge, flags):
                sizes[limit.name] = min(limit.size, sizes.get(limit.name, limit.size))
        return judge, harness.interface, answers, sizes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("source")
    parser.add_argument("--limit", action="append", default=[])
    compare.add_arguments(parser)
    options = parser.parse_intermixed_args()
    judge, interface, answers, sizes = answers_of(options, questions.generated)
    again = answers
    if options.operands:  # What another build answers otherwise rests on wild memory.
        os.environ["CFLAGS"] = "-O2"
        again = answers_of(options, questions.generated)[2]

    bugs, unsafe = {}, []
    for number, trial in enumerate(questions.generated(interface)):
        if answers[number] == "unsafe" or answers[number] != again[number]:
            unsafe.append(call_of(trial)[:2])
            continue
        seen = dict(zip(trial.subjects, answers[number][1] or (), strict=False))
        for difference in judge.differences_in(answers[number]):
            answer = (
                seen[difference.trial.subjects[0]] if difference.is_silent else difference.target
            )
            row = [*call_of(difference.trial), answer]
            bugs.setdefault(heading(difference, answer, judge), []).append(row)
    sizes |= {name: int(size) for name, size in (limit.split("=") for limit in options.limit)}

    def rows(items):
        return "[\n" + ",\n".join(json.dumps(item, separators=(",", ":")) for item in items) + "\n]"

    listed = ",\n".join(f"{json.dumps(bug)}: {rows(items)}" for bug, items in bugs.items())
    head = json.dumps(
        {"source": options.source, "questions": fingerprint(interface), "limits": sizes}
    )
    options.out.write_text(f'{head[:-1]},\n"unsafe": {rows(unsafe)},\n"bugs": {{\n{listed}\n}}}}\n')
    print(
        options.out.name, {bug[:50]: len(items) for bug, items in bugs.items()}, len(unsafe), sizes
    )


if __name__ == "__main__":
    main()
