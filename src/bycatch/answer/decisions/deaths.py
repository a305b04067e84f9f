"""The annual deaths of each stratum, species, group and total, and what they assume."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from bycatch.answer.decisions.evidence import (
    AnalysisEvidence,
    StratumEvidence,
    resized,
    with_years_paired,
)
from bycatch.answer.decisions.mortality import Fates, Mortality, probability_draws
from bycatch.answer.estimates import ESTIMATES, summarise_draws
from bycatch.config.questions import Deaths, Probability
from bycatch.core.arrays import Floats, random_stream
from bycatch.core.notes import Note, join_first_few, with_more_warnings
from bycatch.estimators.totals import Totals

SUMMARIES = ["mean", "median", "sd", "lower", "upper", "predictive_lower", "predictive_upper"]
CACHED_STRATA = 8  # strata whose draws stay in memory
DIFFERENCE_LEVEL = 0.01  # the significance level of the test that fates differ among years
MOSTLY_KNOWN = 0.5  # there is a warning if a smaller share of captures has a known fate
MAX_LISTED = 3  # the most sets of assumptions that are spelt out beside one total
NO_ASSUMPTIONS_TEXT = "Every animal caught is taken to die, and every capture to be seen."


@dataclass(frozen=True)
class Assumptions:
    """The user's figures for survival after release, and for the share of captures seen."""

    survival: Probability | None = None
    observable: Probability | None = None
    entry_stratum: str = field(default="", compare=False)  # named by the narrowest config entry

    @property
    def are_default(self) -> bool:
        """Whether deaths are simply the captures."""
        return self.survival is None and self.observable is None

    def in_full(self) -> str:
        """The assumptions as sentences, with their sources."""
        if self.are_default:
            return NO_ASSUMPTIONS_TEXT
        survival, observable = (
            "Every animal caught is taken to die.",
            "Every capture is taken to be seen.",
        )
        if self.survival:
            survival = f"Survival after release is taken as {_with_source(self.survival)}."
        if self.observable:
            observable = f"The share of captures seen is taken as {_with_source(self.observable)}."
        return f"{survival} {observable}"

    def in_short(self) -> str:
        """The assumptions as a clause that can follow a number."""
        survival, observable = "every animal caught dies", "all captures are seen"
        if self.survival:
            survival = f"{_percent(self.survival.expected)} of those released survive"
        if self.observable:
            observable = f"{_percent(self.observable.expected)} of captures are seen"
        return f"if {survival} and {observable}"


def assumptions_by_stratum(
    analysis: AnalysisEvidence, entries: Sequence[Deaths]
) -> dict[str, Assumptions]:
    """Each stratum's assumptions. A figure comes from the narrowest entry that gives it."""
    named = [(analysis.named(entry.stratum, "deaths"), entry) for entry in entries]
    rank_among_aliases = {
        name.casefold(): place for place, name in enumerate(analysis.aliases_of_all)
    }

    def breadth(pair: tuple[str, Deaths]) -> tuple[int, bool, int]:
        name, as_written = pair[0], pair[1].stratum
        return (
            len(analysis.sums.get(name, [])),
            as_written == "all",
            rank_among_aliases.get(as_written.casefold(), 0),
        )

    named.sort(key=breadth)
    by_stratum = {}
    for stratum in analysis.strata:
        covering = [entry for name, entry in named if stratum in analysis.sums.get(name, [name])]
        by_stratum[stratum] = Assumptions(
            next((entry.survival for entry in covering if entry.survival), None),
            next((entry.observable for entry in covering if entry.observable), None),
            next((entry.stratum for entry in covering if entry.stratum != "all"), "the rest"),
        )
    return by_stratum


def describe_assumptions(parts: Sequence[tuple[str, Assumptions]]) -> tuple[str, str]:
    """The assumptions behind a total of these named `parts`, as texts in full and in short."""
    names_sharing: dict[Assumptions, list[str]] = {}
    for name, assumed in parts:
        names_sharing.setdefault(assumed, []).append(name)
    if len(names_sharing) == 1:
        return parts[0][1].in_full(), parts[0][1].in_short()
    in_full = "Each species or stratum has its own figures, which are listed with its deaths."
    if len(names_sharing) <= MAX_LISTED:
        in_full = " ".join(
            f"For {join_first_few(list(dict.fromkeys(names)))}: {shared.in_full()}"
            for shared, names in names_sharing.items()
        )
    return in_full, "with each part's own figures for survival and unseen captures"


