#!/usr/bin/env python3
"""Compares epddl with other planners in one run, and prints Markdown tables with the ratios.

TASKS is a tab-separated list with the columns name, group, domain, problem, flags and length (the
optimal one, or `?`). The group is `paper` or `standard`. The paper's planner reads the `.maepl`
file beside a problem. Times are CPU seconds of the whole process, on one thread. Each of our
solutions goes through `epddl validate`, and each optimal length is held against the others.
"""

import argparse
import csv
import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

sys.dont_write_bytecode = True
import cactus
from measure import Run, once, row, steady

ROOT = Path(__file__).resolve().parent.parent
SECTIONS = ["paper", "optimal", "greedy", "check", "threads", "techniques"]
TECHNIQUES = ["relevance", "public-atoms", "dead-ends", "symmetry", "decomposition", "heuristic"]


class Task(NamedTuple):
    name: str
    group: str
    domain: Path
    problem: Path
    flags: list[str]
    length: int | None


class Result(NamedTuple):
    run: Run
    solved: bool
    length: int | None = None

    def cells(self) -> list[str]:
        if not self.solved:
            return ["–", "–", "–"]
        return [f"{self.run.cpu:.4f}", f"{self.run.megabytes:.0f}", "–" if self.length is None else str(self.length)]


def header(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row("Task", *columns)
    row("---", *["---:"] * len(columns))


def require_equal_lengths(pairs: list[tuple[Result, Result]]) -> None:
    if any(ours.length != theirs.length for ours, theirs in pairs):
        sys.exit("two optimal lengths differ")


class Bench:
    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.args, self.scratch, self.panels, self.optimal_results = args, scratch, [], {}
        root = args.root or args.tasks.resolve().parent.parent
        self.tasks = [
            Task(r["name"], r["group"], root / r["domain"], root / r["problem"], r["flags"].split(),
                 int(r["length"]) if r["length"].isdigit() else None)
            for r in csv.DictReader(args.tasks.read_text().splitlines(), delimiter="\t")
            if re.search(args.only, r["name"])
        ]

    def group(self, name: str) -> list[Task]:
        return [task for task in self.tasks if task.group == name]

    def solve(self, task: Task, *flags: object, seconds: int | None = None) -> Result:
        files = [task.domain, task.problem]
        threads = [] if "--threads" in flags else ["--threads", 1]
        command = [self.args.epddl, "solve", *files, *task.flags, *flags, *threads, "--format", "json"]
        run = steady([*command, "--memory-limit", "7GB"], seconds or self.args.limit)
        if run.code in (1, 2):
            sys.exit(f"{task.name}: epddl exits with {run.code}: {run.out}{run.err}")
        if run.code != 0:
            return Result(run, False)
        stored, length = self.scratch / "result.json", json.loads(run.out)["length"]
        stored.write_text(run.out)
        verdict = once([self.args.epddl, "validate", *files, "--plan-file", stored])
        if verdict.code != 0 or "greedy" not in flags and task.length not in (None, length):
            sys.exit(f"{task.name}: a wrong solution of length {length}: {verdict.out}{verdict.err}")
        return Result(run, True, length)

    def solve_optimally(self, task: Task) -> Result:
        if task.name not in self.optimal_results:
            self.optimal_results[task.name] = self.solve(task)
        return self.optimal_results[task.name]

    def plank_files(self, task: Task) -> list:
        named = re.search(r":action-type-libraries\s+([\w-]+)", task.domain.read_text())
        library = ["-l", self.args.libraries / f"{named[1]}.epddl"] if named else []
        return ["-d", task.domain, "-p", task.problem, *library]

    def with_plan(self, command: list, flag: str) -> Result:
        """Runs a peer that writes its plan as a JSON array. None of the tasks has an empty plan."""
        plan = self.scratch / "plan.json"
        plan.unlink(missing_ok=True)
        run = steady([*command, flag, plan], self.args.limit)
        steps = json.loads(plan.read_text() or "null") if plan.exists() else None
        return Result(run, bool(steps), len(steps or []))

    def table(self, title: str, peer: str, threshold: float, results) -> list[tuple[Result, Result]]:
        """Prints (task, ours, theirs) results as they come, and returns the pairs that both solved."""
        header(title, "s", "MB", "Length", f"{peer}: s", "MB", "Length", "Ratio")
        rows = []
        for task, ours, theirs in results:
            both = ours.solved and theirs is not None and theirs.solved
            ratio = f"{theirs.run.cpu / ours.run.cpu:,.1f}" if both else "–"
            row(task.name, *ours.cells(), *(theirs.cells() if theirs else ["no file", "", ""]), ratio)
            rows.append((ours, theirs, both))
        times = {
            name: [result.run.cpu for result in (entry[side] for entry in rows) if result and result.solved]
            for side, name in enumerate(["epddl", peer])
        }
        print(f"\nOf {len(rows)} tasks, epddl finishes {len(times['epddl'])} and {peer} {len(times[peer])}.")
        pairs = [(ours, theirs) for ours, theirs, both in rows if both]
        if ratios := [theirs.run.cpu / ours.run.cpu for ours, theirs in pairs if theirs.run.cpu > threshold]:
            print(f"On the {len(ratios)} that both finish and {peer} needs over {threshold} s for, the ratio has a "
                  f"geometric mean of {geometric_mean(ratios):,.0f} and a minimum of {min(ratios):,.1f}.")
        self.panels.append((title, len(rows), times))
        return pairs

    def paper(self) -> None:
        def engesser(task: Task) -> Result | None:
            ground = task.problem.with_suffix(".maepl")
            if not ground.exists():
                return None
            mode = "conditional" if "--policy" in task.flags else "linear"
            run = steady([self.args.engesser, mode, "individual", "none", ground], self.args.limit)
            # It prints a policy's length at the end of its statistics, and a sequence one action a line.
            depth, steps = re.search(r"Search:.*\t(\d+)\n", run.out), run.out.split("\n\n")[0].count("\n")
            return Result(run, run.code == 0, int(depth[1]) if depth else steps)

        results = ((task, self.solve_optimally(task), engesser(task)) for task in self.group("paper"))
        require_equal_lengths(self.table("The paper's tasks, optimal", "the paper's planner", 0.4, results))

    def optimal(self) -> None:
        def plank(task: Task) -> Result:
            return self.with_plan([self.args.plank / "bfs_planner", *self.plank_files(task)], "--plan-file")

        results = ((task, self.solve_optimally(task), plank(task)) for task in self.group("standard"))
        require_equal_lengths(self.table("Standard tasks, optimal", "plank", 0.5, results))

    def greedy(self) -> None:
        def aletheia(task: Task) -> Result:
            export = once([self.args.plank / "plank", "export", *self.plank_files(task), "-o", self.scratch], self.args.limit)
            ground = self.scratch / task.problem.with_suffix(".json").name
            if export.code != 0 or not ground.exists():
                return Result(export, False)
            result = self.with_plan([self.args.aletheia, "--task", ground, "--gbfs"], "--plan")
            ground.unlink()
            return result

        results = ((task, self.solve(task, "--search", "greedy"), aletheia(task)) for task in self.group("standard"))
        if pairs := self.table("Standard tasks, greedy", "Aletheia", 0.1, results):
            ours, theirs = (mean(pair[side].length for pair in pairs) for side in (0, 1))
            print(f"Where both finish, the mean length is {ours:.1f} against {theirs:.1f}.")

    def check(self) -> None:
        header("`check` against `plank ground`", "s", "plank: s", "Ratio")
        for task in self.group("standard"):
            ours = steady([self.args.epddl, "check", task.domain, task.problem], self.args.limit)
            theirs = steady([self.args.plank / "plank", "ground", *self.plank_files(task)], self.args.limit)
            if ours.code != 0:
                sys.exit(f"{task.name}: {ours.err}")
            over = "" if theirs.code == 0 else "> "
            row(task.name, f"{ours.cpu:.4f}", f"{over}{theirs.cpu:.4f}", f"{over}{theirs.cpu / ours.cpu:,.1f}")

    def threads(self) -> None:
        def median(results: list[Result]) -> float:
            return sorted(result.run.wall for result in results)[len(results) // 2]

        header("Two threads, on searches of over a second", "One: s by the clock", "Two: s", "Ratio")
        for task in self.tasks:
            first = self.solve_optimally(task)
            if first.solved and first.run.wall > 1:
                limit = 2 * self.args.limit
                rounds = [[self.solve(task, "--threads", n, seconds=limit) for n in (1, 2)] for _ in range(5)]
                solutions = [[json.loads(r.run.out).get(key) for key in ("plan", "policy", "tree")] for r in rounds[0]]
                if solutions[0] != solutions[1]:
                    sys.exit(f"{task.name}: the solution depends on the threads")
                one, two = map(median, zip(*rounds))
                row(task.name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")

    def techniques(self) -> None:
        header("Optimal search without one technique: how many times slower", *TECHNIQUES)
        for task in self.tasks:
            full = self.solve_optimally(task)
            if full.solved and full.run.cpu < 1:
                results = [self.solve(task, "--disable", name, seconds=3) for name in TECHNIQUES]
                row(task.name, *(f"{'' if r.solved else '> '}{r.run.cpu / full.run.cpu:.1f}" for r in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tasks", type=Path, metavar="TASKS")
    parser.add_argument("--root", type=Path, help="where the list's paths start (default: above the list's folder)")
    parser.add_argument("--epddl", type=Path, default=ROOT / "target/release/epddl")
    parser.add_argument("--engesser", type=Path, help="the binary of the paper's planner")
    parser.add_argument("--plank", type=Path, help="the folder with the binaries plank and bfs_planner")
    parser.add_argument("--libraries", type=Path, help="the folder with plank's action-type libraries")
    parser.add_argument("--aletheia", type=Path, help="Aletheia's binary")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, help="default: all that the given peers allow")
    parser.add_argument("--only", default="", metavar="REGEX", help="run the tasks whose name matches")
    parser.add_argument("--limit", type=int, default=30, metavar="SECONDS")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="write a cactus plot")
    args = parser.parse_args()
    plank = ["plank", "libraries"]
    needs = {"paper": ["engesser"], "optimal": plank, "greedy": [*plank, "aletheia"], "check": plank}
    missing = {section: [f"--{n}" for n in needs.get(section, []) if not getattr(args, n)] for section in SECTIONS}
    sections = args.sections or [section for section in SECTIONS if not missing[section]]
    for section in filter(missing.get, sections):
        parser.error(f"the section {section} needs {' and '.join(missing[section])}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        for section in sections:
            getattr(bench, section)()
    if args.plot:
        args.plot.write_text(cactus.plot(bench.panels, args.limit))


if __name__ == "__main__":
    main()
