"""R-hat and effective sample sizes, against ArviZ's."""

import numpy as np
import pytest
from scipy.signal import lfilter

from bycatch.estimators.stan.diagnostics import _arviz, diagnose


def awkward_chains(chains, draws):
    rng = np.random.default_rng(draws)

    def correlated(lag_one):
        return lfilter([1], [1, -lag_one], rng.normal(size=(chains, draws)), axis=1)

    first = np.arange(chains)[:, None] == 0
    return {
        **{f"lag one {r}": correlated(r) for r in (-0.9, -0.3, 0, 0.5, 0.95, 1)},
        "one chain apart": correlated(0.3) + 2 * first,
        "one chain wide": correlated(0.3) * (1 + 3 * first),
        "one chain stuck": correlated(0.3) * ~first,
        "heavy tails": rng.standard_cauchy((chains, draws)),
        "ties": correlated(0.7).round(),
    }


@pytest.mark.parametrize("shape", [(4, 500), (2, 15), (3, 200)])
def test_diagnostics_equal_those_of_arviz(shape):
    arviz, cases = _arviz(), awkward_chains(*shape)
    found = diagnose(np.stack(list(cases.values()), axis=2), list(cases)).set_index("parameter")
    for name, x in cases.items():
        tail = arviz.ess(x, method="tail", prob=(0.05, 0.95))
        expected = [arviz.rhat(x), arviz.ess(x, method="bulk"), tail]
        np.testing.assert_allclose(found.loc[name], np.array(expected, float), 1e-6, err_msg=name)


@pytest.mark.parametrize("fault", [np.nan, np.inf, None])
def test_a_parameter_that_never_moves_or_is_not_finite_has_no_rhat(fault):
    values = np.random.default_rng(0).normal(size=(4, 100, 2))
    if fault is None:
        values[:, :, 1] = 3
    else:
        values[2, 50, 1] = fault
    assert diagnose(values, ["sound", "faulty"])["rhat"].isna().tolist() == [False, True]
