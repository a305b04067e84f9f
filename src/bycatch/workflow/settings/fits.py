"""Settings of the jobs from units to draws of totals."""

from bycatch.workflow.code import stan_digest
from bycatch.workflow.fittings import Fitting
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain


def for_compile(plan: Plan, version: str, program: str) -> Plain:
    name = program.removesuffix(".exe")
    return {"program": name, "stan": stan_digest(name)}


def for_fit(plan: Plan, analysis: str, stratum: str, variant: str = "") -> Plain:
    return of_fitting(plan, plan.fitting(analysis, stratum, variant))


def of_fitting(plan: Plan, fitting: Fitting) -> Plain:
    project, engine = plan.project, plan.engine
    settings: Plain = {
        "seed": project.seed,
        "stream": fitting.key,
        "models": {name: plain(model) for name, model in fitting.models.items()},
        "sampler": plain(project.sampler, "chains", "samples"),
    }
    if fitting.programs:
        assert engine is not None
        settings["sampler"] = project.sampler.model_dump(exclude={"engine", "strict"})
        settings["engine"] = {"name": engine.name, "version": engine.version}
        settings["stan"] = {program: stan_digest(program) for program in fitting.programs}
    if fitting.toothfish_method == "bootstrap":
        settings |= {"replicates": project.toothfish.bootstrap_samples, "sampler": {}}
    if fitting.toothfish_method == "hurdle":
        settings["priors"] = plain(project.toothfish.priors)
    return settings


def for_check(plan: Plan, analysis: str, stratum: str) -> Plain:
    return {"seed": plan.project.seed, "stream": f"{analysis}/{stratum}"}


def for_predict(plan: Plan, analysis: str, stratum: str, variant: str = "") -> Plain:
    project, fitting = plan.project, plan.fitting(analysis, stratum, variant)
    settings: Plain = {
        "seed": project.seed,
        "stream": fitting.key,
        "strict": project.sampler.strict,
    }
    if fitting.toothfish_method:
        return settings | {"percentile": project.toothfish.cpue_floor_percentile}
    sleds = any(model.sled_retention for model in fitting.models.values())
    return settings | {
        "scenarios": fitting.scenarios,
        "tables": fitting.tables,
        "discounts": project.sea_lion.discount_rates if sleds else [],
    }
