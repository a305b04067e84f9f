"""Totals for each species, each group and all, made one at a time so that memory holds few."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from bycatch.answer.species.sharing import Proportions, Unshared
from bycatch.config.estimators import COMBINED
from bycatch.core.arrays import Floats, number_rows, sum_by
from bycatch.core.notes import Note
from bycatch.estimators.counts.clustering import widened
from bycatch.estimators.ratio.dispersion import dispersion_clusters
from bycatch.estimators.totals import Totals, breakdown_columns, keys_in
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import fitted_rows

# Totals for each species, each group and all, made one at a time so that memory holds few.


MUCH_UNIDENTIFIED = 0.25  # of a species' total
UPPER_LIMIT = 0.975


@dataclass(frozen=True)
class Estimated:
    """The totals of some of the catch."""

    estimator: str
    totals: Totals
    predictive: Totals
    passed: bool = True
    notes: list[Note] = field(default_factory=list)

    def plus(self, other: "Estimated") -> "Estimated":
        return Estimated(
            self.estimator if self.estimator == other.estimator else COMBINED,
            self.totals.plus(other.totals),
            self.predictive.plus(other.predictive),
            self.passed and other.passed,
        )


class Shared:
    """Totals that are being shared among the codes of a catch."""

    def __init__(
        self, whole: Estimated, catch: Catch, among: Sequence[str], place: Sequence[str]
    ) -> None:
        self.about = (whole.estimator, whole.passed)
        proportions = Proportions(catch.units, catch.by_unit(among), place)
        self.left = [
            Unshared(totals, proportions.concentrations(totals.rows, whole.totals), among)
            for totals in (whole.totals, whole.predictive)
        ]

    def take(self, code: str, rng: np.random.Generator) -> Estimated:
        (estimator, passed), (totals, predictive) = self.about, self.left
        return Estimated(estimator, totals.take(code, rng), predictive.take(code, rng), passed)


class Bounds:
    """What some species' own intervals allow of their sum's.

    Added captures lend an abundant species' dispersion to cells where only rare ones were seen.
    So a sum's draws are held below its species' upper limits added up, and above each species'.
    """

    def __init__(self) -> None:
        self.floor: Floats | float = 0.0
        self.ceiling: Floats | float = 0.0

    def add(self, part: Estimated, shares: Sequence[Estimated] = ()) -> None:
        """shares are the part's, of unidentified codes that are themselves parts of the sum."""
        ordered = np.sort(part.predictive.draws, axis=1)
        with_shares = reduce(Estimated.plus, shares, part).predictive.draws
        self.floor = np.fmax(self.floor, np.sort(with_shares, axis=1) if shares else ordered)
        self.ceiling = self.ceiling + ordered[:, [int(UPPER_LIMIT * ordered.shape[1])]]

    def applied(self, whole: Estimated) -> Estimated:
        draws = whole.predictive.draws
        order = np.argsort(draws, axis=1)
        ceiling = self.ceiling + (draws == draws.round()).all()  # rare counts' limits round down
        bounded = np.fmax(np.fmin(np.take_along_axis(draws, order, 1), ceiling), self.floor)
        draws = np.take_along_axis(bounded, np.argsort(order, axis=1), 1)
        return replace(whole, predictive=Totals(whole.predictive.rows, draws))


def species_strata(
    catch: Catch,
    estimate: Callable[[str, Sequence[str]], Estimated],
    place: Sequence[str],
    rng: np.random.Generator,
    add_first: bool = False,
) -> Iterator[tuple[str, Estimated]]:
    """Each species, then each group, then all. estimate takes a name and the codes to count.

    A sum is of its species' draws. With add_first, which suits a linear estimator, it is the
    estimate of their added captures: the same as adding the draws of species that are resampled
    together, so that its interval allows for their being caught on the same trips.
    """
    unidentified = {code: estimate(code, [code]) for code in catch.shared}
    sharing = {c: Shared(whole, catch, catch.shared[c], place) for c, whole in unidentified.items()}
    inside = {name: catch.within(species) for name, species in catch.sums.items()}
    sums: dict[str, Estimated] = {}
    bounds = {name: Bounds() for name in catch.sums}
    for species in catch.species:
        own = estimate(species, [species])
        shares = {c: sharing[c].take(species, rng) for c in sharing if species in catch.shared[c]}
        found = reduce(Estimated.plus, shares.values(), own)
        notes = own.notes + _notes_on_sharing(catch, species, own, found)
        notes += [n for code in shares for n in _failures(code, unidentified[code])]
        yield species, replace(found, notes=notes)
        for name in (name for name, members in catch.sums.items() if species in members):
            parts = [share for code, share in shares.items() if code not in inside[name]]
            if add_first:
                bounds[name].add(own, [shares[code] for code in shares if code in inside[name]])
            for part in parts + [own] * (not add_first):
                sums[name] = sums[name].plus(part) if name in sums else part
    for name, members in catch.sums.items():
        parts = [sums.pop(name)] if name in sums else []
        if add_first:
            for code in inside[name]:
                bounds[name].add(unidentified[code])
            parts.append(bounds.pop(name).applied(estimate(name, [*members, *inside[name]])))
        else:
            parts += [unidentified[code] for code in inside[name]]
        yield name, replace(reduce(Estimated.plus, parts), notes=[])


