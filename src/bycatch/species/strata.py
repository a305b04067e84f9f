"""Totals for each species, each group and all, made one at a time so that memory holds few."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from bycatch.arrays import Floats
from bycatch.predict.totals import Totals
from bycatch.species.catch import Catch
from bycatch.species.sharing import Proportions, Unshared
from bycatch.store.notes import Note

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
            self.estimator if self.estimator == other.estimator else "combined",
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
