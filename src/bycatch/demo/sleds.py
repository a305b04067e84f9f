"""Sea lion exclusion devices in the Auckland Islands squid fishery, and their records."""

import numpy as np
import pandas as pd

from bycatch.demo.draws import chance, draw_per_group, level_in, order_in_run, run_starts, stream

FIRST_YEAR = 2001  # there are no records before this
# These shares give the ratios of captures to interactions in Thompson & Abraham (2010).
VESSELS_FITTED = {2000: 0.0, 2001: 0.85, 2002: 0.8, 2003: 0.92, 2004: 0.99, 2005: 1.0}
NETS_COVERED = {2001: 0.5, 2002: 0.38, 2003: 0.22, 2004: 0.015, 2005: 0.004}
VESSELS_APPROVED = {2002: 0.0, 2003: 0.4, 2004: 0.8, 2005: 0.95}
VESSELS_REPORTING_DAILY = 0.15
RECORDS_MISSING = 0.02


def add_sleds(events: pd.DataFrame, year: int, seed: int) -> None:
    """Add columns for each tow's use of a sea lion exclusion device (SLED) and a cover net."""
    rng, vessel = stream(seed, "sleds", year), events["vessel_key"].to_numpy()
    squid = events["sea_lion_stratum"] == "auckland_squid"
    fitted = squid & (draw_per_group(rng, vessel) < level_in(year, VESSELS_FITTED))
    daily = draw_per_group(rng, vessel) < VESSELS_REPORTING_DAILY
    vessel_day = np.cumsum(run_starts(vessel, events["date"].to_numpy()))
    cover_draw = np.where(daily, draw_per_group(rng, vessel_day), rng.random(len(events)))
    events["sled_used"] = fitted
    events["cover_net"] = fitted & (cover_draw < level_in(year, NETS_COVERED))
    events["approved"] = fitted & (draw_per_group(rng, vessel) < level_in(year, VESSELS_APPROVED))
    events["sled_reported_daily"] = daily


def sled_table(events: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """The SLED extract: a record for each tow, or for each day if the vessel reports daily."""
    rng, tows = stream(seed, "sled records", year), events[events["event_key"] > 0]
    number = order_in_run(run_starts(tows["vessel_key"].to_numpy(), tows["date"].to_numpy()))
    tows = tows.assign(tow_number=np.where(tows["sled_reported_daily"], np.nan, number))
    tows = tows[(tows["sea_lion_stratum"] == "auckland_squid") & (year >= FIRST_YEAR)]
    flags = {
        name: np.where(tows[name], "Y", "N") for name in ("sled_used", "cover_net", "approved")
    }
    records = tows[["vessel_key", "date", "tow_number"]].assign(**flags).drop_duplicates()
    return records[~chance(rng, RECORDS_MISSING, len(records))]
