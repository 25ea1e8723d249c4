"""Checks, contrasts, inverses in general, and correlated errors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shapefit

TUTORIALS = Path(__file__).resolve().parents[3] / "docs" / "tutorials"
COMPOUNDS = pd.read_csv(TUTORIALS / "compounds.csv")
TEMPERATURES = pd.read_csv(TUTORIALS / "temperatures.csv")


@pytest.fixture(params=[None, "compound"])
def compounds(request):
    x = COMPOUNDS[["compound", "dose"]]
    return shapefit.fit(x, COMPOUNDS.signal, decreasing=True, by=request.param)


def test_a_contrast_takes_points_in_any_form(compounds):
    doses = np.array([1.0, 3.0, 10.0])
    a, b = (compounds({"dose": doses, "compound": label}) for label in "AB")
    for points in (doses, {"dose": doses}, pd.DataFrame({"dose": doses, "compound": "A"})):
        for contrast in ("compound=B,A", ("compound", "B", "A")):
            np.testing.assert_allclose(compounds(points, contrast=contrast), b - a)
    each = compounds.interval(doses, contrast="compound=B,A")
    whole = compounds.interval(doses, contrast="compound=B,A", simultaneous=True)
    assert np.all((0 < whole.lower) & (whole.lower < each.lower) & (each.lower < b - a))
    slopes = compounds.gradient(doses, contrast="compound=B,A")
    assert np.all(compounds.interval(doses, of="gradient", contrast="compound=B,A").upper >= slopes)
    with pytest.raises(ValueError, match='no label "Z"'):
        compounds(doses, contrast=("compound", "Z", "A"))


def test_a_simultaneous_band_counts_all_its_points_together():
    fit = shapefit.fit(TEMPERATURES.year, TEMPERATURES.anomaly, correlation="ar1")
    years = np.linspace(1976, 2024, 5001)
    many, few = (fit.interval(own, simultaneous=True).upper for own in (years, years[::50]))
    np.testing.assert_allclose(many[::50], few, atol=1e-3)


def test_a_potency_is_the_ratio_of_two_inverses(compounds):
    a, b = compounds.invert(0.5, relative=True)
    assert compounds.invert(0.5, relative=True, at={"compound": "B"}) == b
    assert compounds.invert(0.5, relative=True, contrast="compound=B,A") == pytest.approx(b / a)
    lower, upper = compounds.inverse_interval(0.5, relative=True, contrast="compound=B,A")
    assert 1 < lower < b / a < upper
    one, four = (compounds.inverse_interval(600, readings=count) for count in (1, 4))
    assert np.all(one.lower < four.lower)


def test_a_surface_is_solved_for_one_input():
    a, b = np.random.default_rng(1).uniform(size=(2, 40))
    fit = shapefit.interpolate({"a": a, "b": b}, a - (b - 0.5) ** 2)
    found = fit.invert([0.3, 0.4], for_="a", at={"b": 0.5})
    np.testing.assert_allclose(fit({"a": found, "b": [0.5, 0.5]}), [0.3, 0.4])
    assert fit.invert({"y": 0.41, "a": 0.5}, for_="b", side="falling") == pytest.approx(0.8, 0.01)
    for options, words in [({}, "`for_`"), ({"for_": "b", "at": {"a": 0.5}}, '`side="rising"`')]:
        with pytest.raises(ValueError, match=words):
            fit.invert(0.41, **options)


def test_a_check_keeps_the_callers_rows():
    year, anomaly = TEMPERATURES.year, TEMPERATURES.anomaly
    with pytest.warns(shapefit.ShapefitWarning, match='`correlation="ar1=year"`'):
        shapefit.fit(year, anomaly, increasing=True)
    fit = shapefit.fit(year, anomaly, increasing=True, correlation="ar1")
    check = fit.check(year, anomaly)
    assert check.left_out_error == pytest.approx(fit.report["left_out_error"])
    assert check.shape_p > 0.1 and "increasing: p" in str(check) and len(check.plot()) == 5
    with pytest.warns(shapefit.ShapefitWarning, match="missing value"):
        check = fit.check(year, anomaly.mask(year.index == 7))
    assert np.flatnonzero(np.isnan(check.residuals)).tolist() == [7]
    np.testing.assert_array_equal(check.fitted[8:], fit(year[8:]))


def test_a_check_needs_the_fits_amounts():
    x, hits = np.arange(12.0), [0, 1, 1, 2, 4, 5, 5, 7, 8, 9, 9, 10]
    fit = shapefit.fit(x, hits, trials=10, family="binomial", increasing=True)
    assert fit.check(x, hits, trials=10).report["own_rows"]
    with pytest.raises(ValueError, match="`trials`"):
        fit.check(x, hits)


def test_separate_fits_have_independent_draws():
    x = np.linspace(0, 1, 50)
    noises = np.random.default_rng(2).normal(0, 0.1, (2, 50))
    draws = [shapefit.fit(x, x + noise, increasing=True).sample(0.5, 1000) for noise in noises]
    assert abs(np.corrcoef(draws)[0, 1]) < 0.15
