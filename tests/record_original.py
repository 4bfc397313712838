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

from compat._tools.compare.genuine import Original, call_of

from compat._tools.cli import compare
from compat._tools.compare import limits, questions
from compat._tools.compare.fits import Candidate, Judge

HIGH = "[\x80-\xff]"
REPEATED_GROUP = r"\)\\?[*+?{]"
PAST_THE_END = "In the C, a set can match past the end of the string. compat stops there."
SIGNED = "The C drops the high bit of a byte, or takes it for a sign. compat counts to 255."
MISPLACED = "The C takes an interval where it has no meaning. compat refuses it."
REFERENCE = "The C mishandles a repeated reference, or one to an empty or repeated group."
# The first sign that is found in a call gives it its heading. They only sort, and excuse nothing.
# A call is written as its library, its flags, a space, its pattern, a NUL and its subject.
REFUSALS = {
    r"(?<!\\)(\\\\)*\\\0": "The C takes a backslash at the end. compat refuses it.",
    r"\[\^?[]-]-": "The C refuses a range from a ] or a - that opens its set. compat takes it.",
    r"^(sysv|regexpr) .*\\[)(1-9]\\\{": MISPLACED,
    r"\\[1-9]": "The C takes a reference to a group that is not closed. compat refuses it.",
    r"\\[<>]\\\{": "The C refuses a brace after a word operator. To compat it is plain.",
    HIGH: SIGNED,
    r"\{": MISPLACED,
    "": "The C takes a malformed pattern. compat refuses it.",
}
SEARCHES = {
    "v8": {"": PAST_THE_END},
    "bsd43": {r"\\[1-9]": REFERENCE, rf"\[.*{HIGH}.*\0": SIGNED, "": PAST_THE_END},
    "yigit": {HIGH: SIGNED, "": PAST_THE_END},
    "sysv": {HIGH: SIGNED, "": "The C corrupts its program on an interval."},
    "regexpr": {
        r"\\[<>]": "In the C locale, the C has no word character above 127. compat has.",
        HIGH: SIGNED,
        "": "The C corrupts its program on an interval.",
    },
    "libgen": {
        REPEATED_GROUP: "The C can miss a match with a repeated group. compat finds it.",
        "": "The C can take a control character for a part of its own program.",
    },
    "posix": {
        r"\\[1-9]": REFERENCE,
        "": "The C departs from POSIX's rule for groups. compat keeps to it.",
    },
    "glibc": {
        r"ICASE.*\\[a-z]": "With REG_ICASE, the C never matches a small letter after a backslash.",
        r"\\B": "The C can misplace \\B. compat finds the first place where it holds.",
        rf"([$^]|\\[<>b`']).*{REPEATED_GROUP}": "The C mishandles an anchor in a repeated group.",
        r"[$^].*\0.*\n": "The C can take a newline for the edge of a line, without REG_NEWLINE.",
        r"\\[1-9]": REFERENCE,
        "": "The C departs from its own rule for groups where a turn or a branch is empty.",
    },
}


def fingerprint(interface):
    """It changes with the questions, and then each record must be made again."""
    return hashlib.sha256(json.dumps(questions.generated(interface)).encode()).hexdigest()[:16]


def heading(difference, library):
    pattern, subjects, flags, _ = difference.trial
    call = f"{library} {''.join(flags)} {pattern}\0{''.join(subjects)}"
    if library == "libgen" and not subjects:
        return "In the C locale, the C refuses a byte above 127. compat takes it."
    signs = SEARCHES[library] if subjects else REFUSALS
    return next(text for sign, text in signs.items() if re.search(sign, call, re.DOTALL))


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


def is_wild(record):
    """It crashed, or it read beyond the fixed bytes that follow a subject."""
    if record == "unsafe":
        return True
    trial, answer = record
    ends = (span[1] for seen in answer or () for span in seen.get("spans") or () if span)
    return max(ends, default=0) > max(map(len, trial.subjects), default=0) + 64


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
        if answers[number] != again[number] or is_wild(answers[number]):
            unsafe.append(call_of(trial)[:2])
            continue
        seen = dict(zip(trial.subjects, answers[number][1] or (), strict=False))
        for difference in judge.differences_in(answers[number]):
            answer = (
                seen[difference.trial.subjects[0]] if difference.is_silent else difference.target
            )
            row = [*call_of(difference.trial), answer]
            bugs.setdefault(heading(difference, options.dialect), []).append(row)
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
