"""One section of studies.html: an analysis's strata, or the ratio study."""

from bycatch.answer.cautions import annual_rows
from bycatch.config.study_plan import RATIO_STUDY_ANALYSIS
from bycatch.publish.results import Part, Results
from bycatch.publish.section import Section, slug
from bycatch.studies.page.coverage import show_coverage
from bycatch.studies.page.holdout import show_holdout
from bycatch.studies.page.ratio import show_ratio_study, show_simulation
from bycatch.studies.page.refits import show_candidates, show_vessel_years
from bycatch.studies.page.selection import show_selection, show_splines
from bycatch.studies.page.study import Study


def studies_section(results: Results) -> Section:
    """Build an analysis's section of studies.html: the ratio study, or each stratum's studies."""
    settings, synthetic = results.settings, results.workspace.synthetic
    section = Section(slug(results.analysis), settings.title, synthetic, settings.public)
    if settings.is_ratio_study:
        folder = f"studies/ratio/{RATIO_STUDY_ANALYSIS}"
        show_ratio_study(Study(results, section, f"{folder}/estimates"))
        show_simulation(Study(results, section, f"{folder}/simulation"))
        return section
    for part in results.parts:
        if section.public and _has_withheld_year(results, part):
            section.heading(part.title, part.stratum)
            section.text(
                "These studies would disclose totals that the report withholds.", screened=True
            )
        else:
            _show_stratum(results, section, part)
    return section


def _has_withheld_year(results: Results, part: Part) -> bool:
    annual = annual_rows(results.estimates, "captures")
    return bool(annual["withheld"][annual["stratum"] == part.stratum].any())


def _show_stratum(results: Results, section: Section, part: Part) -> None:
    """Add each study that has results for this stratum, under its own heading."""

    def start_study(name: str, topic: str, marker_table: str) -> Study | None:
        """Add the study's heading and return the study, or None if it has no `marker_table`."""
        study = Study(results, section, f"studies/strata/{part.key}/{name}", f"{part.stratum}_")
        if not study.has(marker_table):
            return None
        title = f"{part.title}: {topic}" if len(results.parts) > 1 else topic[0].upper() + topic[1:]
        section.heading(title, f"{part.stratum}-{name}")
        return study

    if study := start_study("holdout", "hold-out check", "holdout"):
        show_holdout(study, part)
    if study := start_study("splines", "spline explorations", "smooths"):
        show_splines(study)
    if study := start_study("selection", "covariates", "screening"):
        show_selection(study, part)
    if study := start_study("candidates", "candidate models", "scores"):
        show_candidates(study)
    if study := start_study("vessels", "vessel-year effects", "intervals"):
        show_vessel_years(study, part)
    if study := start_study("coverage", "observer coverage", "precision"):
        show_coverage(study, part)
