"""Settings of the jobs that write the report and the studies' page."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bycatch.config.analyses import Seabird, SeaLion, Stratum, TowLimit, analysis_traits
from bycatch.config.base import Settings, fields_shared, only
from bycatch.config.extracts import Area, Layer, definitions_needed
from bycatch.config.fittings import Fitting
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.sampler import Sampler
from bycatch.core.years import long_date

if TYPE_CHECKING:
    from bycatch.config.plan import Plan

ANIMALS = {
    "sea_lion": "sea lions",
    "fur_seal": "fur seals",
    "seabird": "seabirds",
    "albatross": "albatrosses",
}
Ring = list[tuple[float, float]]


class PartSettings(Settings):
    """How to show one part of a report's section: one fit, or a total over strata."""

    stratum: str
    title: str
    effort_unit: str
    animals: str = "animals"
    unit: str = "animals"  # of captures
    rate_per: float = 100
    key: str | None = None  # of its fit; None for a total
    fishing_years: bool = True
    tables: list[list[str]] = []
    outlines: list[Ring] = []  # polygons of the areas that define the stratum
    # In a user's own fishery: the column behind each breakdown. Its labels are shown as spelt.
    columns: dict[str, str] | None = None
    species: dict[str, str] = {}  # the titles of the species that it adds up

    @classmethod
    def of(cls, plan: "Plan", fitting: Fitting) -> Self:
        """Return the settings for showing one fit in the report."""
        project, fields = plan.project, fields_shared(fitting, cls)
        if fishery := plan.fisheries.get(fitting.analysis):
            fields |= {
                "animals": fishery.animals,
                "rate_per": fishery.rate_per,
                "unit": fishery.capture_unit,
                "fishing_years": fishery.year_style != "calendar",
                "columns": fishery.breakdown_columns(),
            }
        elif built_in := project.effort_analyses().get(fitting.analysis):
            stratum = built_in.strata[fitting.stratum]
            fields |= {
                "animals": animals_of(stratum.species),
                "outlines": _outlines(plan, stratum),
                "fishing_years": not stratum.calendar_years,
            }
        return cls(**fields)


class PageSettings(Settings):
    report_year: int
    public: bool
    fishing_years: bool = False
    as_of: str | None = None  # the date as it is shown, such as 15 March 2011

    @classmethod
    def of(cls, plan: "Plan") -> "PageSettings":
        project = plan.project
        any_fishing_years = any(f.year_style == "fishing" for f in project.fisheries)
        return PageSettings(
            report_year=project.report_year,
            public=project.public,
            fishing_years=bool(project.analyses) or any_fishing_years,
            as_of=long_date(project.as_of) if project.as_of else None,
        )


class SectionSettings(PageSettings):
    """Settings of one section of a page: on an analysis, on the whole run, or on studies."""

    analysis: str = ""
    title: str = ""
    parts: list[PartSettings] = []
    pool_years: bool = False
    species_names: dict[str, str] = {}
    observers: ObserverSettings | None = None
    sampler: Sampler = Sampler()  # for the limits that a fit must meet
    # A user's own fishery:
    first_month: int | None = None
    magnify_rates: bool = False  # whether tiny rates may be shown per more effort
    # The built-in analyses:
    animals: dict[str, str] = {}  # what each species group is called
    methods: dict[str, str] = {}  # the fishing method of each stratum
    distance_breaks: list[float] = []  # km from shore
    tow_limit: TowLimit = TowLimit()
    ssrus: dict[str, Ring] = {}
    cpue_floor_percentile: float = 0
    # The checks on the run:
    previous: str | None = None  # last year's folder
    # The ratio study:
    is_ratio_study: bool = False
    layers: dict[str, Layer] = {}

    @classmethod
    def of_analysis(cls, plan: "Plan", analysis: str) -> Self:
        """Return the settings of the report's section on `analysis`, with a part for each fit."""
        project, fittings = plan.project, plan.fittings_of(analysis)
        traits, parts = analysis_traits(analysis), [PartSettings.of(plan, f) for f in fittings]
        specific: dict[str, Any] = {}
        if fishery := plan.fisheries.get(analysis):
            specific = {
                "sampler": _sampler_limits(project.sampler, "approximate_above"),
                "species_names": fishery.species_names,
                "first_month": fishery.first_month,
                "magnify_rates": "rate_per" not in fishery.model_fields_set,
            }
        elif built_in := project.effort_analyses().get(analysis):
            strata, bands = built_in.strata, project.variables.get("distance_band")
            specific = {
                "animals": {s.species: animals_of(s.species) for s in strata.values()},
                "species_names": project.species_names,
                "distance_breaks": (bands and bands.breaks) or [25, 90, 180],
            }
            if isinstance(built_in, Seabird):
                specific["methods"] = {name: stratum.method for name, stratum in strata.items()}
            if isinstance(built_in, SeaLion):
                specific["tow_limit"] = built_in.limit
        else:
            specific = {
                "ssrus": {area.name: _ring(area) for area in project.layers["ssru"].areas},
                "cpue_floor_percentile": project.toothfish.cpue_floor_percentile,
            }
        return cls(
            **dict(PageSettings.of(plan)),
            analysis=analysis,
            title=plan.title_of(analysis),
            parts=[_total_of(parts), *parts] if traits.has_total else parts,
            pool_years=any(fitting.pools_years for fitting in fittings),
            observers=ObserverSettings.of(project, analysis),
            **specific,
        )

    @classmethod
    def of_run(cls, plan: "Plan") -> Self:
        earlier = plan.last_years_files()
        return cls(
            **dict(PageSettings.of(plan)),
            parts=[PartSettings.of(plan, fitting) for fitting in plan.fittings],
            sampler=_sampler_limits(plan.project.sampler),
            previous=Path(earlier[0]).parent.as_posix() if earlier else None,
        )


def _sampler_limits(sampler: Sampler, *more: str) -> Sampler:
    """Keep only the thresholds that a fit must meet, and the settings named in `more`."""
    return only(sampler, "max_rhat", "min_ess", *more)


def _total_of(parts: list[PartSettings]) -> PartSettings:
    """Make the part for the total over all of an analysis's strata."""
    total: dict[str, Any] = {"stratum": "all", "title": "All strata", "key": None, "tables": []}
    total["outlines"] = [ring for part in parts for ring in part.outlines]
    return parts[0].model_copy(update=total | {"fishing_years": True})


def animals_of(group: str) -> str:
    """Return what the report calls the animals of a species group."""
    return ANIMALS.get(group, group.replace("_", " "))


def _ring(area: Area) -> Ring:
    if area.box is None:
        return list(area.corners or [])
    west, east, south, north = area.box
    return [(west, south), (east, south), (east, north), (west, north)]


def _outlines(plan: "Plan", stratum: Stratum) -> list[Ring]:
    """Return the polygons of the areas that the stratum's `where` selects."""
    variables = definitions_needed(stratum.where, plan.project.variables)
    return [
        _ring(area)
        for name, wanted in stratum.where.items()
        if name in variables and (layer := variables[name].layer)
        for area in plan.project.layers[layer].areas
        if area.name in wanted
    ]
