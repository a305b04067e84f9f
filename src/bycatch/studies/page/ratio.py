"""The tables of Manly, Seyb & Fletcher (2002)."""

import pandas as pd

from bycatch.report.numbers import percent, whole, words
from bycatch.studies.page.coverage import show_plan
from bycatch.studies.page.ratio_figures import grouped_figure, run_figures, size_figure
from bycatch.studies.page.shown import Study, fixed
from bycatch.years import fishing_year_label

ESTIMATED = ("tows", "observed_tows", "rate", "estimate", "se")
ROW_TITLES = ("Tows", "Observed tows", "Captures per 1000", "Estimate", "Standard error")
MODELS = {
    "presence": "the chance that a run has a capture (complementary log-log)",
    "count": "a run's captures (quasi-Poisson, weighted by season)",
}


def show_ratio_study(study: Study) -> None:
    section = study.section
    section.heading("Ratio estimates", "estimates")
    section.text(
        "After Manly, Seyb & Fletcher (2002): a ratio estimate for each year, area and target. A "
        "sample unit is a run of tows by one vessel with the same target species, area and gear. "
        "The selection of tows is that paper's, so the totals are not those of the annual report."
    )
    if not study.opens() or not study.has("runs"):
        return
    _show_estimates(study)
    section.heading("What the rates vary with", "factors")
    if study.has("size_index"):
        index = study["size_index"]
        caption = (
            "The vessel size index is 6 plus the sum of loading × (log10(measure) − mean) / s.d. "
            f"It holds {percent(index['variance_share'][0])}% of the measures' variance."
        )
        study.table("size_index", caption, index.drop(columns="variance_share"), screened=False)
        size_figure(study)
    screening = study["screening"]
    section.warnings(
        f"{words(term)} is too often missing, and is left out of the models."
        for term in screening.loc[screening["status"] == "too_many_missing", "term"]
    )
    if study.has("deviances"):
        _show_deviances(study)
        grouped_figure(study)
        run_figures(study)
    if study.has("needed"):
        section.heading("Observer coverage", "coverage")
        show_plan(study, "tows")


def _show_estimates(study: Study) -> None:
    table = study["ratio_estimates"]
    annual = study.publishable(table[table["area"].isna() & table["target"].isna()])
    view = {
        "Year": annual["year"].map(fishing_year_label),
        "Tows": fixed(annual["tows"], 0),
        "Observed (%)": fixed(100 * annual["coverage"], 1),
        "Observed captures": annual["observed_captures"].map(whole),
        "Estimate": fixed(annual["estimate"], 0),
        "S.e.": fixed(annual["se"], 0),
        "CV (%)": fixed(100 * annual["cv"], 0),
        "Tows not estimated": fixed(annual["unestimated_tows"], 0),
        "Estimate with no s.e.": fixed(annual["estimate_without_se"], 0),
    }
    notes = [
        "A stratum with no observed tow is not estimated, and adds nothing to the total. One "
        "whose captures come from its only observed run adds to the total but not to the s.e."
    ]
    annual = annual.drop(columns=["area", "target"])
    if study.section.public:  # these may be one small stratum's
        annual = annual.drop(columns=["unestimated_tows", "estimate_without_se", "rate"])
        view = dict(list(view.items())[:-2])
    study.table("annual", "Captures by year.", annual, view, "ratio_estimates", notes=notes)
    with study.section.folded("By area and target"):
        for year, rows in table.drop(columns="vessels").groupby("year"):
            caption = f"Ratio estimates by area and target, {fishing_year_label(year)}."
            view_of_year = _by_area_and_target(rows)
            study.table(f"strata_{year}", caption, rows, view_of_year, "ratio_estimates", False)


def _by_area_and_target(rows: pd.DataFrame) -> pd.DataFrame:
    """Laid out as the paper's Appendix 2."""
    targets = [*sorted(rows["target"].dropna().unique()), "all"]
    lines = []
    for area, own in rows.fillna({"area": "all", "target": "all"}).groupby("area", sort=False):
        own = own.set_index("target")
        texts = {
            title: fixed(own[name], 0) for name, title in zip(ESTIMATED, ROW_TITLES, strict=True)
        }
        texts["Observed (%)"] = fixed(100 * own["coverage"], 1)
        if area == "all":
            texts["CV (%)"] = fixed(100 * own["cv"], 0)
        for place, (title, text) in enumerate(texts.items()):
            lines.append([words(area) * (place == 0), title, *text.reindex(targets).fillna("")])
    return pd.DataFrame(lines, columns=["Area", "Quantity", *map(words, targets)])


def _show_deviances(study: Study) -> None:
    for model, rows in study["deviances"].groupby("model", sort=False):
        p_values = fixed(rows["p_value"], 3).mask(rows["p_value"] < 0.001, "<0.001")
        view = {
            "Term": rows["term"].map(words) + rows["converged"].map({True: "", False: " (failed)"}),
            "Deviance": fixed(rows["residual_deviance"], 1),
            "Df": rows["residual_df"].map(whole),
            "Change in deviance": fixed(rows["deviance"], 1),
            "Change in df": rows["df"].map(whole),
            "p": p_values,
        }
        caption = f"Analysis of deviance for {MODELS[model]}, adding terms in turn."
        study.table(f"deviance_{model}", caption, rows.drop(columns="model"), view, "deviances")
    caption = "Each season's own log-linear model, and the weight that follows from it."
    study.table("season_weights", caption, study["season_weights"], screened=False)


def show_simulation(study: Study) -> None:
    study.section.heading("How well the ratio estimator works", "simulation")
    if not study.opens() or (table := study["simulation"]).empty:
        return
    about = study.about
    study.section.text(
        f"The simulated fleet has the {about['sample_units']:,} vessel-weeks and "
        f"{whole(about['tows'])} tows of its fishery's busiest {about['weeks']} weeks in "
        f"{fishing_year_label(about['year'])}. Captures are Poisson, in proportion to tows. If "
        "the estimate ± 1.96 s.e. were a 95% interval, t would have mean 0 and s.d. 1."
    )
    view = {
        "Expected captures": table["expected_captures"].map(whole),
        "Coverage (%)": table["coverage"].map(lambda share: f"{100 * share:g}"),
        "Mean error": fixed(table["mean_error"], 1),
        "S.d. of error": fixed(table["sd_error"], 1),
        "CV (%)": fixed(100 * table["cv"], 0),
        "Mean s.e.": fixed(table["mean_se"], 1),
        "S.d. of s.e.": fixed(table["sd_se"], 1),
        "Mean t": fixed(table["mean_t"], 2),
        "S.d. of t": fixed(table["sd_t"], 2),
        "Zero estimates": table["zero_estimates"].map(whole),
    }
    caption = f"The ratio estimator in {table['replicates'][0]:,} simulations of each case."
    study.table("simulation", caption, table, view)
