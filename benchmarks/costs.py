"""Benchmarks other than search throughput: the command, compiling, importing, and hard cases."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import combinations, count, cycle, pairwise

import compat
import hard_cases
import loops
import workloads
from compat import awklib, posix

_NEW_PATTERNS = 700
_GREP_BYTES = 200_000_000
_GREPS = [
    ["-c", "OverflowError"],
    ["-n", "^ *class .*:$"],
    ["-ci", "overflowerror"],
    ["-c", "e"],
    ["-vc", "e"],
    ["-o", "[0-9][0-9]*"],
]
_LINE_LENGTHS = 16, 32, 64, 128, 256, 512, 513, 600, 1000
_IMPORT = """
from time import perf_counter
start = perf_counter()
import re, typing
middle = perf_counter()
import compat
print(middle - start, perf_counter() - middle)
"""


def timed(work: Callable[[], object]) -> tuple[float, object]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def grep_times(text: str, repeats: int) -> None:
    if not shutil.which("grep"):
        return
    print(f"\n{'grep on 200 MB, with start-up':<40}{'compat':>9}{'grep':>9}{'ratio':>9}")
    data = text.encode()
    with tempfile.TemporaryDirectory() as folder:
        with open(os.path.join(folder, "text"), "wb") as file:
            file.writelines([data] * (_GREP_BYTES // len(data)))
        environment = {**os.environ, "PYTHONPATH": os.path.dirname(compat.__path__[0])}
        run = partial(subprocess.run, cwd=folder, env=environment, capture_output=True)
        for args in _GREPS:
            commands = [sys.executable, "-m", "compat", "grep"], ["grep"]
            calls = [partial(run, [*command, *args, "text"]) for command in commands]
            if len({call().stdout for call in calls}) > 1:
                sys.exit(f"the two greps disagree on {args}")
            rounds = [[timed(call)[0] for call in calls] for _ in range(repeats)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            times = f"{ours * 1e3:6.0f} ms{theirs * 1e3:6.0f} ms{ours / theirs:9.2f}"
            print(f"  {' '.join(args):<38}{times}")


def compile_times(repeats: int) -> None:
    print(f"\n{'compiling a new pattern':<40}{'compat':>9}{'re':>9}")
    basic, v8 = ([p for d, p in workloads.YES_OR_NO if d == name] for name in ("susv2", "v8"))
    posix_regcomp = partial(posix.regcomp, posix.regex_t(), cflags=posix.REG_EXTENDED)
    groups = {
        "re_comp": ("susv2", compat.re_comp, basic),
        "re_comp, with back-references": ("susv2", compat.re_comp, workloads.BACK_REFERENCES),
        "regcomp": ("v8", compat.regcomp, v8),
        "regcomp, with groups": ("v8", compat.regcomp, workloads.TWO_GROUPS),
        "POSIX's regcomp, with groups": ("v8", posix_regcomp, workloads.TWO_GROUPS),
        "compile, with groups": ("v8", partial(compat.compile, dialect="v8"), workloads.TWO_GROUPS),
    }
    numbers = count()
    for name, (dialect, ours, patterns) in groups.items():
        rounds = []
        for _ in range(2 * repeats):
            endings = (f"_{next(numbers)}" for _ in range(_NEW_PATTERNS))
            fresh = [p.rstrip("$") + ending for p, ending in zip(cycle(patterns), endings)]
            modern = [compat.translate(pattern, dialect) for pattern in fresh]
            calls = partial(_each, ours, fresh), partial(_each, re.compile, modern)
            rounds.append([timed(call)[0] for call in calls])
        micros = [min(times) / _NEW_PATTERNS * 1e6 for times in zip(*rounds, strict=True)]
        print(f"  {name:<38}" + "".join(f"{value:6.1f} us" for value in micros))


def _each(compile_pattern: Callable[[str], object], patterns: list[str]) -> None:
    for pattern in patterns:
        compile_pattern(pattern)


def shorter_lines(repeats: int) -> None:
    """Print the most that a line costs over a longer one of the same shape."""
    print(f"\n{'a shorter line against a longer one':<40}{'at most':>9}")
    for pattern, unit, ending in workloads.AWKWARD_LINES:
        prog, seconds = compat.regcomp(pattern), []
        for length in _LINE_LENGTHS:
            lines = [_stretch(unit, length - len(ending)) + ending] * 20
            work = partial(loops.our_ends_by_line, prog, lines)
            seconds.append(min(timed(work)[0] for _ in range(3 * repeats)))
        worst = max(shorter / longer for shorter, longer in combinations(seconds, 2))
        print(f"  {pattern:<38}{worst:9.2f}")


def import_time(repeats: int) -> None:
    environment = {**os.environ, "PYTHONPATH": os.path.dirname(compat.__path__[0])}
    with tempfile.TemporaryDirectory() as cache:
        environment.update(PYTHONPYCACHEPREFIX=cache, PYTHONDONTWRITEBYTECODE="")
        # -S skips site, so that none of compat's dependencies is already imported.
        command = [sys.executable, "-S", "-c", _IMPORT]
        runs = [subprocess.check_output(command, env=environment) for _ in range(4 * repeats)]
    stdlib, ours = (min(float(run.split()[part]) for run in runs) * 1e3 for part in (0, 1))
    print(f"\nimport compat: {stdlib + ours:.1f} ms, of which re and typing take {stdlib:.1f}")


def growth(text: str, scale: float) -> None:
    print(f"\n{'hard cases':<40}{'size':>9}{'time':>9}{'x tenth':>9}{'peak':>10}")
    cases = {
        **hard_cases.CASES,
        "gsub of every word": hard_cases.HardCase(10 * hard_cases.MB, partial(_gsub, text)),
        "split at every blank": hard_cases.HardCase(10 * hard_cases.MB, partial(_split, text)),
    }
    for name, (full_size, prepare) in cases.items():
        size = int(full_size * scale) // 100 * 100
        seconds = []
        for length in size // 10, size:
            # Use two different subjects, so that the second run cannot just reuse cached DFA
            # states.
            seconds.append(min(_checked_time(name, *prepare(n)) for n in (length - 100, length)))
        call, _ = prepare(size + 100)
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"  {name:<38}{size / 1e6:6.2f} MB{seconds[1] * 1e3:6.0f} ms"
            f"{seconds[1] / seconds[0]:9.1f}{peak / 2**20:6.1f} MiB"
        )


def rejections() -> None:
    print(f"\n{'rejections':<40}{'time':>9}")
    compat.re_comp("^" + r"\(.*\)" * 9 + "".join(rf"\{n}" for n in range(1, 10)) + "$")
    trials = {
        "nine hopeless back-references": partial(compat.re_exec, "a" * 100 + "b"),
        "200,000 nested groups": partial(compat.regcomp, "(" * 200_000),
        "100,000 optional characters": partial(compat.regcomp, "a?" * 100_000),
    }
    for name, call in trials.items():
        start = time.perf_counter()
        try:
            call()
        except (compat.MatchLimitError, compat.RegexpError) as error:
            print(f"  {name:<38}{(time.perf_counter() - start) * 1e3:6.0f} ms  {error}")
        else:
            sys.exit(f"not rejected: {name}")


def pauses(scale: float) -> None:
    """Print the longest time for which each kind of search delays a signal handler."""
    if not hasattr(signal, "setitimer"):
        return
    print(f"\n{'a signal waits at most':<40}{'size':>9}{'time':>9}")
    size = int(200 * hard_cases.MB * scale)
    for name, prepare in hard_cases.LONG_LOOPS.items():
        call, right = prepare(size)
        handled_at = [time.perf_counter()]
        signal.signal(
            signal.SIGALRM, lambda *_, handled_at=handled_at: handled_at.append(time.perf_counter())
        )
        signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
        _checked_time(name, call, right)
        handled_at.append(time.perf_counter())
        signal.setitimer(signal.ITIMER_REAL, 0)
        longest = max(later - earlier for earlier, later in pairwise(handled_at))
        print(f"  {name:<38}{size / 1e6:6.0f} MB{longest * 1e3:6.0f} ms")


def _checked_time(name: str, call: Callable[[], object], right: object) -> float:
    seconds, answer = timed(call)
    if answer != right:
        sys.exit(f"wrong answer: {name}")
    return seconds


def _stretch(text: str, length: int) -> str:
    return (text * (length // len(text) + 1))[:length]


def _gsub(text: str, length: int) -> hard_cases.Trial:
    subject = _stretch(text, length)
    return partial(awklib.gsub, "[a-z]+", "-", subject), re.subn("[a-z]+", "-", subject)


def _split(text: str, length: int) -> hard_cases.Trial:
    subject = _stretch(text, length)
    return lambda: awklib.split(subject, [], " +"), len(re.findall("[^ ]+", subject))
