"""Settings of the job that finds trends and the effects of mitigation."""

from bycatch.config.trend_checks import chosen_mitigation
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain


def for_trend(plan: Plan, analysis: str) -> Plain:
    project, fishery = plan.project, plan.fisheries.get(analysis)
    return {
        "analysis": analysis,
        "strata": [fitting.stratum for fitting in plan.fittings_of(analysis)],
        "combined": analysis == "sea_lion",
        "seed": project.seed,
        "last_year": project.report_year - bool(project.as_of_in(analysis)),
        "rate_per": fishery.rate_per if fishery else 100,
        "trends": [plain(s) for s in project.trends if s.analysis in (None, analysis)],
        "mitigation": [
            plain(m) for m in chosen_mitigation(project) if m.analysis in (None, analysis)
        ],
    }
