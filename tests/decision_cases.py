"""A small synthetic longline fishery with dates, species and fates."""

import numpy as np
import pandas as pd

from bycatch.config.jobs.publish import SectionSettings
from bycatch.publish.results import Results
from bycatch.publish.section import Section
from bycatch.publish.sections import deaths, limits

FIGURE = {"source": "Synthetic"}
TABLES = {"date": "date", "effort": "hooks", "cluster": "trip", "vessel": "vessel"}
CATCH = {"key": ["set"], "species": "species", "fate": "fate"}
SPECIES = {"albatross": (0.3, 0.5), "petrel": (0.6, 0.2)}  # the rate, and the share alive


def longline(years=(2020, 2021, 2022), trips=60, vessels=12, seed=1):
    """The observed sets, all sets and the observed catch. Every third trip is observed."""
    rng = np.random.default_rng(seed)
    trip = np.repeat(np.arange(trips * len(years)), 4)
    start = pd.to_datetime([f"{years[t // trips]}-01-01" for t in trip])
    fleet = pd.DataFrame(
        {
            "set": np.arange(len(trip)),
            "trip": trip,
            "vessel": [f"V{t // 3 % vessels}" for t in trip],
            "date": start + pd.to_timedelta(trip % trips * 360 // trips, "D"),
            "hooks": 1,
        }
    )
    observed = fleet[fleet["trip"] % 3 == 0]
    parts = []
    for name, (rate, alive) in SPECIES.items():
        sets = np.repeat(observed["set"].to_numpy(), rng.poisson(rate, len(observed)))
        fate = np.where(rng.random(len(sets)) < alive, "alive", "dead")
        parts.append(pd.DataFrame({"set": sets, "species": name, "fate": fate}))
    return observed, fleet, pd.concat(parts, ignore_index=True)


def section_of(result, public):
    run, section = result._run.edition(public), Section("fishery", "", False, public)
    for part in (deaths, limits):
        part.build(section, Results(run.workspace, run.settings(SectionSettings.of_analysis)))
    return section
