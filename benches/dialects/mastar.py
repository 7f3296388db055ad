"""mA*, as deep reads it, to EPDDL. Each action gets the event model that mA* defines for its kind."""

import re
from collections import defaultdict

from . import Untranslatable

MODALITIES = {"B": "[{}]", "E": "[({})]", "C": "[C. ({})]"}


def formula(text: str) -> str:
    """A comma is a conjunction, and binds more tightly than `|`."""
    tokens = re.findall(r"\[[^\]]*\]|\w+|\S", text)[::-1]

    def junction(word: str, mark: str) -> str:
        operands = [junction("and", ",") if mark == "|" else unit()]
        while tokens and tokens[-1] == mark:
            tokens.pop()
            operands.append(junction("and", ",") if mark == "|" else unit())
        return operands[0] if len(operands) == 1 else f"({word} {' '.join(operands)})"

    def enclosed() -> str:
        inner = junction("or", "|")
        tokens.pop()
        return inner

    def unit() -> str:
        token = tokens.pop()
        if token == "-":
            return f"(not {unit()})"
        if token == "(":
            return enclosed()
        if token in MODALITIES and tokens[-1:] == ["("]:
            _, agents, _ = tokens.pop(), tokens.pop(), tokens.pop()
            return f"({MODALITIES[token].format(agents.strip('[]').replace(',', ' '))} {enclosed()})"
        return f"({token})"

    return junction("or", "|") if tokens else "(true)"


def theory_item(text: str) -> str:
    common = re.fullmatch(r"\(\[C\. \([^)]*\)\] (.*)\)", formula(text))
    if not common:
        return formula(text)
    if whether := re.fullmatch(r"\(or \(\[(\w+)\] (.*)\) \(\[\1\] \(not \2\)\)\)", common[1]):
        return f"([C. All] ([Kw. {whether[1]}] {whether[2]}))"
    if "[" in common[1]:
        raise Untranslatable(text)
    return f"([C. All] {common[1]})"


def action(name: str, laws: dict[str, list[tuple[str, str]]], agents: list[str]) -> str:
    """`laws` has for each verb its statements, each an object and a condition."""
    executable = f"(and (true) {' '.join(formula(condition) for _, condition in laws['executable'])})"
    told = laws["determines"] + laws["announces"]
    if len(told) > 1 or told and (told[0][1] or laws["causes"]):
        raise Untranslatable(name)
    entries = []
    for agent in agents:
        kinds = [("Fully", "observes"), ("Partially", "aware_of")][: 1 + len(told)]
        cases = [f"{formula(when)} {kind}" for kind, verb in kinds for who, when in laws[verb] if who == agent]
        entries.append(f"({agent} (if {' else-if '.join(cases)} else Oblivious))" if cases else f"({agent} Oblivious)")
    observers = f":observability-conditions (:and {' '.join(entries)})"
    if not told:
        literals = [(formula(it), formula(when)) for all, when in laws["causes"] for it in all.split(",")]
        effects = " ".join(it if when == "(true)" else f"(when {when} {it})" for it, when in literals)
        return f"(:action {name} :precondition {executable} :effects (:and {effects}) {observers})" if effects else ""
    kind, content = "sensing" if laws["determines"] else "announcement", formula(told[0][0])
    return f"""(:event {name}-pos :precondition (and {executable} {content}))
  (:event {name}-neg :precondition (and {executable} (not {content})))
  (:action {name} :action-type (quasi-private-{kind} ({name}-pos) ({name}-neg) (nil)) {observers})"""


def to_epddl(text: str) -> str:
    sections: dict[str, list[str]] = defaultdict(list)
    laws: dict[str, dict[str, list[tuple[str, str]]]] = defaultdict(lambda: defaultdict(list))
    for statement in filter(str.strip, re.sub(r"%.*", "", text).split(";")):
        head, _, condition = " ".join(statement.split()).partition(" if ")
        match head.split(" ", 2):
            case ["fluent" | "action" | "agent" as section, *rest]:
                sections[section] += re.findall(r"\w+", " ".join(rest))
            case ["initially" | "goal" as section, *rest]:
                sections[section].append(" ".join(rest))
            case ["executable", name]:
                laws[name]["executable"].append(("", condition))
            case [agent, "observes" | "aware_of" as verb, name]:
                laws[name][verb].append((agent, condition))
            case [name, "causes" | "determines" | "announces" as verb, content]:
                laws[name][verb].append((content, condition))
            case _:
                raise Untranslatable(statement)
    actions = "\n  ".join(action(name, laws[name], sections["agent"]) for name in dict.fromkeys(sections["action"]))
    return f"""(define (domain translated) (:action-type-libraries intermediate)
  (:constants {" ".join(sections["agent"])} - agent)
  (:predicates {" ".join(f"({fluent})" for fluent in dict.fromkeys(sections["fluent"]))})
  (:event nil)
  {actions})
(define (problem task) (:domain translated)
  (:init (:and {" ".join(map(theory_item, sections["initially"]))}))
  (:goal (and {" ".join(map(formula, sections["goal"]))})))
"""
