"""A model is added to a copy of the package by two new files, and one line in config."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from seed_shift import environment_with_path

from bycatch.resources import DEFINITIONS, PACKAGE, STAN_PROGRAMS

NEW = Path(__file__).parents[1] / "new_model"
USE = """
import json, sys
from bycatch.config.model import Model

model = Model(estimator="trap", year_effects="fixed")
light = not {"numpy", "pandas", "scipy"} & set(sys.modules)

import numpy as np, pandas as pd, bycatch
from bycatch.estimators.checks.parameters import natural_scale
from bycatch.estimators.checks.replicates import check_replicates
from bycatch.estimators.interface import draws_schema
from bycatch.estimators.counts.structure import build_structure

found = bycatch.estimate(
    pd.DataFrame({"year": 2020, "captures": [1] * 120 + [0] * 80}),
    pd.DataFrame({"year": [2020], "traps": [300]}),
    fleet_effort="traps",
    estimator="trap",
    year_effects="fixed",
    sampler={"chains": 2, "samples": 500, "min_ess": 100, "max_rhat": 1.05},
)
structure = build_structure(found.units, model)
counts = check_replicates(structure, found.draws, np.random.default_rng(0))["counts"]
total = found.estimates.query("quantity == 'captures'").iloc[0]
print(json.dumps({
    "light": light,
    "estimator": total["estimator"],
    "total": [total["lower"], total["mean"], total["upper"]],
    "counts": counts["median"].tolist(),
    "printed": [row[1] for row in natural_scale(structure, found.draws)],
    "stored": draws_schema(found.draws).names,
}))
"""


def test_a_stan_program_and_one_module_make_a_model(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "src/bycatch")
    programs = shutil.copytree(STAN_PROGRAMS, tmp_path / "models/stan")
    shutil.copytree(DEFINITIONS, tmp_path / "config/definitions")
    shutil.copy(NEW / "trap.py", package / "estimators/families")
    table, start = package / "config/estimators.py", "\nESTIMATORS = {"
    entry = '"trap": EstimatorTraits("a trap model", families={"count": "trap"}),'
    table.write_text(table.read_text().replace(start, start + entry))
    shutil.copy(NEW / "trap.stan", programs)
    environment = environment_with_path(package.parent)
    done = subprocess.run(
        [sys.executable, "-c", USE], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout.splitlines()[-1])

    assert found["light"]
    assert found["estimator"] == "trap"
    # 120, and a beta-binomial on 100 more: mean 60, s.d. 6. A Poisson's s.d. would be 9.5.
    assert found["total"] == pytest.approx([168, 180, 192], abs=2)
    assert found["counts"] == pytest.approx([80, 120], abs=3)
    assert "armed" in found["printed"]
    assert "armed" in found["stored"]
