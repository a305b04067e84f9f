"""The workflow stages that turn draws of totals into estimates, decisions and tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from bycatch.answer.decisions.evidence import read_analysis
from bycatch.answer.decisions.tables import LIMITS, Screen, decisions_of
from bycatch.answer.describe.effort import GROUNDS, grounds_by_square, unplaced_shares
from bycatch.answer.describe.tables import descriptive_tables
from bycatch.answer.estimates import ESTIMATES, read_estimates, roll_up, write_estimates
from bycatch.answer.species.seabirds import (
    FishingMethod,
    notes_of_methods,
    seabird_catch,
    seabird_strata,
)
from bycatch.answer.species.totals import CatchTotals, fishery_strata
from bycatch.answer.summaries import (
    Linkage,
    Result,
    read_notes,
    read_result,
    summarise_strata,
    write_notes,
)
from bycatch.answer.trend.evidence import FittedStratum
from bycatch.answer.trend.tables import SCHEMAS, TrendStrata, questions_of, trend_tables
from bycatch.config.jobs.answer import (
    AnalysisFiles,
    CollectSettings,
    DecideSettings,
    DescribeSettings,
    FitToSummarise,
    SeabirdSharingSettings,
    SpeciesSettings,
    SummarySettings,
    TotalsDescription,
    TrendSettings,
)
from bycatch.config.jobs.estimators import FitSettings
from bycatch.config.model import Model
from bycatch.config.questions import SEABIRD_SPECIES, Span
from bycatch.core.arrays import random_stream
from bycatch.core.ledger import LEDGER, imbalance
from bycatch.core.notes import Note
from bycatch.core.parquet import count_rows, empty_table
from bycatch.core.workspace import INGESTED, Workspace
from bycatch.estimators.stages import (
    FittedModel,
    fit_folder,
    fit_stratum,
    predict_stratum,
    sampling_of,
)
from bycatch.estimators.totals import is_annual
from bycatch.prepare.catch import ALL, Catch, file_name

SPECIES_BETWEEN_MESSAGES = 40


def summarise(workspace: Workspace, settings: SummarySettings) -> None:
    """Summarise the stored totals of each of an analysis's strata, and gather their warnings."""
    thresholds = settings.warnings
    linkage = Linkage.read(workspace) if any(fit.method for fit in settings.fits) else None

    def read(fit: FitToSummarise) -> tuple[Result, list[Note]]:
        result, notes = read_result(workspace, fit)
        if linkage:
            notes += linkage.notes(fit, thresholds.min_link_rate, settings.report_year)
            notes = [note for note in notes if note.year in (None, *fit.subject.years)]
        return result, notes

    strata = map(read, settings.fits)
    tables = summarise_strata(strata, thresholds.min_coverage, add_total=settings.has_total)
    models = {
        fit.subject.stratum: workspace.read_metadata(f"predict/{fit.key}/totals.parquet")["model"]
        for fit in settings.fits
    }
    _write_summary(workspace, settings.folder, *tables, models=models)


def estimate_species(workspace: Workspace, settings: SpeciesSettings) -> None:
    """Predict and summarise each species of a fishery, each group, and the total of all."""
    fits, model = settings.fit, next(iter(settings.fit.models.values()))
    catch, is_ratio = Catch.read(workspace, fits.analysis), model.traits.is_calculated

    def estimate(name: str, codes: Sequence[str]) -> CatchTotals:
        units = catch.units_of(codes)
        fitted = species_fit(workspace, fits, name, units)
        prediction = predict_stratum(units, fitted, settings.predict, name)
        predictive = prediction.predictive or roll_up(prediction.totals, settings.subject.tables)
        estimator, passed = fitted.model.estimator, fitted.fit.passed
        return CatchTotals(estimator, prediction.totals, predictive, passed, prediction.notes)

    rng = random_stream(fits.seed, "share", fits.analysis)
    results = _store_annual_draws(
        workspace,
        f"predict/{fits.analysis}/species{fits.suffix}",
        fishery_strata(catch, estimate, is_ratio, rng),
        settings.subject,
        workspace.notes(f"group/{fits.units_key}/units.parquet"),
        len(catch.species),
    )
    tables = summarise_strata(results, settings.min_coverage, catch.species_by_group)
    metadata = catch.species_metadata() | {"models": {ALL: model.model_dump(mode="json")}}
    _write_summary(workspace, fits.analysis + fits.suffix, *tables, **metadata)


