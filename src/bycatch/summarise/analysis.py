"""All the estimates of one analysis, with the warnings that go beside them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bycatch.predict.totals import Totals
from bycatch.store.notes import Note, from_metadata
from bycatch.store.parquet import count_rows, read_metadata
from bycatch.summarise import cautions
from bycatch.summarise.inheritance import inherited, with_warnings
from bycatch.summarise.strata import Result, Subject, combined_estimates, stratum_estimates
from bycatch.years import long_date

OF_A_WHOLE_YEAR = ("effort_fell", "calendar_year")  # notes on the report year


@dataclass(frozen=True)
class Linkage:
    links: pd.DataFrame
    events: pd.DataFrame

    @cached_property
    def first_and_last(self) -> pd.DataFrame:
        """Each year's first and last events, so that every stratum need not search them all."""
        times = self.events.groupby("fishing_year")["start_datetime"]
        return pd.concat([times.min(), times.max()]).reset_index()


def read_result(
    subject: dict[str, Any], units: str, totals: str, predictive: str
) -> tuple[Result, list[Note]]:
    about = read_metadata(totals)
    fitted = {name: about[name] for name in ("estimator", "draws")}
    fitted["pool_years"] = (about.get("model") or {}).get("pool_years", False)
    result = Result(
        Subject(**subject | fitted),
        Totals.read(totals),
        Totals.read(predictive) if count_rows(predictive) else None,
        about["passed"],
    )
    return result, from_metadata(read_metadata(units)) + from_metadata(about)


def summarise_stratum(
    result: Result, notes: Sequence[Note], min_coverage: float
) -> tuple[pd.DataFrame, list[Note]]:
    """The estimates, and the notes from earlier stages with those that the estimates prompt."""
    estimates = stratum_estimates(result)
    found = notes_on(estimates, result, notes, min_coverage)
    return with_warnings(estimates, found), found


def notes_on(
    estimates: pd.DataFrame, result: Result, notes: Sequence[Note], min_coverage: float
) -> list[Note]:
    subject = result.subject
    found = [*notes, *cautions.of_estimates(estimates, min_coverage, subject.effort_unit)]
    if subject.unit == "animals":
        modelled = subject.estimator != "ratio"
        found += cautions.of_few_captures(result.totals.rows, subject.pool_years, modelled)
    if subject.pool_years:
        found += cautions.of_pooled_years(notes)
    if subject.pool_years and subject.unit == "animals":
        found += cautions.of_trend(estimates)
    if subject.as_of:
        day = long_date(subject.as_of)
        text = f"Provisional: the year is counted only to {day}, and later records are set aside."
        found = [note for note in found if note.kind not in OF_A_WHOLE_YEAR]
        found.insert(0, Note("provisional", text, subject.open_year))
    return found


def summarise_analysis(
    parts: Iterable[tuple[Result, list[Note]]], linkage: Linkage | None, settings: dict[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    summaries, results, by_stratum = [], [], {}
    for result, notes in parts:
        subject = result.subject
        if linkage is not None:
            notes = notes + _of_linkage(linkage, subject, settings)
            notes = [note for note in notes if note.year is None or note.year in subject.years]
        estimates, notes = summarise_stratum(result, notes, settings["warnings"]["min_coverage"])
        summaries.append((estimates, notes))
        by_stratum[subject.stratum] = notes
        results += [result] if settings["combined"] else []
    if results:
        notes = inherited(by_stratum)
        summaries.append((with_warnings(combined_estimates(results), notes), notes))
    return joined(summaries)


def joined(
    summaries: Sequence[tuple[pd.DataFrame, Sequence[Note]]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One table of estimates and one of notes, from those of each stratum."""
    rows = []
    for estimates, notes in summaries:
        labels = estimates[["analysis", "stratum", "estimator"]].iloc[0].to_dict()
        rows += [labels | asdict(note) for note in dict.fromkeys(notes)]
    tables = [estimates for estimates, _ in summaries]
    return pd.concat(tables, ignore_index=True), pd.DataFrame(rows, columns=cautions.NOTES.names)


def _of_linkage(linkage: Linkage, subject: Subject, settings: dict[str, Any]) -> list[Note]:
    stratum, min_rate = settings["strata"][subject.stratum], settings["warnings"]["min_link_rate"]
    notes = cautions.of_links(linkage.links, stratum["method"], min_rate)
    return notes + cautions.of_partial_years(
        linkage.first_and_last, stratum["calendar_years"], settings["report_year"], subject.as_of
    )
