"""The section on how far the run can be trusted.

It covers revisions since last year's report, the true totals of synthetic data, convergence, the
linking of records, the ledger and provenance.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.answer.estimates import is_recommended, without_repeated_interactions
from bycatch.answer.revisions import REVISION_STANDARD_ERRORS, Run, differences, revised_estimates
from bycatch.config.analyses import analysis_traits
from bycatch.config.estimators import estimator_traits
from bycatch.core.wording import (
    figures,
    formatted_table,
    join_with_and,
    percent,
    rounder,
    span,
    whole,
    words,
)
from bycatch.core.years import fishing_year_label
from bycatch.estimators.totals import is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.estimate_text import failure_mark, interval_limits
from bycatch.publish.figures.series import plot_estimates, set_year_axis
from bycatch.publish.figures.style import VERMILION, panels, start_y_at_zero
from bycatch.publish.results import Part, Results
from bycatch.publish.section import Section
from bycatch.publish.sections.annual import SORTABLE_ABOVE_ROWS
from bycatch.publish.sections.model_checks import convergence_table

TRUTH_FILE = "truth/totals.parquet"
SERIES_KEYS = ["analysis", "stratum", "estimator", "scenario", "quantity"]


def data_section(results: Results) -> Section:
    """Build the section of checks on the run as a whole."""
    synthetic, public = results.workspace.synthetic, results.settings.public
    section = Section(
        "_data", "Checks on this run", synthetic, public, bool(results.settings.as_of)
    )
    if results.settings.previous and section.would_keep():
        _add_revisions(section, results)
    if results.has("truth/totals.parquet"):
        _compare_with_truth(section, results)
    _add_convergence(section, results)
    if results.has("link/links.parquet"):
        _add_links(section, results)
    if section.would_keep():
        _add_ledger(section, results)
    if results.has("run.json"):
        _add_provenance(section, results)
    return section


def _add_convergence(section: Section, results: Results) -> None:
    keys = (str(part.key) for part in results.parts)
    fits = {key: words(key.replace("/", ": ")) for key in keys}
    convergence_table(section, results, fits, heading="Convergence")


def _add_links(section: Section, results: Results) -> None:
    """Add how many observer events were linked to reported effort, by year and by rule."""
    files = ["link/links.parquet", "link/captures.parquet"]
    links, captures = map(results.read, files)
    if not section.would_keep() or links.empty:
        return
    unlinked = captures["count"] * (captures["status"] == "unlinked_event")
    table = (
        links["event_key"]
        .groupby(links["fishing_year"])
        .agg(observer_events="size", linked="count")
    )
    table["captures"] = captures["count"].groupby(captures["fishing_year"]).sum()
    table["unlinked_captures"] = unlinked.groupby(captures["fishing_year"]).sum()
    table = table.fillna(0)[::-1].rename_axis("year").reset_index()
    view = formatted_table(table).assign(Year=table["year"].map(fishing_year_label))
    view.insert(
        3, "Linked (%)", (100 * table["linked"] / table["observer_events"]).map("{:.1f}".format)
    )
    section.heading("Linking observers' records to reported effort", "links")
    caption = (
        "Observer events and captures of all species, and how many could be linked. Unlinked"
        " captures are in no estimate."
    )
    section.table("links", caption, table, files, view)
    rules = links["rule"].value_counts().rename("observer_events").reset_index()
    view = formatted_table(rules).assign(
        **{"Share (%)": (rules["observer_events"] / len(links)).map(percent)}
    )
    with section.folded("Links by rule"):
        section.table(
            "link_rules",
            "Observer events by the rule that linked them, over all years.",
            rules,
            files[:1],
            view,
        )


def _add_ledger(section: Section, results: Results) -> None:
    """Add the ledger's account of the rows that each stage received, used and set aside."""
    ledger = results.read("ledger.parquet")
    section.heading("The ledger", "ledger")
    section.text(
        "No row is dropped without an entry. For every table and stage, the rows, effort and "
        "captures received, plus any added, equal those used plus those set aside."
    )
    keys = ["stage", "table", "stratum"]
    actions = ["received", "added", "set_aside", "used", "changed"]
    rows = ledger.fillna({"stratum": ""}).pivot_table("rows", keys, "action", "sum", 0, sort=False)
    rows = rows.reindex(columns=actions, fill_value=0).reset_index()
    orphans = ledger[ledger["rule"] == "no_observer_event"]["captures"].sum()
    if orphans:
        section.warnings(
            [f"{whole(orphans)} captures have no matching observer event, and are in no estimate."]
        )
    with section.folded("Rows by stage, and by rule"):
        caption = "Rows in each stage. A row that two rules changed counts twice under Changed."
        view = formatted_table(rows if rows["stratum"].any() else rows.drop(columns="stratum"))
        section.table("ledger_stages", caption, rows, ["ledger.parquet"], view)
        detail = (
            ledger["action"].isin(["changed", "flagged", "set_aside"]) & ledger["stratum"].isna()
        )
        caption = (
            f"What each rule changed, flagged or set aside. {_effort_units(results)} "
            "The CSV is the whole ledger."
        )
        entries = ledger[detail].drop(columns="stratum")
        if entries.empty:
            caption = "No row was changed, flagged or set aside. The CSV is the whole ledger."
            entries = ledger[ledger["action"] == "used"].drop(columns="stratum")
            entries = entries.drop_duplicates("table", keep="last")
        view = formatted_table(entries).assign(Rule=entries["rule"])
        section.table("ledger", caption, ledger, ["ledger.parquet"], view)


