#!/usr/bin/env python3
"""Counts the tasks that epddl decides within a time limit on one thread, and checks each answer.

It writes the tasks of benches/families, runs every table, and prints a row for each task to standard
error and a summary for each family as Markdown. Every solution goes through `epddl validate`, and
every cost is held against the known optimum.

The competition's tasks are not part of this project. Its folder needs a tasks.tsv with the columns
name, family, files (relative to it), flags and length: the optimum, `some`, `none` or `?`.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

sys.dont_write_bytecode = True
import cactus  # noqa: E402
from measure import once, row  # noqa: E402

HERE = Path(__file__).resolve().parent
# Validation may take this many times the search's limit.
VALIDATION_FACTOR = 6


class Task(NamedTuple):
    name: str
    family: str
    files: list[Path]
    flags: list[str]
    known: str


class Result(NamedTuple):
    task: Task
    is_decided: bool
    cost: int | None
    seconds: float
    fault: str | None = None


class Mode(NamedTuple):
    title: str
    flags: list[str]
    only_owned: bool = False


OPTIMAL, GREEDY = Mode("optimal", ["--search", "optimal"]), Mode("greedy", ["--search", "greedy"])
CENTRAL = Mode("central", ["--coordination", "central"], only_owned=True)
SUITES = {"competition": [GREEDY, OPTIMAL], "policies": [GREEDY, OPTIMAL, CENTRAL], "large": [GREEDY, OPTIMAL]}


def read_tasks(folder: Path) -> list[Task]:
    rows = csv.DictReader((folder / "tasks.tsv").read_text().splitlines(), delimiter="\t")
    return [
        Task(
            it["name"], it["family"], [folder / name for name in it["files"].split()], it["flags"].split(), it["length"]
        )
        for it in rows
    ]


def write_tasks(suite: str, folder: Path, seed: int) -> list[Task]:
    subprocess.run([sys.executable, HERE / f"families/{suite}.py", folder, f"--seed={seed}"], check=True)
    return read_tasks(folder)


def flags(task: Task, mode: Mode) -> list[str]:
    return [*task.flags, *mode.flags, *["--compact"] * ("--policy" in task.flags)]


def fault(task: Task, mode: Mode, status: str, cost: int | None) -> str | None:
    """The known optima are those of the default coordination, which no central policy exceeds."""
    if status == "unsolvable" and task.known not in ("none", "?"):
        return "called unsolvable"
    if cost is None or mode is CENTRAL and not task.known.isdigit():
        return None
    if task.known == "none":
        return "solved, but known to be unsolvable"
    if task.known.isdigit() and (
        mode is not CENTRAL and cost < int(task.known) or mode is not GREEDY and cost > int(task.known)
    ):
        return f"costs {cost}, but the optimum is {task.known}"
    return None


def decide(binary: Path, task: Task, mode: Mode, seconds: int) -> Result:
    limits = ["--threads", 1, "--time-limit", seconds]
    run = once([binary, "solve", *task.files, *flags(task, mode), *limits, "--quiet", "--format", "json"], 2 * seconds)
    answer: dict[str, Any] = json.loads(run.out) if run.out.rstrip().endswith("}") else {"status": "killed"}
    status, cost = answer["status"], answer.get("cost") if answer["status"] == "solved" else None
    problem = fault(task, mode, status, cost)
    if status == "solved":
        with tempfile.NamedTemporaryFile("w", suffix=".json") as stored:
            stored.write(run.out)
            stored.flush()
            verdict = once(
                [binary, "validate", *task.files, "--plan-file", stored.name, "-q"], VALIDATION_FACTOR * seconds
            )
        problem = problem or (f"validate exits with {verdict.code}" if verdict.code else None)
    cells = [task.name, mode.title, status, cost, f"{run.cpu:.3f} s", f"{run.megabytes:.0f} MB", problem or ""]
    print(*cells, sep="\t", file=sys.stderr, flush=True)
    return Result(task, status in ("solved", "unsolvable") and not problem, cost, run.cpu, problem)


def run_mode(binary: Path, tasks: list[Task], mode: Mode, seconds: int, patience: int) -> Iterator[Result]:
    """A family ends after `patience` misses in a row, and the rest of it counts as missed."""
    misses: dict[str, int] = defaultdict(int)
    for task in tasks:
        if mode.only_owned and ":owner " not in task.files[0].read_text():
            continue
        result = decide(binary, task, mode, seconds) if misses[task.family] < patience else Result(task, False, None, 0)
        misses[task.family] = 0 if result.is_decided else misses[task.family] + 1
        yield result


def summarise(suite: str, tasks: list[Task], results: dict[str, list[Result]]) -> None:
    def count(found: list[Result], family: str | None) -> object:
        own = [it for it in found if family in (None, it.task.family)]
        return sum(it.is_decided for it in own) if own else "–"

    print(f"\n### {suite}\n")
    row("Family", "Tasks", *results)
    row("---", *["---:"] * (1 + len(results)))
    for family in dict.fromkeys(task.family for task in tasks):
        row(family, sum(task.family == family for task in tasks), *(count(it, family) for it in results.values()))
    row("all", len(tasks), *(count(it, None) for it in results.values()))
    row("within a second", "", *(sum(it.is_decided and it.seconds < 1 for it in found) for found in results.values()))
    solved = [it for it in results.get(GREEDY.title, []) if it.task.known.isdigit() and int(it.task.known)]
    if ratios := [it.cost / int(it.task.known) for it in solved if it.cost is not None]:
        print(
            f"\nGreedy solutions cost {mean(ratios):.2f} times the optimum, in the mean over {len(ratios)} known ones."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: all that are at hand)")
    parser.add_argument("--binary", type=Path, default=HERE.parent / "target/release/epddl")
    parser.add_argument("--competition", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--patience", type=int, default=100, help="give a family up after so many misses in a row")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="draw the tasks decided within each time")
    args = parser.parse_args()
    suites = args.suites or [suite for suite in SUITES if suite != "competition" or args.competition]
    if unknown := set(suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    if "competition" in suites and not args.competition:
        parser.error("the suite competition needs --competition")
    panels, faults = [], []
    for suite in suites:
        with tempfile.TemporaryDirectory() as scratch:
            is_own = suite != "competition"
            tasks = write_tasks(suite, Path(scratch), args.seed) if is_own else read_tasks(args.competition)
            results = {
                it.title: list(run_mode(args.binary, tasks, it, args.seconds, args.patience)) for it in SUITES[suite]
            }
        summarise(suite, tasks, results)
        faults += [f"{it.task.name}, {mode}: {it.fault}" for mode in results for it in results[mode] if it.fault]
        times = {mode.title: [it.seconds for it in results[mode.title] if it.is_decided] for mode in (GREEDY, OPTIMAL)}
        panels.append((suite, len(tasks), times))
    if args.plot:
        args.plot.write_text(cactus.plot(panels, args.seconds))
    if faults:
        sys.exit("\n".join(["wrong answers:", *faults]))


if __name__ == "__main__":
    main()
