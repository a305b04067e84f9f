"""Many species from one units table, against hand calculations and known distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bycatch.answer.species.seabirds import FishingMethod, seabird_catch, seabird_strata
from bycatch.answer.species.sharing import Proportions
from bycatch.answer.species.totals import (
    CatchTotals,
    SharedTotals,
    SumFloors,
    fishery_strata,
    species_strata,
    variance_ratio,
    widened_sum,
)
from bycatch.answer.stages import estimate_species
from bycatch.answer.summaries import Result
from bycatch.config.jobs.answer import SpeciesSettings, TotalsDescription
from bycatch.config.jobs.estimators import FitSettings, PredictSettings
from bycatch.config.model import Model
from bycatch.core.arrays import number_rows
from bycatch.core.notes import Note
from bycatch.core.workspace import MemoryWorkspace
from bycatch.estimators.interface import predict_units
from bycatch.estimators.ratio.fit import fit_ratio
from bycatch.estimators.totals import Totals, is_annual, reporting_cells
from bycatch.prepare.catch import Catch
from bycatch.prepare.units import CATCH, units_schema

SETS = 40  # observed in each of two areas


def catch_of(caught, **grouping):
    """caught gives each code's sets, an animal on each. North is raised by 5, and south by 10."""
    area = ["north"] * SETS + ["south"] * SETS + ["north", "south"]
    units = pd.DataFrame(
        {"area": area, "x_area": area, "effort": [1.0] * 2 * SETS + [4.0 * SETS, 9.0 * SETS]}
    )
    units = units.assign(
        unit_id=units.index + 100, observed=units.index < 2 * SETS, year=2020, scenario="base",
        vessel=None, cluster=None, events=1, captures=0,
    )  # fmt: skip
    rows = [(100 + row, code, 1.0) for code, sets in caught.items() for row in sets]
    amounts = pd.DataFrame(rows, columns=["unit_id", "species", "amount"])
    units["captures"] = units["unit_id"].map(amounts["unit_id"].value_counts()).fillna(0)
    return Catch(units, amounts, list(caught), **grouping)


def by_ratio(catch):
    """Through the stage that the workflow runs."""
    files, which = MemoryWorkspace(), {"seed": 1, "key": "f/all", "units_key": "f/all"}
    which["by_species"] = True
    listed = {"species": catch.codes, "groups": catch.groups, "unidentified": catch.unidentified}
    files.write("group/f/all/units.parquet", catch.units, units_schema(catch.units))
    files.write("group/f/all/catch.parquet", catch.amounts.assign(fate=None), CATCH, **listed)
    settings = SpeciesSettings(
        fit=FitSettings(**which, models={"ratio": Model(estimator="ratio", covariates=["area"])}),
        predict=PredictSettings(**which, strict=False),
        subject=TotalsDescription(analysis="f", stratum="all"),
        min_coverage=0.01,
    )
    estimate_species(files, settings)
    rows = files.read("summarise/f/estimates.parquet")
    return rows[is_annual(rows) & (rows["quantity"] == "captures")].set_index("stratum")


def test_species_groups_and_all_match_a_hand_calculation():
    caught = {"DIX": range(6), "DIM": [1, 2, 41], "Petrel, grey": [50, 51], "ALZ": [7, 8, 9]}
    catch = catch_of(
        caught,
        groups={"albatrosses": ["DIX", "DIM"], "small": ["DIM", "Petrel, grey"]},
        unidentified={"ALZ": "albatrosses"},
    )
    rows = by_ratio(catch)
    # The north identified 6 DIX and 2 DIM, on 4 + 2 x 2 animals' sets: 64 / 12 effective records.
    records, overall = 64 / 12, 6 / 9
    place = (records * 6 / 8 + overall) / (records + 1)
    share = (records * 6 / 8 + place) / (records + 1)
    dix, dim = 30 + 15 * share, 20 + 15 * (1 - share)
    expected = {"DIX": dix, "DIM": dim, "Petrel, grey": 20, "albatrosses": 65, "small": dim + 20}
    assert rows["mean"].to_dict() == pytest.approx(expected | {"all": 85})
    assert rows["observed_captures"].tolist() == [6, 3, 2, 12, 5, 14]
    assert (rows["effort"] == 15 * SETS).all()
    assert "partly_unidentified" in rows.at["DIX", "warnings"]
    assert "partly_unidentified" in rows.at["all", "warnings"]
    assert "partly_unidentified" not in str(rows.at["Petrel, grey", "warnings"])


