"""Reduce a fishery's tables to units."""

from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.prepare.tables.stages import group_tables
from bycatch.workflow.job import run

run(group_tables, GroupingSettings)
