"""The package, tried as a program that imports it would."""

import copy
import json
import os
import pickle
import signal
import subprocess
import sysconfig
import threading
from pathlib import Path

import pytest

import epddl
from epddl._session import call


def example(name: str) -> epddl.Task:
    return epddl.load(Path("domains", name, "problem.epddl"))


def test_each_kind_of_solution_is_found_and_validated(tmp_path: Path) -> None:
    letter, coin = example("letter"), example("coin")
    for task, result, kind in [
        (letter, letter.solve(), "plan"),
        (letter, letter.solve(agent="a2", policy=True), "policy"),
        (letter, letter.solve(agent="a2", policy=True, compact=True), "controllers"),
        (coin, coin.solve(policy=True, search="greedy", threads=1, disable=("symmetry",)), "tree"),
    ]:
        assert [it for it in ("plan", "policy", "controllers", "tree") if getattr(result, it)] == [kind]
        (tmp_path / "result.json").write_text(result.to_json(), encoding="utf-16")
        assert task.validate(result).length == task.validate(tmp_path / "result.json").length == result.length
        assert "<html" in result.to_html() and result.to_dot().startswith("digraph")


def test_a_result_without_a_solution_is_false_and_says_why() -> None:
    result = example("letter").solve(agent="a2")
    assert (bool(result), result.status, result.plan, result.policy) == (False, "unsolvable", None, None)
    assert result.reasons and str(result).startswith("there is no implicit plan")
    with pytest.raises(epddl.Error, match="there is no implicit plan"):
        result.executor()
    assert "bob" in str(example("apartment").validate("(try-take)"))


def test_a_mistake_carries_its_place_through_pickling() -> None:
    with pytest.raises(epddl.InputError, match="did you mean `lit`") as raised:
        epddl.loads("(define (domain lamp) (:predicates (lit))\n(:event glow :precondition (lti)))")
    (mistake,) = pickle.loads(pickle.dumps(raised.value)).diagnostics
    assert (mistake.code, mistake.file, mistake.line, mistake.column) == ("E0201", "<text 1>", 2, 29)


def test_each_failure_has_its_class() -> None:
    coin = example("coin")
    with pytest.raises(epddl.NotApplicableError, match="opened"):
        coin.initial_state.apply("peek_ada")
    with pytest.raises(epddl.InputError, match="did you mean `policy`"):
        coin.solve(polcy=True)  # type: ignore[call-arg]
    with pytest.raises(epddl.LimitError) as raised:
        epddl.load("domains/russian-cards/problem.epddl", time_limit=0)
    assert raised.value.limit == "time"


def test_a_contradicted_belief_is_a_warning_and_can_be_revised() -> None:
    text = """
        (define (domain d) (:predicates (p)) (:action show :parameters () :precondition (p)))
        (define (problem q) (:domain d) (:agents tom)
          (:init :worlds (real dream) :relations (tom (:and (real dream) (dream dream)))
                 :labels (real (p) dream ()) :designated (real))
          (:goal ([tom] (p))))"""
    with pytest.warns(epddl.ModelWarning, match="tom") as caught:
        assert epddl.loads(text).solve().plan == ["show"]
        assert epddl.loads(text).initial_state.apply("show").is_goal
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert epddl.loads(text, beliefs="consistent").initial_state.applicable() == []
    revised = epddl.loads(text, beliefs="revise").initial_state.apply("show")
    assert revised.satisfies("(and ([tom] (p)) (<tom> (true)))")


def test_states_are_equal_if_they_are_bisimilar() -> None:
    opened = example("coin").initial_state.apply("open_ada")
    once = opened.apply("peek_ada", "(heads)")
    assert len({once, once.apply("peek_ada"), opened.apply("peek_ada", "sees-heads"), opened}) == 2
    assert once == example("coin").initial_state.apply("open_ada").apply("peek_ada", "sees-heads")
    assert epddl.loads(once.export()).solve().plan == ["whisper-heads_ada_ben"]


def test_an_executor_waits_for_others_and_leaves_the_solution_with_them() -> None:
    executor = example("letter").solve(agent="a2", policy=True).executor()
    assert (executor.next_action, executor.expected) == (None, ["pass_a1_a2"])
    executor.observe("pass_a1_a2", "(for a3)")
    assert (executor.next_action, executor.replans) == ("pass_a2_a3", 0)
    executor.observe("pass_a2_a1")
    assert (executor.status, executor.expected, executor.replans) == ("running", ["pass_a1_a2"], 1)
    assert executor.state.satisfies("([a2] (for a3))")


def test_a_simulation_gives_its_json() -> None:
    assert example("doorbell").simulate(lazy=["All"])["status"] == "deadlock"


def test_what_is_no_longer_referred_to_is_freed() -> None:
    task = example("letter")
    before = call("drop", handles=[])["held"]
    assert copy.deepcopy(task).solve().executor().state.view("a1").world_count == 2
    assert call("drop", handles=[])["held"] <= before
    assert task.initial_state.applicable() == ["pass_a1_a2"]
    with pytest.raises(TypeError, match="one process"):
        pickle.dumps(task)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_another_thread_runs_during_a_search_and_ctrl_c_stops_it(endless: str) -> None:
    task = epddl.loads(endless)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            task.solve(time_limit=60)
        finally:
            assert os.times().user < 30
    assert task.solve(max_depth=2).status == "limit"


def test_the_command_is_installed() -> None:
    command = [str(Path(sysconfig.get_path("scripts"), "epddl")), "solve", "domains/coin/problem.epddl"]
    done = subprocess.run([*command, "--format", "json"], capture_output=True)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "unsolvable")
    assert epddl.__version__ in subprocess.check_output([command[0], "--version"], text=True)
