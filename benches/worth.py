#!/usr/bin/env python3
"""Measures what each search technique and a second thread are worth, and prints Markdown tables.

It climbs each family of suite.py with both searches until a task takes too long. The slowest task of
under half a second is then solved again without each technique that took effect in it, and the slowest
one of over a second on two threads. Every run's row goes to standard error.
"""

import argparse
import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

sys.dont_write_bytecode = True
import suite  # noqa: E402
from measure import Run, once, row  # noqa: E402

QUICK_SECONDS, SLOW_SECONDS = 0.5, 1.0
# A run without a technique is stopped after so many seconds.
PATIENCE_SECONDS = 3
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


def attempt(binary: Path, task: suite.Task, mode: suite.Mode, seconds: int, *more: str, threads: int = 1) -> Trial:
    limits = ["--threads", threads, "--time-limit", seconds]
    run = once([binary, "solve", *task.files, *suite.flags(task, mode), *more, *limits, "-q", "--format", "json"])
    result = json.loads(run.out)
    print(task.name, mode.title, *more, threads, result.get("cost"), f"{run.wall:.3f} s", sep="\t", file=sys.stderr)
    return Trial(task, mode, run, result)


def ladders(binary: Path, tasks: list[suite.Task], seconds: int) -> Iterator[list[Trial]]:
    for family in dict.fromkeys(task.family for task in tasks):
        for mode in (suite.GREEDY, suite.OPTIMAL):
            solved = []
            for task in (task for task in tasks if task.family == family):
                trial = attempt(binary, task, mode, seconds)
                if trial.result["status"] == "limit":
                    break
                solved += [trial] * (trial.result["status"] == "solved")
            yield sorted(solved, key=lambda trial: trial.run.cpu)


def techniques(binary: Path, trials: list[Trial]) -> None:
    effects: dict[str, list[tuple[float, float, str, str]]] = defaultdict(list)
    for base in trials:
        for technique in (name for name, count in base.result["stats"]["fired"].items() if count):
            other = attempt(binary, base.task, base.mode, PATIENCE_SECONDS, "--disable", technique)
            slowdown = max(other.run.cpu, LEAST_SECONDS) / max(base.run.cpu, LEAST_SECONDS)
            is_solved = other.result["status"] == "solved"
            dearer = other.result["cost"] / base.result["cost"] if is_solved and base.result["cost"] else 1
            effects[technique].append((slowdown, dearer, "" if is_solved else "> ", base.name))
    row("Technique", "Runs in which it took effect", "Most times slower without it", "On", "Most times dearer")
    row("---", "---:", "---:", "---", "---:")
    for technique, found in sorted(effects.items()):
        slowdown, _, sign, name = max(found)
        row(f"`{technique}`", len(found), f"{sign}{slowdown:.1f}", name, f"{max(it[1] for it in found):.2f}")


def threads(binary: Path, trials: list[Trial], seconds: int) -> None:
    row("Search", "One thread: s", "Two: s", "Ratio")
    row("---", "---:", "---:", "---:")
    for base in trials:
        one, two = (
            median(attempt(binary, base.task, base.mode, 2 * seconds, threads=count).run.wall for _ in range(REPEATS))
            for count in (1, 2)
        )
        row(base.name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--binary", type=Path, default=suite.HERE.parent / "target/release/epddl")
    parser.add_argument("--competition", type=Path, metavar="FOLDER", help="as for suite.py")
    parser.add_argument("--seconds", type=int, default=4, help="a task that takes longer ends its family")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tasks = suite.read_tasks(args.competition) if args.competition else []
        tasks += suite.write_tasks("policies", Path(scratch) / "policies", seed=0)
        tasks += suite.write_tasks("large", Path(scratch) / "large", seed=0)
        climbed = list(ladders(args.binary, tasks, args.seconds))
        quick = [[trial for trial in ladder if trial.run.cpu < QUICK_SECONDS] for ladder in climbed]
        techniques(args.binary, [ladder[-1] for ladder in quick if ladder])
        print()
        threads(args.binary, [it[-1] for it in climbed if it and it[-1].run.cpu > SLOW_SECONDS], args.seconds)


if __name__ == "__main__":
    main()
