"""The section on how far the run can be trusted: revisions, links, ledger and provenance."""

from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.answer.estimates import is_recommended, without_repeated_interactions
from bycatch.answer.revisions import CLEAR, Run, differences, revised_estimates
from bycatch.config.analyses import analysis_traits
from bycatch.config.estimators import estimator_traits
from bycatch.core.wording import figures, listed, percent, plain_view, rounder, span, whole, words
from bycatch.core.years import fishing_year_label
from bycatch.estimators.totals import is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.estimate_text import limits
from bycatch.publish.figures.series import plot_estimates, year_axis
from bycatch.publish.figures.style import VERMILION, from_zero, panels
from bycatch.publish.results import Part, Results
from bycatch.publish.section import Section
from bycatch.publish.sections.annual import LONG_TABLE
from bycatch.publish.sections.model_checks import convergence_table

# The section on how far the run can be trusted: links, ledger, diagnostics and provenance.


def data_section(results: Results) -> Section:
    synthetic, public = results.workspace.synthetic, results.settings.public
    section = Section("_data", "Checks on this run", synthetic, public)
    if results.settings.previous and section.wants():
        _revisions(section, results)
    if results.has("truth/totals.parquet"):
        _against_truth(section, results)
    _diagnostics(section, results)
    if results.has("link/links.parquet"):
        _links(section, results)
    if section.wants():
        _ledger(section, results)
    if results.has("run.json"):
        _provenance(section, results)
    return section


def _diagnostics(section: Section, results: Results) -> None:
    keys = (str(part.key) for part in results.parts)
    fits = {key: words(key.replace("/", ": ")) for key in keys}
    convergence_table(section, results, fits, heading="Convergence")


def _links(section: Section, results: Results) -> None:
    files = ["link/links.parquet", "link/captures.parquet"]
    links, captures = map(results.read, files)
    if not section.wants() or links.empty:
        return
    lost = captures["count"] * (captures["status"] == "unlinked_event")
    table = (
        links["event_key"]
        .groupby(links["fishing_year"])
        .agg(observer_events="size", linked="count")
    )
    table["captures"] = captures["count"].groupby(captures["fishing_year"]).sum()
    table["unlinked_captures"] = lost.groupby(captures["fishing_year"]).sum()
    table = table.fillna(0)[::-1].rename_axis("year").reset_index()
    view = plain_view(table).assign(Year=table["year"].map(fishing_year_label))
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
    view = plain_view(rules).assign(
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


def _ledger(section: Section, results: Results) -> None:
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
    section.warnings(
        [f"{whole(orphans)} captures have no matching observer event, and are in no estimate."]
        * bool(orphans)
    )
    with section.folded("Rows by stage, and by rule"):
        caption = "Rows in each stage. A row that two rules changed counts twice under Changed."
        view = plain_view(rows if rows["stratum"].any() else rows.drop(columns="stratum"))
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
        view = plain_view(entries).assign(Rule=entries["rule"])
        section.table("ledger", caption, ledger, ["ledger.parquet"], view)


def _effort_units(results: Results) -> str:
    parts = results.parts
    own = {str(p.key).partition("/")[0]: p.effort_unit for p in parts if p.columns is not None}
    if len(own) == len(parts) == 1:
        return f"Effort is in {parts[0].effort_unit}."
    units = [f"{unit} for {name}" for name, unit in own.items()]
    units += ["tows or sets in the extracts", "hooks for C2"] * (len(own) < len(parts))
    return f"Effort is in {listed(units)}."


def _provenance(section: Section, results: Results) -> None:
    record = results.workspace.read_json("run.json")
    versions = ", ".join(
        f"{name} {value}" for name, value in record["versions"].items() if name != "engine"
    )
    engine = record["versions"].get("engine")
    section.heading("Provenance", "provenance")
    section.text(
        f"Made from {len(record['inputs']):,} input files with seed {record['settings']['seed']},"
        f" by {versions}."
        + f" Stan models were fitted by {engine}." * bool(engine)
        + " Beside this report, run.json has every setting and manifest.json every file's checksum."
        * section.wants(),
        screened=True,
    )


# How last year's report has been revised.


def _estimates_of(revised: pd.DataFrame, estimates: pd.DataFrame) -> list[Any]:
    """A run's own row for each revised total, by whichever estimator it reported."""
    keys = ["analysis", "stratum", "scenario", "quantity", "year"]
    annual = estimates[is_annual(estimates) & is_recommended(estimates)]
    return list(revised.reindex(columns=keys).merge(annual, on=keys, validate="1:1").itertuples())


def _revisions(section: Section, results: Results) -> None:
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
        f"than {CLEAR} Monte Carlo standard errors."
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
    doubts = ["; ".join(cautions.labels(getattr(row, "warnings", None))) for row in now]
    view = view.assign(Caution=doubts) if any(doubts) else view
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
        sortable=len(view) > LONG_TABLE,
    )
    found = differences(before.record, results.workspace.read_json("run.json"))
    with section.folded("What differs between the two runs"):
        caption = (
            "Settings, input files, code and versions that differ. Files and code are shown by"
            " their checksums."
        )
        section.table("differences", caption, found, ["run.json"], found.rename(columns=words))


