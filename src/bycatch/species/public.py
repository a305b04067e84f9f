"""What may be published of a fishery's estimates by species, and by its own breakdowns."""

from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.predict.totals import own_breakdowns
from bycatch.species.catch import ALL, Catch
from bycatch.summarise.confidential import screen


def screen_fishery(
    estimates: pd.DataFrame, model: Model, units: pd.DataFrame, catch: Catch | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows, and what their metadata may say of the species."""
    several = catch is not None and len(catch.species) > 1
    amounts = None
    if catch is not None and several:
        amounts = {code: catch.units_of([code])["captures"].to_numpy(float) for code in catch.codes}
    rows = _without_hidden_levels(screen(estimates, {ALL: units}, False, {ALL: model}, amounts))
    described = {} if catch is None else catch.described()
    if catch is None or not several or not rows["withheld"].any():
        return rows, described
    # That a species is listed at all would tell what the withheld vessels caught.
    seen = set(rows.loc[rows["observed_captures"] > 0, "stratum"])
    rows = rows[rows["stratum"].isin([*seen, ALL])].reset_index(drop=True)
    if model.estimator == "ratio":
        rows = _without_shares(rows, catch)
    return rows, {
        "species": [name for name in described["species"] if name in seen],
        "groups": {
            group: [name for name in members if name in seen]
            for group, members in described["groups"].items()
            if group in seen
        },
        "only_species": None,
    }


def _without_hidden_levels(rows: pd.DataFrame) -> pd.DataFrame:
    """A level that is withheld wherever it appears may be the name of a vessel or a skipper."""
    for name in own_breakdowns(rows):
        published = rows.loc[~rows["withheld"], name].dropna()
        rows = rows[rows[name].isna() | rows[name].isin(published)]
    return rows.reset_index(drop=True)


def _without_shares(rows: pd.DataFrame, catch: Catch) -> pd.DataFrame:
    """A share of the unidentified is an exact function of every cell's catch, the withheld too."""
    parts = {name: [name] for name in catch.species} | catch.sums
    sharing = [
        name
        for name, members in parts.items()
        if any(0 < len({*members} & {*among}) < len(among) for among in catch.shared.values())
    ]
    hidden = rows["stratum"].isin(sharing)
    rows.loc[hidden, rows.select_dtypes("float").columns.drop("interval")] = np.nan
    return rows.assign(
        withheld=rows["withheld"] | hidden,
        incomplete=rows["incomplete"] & ~hidden,
        warnings=rows["warnings"].mask(hidden),
    )
