"""Trends and mitigation of a run that is held in memory."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from bycatch.config.trend import Mitigation, Span
from bycatch.config.trend_checks import check_trends
from bycatch.errors import InputError, Problems
from bycatch.trend.analysis import Strata, questions_of, trend_tables
from bycatch.workflow.settings.trend import for_trend

if TYPE_CHECKING:
    from bycatch.notebook import Run


def tables_of(run: "Run", questions: Sequence[Span] = ()) -> dict[str, pd.DataFrame]:
    """By default, those that the workflow would write."""
    (fitting,) = run.plan.fittings
    settings = for_trend(run.plan, fitting.analysis)
    strata = Strata.of_catch(
        run.catch,
        next(iter(fitting.models.values())),
        lambda name: (run.fits[name].model, run.fits[name].fit.draws),
    )
    with threadpool_limits(1):
        return trend_tables(strata, questions or questions_of(settings), run.estimates, settings)


def ask(run: "Run", table: str, **given: Any) -> pd.DataFrame:
    """One question's rows of the table trend or mitigation; with none given, the whole table."""
    given = {key: value for key, value in given.items() if value is not None}
    if not given:
        return tables_of(run)[table].set_index("stratum")
    kind, key = (Span, "trends") if table == "trend" else (Mitigation, "mitigation")
    try:
        asked = kind(**given)
    except ValidationError as error:
        texts = (fault["msg"].removeprefix("Value error, ") for fault in error.errors())
        raise InputError(*(f"{table}: {text}" for text in texts)) from None
    problems = Problems()
    check_trends(run.plan.project.model_copy(update={key: [asked]}), problems)
    problems.raise_if_any()
    return tables_of(run, [asked])[table].set_index("stratum")
