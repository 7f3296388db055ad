"""Mistakes in the input, and limits that were reached."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `epddl explain CODE` gives its rule. Lines and columns count from 1."""

    severity: Literal["error", "warning"]
    code: str
    message: str
    file: str | None
    line: int | None
    column: int | None
    help: tuple[str, ...]

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self.file is not None else ""
        return f"{place}{self.severity}[{self.code}]: {self.message}"


def diagnostics_of(entries: Iterable[dict[str, Any]]) -> tuple[Diagnostic, ...]:
    return tuple(
        Diagnostic(it["severity"], it["code"], it["message"], it["file"], it["line"], it["column"], tuple(it["help"]))
        for it in entries
    )


class Error(Exception):
    """A call has no answer. `diagnostics` holds the mistakes, and any warnings found with them."""

    diagnostics: tuple[Diagnostic, ...] = ()


class InputError(Error, ValueError):
    """A file, a name, a formula or an option has a mistake."""


class NotApplicableError(InputError):
    """An action is not applicable, or cannot have the outcome that was named."""


class LimitError(Error):
    """A limit stopped the work. `limit` is "time" or "memory"."""

    limit: str


class ModelWarning(UserWarning):
    """A task or a solution may not mean what its author thinks."""
