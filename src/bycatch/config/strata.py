"""Settings for the strata that are cut from New Zealand's effort."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt

from bycatch.config.base import Name, Settings, Year
from bycatch.config.model import Model
from bycatch.config.preparation import MethodClass

Breakdown = Literal["area", "target", "vessel_class", "season"]
BREAKDOWNS: tuple[Breakdown, ...] = ("area", "target", "vessel_class", "season")


class Selection(Settings):
    where: dict[str, list[str]] = Field({}, description="Keep events with one of these labels.")
    where_not: dict[str, list[str]] = Field({}, description="Leave out events with these labels.")

    def variables(self) -> list[str]:
        return [*self.where, *self.where_not]


class TowGroups(Settings):
    max_tows: PositiveInt = Field(20, description="The most tows in a group.")
    max_days: PositiveFloat = Field(5, description="The longest time from first to last tow.")


class Stratum(Selection):
    title: str = Field(description="The stratum's heading in the report.")
    species: str = Field(description="The entry of `species_groups` that is counted.")
    method: MethodClass = Field(description="The class of fishing method.")
    unit: Literal["event", "tow_group", "cell"] = Field(
        "event",
        description="A unit is a tow or set; a run of tows; or, for `cell`, an observed event "
        "or all of a vessel's unobserved events that are alike.",
    )
    tow_groups: TowGroups = TowGroups()
    calendar_years: bool = Field(False, description="Count by calendar year, not fishing year.")
    scenarios: dict[Name, Selection] = Field(
        {}, description="Wider selections to predict for. Their extra effort is never fitted."
    )
    labels: dict[Breakdown, str] = Field({}, description="The variable behind each breakdown.")
    tables: list[list[Breakdown]] = Field(
        [], description="The combinations of breakdowns to estimate, besides annual totals."
    )
    model: Model


class Analysis(Settings):
    title: str = Field(description="The analysis's heading in the report.")
    first_year: Year = Field(description="The first year to estimate.")
    strata: dict[Name, Stratum] = Field(description="By name. Set one to null to leave it out.")


class SeaLion(Analysis):
    discount_rates: list[Annotated[int, Field(ge=0, le=100)]] = Field(
        [20, 35, 50], description="Percentages of interactions that an approved SLED forgives."
    )
    first_sled_year: Year = Field(
        2003, description="Before this year, a tow with no SLED record had no SLED."
    )
