"""Planning the jobs from units to estimates."""

from dataclasses import replace
from typing import Any

from bycatch.fit.engine_choice import executable_name
from bycatch.workflow import settings
from bycatch.workflow.extracts import DEMO, demo_years
from bycatch.workflow.fittings import Fitting, under_weak_priors
from bycatch.workflow.plan import ONLY, RESULTS, Plan
from bycatch.workflow.plan_data import ingested_fishery
from bycatch.workflow.sources import stan_digest

COMPARISON = "comparison"


def add_fit(plan: Plan, fitting: Fitting) -> str:
    """Returns the path of its draws."""
    builds, engine = [], plan.engine if fitting.programs else None
    for program in fitting.programs if engine and engine.name == "cmdstan" else []:
        key = f"{plan.engine.version}/{executable_name(program)}"
        plan.add("compile", key, {"program": program, "stan": stan_digest(program)})
        builds.append(f"{RESULTS}/build/{key}")
    rule = "fit_toothfish" if fitting.toothfish_method else "fit"
    plan.add(
        "choose" if len(fitting.models) > 1 else rule,
        fitting.key,
        settings.for_fit(plan.project, fitting, engine),
        units=plan.path("group", fitting.units_key, "units"),
        builds=builds,
        after=plan.permit(f"fit/{fitting.key}"),
    )
    return plan.path("fit", fitting.key, "draws")


def add_fitting(plan: Plan, fitting: Fitting) -> None:
    plan.add(
        "predict_toothfish" if fitting.toothfish_method else "predict",
        fitting.key,
        settings.for_predict(plan.project, fitting),
        units=plan.path("group", fitting.units_key, "units"),
        draws=add_fit(plan, fitting),
    )


def add_summary(plan: Plan, key: str, fittings: list[Fitting]) -> str:
    """Returns the path of their estimates."""
    inputs: dict[str, Any] = {
        "units": [plan.path("group", f.units_key, "units") for f in fittings],
        "totals": [plan.path("predict", f.key, "totals") for f in fittings],
        "predictive": [plan.path("predict", f.key, "predictive") for f in fittings],
    }
    if fittings[0].analysis in plan.project.effort_analyses():
        inputs |= {name: plan.linked(name) for name in ("links", "events", "captures")}
    plan.add("summarise", key, settings.for_summarise(plan.project, fittings), **inputs)
    return plan.path("summarise", key, "estimates")


def add_variants(plan: Plan, variants: list[Fitting], beside: list[Fitting] | None = None) -> str:
    for fitting in variants:
        add_fitting(plan, fitting)
    return add_summary(plan, variants[0].summary_key, variants + (beside or []))


def plan_estimates(plan: Plan) -> None:
    for fitting in plan.fittings:
        add_fitting(plan, fitting)
        if fitting.programs:
            plan.add(
                "check_hurdle" if fitting.toothfish_method else "check",
                fitting.key,
                {"seed": plan.project.seed, "stream": fitting.key},
                units=plan.path("group", fitting.units_key, "units"),
                draws=plan.path("fit", fitting.key, "draws"),
            )
    summaries = [add_summary(plan, name, plan.fittings_of(name)) for name in plan.analyses]
    for name in plan.analyses:
        _plan_variants(plan, name)
    _plan_ledger(plan, summaries)
    if plan.project.is_demo:
        _plan_truth(plan)


def _plan_variants(plan: Plan, name: str) -> None:
    fittings, analysis = plan.fittings_of(name), plan.project.effort_analyses().get(name)
    varied = [under_weak_priors(fitting) for fitting in fittings if fitting.programs]
    if plan.project.prior_sensitivity and varied and name != "toothfish":
        add_variants(plan, varied, [fitting for fitting in fittings if not fitting.programs])
    compared = [
        replace(fitting, models={model.estimator: model}, tables=[], variant=COMPARISON)
        for fitting in fittings
        if analysis and (model := analysis.strata[fitting.stratum].comparison)
    ]
    if compared:
        add_variants(plan, compared)


def _plan_ledger(plan: Plan, summaries: list[str]) -> None:
    ledgers = [plan.path("groom", table, "ledger") for table in plan.keys("groom")]
    ledgers += [plan.linked("ledger")] if plan.keys("link") else []
    ledgers += dict.fromkeys(plan.path("group", f.units_key, "ledger") for f in plan.fittings)
    ingested = [path for table in plan.keys("groom") for path in plan.ingested(table)]
    ingested += [ingested_fishery(key) for key in plan.keys("ingest_fishery")]
    plan.add("collect", ONLY, {}, estimates=summaries, ledgers=ledgers, ingested=ingested)


def _plan_truth(plan: Plan) -> None:
    years, seasons = demo_years(plan.project)
    species = {
        f"{name}/{key}": stratum.species
        for name, analysis in plan.project.effort_analyses().items()
        for key, stratum in analysis.strata.items()
    }
    linked: dict[str, Any] = {name: plan.linked(name) for name in ("events", "links") if years}
    plan.add(
        "compare_truth",
        ONLY,
        {"species": list(species.items())},
        estimates=f"{plan.run}/estimates.parquet",
        members=[plan.path("group", key, "members") for key in species],
        true_events=[f"{DEMO}/truth/events/{year}.parquet" for year in years],
        true_links=[f"{DEMO}/truth/links/{year}.parquet" for year in years],
        true_sets=[f"{DEMO}/truth/sets/{season}.parquet" for season in seasons],
        **linked,
    )
