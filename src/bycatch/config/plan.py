"""What a project asks for: its raw files, fits and studies. The rules make jobs of them."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from bycatch.config.analyses import analysis_traits
from bycatch.config.engine import Engine, choose_engine
from bycatch.config.fisheries import Fishery
from bycatch.config.fittings import Fitting, main_fittings, variant_fittings
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.project import Project
from bycatch.config.project_files import RawFile, find_raw_files, named_files, tables_used
from bycatch.config.questions import SEABIRD_SPECIES
from bycatch.config.studies import StratumStudy
from bycatch.config.study_plan import checked_studies
from bycatch.core.errors import Problems

RESULTS = "results"
RANKED_BY = {"vessel_class", "area", "season"}  # the breakdowns that define a ranked cell


def _has_positions(fishery: Fishery) -> bool:
    return any(table and table.latitude for table in (fishery.observed, fishery.fleet))


class Plan:
    """The raw files, fits and studies of a project. Any mistakes are gathered in `problems`."""

    def __init__(self, project: Project) -> None:
        self.project, self.problems = project, Problems()
        self.run = f"{RESULTS}/{project.report_year}"
        self.tables = tables_used(project)
        self.fittings = main_fittings(project)
        self.variants = variant_fittings(project)
        self.analyses = list(dict.fromkeys(fitting.analysis for fitting in self.fittings))
        self.fisheries: dict[str, Fishery] = {f.name: f for f in project.fisheries}
        self.by_species = [f.name for f in project.fisheries if f.has_species]
        self.with_positions = [f.name for f in project.fisheries if _has_positions(f)]
        self.raw_files: list[RawFile] = []
        self.studies: dict[str, StratumStudy] = {}
        if SEABIRD_SPECIES in self.fisheries:
            self.problems.add(f"fisheries: {SEABIRD_SPECIES} is a built-in name. Choose another.")
        with self.problems.catching():
            self.raw_files = find_raw_files(project, self.problems)
        with self.problems.catching():
            self.studies = checked_studies(project, self.fittings)
        for analysis in self.analyses:
            with self.problems.catching():
                ObserverSettings.of(project, analysis)
        with self.problems.catching():
            _ = self.engine
        with self.problems.catching():
            for name in (name for name in named_files(project) if not Path(name).is_file()):
                self.problems.add(f"{name}: there is no such file. Check its path in the config.")

    @cached_property
    def engine(self) -> Engine | None:
        """The Stan engine to use, or None if no fit needs Stan."""
        needed = any(fitting.programs for fitting in self.fittings + self.variants)
        return choose_engine(self.project.sampler.engine) if needed else None

    @property
    def strata(self) -> list[str]:
        """The strata that come from New Zealand's extracts, each as analysis/stratum."""
        analyses = self.project.effort_analyses()
        return [fitting.key for fitting in self.fittings if fitting.analysis in analyses]

    @property
    def seabird_methods(self) -> list[str]:
        """The strata that count all seabirds, if their estimates are to be split by species."""
        seabird = self.project.seabird
        wanted = "seabird" in self.project.analyses and seabird.by_species
        return [name for name, s in seabird.strata.items() if wanted and s.species == "seabird"]

    @property
    def estimated(self) -> list[str]:
        """Every value that the estimates' `analysis` column will have."""
        return self.analyses + ([SEABIRD_SPECIES] if self.seabird_methods else [])

    @property
    def with_deaths(self) -> list[str]:
        """The analyses with an entry under `deaths`, a limit on deaths, or a column of fates."""
        project = self.project
        named = {entry.analysis for entry in project.chosen_deaths()}
        limits = (limit for limit in project.chosen_limits() if limit.limited_quantity == "deaths")
        named |= {total.analysis for limit in limits for total in limit.totals}
        named |= {f.name for f in project.fisheries if f.catch and f.catch.fate}
        return [name for name in self.estimated if name in named]

    @property
    def with_deaths_or_limits(self) -> list[str]:
        """The analyses whose deaths are estimated, or whose totals are compared with a limit."""
        named = {total.analysis for limit in self.project.chosen_limits() for total in limit.totals}
        return [name for name in self.estimated if name in {*named, *self.with_deaths}]

    @property
    def strata_for_deaths_or_limits(self) -> list[str]:
        """The built-in strata that deaths and limits depend on, each as analysis/stratum."""
        methods = self.seabird_methods if SEABIRD_SPECIES in self.with_deaths_or_limits else []
        keys = [key for key in self.strata if key.split("/")[0] in self.with_deaths_or_limits]
        return list(dict.fromkeys(keys + [f"seabird/{method}" for method in methods]))

    def ranks_cells(self, analysis: str) -> bool:
        """Whether the analysis ranks cells by captures, and every stratum has the labels for it."""
        if not analysis_traits(analysis).ranks_cells:
            return False
        strata = self.project.effort_analyses()[analysis].strata.values()
        return all(set(stratum.labels) >= RANKED_BY for stratum in strata)

    def title_of(self, analysis: str) -> str:
        if analysis in self.project.analyses:
            return getattr(self.project, analysis).title
        return self.fittings_of(analysis)[0].title

    def last_years_files(self) -> list[str]:
        """List last year's results, for the table of revisions. Empty if it was not run here."""
        folder = f"{RESULTS}/{self.project.report_year - 1}"
        files = [f"{folder}/estimates.parquet", f"{folder}/run.json"]
        return files if all(Path(file).is_file() for file in files) else []

    def raw_file(self, table: str, file: str) -> RawFile:
        return next(raw for raw in self.raw_files if (raw.table, raw.name) == (table, file))

    def fitting(self, analysis: str, stratum: str, variant: str = "") -> Fitting:
        """Find a fit by the parts of its folder's name.

        `variant` includes its dot, as in ".weak_priors". For toothfish, `stratum` is "bootstrap" or
        "hurdle".
        """
        key = f"{analysis}/{stratum}{variant}"
        return next(fitting for fitting in self.fittings + self.variants if fitting.key == key)

    def fittings_of(self, analysis: str, variant: str = "") -> list[Fitting]:
        """List the fits of an analysis, or of its `variant`, that are summarised together."""
        main = [fitting for fitting in self.fittings if fitting.analysis == analysis]
        refits = [fitting for fitting in self.variants if fitting.summary_key == analysis + variant]
        if variant == ".weak_priors":  # ratio estimates have no priors, but are part of the total
            return refits + [fitting for fitting in main if not fitting.programs]
        return refits if variant else main

    def candidate(self, analysis: str, stratum: str, candidate: str) -> Fitting:
        """Return the fit of one of a study's candidate models."""
        fitting = self.fitting(analysis, stratum)
        covariates = self.studies[fitting.key].candidates[candidate]
        if self.is_annual_model(analysis, stratum, candidate):
            return replace(fitting, variant=f"candidate.{candidate}")
        return fitting.as_variant(f"candidate.{candidate}", covariates=covariates)

    def is_annual_model(self, analysis: str, stratum: str, candidate: str) -> bool:
        """Whether a candidate has the annual model's covariates, and so is fitted already."""
        (model,) = self.fitting(analysis, stratum).models.values()
        covariates = self.studies[f"{analysis}/{stratum}"].candidates[candidate]
        return set(covariates) == set(model.covariates)
