from bycatch.workflow.params import (
    any_of,
    checksums_of,
    code_of,
    layer_files,
    scaled,
    scaled_to_raw,
    settings_from,
)

project = plan.project
# The analyses that rest on New Zealand's extracts, and those with strata of captures.
FROM_EXTRACTS = list(project.effort_analyses())
OF_CAPTURES = [*FROM_EXTRACTS, *plan.fisheries]
OF_GEAR_LOSS = [name for name in plan.analyses if name not in OF_CAPTURES]
# A variant is a refit for comparison, in a folder such as campbell_sbw.weak_priors.
VARIANT = r"(?:\.weak_priors|\.comparison)?"
# Fits share a laptop's cores best one each. Threads never change the draws.
CHAIN_THREADS = min(project.sampler.chains, max((workflow.cores or 1) // 2, 1))


wildcard_constraints:
    analysis=r"[\w-]+",
    stratum=r"[\w-]+",


def each_fit(path):
    """An analysis's files of one kind: `{fit}` is each of its fits, `{units}` each one's stratum."""
    return lambda wildcards: [
        RUN + path.format(fit=fitting.key, units=fitting.units_key)
        for fitting in plan.fittings_of(**wildcards)
    ]


def each_stratum(path):
    """The same, with no file twice: toothfish has two fits of one stratum."""
    return lambda wildcards: list(dict.fromkeys(each_fit(path)(wildcards)))


def only_for(analyses, files):
    """An input that the other analyses go without."""
    return branch(lambda wildcards: wildcards.analysis in analyses, then=files)


def ingested(table):
    return [f"results/ingest/{raw.key}.parquet" for raw in plan.raw_files if raw.table == table]