def _with_source(figure: Probability) -> str:
    spread = ""
    if figure.shapes:
        lower, upper = map(_percent, betaincinv(*figure.shapes, [0.025, 0.975]))
        spread = f"95% interval {lower.removesuffix('%')}–{upper}; "
    return f"{_percent(figure.expected)} ({spread}source: {figure.source})"


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if 0.99 < share < 1 else 2}g}%" if share < 0.9995 else "100%"


@dataclass(frozen=True)
class ObservedCaptures:
    """A stratum's observed captures over all years, and their fates."""

    fates: Fates
    captures: float


class Mortalities:
    """The deaths in each stratum of one analysis, worked out when they are first needed.

    Each stratum has its own random stream, so the order of the requests changes nothing.
    """

    def __init__(self, analysis: AnalysisEvidence, entries: Sequence[Deaths], seed: int) -> None:
        self.analysis, self.seed = analysis, seed
        self.assumed = assumptions_by_stratum(analysis, entries)
        self.observed, self.estimates = cache(self._observed), cache(self._estimates)
        self.totals = lru_cache(CACHED_STRATA)(self._totals)

    def members(self, stratum: str) -> Sequence[str]:
        """The strata that add up to `stratum`; just itself, if it is not a sum."""
        return self.analysis.sums.get(stratum, [stratum])

    def assumptions(self, stratum: str) -> list[tuple[str, Assumptions]]:
        """The name and assumptions of each member of `stratum`.

        In a sum of species, each is named as in its config entry, as its own name may be
        confidential.
        """
        parts = ((name, self.assumed[name]) for name in self.members(stratum))
        by_entry = self.analysis.by_species and stratum in self.analysis.sums
        return [(assumed.entry_stratum if by_entry else name, assumed) for name, assumed in parts]

    def deaths_equal_captures(self, stratum: str) -> bool:
        """Whether the stratum's deaths are simply its captures."""
        return all(assumed.are_default for _, assumed in self.assumptions(stratum))

    def evidence(self, stratum: str) -> StratumEvidence:
        """The stratum's evidence, with its draws reordered so that years can be added."""
        return with_years_paired(self.analysis.read(stratum), self.stream("years", stratum))

    def stream(self, *names: object) -> np.random.Generator:
        return random_stream(self.seed, "decide", self.analysis.name, *names)

    def _observed(self, stratum: str) -> ObservedCaptures:
        evidence = self.analysis.read(stratum)
        captures = evidence.series("captures").rows["observed_captures"].sum()
        return ObservedCaptures(
            Fates.of(evidence.units, evidence.fates, has_whole_counts(evidence)), float(captures)
        )

    def mortality(self, stratum: str, draws: int, years: Sequence[int] = ()) -> Mortality:
        """The stratum's mortality. A group's is a mixture of those of its species.

        They are weighted by their captures in each of `years`, or over all years if none is given.
        """
        members = self.members(stratum)
        species = [self._single_mortality(name, draws) for name in members]
        if len(species) == 1:
            return species[0]
        rows = self.analysis.estimates.query("quantity == 'captures' and scenario == 'base'")
        caught = rows.pivot(index="year", columns="stratum", values="mean")[list(members)]
        released = pd.DataFrame({n: self.observed(n).fates.by_year["alive"] for n in members})
        weights = (
            (table.reindex(years) if len(years) else table.sum().to_frame().T).fillna(0)
            for table in (caught, released)
        )
        return Mortality.mixed(species, *(table.to_numpy(float) for table in weights))

    def _totals(self, stratum: str) -> Totals:
        """Draws of the annual deaths, in the same order as the draws of the captures."""
        if stratum in self.analysis.sums and not self.analysis.by_species:
            parts = [self.totals(name) for name in self.members(stratum)]
            draws = max(part.draws.shape[1] for part in parts)
            return Totals.join([Totals(p.rows, resized(p.draws, draws)) for p in parts]).summed_to(
                []
            )
        evidence = self.evidence(stratum)
        captures = evidence.series("captures")
        rows, years = captures.rows.assign(quantity="deaths"), captures.rows["year"].tolist()
        reported = self.analysis.reported(stratum, "captures").reindex(years)[["mean"]].to_numpy()
        if self.deaths_equal_captures(stratum):
            return Totals(rows.assign(point=reported[:, 0]), captures.draws)
        fates = pd.concat(self.observed(name).fates.by_year for name in self.members(stratum))
        fates = fates.groupby(level=0).sum().reindex(years, fill_value=0)
        released, dead = fates[["alive"]].to_numpy(float), fates[["dead"]].to_numpy(float)
        mortality, rng = self.mortality(stratum, evidence.draws, years), self.stream(stratum)
        fished = rows[["effort"]].to_numpy() > 0
        draws = mortality.deaths(
            captures.draws, released, dead, has_whole_counts(evidence), rng, fished
        )
        point = mortality.expected(reported, released, dead)[:, 0]
        return Totals(rows.assign(point=point), draws)

    def _estimates(self, stratum: str) -> pd.DataFrame:
        """The deaths as rows of estimates.parquet, with the captures' warnings and their own."""
        rows = self.analysis.reported(stratum, "captures").assign(quantity="deaths")
        if not self.deaths_equal_captures(stratum) and len(rows):
            summaries = summarise_draws(self.totals(stratum), None, rows["interval"].iloc[0], "")
            summaries = summaries.set_index("year").reindex(rows.index)
            rows[[*SUMMARIES, "mcse"]] = summaries[[*SUMMARIES, "mcse"]].where(rows["mean"].notna())
            rows["above_last_year"] = summaries["above_last_year"].where(
                rows["above_last_year"] >= 0
            )
        kinds = [note.kind for note in self.notes(stratum)]
        rows["warnings"] = with_more_warnings(rows["warnings"], kinds)
        return rows.reset_index()[ESTIMATES.names]

    def notes(self, stratum: str) -> list[Note]:
        """Warnings on the recorded fates, which matter only where a survival rate is given."""
        notes = []
        for name in self.members(stratum):
            if self.assumed[name].survival:
                prefix = "" if name == stratum else f"{name}: "
                texts = _fate_warnings(self.observed(name))
                notes += [Note(kind, prefix + text) for kind, text in texts.items()]
        return notes

    def summary(self, stratum: str) -> dict[str, object]:
        """A row of the table of assumptions."""
        observed = [self.observed(name) for name in self.members(stratum)]
        alive, known = (
            sum(getattr(member.fates, n) for member in observed) for n in ("alive", "known")
        )
        in_full, in_short = describe_assumptions(self.assumptions(stratum))
        return {
            "analysis": self.analysis.name,
            "stratum": stratum,
            "alive": alive,
            "dead": known - alive,
            "unknown": max(sum(member.captures for member in observed) - known, 0),
            "plain": self.deaths_equal_captures(stratum),
            "assumptions": in_full,
            "in_short": in_short,
            "notes": " ".join(note.text for note in self.notes(stratum)) or None,
        }

    def _single_mortality(self, stratum: str, draws: int) -> Mortality:
        assumed, fates = self.assumed[stratum], self.observed(stratum).fates
        return Mortality.of(
            fates.share_alive(draws, self.stream("fates", stratum)),
            probability_draws(assumed.survival, 0, "survival", draws, self.seed),
            probability_draws(assumed.observable, 1, "observable", draws, self.seed),
            fates.design_effect,
        )


def has_whole_counts(evidence: StratumEvidence) -> bool:
    """Whether the captures are whole animals, and not weights or raised counts."""
    weighed = evidence.model is not None and evidence.model.measure == "weight"
    captures: Floats = evidence.units["captures"].to_numpy(float)
    return not weighed and not (captures % 1).any()


def _fate_warnings(observed: ObservedCaptures) -> dict[str, str]:
    """The text of each warning on the recorded fates, by its kind."""
    fates, warnings = observed.fates, {}
    if not fates.known and observed.captures:
        warnings["fates_unknown"] = "No capture has a known fate, so all are taken to be dead."
    elif fates.known < MOSTLY_KNOWN * observed.captures:
        warnings["fates_unknown"] = (
            f"Only {fates.known / observed.captures:.0%} of the observed captures have a known "
            "fate. The rest are taken to be like them."
        )
    if fates.p_value_of_one_share() < DIFFERENCE_LEVEL:
        warnings["fates_differ_by_year"] = (
            "The share released alive differs among years, but the animals that were not observed "
            "take one share for all years."
        )
    return warnings