def test_a_group_with_nothing_identified_keeps_its_unidentified_animals():
    catch = catch_of(
        {"DIX": [0], "TTX": [1, 2]}, groups={"turtles": []}, unidentified={"TTX": "turtles"}
    )
    rows = by_ratio(catch)
    assert rows["mean"].to_dict() == pytest.approx({"DIX": 5, "TTX": 10, "turtles": 10, "all": 15})
    assert "unidentified_not_shared" in rows.at["all", "warnings"]


def test_one_species_is_the_stratum_all():
    assert by_ratio(catch_of({"DIX": [0, 45]}))["mean"].to_dict() == pytest.approx({"all": 15})


def test_many_rare_species_do_not_inflate_the_total():
    """Each species' own interval has half a capture of prior, which must not add up."""
    total = by_ratio(catch_of({f"species {n}": [n] for n in range(12)})).loc["all"]
    alone = by_ratio(catch_of({"one": range(12)})).loc["all"]
    limits = ["mean", "predictive_lower", "predictive_upper"]
    assert total[limits].tolist() == pytest.approx(alone[limits].tolist(), rel=0.05)


def test_a_sum_s_interval_stays_within_its_species_limits():
    catch, ranks = catch_of({"a": [0], "b": [1]}), np.arange(200.0)
    given = {"a": ranks, "b": 2 * ranks}
    for pooled, upper in ((100 * ranks[::-1], 195 + 390 + 1), (ranks / 2, 390)):
        given["all"] = pooled
        strata = species_strata(catch, lambda name, _: constant(given[name], 200), [], None, True)
        assert np.sort(dict(strata)["all"].predictive.draws[0])[195] == upper


def test_species_caught_on_the_same_sets_widen_their_sum():
    together, apart = (
        by_ratio(catch_of({code: range(n * shift, n * shift + 8) for n, code in enumerate("abcd")}))
        for shift in (0, 8)
    )
    widths = [(r["predictive_upper"] - r["predictive_lower"])["all"] for r in (together, apart)]
    assert widths[0] > 1.25 * widths[1]


def constant(value, draws=20_000):
    cell = {"scenario": "base", "year": 2020, "area": ["north"], "effort": 1.0}
    cells = pd.DataFrame(cell).assign(observed_effort=0, observed_captures=0, unestimated_effort=0)
    totals = Totals.of(cells, np.broadcast_to(value, (1, draws)) * 1.0, quantity="captures")
    return CatchTotals("poisson", totals, totals.summed_to([]))


def test_shared_animals_are_dirichlet_multinomial_and_none_is_lost():
    catch, rng = catch_of({"a": range(6), "b": [6, 7, 8], "c": [9]}), np.random.default_rng(1)
    shared = SharedTotals(constant(30, 60_000), catch, catch.codes, [])
    taken = [shared.take(code, rng).predictive.draws[0] for code in "cab"]
    assert (sum(taken) == 30).all()
    # Ten records and one borrowed: the concentrations are 6.6, 3.3 and 1.1.
    for draws, own in zip(taken, (1.1, 6.6, 3.3), strict=True):
        known = stats.betabinom(30, own, 11 - own)
        assert draws.mean() == pytest.approx(known.mean(), rel=0.03)
        assert draws.var() == pytest.approx(known.var(), rel=0.05)


