"""A pytest plugin: `SEED_SHIFT=1 make test` runs the suite with every fixed seed changed.

A seeded Markov chain differs among processors, so a test that passes by the luck of its seed fails
on someone else's machine. Any whole number above 0 gives other synthetic data and other chains.

The package has no such switch, because a result must follow from the seed recorded with it.
"""

import importlib
import os
from pathlib import Path

SHIFT = int(os.environ.get("SEED_SHIFT") or 0)
FOLDER = str(Path(__file__).parent)


def environment_with_path(*folders):
    """For a process that a test starts: PYTHONPATH holds these, and what carries the shift."""
    path = [FOLDER, *folders] if SHIFT else folders
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}


def pytest_report_header():
    return f"seed shift: {SHIFT}"


# pytest's workers inherit the path, and so have been shifted as they started.
if SHIFT and FOLDER not in os.environ.get("PYTHONPATH", ""):
    os.environ.update(environment_with_path(*filter(None, [os.environ.get("PYTHONPATH")])))
    importlib.import_module("seed_shift.sitecustomize")
