#!/usr/bin/env python3
"""Runs epddl beside other planners, on the same tasks and under the same limit, and prints a Markdown table.

Each peer is optional. Times are CPU seconds of the whole process on one thread, and the row of each
task goes to standard error. Our solutions go through `epddl validate`. Where both planners are optimal
and read the same task, different lengths are an error.
"""

import argparse
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

sys.dont_write_bytecode = True
import suite  # noqa: E402
from dialects import Untranslatable, maepl, mastar, pddl, pepper  # noqa: E402
from measure import Run, once, row  # noqa: E402

# Below this time of the peer, a ratio mostly compares how fast two processes start.
LEAST_SECONDS = 0.1


class Answer(NamedTuple):
    seconds: float
    is_decided: bool
    length: int | None = None


class Match(NamedTuple):
    """One task, and how to have the peer solve it within some seconds."""

    task: suite.Task
    peer: Callable[[int], Answer]


def written(name: str, family: str, text: str, *flags: str) -> suite.Task:
    Path("task.epddl").write_text(text)
    return suite.Task(name, family, [Path("task.epddl")], list(flags), "?")


def answer(run: Run, pattern: str) -> Answer:
    """The pattern matches the output of a success, and its group, if any, is the length."""
    found = re.search(pattern, run.out)
    return Answer(run.cpu, bool(found), int(found[1]) if found and found.groups() else None)


def in_order(paths: Iterator[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(6), str(path)))


def plank_files(task: suite.Task) -> list[object]:
    return [word for pair in zip(["-d", "-p", "-l"], task.files, strict=False) for word in pair]


def plank(args: argparse.Namespace) -> Iterator[Match]:
    def solve(task: suite.Task, seconds: int) -> Answer:
        plan = Path("plan.json")
        plan.unlink(missing_ok=True)
        run = once([args.plank / "bfs_planner", *plank_files(task), "--plan-file", plan], seconds)
        steps = json.loads(plan.read_text() or "null") if plan.exists() else None
        return Answer(run.cpu, run.code == 0, len(steps) if steps else None)

    return (Match(task, partial(solve, task)) for task in suite.read_tasks(args.competition))


def downward(alias: str, args: argparse.Namespace) -> Iterator[Match]:
    def solve(seconds: int) -> Answer:
        command = [sys.executable, args.downward, "--alias", alias, "domain.pddl", "problem.pddl"]
        return answer(once(command, seconds), r"Plan length: (\d+)")

    for task in suite.read_tasks(args.competition):
        with contextlib.suppress(Untranslatable):
            texts = pddl.to_pddl(task.files[0].read_text(), task.files[1].read_text())
            for name, text in zip(["domain.pddl", "problem.pddl"], texts, strict=True):
                Path(name).write_text(text)
            yield Match(task, solve)


def deep(args: argparse.Namespace) -> Iterator[Match]:
    def solve(path: Path, seconds: int) -> Answer:
        return answer(once([args.deep, path, "--bisimulation", "--check_visited"], seconds), r"Plan length: (\d+)")

    for path in in_order(args.deep_tasks.glob("**/*__pl_*.txt")):
        if "alternatives" not in path.parts:
            with contextlib.suppress(Untranslatable):
                # In deep, an agent corrects a belief that what it sees contradicts.
                name, text = f"{path.parent.name}/{path.stem}", mastar.to_epddl(path.read_text())
                task = written(name, str(path.parent), text, "--beliefs", "revise")
                if once([args.binary, "check", *task.files]).code == 0:
                    yield Match(task, partial(solve, path))


def kr2021(args: argparse.Namespace) -> Iterator[Match]:
    def solve(family: str, number: str, seconds: int) -> Answer:
        return answer(once([args.kr2021, family, number, number], seconds), "solved = 1")

    # It looks for its tasks beside the working directory.
    Path("../Examples").symlink_to(args.kr2021_tasks)
    for family, folder in [("mapf", "MAPF"), ("coin", "Coin_Flip")]:
        for path in in_order((args.kr2021_tasks / folder).glob("*.maepl")):
            task = written(path.stem, family, pepper.to_epddl(path.read_text()), "--policy", "--agent", "a0")
            yield Match(task, partial(solve, family, re.findall(r"\d+", path.stem)[0]))


def engesser(args: argparse.Namespace) -> Iterator[Match]:
    def solve(mode: str, seconds: int) -> Answer:
        run = once([args.engesser, mode, "individual", "none", "task.maepl"], seconds)
        # It prints a policy's length at the end of its statistics, and a sequence one action a line.
        depth, steps = re.search(r"Search:.*\t(\d+)\n", run.out), run.out.split("\n\n")[0].count("\n")
        return Answer(run.cpu, run.code == 0, None if run.code else int(depth[1]) if depth else steps)

    for family, mode, flags in [("mail-tell", "linear", []), ("mail-check", "conditional", ["--policy"])]:
        for agents, seed in ((agents, seed) for agents in range(10, 60, 10) for seed in (1, 2)):
            generate = [args.binary, "generate", family, f"--agents={agents}", f"--seed={seed}"]
            text = subprocess.check_output(generate, text=True)
            Path("task.maepl").write_text(maepl.mail(text))
            yield Match(written(f"{family}-{agents}-{seed}", family, text, *flags), partial(solve, mode))