# For the demo: the estimates against what the simulator knows.


FILE = "truth/totals.parquet"
SERIES = ["analysis", "stratum", "estimator", "scenario", "quantity"]


def _name(row: pd.Series) -> str:
    detail = (
        row["estimator"].replace("ratio", "paper's method")
        if analysis_traits(row["analysis"]).comparison_estimator
        else row["stratum"]
    )
    return words(
        f"{row['analysis']}: {detail}" + f", {row['scenario']}" * (row["scenario"] != "base")
    )


def _against_truth(section: Section, results: Results) -> None:
    if not section.wants():
        return
    table = without_repeated_interactions(results.read(FILE))
    section.heading("Estimates against the truth", "truth")
    accuracy = results.read("truth/links.parquet")[["observer_events", "right"]].sum()
    links = (
        f" Of {whole(accuracy.iloc[0])} observer events,"
        f" {100 * accuracy.iloc[1] / max(accuracy.iloc[0], 1):.2f}% were linked rightly."
    )
    section.text(
        "These data are synthetic, so the true totals are known. The years of one stratum share a "
        "fit and tend to miss together: this is a check for gross error, not of calibration."
        + links
        * bool(accuracy.iloc[0])
    )
    lines = []
    for _, rows in table.groupby(SERIES, sort=False):
        last = rows.iloc[-1]
        estimate = rows[estimator_traits(last["estimator"]).centre]
        of_gear = analysis_traits(last["analysis"]).source == "gear_loss"
        text = rounder(*limits(last), "t" if of_gear else "animals")
        ends, mark = (
            span(*limits(last), text),
            "†" * (not last["diagnostics_passed"]),
        )
        error = estimate.sum() / rows["truth"].sum() - 1 if rows["truth"].sum() else None
        held = f"{rows['covered'].sum()} of {len(rows)} ({last['interval']:.0%})"
        lines.append(
            [
                _name(last),
                words(last["quantity"]).replace(" km", " (km)").replace(" tonnes", " (t)"),
                f"{text(estimate.iloc[-1])}{mark} ({ends})",
                whole(round(last["truth"])),
                percent(error),
                held,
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
    notes = ["† The fit failed its diagnostics."] * (not table["diagnostics_passed"].all())
    section.table("truth", caption, table, [FILE], pd.DataFrame(lines, columns=headings), notes)

    plotted = table[
        table["quantity"].isin(["captures", "mortality_tonnes"]) & (table["scenario"] == "base")
    ]
    plotted = plotted[is_recommended(plotted)]
    series = [rows for _, rows in plotted.groupby(SERIES, sort=False)]
    if not series:
        return
    figure, axes = panels(len(series), across=3, height=1.8)
    for panel, rows in zip(axes, series, strict=True):
        plot_estimates(panel, rows)
        panel.plot(rows["year"], rows["truth"], "x", color=VERMILION, clip_on=False, zorder=4)
        panel.set_title(_name(rows.iloc[0]), fontsize=8.5)
        year_axis(panel, rows["year"], Part(stratum="", title="", effort_unit=""), most=3)
        from_zero(panel)
    caption = (
        "Estimated captures, or tonnes of toothfish, with predictive intervals, against the"
        " simulated totals (crosses)."
    )
    section.figure("truth", caption, figure, failed=not plotted["diagnostics_passed"].all())
