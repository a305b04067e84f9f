"""The workflow and `bycatch.estimate`, given the same fisheries, write the same tables."""

import numpy as np
import pandas as pd
import pytest
from projects import SAMPLER, Folder

import bycatch
from bycatch.core.workspace import INGESTED, FolderWorkspace

COLUMNS = {"date": "date", "effort": "hooks", "vessel": "vessel"}
COLUMNS |= {"latitude": "lat", "longitude": "lon"}
CATCH = {"key": "set", "species": "species", "fate": "fate"}
SPECIES = {"species_groups": {"birds": ["Petrel", "Tern"]}, "unidentified": {"Bird": "birds"}}
DEATHS = {"observable": {"mean": 0.5, "sd": 0.1, "source": "Made up"}}
# A fishery that has species_groups takes its captures from the catch table.
FISHERIES = {
    "ratio": {"factors": ["area"]},
    "ratio_of_species": {"factors": ["area"], "report_by": ["gear"], **SPECIES},
    "model": {"estimator": "negative_binomial", "factors": ["area"]},
    "model_of_species": {"estimator": "poisson", "factors": ["area"], **SPECIES},
    "auto": {"estimator": "auto", "factors": ["gear"], "terms": ["season"]},
}


def write_tables(folder):
    """A synthetic longline fleet of seven vessels, with every third trip observed."""
    rng, sets = np.random.default_rng(1), np.arange(900)
    trip = sets // 5
    fleet = pd.DataFrame(
        {
            "set": sets,
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(sets * 1.6, "D").floor("D"),
            "vessel": np.array([*"ABCDEFG"])[trip % 7],
            "area": np.where(trip % 2, "north", "south"),
            "gear": np.where(trip % 5 < 2, "weighted", "plain"),
            "hooks": rng.integers(8, 12, len(sets)) * 100,
            "lat": rng.uniform(-45, -40, len(sets)),
            "lon": rng.uniform(170, 178, len(sets)),
        }
    )
    observed = fleet[trip % 3 == 0].copy()
    observed["birds"] = rng.poisson(rng.gamma(1, 0.6, len(observed)))
    catch = observed.loc[observed.index.repeat(observed["birds"]), ["set"]]
    catch["species"] = rng.choice(["Petrel", "Tern", "Bird"], len(catch), p=[0.5, 0.3, 0.2])
    catch["fate"] = rng.choice(["alive", "dead"], len(catch))
    for name, table in {"observed": observed, "fleet": fleet, "catch": catch}.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def tables_of(name):
    tables = {"observed": dict(COLUMNS), "fleet": COLUMNS}
    if "species_groups" in FISHERIES[name]:
        return tables | {"catch": CATCH}
    tables["observed"]["captures"] = "birds"
    return tables


def through_workflow(name, folder):
    tables = {role: own | {"path": f"{role}.csv"} for role, own in tables_of(name).items()}
    Folder(folder).configure(
        report_year=2023,
        analyses=[],
        sampler=SAMPLER,
        fisheries=[{"name": name, **FISHERIES[name], **tables}],
        deaths=[{"analysis": name, **DEATHS}],
        limits=[{"analysis": name, "limit": 150}],
    ).run("--cores", "1")
    return FolderWorkspace("results/2023")


def through_python(name):
    tables = tables_of(name)
    keywords = {f"{role}_{key}": v for role, own in tables.items() for key, v in own.items()}
    found = bycatch.estimate(
        *(f"{role}.csv" for role in tables), name=name, sampler=SAMPLER, deaths=DEATHS, limits=150,
        **keywords, **FISHERIES[name],
    )  # fmt: skip
    run = found._run.edition(public=False)
    run.describe()
    return run.workspace


@pytest.mark.parametrize("name", FISHERIES)
def test_every_table_is_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tables(tmp_path)
    workflow, python = through_workflow(name, tmp_path), through_python(name)
    files = {file for file in workflow.names() if file.endswith(".parquet")}
    assert {"estimates.parquet", "limits.parquet", f"group/{name}/all/units.parquet"} < files
    ingested = {file for file in python.names() if file.startswith(INGESTED)}
    assert ingested and files == set(python.names()) - ingested
    for file in sorted(files | ingested):
        found, expected = python.read(file), workflow.read(file)
        pd.testing.assert_frame_equal(found, expected, check_exact=True, obj=file)