class Contest(NamedTuple):
    title: str
    matches: Callable[[argparse.Namespace], Iterator[Match]]
    needs: list[str]
    mode: suite.Mode = suite.OPTIMAL
    # Whether both planners give one meaning to the task, so that optimal lengths must agree.
    is_exact: bool = True


CONTESTS = [
    Contest("plank, breadth-first", plank, ["plank", "competition"]),
    Contest("Fast Downward, lama-first", partial(downward, "lama-first"), ["downward", "competition"], suite.GREEDY),
    Contest("Fast Downward, LM-cut", partial(downward, "seq-opt-lmcut"), ["downward", "competition"]),
    Contest("deep, breadth-first", deep, ["deep", "deep_tasks"], is_exact=False),
    Contest("The KR 2021 planner", kr2021, ["kr2021", "kr2021_tasks"]),
    Contest("The 2017 paper's planner", engesser, ["engesser"]),
]


def hold(contest: Contest, args: argparse.Namespace) -> None:
    pairs: list[tuple[Answer, Answer]] = []
    misses = Counter[tuple[str, str]]()
    for task, peer in contest.matches(args):
        ours = theirs = Answer(0, False)
        if misses["ours", task.family] < args.patience:
            result = suite.decide(args.binary, task, contest.mode, args.seconds)
            if result.fault:
                sys.exit(f"{task.name}: {result.fault}")
            ours = Answer(result.seconds, result.is_decided, result.cost)
        if misses["theirs", task.family] < args.patience:
            theirs = peer(args.seconds)
        if theirs.seconds > args.seconds:
            # The limit holds for each process, and a peer may start several.
            theirs = Answer(theirs.seconds, False)
        print(task.name, contest.title, *theirs, sep="\t", file=sys.stderr, flush=True)
        for side, found in [("ours", ours), ("theirs", theirs)]:
            misses[side, task.family] = 0 if found.is_decided else misses[side, task.family] + 1
        differs = ours.is_decided and theirs.length is not None and ours.length != theirs.length
        if differs and contest.mode is suite.OPTIMAL and contest.is_exact:
            sys.exit(f"{task.name}: the optimum is {ours.length} here, and {theirs.length} for {contest.title}")
        if differs and contest.mode is suite.OPTIMAL:
            print(f"{task.name} is left out, as its translation has another optimum", file=sys.stderr)
        else:
            pairs.append((ours, theirs))
    both = [(ours, theirs) for ours, theirs in pairs if ours.is_decided and theirs.is_decided]
    ratios = [theirs.seconds / ours.seconds for ours, theirs in both if theirs.seconds >= LEAST_SECONDS]
    speed = f"{geometric_mean(ratios):.1f} (least {min(ratios):.1f}, over {len(ratios)})" if ratios else "–"
    lengths = [ours.length / theirs.length for ours, theirs in both if ours.length and theirs.length]
    decided = [sum(pair[side].is_decided for pair in pairs) for side in (0, 1)]
    row(contest.title, contest.mode.title, len(pairs), *decided, speed, f"{mean(lengths):.2f}" if lengths else "–")


def validate_with_plank(args: argparse.Namespace) -> None:
    verdicts = Counter[str]()
    for task in suite.read_tasks(args.competition):
        limits = ["--time-limit", args.seconds, "--format", "json", "--quiet"]
        plan = json.loads(once([args.binary, "solve", *task.files, "--search", "greedy", *limits]).out).get("plan")
        if plan:
            run = once([args.plank / "plank", "validate", *plank_files(task), "-a", *plan], args.seconds)
            verdict = (re.findall(r"^(true|false)", run.err, re.MULTILINE) or ["none"])[-1]
            print(task.name, verdict, sep="\t", file=sys.stderr, flush=True)
            verdicts[verdict] += 1
    print(f"\nplank's verdicts on our greedy plans: {dict(verdicts)}")


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--binary", type=path, default=suite.HERE.parent / "target/release/epddl")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--patience", type=int, default=2, help="give a family up after so many misses in a row")
    parser.add_argument("--competition", type=path, metavar="FOLDER", help="as for suite.py")
    parser.add_argument("--plank", type=path, metavar="FOLDER", help="with the binaries plank and bfs_planner")
    parser.add_argument("--validate", action="store_true", help="only have plank validate our plans")
    parser.add_argument("--downward", type=path, metavar="SCRIPT", help="fast-downward.py")
    parser.add_argument("--deep", type=path, metavar="BINARY")
    parser.add_argument("--deep-tasks", type=path, metavar="FOLDER", help="its exp/all")
    parser.add_argument("--kr2021", type=path, metavar="BINARY")
    parser.add_argument("--kr2021-tasks", type=path, metavar="FOLDER", help="its Examples")
    parser.add_argument("--engesser", type=path, metavar="BINARY")
    args = parser.parse_args()
    contests = [contest for contest in CONTESTS if all(getattr(args, need) for need in contest.needs)]
    if not contests or args.validate and not (args.plank and args.competition):
        parser.error("name a peer and its tasks")
    if args.validate:
        return validate_with_plank(args)
    row("Peer", "Our search", "Tasks", "We decide", "It decides", "Times faster", "Our length to its")
    row("---", "---", *["---:"] * 5)
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "run").mkdir()
        os.chdir(Path(scratch) / "run")
        for contest in contests:
            hold(contest, args)


if __name__ == "__main__":
    main()
