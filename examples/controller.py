"""Usage: controller.py RESULT AGENT WORLD...

Runs one agent's controller from a result of `epddl solve --policy --compact`. It needs no package.
Each WORLD is one that the agent considers possible at the start, as its true atoms joined by commas.
It reads a line `ACTION EVENT` for all that anyone does, and after each says what the agent may do.
"""

import json
import sys
from pathlib import Path
from typing import Any


def holds(formula: Any, world: list[str]) -> bool:
    if isinstance(formula, str):
        return formula == "true" or formula in world
    if "connective" not in formula:
        raise SystemExit("this controller's start depends on what others know")
    if formula["connective"] == "not":
        return not holds(formula["formula"], world)
    values = [holds(operand, world) for operand in formula["formulas"]]
    return {"and": all(values), "or": any(values), "imply": not values[0] or values[-1]}[formula["connective"]]


result, agent, *worlds = sys.argv[1:]
controller = json.loads(Path(result).read_bytes())["controllers"][agent]
known = (entry for entry in controller["start"] if all(holds(entry["when"], it.split(",")) for it in worlds))
node = next((entry["node"] for entry in known), None)
while node is not None:
    print(controller["nodes"][node]["do"] or "wait", flush=True)
    if not (line := sys.stdin.readline()):
        break
    action, event = line.split()
    node = controller["nodes"][node]["next"].get(action, {}).get(event)
