"""An EPDDL task with one world and only public actions to lifted PDDL."""

import re

from . import Untranslatable

Form = str | list["Form"]


def parse(text: str) -> list[list[Form]]:
    """The sections of a `define`."""
    stack: list[list[Form]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", text)):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(token)
    return [section for section in stack[0][0] if isinstance(section, list)]


def show(form: Form) -> str:
    return {":and": "and"}.get(form, form) if isinstance(form, str) else f"({' '.join(map(show, form))})"


def field(section: list[Form], key: str) -> Form:
    if key not in section:
        raise Untranslatable(f"no {key}")
    return section[section.index(key) + 1]


def to_pddl(domain_text: str, problem_text: str) -> tuple[str, str]:
    domain, problem = parse(domain_text), {show(section[0]): section for section in parse(problem_text)}
    if len(field(problem[":init"], ":worlds")) != 1:
        raise Untranslatable("several worlds")
    events = {show(section[1]): section for section in domain if section[0] == ":event"}
    parts = [show(section) for section in domain if section[0] in (":types", ":predicates")]
    for section in (section for section in domain if section[0] == ":action"):
        kind, call = field(section, ":action-type")[0], field(section, ":action-type")[1]
        if kind != "public-ontic":
            raise Untranslatable(show(kind))
        fields = [show(field(events[show(call[0])], key)) for key in (":parameters", ":precondition", ":effects")]
        parts.append("(:action {} :parameters {} :precondition {} :effect {})".format(section[1], *fields))
    start = " ".join(map(show, field(problem[":init"], ":labels")[1][1:]))
    objects, goal = show(problem[":objects"]), show(problem[":goal"])
    return (
        f"(define (domain translated) (:requirements :adl) {' '.join(parts)})",
        f"(define (problem task) (:domain translated) {objects} (:init {start}) {goal})",
    )