def _effort_units(results: Results) -> str:
    """A sentence that names the units of effort in the ledger."""
    parts = results.parts
    fishery_units = {
        str(p.key).partition("/")[0]: p.effort_unit for p in parts if p.columns is not None
    }
    if len(fishery_units) == len(parts) == 1:
        return f"Effort is in {parts[0].effort_unit}."
    units = [f"{unit} for {name}" for name, unit in fishery_units.items()]
    if len(fishery_units) < len(parts):
        units += ["tows or sets in the extracts", "hooks for C2"]
    return f"Effort is in {join_with_and(units)}."


def _add_provenance(section: Section, results: Results) -> None:
    """Add a paragraph on the run's number of input files, its seed and its software versions."""
    record = results.workspace.read_json("run.json")
    versions = ", ".join(
        f"{name} {value}" for name, value in record["versions"].items() if name != "engine"
    )
    engine = record["versions"].get("engine")
    section.heading("Provenance", "provenance")
    paragraph = (
        f"Made from {len(record['inputs']):,} input files with seed {record['settings']['seed']},"
        f" by {versions}."
    )
    if engine:
        paragraph += f" Stan models were fitted by {engine}."
    if section.would_keep():
        paragraph += (
            " Beside this report, run.json has every setting and manifest.json every file's"
            " checksum."
        )
    section.text(paragraph, screened=True)


def _estimates_of(revised: pd.DataFrame, estimates: pd.DataFrame) -> list[Any]:
    """A run's row of `estimates` for each total in `revised`, by the estimator it recommended."""
    keys = ["analysis", "stratum", "scenario", "quantity", "year"]
    annual = estimates[is_annual(estimates) & is_recommended(estimates)]
    return list(revised.reindex(columns=keys).merge(annual, on=keys, validate="1:1").itertuples())


def _add_revisions(section: Section, results: Results) -> None:
    """Add the revisions to last year's estimates, and what differs between the two runs."""
    before, year = Run.read(Path(str(results.settings.previous))), results.report_year - 1
    after = results.read("estimates.parquet")
    table = revised_estimates(before.estimates, after).dropna(axis=1, how="all")
    label = fishing_year_label(year) if results.settings.fishing_years else str(year)
    section.heading(f"Revisions since the {label} report", "revisions")
    if table.empty:
        section.text("The two reports have no estimate in common.")
        return
    section.text(
        "A model is refitted to all years, so a new year revises the old ones. Of the "
        f"{len(table):,} annual totals in both reports, {table['revised'].sum():,} moved by more "
        f"than {REVISION_STANDARD_ERRORS} Monte Carlo standard errors."
    )
    if before.estimates["synthetic"].any() != section.synthetic:
        section.warnings(
            ["One of the two reports is of synthetic data, so the comparison means nothing."]
        )
    rows = table[(table["year"] == year) & is_recommended(table)]
    then, now = (_estimates_of(rows, estimates) for estimates in (before.estimates, after))
    view = pd.DataFrame(
        {
            "Stratum": (rows["analysis"] + ": " + rows["stratum"]).map(words),
            "Estimator": rows["estimator"].map(words),
            "Quantity": rows["quantity"].map(words),
            "Then": [text.with_interval(row) for row in then],
            "Now": [text.with_interval(row) for row in now],
            "Change": rows["change"].round(2).map(lambda change: figures(change, 2)),
            "Monte Carlo s.e.": rows["monte_carlo_error"]
            .round(2)
            .map(lambda error: figures(error, 2)),
            "Revised": rows["revised"].map({True: "yes", False: "no"}),
        }
    )
    labels = ["; ".join(cautions.labels(getattr(row, "warnings", None))) for row in now]
    view = view.assign(Caution=labels) if any(labels) else view
    caption = (
        f"Estimates for {label} (animals or weight) with their intervals, from that year's results"
        " and from these. The CSV has every year."
    )
    notes = text.explain_marks(view)
    section.table(
        "revisions",
        caption,
        table,
        ["estimates.parquet", f"../{year}/estimates.parquet"],
        view,
        notes,
        sortable=len(view) > SORTABLE_ABOVE_ROWS,
    )
    changes = differences(before.record, results.workspace.read_json("run.json"))
    with section.folded("What differs between the two runs"):
        caption = (
            "Settings, input files, code and versions that differ. Files and code are shown by"
            " their checksums."
        )
        section.table("differences", caption, changes, ["run.json"], changes.rename(columns=words))


