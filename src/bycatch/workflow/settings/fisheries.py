"""Settings of the jobs from a user's own tables to units."""

from bycatch.config.fishery_tables import Role
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain


def for_fishery_table(plan: Plan, analysis: str, role: Role) -> Plain:
    project = plan.project
    return plan.fisheries[analysis].table_settings(
        role, project.reading, project.as_of_in(analysis)
    )


def for_fishery_units(plan: Plan, analysis: str) -> Plain:
    project = plan.project
    return plan.fisheries[analysis].group_settings(project.report_year, project.as_of_in(analysis))
