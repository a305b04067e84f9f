"""An edit reruns what depends on it, and nothing else."""

import os
import shutil

import pytest
from projects import rewrite

from bycatch.workflow.tickets import issue_all, read_json, sign

pytestmark = pytest.mark.xdist_group("demo")
BINOMIAL = {"sea_lion/auckland_squid", "fur_seal/trawl"}


@pytest.fixture
def copy(demo, tmp_path):
    return demo.copy(tmp_path)


def test_a_prior_refits_its_own_stratum_even_without_snakemakes_records(copy):
    priors = {"strata": {"campbell_sbw": {"model": {"priors": {"log_rate_mean": -5}}}}}
    copy.configure(sea_lion={"first_year": 2010} | priors)
    shutil.rmtree(copy.path / ".snakemake")
    pending = copy.pending()
    assert pending["fit"] == {"sea_lion/campbell_sbw"} and "report" in pending
    assert not {"group", "link", "fit_toothfish"} & set(pending)


def test_one_change_does_not_hide_another(copy):
    priors = {"strata": {"campbell_sbw": {"model": {"priors": {"log_rate_mean": -5}}}}}
    copy.configure(sea_lion={"first_year": 2010} | priors, toothfish={"first_year": 2011})
    pending = copy.with_edited_code("src/bycatch/predict/sleds.py", "# edited\n").pending()
    assert pending["fit"] == {"sea_lion/campbell_sbw"} and "group_toothfish" in pending
    assert "fur_seal/trawl" in pending["predict"]


def test_no_manifest_is_written_over_a_skipped_job(copy):
    copy.configure(toothfish={"first_year": 2010, "cpue_floor_percentile": 60})
    output = copy.run(
        "--allowed-rules",
        "manifest",
        "--forcerun",
        "manifest",
        "--",
        "results/2011/manifest.json",
        fails=True,
    )
    assert "out of date" in output and "predict_toothfish" in output.split("The run stopped:")[1]


def test_another_analysis_setting_refits_nothing(copy):
    pending = copy.configure(toothfish={"first_year": 2010, "cpue_floor_percentile": 60}).pending()
    assert pending["summarise"] == {"toothfish"} and not {"fit", "fit_toothfish"} & set(pending)


def test_a_setting_changed_back_reruns_nothing(copy):
    assert copy.configure(seed=2).pending()
    assert not copy.configure(seed=1).pending()


def test_a_stan_program_refits_only_its_own_strata(copy):
    edited = copy.with_edited_code("models/stan/negative_binomial.stan", "// edited\n")
    assert edited.pending()["fit"] == BINOMIAL


def test_a_stan_include_refits(copy):
    pending = copy.with_edited_code("models/stan/functions/effects.stan", "// edited\n").pending()
    assert pending["fit"] >= BINOMIAL and "group" not in pending


def test_a_library_module_reruns_its_stage_and_those_after(copy):
    pending = copy.with_edited_code("src/bycatch/predict/sleds.py", "# edited\n").pending()
    assert "sea_lion/auckland_squid" in pending["predict"] and "report" in pending
    assert not {"fit", "link"} & set(pending)


def test_a_plotting_edit_only_redraws(copy):
    pending = copy.with_edited_code("src/bycatch/report/style.py", "# edited\n").pending()
    assert "section" in pending
    assert set(pending) <= {"section", "describe_data", "record", "report", "manifest", "all"}


def test_an_output_edited_by_hand_is_made_again(copy):
    table = copy.results(2011) / "tables" / "toothfish_annual.csv"
    rewrite(table, table.read_text().replace("1", "2"))
    assert set(copy.pending()) == {"report", "manifest", "all"}


def test_a_job_whose_input_was_remade_gets_a_new_ticket_whatever_the_times(tmp_path):
    first, second, made = (tmp_path / name for name in ("a.json", "b.json", "made"))
    contents = {first: {"settings": 1}, second: {"settings": 2}}
    issue_all(contents)
    made.write_text("old")
    sign(first, read_json(first), {}, [made])
    used = {name: d for name, (_, d) in read_json(tmp_path / "a.receipt")["outputs"].items()}
    sign(second, issued := read_json(second), used, [])
    issue_all(contents)
    assert read_json(second) == issued

    made.write_text("new")
    os.utime(made, (0, 0))
    sign(first, read_json(first), {}, [made])
    issue_all(contents)
    assert read_json(second)["serial"] != issued["serial"]
