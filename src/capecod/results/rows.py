"""The rows that one step adds to the result tables."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

Severity = Literal["info", "warning", "error"]


class Finding(NamedTuple):
    """Something that the actuary should know. One row of `findings`."""

    severity: Severity
    code: str
    message: str
    basis: str | None = None
    origin: np.datetime64 | None = None  # the one with the most at stake
    amount: float | None = None  # at stake


def money(amount: float) -> str:
    return f"{amount:z,.0f}" if abs(amount) >= 100 else f"{amount:z,.2f}"


@dataclass
class Rows:
    """Collects blocks of rows for one line or segment. The runner fills in whose they are."""

    blocks: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def add(self, table: str, **columns: Any) -> None:
        """Add rows. Arrays and lists share one length, scalars repeat, and NaN or None is NULL."""
        self.blocks.append((table, columns))

    def finding(
        self, severity: Severity, code: str, message: str, basis: str | None = None
    ) -> None:
        """Note something that the actuary should know, such as a fallback."""
        self.add("findings", basis=basis, severity=severity, code=code, message=message)

    def findings(self, found: Iterable[Finding]) -> None:
        for finding in found:
            self.add("findings", **finding._asdict())

    def parameters(
        self, model: str, basis: str | None, converged: bool = True, **values: float
    ) -> None:
        """Record what a fit found."""
        self.add(
            "parameters",
            basis=basis,
            model=model,
            parameter=list(values),
            value=list(values.values()),
            converged=converged,
        )
