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
import workloads
from races import NAMES as RACES
from races import Field, Race, Races

PARTS = [*RACES, "grep", "compile", "import", "hard", "python_engine"]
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
    for part in RACES:
        if part in options.only:
            report(part.replace("_", " "), getattr(field, part)(), options.repeats)
    if "grep" in options.only:
        costs.grep_times(text, options.repeats)
    if "compile" in options.only:
        costs.compile_times(options.repeats)
    if "import" in options.only:
        costs.import_time(options.repeats)
    if "hard" in options.only:
        costs.growth(text, scale=1 if compat.ENGINE == "native" else 0.02)
        costs.rejections()
        costs.pauses(scale=1 if compat.ENGINE == "native" else 0.1)
    if "python_engine" in options.only and compat.ENGINE == "native":
        print(flush=True)
        parts = ["--no-peers", "--only", "yes_or_no", "two_groups", "compile", "hard"]
        environment = {**os.environ, "REGEXP_COMPAT_ENGINE": "python"}
        sys.exit(subprocess.call([sys.executable, *sys.argv, *parts], env=environment))


def report(title: str, races: Races, repeats: int) -> None:
    print(f"\n{title:<40}{'re, ms':>9}" + "".join(f"{name:>9}" for name in COLUMNS))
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


def cells(ratios: dict[str, float]) -> str:
    return "".join(f"{ratios[name]:9.2f}" if name in ratios else f"{'-':>9}" for name in COLUMNS)


def best_times(label: str, race: Race, repeats: int) -> dict[str, float]:
    """Return each library's best time. Runs are interleaved, so that noise affects them equally."""
    best = dict.fromkeys(race, math.inf)
    right = comparable(race["re"]())
    for _ in range(repeats):
        for name, work in race.items():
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
