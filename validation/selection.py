"""Whether covariate selection on the demo finds the terms from which its captures were made."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from bycatch.core.parquet import read_metadata

CONFIG = "report_year: 2011\nextracts: demo\n"
# By stratum, the terms that stand for what bycatch.demo's capture rates depend on.
GENERATING = {
    "fur_seal/trawl": [
        "fur_seal_area", "fur_seal_target", "year", "sine_of_day", "cosine_of_day", "distance_band",
    ],
    "sea_lion/auckland_squid": [
        "year", "log_distance_to_colony", "log_duration", "sub_area", "open_net",
    ],
    "seabird/trawl": ["year", "seabird_season", "trawl_region", "trawl_target", "length_class"],
}  # fmt: skip
OTHER_FORM = {"distance_band": "distance_to_shore_km"}  # of the same quantity


def compare_with_generating(folder: Path) -> pd.DataFrame:
    """A row for each term that either generated the captures or was chosen."""
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(CONFIG, encoding="utf-8")
    targets = {key: f"results/2011/studies/strata/{key}/selection" for key in GENERATING}
    command = [sys.executable, "-m", "bycatch", "run", *targets.values(), "--quiet", "all"]
    subprocess.run(command, cwd=folder, check=True)
    rows = []
    for key, terms in GENERATING.items():
        chosen = read_metadata(folder / targets[key] / "screening.parquet")["chosen"]
        for term in dict.fromkeys([*chosen, *terms]):
            found = term in chosen or OTHER_FORM.get(term) in chosen
            rows.append((key, term, term in terms, term in chosen, found))
    return pd.DataFrame(rows, columns=["stratum", "term", "generating", "chosen", "passed"])