def species_fit(
    workspace: Workspace, settings: FitSettings, species: str, units: pd.DataFrame
) -> FittedModel:
    """One species' fit. A model's is read from file; a bootstrap is quicker to redo than store."""
    if settings.engine:
        return FittedModel.read(workspace, fit_folder(settings, species))
    return fit_stratum(units, settings, sampling_of(workspace, settings), species)


def share_seabirds(workspace: Workspace, settings: SeabirdSharingSettings) -> None:
    """Share the seabird estimates among species."""
    methods = [
        FishingMethod(
            read_result(workspace, fit)[0],
            workspace.read(f"group/{fit.units_key}/units.parquet"),
            workspace.read(f"group/{fit.units_key}/members.parquet"),
        )
        for fit in settings.fits
    ]
    birds, captures = settings.species, workspace.read("link/captures.parquet")
    catch = seabird_catch(methods, captures, birds.patterns, birds.groups, birds.unidentified)
    results = _store_annual_draws(
        workspace,
        f"predict/{SEABIRD_SPECIES}",
        seabird_strata(methods, catch, random_stream(settings.seed, "share", "seabird")),
        settings.subject,
        notes_of_methods(methods, read_notes(workspace, "seabird")),
        len(catch.species),
    )
    tables = summarise_strata(results, settings.min_coverage, catch.species_by_group)
    _write_summary(workspace, SEABIRD_SPECIES, *tables, **catch.species_metadata())


def decide(workspace: Workspace, settings: DecideSettings, screen: Screen | None = None) -> None:
    """Work out the deaths, and the chance of passing each limit."""
    analyses = {
        name: read_analysis(workspace, name, analysis_settings)
        for name, analysis_settings in settings.analyses.items()
    }
    workspace.write_each("decide", decisions_of(analyses, settings, screen).tables())


def trend(workspace: Workspace, settings: TrendSettings) -> None:
    """Find an analysis's trends, and the effects of its mitigation."""
    tables = find_trends(workspace, settings, questions_of(settings))
    workspace.write_each(f"trend/{settings.analysis}", ((s, tables[s.name]) for s in SCHEMAS))


def find_trends(
    workspace: Workspace, settings: TrendSettings, questions: Sequence[Span]
) -> dict[str, pd.DataFrame]:
    """The trend and mitigation tables that answer `questions`, by the names of their schemas."""
    analysis, estimates = settings.analysis, settings.estimates_file

    def read_fit(folder: str) -> tuple[Model, pd.DataFrame]:
        fitted = FittedModel.read(workspace, f"{analysis}/{folder}")
        assert isinstance(fitted.model, Model)  # lost gear has no trend
        return fitted.model, fitted.fit.draws

    if settings.by_species:
        strata = TrendStrata.of_catch(
            Catch.read(workspace, analysis),
            Model(**workspace.read_metadata(estimates)["models"][ALL]),
            lambda name: read_fit(f"species/{file_name(name)}"),
        )
    else:
        strata = TrendStrata(
            settings.strata,
            lambda name: FittedStratum(workspace.read(settings.grouped(name)), *read_fit(name)),
            {ALL: settings.strata} if settings.traits.has_total else {},
        )
    return trend_tables(strata, questions, workspace.read(estimates), settings)


def tabulate(workspace: Workspace, settings: DescribeSettings) -> None:
    """Make an analysis's descriptive tables."""
    workspace.write_each(f"tabulate/{settings.analysis}", descriptive_tables(workspace, settings))


