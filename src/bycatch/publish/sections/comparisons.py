"""The same totals under other scenarios, estimators and priors."""

import pandas as pd

from bycatch.config.estimators import COMBINED
from bycatch.core.wording import MISSING, figures, percent, words
from bycatch.estimators.totals import is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section


def _variant(results: Results, variant: str) -> tuple[pd.DataFrame, str] | None:
    """The estimates of a variant of the analysis, and their file's name; None if it was not run."""
    file = f"summarise/{results.analysis}.{variant}/estimates.parquet"
    return (results.read(file).assign(withheld=False), file) if results.has(file) else None


def side_by_side(shown: ShownPart, columns: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A table of text with a column for each table of annual estimates, latest year first."""
    cells = {
        name: {r.year: text.with_interval(r) for r in rows.itertuples()}
        for name, rows in columns.items()
    }
    view = pd.DataFrame(cells).sort_index(ascending=False).fillna(MISSING)
    return view.rename(index=shown.part.year).rename_axis("Year").reset_index()


def wider_scenarios(section: Section, shown: ShownPart) -> None:
    """Add a table for each scenario that takes in more effort, beside the base case."""
    captures = shown.estimates[shown.estimates["quantity"] == "captures"]
    for scenario in sorted(set(captures["scenario"]) - {"base"}):
        columns = {
            "Base": shown.rows("captures"),
            words(scenario): shown.rows("captures", scenario=scenario),
        }
        view = side_by_side(shown, columns)
        caption = (
            f"{shown.part.title}: estimated captures of {shown.part.animals}, with 95% intervals, "
            f"in the base case and {words(scenario).lower()} effort. That effort is not fitted; "
            "it takes the rate of the fishery that the model groups it with."
        )
        data = text.for_csv(pd.concat(columns.values()))
        section.table(
            f"{shown.name}_{scenario}",
            caption,
            data,
            shown.sources,
            view,
            cautions.table_notes(data, shown.part) + text.explain_marks(view),
            screened=True,
        )


def other_estimator(section: Section, shown: ShownPart) -> None:
    """Add a table of the estimates beside the comparison estimator's, if one was run."""
    variant = _variant(shown.results, "comparison")
    if variant is None:
        return
    estimates, file = variant
    if shown.part.stratum not in set(estimates["stratum"]):
        return
    rows = ShownPart(
        shown.results,
        shown.part,
        estimates[estimates["stratum"] == shown.part.stratum],
        shown.notes,
    ).rows("captures")
    view = side_by_side(
        shown,
        {
            words(shown.estimator): shown.rows("captures"),
            f"Comparison: {words(rows['estimator'].iloc[0]).lower()}": rows,
        },
    )
    view["Effort that it covers (%)"] = (
        (1 - rows["unestimated_effort"] / rows["effort"])[::-1].map(percent).tolist()
    )
    caption = (
        f"{shown.part.title}: estimated captures of {shown.part.animals}, with 95% intervals,"
        " beside another estimator's."
    )
    data = text.for_csv(pd.concat([shown.rows("captures"), rows]))
    section.table(
        f"{shown.name}_comparison",
        caption,
        data,
        [*shown.sources, file],
        view,
        cautions.table_notes(shown.rows("captures"), shown.part) + text.explain_marks(view),
    )


def published_intervals(section: Section, results: Results) -> None:
    """Add a table of the recommended intervals beside those that the paper's method gives."""
    lines, tables = [], []
    for part in results.parts:
        shown = ShownPart.of(results, part)
        rows = shown.estimates[
            is_annual(shown.estimates) & shown.estimates["predictive_lower"].notna()
        ]
        tables.append(rows)
        latest = rows[rows["year"] == results.report_year]
        if shown.estimator != COMBINED and not (rows["quantity"] == "exclusions").any():
            latest = latest[latest["quantity"] == "captures"]
        lines += [
            [
                part.title,
                text.quantity(row),
                text.estimate(row),
                text.interval(row),
                text.interval(row, published=True),
            ]
            for row in latest[latest["quantity"] != "capture_rate"].itertuples()
        ]
    if not lines:
        return
    view = pd.DataFrame(
        lines, columns=["Stratum", "Quantity", "Estimate", "Interval to use", "Paper's interval"]
    )
    caption = (
        f"The 95% intervals for {results.parts[0].year(results.report_year)} that this report "
        "gives, beside those of the paper's method. In the CSV, which has every year, the paper's "
        "are lower and upper."
    )
    notes = [
        "The paper's are for comparison with published figures only. A model's leaves out "
        "variation among trips and vessels. A ratio's bootstrap leaves out chance on the "
        "unobserved effort, and has no width if nothing was seen."
    ]
    with section.folded("Comparison with the paper's intervals"):
        data, sources = text.for_csv(pd.concat(tables)), [results.estimates_file]
        notes += text.explain_marks(view)
        section.table("paper_intervals", caption, data, sources, view, notes, screened=True)


def prior_sensitivity(section: Section, results: Results) -> None:
    """Add a table of how the report year's estimates move under weaker priors, if fitted."""
    variant = _variant(results, "weak_priors")
    if variant is None:
        return
    estimates, file = variant
    rows, tables = [], []
    for part in results.parts:
        shown = ShownPart.of(results, part)
        weak = ShownPart(
            results, part, estimates[estimates["stratum"] == part.stratum], shown.notes
        )
        for quantity in ("captures", "interactions") if shown.traits.is_model else ():
            pair = [s.rows(quantity).query(f"year == {results.report_year}") for s in (shown, weak)]
            if pair[0].empty or pair[1].empty:
                continue
            before, after = (next(table.itertuples()) for table in pair)
            change = text.point_estimate(after) - text.point_estimate(before)
            share = (
                percent(change / text.point_estimate(before))
                if text.point_estimate(before)
                else MISSING
            )
            monte_carlo_error = figures((before.mcse**2 + after.mcse**2) ** 0.5, 2)
            rows.append(
                [
                    part.title,
                    words(quantity),
                    text.with_interval(before),
                    text.with_interval(after),
                    figures(change, 2),
                    share,
                    monte_carlo_error,
                ]
            )
            tables += [
                pair[0].assign(priors="default"),
                pair[1].assign(priors="weakly_informative"),
            ]
    if not rows:
        return
    headings = [
        "Stratum",
        "Quantity",
        "Default priors",
        "Other priors",
        "Change",
        "Change (%)",
        "Monte Carlo s.e.",
    ]
    view = pd.DataFrame(rows, columns=headings)
    section.heading("Sensitivity to priors", "priors")
    caption = (
        "The report year's estimates (animals, with 95% intervals) under the default priors, and "
        "under others: an s.d. of 2.5 for coefficients (which auto learns instead) and 5 for the "
        "mean log rate, and a scale of 1 for the spread of years."
    )
    data = text.for_csv(pd.concat(tables))
    section.table(
        "priors", caption, data, [results.estimates_file, file], view, text.explain_marks(view)
    )