def _failures(code: str, whole: Estimated) -> list[Note]:
    failed = (note for note in whole.notes if note.kind == "failed_diagnostics")
    return [replace(note, text=f"For its share of {code}: {note.text}") for note in failed]


def _notes_on_sharing(catch: Catch, species: str, own: Estimated, found: Estimated) -> list[Note]:
    if species in catch.unidentified:
        text = (
            f"No animal of the group {catch.unidentified[species]} was identified, so these "
            "cannot be shared among its species."
        )
        return [Note("unidentified_not_shared", text)]
    if found is own:
        return []
    identified, total = (
        rows[rows["quantity"] == "captures"].groupby("year")["point"].sum()
        for rows in (own.totals.rows, found.totals.rows)
    )
    share = 1 - identified / total.where(total > 0)
    return [
        Note(
            "partly_unidentified",
            f"About {part:.0%} of the estimate is its share of animals that were not identified.",
            int(year),
        )
        for year, part in share[share >= MUCH_UNIDENTIFIED].items()
    ]


# Allowing for species that are caught on the same trips, when their models are fitted apart.


EVIDENCE = 1.645  # standard errors: a one-sided test at 5%


def variance_ratio(catch: Catch, codes: Sequence[str], place: Sequence[str]) -> float:
    """The variance of the codes' sum over the sum of their variances; 1 unless clearly more.

    A residual is a cluster's captures, less what the rates of its places and years expect.
    """
    fitted = fitted_rows(catch.units).to_numpy()
    observed = catch.units[fitted]
    cell, cluster = number_rows(observed[["year", *place]])[0], dispersion_clusters(observed)
    effort = observed["effort"].to_numpy(float)
    together, apart = np.zeros((2, cluster.max(initial=-1) + 1))
    for code in codes:
        captures = catch.units_of([code])["captures"].to_numpy(float)[fitted]
        expected = effort * (sum_by(captures, cell) / sum_by(effort, cell))[cell]
        residuals = sum_by(captures - expected, cluster)
        together += residuals
        apart += residuals**2
    products = together**2 - apart
    if products.sum() <= EVIDENCE * np.sqrt(products @ products) + 1e-9:
        return 1.0
    return float(1 + products.sum() / apart.sum())


def widened_sum(found: Estimated, ratio: float, rng: np.random.Generator) -> Estimated:
    if ratio == 1:
        return found
    excess = np.full(found.predictive.draws.shape[1], ratio - 1)
    text = (
        f"These species are caught together: their sum varies {ratio:.1f} times as much as it "
        "would otherwise, and its intervals are widened to allow for it."
    )
    predictive = widened(found.predictive, excess, rng)
    return replace(found, predictive=predictive, notes=[Note("clustered_captures", text)])


class Floors:
    """Widening must not take a sum's limits below those of a species or group within it."""

    def __init__(self, sums: Mapping[str, Sequence[str]]) -> None:
        self.sums = {name: set(members) for name, members in sums.items()}
        self.floors: dict[str, Floats | float] = dict.fromkeys(sums, 0.0)

    def kept(self, name: str, found: Estimated) -> Estimated:
        """Give it every species and then every sum, in turn. Each draw keeps its rank."""
        rows, draws = found.predictive.rows, found.predictive.draws
        place = number_rows(rows[keys_in(rows)])[0]  # adding totals reorders their rows
        order = np.argsort(draws, axis=1)
        ordered = np.take_along_axis(draws, order, 1)[np.argsort(place)]
        if name in self.sums:
            ordered = np.maximum(ordered, self.floors.pop(name))
            draws = np.take_along_axis(ordered[place], np.argsort(order, axis=1), 1)
        for whole in self.floors:
            if self.sums.get(name, {name}) <= self.sums[whole]:
                self.floors[whole] = np.fmax(self.floors[whole], ordered)
        return replace(found, predictive=Totals(rows, draws))


# A fishery's estimator, applied to each of its species.


def fishery_strata(
    catch: Catch,
    estimate: Callable[[str, Sequence[str]], Estimated],
    is_ratio: bool,
    rng: np.random.Generator,
) -> Iterator[tuple[str, Estimated]]:
    """As species_strata, for a fishery's own estimator. With one species, its stratum is all."""
    if len(catch.species) < 2:
        yield ALL, estimate(ALL, catch.codes)
        return
    place = [name for name in breakdown_columns(catch.units) if name in catch.units]
    floors = Floors(catch.sums)
    for name, found in species_strata(catch, estimate, place, rng, add_first=is_ratio):
        if name in catch.sums and not is_ratio:
            codes = catch.codes_of(name)
            found = widened_sum(found, variance_ratio(catch, codes, place), rng)
        yield name, found if is_ratio else floors.kept(name, found)
