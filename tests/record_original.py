"""Record where an original library departs from our module, on the calls that compare generates.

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

from compat._tools.cli import compare, target_options
from compat._tools.compare import limits, session, trials
from compat._tools.compare.candidates import Candidate, OurModule
from compat._tools.compare.fits import Judge
from compat._tools.compare.known_bugs import KnownBugs, call_of
from compat._tools.compare.syntax import discover
from compat._tools.interfaces import COMPARABLE

HIGH = "[\x80-\xff]"
REPEATED_GROUP = r"\)\\?[*+?{]"
PAST_THE_END = "In the C, a set can match past the end of the string. compat stops there."
SIGNED = "The C drops the high bit of a byte, or takes it for a sign. compat counts to 255."
MISPLACED = "The C accepts an interval where it has no meaning. compat rejects it."
REFERENCE = "The C mishandles a repeated reference, or one to an empty or repeated group."
# The first sign that is found in a call gives it its heading. They only sort, and excuse nothing.
# A call is written as its library, its flags, a space, its pattern, a NUL and its subject.
REFUSALS = {
    r"(?<!\\)(\\\\)*\\\0": "The C accepts a backslash at the end. compat rejects it.",
    r"\[\^?[]-]-": "The C rejects a range from a ] or a - that opens its set. compat accepts it.",
    r"^(sysv|regexpr) .*\\[)(1-9]\\\{": MISPLACED,
    r"\\[1-9]": "The C accepts a reference to a group that is not closed. compat rejects it.",
    r"\\[<>]\\\{": "The C rejects a brace after a word operator. To compat it is plain.",
    HIGH: SIGNED,
    r"\{": MISPLACED,
    "": "The C accepts a malformed pattern. compat rejects it.",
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
        r"\\B": "The C can misplace \\B. compat finds the first place where it matches.",
        rf"([$^]|\\[<>b`']).*{REPEATED_GROUP}": "The C mishandles an anchor in a repeated group.",
        r"[$^].*\0.*\n": "The C can take a newline for the edge of a line, without REG_NEWLINE.",
        r"\\[1-9]": REFERENCE,
        "": "The C departs from its own rule for groups where an iteration or a branch is empty.",
    },
}


def fingerprint(interface):
    """Return a hash of the fixed trials. If it changes, each record must be made again."""
    text = json.dumps(trials.generated(COMPARABLE[interface]))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def heading(difference, library):
    pattern, subjects, flags, _ = difference.trial
    call = f"{library} {''.join(flags)} {pattern}\0{''.join(subjects)}"
    if library == "libgen" and not subjects:
        return "In the C locale, the C rejects a byte above 127. compat accepts it."
    signs = SEARCHES[library] if subjects else REFUSALS
    return next(text for sign, text in signs.items() if re.search(sign, call, re.DOTALL))


def start(options, resources):
    if options.operands:
        interfaces = [options.interface] if options.interface else [*COMPARABLE]
        sources = session.Sources(options.operands, options.flags or [], interfaces)
        return session.start_sources(sources, options.memory, resources)
    command = target_options.command_in(options, session.LOADER)
    return session.start_command(command, True, options.interface, options.memory, resources)


def answers_of(options):
    """Return a judge for the module, the interface, each trial's answer, and the limits."""
    with ExitStack() as resources:
        runner, harness, *_ = start(options, resources)
        interface, answers = harness.interface, {}
        for number, trial in enumerate(trials.generated(interface)):
            alone = runner.with_new_counters()  # It never gives up.
            for record in alone.run([trial], may_skip=True):
                if number in answers:  # A long list of subjects comes in parts.
                    done, seen = answers[number]
                    record = done.on(*done.subjects, *record[0].subjects), seen and seen + record[1]
                answers[number] = record
            if alone.crashes or number not in answers:
                answers[number] = "unsafe"
        judge = Judge(harness, OurModule(interface, Candidate(options.dialect)), KnownBugs([]))
        sizes = {}
        for flags in interface.languages(None):
            syntax = discover(runner.restarted().answers, flags)
            for limit in limits.measure(runner.restarted(), judge, syntax, flags):
                sizes[limit.name] = min(limit.size, sizes.get(limit.name, limit.size))
        return judge, interface.name, answers, sizes


def is_wild(record):
    """Return whether the original crashed, or read beyond the fixed bytes that follow a subject."""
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
    judge, interface, answers, sizes = answers_of(options)
    again = answers
    if options.operands:  # What another build answers otherwise rests on wild memory.
        os.environ["CFLAGS"] = "-O2"
        again = answers_of(options)[2]

    bugs, unsafe = {}, []
    for number, trial in enumerate(trials.generated(COMPARABLE[interface])):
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
