"""Every job of a project's run: its key, its settings and the files that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bycatch.config.project import Project
from bycatch.errors import Problems
from bycatch.fit.engine_choice import Engine, choose_engine
from bycatch.workflow.extracts import RawFile
from bycatch.workflow.fittings import Fitting, main_fittings

RESULTS = "results"
ONLY = "all"  # the key of a rule that has one job
# These rules' outputs serve every report year.
SHARED_RULES = (
    "simulate_year",
    "simulate_season",
    "simulate_vessels",
    "ingest",
    "ingest_fishery",
    "compile",
)


@dataclass(frozen=True)
class Task:
    """One job. Its script has its rule's name."""

    settings: dict[str, Any]
    inputs: dict[str, Any]  # files that other rules make
    files: list[str]  # files that no rule makes, watched by their content
    synthetic: bool


class Plan:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.run = f"{RESULTS}/{project.report_year}"
        self.problems = Problems()
        self.tasks: dict[str, dict[str, Task]] = {}
        self.raw_files: list[RawFile] = []
        self.fittings = main_fittings(project)

    @cached_property
    def engine(self) -> Engine:
        return choose_engine(self.project.sampler.engine)

    @property
    def analyses(self) -> list[str]:
        return list(dict.fromkeys(fitting.analysis for fitting in self.fittings))

    def fittings_of(self, analysis: str) -> list[Fitting]:
        return [fitting for fitting in self.fittings if fitting.analysis == analysis]

    def add(
        self,
        rule: str,
        key: str,
        settings: dict[str, Any],
        files: Sequence[str] = (),
        **inputs: Any,
    ) -> None:
        layers = settings.get("layers", {}).values()
        watched = [*files, *(layer["geojson"] for layer in layers if layer["geojson"])]
        subject = key.split("/")[0].split(".")[0]
        of_fishery = rule not in ("ingest", "groom") and key != ONLY
        of_fishery &= any(subject == fishery.name for fishery in self.project.fisheries)
        task = Task(settings, inputs, watched, self.project.is_demo and not of_fishery)
        self.tasks.setdefault(rule, {})[key] = task

    def keys(self, rule: str) -> list[str]:
        return list(self.tasks.get(rule, {}))

    def folder_of(self, rule: str) -> str:
        return RESULTS if rule in SHARED_RULES else self.run

    def ticket(self, rule: str, key: str) -> str:
        return f"{self.folder_of(rule)}/.tickets/{rule}/{key}.json"

    def tickets(self) -> dict[str, str]:
        """Each with its rule. Files left by earlier settings are no part of the run."""
        return {self.ticket(rule, key): rule for rule, tasks in self.tasks.items() for key in tasks}

    def permit(self, key: str) -> str:
        """What a fit waits for, so that none starts before all input has been checked."""
        return f"{self.run}/.permits/{key}"

    def path(self, stage: str, key: str, name: str) -> str:
        return f"{self.run}/{stage}/{key}/{name}.parquet"

    def ingested(self, table: str) -> list[str]:
        return [f"{RESULTS}/ingest/{f.key}.parquet" for f in self.raw_files if f.table == table]

    def groomed(self, table: str) -> str:
        return self.path("groom", table, table)

    def linked(self, name: str) -> str:
        return f"{self.run}/link/{name}.parquet"

    @property
    def all_units(self) -> list[str]:
        return list(dict.fromkeys(self.path("group", f.units_key, "units") for f in self.fittings))
