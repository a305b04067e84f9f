"""The estimators on public data that the repository does not hold."""

import numpy as np
import pytest
from estimator_cases import sampling

from validation import fur_seals, gillnet, marlin
from validation.fisheries import PUBLIC_DATA

pytestmark = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason=f"there is no {PUBLIC_DATA}")


def drift_gillnet(*estimators):
    folder = PUBLIC_DATA / gillnet.FOLDER
    return gillnet.annual_estimates(folder, sampling(samples=500), estimators)


def test_drift_gillnet_ratio_estimates():
    found = drift_gillnet("ratio").loc["ratio"]
    listed = {1990: 91.6, 1991: 396.5, 1992: 308.6, 2008: 59.2, 2015: 0, 2017: 86.2, 2022: 76.1}
    assert found.loc[list(listed), "mean"].round(1).to_dict() == listed
    assert found.at[2015, "upper"] == 0 < found.at[2015, "predictive_upper"]


def test_drift_gillnet_model_agrees_with_the_ratio_over_all_years():
    found = drift_gillnet("ratio", "negative_binomial")["mean"]
    assert found["negative_binomial"].sum() == pytest.approx(found["ratio"].sum(), rel=0.05)
    assert found["negative_binomial", 2015] > 0


def test_fur_seal_totals_agree_with_the_published_ones():
    found = fur_seals.compare_with_published(PUBLIC_DATA / fur_seals.FOLDER, sampling(samples=500))
    assert (found.groupby("estimator")["observed_captures"].sum() == 757).all()
    assert found.query("estimator == 'poisson'")["inside_published"].all()
    # On these aggregated rows the negative binomial runs high in the thinly observed first years.
    binomial = found.query("estimator == 'negative_binomial'")
    assert binomial.query("year >= 2005")["inside_published"].all()
    assert (binomial["lower"] < binomial["published_upper"]).all()


def test_the_marlin_ratio_estimates_are_bycatch_estimators():
    folder = PUBLIC_DATA / marlin.FOLDER
    found = marlin.ratio_estimates(folder, sampling())
    np.testing.assert_allclose(found["mean"], marlin.peer_estimates(folder)["mean"], rtol=1e-10)
    assert (found["unestimated_effort"] > 0).sum() == 2


def test_no_marlin_candidate_reads_the_logbooks_catches():
    for fishery in marlin.fisheries().values():
        labels, numbers = fishery.columns()
        read = {*labels, *numbers, fishery.fleet.year, fishery.fleet.effort, fishery.fleet.vessel}
        assert not read & {"BUM", "SWO", "habBUM", "habSWO"}
