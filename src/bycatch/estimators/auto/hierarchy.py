"""Which terms the auto estimator fits. The choice rests on the observed units alone."""

from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd

from bycatch.config.model import Model, split_term
from bycatch.config.model import Term as TermName
from bycatch.core.arrays import Bools
from bycatch.core.errors import InputError
from bycatch.estimators.auto import terms
from bycatch.estimators.auto.terms import Squares, Term
from bycatch.estimators.auto.years_and_trips import Trips, Walk, trip_labels
from bycatch.estimators.counts.design import is_factor, levels_of
from bycatch.prepare.units import covariate

# How many observed units must have a capture for each term to be chosen. With fewer, the term
# would add only its prior's width.
FEWEST_WITH_CAPTURES: dict[TermName, int] = {
    "trip": 5,
    "vessel": 10,
    "vessel:year": 10,
    "season": 10,
    "position": 10,
    "year:place": 20,
    "position:season": 50,
}
# Half-normal scales of the terms' s.d.s, as multiples of priors.group_sd_scale.
MAIN_SCALE, INTERACTION_SCALE, WALK_SCALE = 1.0, 0.5, 0.3
# Each surface's length scale, relative to the spread of observed positions, and its basis size.
BROAD_LENGTH, BROAD_COLUMNS = 1.0, 30
FINE_LENGTH, FINE_COLUMNS = 0.15, 120
SEASONAL_COLUMNS = 24
MAX_SQUARES, SEASONAL_SQUARES = 700, 200  # the most observed squares in each surface's grid
MAX_REGIONS, MAX_REGION_YEARS, UNITS_IN_REGION_YEAR = 20, 200, 8
MAX_LEVELS = 400  # of a term that is chosen automatically
MAX_COEFFICIENTS = 3_000  # in all; the cost of a fit grows with their square
TREND_FEWEST_YEARS, TREND_FEWEST_WITH_CAPTURES, TREND_SCALE = 6, 20, 0.5
ROWS_IN_TRIP = 1.2  # with fewer on average, the rows' own dispersion covers that of trips


@dataclass(frozen=True)
class Hierarchy:
    """The parts of an auto model's log rate."""

    terms: list[Term]
    walk: Walk  # it has a single year if all years share one rate
    trips: Trips | None
    left_out: dict[str, str]  # the reason why each omitted term was left out

    def describe(self) -> list[str]:
        """A phrase for each part that was fitted: the years, each term, and then the trips."""
        walk = "a rate for each year that follows its neighbours', yet can jump"
        parts = [walk if len(self.walk.years) > 1 else "one rate for all years"]
        parts += [term.description for term in self.terms]
        return parts + ([f"an effect for each {self.trips.name}"] if self.trips else [])


def build_hierarchy(units: pd.DataFrame, model: Model, fitted: Bools) -> Hierarchy:
    """Choose the terms of the auto model's log rate from the units that `fitted` marks.

    Raises InputError if they would have too many coefficients.
    """
    chooser = _TermChooser(units.reset_index(drop=True), model, fitted)
    walk = chooser.choose_years()
    chooser.choose_covariates()
    chooser.choose_season_and_position()
    trips = chooser.choose_trips_and_vessels()
    chooser.choose_interactions()
    size = sum(len(term.labels) for term in chooser.chosen.values())
    if size > MAX_COEFFICIENTS:
        largest = max(chooser.chosen.values(), key=lambda term: len(term.labels))
        raise InputError(
            f"The auto model would have {size:,} coefficients, {len(largest.labels):,} of them for "
            f"{largest.name}; the limit is {MAX_COEFFICIENTS:,}. Pool its levels, or leave it out."
        )
    return Hierarchy(list(chooser.chosen.values()), walk, trips, chooser.left_out)


