"""Measures whole processes under limits, and prints the figures as Markdown."""

import os
import resource
import sys
import tempfile
import time
from typing import NamedTuple

MEMORY_LIMIT = 8 << 30
RSS_PER_MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)


class Run(NamedTuple):
    code: int
    out: str
    err: str
    cpu: float
    wall: float
    # Never below the size of this Python process, from which the child starts.
    megabytes: float


def once(command: list, seconds: int | None = None) -> Run:
    """With `seconds`, the process is killed after that much CPU time, and gets 8 GB."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+", errors="replace") as out, tempfile.TemporaryFile("w+", errors="replace") as err:
        streams = [(os.POSIX_SPAWN_DUP2, out.fileno(), 1), (os.POSIX_SPAWN_DUP2, err.fileno(), 2)]
        started = time.perf_counter()
        child = os.posix_spawn(words[0], words, os.environ, file_actions=streams)
        if seconds:
            resource.prlimit(child, resource.RLIMIT_CPU, (seconds, seconds))
            resource.prlimit(child, resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
        _, status, usage = os.wait4(child, 0)
        wall = time.perf_counter() - started
        out.seek(0), err.seek(0)
        cpu, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / RSS_PER_MEGABYTE
        return Run(os.waitstatus_to_exitcode(status), out.read(), err.read(), cpu, wall, megabytes)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
