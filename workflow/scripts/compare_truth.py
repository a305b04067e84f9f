"""Compare the demo's estimates and links with the simulator's true values."""

import pandas as pd

from bycatch.answer import truth
from bycatch.config.jobs.answer import TruthSettings
from bycatch.core.parquet import read_compactly, read_table, read_tables
from bycatch.workflow.job import Job, run


def main(job: Job, settings: TruthSettings) -> None:
    files, truths = job.input, []
    accuracy = pd.DataFrame(columns=truth.LINK_ACCURACY.names)
    if files.true_events:
        true_by_event = truth.per_event(
            read_table(files.events, ["event_key"]),
            read_compactly(files.true_events, truth.TRUE_COLUMNS),
        )
        for (name, species), members in zip(settings.species_groups, files.members, strict=True):
            truths.append(
                truth.true_captures(
                    name,
                    species,
                    read_table(members, ["event_id", "year", "scenario", "effort"]),
                    true_by_event,
                )
            )
        accuracy = truth.link_accuracy(read_table(files.links), read_tables(files.true_links))
    if files.true_sets:
        truths.append(truth.true_gear_loss(read_tables(files.true_sets)))
    job.write(
        "truth/totals.parquet",
        truth.beside_estimates(read_table(files.estimates), truths),
        truth.TRUTH,
    )
    job.write("truth/links.parquet", accuracy, truth.LINK_ACCURACY)


run(main, TruthSettings)
