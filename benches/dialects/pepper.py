"""The language of the KR 2021 planner to EPDDL, for actions whose events each agent sees or confuses."""

import re

from . import Untranslatable

CALL = r"(\w+)\(([^()]*)\)"


def blocks(keyword: str, text: str) -> list[tuple[str, str]]:
    """The head and the body of each `keyword head { body }`."""
    found = []
    for opening in re.finditer(rf"{keyword}\b([^{{]*)\{{", text):
        depth, end = 1, opening.end()
        while depth:
            depth, end = depth + (text[end] == "{") - (text[end] == "}"), end + 1
        found.append((opening[1].strip(), text[opening.end() : end - 1]))
    return found


def listed(key: str, text: str) -> str:
    found = re.search(rf"{key}\s*=\s*\[([^\]]*)\]", text)
    return found[1] if found else ""


def words(text: str) -> list[str]:
    return re.findall(r"\w+", text)


def formula(text: str, prefix: str = "") -> str:
    """Also turns a list of atoms into one. Arguments get the `prefix`."""
    text = re.sub(CALL, lambda it: f"<{it[1]} {' '.join(prefix + word for word in words(it[2]))}>", text)
    text = re.sub(r"(AND|OR|NOT)\(", lambda it: f"({it[1].lower()} ", text)
    return " ".join(text.translate(str.maketrans("<>,", "() ")).split())


def parameters(text: str) -> str:
    return " ".join(f"?{name} - {kind}" for kind, name in map(words, text.split(",")))


def edges(body: str) -> list[tuple[str, str]]:
    return re.findall(r"\((\w+),? (\w+)\)", body)


def action(head: str, body: str) -> str:
    name, declared = head.rstrip(")").split("(")
    name, variables = name.strip(), " ".join(f"?{words(it)[1]}" for it in declared.split(","))
    events, lines = blocks(r"\b_event", body), []
    if words(listed("_designated_events", body)) != [event for event, _ in events]:
        raise Untranslatable(name)
    for event, parts in events:
        precondition = parts.split("_preconditions")[1].split("_effect")[0].strip(" =\t\n")[1:-1]
        deleted = (f"(not {formula(it[0], '?')})" for it in re.finditer(CALL, listed("_effect_delete", parts)))
        lines.append(f"""(:event {name}-{event} :parameters ({parameters(declared)})
    :precondition {formula(precondition, "?")}
    :effects (:and {formula(listed("_effect_add", parts), "?")} {" ".join(deleted)}))""")
    entries = []
    for who, pairs in re.findall(r"(\w+)\s*=\s*\{([^}]*)\}", blocks("_reachability", body)[0][1]):
        kinds = {len(events) ** 2: "Partially", len(events): "Fully"}
        if len(edges(pairs)) not in kinds or pairs.count("(TOP)") != len(edges(pairs)):
            raise Untranslatable(name)
        entries.append(f"({'default' if who == '_rest' else '?' + who} {kinds[len(edges(pairs))]})")
    outcomes = " ".join(f"({name}-{event} {variables})" for event, _ in events)
    lines.append(f"""(:action {name} :parameters ({parameters(declared)}) :owner ?{words(body.split("_owner")[1])[1]}
    :outcomes (:and {outcomes}) :observability-conditions (:and {" ".join(entries)}))""")
    return "\n  ".join(lines)


def to_epddl(text: str) -> str:
    [(_, domain)], [(_, problem)] = blocks("_domain", text), blocks("_problem", text)
    facts = {name for name, _ in re.findall(CALL, listed("_initial_state", problem))}
    predicates = re.findall(CALL, listed("_propositions", domain))
    types = [kind for kind in words(listed("_types", domain)) if kind != "agent"]
    members = {kind: " ".join(words(listed(kind, blocks("_objects", problem)[0][1]))) for kind in [*types, "agent"]}
    worlds = re.findall(r"_world (\w+) \[([^\]]*)\]", problem)
    relations = re.findall(r"(\w+)\s*=\s*\{([^}]*)\}", blocks("_reachability", problem)[0][1])
    pairs = {agent: " ".join(f"({source} {target})" for source, target in edges(body)) for agent, body in relations}
    return f"""(define (domain translated) (:types {" ".join(types)})
  (:predicates {" ".join(f"({':fact ' * (name in facts)}{name} {parameters(own)})" for name, own in predicates)})
  {" ".join(action(*block) for block in blocks("_action", domain))})
(define (problem task) (:domain translated)
  (:agents {members["agent"]})
  (:objects {" ".join(f"{members[kind]} - {kind}" for kind in types)})
  (:facts-init {formula(listed("_initial_state", problem))})
  (:init :worlds ({" ".join(world for world, _ in worlds)})
    :relations ({" ".join(f"{agent} (:and {own})" for agent, own in pairs.items())})
    :labels ({" ".join(f"{world} (:and {formula(atoms)})" for world, atoms in worlds)})
    :designated ({" ".join(words(listed("_designated_worlds", problem)))}))
  (:goal {formula(listed("_goal", problem))}))
"""
