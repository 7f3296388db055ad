"""The mail tasks of `epddl generate` in MAEPL, the language of the 2017 paper's planner, already ground."""

import re


def mail(text: str) -> str:
    problem = text[text.index("(define (problem") :]
    edges, addressee = re.findall(r"\(neighbours (\w+) (\w+)\)", problem), re.findall(r"\(for (a\d+)\)", problem)[0]
    agents = sorted({source for source, _ in edges}, key=lambda agent: int(agent[1:]))
    is_told, actions = "(:domain mail-tell)" in problem, []

    def sensing(name: str, owner: str, observer: str, cases: list[str], effect: str) -> str:
        events = (
            f"(:event-designated e{number} :precondition (and (at {owner}) {case}) :effect {effect})"
            for number, case in enumerate(cases)
        )
        seen = f":observability none :observability full {observer}"
        return f"(:action {name} :parameters () :byagent {owner} {' '.join(events)} {seen})"

    for source, target in edges:
        name, effect = f"pass-{source}-{target}", f"(and (not (at {source})) (at {target}))"
        if is_told:
            actions.append(sensing(name, source, target, [f"(dest {agent})" for agent in agents[1:]], effect))
        else:
            precondition = f"(and (at {source}) (not (dest {source})))"
            fields = f":parameters () :byagent {source} :precondition {precondition} :effect {effect}"
            actions.append(f"(:action {name} {fields})")
    for agent in [] if is_told else agents:
        actions.append(sensing(f"check-{agent}", agent, agent, [f"(dest {agent})", f"(not (dest {agent}))"], "(and)"))
    worlds = (f"(:world-{'non' * (agent != addressee)}designated w{agent} (dest {agent}))" for agent in agents[1:])
    return f"""(define (domain mail) (:requirements :strips :typing) (:types agent)
(:constants {" ".join(agents)} - agent) (:predicates (at ?i - agent) (dest ?i - agent))
{" ".join(actions)})
(define (problem p) (:domain mail) (:init (at a1)) {" ".join(worlds)}
(:observability none) {"(:observability full a1)" * is_told}
(:goal (forall (?i - agent) (imply (dest ?i) (at ?i)))))
"""
