"""Observed captures by species and fate, those outside every stratum, and fishers' own reports."""

import numpy as np
import pandas as pd

from bycatch.core.schema import Column, Schema
from bycatch.prepare.extracts.selection import is_species

YEAR = Column("year", "integer", "The year in which the fishing year ends.")
NO_EVENT = ("no_observer_event", "unknown_method", "repeated_event")  # in the groomed tables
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
    seen = members[members["observed"] & (members["scenario"] == "base")]
    own = captures[is_species(captures["species"], species)].dropna(subset="event_id")
    own = own.astype({"event_id": int}).merge(
        seen[["event_id", "year"]], on="event_id", validate="m:1"
    )
    status = own["life_status"].where(own["life_status"].isin(["alive", "dead"]), "unknown")
    counts = {fate: own["count"] * (status == fate) for fate in ("alive", "dead", "unknown")}
    table = (
        own[["year", "species"]].assign(**counts).groupby(["year", "species"], as_index=False).sum()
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
    """targets is by event_id, and inside lists the events of every stratum."""
    own = captures[~captures["event_id"].isin(inside)]
    own = own.assign(
        reason=own["status"].replace("linked", "outside_strata"),
        target_species=own["event_id"].map(targets),
        captures=own["count"],
    )
    if omitted is not None:
        animals = omitted[
            (omitted["table"] == "observer_captures") & omitted["reason"].isin(NO_EVENT)
        ]
        own = pd.concat([own, animals.assign(captures=animals["amount"], target_species=None)])
    own = own[is_species(own["species"], species) & ~(own["fishing_year"] < first_year)]
    own = own.rename(columns={"fishing_year": "year"})
    return own.groupby(OUTSIDE.names[:-1], dropna=False, as_index=False)["captures"].sum()


def reconcile(captures: pd.DataFrame, reports: pd.DataFrame, species: list[str]) -> pd.DataFrame:
    """For the years with any report. Clocks and a tow's length can shift a date by a day."""
    seen = captures.assign(date=captures["start_datetime"].dt.normalize())
    seen = seen[seen["fishing_year"].isin(reports["fishing_year"])]
    ours, theirs = (
        is_species(seen["species"], species),
        is_species(reports["species_code"], species),
    )
    observed, reported = _animals(seen[ours], "count"), _animals(reports[theirs], "catch_num")
    observer_left, fisher_left = _unmatched(observed, reported)
    # Reports of other species that no observed animal of another species accounts for.
    _, spare = _unmatched(_animals(seen[~ours], "count"), _animals(reports[~theirs], "catch_num"))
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


def _animals(rows: pd.DataFrame, count: str) -> pd.DataFrame:
    each = rows.take(np.repeat(np.arange(len(rows)), rows[count].astype(int)))
    return (
        each[["vessel_key", "fishing_year"]]
        .assign(date=each["date"].dt.normalize())
        .reset_index(drop=True)
    )


def _unmatched(observed: pd.DataFrame, reported: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    day = ["vessel_key", "date"]
    for shift in (0, 1, -1):
        moved = observed.assign(date=observed["date"] + pd.Timedelta(days=shift))
        ours, theirs = (
            t[day].assign(turn=t.groupby(day).cumcount()).reset_index() for t in (moved, reported)
        )
        pairs = ours.merge(theirs, on=[*day, "turn"], validate="1:1")
        observed, reported = observed.drop(pairs["index_x"]), reported.drop(pairs["index_y"])
    return observed, reported
