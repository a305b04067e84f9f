"""Share the seabird estimates among species."""

from bycatch.answer.stages import share_seabirds
from bycatch.config.jobs.answer import SeabirdSharingSettings
from bycatch.workflow.job import run

run(share_seabirds, SeabirdSharingSettings)
