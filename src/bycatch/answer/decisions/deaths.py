"""The annual deaths of each stratum, species, group and total, and what they assume."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from bycatch.answer.decisions.evidence import Analysis, Evidence, resized, with_years_paired
from bycatch.answer.decisions.mortality import Fates, Mortality, draws_of
from bycatch.answer.estimates import ESTIMATES, summarise_draws
from bycatch.config.questions import Deaths, Probability
from bycatch.core.arrays import Floats, random_stream
from bycatch.core.notes import Note, some_of, with_more_warnings
from bycatch.estimators.totals import Totals

# Which of the user's figures apply to each stratum, and how to say so.


MOST_LISTED = 3  # sets of figures, beside one total
PLAIN = "Every animal caught is taken to die, and every capture to be seen."


@dataclass(frozen=True)
class Assumptions:
    survival: Probability | None = None
    observable: Probability | None = None
    given_for: str = field(default="", compare=False)  # the narrowest entry's stratum

    @property
    def plain(self) -> bool:
        """Whether deaths are simply the captures."""
        return self.survival is None and self.observable is None

    def in_full(self) -> str:
        if self.plain:
            return PLAIN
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
        """To follow a number."""
        survival, observable = "every animal caught dies", "all captures are seen"
        if self.survival:
            survival = f"{_percent(self.survival.expected)} of those released survive"
        if self.observable:
            observable = f"{_percent(self.observable.expected)} of captures are seen"
        return f"if {survival} and {observable}"


def assumptions_by_stratum(analysis: Analysis, entries: Sequence[Deaths]) -> dict[str, Assumptions]:
    """Each figure comes from the narrowest entry that holds the stratum and gives that figure."""
    named = [(analysis.named(entry.stratum, "deaths"), entry) for entry in entries]
    of_all = {name.casefold(): place for place, name in enumerate(analysis.names_of_all)}

    def breadth(pair: tuple[str, Deaths]) -> tuple[int, bool, int]:
        name, given = pair[0], pair[1].stratum
        return len(analysis.sums.get(name, [])), given == "all", of_all.get(given.casefold(), 0)

    named.sort(key=breadth)
    found = {}
    for stratum in analysis.strata:
        own = [entry for name, entry in named if stratum in analysis.sums.get(name, [name])]
        found[stratum] = Assumptions(
            next((entry.survival for entry in own if entry.survival), None),
            next((entry.observable for entry in own if entry.observable), None),
            next((entry.stratum for entry in own if entry.stratum != "all"), "the rest"),
        )
    return found


def described(parts: Sequence[tuple[str, Assumptions]]) -> tuple[str, str]:
    """In full and in short, for a total of these named parts."""
    alike: dict[Assumptions, list[str]] = {}
    for name, assumed in parts:
        alike.setdefault(assumed, []).append(name)
    if len(alike) == 1:
        return parts[0][1].in_full(), parts[0][1].in_short()
    in_full = "Each species or stratum has its own figures, which are listed with its deaths."
    if len(alike) <= MOST_LISTED:
        in_full = " ".join(
            f"For {some_of(list(dict.fromkeys(names)))}: {own.in_full()}"
            for own, names in alike.items()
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


# The annual deaths of each stratum, species, group and total of one analysis.


SUMMARIES = ["mean", "median", "sd", "lower", "upper", "predictive_lower", "predictive_upper"]
KEPT = 8  # strata whose draws stay in memory
DIFFERENCE_LEVEL = 0.01
MOSTLY_KNOWN = 0.5  # of the observed captures' fates


@dataclass(frozen=True)
class Observed:
    """What a sum needs to know of each of its strata."""

    fates: Fates
    captures: float


class Mortalities:
    """Each stratum has its own random stream, so its deaths are the same whenever asked for."""

    def __init__(self, analysis: Analysis, entries: Sequence[Deaths], seed: int) -> None:
        self.analysis, self.seed = analysis, seed
        self.assumed = assumptions_by_stratum(analysis, entries)
        self.observed, self.estimates = cache(self._observed), cache(self._estimates)
        self.totals = lru_cache(KEPT)(self._totals)

    def members(self, stratum: str) -> Sequence[str]:
        return self.analysis.sums.get(stratum, [stratum])

    def assumptions(self, stratum: str) -> list[tuple[str, Assumptions]]:
        """Those of its parts, by name. A species goes by its entry's, as it may be confidential."""
        parts = ((name, self.assumed[name]) for name in self.members(stratum))
        by_entry = self.analysis.by_species and stratum in self.analysis.sums
        return [(own.given_for if by_entry else name, own) for name, own in parts]

    def is_plain(self, stratum: str) -> bool:
        return all(own.plain for _, own in self.assumptions(stratum))

    def evidence(self, stratum: str) -> Evidence:
        return with_years_paired(self.analysis.read(stratum), self.stream("years", stratum))

    def stream(self, *names: object) -> np.random.Generator:
        return random_stream(self.seed, "decide", self.analysis.name, *names)

    def _observed(self, stratum: str) -> Observed:
        own = self.analysis.read(stratum)
        captures = own.series("captures").rows["observed_captures"].sum()
        return Observed(Fates.of(own.units, own.fates, is_counted(own)), float(captures))

    def mortality(self, stratum: str, draws: int, years: Sequence[int] = ()) -> Mortality:
        """A group weighs its species by their captures in each of these years, or in all."""
        members = self.members(stratum)
        species = [self._of_one(name, draws) for name in members]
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
        """Annual draws, in the order of those of the stratum's captures."""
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
        if self.is_plain(stratum):
            return Totals(rows.assign(point=reported[:, 0]), captures.draws)
        fates = pd.concat(self.observed(name).fates.by_year for name in self.members(stratum))
        fates = fates.groupby(level=0).sum().reindex(years, fill_value=0)
        released, dead = fates[["alive"]].to_numpy(float), fates[["dead"]].to_numpy(float)
        mortality, rng = self.mortality(stratum, evidence.draws, years), self.stream(stratum)
        fished = rows[["effort"]].to_numpy() > 0
        draws = mortality.deaths(captures.draws, released, dead, is_counted(evidence), rng, fished)
        point = mortality.expected(reported, released, dead)[:, 0]
        return Totals(rows.assign(point=point), draws)

    def _estimates(self, stratum: str) -> pd.DataFrame:
        """Rows for estimates.parquet. They have the warnings on the captures, and their own."""
        rows = self.analysis.reported(stratum, "captures").assign(quantity="deaths")
        if not self.is_plain(stratum) and len(rows):
            found = summarise_draws(self.totals(stratum), None, rows["interval"].iloc[0], "")
            found = found.set_index("year").reindex(rows.index)
            rows[[*SUMMARIES, "mcse"]] = found[[*SUMMARIES, "mcse"]].where(rows["mean"].notna())
            rows["above_last_year"] = found["above_last_year"].where(rows["above_last_year"] >= 0)
        kinds = [note.kind for note in self.notes(stratum)]
        rows["warnings"] = with_more_warnings(rows["warnings"], kinds)
        return rows.reset_index()[ESTIMATES.names]

    def notes(self, stratum: str) -> list[Note]:
        """Fates matter only where some of those released survive."""
        notes = []
        for name in self.members(stratum):
            if self.assumed[name].survival:
                prefix = f"{name}: " * (name != stratum)
                found = _doubts(self.observed(name))
                notes += [Note(kind, prefix + text) for kind, text in found.items()]
        return notes

    def summary(self, stratum: str) -> dict[str, object]:
        """A row of the table of assumptions."""
        each = [self.observed(name) for name in self.members(stratum)]
        alive, known = (sum(getattr(own.fates, n) for own in each) for n in ("alive", "known"))
        in_full, in_short = described(self.assumptions(stratum))
        return {
            "analysis": self.analysis.name,
            "stratum": stratum,
            "alive": alive,
            "dead": known - alive,
            "unknown": max(sum(own.captures for own in each) - known, 0),
            "plain": self.is_plain(stratum),
            "assumptions": in_full,
            "in_short": in_short,
            "notes": " ".join(note.text for note in self.notes(stratum)) or None,
        }

    def _of_one(self, stratum: str, draws: int) -> Mortality:
        assumed, fates = self.assumed[stratum], self.observed(stratum).fates
        return Mortality.of(
            fates.share_alive(draws, self.stream("fates", stratum)),
            draws_of(assumed.survival, 0, "survival", draws, self.seed),
            draws_of(assumed.observable, 1, "observable", draws, self.seed),
            fates.design_effect,
        )


def is_counted(evidence: Evidence) -> bool:
    """Whether its captures are whole animals, and not weights or raised counts."""
    weighed = evidence.model is not None and evidence.model.measure == "weight"
    captures: Floats = evidence.units["captures"].to_numpy(float)
    return not weighed and not (captures % 1).any()


def _doubts(observed: Observed) -> dict[str, str]:
    fates, doubts = observed.fates, {}
    if not fates.known and observed.captures:
        doubts["fates_unknown"] = "No capture has a known fate, so all are taken to be dead."
    elif fates.known < MOSTLY_KNOWN * observed.captures:
        doubts["fates_unknown"] = (
            f"Only {fates.known / observed.captures:.0%} of the observed captures have a known "
            "fate. The rest are taken to be like them."
        )
    if fates.p_value_of_one_share() < DIFFERENCE_LEVEL:
        doubts["fates_differ_by_year"] = (
            "The share released alive differs among years, but the animals that were not observed "
            "take one share for all years."
        )
    return doubts
