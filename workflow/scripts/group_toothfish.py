"""Make toothfish sets into units."""

from bycatch.config.jobs.prepare import ToothfishUnitsSettings
from bycatch.prepare.extracts.stages import group_gear_loss
from bycatch.workflow.job import run

run(group_gear_loss, ToothfishUnitsSettings)
