from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_clone(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(Path(__file__).parents[2])


@pytest.fixture
def endless() -> str:
    """A counter of 40 bits that has to be counted up one by one, so that no search ever ends."""
    bits = [f"(b{bit})" for bit in range(40)]
    flips = [
        f"(when (and (not {bit}) {' '.join(bits[:n])}) {bit}) (when (and {' '.join(bits[: n + 1])}) (not {bit}))"
        for n, bit in enumerate(bits)
    ]
    return f"""
        (define (domain counter) (:predicates {" ".join(bits)})
          (:action count :parameters () :effects (:and {" ".join(flips)})))
        (define (problem up) (:domain counter) (:agents ann)
          (:init (:and (:closed-world))) (:goal (and {" ".join(bits)})))"""
