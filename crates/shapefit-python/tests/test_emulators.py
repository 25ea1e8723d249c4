"""Suggested runs, and the shares of the variance."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shapefit


@pytest.mark.parametrize("method", ["grid", "normal"])
def test_the_shares_are_those_of_scipy_on_the_same_fit(method):
    x = np.random.default_rng(1).uniform(size=(40, 3))
    y = np.exp(x[:, 0] * x[:, 1]) + 0.5 * x[:, 2] ** 2
    fit = shapefit.interpolate(x, y, method=method, domain=[(0, 1)] * 3)
    theirs = stats.sobol_indices(func=lambda x: fit(x.T), n=2**15, dists=[stats.uniform()] * 3)
    ours = pd.DataFrame(fit.sensitivity()).T
    assert list(ours.index) == ["x1", "x2", "x3"]
    np.testing.assert_allclose(ours.first_order, theirs.first_order, atol=0.003)
    np.testing.assert_allclose(ours.total, theirs.total_order, atol=0.003)


def test_runs_are_suggested_where_there_are_none():
    x = np.random.default_rng(2).uniform(size=(20, 2))
    fit = shapefit.interpolate(x, np.sin(3 * x).sum(axis=1), domain=[(0, 2), (0, 1)])
    points = fit.suggest(3)
    assert points.shape == (3, 2)
    assert (points[:, 0] > 1).all()
    with pytest.raises(ValueError, match="count"):
        fit.suggest(0)


def test_a_suggestion_has_labels_and_can_be_predicted():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"x": rng.uniform(size=60), "plate": np.repeat(["p", "q"], 30)})
    fit = shapefit.fit(frame, frame.x + (frame.plate == "q") + rng.normal(0, 0.05, 60))
    points = fit.suggest(4)
    assert set(points["plate"]) <= {"p", "q"}
    assert fit(points).shape == (4,)
