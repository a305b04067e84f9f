"""An edit reruns what depends on it, and nothing else."""

import os
import shutil

import pytest
from projects import rewrite

pytestmark = pytest.mark.xdist_group("demo")
PYTHON, STAN = "EDITED = True\n", "generated quantities {}\n"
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
    pending = copy.with_edited_code(("src/bycatch/answer/cautions.py", PYTHON)).pending()
    assert pending["fit"] == {"sea_lion/campbell_sbw"} and "group_toothfish" in pending
    assert "fur_seal" in pending["summarise"]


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
    edited = copy.with_edited_code(("models/stan/negative_binomial.stan", STAN))
    assert edited.pending()["fit"] == BINOMIAL


def test_a_stan_include_refits(copy):
    pending = copy.with_edited_code(("models/stan/geometry/functions.stan", STAN)).pending()
    assert pending["fit"] >= BINOMIAL and "group" not in pending


def test_a_library_module_reruns_its_stage_and_those_after(copy):
    pending = copy.with_edited_code(("src/bycatch/answer/cautions.py", PYTHON)).pending()
    assert "sea_lion" in pending["summarise"] and "report" in pending
    assert not {"fit", "predict", "link"} & set(pending)


def test_a_plotting_edit_only_redraws(copy):
    pending = copy.with_edited_code(("src/bycatch/publish/figures/style.py", PYTHON)).pending()
    assert "section" in pending
    assert set(pending) <= {"section", "describe_data", "record", "report", "manifest", "all"}


def test_an_output_edited_by_hand_is_made_again(copy):
    table = copy.results(2011) / "tables" / "toothfish_annual.csv"
    rewrite(table, table.read_text().replace("1", "2"))
    assert set(copy.pending()) == {"report", "manifest", "all"}


def test_comments_and_a_new_install_rerun_nothing(copy):
    edited = copy.with_edited_code(
        ("src/bycatch/core/parquet.py", "\n\n# edited\n"),
        ("workflow/scripts/fit.py", "# edited\n"),
        ("models/stan/negative_binomial.stan", "// edited\n/* and\n again */\n"),
    )
    file = edited.code / "src/bycatch/core/arrays.py"
    file.write_text(file.read_text().replace('"""', '"""Reworded. ', 1))
    assert not edited.pending()


def test_a_copy_reruns_nothing_whatever_its_dates(demo, tmp_path):
    copy = demo.copy(tmp_path, keep_times=False)
    draws = copy.results(2011) / "fit/fur_seal/trawl/draws.parquet"
    os.utime(draws, (1e9, 1e9))  # older than its input, and than its script
    assert not copy.pending()
    shutil.rmtree(copy.path / ".snakemake")
    assert not copy.pending()


def test_a_job_is_rerun_if_its_input_was_remade_without_it(copy):
    copy.configure(toothfish={"first_year": 2011}).run("group_toothfish")
    for file in copy.results(2011).glob("group/toothfish/all/*"):
        os.utime(file, (1e9, 1e9))
    pending = copy.pending()
    assert pending["fit_toothfish"] == {"toothfish/bootstrap", "toothfish/hurdle"}
    assert not {"group_toothfish", "fit"} & set(pending)
