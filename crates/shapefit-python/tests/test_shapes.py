"""Joint convexity, peaks, periods, integrals and error bars, by their keywords."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shapefit

X = np.linspace(0, 1, 60)
NOISE = np.random.default_rng(0).normal(0, 0.02, 60)


@pytest.mark.filterwarnings("ignore::shapefit.ShapefitWarning")
def test_a_list_of_inputs_is_jointly_convex_as_one():
    a, b = np.random.default_rng(1).random((2, 60))
    fit = shapefit.fit({"a": a, "b": b}, a * b + NOISE, jointly_convex=["a", "b"], knots=5)
    assert fit.report["shape"] == ["jointly convex in a, b"]
    first, middle, last = fit([[0.2, 0.8], [0.5, 0.5], [0.8, 0.2]])
    assert middle <= (first + last) / 2 + 1e-12


def test_a_peak_is_reported():
    fit = shapefit.fit(X, np.exp(-30 * (X - 0.3) ** 2) + NOISE, unimodal=True)
    assert fit.report["peak"]["x"] == pytest.approx(0.3, abs=0.02)


def test_a_periodic_fit_wraps_around_after_pickling():
    fit = shapefit.fit(X, np.sin(2 * np.pi * X) + NOISE, periodic=True, domain=[0, 1])
    assert_allclose(pickle.loads(pickle.dumps(fit))(X + 3), fit(X), atol=1e-12)


def test_bins_keep_their_integrals():
    fit = shapefit.fit(X, X + NOISE, integral=["0.2@0:0.5", "0.3@0.5:1"])
    assert_allclose(fit.antiderivative([0.5, 1]), [0.2, 0.5], atol=1e-9)


def test_error_bars_need_no_rows():
    bars = {"x": [0, 1, 2], "lower": [-1, 2, -1], "upper": [1, 3, 1]}
    fit = shapefit.interpolate([], [], bounds=bars)
    assert_allclose(fit([0, 1, 2]), [1, 2, 1], atol=1e-6)


def test_contradicting_keywords_are_named():
    with pytest.raises(shapefit.InfeasibleError, match="`increasing` and `periodic` contradict"):
        shapefit.fit(X, X, increasing=True, periodic=True)


def test_exact_plateaus_are_cut_off():
    points, new = np.random.default_rng(2).random((2, 60, 4))

    def ramp(x):
        return np.clip(x.sum(axis=1) - 1.5, 0, 1)

    fit = shapefit.fit(points, ramp(points), increasing=True, interpolate=True, domain=[[0, 1]] * 4)
    assert fit.report["cutoff"] == [0, 1]
    assert_allclose(pickle.loads(pickle.dumps(fit))(new), ramp(new), atol=0.01)


def test_scipy_gives_the_values_and_slopes_of_a_fit_that_is_cut_off():
    points, new = np.random.default_rng(3).random((2, 60, 3))
    values = np.maximum(points.prod(axis=1) - 0.05, 0)
    fit = shapefit.fit(points, values, min=0, interpolate=True, domain=[[0, 1]] * 3)
    spline = fit.to_scipy()
    assert fit.report["cutoff"] == [0, None]
    assert_allclose(spline(new), fit(new), atol=1e-12)
    assert_allclose(spline(new, nu=[0, 1, 0]), fit.gradient(new)[:, 1], atol=1e-10)
