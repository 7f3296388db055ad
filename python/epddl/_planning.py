"""Tasks, states, results and executors. Every call releases the GIL, and Ctrl-C stops it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from ._errors import Diagnostic, Error, diagnostics_of
from ._session import Handle, call, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import Limits, Loading, Simulating, Solving

    Plan = str | os.PathLike[str] | Sequence[str] | Mapping[str, Any]


def load(*paths: str | os.PathLike[str], **options: Unpack[Loading]) -> Task:
    """Reads a task from files of any kind, in any order. A problem's domain is looked for nearby.

    Raises `InputError` with every mistake. Warnings are issued as `ModelWarning`.
    """
    return Task(call("load", paths=[os.fspath(path) for path in paths], **options))


def loads(*texts: str, **options: Unpack[Loading]) -> Task:
    """Like `load`, for EPDDL or ground JSON in strings."""
    return Task(call("load", sources={f"<text {n}>": text for n, text in enumerate(texts, 1)}, **options))


@dataclass(frozen=True)
class Action:
    """A ground action. Its name is written as `pass_a1_a2`; methods also take `(pass a1 a2)`."""

    name: str
    owner: str | None
    cost: int


class Task:
    """A ground planning task, made by `load` or `loads`. It never changes, and threads may share it."""

    def __init__(self, reply: dict[str, Any]) -> None:
        self.initial_state: State = State(reply)
        self.domain: str = reply["domain"]
        self.problem: str = reply["problem"]
        self.agents: tuple[str, ...] = tuple(reply["agents"])
        self.beliefs: str = reply["beliefs"]
        self.warnings: tuple[Diagnostic, ...] = diagnostics_of(reply["diagnostics"])
        warn(self.warnings, stacklevel=3)

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        """Every ground action, applicable or not."""
        return tuple(Action(**entry) for entry in call("actions", state=self.initial_state._handle)["actions"])

    def solve(self, **options: Unpack[Solving]) -> Result:
        """`State.solve`, from the initial state."""
        return Result(call("solve", state=self.initial_state._handle, **options))

    def validate(self, plan: Plan | Result, **options: Unpack[Solving]) -> Verdict:
        """`State.validate`, from the initial state."""
        return Verdict(call("validate", state=self.initial_state._handle, **_plan(plan), **options))

    def simulate(self, **options: Unpack[Simulating]) -> dict[str, Any]:
        """`State.simulate`, from the initial state."""
        return self.initial_state.simulate(**options)

    def export(self) -> str:
        """The task as ground JSON, which other planners read."""
        return self.initial_state.export()

    def __repr__(self) -> str:
        return f"<Task {self.problem!r} of domain {self.domain!r}>"


class State:
    """What is so and what each agent knows or believes: a Kripke model with designated worlds.

    It never changes. States are equal if they are bisimilar, and a notebook shows one as a picture.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        self._handle = Handle(reply["state"])

    @cached_property
    def _description(self) -> dict[str, Any]:
        return call("describe", state=self._handle)

    @property
    def world_count(self) -> int:
        """The number of worlds, designated or not."""
        return int(self._description["worlds"])

    @property
    def is_goal(self) -> bool:
        """Whether the task's goal holds in every designated world."""
        return bool(self._description["goal"])

    def satisfies(self, formula: str) -> bool:
        """Whether an EPDDL formula holds in every designated world."""
        return bool(call("satisfies", state=self._handle, formula=formula)["value"])

    def view(self, agent: str) -> State:
        """The state as an agent sees it: the worlds that it considers possible are designated too."""
        return State(call("view", state=self._handle, agent=agent))

    def applicable(self) -> list[str]:
        """The names of the actions that are applicable in every designated world."""
        return [entry["name"] for entry in call("actions", state=self._handle, applicable=True)["actions"]]

    def outcomes(self, action: str) -> list[str]:
        """The names of the outcomes that an action can have here; none if it is not applicable."""
        return list(call("outcomes", state=self._handle, action=action)["outcomes"])

    def apply(self, action: str, outcome: str | None = None) -> State:
        """The state after an action, with all its outcomes or only with `outcome`.

        `outcome` is a name from `outcomes`, or a formula that held just before the action.
        Raises `NotApplicableError`, which says why, if there is no such state.
        """
        reply = call("apply", state=self._handle, steps=[_step(action, outcome)])
        state = State(reply)
        warn(diagnostics_of(reply["diagnostics"]), stacklevel=2)
        return state

    def solve(self, **options: Unpack[Solving]) -> Result:
        """Searches from here. The options are the flags of `epddl solve`, with `_` for `-`.

        A search that a limit stops has a result too. Raises `InputError` if the solution concept
        is not defined for the task.
        """
        return Result(call("solve", state=self._handle, **options))

    def validate(self, plan: Plan | Result, **options: Unpack[Solving]) -> Verdict:
        """Checks a list of actions, a `Result`, a plan file given as a `Path`, or the content of one."""
        return Verdict(call("validate", state=self._handle, **_plan(plan), **options))

    def simulate(self, **options: Unpack[Simulating]) -> dict[str, Any]:
        """Lets every agent plan for itself, and returns the JSON result of `epddl simulate`."""
        return call("simulate", state=self._handle, **options)

    def export(self) -> str:
        """The task as ground JSON, with this as its initial state."""
        return self._write("json")

    def to_svg(self) -> str:
        """A picture of the model."""
        return self._write("svg")

    def to_dot(self) -> str:
        """The same picture, for Graphviz."""
        return self._write("dot")

    def _write(self, form: str) -> str:
        return str(call("write", state=self._handle, format=form)["text"])

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __str__(self) -> str:
        return self._write("text").rstrip("\n")

    def __repr__(self) -> str:
        return f"<State worlds={self.world_count} designated={self._description['designated']}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, State):
            return NotImplemented
        return bool(call("equal", state=self._handle, other=other._handle)["value"])

    def __hash__(self) -> int:
        return int(call("hash", state=self._handle)["value"])


