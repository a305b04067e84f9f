"""What observers and fishers recorded, and whether the observed effort was typical."""

import numpy as np
import pandas as pd

from bycatch.answer.cautions import TREND_LEVEL
from bycatch.answer.describe.effort import balance
from bycatch.core.wording import figures, formatted_table, words
from bycatch.publish.figures.series import plot_boxes, set_year_axis
from bycatch.publish.figures.style import BLUE, GREY, PALE, SKY, panels, start_y_at_zero
from bycatch.publish.results import Part, Results, ShownPart
from bycatch.publish.section import Section

UNBALANCED = 0.25  # standard deviations; a larger difference in a covariate is untypical
MAX_PANELS = 6


def with_years(table: pd.DataFrame, part: Part) -> pd.DataFrame:
    """The table as text, with its years labelled and the latest first."""
    table = table.sort_values("year", ascending=False, kind="stable")
    return formatted_table(table).assign(
        Year=table["year"].map(part.year, na_action="ignore").fillna("unknown")
    )


def fates_by_year(section: Section, shown: ShownPart) -> None:
    fates, sources = shown.results.tabulated(
        "fates", None if shown.part.key is None else shown.part.stratum
    )
    table = fates.groupby("year", as_index=False)[["alive", "dead", "unknown"]].sum()
    caption = (
        f"{shown.part.title}: observed captures of {shown.part.animals}, by life status. All count"
        " as captures."
    )
    section.table(f"{shown.name}_fates", caption, table, sources, with_years(table, shown.part))


def fates_by_species(section: Section, shown: ShownPart) -> None:
    """Add a table of observed birds by species and life status, in the report year and overall."""
    fates, sources = shown.results.tabulated("fates", shown.part.stratum)
    year, columns = shown.results.report_year, ["alive", "dead", "unknown"]
    periods = {shown.part.year(year): fates[fates["year"] == year], "All years": fates}
    sums = {period: rows.groupby("species")[columns].sum() for period, rows in periods.items()}
    order = sums["All years"].sum(axis=1).sort_values(ascending=False, kind="stable").index
    wide = pd.concat(sums, axis=1).reindex(order).fillna(0)
    wide.columns = [f"{period}: {fate}" for period, fate in wide.columns]
    caption = (
        f"{shown.part.title}: observed captures (birds) by species and life status. The CSV"
        " has each year."
    )
    view, names = formatted_table(wide.reset_index()), shown.results.settings.species_names
    view["Species"] = [f"{names[code]} ({code})" if code in names else code for code in order]
    section.table(f"{shown.name}_species", caption, fates, sources, view)


def other_records(section: Section, results: Results, part: Part) -> None:
    """Add the observed captures that are in no estimate, and fishers' own reports."""
    outside, sources = results.tabulated("outside")
    caption = (
        f"Observed captures of {part.animals} that are in no estimate: on events that are missing "
        "or repeated, that could not be linked to reported effort, or that lie outside every "
        "stratum."
    )
    section.table("outside", caption, outside, sources, with_years(outside, part))
    if outside.empty:
        section.text(f"Every observed capture of {part.animals} is in a stratum.", screened=True)
    reconciled, sources = results.tabulated("reconciled")
    caption = (
        f"Captures of {part.animals} that observers recorded and that fishers reported, in all "
        "fisheries, matched by vessel and day. Fishers' reports are not used in any estimate."
    )
    notes = [
        "Other species: observed, and reported by the fisher as another. Distinct: all known"
        " captures, each once."
    ]
    section.table(
        "fisher_reports", caption, reconciled, sources, with_years(reconciled, part), notes
    )


def representativeness(section: Section, shown: ShownPart, plot: bool = False) -> None:
    """Add a table of the covariates on observed and on all effort; with `plot`, a figure too."""
    described, sources = shown.results.tabulated("covariates", shown.part.stratum)
    if described.empty or not section.would_keep():
        return
    table = balance(described)
    view = pd.DataFrame(
        {
            "Covariate": table["covariate"].str.replace("=", " = ").map(words),
            "All effort": table["all"].map(figures),
            "Observed": table["observed"].map(figures),
            "Difference (s.d.)": table["difference"].round(2).map(lambda d: figures(d, 2)),
            "Typical": table["difference"].abs().gt(UNBALANCED).map({True: "no", False: "yes"}),
        }
    )
    caption = (
        f"{shown.part.title}: each covariate's mean, or a level's share, on all effort and on the "
        f"observed. A difference over {UNBALANCED} standard deviations is called untypical; the "
        "estimate then leans on the model's adjustment for that covariate."
    )
    section.table(f"{shown.name}_balance", caption, table, sources, view)
    if plot:
        _covariate_figure(section, shown, described)


def _covariate_figure(section: Section, shown: ShownPart, described: pd.DataFrame) -> None:
    """Plot the covariates on observed and all effort: Thompson & Abraham (2010), Figure 5."""
    names = list(dict.fromkeys(described["covariate"]))[:MAX_PANELS]
    figure, axes = panels(len(names))
    for panel, name in zip(axes, names, strict=True):
        covariate = described[described["covariate"] == name]
        for among, shift in (("all", -0.2), ("observed", 0.2)):
            rows = covariate[covariate["among"] == among]
            if covariate["median"].isna().all():
                style = (
                    {"color": GREY, "marker": "s"}
                    if among == "all"
                    else {"color": BLUE, "marker": "o"}
                )
                panel.plot(
                    rows["year"], 100 * rows["mean"], label=words(among), clip_on=False, **style
                )
                panel.set_ylabel(f"{words(shown.part.effort_unit)} (%)")
                continue
            points = rows[["lower", "lower_quartile", "median", "upper_quartile", "upper"]]
            points = np.exp(points) if name.startswith("log_") else points
            plot_boxes(
                panel,
                rows["year"] + shift,
                points,
                PALE if among == "all" else SKY,
                0.36,
                words(among),
            )
            panel.set_ylabel(
                {"log_duration": "Hours", "log_distance_to_colony": "km"}.get(name, "")
            )
        panel.set_title(words(name.removeprefix("log_").replace("=", " = ")))
        set_year_axis(panel, covariate["year"], shown.part)
        if name.startswith("log_") or covariate["median"].isna().all():
            panel.margins(y=0.25)
            start_y_at_zero(panel)
        panel.legend(ncols=2, loc="upper left", borderaxespad=0)
    caption = (
        f"{shown.part.title}: the model's covariates on all {shown.part.effort_unit} and on the "
        "observed. Boxes hold the middle half, and whiskers 95%."
    )
    section.figure(f"{shown.name}_covariates", caption, figure)


def pooled_rate_trend(section: Section, shown: ShownPart) -> None:
    """Add the test for a trend in the observed rate, where one rate is used for every year."""
    table, sources = shown.results.tabulated("trends", shown.part.stratum)
    if table.empty or pd.isna(table["p_value"].iloc[0]):
        return
    p = table["p_value"].iloc[0]
    if p >= TREND_LEVEL:  # otherwise the stratum carries a warning
        test = f" (p = {figures(p, 2)})" if section.would_keep() else ""
        section.text(
            f"Every year has one rate. The observed rate shows no trend over years{test}.",
            screened=True,
        )
    caption = (
        f"{shown.part.title}: a Poisson regression of observed captures on year. The slope is the"
        " change in log rate each year."
    )
    section.table(f"{shown.name}_trend", caption, table, sources)
