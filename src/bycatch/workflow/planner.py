"""A project's whole plan."""

from pathlib import Path

from bycatch.config.project import Project
from bycatch.workflow.plan import Plan
from bycatch.workflow.plan_data import plan_extracts, plan_units
from bycatch.workflow.plan_estimates import plan_estimates
from bycatch.workflow.plan_report import plan_report
from bycatch.workflow.plan_studies import plan_studies


def make_plan(project: Project) -> Plan:
    """What is wrong or missing is gathered in the plan's problems."""
    plan = Plan(project)
    with plan.problems.catching():
        plan_extracts(plan)
    plan_units(plan)
    with plan.problems.catching():
        plan_estimates(plan)
        plan_report(plan)
        plan_studies(plan)
    watched = {name for tasks in plan.tasks.values() for t in tasks.values() for name in t.files}
    for name in sorted(name for name in watched if not Path(name).is_file()):
        plan.problems.add(f"{name}: there is no such file. Check its path in the config.")
    return plan
