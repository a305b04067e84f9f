"""The tables of deaths and limits, as a report may show them."""

import pandas as pd

from bycatch.config.decisions import SEABIRD_SPECIES
from bycatch.decide.tables import ASSUMPTIONS, DEATHS, JOINER, LIMITS
from bycatch.report.results import Results
from bycatch.store.parquet import empty_table
from bycatch.store.schema import Schema

# What the config gave, and so what a withheld row may keep.
GIVEN = ["limit", "risk", "interval"]


def file_of(schema: Schema) -> str:
    return f"decide/{schema.name}.parquet"


def deaths_of(results: Results) -> pd.DataFrame:
    rows = _screened(results, DEATHS)
    rows["incomplete"] = (rows["unestimated_effort"] > 0) & ~rows["withheld"]
    if not results.settings["public"]:
        return rows
    # The screen of the captures withholds these even from some rows that it publishes.
    rows = rows.drop(columns=["unobserved_share", "above_last_year"])
    named = rows["stratum"].isin(results.estimates["stratum"])
    return rows[named & (rows["analysis"] == results.analysis)].assign(
        unestimated_effort=float("nan")
    )


def assumptions_of(results: Results) -> pd.DataFrame:
    rows = _own(results, ASSUMPTIONS)
    if not results.settings["public"]:
        return rows
    # Fates are summed over every year, the withheld too.
    return rows.drop(columns=["alive", "dead", "unknown"]).assign(notes=None)


def limits_of(results: Results) -> pd.DataFrame:
    """Those whose first total is this analysis's."""
    rows = _screened(results, LIMITS)
    return rows.assign(notes=None) if results.settings["public"] else rows


def limits_on(results: Results, stratum: str, quantity: str) -> pd.DataFrame:
    """Those that a series of this quantity can be read against."""
    rows, assumed = limits_of(results), assumptions_of(results)
    plain = assumed.loc[assumed["stratum"] == stratum, "plain"].any()
    alike = [quantity, *["deaths"] * bool(plain and quantity == "captures")]
    own = (rows["analysis"] == results.analysis) & (rows["stratum"] == stratum)
    return rows[own & rows["quantity"].isin(alike)]


def _own(results: Results, schema: Schema) -> pd.DataFrame:
    file = file_of(schema)
    rows = results.read(file) if results.has(file) else empty_table(schema)
    names = [results.analysis, *[SEABIRD_SPECIES] * (results.analysis == "seabird")]
    first = [name.split(JOINER)[0] in names for name in rows["analysis"]]
    return rows.loc[first].reset_index(drop=True)


def _screened(results: Results, schema: Schema) -> pd.DataFrame:
    rows = _own(results, schema)
    hidden = rows["withheld"].astype(bool)
    numbers = rows.select_dtypes("float").columns.difference(GIVEN)
    rows.loc[hidden, numbers] = float("nan")
    if "assumptions" in rows:  # during the season they give a ratio of observed rates
        rows["assumptions"] = rows["assumptions"].mask(hidden)
    return rows.assign(withheld=hidden, warnings=rows["warnings"].mask(hidden))
