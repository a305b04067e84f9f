"""Settings of the jobs that estimate by species."""

from bycatch.config.decisions import SEABIRD_SPECIES
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain
from bycatch.workflow.settings.fits import for_fit
from bycatch.workflow.settings.summaries import for_summarise


def for_species_fits(plan: Plan, analysis: str, variant: str = "") -> Plain:
    return for_fit(plan, analysis, "all", variant) | {"analysis": analysis}


def for_species(plan: Plan, analysis: str, variant: str = "") -> Plain:
    summary = for_summarise(plan, analysis, variant)
    return for_species_fits(plan, analysis, variant) | {
        "subject": summary["subjects"][0],
        "min_coverage": plan.project.warnings.min_coverage,
        "strict": plan.project.sampler.strict,
    }


def for_seabird_species(plan: Plan) -> Plain:
    project, subjects = plan.project, for_summarise(plan, "seabird")["subjects"]
    methods = [subject for subject in subjects if subject["stratum"] in plan.seabird_methods]
    together = {"analysis": SEABIRD_SPECIES, "tables": [["by_method"]]}
    return {
        "seed": project.seed,
        "methods": methods,
        "subject": methods[0] | together | {"effort_unit": "tows and sets"},
        "patterns": project.species_groups["seabird"],
        "groups": project.seabird.groups,
        "unidentified": project.seabird.unidentified,
        "min_coverage": project.warnings.min_coverage,
    }
