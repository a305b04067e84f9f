"""The count models that there are: one for each module of bycatch.models.

Their constants are read from their source, because config must load without NumPy.
"""

import ast
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from bycatch.resources import PACKAGE


@dataclass(frozen=True)
class Entry:
    """A model's module sets these as plain constants, in capitals. Only TITLE is required."""

    title: str  # as in "estimated by a Poisson model"
    parameters: dict[str, str] = field(default_factory=dict)  # its own, and what each means
    options: tuple[str, ...] = ()  # of sled_retention, at_risk_covariates, terms and weights
    centre: Literal["mean", "median"] = "mean"  # the figure that its reports lead with


def _read(module: Path) -> Entry:
    wanted = {name.upper() for name in Entry.__dataclass_fields__}
    return Entry(
        **{
            name.lower(): ast.literal_eval(statement.value)
            for statement in ast.parse(module.read_bytes()).body
            if isinstance(statement, ast.Assign)
            and (name := ast.unparse(statement.targets[0])) in wanted
        }
    )


MODELS = {path.stem: _read(path) for path in sorted((PACKAGE / "models").glob("[a-z]*.py"))}
BY_MEDIAN = [name for name, entry in MODELS.items() if entry.centre == "median"]


def taking(option: str) -> list[str]:
    return [name for name, entry in MODELS.items() if option in entry.options]
