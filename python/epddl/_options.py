"""The keyword arguments that stand for the flags of the commands."""

from collections.abc import Sequence
from typing import Literal, TypedDict


class Limits(TypedDict, total=False):
    time_limit: float | None
    memory_limit: int | str | None


class Loading(Limits, total=False):
    beliefs: Literal["standard", "consistent", "revise"] | None
    infer_owners: bool


class Searching(Limits, total=False):
    after: Sequence[str] | None
    infer_owners: bool
    search: Literal["optimal", "greedy"]
    states: Literal["auto", "explicit", "factored", "symbolic"]
    max_depth: int | None
    threads: int | None
    disable: Sequence[str]


class Solving(Searching, total=False):
    coordination: Literal["implicit", "central"] | None
    policy: bool
    agent: str | None
    compact: bool


class Simulating(Searching, total=False):
    runs: int
    seed: int
    world: str | None
    all_worlds: bool
    lazy: Sequence[str]
    scheduler: Literal["random", "turns"]
    max_steps: int
