"""Gather a fishery's positions into the squares of its maps."""

from bycatch.answer.stages import map_squares
from bycatch.config.jobs.answer import AnalysisFiles
from bycatch.workflow.job import run

run(map_squares, AnalysisFiles)
