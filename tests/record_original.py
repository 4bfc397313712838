"""Record where an original library departs from our module, on the calls that compare generates.

    python tests/record_original.py OUT.json "which program" [--limit NAME=N]... COMPARE-ARGUMENTS

The arguments name the original, with -d for the module. Read the file before you commit it: each
row excuses a target that gives the same answer. `--limit` is for a buffer that the original
overruns in silence, so that no run can find its end. `--past-the-end` is a Python pattern for the
sets that can match the final NUL. The calls that this rule explains get no row.
"""

import argparse
import hashlib
import json
import os
import re
from contextlib import ExitStack
from pathlib import Path

from compat._tools.cli import compare, target_options
from compat._tools.compare.judge import limits
from compat._tools.compare.judge.candidate import Candidate
from compat._tools.compare.judge.judge import Judge
from compat._tools.compare.judge.tally import Tally
from compat._tools.compare.known_bugs import PAST_THE_END, KnownBugs, call_of
from compat._tools.compare.observe import everyday_trials, fixed_trials
from compat._tools.compare.observe.evidence import Answered, Evidence, Origin
from compat._tools.compare.observe.generated import GeneratedCalls
from compat._tools.compare.observe.syntax import Syntax
from compat._tools.compare.target.start import LOADER, Launcher, Sources
from compat._tools.interfaces import COMPARABLE

HIGH = "[\x80-\xff]"
REPEATED_GROUP = r"\)\\?[*+?{]"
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


def all_trials(interface, answer):
    """Return the generated trials for an implementation. `answer` runs a trial on it."""
    trials = [*fixed_trials.systematic(interface), *fixed_trials.at_random(interface)]
    for flags in interface.languages():
        syntax = Syntax(answer, flags)
        trials += (trial for seed in (0, 1) for trial in everyday_trials.trials(syntax, seed))
    return trials


def fingerprint(name, library):
    """Return a hash of a library's trials. If it changes, its records must be made again."""
    interface = COMPARABLE[name]
    module = Judge(Candidate(library), Evidence(interface, Origin.ODD, frozenset())).module
    text = json.dumps(all_trials(interface, module.answer))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def heading(difference, library):
    pattern, subjects, flags, _ = difference.trial
    call = f"{library} {''.join(flags)} {pattern}\0{''.join(subjects)}"
    if library == "libgen" and not subjects:
        return "In the C locale, the C rejects a byte above 127. compat accepts it."
    signs = SEARCHES[library] if subjects else REFUSALS
    return next(text for sign, text in signs.items() if re.search(sign, call, re.DOTALL))


def start(options, launcher):
    if options.operands:
        interfaces = [options.interface] if options.interface else [*COMPARABLE]
        return launcher.build(Sources(options.operands, options.flags or [], interfaces))
    return launcher.start(target_options.command_in(options, LOADER), options.interface, True)


def answers_of(options):
    """Return a judge for the module, the trials, each one's answer, and the limits."""
    with ExitStack() as resources:
        target = start(options, Launcher(options.timeout, options.memory, resources))
        runner, interface, answers = target.runner, target.runner.interface, {}
        trials = all_trials(interface, runner.with_new_counters().answer)
        for number, trial in enumerate(trials):
            alone = runner.with_new_counters()  # It never gives up.
            for record in alone.run([trial]):
                if number in answers:  # A long list of subjects comes in parts.
                    done, seen = answers[number]
                    record = done.on(*done.subjects, *record[0].subjects), seen and seen + record[1]
                answers[number] = record
            if alone.crashes or number not in answers:
                answers[number] = "unsafe"
        tally = Tally(Candidate(options.dialect), Evidence(interface, Origin.ODD, target.aspects))
        tally.judge.known_bugs = KnownBugs(
            [{"bugs": {}, "unsafe": [], "limits": {}, **rule(options)}]
        )
        found = limits.measure(GeneratedCalls(target, None, lambda _: None), tally)
        return tally.judge, trials, answers, {each.name: each.size for each in found}


def rule(options):
    return {"past_the_end": options.past_the_end} if options.past_the_end else {}


def is_wild(record):
    """Return whether the original crashed, or read beyond the fixed bytes that follow a subject."""
    if record == "unsafe":
        return True
    trial, answer = record
    for subject, seen in zip(trial.subjects, answer or (), strict=False):
        if any(span and span[1] > len(subject) + 65 for span in seen.get("spans") or ()):
            return True
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("source")
    parser.add_argument("--limit", action="append", default=[])
    parser.add_argument("--past-the-end")
    compare.add_arguments(parser)
    options = parser.parse_intermixed_args()
    judge, trials, answers, sizes = answers_of(options)
    again = answers
    if options.operands:  # What another build answers otherwise rests on wild memory.
        os.environ["CFLAGS"] = "-O2"
        again = answers_of(options)[2]

    bugs, unsafe = {}, []
    for number, trial in enumerate(trials):
        if answers[number] != again[number] or is_wild(answers[number]):
            unsafe.append(trial.pattern)
            continue
        seen = dict(zip(trial.subjects, answers[number][1] or (), strict=False))
        differences = judge.differences_in(Answered(*answers[number], Origin.ODD))
        for difference in (found for found in differences if not found.bug):
            answer = (
                seen[difference.trial.subjects[0]] if difference.is_silent else difference.target
            )
            row = [*call_of(difference.trial), answer]
            bugs.setdefault(heading(difference, options.dialect), []).append(row)
    sizes |= {name: int(size) for name, size in (limit.split("=") for limit in options.limit)}

    def rows(items):
        return "[\n" + ",\n".join(json.dumps(item, separators=(",", ":")) for item in items) + "\n]"

    listed = ",\n".join(f"{json.dumps(bug)}: {rows(items)}" for bug, items in bugs.items())
    questions = fingerprint(judge.evidence.interface.name, options.dialect)
    head = {"source": options.source, "questions": questions, "limits": sizes} | rule(options)
    head = json.dumps(head)
    options.out.write_text(f'{head[:-1]},\n"unsafe": {rows(unsafe)},\n"bugs": {{\n{listed}\n}}}}\n')
    print(
        options.out.name, {bug[:50]: len(items) for bug, items in bugs.items()}, len(unsafe), sizes
    )


if __name__ == "__main__":
    main()