@dataclass
class _TermChooser:
    """Collects the terms to fit, and the reason for each one that is left out."""

    units: pd.DataFrame
    model: Model
    fitted: Bools
    chosen: dict[str, Term] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    factors: list[str] = field(default_factory=list)
    squares: Squares | None = None

    @property
    def units_with_captures(self) -> int:
        return int(np.count_nonzero(self.units["captures"].to_numpy()[self.fitted]))

    def scale(self, multiple: float) -> float:
        return multiple * self.model.priors.group_sd_scale

    def varies(self, *columns: str) -> bool:
        """Whether most observed units have these columns, and they are not all alike."""
        if any(name not in self.units for name in columns):
            return False
        known = self.units.loc[self.fitted, list(columns)].dropna()
        return 2 * len(known) > self.fitted.sum() and len(known.drop_duplicates()) > 1

    def admit(self, name: TermName, possible: bool, needs: str) -> bool:
        """Whether to fit the term `name`. If it cannot be fitted, record why in `left_out`.

        A term that config names is fitted however few the captures, provided that it is `possible`.
        `needs` says what would make it possible.
        """
        named = self.model.terms
        if name == "vessel:year" and self.model.vessel_year_effects:
            named = [name]
        if named is not None and name not in named:
            return False
        if not possible:
            self.left_out[name] = f"it needs {needs}"
        elif named is None and self.units_with_captures < FEWEST_WITH_CAPTURES[name]:
            fewest = FEWEST_WITH_CAPTURES[name]
            self.left_out[name] = f"it needs captures on {fewest} observed rows"
        return name not in self.left_out

    def add(self, term: Term, optional: bool = False) -> None:
        """Add `term`, unless it is a duplicate, or is `optional` and has too many levels."""
        if optional and self.model.terms is None and len(term.labels) > MAX_LEVELS:
            self.left_out[term.name] = f"it has over {MAX_LEVELS} observed levels"
        elif (namesake := self.chosen.get(term.name)) is None:
            self.chosen[term.name] = term
        elif namesake.kind != term.kind or not np.array_equal(namesake.index, term.index):
            self.add(replace(term, name=f"{term.name}_2"))  # as when a factor is called season

    def labels(self, name: str) -> pd.Series:
        return levels_of(self.units, name, self.model.pool).rename(name)

    def levels(self, keys: list[pd.Series], multiple: float) -> Term:
        names = [str(key.name) for key in keys]
        description = f"an effect for each {' and '.join(names)}"
        if len(keys) > 1:
            description += " together"
        return terms.levels(":".join(names), description, keys, self.fitted, self.scale(multiple))

    def choose_years(self) -> Walk:
        year = self.units["year"].to_numpy(int)
        if self.model.terms is not None and "years" not in self.model.terms:
            return Walk.of(np.zeros_like(year), self.fitted)
        self.add(self.levels([self.labels("year")], INTERACTION_SCALE))
        if (
            len(np.unique(year[self.fitted])) >= TREND_FEWEST_YEARS
            and self.units_with_captures >= TREND_FEWEST_WITH_CAPTURES
        ):
            trend = terms.smooth("year", year.astype(float), self.fitted, self.scale(TREND_SCALE))
            self.add(replace(trend, name="trend", description="a smooth trend over the years"))
        return Walk.of(year, self.fitted)

    def choose_covariates(self) -> None:
        """Add a term for each configured covariate and random effect, or record why it is left out.

        Factors get an effect for each level, and numbers get a smooth curve.
        """
        for configured in [*self.model.covariates, *self.model.random_effects]:
            names = [name for name, _ in split_term(configured)]
            as_labels = configured in self.model.random_effects
            numbers = [n for n in names if not as_labels and not is_factor(self.units, n)]
            keys = [self.labels(name) for name in names if name not in numbers]
            if not all(self.varies(covariate(name)) for name in numbers):
                self.left_out[configured] = "it is the same, or missing, on most observed rows"
                continue
            multiple = MAIN_SCALE if len(names) == 1 else INTERACTION_SCALE
            parts = [self.levels(keys, multiple)] if keys else []
            parts += [self._smooth(name) for name in numbers]
            self.add(reduce(self._crossed, parts))
            self.factors += names if len(names) == 1 and keys and names != ["year"] else []

    def _smooth(self, name: str) -> Term:
        values = self.units[covariate(name)].to_numpy(float)
        return terms.smooth(name, values, self.fitted, self.scale(MAIN_SCALE))

    def _crossed(self, one: Term, other: Term) -> Term:
        name, description = (
            f"{one.name}:{other.name}",
            f"{other.description} that changes with {one.name}",
        )
        one, other = one.first_columns(5), other.first_columns(5)
        return terms.product(
            name, description, one, other, self.fitted, self.scale(INTERACTION_SCALE)
        )

    def choose_season_and_position(self) -> None:
        """Add a seasonal curve, spatial surfaces and their interaction, where the data allow."""
        dated, placed = self.varies("time_of_year"), self.varies("latitude", "longitude")
        main, fitted = self.scale(MAIN_SCALE), self.fitted
        squares = self.squares = Squares.of(self.units, fitted, MAX_SQUARES) if placed else None
        placed = squares is not None and int(np.count_nonzero(squares.observed)) > 1
        time = self.units["time_of_year"].to_numpy(float) if dated else np.empty(0)
        if self.admit("season", dated, "dates or months"):
            self.add(terms.season(time, 48, fitted, main))
        surfaces = self.admit("position", placed, "positions")
        seasonal = self.admit("position:season", placed and dated, "positions, and dates or months")
        if squares is None or not (surfaces or seasonal):
            return
        if surfaces:
            description = "a smooth surface over positions"
            self.add(
                squares.surface("position", description, BROAD_LENGTH, BROAD_COLUMNS, fitted, main)
            )
            description = "finer detail in that surface"
            self.add(
                squares.surface(
                    "position_detail", description, FINE_LENGTH, FINE_COLUMNS, fitted, main
                )
            )
        if seasonal:
            months = terms.season(time, 12, fitted, main).first_columns(4)
            coarse = Squares.of(self.units, fitted, SEASONAL_SQUARES)
            broad = coarse.surface("position", "", BROAD_LENGTH, SEASONAL_COLUMNS, fitted, main)
            description = "a surface that changes with the season"
            self.add(terms.product("position:season", description, broad, months, fitted, main))

    def choose_trips_and_vessels(self) -> Trips | None:
        """Add the vessel terms, and return the trip effects (or else vessel-year effects).

        Trips or vessel-years may be very many, so the finer of them is kept apart from the terms.
        """
        vessels, year = self.varies("vessel"), self.labels("year")
        trips = Trips.of("trip", trip_labels(self.units), self.units, self.fitted)
        several_rows = 1 < len(trips.labels) <= self.fitted.sum() / ROWS_IN_TRIP
        by_trip = self.admit("trip", several_rows, "trips of more than one row")
        if self.admit("vessel", vessels, "vessels"):
            self.add(self.levels([self.units["vessel"]], INTERACTION_SCALE), optional=True)
        if self.admit("vessel:year", vessels and self.varies("year"), "vessels, in several years"):
            if not by_trip:
                return Trips.of("vessel-year", self.units["vessel"], self.units, self.fitted)
            self.add(self.levels([self.units["vessel"], year], INTERACTION_SCALE), optional=True)
        return trips if by_trip else None

    def choose_interactions(self) -> None:
        """Add the interactions of year with place, and of pairs of factors.

        Without positions, only the factors say where the fishing was.
        """
        factors = [self.labels(name) for name in self.factors if self.varies(covariate(name))]
        places = [[factor] for factor in factors]
        if self.squares is not None:
            years = self.units["year"][self.fitted].nunique()
            count = min(
                MAX_REGIONS,
                MAX_REGION_YEARS // years,
                self.fitted.sum() // (years * UNITS_IN_REGION_YEAR),
            )
            places.append([self.squares.regions(max(count, 3))])
        elif len(factors) > 1:
            places.append(factors)
        needs = "several years, and positions or factors"
        if self.admit("year:place", bool(places) and self.varies("year"), needs):
            for keys in places:
                self.add(
                    self.levels([self.labels("year"), *keys], INTERACTION_SCALE), optional=True
                )
        if (
            self.model.terms is None
            and self.units_with_captures >= FEWEST_WITH_CAPTURES["year:place"]
            and len(factors) <= 3
        ):
            for pair in combinations(factors, 2):
                self.add(self.levels(list(pair), INTERACTION_SCALE), optional=True)
