"""Censored values, codes, bins, centiles and several responses give what the command does."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shapefit
from shapefit.sklearn import ShapeRegressor

X = np.linspace(0, 1, 120)
Y = X + np.random.default_rng(0).normal(0, 0.1, 120)


def predicted(command, frame, options, points):
    frame.to_csv("rows.csv", index=False)
    pd.DataFrame(points).to_csv("at.csv", index=False)
    command(f"fit rows.csv {options} -o m.json")
    return pd.read_csv(io.StringIO(command("predict m.json --at at.csv")))


def test_limits_as_text_or_as_ends(command):
    text = pd.Series(np.where(Y < 0.3, "<0.3", Y.astype(str)), name="y")
    fit = shapefit.fit(X, text, increasing=True)
    theirs = predicted(command, pd.DataFrame({"x": X, "y": text}), "--increasing", {"x": X})
    assert_allclose(fit(X), theirs.fit, atol=1e-9)
    for open_end in np.nan, -np.inf:
        ends = {"y": np.where(Y < 0.3, open_end, Y), "y_upper": np.maximum(Y, 0.3)}
        both = shapefit.fit(X, **ends, increasing=True)
        assert_allclose(both(X), fit(X), atol=1e-9)
        assert_allclose(both.check(X, **ends).fitted, fit.check(X, text).fitted, atol=1e-9)
    assert "under a limit" in fit.plot().get_legend_handles_labels()[1]
    with pytest.raises(ValueError, match="row 0"):
        shapefit.fit(X, Y, y_upper=Y - 1)


def test_missing_inputs_and_codes(command):
    x, y = X.copy(), Y.copy()
    x[::6], y[::6], x[1::6], y[1::6] = np.nan, Y[::6] - X[::6] + 2, -7, Y[1::6] - X[1::6] - 1
    fit = shapefit.fit(x, y, increasing=True, missing="own", special={"x": [-7]})
    points = {"id": [1, 2, 3], "x": [np.nan, -7, 0.5]}
    options = "--increasing --missing own --special x=-7"
    theirs = predicted(command, pd.DataFrame({"x": x, "y": y}), options, points)
    assert_allclose(fit(points["x"]), theirs.fit, atol=1e-9)
    assert_allclose(theirs.fit, [2, -1, 0.5], atol=0.06)
    assert fit(np.nan) == shapefit.load("m.json")(np.nan) == pytest.approx(theirs.fit[0])
    assert fit.plot(interval=0.9).get_xlabel() == "x, then -7, missing"
    with pytest.warns(shapefit.ShapefitWarning, match='missing="own"'):
        shapefit.fit(x, y, special={"x": [-7]})


def test_an_estimator_takes_gaps_text_and_exposure():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"age": rng.uniform(size=900), "zone": rng.choice(["a", "b"], 900)})
    frame.loc[::5, "age"] = np.nan
    rate, years = np.exp(frame.age.fillna(-1) + (frame.zone == "b")), rng.uniform(5, 20, 900)
    model = ShapeRegressor(monotonic_cst={"age": 1}, family="poisson", missing="own")
    model.fit(frame, rng.poisson(rate * years), exposure=years)
    assert_allclose(model.predict(frame), rate, rtol=0.1)
    with pytest.raises(ValueError, match="NaN"):
        ShapeRegressor().fit(frame, rate)


def test_bins(command):
    frame = pd.DataFrame({"a": [0, 1, 5, 15], "b": [1, 5, 15, 40], "n": [12, 44, 130, 260]})
    fit = shapefit.interpolate(frame, frame.n, bin_totals=("a", "b"), min=0)
    assert_allclose(fit.antiderivative(frame.b.to_numpy()), frame.n.cumsum(), atol=1e-5)
    theirs = predicted(command, frame, "--bin-totals a,b --interpolate --min 0", {"x": 40 * X})
    assert_allclose(fit(40 * X), theirs.fit, atol=1e-9)
    edges, means = frame[["a", "b"]].to_numpy(), frame.n / (frame.b - frame.a)
    assert_allclose(shapefit.interpolate(edges, means, bin_means=True, min=0)(X), fit(X))
    assert "means over bins" in fit.plot().get_legend_handles_labels()[1]
    with pytest.raises(shapefit.InfeasibleError):
        shapefit.interpolate(edges, means, bin_means=True, decreasing=True)


def test_centiles():
    fit = shapefit.fit(X, Y, increasing=True, noise=0.01)
    assert_allclose(fit.centile(0.5, fit(0.5) + np.array([0, 0.1])).z, [0, 1], atol=1e-9)
    counts = shapefit.fit(X, np.full(120, 40), family="poisson", exposure=10)
    assert counts.centile(0.5, 0, exposure=1).centile == pytest.approx(np.exp(-4) / 2, rel=1e-3)
    assert tuple(counts.interval(0.5, 0.9, observation=True, exposure=1)) == (1, 8)


def test_several_responses_have_an_axis_of_their_own():
    y = pd.DataFrame({"p": Y, "q": 2 * Y[::-1]})
    fit = shapefit.fit(X, y)
    alone = np.column_stack([shapefit.fit(X, y[name])(X) for name in y])
    assert fit.responses == ["p", "q"]
    assert_array_equal(fit(X), alone)
    assert_array_equal(shapefit.fit(X, y.to_numpy())(0.5), fit(0.5))
    assert fit.interval(X, 0.9).lower.shape == fit.centile(X, y[["q", "p"]]).z.shape == (120, 2)
    assert fit.sample(X, draws=3).shape == (120, 2, 3)
    assert_allclose(fit(X, contrast="response=q,p"), alone[:, 1] - alone[:, 0])
    assert_allclose(fit.check(X, y).fitted.reshape(120, 2), alone)
    assert len(fit.plot()) == 2


def test_several_columns_of_groups(command):
    frame = pd.DataFrame({"x": X, "g": ["u", "v"] * 60, "h": [1, 1, 2, 2] * 30, "p": Y, "q": -Y})
    theirs = predicted(command, frame, "--x x --y p,q --by g,h", frame[["x", "g", "h"]])
    for fit in (
        shapefit.fit(frame[["x", "g", "h"]], frame[["p", "q"]], by=["g", "h"]),
        shapefit.fit(frame.x, frame[["p", "q"]], by=frame[["g", "h"]]),
        shapefit.load("m.json"),
    ):
        assert_allclose(fit(frame), theirs[["fit_p", "fit_q"]], atol=1e-9)
    one = shapefit.fit(frame[["x", "g", "h"]], frame.p, by="g,h")
    assert one.groups == ["u/1", "u/2", "v/1", "v/2"]
    assert_allclose(one(frame), theirs.fit_p, atol=1e-9)
