"""The script for reviewers, which shares no code with the package, gives the package's numbers."""

import runpy

import numpy as np
import pandas as pd
import pytest
from estimator_cases import annual, summarised, tows

from bycatch.config.model import Model
from bycatch.estimators.interface import predict_units
from bycatch.resources import HOME

DRAWS = 40_000


def test_the_script_gives_the_headline_and_its_widened_interval(tmp_path, monkeypatch, capsys):
    units, rng = tows(1200), np.random.default_rng(0)
    units["vessel"] = units["vessel"].mask(~units["observed"] & (units["vessel"] == "d"), "new")
    units["trip"] = (units["vessel"] + units["x_area"]).where(units["observed"])
    units["captures"] *= 4 * (units["x_area"] == "east")  # so that trips differ
    centres = {f"log_year[{year}]": -1 for year in (2001, 2002, 2003)}
    centres |= {f"log_vessel[{y}:{v}]": 0 for y in (2001, 2002, 2003) for v in "abcd"}
    centres |= {"beta[depth]": 0.05, "beta[gear=midwater]": -0.3, "mean_log_rate": -1}
    draws = pd.DataFrame(rng.normal(list(centres.values()), 0.02, (DRAWS, len(centres))))
    draws = draws.set_axis(list(centres), axis=1).assign(year_sd=0.2, shape=2.0, vessel_shape=9.0)
    model = Model(
        estimator="negative_binomial",
        covariates=["depth", "gear"],
        reference={"gear": "bottom"},
        vessel_year_effects=True,
    )
    expected = annual(summarised(predict_units(units, model, draws, rng), DRAWS)).loc[2003]
    assert expected["predictive_upper"] > 1.2 * expected["upper"]

    files = [str(tmp_path / name) for name in ("units.parquet", "draws.parquet")]
    for table, file in zip((units, draws), files, strict=True):
        table.to_parquet(file)
    monkeypatch.setattr("sys.argv", ["recompute.py", *files, "2003"])
    runpy.run_path(str(HOME / "examples/recompute.py"), run_name="__main__")
    mean, lower, _, upper = (word.strip("()") for word in capsys.readouterr().out.split())
    wanted = expected[["mean", "predictive_lower", "predictive_upper"]].tolist()
    assert [float(mean), float(lower), float(upper)] == pytest.approx(wanted, rel=0.05)
