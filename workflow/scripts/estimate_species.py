"""Predict and summarise each species of a fishery, each group of species, and their total."""

from bycatch.answer.stages import estimate_species
from bycatch.config.jobs.answer import SpeciesSettings
from bycatch.workflow.job import run

run(estimate_species, SpeciesSettings)
