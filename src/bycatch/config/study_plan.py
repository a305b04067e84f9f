"""Filling in the defaults of each stratum's studies, and checking their settings."""

from bycatch.config.analyses import BUILT_IN, Stratum
from bycatch.config.extracts import EVENT_VARIABLES, is_label
from bycatch.config.fittings import Fitting
from bycatch.config.load import read_yaml
from bycatch.config.model import Model, split_term
from bycatch.config.project import Project
from bycatch.config.questions import OPEN_NET
from bycatch.config.studies import MAX_SUBSET_TERMS, StratumStudy
from bycatch.core.errors import InputError, Problems, suggest
from bycatch.resources import DEFINITIONS

RATIO_STUDY_ANALYSIS = "fur_seal"  # the analysis whose years the ratio study takes


def _config_key(project: Project, fitting: Fitting) -> str:
    """Return the key of this fit's entry under `studies.strata`."""
    return fitting.key if fitting.analysis in project.analyses else fitting.analysis


def checked_studies(project: Project, fittings: list[Fitting]) -> dict[str, StratumStudy]:
    """Return each stratum's study settings, by its fit's key. Toothfish has no studies."""
    fittings = [fitting for fitting in fittings if fitting.models]
    problems, configured = Problems(), project.studies.strata
    known = [_config_key(project, fitting) for fitting in fittings]
    # The papers' own entries stay in the settings when a project leaves their strata out.
    built_in_keys = [*read_yaml(DEFINITIONS / "studies.yaml")["studies"]["strata"]]
    with_strata = (name for name, traits in BUILT_IN.items() if traits.source == "extracts")
    built_in_keys += [
        f"{a}/{stratum}" for a in with_strata for stratum in getattr(project, a).strata
    ]
    for name in sorted(set(configured) - {*known, *built_in_keys}):
        problems.add(
            f"studies.strata: '{name}' is not a stratum or fishery. {suggest(name, known)}"
        )
    studies = {}
    for fitting, name in zip(fittings, known, strict=True):
        studies[fitting.key] = _with_defaults(configured.get(name, StratumStudy()), fitting)
        with problems.catching():
            _check_study(project, fitting, studies[fitting.key], f"studies.strata.{name}")
    if RATIO_STUDY_ANALYSIS in project.analyses and project.studies.ratio.run:
        _check_ratio(project, problems)
    problems.raise_if_any()
    return studies


def _with_defaults(study: StratumStudy, fitting: Fitting) -> StratumStudy:
    models = fitting.models.values()
    terms = ["year", *(t for model in models for t in model.covariates + model.at_risk_covariates)]
    terms += [OPEN_NET for model in models if model.sled_retention]
    reference = {name: level for model in models for name, level in model.reference.items()}
    defaults = {
        "terms": list(dict.fromkeys(terms)) if study.terms is None else study.terms,
        "reference": reference | study.reference,
    }
    return study.model_copy(update=defaults)


def _check_study(project: Project, fitting: Fitting, study: StratumStudy, place: str) -> None:
    """Raise InputError if a study asks for variables, searches or refits that it cannot have.

    `place` is the study's path in the config, with which each message begins.
    """
    fishery = next((f for f in project.fisheries if f.name == fitting.analysis), None)
    if fishery is None:
        known, advice = [*EVENT_VARIABLES, *project.variables], ""
        labels = [name for name in known if is_label(name, project.variables)]
        known += [OPEN_NET for model in fitting.models.values() if model.sled_retention]
    else:
        labels, numbers = fishery.columns()
        known, advice = (
            labels + numbers,
            " A study can use the columns that the fishery's models do.",
        )
    used = study.variables() + study.candidate_variables()
    problems = [
        f"{place}: '{name}' is not a variable. {suggest(name, known)}{advice}"
        for name in dict.fromkeys(used)
        if name not in known
    ]
    terms = [*(study.terms or []), *study.spline_controls, *sum(study.candidates.values(), [])]
    smoothed = [name for term in terms for name, size in split_term(term) if size is not None]
    problems += [
        f"{place}: '{name}' is a label, but splines and plausible ranges need a number. Remove it."
        for name in dict.fromkeys([*study.splines, *study.plausible, *smoothed])
        if name in [*labels, "year", OPEN_NET]
    ]
    if study.search == "all_subsets" and len(study.terms or []) > MAX_SUBSET_TERMS:
        problems.append(f"{place}: all_subsets takes up to {MAX_SUBSET_TERMS} terms. List fewer.")
    if fishery is not None and (study.candidates or study.vessel_year_effects):
        if fishery.candidates or not fitting.programs:
            problems.append(f"{place}: a refit needs the fishery to have one model, not a ratio.")
        elif study.vessel_year_effects and fishery.observed.vessel is None:
            problems.append(f"{place}: vessel_year_effects needs the fishery's observed.vessel.")
    if problems:
        raise InputError(*problems)


def _check_ratio(project: Project, problems: Problems) -> None:
    """Check the ratio study's variables and layers, by treating its tows as a stratum."""
    ratio, problems_before = project.studies.ratio, len(problems.found)
    as_stratum = Stratum(
        title="",
        species=ratio.species,
        method="trawl",
        **ratio.model_dump(include={"where", "where_not"}),
        scenarios={"simulation": ratio.simulation},
        labels={"area": ratio.area, "target": ratio.target, "season": ratio.season},
        model=Model(estimator="ratio", covariates=["gear"]),
    )
    project.check_stratum("studies.ratio", as_stratum, problems)
    layer, area = ratio.stat_area_layer, project.variables.get(ratio.area)
    if layer is not None and layer not in project.layers:
        hint = suggest(layer, project.layers)
        problems.add(f"studies.ratio.stat_area_layer: no such layer. {hint}")
    if layer is not None and len(problems.found) == problems_before and not (area and area.layer):
        problems.add(
            "studies.ratio.area: with a stat_area_layer, name a variable made from a layer."
        )
