"""python -m benchmarks: the figures in docs/performance.md. Run it on an idle machine."""

import argparse
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks import auto, glm, sampling, workflow
from bycatch.core.errors import suggest

PARTS: dict[str, Callable[[Path], dict[str, pd.DataFrame]]] = {
    "demo": workflow.demo,
    "small_fishery": workflow.small_fishery,
    "million_rows": workflow.million_rows,
    "sampling": lambda _: {"sampling": sampling.measure()},
    "glm": lambda _: {"glm": glm.measure()},
    "auto": lambda _: auto.measure(),
    "tenfold": workflow.tenfold,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    parser.add_argument("--keep", type=Path, help="an empty folder in which to keep the runs")
    given = parser.parse_args()
    for name in set(given.parts) - set(PARTS):
        parser.error(f"'{name}' is not a part. {suggest(name, PARTS)}")
    given.out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=given.out) as scratch:
        for part in given.parts or PARTS:
            for name, table in PARTS[part](Path(given.keep or scratch).resolve()).items():
                table.to_csv(given.out / f"{name}.csv", index=False, float_format="%.4g")
                print(f"\n{name}\n{table.round(2).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
