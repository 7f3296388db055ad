"""A robot that replans after a surprise, through `epddl serve`. It needs no package."""

import json
import subprocess
from pathlib import Path
from typing import Any


def drive(action: str) -> str:
    """Stands for the motors and the bumper. Somebody has left a trolley in the hall."""
    return "bumped" if action.endswith("_hall") else "arrived"


with subprocess.Popen(["epddl", "serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as server:

    def call(method: str, **params: object) -> Any:
        assert server.stdin and server.stdout
        print(
            json.dumps({"jsonrpc": "2.0", "id": 0, "method": method, "params": params}), file=server.stdin, flush=True
        )
        response = json.loads(server.stdout.readline())
        if "error" in response:
            raise SystemExit(response["error"]["message"])
        return response["result"]

    task = call("load", paths=[str(Path(__file__).with_name("errand.epddl"))])
    result = call("solve", state=task["state"], coordination="central", time_limit=10)
    print("plan:", *result["plan"])

    progress = call("execute", solution=result["solution"])
    execution = progress["execution"]
    while action := progress["next"]:
        outcome, replans = drive(action), progress["replans"]
        progress = call("observe", execution=execution, step=f"{action}:{outcome}", time_limit=10)
        print(f"{action}: {outcome}" + (", so it plans anew" if progress["replans"] > replans else ""))
    print(progress["status"])
