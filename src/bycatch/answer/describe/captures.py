"""Observed captures by species and fate, those outside every stratum, and fishers' own reports."""

import numpy as np
import pandas as pd

from bycatch.core.schema import Column, Schema
from bycatch.prepare.extracts.selection import is_species

YEAR = Column("year", "integer", "The year in which the fishing year ends.")
NO_EVENT = ("no_observer_event", "unknown_method", "repeated_event")  # why grooming omits some
FATES = Schema(
    "fates",
    "Observed captures in each stratum, by species and life status.",
    (
        Column("stratum", "text", "The stratum."),
        YEAR,
        Column("species", "text", "The species code, after any later identification."),
        Column("alive", "integer", "Released alive.", "animals"),
        Column("dead", "integer", "Dead.", "animals"),
        Column("unknown", "integer", "Of unknown fate.", "animals"),
    ),
)
OUTSIDE = Schema(
    "outside",
    "Observed captures that are in no stratum, and so in no estimate.",
    (
        Column("year", "integer", "The fishing year; null if the capture's whole trip is missing."),
        Column(
            "reason", "text", f"unlinked_event, outside_eez, outside_strata, {', '.join(NO_EVENT)}."
        ),
        Column("method_class", "text", "trawl, surface_longline or bottom_longline."),
        Column("target_species", "text", "The fisher's target, where the event was linked."),
        Column("species", "text", "The species code, after any later identification."),
        Column("captures", "integer", "Observed captures.", "animals"),
    ),
)
RECONCILED = Schema(
    "reconciled",
    "Fishers' reports against observers' records, matched by vessel and day.",
    (
        YEAR,
        Column("observed", "integer", "Captures that observers recorded.", "animals"),
        Column("fisher_reported", "integer", "Captures that fishers reported.", "animals"),
        Column("both", "integer", "Captures in both.", "animals"),
        Column("other_species", "integer", "Observed, and reported as another species.", "animals"),
        Column("observer_only", "integer", "Observed, and not reported at all.", "animals"),
        Column("fisher_only", "integer", "Reported, and not observed.", "animals"),
        Column("distinct", "integer", "All known captures, each counted once.", "animals"),
    ),
)


def fates(
    stratum: str, captures: pd.DataFrame, members: pd.DataFrame, species: list[str]
) -> pd.DataFrame:
    """A stratum's observed captures of `species`, counted by year, species and fate."""
    seen = members[members["observed"] & (members["scenario"] == "base")]
    caught = captures[is_species(captures["species"], species)].dropna(subset="event_id")
    caught = caught.astype({"event_id": int}).merge(
        seen[["event_id", "year"]], on="event_id", validate="m:1"
    )
    status = caught["life_status"].where(caught["life_status"].isin(["alive", "dead"]), "unknown")
    counts = {fate: caught["count"] * (status == fate) for fate in ("alive", "dead", "unknown")}
    table = (
        caught[["year", "species"]]
        .assign(**counts)
        .groupby(["year", "species"], as_index=False)
        .sum()
    )
    return table.assign(stratum=stratum)


def outside_strata(
    captures: pd.DataFrame,
    targets: pd.Series,
    inside: np.ndarray,
    species: list[str],
    first_year: int,
    omitted: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The observed captures that are in no stratum, by year and reason.

    `targets` gives the target species by event_id, `inside` lists the events of every stratum, and
    `omitted` has the records that were set aside before linking.
    """
    outside = captures[~captures["event_id"].isin(inside)]
    outside = outside.assign(
        reason=outside["status"].replace("linked", "outside_strata"),
        target_species=outside["event_id"].map(targets),
        captures=outside["count"],
    )
    if omitted is not None:
        animals = omitted[
            (omitted["table"] == "observer_captures") & omitted["reason"].isin(NO_EVENT)
        ]
        outside = pd.concat(
            [outside, animals.assign(captures=animals["amount"], target_species=None)]
        )
    outside = outside[
        is_species(outside["species"], species) & ~(outside["fishing_year"] < first_year)
    ]
    outside = outside.rename(columns={"fishing_year": "year"})
    return outside.groupby(OUTSIDE.names[:-1], dropna=False, as_index=False)["captures"].sum()


def reconcile(captures: pd.DataFrame, reports: pd.DataFrame, species: list[str]) -> pd.DataFrame:
    """Match observers' `captures` with fishers' `reports`, in the years with any report."""
    seen = captures.assign(date=captures["start_datetime"].dt.normalize())
    seen = seen[seen["fishing_year"].isin(reports["fishing_year"])]
    is_observed_species, is_reported_species = (
        is_species(seen["species"], species),
        is_species(reports["species_code"], species),
    )
    observed, reported = (
        _one_row_per_animal(seen[is_observed_species], "count"),
        _one_row_per_animal(reports[is_reported_species], "catch_num"),
    )
    observer_left, fisher_left = _unmatched(observed, reported)
    # Reports of other species that no observed animal of another species accounts for.
    _, spare = _unmatched(
        _one_row_per_animal(seen[~is_observed_species], "count"),
        _one_row_per_animal(reports[~is_reported_species], "catch_num"),
    )
    never_reported, _ = _unmatched(observer_left, spare)
    years = pd.Index(sorted(reports["fishing_year"].unique()), name="year")
    parts = (observed, reported, observer_left, never_reported, fisher_left)
    seen_n, reported_n, left_n, never_n, fisher_n = (
        part["fishing_year"].value_counts().reindex(years, fill_value=0) for part in parts
    )
    amounts = [
        seen_n,
        reported_n,
        seen_n - left_n,
        left_n - never_n,
        never_n,
        fisher_n,
        seen_n + fisher_n,
    ]
    return pd.DataFrame(dict(zip(RECONCILED.names[1:], amounts, strict=True))).reset_index()


def _one_row_per_animal(rows: pd.DataFrame, count: str) -> pd.DataFrame:
    each = rows.take(np.repeat(np.arange(len(rows)), rows[count].astype(int)))
    return (
        each[["vessel_key", "fishing_year"]]
        .assign(date=each["date"].dt.normalize())
        .reset_index(drop=True)
    )


def _unmatched(observed: pd.DataFrame, reported: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The observed animals, and the reported animals, left after pairing them by vessel and day.

    Dates may differ by a day, because of clocks and the length of a tow.
    """
    day = ["vessel_key", "date"]
    for shift in (0, 1, -1):
        moved = observed.assign(date=observed["date"] + pd.Timedelta(days=shift))
        observer_days, fisher_days = (
            t[day].assign(turn=t.groupby(day).cumcount()).reset_index() for t in (moved, reported)
        )
        pairs = observer_days.merge(fisher_days, on=[*day, "turn"], validate="1:1")
        observed, reported = observed.drop(pairs["index_x"]), reported.drop(pairs["index_y"])
    return observed, reported
