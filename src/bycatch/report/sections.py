"""Which module writes each analysis's section."""

from bycatch.report import (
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
from bycatch.report.blocks import Section
from bycatch.report.comparisons import prior_sensitivity, published_intervals
from bycatch.report.headlines import add_components
from bycatch.report.results import Results, Shown
from bycatch.report.species import seabird_species

BUILDERS = {
    "sea_lion": sea_lion.build,
    "fur_seal": fur_seal.build,
    "seabird": seabird.build,
    "toothfish": toothfish.build,
}


def analysis_section(results: Results, synthetic: bool) -> Section:
    settings = results.settings
    section = Section(
        results.analysis, settings["title"], synthetic, settings["public"], bool(settings["as_of"])
    )
    BUILDERS.get(results.analysis, fishery.build)(section, results)
    deaths.build(section, results)
    limits.build(section, results)
    trend.build(section, results)
    add_components(section, results)
    if results.analysis in ("sea_lion", "fur_seal", "seabird"):
        section.terms += [
            "Captures include animals released alive, but not those killed and never landed.",
            "A fishing year runs from 1 October to 30 September.",
        ]
        for part in results.parts:
            auto.build(section, Shown.of(results, part), f"{part.title}: what was fitted")
        published_intervals(section, results)
    if results.has("summarise/seabird_species/estimates.parquet") and section.wants():
        seabird_species(section, results)
    observers.build(section, results)
    if section.wants():
        prior_sensitivity(section, results)
    return section
