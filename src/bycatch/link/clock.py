"""New Zealand's two clocks: observers keep standard time, and fishers keep local time."""

import pandas as pd

LOCAL = "Pacific/Auckland"
STANDARD_OFFSET = pd.Timedelta(hours=12)


def standard_to_local(times: pd.Series) -> pd.Series:
    utc = (times - STANDARD_OFFSET).dt.tz_localize("UTC")
    return utc.dt.tz_convert(LOCAL).dt.tz_localize(None)


def local_to_utc(times: pd.Series) -> pd.Series:
    """The hour that daylight saving repeats or skips is read as standard time."""
    summer = standard_to_local(times - pd.Timedelta(hours=1)) == times
    standard = standard_to_local(times) == times
    return times - STANDARD_OFFSET - pd.to_timedelta((summer & ~standard).astype(int), unit="h")
