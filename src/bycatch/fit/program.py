"""A Stan program with its data, ready for either engine."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Program:
    name: str  # of the file in models/stan
    data: dict[str, Any]
    # The variables to keep, each with its elements' labels; None for a single number.
    kept: dict[str, list[str] | None]
    adapt_delta: float = 0.88  # at the first attempt, unless config gives one
    short_trajectories: bool = False  # see fit.engines.Run


def column_name(variable: str, label: str) -> str:
    return f"{variable}[{label}]"
