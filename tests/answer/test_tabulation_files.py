"""An analysis's descriptive tables from its stored files, on a fishery small enough to count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from raw_tables import YEAR, animal, at, grouped, linked, project, seen, table, tow, values

from bycatch.answer.estimates import ESTIMATES
from bycatch.answer.stages import tabulate
from bycatch.config.jobs.answer import DescribeSettings
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.raw_tables import GEAR_LOSS_LOGS
from bycatch.core.workspace import MemoryWorkspace
from bycatch.estimators.totals import Totals
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.events import EVENTS, LINKED_CAPTURES
from bycatch.prepare.extracts.small_tables import GROOMED_FISHER_CAPTURES, groom_fisher_captures
from bycatch.prepare.extracts.stratum import MEMBERS
from bycatch.prepare.extracts.toothfish import SETS, groom_c2, group_toothfish
from bycatch.prepare.units import units_schema

SEPTEMBER = 24 * 60  # hours after the usual day, in July
LABELS = {"area": "trawl_area", "vessel_class": "length_class", "season": "seabird_season"}


def tables_of(files, settings):
    tabulate(files, settings)
    return {Path(name).stem: files.read(name) for name in files.names_under("tabulate")}


def rows(frame, *columns):
    return [values(row) for row in frame[list(columns or frame)].to_numpy(object)]


@pytest.fixture(scope="module")
def fishery():
    """Four squid tows, two of them observed; an observed tow each for scampi and for hoki."""
    effort = [
        tow(1, 0),
        tow(2, 5),
        tow(3, 10),
        tow(4, SEPTEMBER, vessel_key="2", start_longitude=166.9),
        tow(5, 15, target_species="SCI"),
        tow(6, 20, target_species="HOK"),
    ]
    events = [seen(1, 0), seen(2, 5), seen(5, 15), seen(6, 20), seen(7, 500)]
    animals = [
        animal(1, life_status="dead", count=3),
        animal(1, life_status="alive", count=2),
        animal(1),
        animal(1, "FUR"),
        animal(5, life_status="dead"),
        animal(6, count=4),
        animal(7, count=5),
        animal(8, count=7),
        animal(1, trip_number="404", count=9),
        animal(8, "FUR"),
    ]
    tables = linked(effort, events, animals)
    lost = omitted.to_metadata(tables.captures.omitted)
    report = {"vessel_key": "1", "species_code": "HSL", "catch_num": 2}
    reports = table("fisher_captures", [report | {"date": at(hour)} for hour in (0, -24 * 365)])
    reports = groom_fisher_captures(reports, YEAR).frame
    files, estimates = MemoryWorkspace(), []
    files.write("link/events.parquet", tables.events.frame, EVENTS)
    files.write("link/captures.parquet", tables.captures.frame, LINKED_CAPTURES, omitted=lost)
    files.write("groom/fisher_captures/fisher_captures.parquet", reports, GROOMED_FISHER_CAPTURES)
    for name, effort, draws in (("squid", 4, [6.0, 12, 18]), ("scampi", 1, [1.0, 4, 7])):
        wider = {"wider": {"where": {"trawl_fishery": ["hoki"]}}} if name == "squid" else {}
        found = grouped(
            tables,
            where={"trawl_fishery": [name]},
            scenarios=wider,
            labels=LABELS,
            covariates=["longitude"],
        )
        tables_made = [(units_schema(found.units), found.units), (MEMBERS, found.members)]
        files.write_each(f"group/sea_lion/{name}", tables_made)
        cell = found.units[:1].assign(effort=effort, observed_effort=(effort + 1) // 2)
        cell = cell.assign(quantity="captures", observed_captures=0, unestimated_effort=0)
        file = files.new_file(f"predict/sea_lion/{name}/totals.parquet")
        Totals.of(cell, np.array([draws])).write(file, {"passed": name == "squid"})
        summary = {"stratum": name, "mean": draws[1], "median": draws[1], "upper": draws[2]}
        estimates += [cell.assign(**summary, unit="animals", diagnostics_passed=True)]
    estimates, names = pd.concat(estimates).reindex(columns=ESTIMATES.names), ["squid", "scampi"]
    files.write("summarise/sea_lion/estimates.parquet", estimates, ESTIMATES)
    observers = ObserverSettings(
        budget=4,
        whole_trips=False,
        year=YEAR,
        cells_by=dict.fromkeys(names, list(LABELS)),
        fleets={name: name for name in names},
    )
    settings = DescribeSettings(
        analysis="sea_lion",
        strata=names,
        observers=observers,
        pooling_years=["squid"],
        first_year=YEAR,
        report_year=YEAR,
        species_groups=dict.fromkeys(names, "sea_lion"),
        species_patterns=dict.fromkeys(names, ["HSL"]),
        ranks_cells=True,
    )
    return tables_of(files, settings)


def test_fates_count_the_species_on_each_stratums_own_events(fishery):
    assert rows(fishery["fates"]) == [
        ["squid", YEAR, "HSL", 2, 3, 1],
        ["scampi", YEAR, "HSL", 0, 1, 0],
    ]


def test_every_capture_that_is_in_no_stratum_is_listed(fishery):
    assert rows(fishery["outside"]) == [
        [YEAR, "no_observer_event", "trawl", None, "HSL", 7],
        [YEAR, "outside_strata", "trawl", "HOK", "HSL", 4],
        [YEAR, "unlinked_event", "trawl", None, "HSL", 5],
        [None, "no_observer_event", None, None, "HSL", 9],
    ]


def test_fishers_reports_are_reconciled_from_the_first_year(fishery):
    assert rows(fishery["reconciled"]) == [[YEAR, 16, 2, 2, 0, 14, 0, 16]]


def test_effort_by_square_and_by_month(fishery):
    assert rows(fishery["squares"]) == [
        ["squid", 166.5, -50.1, 3, 2, 6, 1, 1],
        ["squid", 166.9, -50.1, 1, 0, 0, 1, 0],
        ["scampi", 166.5, -50.1, 1, 1, 1, 1, 1],
        ["all", 166.5, -50.1, 4, 3, 7, 1, 1],
        ["all", 166.9, -50.1, 1, 0, 0, 1, 0],
    ]
    assert rows(fishery["months"].query("stratum == 'all'")) == [
        ["all", 7, 4, 3, 7, 1, 1],
        ["all", 9, 1, 0, 0, 1, 0],
    ]


def test_units_are_described_by_stratum(fishery):
    assert rows(fishery["grouping"]) == [
        ["squid", YEAR, 4, 4, 2, 2, 6],
        ["scampi", YEAR, 1, 1, 1, 1, 1],
    ]
    assert rows(fishery["trends"]) == [["squid", 6, None, None, None, None]]
    assert rows(fishery["covariates"].round(6), "stratum", "among", "mean")[:2] == [
        ["squid", "all", 166.6],
        ["squid", "observed", 166.5],
    ]


def test_the_ranking_and_the_observer_plan(fishery):
    ranking = fishery["ranking"].query("period == 'report_year'")
    assert rows(ranking, "species", "stratum", "median", "share", "diagnostics_passed") == [
        ["sea_lion", "squid", 12, 75, True],
        ["sea_lion", "scampi", 4, 25, False],
    ]
    assert rows(fishery["allocation"], "captures", "planned_effort") == [[12, 3], [4, 1]]
    # Squid's tows caught 6 and 0: variance 18 over mean 3. Scampi is wholly observed.
    variances = np.array([6 * 12 * (4 / 2 - 1), 6 * 12 * (4 / 3 - 1)])
    precision = fishery["precision"].query("allocation in ['today', 'planned']")
    assert rows(precision, "species", "allocation", "observed_effort") == [
        ["sea_lion", "today", 3],
        ["sea_lion", "planned", 4],
    ]
    assert precision["cv"].tolist() == pytest.approx(np.sqrt(variances) / 16)


def test_the_toothfish_tables():
    """Six like sets over two seasons, each losing a tenth of 1,000 hooks and catching 900 kg."""
    usual = {"vessel_key": "1", "ssru": "881H", "hooks_set": 1000, "hooks_lost_attached": 100}
    usual |= {"greenweight_caught_kg": 900, "hook_spacing_cm": 150}
    usual |= {"latitude_set_start": -71.1, "longitude_set_start": 177}
    c2 = [
        usual
        | {"c2_id": str(n), "season_ccamlr": YEAR - n % 2}
        | {"datetime_set_start": at(n), "datetime_haul_start": at(n + 13)}
        for n in range(6)
    ]
    chosen = project().toothfish.model_copy(update={"first_year": YEAR - 1})
    c2 = groom_c2(table("c2", c2), YEAR, 2012, project().layers).frame
    log = {"vessel_key": "1", "component": "hook", "frequency": "daily"}
    logs = table("gear_loss_logs", [log | {"season_ccamlr": YEAR - n} for n in (0, 0, 1, 2)])
    estimates = pd.DataFrame(
        {"estimator": ["ratio", "hurdle"], "quantity": "mortality_tonnes", "year": YEAR}
    ).assign(scenario="base", area="881_slope", lower=0.1, mean=0.27, median=0.27, upper=0.5)
    files, estimates = MemoryWorkspace(), estimates.assign(analysis="toothfish")
    files.write(
        "group/toothfish/all/units.parquet", group_toothfish(c2, chosen, YEAR)[0].frame, SETS
    )
    files.write("groom/gear_loss_logs/gear_loss_logs.parquet", logs, GEAR_LOSS_LOGS.schema())
    estimates = estimates.reindex(columns=ESTIMATES.names)
    files.write("summarise/toothfish/estimates.parquet", estimates, ESTIMATES)
    settings = DescribeSettings(
        analysis="toothfish", strata=["all"], seed=1, cpue_floor_percentile=75, bootstrap_samples=20
    )
    found = tables_of(files, settings)
    assert rows(found["logs"]) == [[YEAR - 1, "hook", "daily", 1], [YEAR, "hook", "daily", 2]]
    assert set(found["loss_rates"]["loss_rate"]) == {0.1}
    assert rows(found["loss_cells"], "longitude", "latitude", "hooks_set") == [
        [176.75, -71.1, 6000]
    ]
    assert rows(found["soak"], "soak_hours", "sets") == [[12, 6]]
    assert found["catch_shares"]["mean_percent"].round(6).unique().tolist() == [10]
    annual = found["mean_annual"].query("scenario == 'base'").set_index("quantity")
    for column in ("mean", "lower", "upper"):
        wanted = {"hooks_lost": 300, "line_lost_km": 0.45, "mortality_tonnes": 0.27}
        assert annual[column].to_dict() == pytest.approx(wanted)
    assert set(annual["interval"]) == {0.8}
