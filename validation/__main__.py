"""python -m validation: run the validation's parts, and write their tables and figures."""

import argparse
import sys
from functools import partial
from pathlib import Path

from bycatch.core.errors import suggest
from validation.fisheries import PUBLIC_DATA
from validation.league.entries import ENTRIES
from validation.league.fleets import FIRST_SEEDS
from validation.parts import FLEETS, PARTS, QUICK_PARTS, Setting

RESULTS = Path("results/validation")


def main(arguments: list[str] | None = None) -> int:
    """Fails if something that must agree does not. A coverage that falls short is a finding."""
    parser = argparse.ArgumentParser(prog="python -m validation")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--quick", action="store_true", help="a few fleets, as a smoke test")
    parser.add_argument("--cases", default="", help="run only cases or fleets that start so")
    parser.add_argument("--fleets", type=int, default=FLEETS, help="for each calibration case")
    parser.add_argument(
        "--entries",
        nargs="*",
        choices=ENTRIES,
        default=ENTRIES,
        help="those of the league to run; with none, its tables are made from the kept scores",
    )
    parser.add_argument("--seeds", choices=FIRST_SEEDS, default="reporting", help="of the league")
    parser.add_argument("--samples", type=int, help="the most of each of the league's fleets")
    parser.add_argument("--data", type=Path, default=PUBLIC_DATA, help="the public data's folder")
    parser.add_argument("--out", type=Path, default=RESULTS, help="where to write")
    given = parser.parse_args(arguments)
    for name in set(given.parts) - set(PARTS):
        parser.error(f"'{name}' is not a part. {suggest(name, PARTS)}")
    folder = given.out / "quick" if given.quick else given.out
    folder.mkdir(parents=True, exist_ok=True)
    league = {name: getattr(given, name) for name in ("entries", "seeds", "samples")}
    failed = []
    for part in given.parts or (QUICK_PARTS if given.quick else PARTS):
        say = partial(print, f"{part}:", flush=True)
        tables = PARTS[part](
            Setting(folder, given.data, given.quick, given.cases, say, given.fleets, **league)
        )
        if isinstance(tables, str):
            say(f"skipped, because {tables}")
            continue
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g")
            say(f"wrote {folder / name}.csv")
            if "passed" in table and not table["passed"].all():
                failed.append(name)
    if failed:
        print(f"Failed: see the column passed in {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