def test_a_cell_with_nothing_identified_takes_the_wider_proportions():
    catch = catch_of({"a": range(6), "b": [6, 7]})
    found = Proportions(catch.units, catch.by_unit(["a", "b"]), ["area"])
    assert found.cells["area"].tolist() == ["north", "south"]
    assert found.shares[1] == pytest.approx([0.75, 0.25])
    assert found.records[:, 0].tolist() == [9, 1]


def test_a_model_s_sums_are_of_its_draws_and_keep_a_failure():
    catch = catch_of({"a": [0], "b": [1], "u": [2]}, groups={"g": ["a"]}, unidentified={"u": "all"})
    rng = np.random.default_rng(1)
    given = {code: constant(rng.poisson(20, 50), 50) for code in "abu"}
    failure = [Note("failed_diagnostics", "R-hat is 2.")]
    given["u"] = CatchTotals("poisson", given["u"].totals, given["u"].predictive, False, failure)
    found = dict(species_strata(catch, lambda name, codes: given[name], ["area"], rng))
    draws = {name: part.predictive.draws[0] for name, part in found.items()}
    assert (draws["all"] == sum(part.predictive.draws[0] for part in given.values())).all()
    assert (draws["all"] == draws["a"] + draws["b"]).all()
    assert (draws["g"] == draws["a"]).all()
    assert not any(part.passed for part in found.values())
    assert "share of u" in found["a"].notes[-1].text


def test_rows_are_numbered_as_pandas_groups_them():
    rng = np.random.default_rng(1)
    keys = pd.DataFrame(
        {"text": rng.choice(["b", "a", None], 300), "flag": rng.random(300) < 0.5}
        | {"level": pd.Categorical(rng.choice(["x", "y"], 300), ["y", "z", "x"])}
        | {n: rng.choice([*rng.random(200), np.nan], 300) for n in range(12)}
    )
    for some in (keys.iloc[:, :3], keys):
        expected = some.groupby(list(some), sort=True, dropna=False).ngroup()
        assert number_rows(some)[0].tolist() == expected.tolist()


def test_seabirds_keep_their_observed_birds_and_share_the_rest():
    def method(name, total, caught):
        units = catch_of({}).units[:SETS].assign(unit_id=range(SETS))
        units["captures"] = (units.index < caught).astype(int)
        cells = reporting_cells(units, np.ones(SETS, bool))[1]
        totals = Totals.of(cells, total, quantity="captures")
        subject = TotalsDescription(
            analysis="seabird", stratum=name, estimator="poisson", draws=4000
        )
        first = 1000 * (name == "line")
        members = units.assign(event_id=units["unit_id"] + first)
        return FishingMethod(Result(subject, totals, None, True), units, members)

    rng = np.random.default_rng(1)
    trawl, line = (seen + rng.poisson(100.0, (1, 4000)) * 1.0 for seen in (10, 10))
    methods = [method("trawl", trawl, 10), method("line", line, 10)]
    captures = pd.DataFrame(
        {"event_id": [*range(10), *range(1000, 1011)], "count": 1}
        | {"species": ["XWM"] * 8 + ["XAL"] * 2 + ["XWC"] * 10 + ["FUR"]}
    )
    catch = seabird_catch(methods, captures, ["X*"], {"big": ["XWM"]}, {"XAL": "big"})
    found = {
        name: part.predictive.where(is_annual(part.predictive.rows))
        for name, part in seabird_strata(methods, catch, rng)
    }
    assert list(found) == ["XWC", "XWM", "big", "all"]
    assert (found["all"].draws == trawl + line).all()
    assert (found["XWC"].draws + found["XWM"].draws == trawl + line).all()
    assert found["XWC"].draws.min() >= 10 and found["XWM"].rows["observed_captures"].item() == 8
    # Each method borrows 1 part in 121 of the other's birds, so the borrowings nearly cancel.
    assert found["XWM"].draws.mean() == pytest.approx(trawl.mean(), rel=0.01)


