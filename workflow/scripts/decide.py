"""Work out the deaths, and the chance of exceeding each limit."""

from bycatch.config.jobs.answer import DecideSettings
from bycatch.publish.screen.stages import decide_and_screen
from bycatch.workflow.job import run

run(decide_and_screen, DecideSettings)