class _Answer:
    """What a search and a validation have in common. It is true if there is a solution."""

    def __init__(self, reply: dict[str, Any]) -> None:
        self._reply = reply
        self._handle = None if reply["solution"] is None else Handle(reply["solution"])
        self.length: int | None = reply.get("length")
        """The number of actions in the solution's longest run."""
        self.cost: int | None = reply.get("cost")
        """The cost of its dearest run."""
        self.warnings: tuple[Diagnostic, ...] = diagnostics_of(reply["diagnostics"])
        """What this call found, beyond the warnings of the task."""
        warn(self.warnings, stacklevel=4)

    def executor(self) -> Executor:
        """Begins to follow the solution."""
        return Executor(call("execute", solution=self._solution()))

    def to_json(self) -> str:
        """The solution as `epddl validate` reads it."""
        return self._write("json")

    def to_svg(self) -> str:
        """A picture of the solution."""
        return self._write("svg")

    def to_dot(self) -> str:
        """The same picture, for Graphviz."""
        return self._write("dot")

    def to_html(self) -> str:
        """A web page that steps through the solution."""
        return self._write("html")

    def _solution(self) -> Handle:
        if self._handle is None:
            raise Error(self._reply["explanation"])
        return self._handle

    def _write(self, form: str) -> str:
        return str(call("write", solution=self._solution(), format=form)["text"])

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self else None

    def __bool__(self) -> bool:
        return self._handle is not None

    def __repr__(self) -> str:
        extent = f" length={self.length} cost={self.cost}" if self else ""
        return f"<{type(self).__name__} {self._reply['status']}{extent}>"


class Result(_Answer):
    """What a search came to. It is true if there is a solution, and prints as that or as why there is none.

    At most one of `plan`, `tree`, `controllers` and `policy` is not None. They are as in the JSON
    result of `epddl solve`.
    """

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply)
        self.status: Literal["solved", "unsolvable", "limit"] = reply["status"]
        self.limit: Literal["depth", "time", "memory"] | None = reply.get("limit")
        self.optimal: bool = reply.get("optimal", False)
        self.plan: list[str] | None = reply.get("plan")
        self.tree: list[dict[str, Any]] | None = reply.get("tree")
        self.controllers: dict[str, Any] | None = reply.get("controllers")
        self.reasons: dict[str, Any] | None = reply.get("reasons")
        self.stats: dict[str, Any] = reply["stats"]

    @cached_property
    def policy(self) -> list[dict[str, Any]] | None:
        """The rules of a policy. They may be very large, so they are fetched when first asked for."""
        if not self or any(other is not None for other in (self.plan, self.tree, self.controllers)):
            return None
        return list(json.loads(self.to_json())["policy"])

    def __str__(self) -> str:
        return self._write("text").rstrip("\n") if self else str(self._reply["explanation"])


class Verdict(_Answer):
    """Whether something is a solution. It is true if so, and prints as where and why it fails if not."""

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply)
        self.status: Literal["valid", "invalid"] = reply["status"]
        self.failure: dict[str, Any] | None = reply["failure"]

    def __str__(self) -> str:
        return str(self._reply["explanation"])


class Executor:
    """Follows a solution step by step, and plans anew when what is observed leaves it."""

    def __init__(self, reply: dict[str, Any]) -> None:
        self._handle = Handle(reply["execution"])
        self._progress = reply

    @property
    def status(self) -> Literal["running", "done", "unsolvable", "limit"]:
        """The last two tell why there is no new solution, after the old one was left."""
        status: Literal["running", "done", "unsolvable", "limit"] = self._progress["status"]
        return status

    @property
    def next_action(self) -> str | None:
        """What to do now, or None to wait. With `agent`, it is one of that agent's own actions."""
        action: str | None = self._progress["next"]
        return action

    @property
    def expected(self) -> list[str]:
        """Every action that the solution may call for now, by any agent."""
        return list(self._progress["expected"])

    @property
    def replans(self) -> int:
        """How many new solutions it has taken up."""
        return int(self._progress["replans"])

    @property
    def state(self) -> State:
        """The state that the observations have led to."""
        return State(call("apply", state=self._handle, steps=[]))

    def observe(self, action: str, outcome: str | None = None, **limits: Unpack[Limits]) -> None:
        """Records that someone performed an action. `outcome` is as for `State.apply`.

        Raises `NotApplicableError`, and changes nothing, if that is possible in no world of the model.
        """
        self._advance("observe", step=_step(action, outcome), **limits)

    def replan(self, **limits: Unpack[Limits]) -> None:
        """Searches again, after a limit or Ctrl-C stopped the search for a new solution."""
        self._advance("replan", **limits)

    def _advance(self, method: str, **params: object) -> None:
        try:
            self._progress = call(method, execution=self._handle, **params)
        except KeyboardInterrupt:
            # The observation may have counted, so the action before it must not be offered again.
            self._progress = call("replan", execution=self._handle, time_limit=0)
            raise

    def __repr__(self) -> str:
        return f"<Executor {self.status} next_action={self.next_action!r}>"


def _step(action: str, outcome: str | None) -> str:
    return action if outcome is None else f"{action}:{outcome}"


def _plan(plan: Plan | Result) -> dict[str, object]:
    if isinstance(plan, os.PathLike):
        return {"plan_file": os.fspath(plan)}
    return {"plan": plan.to_json() if isinstance(plan, Result) else plan}