def _series_title(row: pd.Series) -> str:
    """The title of a series of estimates, in the comparison with the truth."""
    detail = (
        row["estimator"].replace("ratio", "paper's method")
        if analysis_traits(row["analysis"]).comparison_estimator
        else row["stratum"]
    )
    scenario = f", {row['scenario']}" if row["scenario"] != "base" else ""
    return words(f"{row['analysis']}: {detail}{scenario}")


def _compare_with_truth(section: Section, results: Results) -> None:
    """Add a table and a figure of the estimates against the true totals of synthetic data."""
    if not section.would_keep():
        return
    table = without_repeated_interactions(results.read(TRUTH_FILE))
    section.heading("Estimates against the truth", "truth")
    accuracy = results.read("truth/links.parquet")[["observer_events", "right"]].sum()
    links = (
        f" Of {whole(accuracy.iloc[0])} observer events,"
        f" {100 * accuracy.iloc[1] / max(accuracy.iloc[0], 1):.2f}% were linked rightly."
    )
    section.text(
        "These data are synthetic, so the true totals are known. The years of one stratum share a "
        "fit and tend to miss together: this is a check for gross error, not of calibration."
        + (links if accuracy.iloc[0] else "")
    )
    lines = []
    for _, rows in table.groupby(SERIES_KEYS, sort=False):
        last = rows.iloc[-1]
        estimate = rows[estimator_traits(last["estimator"]).centre]
        is_gear_loss = analysis_traits(last["analysis"]).source == "gear_loss"
        rounded = rounder(*interval_limits(last), "t" if is_gear_loss else "animals")
        ends, mark = (
            span(*interval_limits(last), rounded),
            failure_mark(not last["diagnostics_passed"]),
        )
        error = estimate.sum() / rows["truth"].sum() - 1 if rows["truth"].sum() else None
        years_covered = f"{rows['covered'].sum()} of {len(rows)} ({last['interval']:.0%})"
        lines.append(
            [
                _series_title(last),
                words(last["quantity"]).replace(" km", " (km)").replace(" tonnes", " (t)"),
                f"{rounded(estimate.iloc[-1])}{mark} ({ends})",
                whole(round(last["truth"])),
                percent(error),
                years_covered,
            ]
        )
    headings = [
        "Stratum",
        "Quantity",
        "Latest estimate",
        "Its truth",
        "Error over all years (%)",
        "Years inside (interval)",
    ]
    caption = (
        "Estimates and predictive intervals against the simulated totals, in animals, hooks, km or"
        " tonnes."
    )
    notes = [] if table["diagnostics_passed"].all() else ["† The fit failed its diagnostics."]
    section.table(
        "truth", caption, table, [TRUTH_FILE], pd.DataFrame(lines, columns=headings), notes
    )

    plotted = table[
        table["quantity"].isin(["captures", "mortality_tonnes"]) & (table["scenario"] == "base")
    ]
    plotted = plotted[is_recommended(plotted)]
    series = [rows for _, rows in plotted.groupby(SERIES_KEYS, sort=False)]
    if not series:
        return
    figure, axes = panels(len(series), across=3, height=1.8)
    for panel, rows in zip(axes, series, strict=True):
        plot_estimates(panel, rows)
        panel.plot(rows["year"], rows["truth"], "x", color=VERMILION, clip_on=False, zorder=4)
        panel.set_title(_series_title(rows.iloc[0]), fontsize=8.5)
        set_year_axis(panel, rows["year"], Part(stratum="", title="", effort_unit=""), most=3)
        start_y_at_zero(panel)
    caption = (
        "Estimated captures, or tonnes of toothfish, with predictive intervals, against the"
        " simulated totals (crosses)."
    )
    section.figure("truth", caption, figure, failed=not plotted["diagnostics_passed"].all())
