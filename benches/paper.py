#!/usr/bin/env python3
"""Repeats the experiments of Engesser, Bolander, Mattmüller and Nebel (2017), as Markdown tables.

Every length that the planner reports is checked against a computation on the graph alone, and the
Russian cards policy goes through `epddl validate`. Times are CPU seconds of the whole process on
one thread, from the lifted file. The paper's are from its authors' machine and other random graphs.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import deque
from pathlib import Path
from statistics import mean
from typing import Callable, NamedTuple

sys.dont_write_bytecode = True
from measure import Run, once, row

ROOT = Path(__file__).resolve().parent.parent
SENDER = "a1"
Graph = dict[str, list[str]]


def distance(graph: Graph, addressee: str) -> int:
    """The length of a shortest path from the sender to the addressee."""
    reached, steps = {SENDER}, 0
    while addressee not in reached:
        reached |= {near for agent in reached for near in graph[agent]}
        steps += 1
    return steps


def covering_walk(graph: Graph, _addressee: str) -> int:
    """The length of a shortest walk from the sender through all agents.

    Every such walk enters each other agent for the first time once, so this finds the fewest steps
    that return to an agent."""
    bit = {agent: 1 << number for number, agent in enumerate(graph)}
    queue, done = deque([(0, SENDER, bit[SENDER])]), set()
    while True:
        returns, agent, visited = queue.popleft()
        if visited == (1 << len(graph)) - 1:
            return len(graph) - 1 + returns
        if (agent, visited) not in done:
            done.add((agent, visited))
            for near in graph[agent]:
                if visited & bit[near]:
                    queue.append((returns + 1, near, visited))
                else:
                    queue.appendleft((returns, near, visited | bit[near]))


class Family(NamedTuple):
    name: str
    neighbours: int
    flags: list[str]
    measure: str
    on_graph: Callable[[Graph, str], int]
    other_actions: Callable[[int], int]  # besides passing the letter, for a number of agents
    paper: dict[int, tuple[float, float]]  # for a number of agents, the measure and the seconds


FAMILIES = [
    Family("mail-tell", 4, [], "Direct path", distance, lambda agents: 0,
           {10: (1.4, 0.02), 20: (2.3, 0.14), 30: (3.1, 0.65), 40: (3.7, 2.38), 50: (3.6, 5.02)}),
    # Everyone checks but the sender, and the last agent, for whom the letter must then be.
    Family("mail-check", 2, ["--policy"], "Full path", covering_walk, lambda agents: agents - 2,
           {10: (10.4, 0.02), 15: (16.1, 0.18), 20: (21.7, 1.14), 25: (27.6, 8.03), 30: (33.2, 38.76)}),
]


class Planner:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.task = binary, folder / "task.epddl"

    def generate(self, *words: object) -> str:
        subprocess.run([self.binary, "generate", *map(str, words), "-o", self.task], check=True)
        return self.task.read_text()

    def solve(self, what: str, length: int, *flags: str) -> Run:
        run = once([self.binary, "solve", self.task, *flags, "--threads", "1", "--format", "json"])
        result = json.loads(run.out)
        if result["status"] != "solved" or result["length"] != length:
            sys.exit(f"{what}: {result['status']}, length {result.get('length')}, but it should be {length}")
        return run

    def validate(self, result: str) -> None:
        command = [self.binary, "validate", self.task, "--plan-file", "-"]
        subprocess.run(command, input=result, text=True, stdout=subprocess.DEVNULL, check=True)


def header(title: str, *cells: str) -> None:
    print(f"\n### {title}\n")
    row(*cells)
    row(*["---:"] * len(cells))


def russian_cards(planner: Planner) -> None:
    planner.generate("russian-cards")
    solved = planner.solve("russian-cards", 2, "--agent", "alice", "--policy")
    planner.validate(solved.out)
    header("Russian cards", "", "Length", "Seconds", "Megabytes")
    row("epddl", json.loads(solved.out)["length"], f"{solved.cpu:.2f}", f"{solved.megabytes:.0f}")
    row("The paper", 2, "about 7,200", "about 600")


def mail_trial(planner: Planner, family: Family, agents: int, seed: int) -> tuple[int, float]:
    text = planner.generate(family.name, "--agents", agents, "--neighbours", family.neighbours,
                            "--beta", 0.1, "--seed", seed)
    graph: Graph = {}
    for agent, near in re.findall(r"\(neighbours (a\d+) (a\d+)\)", text):
        graph.setdefault(agent, []).append(near)
    addressee = re.search(r"\(:and\s+\(for (a\d+)\)", text)[1]
    measure = family.on_graph(graph, addressee)
    what, length = f"{family.name}, {agents} agents, seed {seed}", measure + family.other_actions(agents)
    return measure, planner.solve(what, length, "--agent", SENDER, *family.flags).cpu


def mail(planner: Planner, family: Family, trials: int, largest: int) -> None:
    header(f"{family.name}, K = {family.neighbours}, β = 0.1, means of {trials} trials",
           "Agents", family.measure, "In the paper", "Seconds", "Slowest", "In the paper")
    for agents, (their_measure, their_seconds) in family.paper.items():
        if agents <= largest:
            measures, seconds = zip(*(mail_trial(planner, family, agents, seed) for seed in range(trials)))
            row(agents, f"{mean(measures):.1f}", their_measure,
                f"{mean(seconds):.4f}", f"{max(seconds):.4f}", their_seconds)


def release_binary() -> Path:
    command = ["cargo", "build", "--release", "--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return Path(next(path for line in messages if (path := json.loads(line).get("executable"))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, help="an epddl binary (default: build the release binary)")
    parser.add_argument("--trials", type=int, default=100, help="trials for each size (default: 100)")
    parser.add_argument("--largest", type=int, default=50, help="leave out tasks with more agents")
    args = parser.parse_args()
    if args.trials < 1:
        parser.error("--trials must be at least 1")
    if args.binary and not args.binary.is_file():
        parser.error(f"{args.binary} is not a file")
    with tempfile.TemporaryDirectory() as folder:
        planner = Planner((args.binary or release_binary()).resolve(), Path(folder))
        # First, because a child's peak memory is never reported as less than this process's.
        russian_cards(planner)
        for family in FAMILIES:
            mail(planner, family, args.trials, args.largest)


if __name__ == "__main__":
    main()