def test_the_variance_of_a_sum_is_measured_among_the_sets():
    """Four species that are always caught together make a sum of 4 times the variance."""
    together = catch_of(dict.fromkeys("abcd", range(0, 80, 4)))
    assert variance_ratio(together, together.codes, ["area"]) == pytest.approx(4)
    apart = catch_of({code: range(n, 80, 4) for n, code in enumerate("abc")})
    assert variance_ratio(apart, apart.codes, ["area"]) == 1
    rng = np.random.default_rng(1)
    draws = widened_sum(constant(rng.poisson(400, 200_000), 200_000), 4, rng).predictive.draws
    assert (draws.mean(), draws.var()) == pytest.approx((400, 1600), rel=0.04)


def test_intervals_hold_the_totals_of_synthetic_fleets():
    """900 fleets of 200 trips, a tenth observed. A trip's gamma effect serves all 12 species,
    and 30% of the animals of the first four are not identified."""
    rng, names, fleets = np.random.default_rng(0), list("abcdefghijkl"), 900
    true = rng.poisson(rng.gamma(0.7, 1 / 0.7, (fleets, 200, 1)) * 2 * 0.6 ** np.arange(12))
    unknown = rng.binomial(true[:, :20], [0.3] * 4 + [0] * 8)
    year, row = np.divmod(np.arange(21 * fleets), 21)
    units = pd.DataFrame({"year": year, "observed": row < 20})
    units = units.assign(
        effort=np.where(units["observed"], 1.0, 180), unit_id=units.index, scenario="base",
        vessel=None, cluster=None, events=1, captures=0,
    )  # fmt: skip
    units.loc[units["observed"], "captures"] = true[:, :20].sum(axis=2).ravel()
    wide = pd.DataFrame((true[:, :20] - unknown).reshape(-1, 12), columns=names)
    wide = wide.assign(U=unknown.sum(axis=2).ravel(), unit_id=units.index[units["observed"]])
    amounts = wide.melt("unit_id", var_name="species", value_name="amount").query("amount > 0")
    catch = Catch(units, amounts, [*names, "U"], {"group": names[:4]}, {"U": "group"})
    model = Model(estimator="ratio")

    def estimate(name, codes):
        own = catch.units_of(codes)
        found = predict_units(own, model, fit_ratio(own, model, 500, rng).draws, rng)
        return CatchTotals("ratio", found.totals, found.predictive)

    strata = fishery_strata(catch, estimate, True, rng)
    draws = {n: e.predictive.draws[e.predictive.rows["quantity"] == "captures"] for n, e in strata}
    totals = pd.DataFrame(true.sum(axis=1), columns=names)
    totals = totals.assign(all=totals.sum(axis=1), group=totals[names[:4]].sum(axis=1))

    def held(name, own):
        return totals[name].between(*np.quantile(own, [0.025, 0.975], axis=1)).mean()

    found = {name: held(name, own) for name, own in draws.items()}
    added_apart = held("all", sum(draws[name] for name in names))
    # The commonest species is known to fall short, at 89.5%: see docs/species.md.
    assert found.pop("a") > stats.binom.ppf(1e-4, fleets, 0.895) / fleets
    assert min(found.values()) > 0.88 and added_apart < 0.8


def test_a_widened_sum_stays_above_the_groups_within_it():
    def totals(years, draws):
        found = Totals.of(
            pd.DataFrame({"year": years}), np.array(draws, float), quantity="captures"
        )
        return CatchTotals("auto", found, found)

    floors = SumFloors({"birds": ["gull"], "all": ["gull", "seal"]})
    floors.apply_and_record("seal", totals([1, 2], [[1, 2, 3], [0, 0, 0]]))
    floors.apply_and_record("birds", totals([2, 1], [[50, 70, 60], [0, 0, 9]]))
    whole = floors.apply_and_record("all", totals([1, 2], [[8, 0, 4], [40, 65, 90]]))
    assert whole.predictive.draws.tolist() == [[9, 1, 4], [50, 65, 90]]
