"""Calls of the native module, which has the methods of `epddl serve`."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable
from typing import Any, NoReturn

from . import _native
from ._errors import Diagnostic, Error, InputError, LimitError, ModelWarning, NotApplicableError, diagnostics_of

BAD_PARAMS, BAD_INPUT, LIMIT = -32602, 2, 3
NOT_APPLICABLE = "E0901"


class Handle:
    """Something that the native module holds for as long as this object lives."""

    def __init__(self, number: int) -> None:
        self.number = number
        # The module's names may be gone when the interpreter shuts down.
        self._release = _native.release

    def __del__(self) -> None:
        self._release(self.number)

    def __deepcopy__(self, memo: object) -> Handle:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("this belongs to one process: pass paths or JSON to another")


def call(method: str, **params: object) -> dict[str, Any]:
    is_result, text = _native.call(method, json.dumps(params, default=_plain, allow_nan=False))
    reply: dict[str, Any] = json.loads(text)
    if not is_result:
        raise _exception(reply)
    return reply


def warn(diagnostics: Iterable[Diagnostic], stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as for `warnings.warn`."""
    for diagnostic in diagnostics:
        warnings.warn(str(diagnostic), ModelWarning, stacklevel=stacklevel + 1)


def _plain(value: object) -> object:
    if isinstance(value, Handle):
        return value.number
    # NumPy's integers come this way.
    if hasattr(value, "__index__"):
        return value.__index__()
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"{value!r} is not a number, a text or a list of them")


def _exception(error: dict[str, Any]) -> Error:
    data = error.get("data", {})
    diagnostics = diagnostics_of(data.get("diagnostics", ()))
    kind = {BAD_PARAMS: InputError, BAD_INPUT: InputError, LIMIT: LimitError}.get(error["code"], Error)
    if any(diagnostic.code == NOT_APPLICABLE for diagnostic in diagnostics):
        kind = NotApplicableError
    exception = kind(error["message"])
    exception.diagnostics = diagnostics
    if isinstance(exception, LimitError):
        exception.limit = data["limit"]
    return exception
