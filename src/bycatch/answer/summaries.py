"""The estimates of each stratum, species and total, with the warnings beside them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bycatch.answer import cautions
from bycatch.answer.estimates import (
    ESTIMATES,
    add_annual_columns,
    fill_years,
    roll_up,
    summarise_draws,
    unobserved_shares,
)
from bycatch.config.estimators import COMBINED, estimator_traits
from bycatch.config.jobs.answer import FitToSummarise, TotalsDescription
from bycatch.core.notes import Note, from_metadata, inherited_notes, to_metadata, with_warnings
from bycatch.core.parquet import count_rows
from bycatch.core.workspace import Workspace
from bycatch.core.years import long_date
from bycatch.estimators.totals import Totals, custom_breakdowns, is_annual, keys_in

VALUES_AT_ONCE = 10_000_000  # the most values of species' draws to summarise in one batch


@dataclass(frozen=True)
class Result:
    """One stratum's draws of totals, ready to be summarised."""

    subject: TotalsDescription
    totals: Totals
    predictive: Totals | None
    passed: bool  # whether the fit passed its diagnostics


def _reported_totals(
    totals: Totals, subject: TotalsDescription, is_rolled_up: bool = False
) -> Totals:
    """The totals that are reported: every year, each table's cells, and any interactions.

    Where interactions are reported but were not modelled, they are a copy of the captures.
    """
    totals = totals if is_rolled_up or not len(totals.rows) else roll_up(totals, subject.tables)
    totals = fill_years(totals, subject.years, subject.draws) if subject.years else totals
    quantity = totals.rows["quantity"]
    if subject.interactions and not (quantity == "interactions").any():
        return Totals.join(
            [totals, totals.where(quantity == "captures").named(quantity="interactions")]
        )
    return totals


def _with_labels(rows: pd.DataFrame, subject: TotalsDescription, passed: bool) -> pd.DataFrame:
    """`rows` with the stratum's labels, sorted and in the columns of `ESTIMATES`."""
    labels = subject.model_dump(include={"analysis", "stratum", "estimator", "synthetic"})
    rows = rows.assign(**labels, diagnostics_passed=passed)
    # Part of a year is not to be compared with the whole of the last.
    rows["above_last_year"] = rows["above_last_year"].mask(rows["year"] == subject.open_year)
    rows["stratum"] = rows.get("species", rows["stratum"])
    rows = rows.reindex(columns=[*ESTIMATES.names, *custom_breakdowns(rows)])
    return rows.sort_values(keys_in(rows), na_position="first", kind="stable").reset_index(
        drop=True
    )


def _summarised(
    totals: Totals, predictive: Totals | None, subject: TotalsDescription
) -> pd.DataFrame:
    """Summarise the draws as rows of estimates, with the interval and units of `subject`."""
    rate = "mean_strike_rate" if subject.interactions else "mean_capture_rate"
    return summarise_draws(
        totals,
        predictive,
        subject.interval,
        subject.effort_unit,
        rate,
        subject.unit,
        subject.rate_per,
    )


def stratum_estimates(result: Result) -> pd.DataFrame:
    subject = result.subject
    predictive = (
        None if result.predictive is None else _reported_totals(result.predictive, subject, True)
    )
    rows = _summarised(_reported_totals(result.totals, subject), predictive, subject)
    if estimator_traits(subject.estimator).is_calculated:
        rows["mcse"] *= 0  # the estimate is calculated, not drawn
    if len(result.totals.rows):
        rows = add_annual_columns(rows, unobserved_shares(result.totals))
    return _with_labels(rows, subject, result.passed)


def species_estimates(results: Sequence[Result]) -> list[pd.DataFrame]:
    """`stratum_estimates` for several species of one fishery, at little more than one's cost."""
    if len(results) == 1:
        return [stratum_estimates(results[0])]
    totals, predictive = [], []
    for result in results:
        assert result.predictive is not None
        totals.append(result.totals.named(species=result.subject.stratum))
        predictive.append(result.predictive.named(species=result.subject.stratum))
    merged = Result(results[0].subject, Totals.join(totals), Totals.join(predictive), True)
    tables = dict(iter(stratum_estimates(merged).groupby("stratum")))
    return [
        tables[result.subject.stratum]
        .assign(estimator=result.subject.estimator, diagnostics_passed=result.passed)
        .reset_index(drop=True)
        for result in results
    ]


def combined_estimates(results: Sequence[Result]) -> pd.DataFrame:
    """The estimates of the strata's sum, added draw by draw: Thompson & Abraham (2010), 2.6."""

    def annual(totals: Totals) -> Totals:
        rows = totals.rows
        wanted = (rows["scenario"] == "base") & rows["quantity"].isin(["captures", "interactions"])
        return totals.where(wanted & is_annual(rows))

    posteriors, predictives = [], []
    for result in results:
        posteriors.append(annual(_reported_totals(result.totals, result.subject)))
        draws = result.predictive
        predictives.append(
            posteriors[-1]
            if draws is None
            else annual(_reported_totals(draws, result.subject, True))
        )
    subject = results[0].subject.model_copy(update={"stratum": "all", "estimator": COMBINED})
    total, predictive = (Totals.join(parts).summed_to([]) for parts in (posteriors, predictives))
    rows = _summarised(total, predictive, subject)
    return _with_labels(rows, subject, all(result.passed for result in results))


