"""A Stan program with its data, ready for either engine."""

from dataclasses import dataclass
from typing import Any

# The variables to keep, each with its elements' labels; None for a single number.
Kept = dict[str, list[str] | None]


@dataclass(frozen=True)
class Program:
    name: str  # of the file in models/stan
    data: dict[str, Any]
    kept: Kept
    adapt_delta: float = 0.88  # at the first attempt, unless config gives one
    short_trajectories: bool = False  # see estimators.stan.engines


def column_name(variable: str, label: str) -> str:
    return f"{variable}[{label}]"


def kept_names(kept: Kept) -> list[str]:
    names: list[str] = []
    for variable, labels in kept.items():
        names += [variable] if labels is None else [column_name(variable, n) for n in labels]
    return names
