# Constants and input functions that several of the rule files use.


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
# The analyses of captures are those of New Zealand's extracts and of the user's own fisheries.
# Any other is of lost toothfish gear.
EXTRACT_ANALYSES = list(project.effort_analyses())
CAPTURE_ANALYSES = [*EXTRACT_ANALYSES, *plan.fisheries]
GEAR_LOSS_ANALYSES = [name for name in plan.analyses if name not in CAPTURE_ANALYSES]
# A variant is a refit for comparison, in a folder such as campbell_sbw.weak_priors.
VARIANT = r"(?:\.weak_priors|\.comparison)?"
# A fit takes at most half the cores, since fits side by side use a laptop best. The number of
# threads never changes the draws.
CHAIN_THREADS = min(project.sampler.chains, max((workflow.cores or 1) // 2, 1))


wildcard_constraints:
    analysis=r"[\w-]+",
    stratum=r"[\w-]+",


def each_fit(path):
    """Return an input function that lists `path` for each of an analysis's fits.

    In `path`, `{fit}` stands for the fit's folder and `{units}` for the folder of its units.
    """
    return lambda wildcards: [
        RUN + path.format(fit=fitting.key, units=fitting.units_key)
        for fitting in plan.fittings_of(**wildcards)
    ]


def each_stratum(path):
    """Like `each_fit`, but list no file twice: toothfish has two fits of one stratum."""
    return lambda wildcards: list(dict.fromkeys(each_fit(path)(wildcards)))


def only_for(analyses, files):
    """Return an input function that gives `files` to `analyses`, and nothing to the others."""
    return branch(lambda wildcards: wildcards.analysis in analyses, then=files)


def ingested(table):
    return [f"results/ingest/{raw.key}.parquet" for raw in plan.raw_files if raw.table == table]
