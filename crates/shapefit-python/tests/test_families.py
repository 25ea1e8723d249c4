import numpy as np
import pytest
from numpy.testing import assert_allclose

import shapefit

X = np.linspace(0, 1, 40)


def test_counts_among_trials_give_a_probability_and_are_drawn_as_shares():
    truth = 1 / (1 + np.exp(4 - 8 * X))
    counts = np.random.default_rng(0).binomial(200, truth)
    fit = shapefit.fit(X, counts, trials=200, family="binomial", increasing=True)
    assert_allclose(fit(X), truth, atol=0.03)
    assert_allclose(fit.plot().collections[0].get_offsets()[:, 1], counts / 200)
    with pytest.raises(ValueError, match="logit scale"):
        fit.to_scipy()


def test_trials_need_their_family():
    with pytest.raises(ValueError, match='`trials` goes with `family="binomial"`'):
        shapefit.fit(X, X, trials=2)


def test_an_outlier_is_named_by_its_position_even_after_a_gap():
    y = X + np.random.default_rng(0).normal(0, 0.02, 40)
    y[3], y[20] = np.nan, 3
    with pytest.warns(shapefit.ShapefitWarning) as caught:
        shapefit.fit(X, y, increasing=True)
    assert any(str(warning.message).startswith("row 20 lies") for warning in caught)
