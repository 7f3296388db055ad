"""Usage: terminal.py CUE KEYS COMMAND...

Runs a command on a terminal, and types the keys once the cue has appeared. Prints all that was
shown, and on a last line the exit status or minus the signal.
"""

import contextlib
import os
import pty
import signal
import sys

# Turns a hang into a failure: the command is hung up on when this process ends.
signal.alarm(120)
cue, keys, *command = sys.argv[1:]
child, terminal = pty.fork()
if child == 0:
    os.execv(command[0], command)
shown = b""
with contextlib.suppress(OSError):
    while more := os.read(terminal, 1 << 16):
        shown += more
        if keys and cue.encode() in shown:
            os.write(terminal, keys.encode())
            keys = ""
sys.stdout.buffer.write(shown + b"\n%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