@dataclass(frozen=True)
class Linkage:
    """The links of observer events to reported effort, and the dates that the effort spans."""

    links: pd.DataFrame
    first_and_last: pd.DataFrame  # each year's first and last events

    @classmethod
    def read(cls, workspace: Workspace) -> "Linkage":
        events = workspace.read("link/events.parquet", ["fishing_year", "start_datetime"])
        times = events.groupby("fishing_year")["start_datetime"]
        first_and_last = pd.concat([times.min(), times.max()]).reset_index()
        return cls(workspace.read("link/links.parquet"), first_and_last)

    def notes(self, fit: FitToSummarise, min_link_rate: float, report_year: int) -> list[Note]:
        """Warnings on poor linking, and on incomplete years."""
        return cautions.link_rate_warnings(
            self.links, str(fit.method), min_link_rate
        ) + cautions.partial_year_warnings(
            self.first_and_last, fit.calendar_years, report_year, fit.subject.as_of
        )


def read_result(workspace: Workspace, fit: FitToSummarise) -> tuple[Result, list[Note]]:
    """Read a stratum's totals. Returns them, and the warnings from every earlier stage."""
    totals, predictive = (f"predict/{fit.key}/{name}.parquet" for name in ("totals", "predictive"))
    metadata, has_predictive = (
        workspace.read_metadata(totals),
        count_rows(workspace.file(predictive)) > 0,
    )
    result = Result(
        fit.subject.model_copy(update={name: metadata[name] for name in ("estimator", "draws")}),
        Totals.read(workspace.file(totals)),
        Totals.read(workspace.file(predictive)) if has_predictive else None,
        metadata["passed"],
    )
    return result, workspace.notes(f"group/{fit.units_key}/units.parquet") + from_metadata(metadata)


def stratum_warnings(
    estimates: pd.DataFrame, result: Result, notes: Sequence[Note], min_coverage: float
) -> list[Note]:
    """The earlier stages' `notes` on a stratum, with the warnings that its estimates call for."""
    subject = result.subject
    warnings = [*notes, *cautions.estimate_warnings(estimates, min_coverage, subject.effort_unit)]
    if subject.unit == "animals":
        modelled = estimator_traits(subject.estimator).is_model
        warnings += cautions.few_capture_warnings(result.totals.rows, subject.pool_years, modelled)
    if subject.pool_years:
        warnings += cautions.pooled_year_warnings(notes)
    if subject.pool_years and subject.unit == "animals":
        warnings += cautions.rate_trend_warnings(estimates)
    if subject.as_of:
        day = long_date(subject.as_of)
        text = f"Provisional: the year is counted only to {day}, and later records are set aside."
        warnings = [note for note in warnings if not note.declaration.needs_whole_year]
        warnings.insert(0, Note("provisional", text, subject.open_year))
    return warnings


def summarise_strata(
    strata: Iterable[tuple[Result, list[Note]]],
    min_coverage: float,
    species_sums: Mapping[str, Sequence[str]] | None = None,
    add_total: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of estimates and of notes, from each stratum's totals and warnings so far.

    If the strata are species and their sums, `species_sums` gives each sum's species, which must
    come before it. With `add_total`, the strata are added up into one more.
    """
    summaries, results, notes_of = [], [], dict[str, list[Note]]()
    for batch in _batches(strata, 0 if species_sums is None else VALUES_AT_ONCE):
        tables = species_estimates([result for result, _ in batch])
        for (result, earlier), estimates in zip(batch, tables, strict=True):
            name, notes = (
                result.subject.stratum,
                stratum_warnings(estimates, result, earlier, min_coverage),
            )
            members = (species_sums or {}).get(name, [])
            from_members = inherited_notes(
                {member: notes_of[member] for member in members if member in notes_of}
            )
            already_noted = {(note.kind, note.year) for note in notes}
            notes_of[name] = notes + [
                n for n in from_members if (n.kind, n.year) not in already_noted
            ]
            summaries.append((with_warnings(estimates, notes_of[name]), notes_of[name]))
            if add_total:
                results.append(result)
    if add_total:
        notes = inherited_notes(notes_of)
        summaries.append((with_warnings(combined_estimates(results), notes), notes))
    return join_summaries(summaries)


def _batches(
    strata: Iterable[tuple[Result, list[Note]]], most_values: int
) -> Iterator[list[tuple[Result, list[Note]]]]:
    """Group the strata into batches, each closed once its draws reach `most_values` values."""
    batch = []
    for result, notes in strata:
        batch.append((result, notes))
        size = sum(part.draws.size for part in (result.totals, result.predictive) if part)
        if len(batch) * size >= most_values:
            yield batch
            batch = []
    if batch:
        yield batch


def join_summaries(
    summaries: Sequence[tuple[pd.DataFrame, Sequence[Note]]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One table of estimates and one of notes. The second has each `Note` in its column `note`."""
    rows = []
    for estimates, notes in summaries:
        labels = estimates[["analysis", "stratum", "estimator"]].iloc[0].to_dict()
        rows += [
            labels | {"year": note.year, "kind": note.kind, "text": note.full_text, "note": note}
            for note in dict.fromkeys(notes)
        ]
    tables = [estimates for estimates, _ in summaries]
    columns = [*cautions.NOTES.names, "note"]
    return pd.concat(tables, ignore_index=True), pd.DataFrame(rows, columns=columns)


def write_notes(workspace: Workspace, folder: str, notes: pd.DataFrame) -> None:
    """Write the warnings in words, and keep each `Note`'s fields in the file's metadata."""
    name, fields = f"summarise/{folder}/notes.parquet", to_metadata(list(notes["note"]))
    workspace.write(name, notes, cautions.NOTES, fields_of_each_row=fields)


def read_notes(workspace: Workspace, folder: str) -> pd.DataFrame:
    """Read the table of warnings, with each `Note` restored in the column `note`."""
    name = f"summarise/{folder}/notes.parquet"
    notes = from_metadata({"notes": workspace.read_metadata(name)["fields_of_each_row"]})
    return workspace.read(name).assign(note=pd.Series(notes, dtype=object))
