"""Estimates what fisheries kill by accident. docs/python.md describes these functions."""

from importlib import import_module
from typing import Any

# Imported on first use: every job imports this package, and needs few of them.
_MODULE_OF = {
    "Estimate": "bycatch.api.result",
    "InputError": "bycatch.core.errors",
    "estimate": "bycatch.api.result",
    "load_draws": "bycatch.estimators.stan.diagnostics",
    "plan_coverage": "bycatch.answer.observers.coverage",
    "read_metadata": "bycatch.core.parquet",
    "read_table": "bycatch.core.parquet",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'bycatch' has no attribute '{name}'")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
