"""2,048 negative binomial GLMs on 51,000 synthetic tows, beside a sample of MASS::glm.nb's fits.

The tows have the eleven variables of MacKenzie & Fletcher (2006), Table 3.9, with its coefficients
and shape. The variables are independent, so fewer tows share a cell than in a real fleet.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bycatch.studies.search import Terms, all_subsets

TOWS, SAMPLE, TARGET = 51_000, 16, 30
EFFECTS: dict[str, list[float]] = {
    "length_class": [0, 0],
    "nation": [0, 1.50, 0.61, 0.24, 0.80],
    "season": [0, -0.29, 0.38, -0.96],
    "fishing_year": [0, 1.14, 0.56, 1.22, 1.03, 1.05, 1.16],
    "target": [0, -1.93, -0.34, -2.22, 0.55, 0.10, -0.42],
    "gear": [0, -0.83],
    "on_marks": [0, -0.15],
    "area": [0, 1.57, 0.95, 1.60, 1.27, 0.36],
    "start_time": [0, 0.29, 0.69, 0.16],
    "end_time": [0, 0, 0, 0],
}
INTERCEPT, PER_KNOT, SHAPE = -5.64, 0.20, 0.08
R_PROGRAM = """
files <- commandArgs(TRUE)
tows <- read.csv(files[1], stringsAsFactors = TRUE)
library(MASS)
for (formula in readLines(files[2])) {
  used <- system.time(fit <- glm.nb(as.formula(formula), tows))
  cat(format(c(used[[1]] + used[[2]], AIC(fit)), digits = 15), "\n")
}
"""


def synthetic_tows(rng: np.random.Generator) -> pd.DataFrame:
    speed = rng.normal(3.9, 0.7, TOWS).round(1)
    tows, log_rate = pd.DataFrame({"x_speed": speed}), INTERCEPT + PER_KNOT * (speed - 4)
    for name, effects in EFFECTS.items():
        level = rng.integers(len(effects), size=TOWS)
        tows[f"x_{name}"] = np.char.add("level", level.astype(str))
        log_rate += np.take(effects, level)
    return tows.assign(captures=rng.poisson(rng.gamma(SHAPE, np.exp(log_rate) / SHAPE)))


def _in_r(tows: pd.DataFrame, models: pd.DataFrame) -> np.ndarray:
    """Each model's CPU seconds and AIC."""
    with tempfile.TemporaryDirectory() as folder:
        program, data, formulas = (Path(folder, n) for n in ("fit.R", "tows.csv", "formulas.txt"))
        program.write_text(R_PROGRAM)
        tows.rename(columns=lambda name: name.removeprefix("x_")).to_csv(data, index=False)
        formulas.write_text("".join(f"captures ~ {terms or 1}\n" for terms in models["terms"]))
        done = subprocess.run(
            ["Rscript", program, data, formulas], capture_output=True, text=True, check=True
        )
    return np.array(done.stdout.split(), float).reshape(-1, 2)


def measure() -> pd.DataFrame:
    """A row for each implementation; without R, only ours."""
    rng = np.random.default_rng(1)
    tows = synthetic_tows(rng)
    with threadpool_limits(1):
        start = time.process_time()
        terms = Terms.of(tows, [*EFFECTS, "speed"])
        models, _ = all_subsets(terms, np.ones(TOWS), tows["captures"].to_numpy(), 0.5)
        ours = time.process_time() - start
    size = {"tows": TOWS, "models": len(models)}
    rows = [{"implementation": "bycatch", **size, "timed": len(models), "cpu_seconds": ours}]
    if shutil.which("Rscript"):
        sample = models.sample(SAMPLE, random_state=rng)
        seconds, aic = _in_r(tows, sample).T
        theirs = seconds.mean() * len(models)
        rows.append(
            {"implementation": "MASS::glm.nb", **size, "timed": SAMPLE, "cpu_seconds": theirs}
        )
        difference = np.abs(aic - sample["aic"]).max(skipna=False)
        rows[0] |= {"speed_up": theirs / ours, "target": TARGET, "aic_difference": difference}
    return pd.DataFrame(rows)


if __name__ == "__main__":
    print(measure().to_string(index=False))
