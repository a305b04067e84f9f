from bycatch.workflow.plan import Plan


def plan_report(plan: Plan) -> None:
    pass
