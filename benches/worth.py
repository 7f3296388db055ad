#!/usr/bin/env python3
"""Measures what each search technique and a second thread are worth, and prints Markdown tables.

It climbs each family of suite.py, and the tasks of benches/tasks, with both searches until a task takes
too long. The slowest task of under half a second is then decided again without each technique that took
effect in it. A technique that has shown no gain by then is tried on the slowest tasks too. Those of over
a second are repeated on two threads, and as two processes at once, which shows how much the second core
has to give. Every run's row goes to standard error.
"""

import argparse
import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

sys.dont_write_bytecode = True
import suite  # noqa: E402
from measure import Run, once, row  # noqa: E402

QUICK_SECONDS, SLOW_SECONDS = 0.5, 1.0
# A run without a technique is stopped after so many seconds, or so many times as long as with it.
PATIENCE_SECONDS, PATIENCE_FACTOR = 3, 4
# Smaller ratios may be the machine's noise.
CLEAR_GAIN = 2
# Shorter times are mostly the start of the process, so they count as this.
LEAST_SECONDS = 0.01
REPEATS = 3


class Trial(NamedTuple):
    task: suite.Task
    mode: suite.Mode
    run: Run
    result: dict[str, Any]

    @property
    def name(self) -> str:
        return f"`{self.task.name}`, {self.mode.title}"


class Effect(NamedTuple):
    """What came of doing without a technique."""

    slowdown: float
    dearer: float
    is_decided: bool
    trial: str


def attempt(binary: Path, task: suite.Task, mode: suite.Mode, seconds: int, *more: str, threads: int = 1) -> Trial:
    limits = ["--threads", threads, "--time-limit", seconds]
    run = once([binary, "solve", *task.files, *suite.flags(task, mode), *more, *limits, "-q", "--format", "json"])
    result = json.loads(run.out)
    print(task.name, mode.title, *more, threads, result.get("cost"), f"{run.wall:.3f} s", sep="\t", file=sys.stderr)
    return Trial(task, mode, run, result)


def ladders(binary: Path, tasks: list[suite.Task], seconds: int) -> Iterator[list[Trial]]:
    for family in dict.fromkeys(task.family for task in tasks):
        for mode in (suite.GREEDY, suite.OPTIMAL):
            decided = []
            for task in (task for task in tasks if task.family == family):
                trial = attempt(binary, task, mode, seconds)
                if trial.result["status"] == "limit":
                    break
                decided.append(trial)
            yield sorted(decided, key=lambda trial: trial.run.cpu)


def without(binary: Path, base: Trial, technique: str) -> Effect:
    patience = max(PATIENCE_SECONDS, round(PATIENCE_FACTOR * base.run.cpu))
    other = attempt(binary, base.task, base.mode, patience, "--disable", technique)
    slowdown = max(other.run.cpu, LEAST_SECONDS) / max(base.run.cpu, LEAST_SECONDS)
    dearer = other.result["cost"] / base.result["cost"] if other.result.get("cost") else 1
    return Effect(slowdown, dearer, other.result["status"] != "limit", base.name)


def techniques(binary: Path, quick: list[Trial], slow: list[Trial]) -> None:
    effects: dict[str, list[Effect]] = defaultdict(list)
    for trials in (quick, slow):
        proven = {technique for technique, found in effects.items() if max(found).slowdown >= CLEAR_GAIN}
        for base in trials:
            for technique, count in base.result["stats"]["fired"].items():
                if count and technique not in proven:
                    effects[technique].append(without(binary, base, technique))
    row("Technique", "Runs in which it took effect", "Most times slower without it", "On", "Most times dearer")
    row("---", "---:", "---:", "---", "---:")
    for technique, found in sorted(effects.items()):
        most, dearest = max(found), max(it.dearer for it in found)
        slowdown = f"{'' if most.is_decided else '> '}{most.slowdown:.1f}"
        row(f"`{technique}`", len(found), slowdown, most.trial, f"{dearest:.2f}")


def seconds_per_search(binary: Path, base: Trial, seconds: int, *, processes: int, threads: int) -> float:
    """By the clock, while so many processes run the same search side by side."""
    with ThreadPoolExecutor(processes) as pool:
        runs = [pool.submit(attempt, binary, base.task, base.mode, seconds, threads=threads) for _ in range(processes)]
    return 1 / sum(1 / run.result().run.wall for run in runs)


def threads(binary: Path, trials: list[Trial], seconds: int) -> None:
    row("Search", "One thread: s", "Two: s", "Gain", "Gain of two processes")
    row("---", "---:", "---:", "---:", "---:")
    for base in trials:
        # The three settings take turns, so that a slow minute of the machine hits them alike.
        rounds = [
            [seconds_per_search(binary, base, 3 * seconds, processes=p, threads=t) for p, t in ((1, 1), (1, 2), (2, 1))]
            for _ in range(REPEATS)
        ]
        one, two, apart = map(median, zip(*rounds, strict=True))
        row(base.name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", f"{one / apart:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--binary", type=Path, default=suite.HERE.parent / "target/release/epddl")
    parser.add_argument("--competition", type=Path, metavar="FOLDER", help="as for suite.py")
    parser.add_argument("--seconds", type=int, default=5, help="a task that takes longer ends its family")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tasks = suite.read_tasks(args.competition) if args.competition else []
        tasks += suite.read_tasks(suite.HERE / "tasks")
        tasks += suite.write_tasks("policies", Path(scratch) / "policies", seed=0)
        tasks += suite.write_tasks("large", Path(scratch) / "large", seed=0)
        climbed = list(ladders(args.binary, tasks, args.seconds))
        quick = [[trial for trial in ladder if trial.run.cpu < QUICK_SECONDS] for ladder in climbed]
        slow = [ladder[-1] for ladder in climbed if ladder and ladder[-1].run.cpu > SLOW_SECONDS]
        techniques(args.binary, [ladder[-1] for ladder in quick if ladder], slow)
        print()
        threads(args.binary, slow, args.seconds)


if __name__ == "__main__":
    main()
