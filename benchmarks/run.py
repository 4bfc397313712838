"""Benchmark compat against re and any installed peers, and check that the results agree."""

import argparse
import math
import os
import platform
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

import compat
import costs
import methods
import workloads
from races import TITLES, Field, Race, Races

RACES = [*TITLES, "methods"]
PARTS = [*RACES, "grep", "compile", "import", "lengths", "hard", "python_engine"]
PYTHON_ENGINE_PARTS = ["yes_or_no", "two_groups", "records", "greedy_records", "lengths", "hard"]
ENOUGH_SECONDS = 0.5  # A peer that has run for so long on one pattern is not timed again.
COLUMNS = ["compat", "regex", "re2", "pcre2", "glibc"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, metavar="FILE", help="UTF-8 text to search")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART")
    parser.add_argument("--repeats", type=int, default=7, help="report the best of this many runs")
    parser.add_argument("--no-peers", action="store_true", help="compare only with re")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    text = workloads.standard_text()
    if options.corpus:
        try:
            text = options.corpus.read_text("utf-8-sig", "replace").replace("\0", " ")
        except OSError as error:
            parser.error(f"{options.corpus}: {error.strerror}")
        if not text:
            parser.error(f"{options.corpus} is empty")

    field = Field(text, with_peers=not options.no_peers)
    print(f"{compat.ENGINE} engine, Python {platform.python_version()}, {platform.machine()}")
    print(f"{len(field.lines):,} lines. Ratios say how many times faster than re.")
    tables = [(TITLES[part], getattr(field, part)()) for part in TITLES if part in options.only]
    if "methods" in options.only:
        tables += methods.tables(text, field.modules)
    if summary := [report(title, races, options.repeats) for title, races in tables]:
        print(f"\n| work | compat | its slowest pattern | {' | '.join(COLUMNS[1:])} |")
        print(*summary, sep="\n")
    if "grep" in options.only:
        costs.grep_times(text, options.repeats)
    if "compile" in options.only:
        costs.compile_times(options.repeats)
    if "import" in options.only:
        costs.import_time(options.repeats)
    if "lengths" in options.only:
        costs.shorter_lines(options.repeats)
    if "hard" in options.only:
        costs.growth(text, scale=1 if compat.ENGINE == "native" else 0.02)
        costs.rejections()
        costs.pauses(scale=1 if compat.ENGINE == "native" else 0.1)
    if "python_engine" in options.only and compat.ENGINE == "native":
        print(flush=True)
        parts = ["--no-peers", "--only", *PYTHON_ENGINE_PARTS]
        environment = {**os.environ, "REGEXP_COMPAT_ENGINE": "python"}
        sys.exit(subprocess.call([sys.executable, *sys.argv, *parts], env=environment))


def report(title: str, races: Races, repeats: int) -> str:
    """Print a line for each race. Return the summary, as a row for docs/performance.md."""
    print(f"\n{title}\n{'re, ms':>49}" + "".join(f"{name:>9}" for name in COLUMNS))
    ratios: dict[str, list[float]] = {name: [] for name in COLUMNS}
    for label, race in races:
        seconds = best_times(label, race, repeats)
        row = {name: seconds["re"] / seconds[name] for name in COLUMNS if name in seconds}
        for name, ratio in row.items():
            ratios[name].append(ratio)
        is_beaten = compat.ENGINE == "native" and seconds["compat"] > min(seconds.values())
        beaten = "  not the fastest" if is_beaten else ""
        shown = label.replace("\t", r"\t").replace("\n", r"\n")
        print(f"  {shown:<38.38}{seconds['re'] * 1e3:9.2f}{cells(row)}{beaten}", flush=True)
    means = {name: geometric_mean(values) for name, values in ratios.items() if values}
    print(f"  {'geometric mean':<47}{cells(means)}")
    ours, *peers = (rounded(means[name]) if name in means else "" for name in COLUMNS)
    return f"| {title} | **{ours}** | {rounded(min(ratios['compat']))} | {' | '.join(peers)} |"


def rounded(ratio: float) -> str:
    return f"{ratio:.{2 if ratio < 1 else 1 if ratio < 10 else 0}f}"


def cells(ratios: dict[str, float]) -> str:
    return "".join(f"{ratios[name]:9.2f}" if name in ratios else f"{'-':>9}" for name in COLUMNS)


def best_times(label: str, race: Race, repeats: int) -> dict[str, float]:
    """Return each library's best time. Runs are interleaved, so that noise affects them equally."""
    best = dict.fromkeys(race, math.inf)
    right = comparable(race["re"]())
    for done in range(repeats):
        for name, work in race.items():
            if done and name not in ("compat", "re") and done * best[name] > ENOUGH_SECONDS:
                continue
            seconds, answer = costs.timed(work)
            best[name] = min(best[name], seconds)
            if comparable(answer) != right:
                sys.exit(f"{name} and re disagree on {label!r}")
            del answer  # Keeping it would leave the next library less free memory to reuse.
    return best


def comparable(answer: object) -> object:
    """Return `answer` without empty fields, which AWKLIB's split drops and the others keep."""
    return [item for item in answer if item != ""] if isinstance(answer, list) else answer


if __name__ == "__main__":
    main()
