"""All the estimates of one analysis, with the warnings that go beside them."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from bycatch.predict.totals import Totals
from bycatch.store.notes import Note, from_metadata
from bycatch.store.parquet import count_rows, read_metadata
from bycatch.summarise import cautions
from bycatch.summarise.strata import Result, Subject, combined_estimates, stratum_estimates

# What a total over strata inherits from any of them.
INHERITED = (
    "failed_diagnostics",
    "unbounded",
    "partial_year",
    "calendar_year",
    "unestimated_effort",
    "retention_not_estimated",
)


@dataclass(frozen=True)
class Linkage:
    links: pd.DataFrame
    events: pd.DataFrame
    captures: pd.DataFrame


def read_result(
    subject: dict[str, Any], units: str, totals: str, predictive: str
) -> tuple[Result, list[Note]]:
    about = read_metadata(totals)
    result = Result(
        Subject(**subject, estimator=about["estimator"], draws=about["draws"]),
        Totals.read(totals),
        Totals.read(predictive) if count_rows(predictive) else None,
        about["passed"],
    )
    return result, from_metadata(read_metadata(units)) + from_metadata(about)


def summarise_analysis(
    parts: Iterable[tuple[Result, list[Note]]], linkage: Linkage | None, settings: dict[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    tables, notes, results, inherited = [], [], [], []
    for result, own in parts:
        tables.append(stratum_estimates(result))
        subject, limits = result.subject, settings["warnings"]
        own = own + cautions.of_estimates(tables[-1], limits["min_coverage"], subject.effort_unit)
        if linkage is not None:
            stratum = settings["strata"][subject.stratum]
            method, year = stratum["method"], settings["report_year"]
            shared = cautions.of_links(linkage.links, method, limits["min_link_rate"])
            shared += cautions.of_unlinked_captures(linkage.captures, method, stratum["species"])
            own += cautions.of_partial_years(linkage.events, stratum["calendar_years"], year)
            own = [n for n in own + shared if n.year is None or n.year in subject.years]
            inherited += [note for note in shared if note in own]
        inherited += [
            replace(note, text=f"{subject.stratum}: {note.text}")
            for note in own
            if note.kind in INHERITED
        ]
        notes += _labelled(own, tables[-1])
        results += [result] if settings["combined"] else []
    if results:
        tables.append(combined_estimates(results))
        notes += _labelled(inherited, tables[-1])
    return pd.concat(tables, ignore_index=True), pd.DataFrame(notes, columns=cautions.NOTES.names)


def _labelled(notes: list[Note], estimates: pd.DataFrame) -> list[dict[str, Any]]:
    labels = estimates[["analysis", "stratum", "estimator"]].iloc[0].to_dict()
    return [labels | asdict(note) for note in dict.fromkeys(notes)]
