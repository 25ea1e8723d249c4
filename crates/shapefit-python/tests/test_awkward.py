"""Values over decades, and inputs that never vary."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import shapefit
from shapefit.sklearn import ShapeRegressor

X = np.linspace(1, 9, 15)


def test_a_log_scale_is_chosen_and_scipy_gives_the_same_function():
    fit = shapefit.interpolate(X, np.exp(X * X / 3), increasing=True)
    assert fit.report["y_scale"] == "log"
    between, spline = np.linspace(1, 9, 101), fit.to_scipy()
    assert_allclose(fit(between), np.exp(between * between / 3), rtol=0.02)
    assert_allclose(spline(between), fit(between), rtol=1e-10)
    assert_allclose(spline(between, nu=1), fit.gradient(between), rtol=1e-8)
    assert_allclose(spline(between, nu=2), fit.curvature(between), rtol=1e-8)
    assert_allclose(spline.integrate(1, 5), fit.antiderivative(5), rtol=1e-8)
    assert_allclose(pickle.loads(pickle.dumps(spline))(between), fit(between), rtol=1e-10)
    with pytest.raises(TypeError, match="no spline"):
        spline.derivative()


def test_a_surface_on_a_stated_log_scale_goes_to_scipy():
    points = np.random.default_rng(0).random((40, 2))
    fit = shapefit.fit(points, np.exp(points @ [5, 3]), increasing=True, y_scale="log", noise=1e-4)
    spline = fit.to_scipy()
    assert_allclose(spline(points), fit(points), rtol=1e-10)
    assert_allclose(spline(points, nu=(0, 1)), fit.gradient(points)[:, 1], rtol=1e-8)


def test_a_log_scale_has_a_log_axis():
    assert shapefit.fit(X, np.exp(X), y_scale="log").plot().get_yscale() == "log"


def test_a_constant_column_is_left_out_and_may_still_be_given():
    y = np.sqrt(X) + 0.02 * np.sin(9 * X)
    expected = shapefit.fit(X, y, increasing=True)(X)
    frame = pd.DataFrame({"temp": 20.0, "dose": X})
    for points in [frame, frame.to_numpy()]:
        with pytest.warns(UserWarning, match="no input of the fit"):
            assert_allclose(shapefit.fit(points, y, increasing=True)(points), expected)
        with pytest.warns(UserWarning, match="no input of the fit"):
            regressor = ShapeRegressor(monotonic_cst=[-1, 1]).fit(points, y)
        assert_allclose(regressor.predict(points), expected)


def test_the_report_has_the_left_out_error():
    noise = np.random.default_rng(1).normal(0, 0.1, 200)
    report = shapefit.fit(np.arange(200), np.arange(200) / 50 + noise, increasing=True).report
    assert report["left_out_error"] == pytest.approx(noise.std(), rel=0.03)
    assert 1.9 < report["edf"] < 5
