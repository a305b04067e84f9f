"""Put every estimate in one table, and every stage's ledger in another."""

from bycatch.answer.stages import collect
from bycatch.config.jobs.answer import CollectSettings
from bycatch.workflow.job import run

run(collect, CollectSettings)