def map_squares(workspace: Workspace, settings: AnalysisFiles) -> None:
    """Gather a fishery's positions into the squares of its maps."""
    positions, catch = (workspace.read(settings.grouped(ALL, n)) for n in ("positions", "catch"))
    squares, name = grounds_by_square(positions, catch), f"map/{settings.analysis}/grounds.parquet"
    workspace.write(name, squares, GROUNDS, unplaced=unplaced_shares(positions))


def collect(workspace: Workspace, settings: CollectSettings) -> None:
    """Put every estimate in one table, and every stage's ledger in another."""
    parts = [
        read_estimates(workspace, f"summarise/{name}/estimates.parquet")
        for name in settings.analyses
    ]
    # Limits are written even if there is none, so that none taken out of the config is left.
    limits = empty_table(LIMITS)
    if workspace.has("decide/limits.parquet"):
        parts.append(workspace.read("decide/deaths.parquet"))
        limits = workspace.read("decide/limits.parquet")
    estimates = pd.concat([part for part in parts if len(part)], ignore_index=True)
    write_estimates(workspace, "estimates.parquet", estimates, ESTIMATES)
    workspace.write("limits.parquet", limits, LIMITS)
    workspace.write("ledger.parquet", _whole_ledger(workspace), LEDGER)


def _store_annual_draws(
    workspace: Workspace,
    folder: str,
    strata: Iterable[tuple[str, CatchTotals]],
    subject: TotalsDescription,
    common_notes: list[Note],
    species_count: int,
) -> Iterator[tuple[Result, list[Note]]]:
    """Store each stratum's annual draws, and yield the stratum to be summarised.

    The draws of its breakdowns are not stored, as they would run to gigabytes.
    """
    for number, (name, estimated) in enumerate(strata, start=1):
        if number % SPECIES_BETWEEN_MESSAGES == 0 and number <= species_count:
            workspace.say(f"{number} of {species_count} species")
        estimated.predictive.where(is_annual(estimated.predictive.rows)).write(
            workspace.new_file(f"{folder}/{file_name(name)}.parquet"),
            workspace.metadata(stratum=name, passed=estimated.passed),
        )
        changes = {
            "stratum": name,
            "estimator": estimated.estimator,
            "draws": estimated.totals.draws.shape[1],
        }
        result = Result(
            subject.model_copy(update=changes),
            estimated.totals,
            estimated.predictive,
            estimated.passed,
        )
        yield result, common_notes + estimated.notes


def _write_summary(
    workspace: Workspace, folder: str, estimates: pd.DataFrame, notes: pd.DataFrame, **metadata: Any
) -> None:
    write_estimates(
        workspace, f"summarise/{folder}/estimates.parquet", estimates, ESTIMATES, **metadata
    )
    write_notes(workspace, folder, notes)


def _whole_ledger(workspace: Workspace) -> pd.DataFrame:
    """Every stage's ledger in one table. Ingest counts only lines, not effort or captures."""
    entries = []
    for name in workspace.names_under(INGESTED):
        metadata, rows = workspace.read_metadata(name), count_rows(workspace.file(name))
        table, skipped = metadata["schema"], metadata["skipped"]
        entries.append((table, "received", "received", rows + sum(skipped.values())))
        entries += [(table, rule, "set_aside", count) for rule, count in skipped.items()]
        entries.append((table, "used", "used", rows))
    lines = pd.DataFrame(entries, columns=["table", "rule", "action", "rows"])
    lines = lines.groupby(["table", "rule", "action"], sort=False, as_index=False).sum()
    lines = lines.assign(stage="ingest", effort=0.0, captures=0.0)
    ledgers = [workspace.read(n) for n in workspace.names() if n.endswith("/ledger.parquet")]
    ledger = pd.concat([lines, *ledgers], ignore_index=True)[LEDGER.names]
    if len(imbalance(ledger)):
        raise AssertionError(f"The ledger does not balance:\n{imbalance(ledger)}")
    return ledger
