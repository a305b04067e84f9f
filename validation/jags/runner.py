"""Running a model through JAGS's command line, which needs neither R nor a Python binding."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class JagsModel:
    path: Path  # of its .bug file
    data: dict[str, Any]
    initial: dict[str, Any]
    monitored: list[str] = field(default_factory=list)


def jags_is_installed() -> bool:
    return shutil.which("jags") is not None


def run_jags(
    model: JagsModel, chains: int, burn_in: int, iterations: int, thin: int, seed: int
) -> pd.DataFrame:
    """A column for each monitored element and a row for each kept draw, chain after chain."""
    numbers = range(1, chains + 1)
    script = [
        "model in model.bug",
        "data in data.R",
        f"compile, nchains({chains})",
        *(f"parameters in initial{n}.R, chain({n})" for n in numbers),
        "initialize",
        f"adapt {burn_in // 2}",
        f"update {burn_in - burn_in // 2}",
        *(f"monitor {name}, thin({thin})" for name in model.monitored),
        f"update {iterations}",
        "coda *",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(model.path, folder / "model.bug")
        (folder / "data.R").write_text(_dump(model.data))
        for n in numbers:
            stream = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed * 100 + n}\n'
            (folder / f"initial{n}.R").write_text(_dump(model.initial) + stream)
        (folder / "script").write_text("\n".join([*script, "exit\n"]))
        done = subprocess.run(
            ["jags", "script"], cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
        if done.returncode or not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}\n{done.stderr}")
        names = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
        values = [np.loadtxt(folder / f"CODAchain{n}.txt")[:, 1] for n in numbers]
    return pd.DataFrame(np.vstack([v.reshape(len(names), -1).T for v in values]), columns=names)


def _dump(values: Mapping[str, Any]) -> str:
    """R's dump format, in which the first index runs fastest."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value, float)
        text = f"c({','.join(map(repr, array.ravel('F').tolist()))})".replace("nan", "NA")
        if array.ndim > 1:
            text = f"structure({text}, .Dim=c({','.join(map(str, array.shape))}))"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)
