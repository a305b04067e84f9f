"""The stages that write the report's sections. bycatch.publish.pages lays them out."""

from bycatch.config.analyses import analysis_traits
from bycatch.config.jobs.publish import SectionSettings
from bycatch.core.workspace import Workspace
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import (
    auto,
    deaths,
    fishery,
    fur_seal,
    limits,
    observers,
    sea_lion,
    seabird,
    toothfish,
    trend,
)
from bycatch.publish.sections.comparisons import prior_sensitivity, published_intervals
from bycatch.publish.sections.headlines import add_components
from bycatch.publish.sections.run_checks import data_section
from bycatch.publish.sections.species import seabird_species

# The function that builds an analysis's section, keyed by the analysis's trait `section`.
BUILDERS = {
    "sea_lion": sea_lion.build,
    "fur_seal": fur_seal.build,
    "seabird": seabird.build,
    "toothfish": toothfish.build,
    "fishery": fishery.build,
}
RUN_CHECKS_FILE = "sections/data/all.json"


def section(workspace: Workspace, settings: SectionSettings) -> None:
    """Write one analysis's text, tables and figures."""
    written = analysis_section(Results(workspace, settings))
    workspace.write_text(f"sections/{settings.analysis}.json", written.as_json())


def describe_run(workspace: Workspace, settings: SectionSettings) -> None:
    """Write the section of checks on the run as a whole."""
    workspace.write_text(RUN_CHECKS_FILE, data_section(Results(workspace, settings)).as_json())


def analysis_section(results: Results) -> Section:
    """Build an analysis's section: its own content first, then the topics that all share."""
    settings, synthetic = results.settings, results.workspace.synthetic
    traits = analysis_traits(results.analysis)
    section = Section(
        results.analysis, settings.title, synthetic, settings.public, bool(settings.as_of)
    )
    BUILDERS[traits.section](section, results)
    deaths.build(section, results)
    limits.build(section, results)
    trend.build(section, results)
    add_components(section, results)
    if traits.source == "extracts":
        section.terms += [
            "Captures include animals released alive, but not those killed and never landed.",
            "A fishing year runs from 1 October to 30 September.",
        ]
        for part in results.parts:
            auto.build(section, ShownPart.of(results, part), f"{part.title}: what was fitted")
        published_intervals(section, results)
    if results.has("summarise/seabird_species/estimates.parquet") and section.would_keep():
        seabird_species(section, results)
    observers.build(section, results)
    if section.would_keep():
        prior_sensitivity(section, results)
    return section
