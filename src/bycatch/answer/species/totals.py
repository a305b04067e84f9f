"""Totals for each species, each group and all, made one at a time so that memory holds few."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from bycatch.answer.species.sharing import Proportions, Remainder
from bycatch.config.estimators import COMBINED
from bycatch.core.arrays import Floats, number_rows, sum_by
from bycatch.core.notes import Note
from bycatch.estimators.counts.clustering import widened
from bycatch.estimators.ratio.dispersion import dispersion_clusters
from bycatch.estimators.totals import Totals, breakdown_columns, keys_in
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import fitted_rows

MUCH_UNIDENTIFIED = 0.25  # the share of a species' total at which it gets a warning
UPPER_LIMIT = 0.975  # the quantile at the top of a 95% interval
CRITICAL_Z = 1.645  # standard errors: a one-sided test at 5%


@dataclass(frozen=True)
class CatchTotals:
    """The draws of totals for one species, unidentified code or group."""

    estimator: str
    totals: Totals
    predictive: Totals
    passed: bool = True
    notes: list[Note] = field(default_factory=list)

    def plus(self, other: "CatchTotals") -> "CatchTotals":
        return CatchTotals(
            self.estimator if self.estimator == other.estimator else COMBINED,
            self.totals.plus(other.totals),
            self.predictive.plus(other.predictive),
            self.passed and other.passed,
        )


class SharedTotals:
    """Totals that are being shared among the codes of a catch."""

    def __init__(
        self, whole: CatchTotals, catch: Catch, among: Sequence[str], place: Sequence[str]
    ) -> None:
        self.estimator_and_passed = (whole.estimator, whole.passed)
        proportions = Proportions(catch.units, catch.by_unit(among), place)
        self.remainders = [
            Remainder(totals, proportions.concentrations(totals.rows, whole.totals), among)
            for totals in (whole.totals, whole.predictive)
        ]

    def take(self, code: str, rng: np.random.Generator) -> CatchTotals:
        """Draw the share of `code`, and remove it from what is left."""
        (estimator, passed), (totals, predictive) = self.estimator_and_passed, self.remainders
        return CatchTotals(estimator, totals.take(code, rng), predictive.take(code, rng), passed)


class SumBounds:
    """Bounds on the draws of a sum, from the intervals of its species.

    A sum is estimated from its species' captures added together, so an abundant species' dispersion
    also applies to cells where only rare ones were seen. Its draws are therefore capped at the sum
    of its species' upper limits, and each is at least any one species' draw of the same rank.
    """

    def __init__(self) -> None:
        self.floor: Floats | float = 0.0
        self.ceiling: Floats | float = 0.0

    def add(self, part: CatchTotals, shares: Sequence[CatchTotals] = ()) -> None:
        """Raise the floor and the ceiling for one more `part` of the sum.

        `shares` are the unidentified animals allotted to the part. They raise only the floor, since
        the unidentified are added to the ceiling as parts of their own.
        """
        ordered = np.sort(part.predictive.draws, axis=1)
        with_shares = reduce(CatchTotals.plus, shares, part).predictive.draws
        self.floor = np.fmax(self.floor, np.sort(with_shares, axis=1) if shares else ordered)
        self.ceiling = self.ceiling + ordered[:, [int(UPPER_LIMIT * ordered.shape[1])]]

    def applied(self, whole: CatchTotals) -> CatchTotals:
        """`whole`, with its predictive draws held within the bounds. Each draw keeps its rank."""
        draws = whole.predictive.draws
        order = np.argsort(draws, axis=1)
        ceiling = self.ceiling + (draws == draws.round()).all()  # rare counts' limits round down
        bounded = np.fmax(np.fmin(np.take_along_axis(draws, order, 1), ceiling), self.floor)
        draws = np.take_along_axis(bounded, np.argsort(order, axis=1), 1)
        return replace(whole, predictive=Totals(whole.predictive.rows, draws))


def species_strata(
    catch: Catch,
    estimate: Callable[[str, Sequence[str]], CatchTotals],
    place: Sequence[str],
    rng: np.random.Generator,
    add_first: bool = False,
) -> Iterator[tuple[str, CatchTotals]]:
    """Yield the name and totals of each species, then each group, then "all".

    `estimate` takes a name and the codes to count. A sum adds its species' draws. With `add_first`,
    which suits a linear estimator, it is instead the estimate of their added captures. That is the
    same as adding the draws of species that are resampled together, so its interval allows for
    their being caught on the same trips.
    """
    unidentified = {code: estimate(code, [code]) for code in catch.shared_among}
    sharing = {
        c: SharedTotals(whole, catch, catch.shared_among[c], place)
        for c, whole in unidentified.items()
    }
    codes_within = {
        name: catch.unidentified_within(species) for name, species in catch.species_by_group.items()
    }
    sums: dict[str, CatchTotals] = {}
    bounds = {name: SumBounds() for name in catch.species_by_group}
    for species in catch.species:
        identified = estimate(species, [species])
        shares = {
            c: sharing[c].take(species, rng) for c in sharing if species in catch.shared_among[c]
        }
        with_shares = reduce(CatchTotals.plus, shares.values(), identified)
        notes = identified.notes + _notes_on_sharing(catch, species, identified, with_shares)
        notes += [n for code in shares for n in _failed_fit_notes(code, unidentified[code])]
        yield species, replace(with_shares, notes=notes)
        for name in (
            name for name, members in catch.species_by_group.items() if species in members
        ):
            parts = [share for code, share in shares.items() if code not in codes_within[name]]
            if add_first:
                bounds[name].add(
                    identified, [shares[code] for code in shares if code in codes_within[name]]
                )
            else:
                parts.append(identified)
            for part in parts:
                sums[name] = sums[name].plus(part) if name in sums else part
    for name, members in catch.species_by_group.items():
        parts = [sums.pop(name)] if name in sums else []
        if add_first:
            for code in codes_within[name]:
                bounds[name].add(unidentified[code])
            parts.append(bounds.pop(name).applied(estimate(name, [*members, *codes_within[name]])))
        else:
            parts += [unidentified[code] for code in codes_within[name]]
        yield name, replace(reduce(CatchTotals.plus, parts), notes=[])


def _failed_fit_notes(code: str, whole: CatchTotals) -> list[Note]:
    failed = (note for note in whole.notes if note.kind == "failed_diagnostics")
    return [replace(note, text=f"For its share of {code}: {note.text}") for note in failed]


def _notes_on_sharing(
    catch: Catch, species: str, unshared: CatchTotals, with_shares: CatchTotals
) -> list[Note]:
    """Warn if unidentified animals could not be shared out, or are much of a species' estimate.

    `unshared` and `with_shares` are its totals before and after adding its share of those animals.
    """
    if species in catch.unidentified:
        text = (
            f"No animal of the group {catch.unidentified[species]} was identified, so these "
            "cannot be shared among its species."
        )
        return [Note("unidentified_not_shared", text)]
    if with_shares is unshared:
        return []
    identified, total = (
        rows[rows["quantity"] == "captures"].groupby("year")["point"].sum()
        for rows in (unshared.totals.rows, with_shares.totals.rows)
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


def variance_ratio(catch: Catch, codes: Sequence[str], place: Sequence[str]) -> float:
    """The variance of the codes' sum over the sum of their variances; 1 unless clearly more.

    This allows for species that are caught on the same trips, but whose models are fitted
    separately. A residual is a cluster's captures, less what the rates of its places and years
    expect.
    """
    fitted = fitted_rows(catch.units).to_numpy()
    observed = catch.units[fitted]
    cell, cluster = number_rows(observed[["year", *place]])[0], dispersion_clusters(observed)
    effort = observed["effort"].to_numpy(float)
    summed_residuals, summed_squares = np.zeros((2, cluster.max(initial=-1) + 1))
    for code in codes:
        captures = catch.units_of([code])["captures"].to_numpy(float)[fitted]
        expected = effort * (sum_by(captures, cell) / sum_by(effort, cell))[cell]
        residuals = sum_by(captures - expected, cluster)
        summed_residuals += residuals
        summed_squares += residuals**2
    cross_products = summed_residuals**2 - summed_squares
    if cross_products.sum() <= CRITICAL_Z * np.sqrt(cross_products @ cross_products) + 1e-9:
        return 1.0
    return float(1 + cross_products.sum() / summed_squares.sum())


def widened_sum(estimated: CatchTotals, ratio: float, rng: np.random.Generator) -> CatchTotals:
    """`estimated`, with the variance of its predictive draws widened by `ratio`, and a warning."""
    if ratio == 1:
        return estimated
    excess = np.full(estimated.predictive.draws.shape[1], ratio - 1)
    text = (
        f"These species are caught together: their sum varies {ratio:.1f} times as much as it "
        "would otherwise, and its intervals are widened to allow for it."
    )
    predictive = widened(estimated.predictive, excess, rng)
    return replace(estimated, predictive=predictive, notes=[Note("clustered_captures", text)])


class SumFloors:
    """Keeps a widened sum's limits from falling below those of a species or group within it."""

    def __init__(self, sums: Mapping[str, Sequence[str]]) -> None:
        self.sums = {name: set(members) for name, members in sums.items()}
        self.floors: dict[str, Floats | float] = dict.fromkeys(sums, 0.0)

    def apply_and_record(self, name: str, estimated: CatchTotals) -> CatchTotals:
        """Raise a sum's draws to its floor, and record these draws as a floor for wider sums.

        Call it with every species and then every sum, in turn. Each draw keeps its rank.
        """
        rows, draws = estimated.predictive.rows, estimated.predictive.draws
        row_rank = number_rows(rows[keys_in(rows)])[0]  # adding totals reorders their rows
        order = np.argsort(draws, axis=1)
        ordered = np.take_along_axis(draws, order, 1)[np.argsort(row_rank)]
        if name in self.sums:
            ordered = np.maximum(ordered, self.floors.pop(name))
            draws = np.take_along_axis(ordered[row_rank], np.argsort(order, axis=1), 1)
        for whole in self.floors:
            if self.sums.get(name, {name}) <= self.sums[whole]:
                self.floors[whole] = np.fmax(self.floors[whole], ordered)
        return replace(estimated, predictive=Totals(rows, draws))


def fishery_strata(
    catch: Catch,
    estimate: Callable[[str, Sequence[str]], CatchTotals],
    is_ratio: bool,
    rng: np.random.Generator,
) -> Iterator[tuple[str, CatchTotals]]:
    """`species_strata` for a fishery's own estimator. A lone species is named "all"."""
    if len(catch.species) < 2:
        yield ALL, estimate(ALL, catch.codes)
        return
    place = [name for name in breakdown_columns(catch.units) if name in catch.units]
    floors = SumFloors(catch.species_by_group)
    for name, estimated in species_strata(catch, estimate, place, rng, add_first=is_ratio):
        if name in catch.species_by_group and not is_ratio:
            codes = catch.codes_of(name)
            estimated = widened_sum(estimated, variance_ratio(catch, codes, place), rng)
        yield name, estimated if is_ratio else floors.apply_and_record(name, estimated)
