"""Multi-agent epistemic planning, with implicit coordination.

`load` reads a `Task`. Solving it gives a `Result`, which an `Executor` follows step by step.
A `State` tells what the agents know as actions happen.
"""

from ._errors import Diagnostic, Error, InputError, LimitError, ModelWarning, NotApplicableError
from ._native import VERSION as __version__
from ._planning import Action, Executor, Result, State, Task, Verdict, load, loads

__all__ = [
    "Action",
    "Diagnostic",
    "Error",
    "Executor",
    "InputError",
    "LimitError",
    "ModelWarning",
    "NotApplicableError",
    "Result",
    "State",
    "Task",
    "Verdict",
    "__version__",
    "load",
    "loads",
]
