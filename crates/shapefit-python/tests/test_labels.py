"""Factors, groups and quantiles."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import shapefit
from shapefit.sklearn import ShapeRegressor


@pytest.fixture
def plates():
    rng = np.random.default_rng(0)
    dose, plate = np.repeat(np.arange(12.0), 3), np.tile(["low", "mid", "high"], 12)
    height = np.tile([10, 20, 30], 12)
    return pd.DataFrame({"dose": dose, "plate": plate}), height - dose + rng.normal(0, 0.1, 36)


def test_text_is_a_factor_and_a_new_label_gets_the_average(plates):
    x, y = plates
    for frame in (x, x.astype({"plate": "category"}), pl.DataFrame(x.to_dict("list"))):
        fit = shapefit.fit(frame, y, decreasing=True)
        assert fit([[4, "low"], [4, "high"]]) == pytest.approx([6, 26], abs=0.1)
    with pytest.warns(shapefit.ShapefitWarning, match='not seen plate = "new"'):
        assert fit({"dose": [4], "plate": ["new"]}) == pytest.approx([16], abs=0.1)
    assert len(fit.plot(interval=0.9)) == len(fit.terms(x)) == 3
    curves = fit.plot()[0]
    assert [line.get_label() for line in curves.lines] == [
        f"plate = {k}" for k in sorted(x.plate[:3])
    ]
    assert sum(len(dots.get_offsets()) for dots in curves.collections) == len(y)


def test_an_order_is_stated_or_comes_with_a_category(plates):
    x, y = plates
    order = ["low", "high", "mid"]
    stated = shapefit.fit(x, y, ordered={"plate": order}, increasing="plate")
    category = x.astype({"plate": pd.CategoricalDtype(order, ordered=True)})
    assert np.array_equal(shapefit.fit(category, y, increasing="plate")(x), stated(x))
    assert stated([4, "high"]) == pytest.approx(stated([4, "mid"]))
    with pytest.raises(ValueError, match="row 2: 'high'"):
        shapefit.fit(x, y, ordered={"plate": ["low", "mid"]})


def test_numbers_can_be_labels_in_an_estimator(plates):
    x, y = plates
    codes = np.column_stack([x.dose, np.tile([7, 2, 5], 12)])
    assert ShapeRegressor([-1, 0], factors=[1]).fit(codes, y).score(codes, y) > 0.999


def test_groups_are_their_own_fits(plates, tmp_path):
    x, y = plates
    fit = shapefit.fit(x, y, by="plate", decreasing=True)
    alone = shapefit.fit(x.dose[1::3], y[1::3], decreasing=True)
    assert fit({"dose": [1.5, 7], "plate": "mid"}) == pytest.approx(alone([1.5, 7]), abs=1e-12)
    assert np.array_equal(shapefit.fit(x.dose, y, by=x.plate, decreasing=True)(x), fit(x))
    fit.save(tmp_path / "m.json")
    assert np.array_equal(shapefit.load(tmp_path / "m.json")(x), fit(x))
    assert [ax.get_title() for ax in fit.plot()] == [f"plate = {p}" for p in ("high", "low", "mid")]


def test_quantiles_have_a_column_each():
    x = np.linspace(0, 1, 300)
    y = x + np.random.default_rng(1).normal(0, 0.1, 300)
    fit = shapefit.fit(x, y, increasing=True, quantiles=[0.1, 0.5, 0.9])
    assert fit([0.5]) == pytest.approx(np.array([[0.372, 0.5, 0.628]]), abs=0.04)
    assert len(fit.plot(interval=0.9).lines) == 3


def test_two_labels_are_a_failure_and_a_success():
    x = np.arange(40)
    fit = shapefit.fit(x, np.where(x % 7 < x / 6, "yes", "no"), family="binomial", increasing=True)
    assert fit(0) < 0.3 and fit(39) > 0.7
