"""Finished runs, which several modules share. Their tests go in the xdist group of that name."""

import pytest
from projects import SAMPLER, SCALE, Folder, with_extracts

from bycatch.config.project import ANALYSES


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("demo")).configure(
        report_year=2011,
        extracts="demo",
        demo={"scale": SCALE},
        sampler=SAMPLER,
        **{name: {"first_year": 2010} for name in ANALYSES},
    )
    folder.configure(seabird={"first_year": 2010, "by_species": True})
    folder.run()
    return folder


@pytest.fixture(scope="session")
def extracts(tmp_path_factory):
    folder = with_extracts(tmp_path_factory.mktemp("extracts"))
    folder.run("--cores", "2", "results/2010/estimates.parquet")
    return folder
