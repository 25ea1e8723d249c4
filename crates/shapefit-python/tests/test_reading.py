"""Inverses, derivatives, integrals and exports."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import NdBSpline

import shapefit

POINTS = np.linspace(0.05, 0.6, 12).reshape(3, 4)


@pytest.fixture(scope="module")
def plates():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {"x": np.tile(np.linspace(0, 1, 60), 2), "plate": np.repeat(["p", "q"], 60)}
    )
    frame["y"] = frame.x * np.where(frame.plate == "p", 1, 2) + rng.normal(0, 0.02, 120)
    return frame


def test_derivatives_and_integrals_are_scipys(curve):
    spline = curve.to_scipy()
    assert curve.curvature(POINTS) == pytest.approx(spline(POINTS, 2))
    assert curve.antiderivative(POINTS) == pytest.approx(spline.antiderivative()(POINTS))
    for name in ["gradient", "curvature", "antiderivative"]:
        lower, upper = curve.interval(POINTS, of=name, draws=400)
        value = getattr(curve, name)(POINTS)
        assert np.all((lower <= value) & (value <= upper) & (lower < upper))


def test_a_surface_has_a_band_for_each_slope(surface):
    points = POINTS.reshape(6, 2)
    lower, upper = surface.interval(points, of="gradient", draws=400)
    assert lower.shape == surface.curvature(points).shape == (6, 2)
    assert np.all(lower[:, 0] >= -1e-12) and np.all(surface.gradient(points) <= upper)
    with pytest.raises(ValueError, match="only a curve"):
        surface.invert(0.5)


def test_inverting_gives_back_the_inputs_and_nan_for_the_rest(curve):
    assert curve.invert(curve(POINTS)) == pytest.approx(POINTS, abs=1e-12)
    with pytest.warns(shapefit.ShapefitWarning, match="1 of 3 results the curve never takes"):
        inputs = curve.invert({"y": [np.nan, 9, 0.3], "other": [1, 2, 3]})
    assert np.isnan(inputs[:2]).all()
    narrow, wide = (curve.inverse_interval(0.3, observation=noisy) for noisy in (False, True))
    assert wide.lower < narrow.lower < inputs[2] < narrow.upper < wide.upper


def test_a_curve_over_dates_gives_a_date():
    days = np.datetime64("2024-01-01") + np.arange(0, 50, 10)
    fit = shapefit.interpolate(days, [0, 1, 3, 7, 8], increasing=True)
    assert abs(fit.invert(3) - days[2]) < np.timedelta64(1, "s")
    with pytest.warns(shapefit.ShapefitWarning, match="days since 1970"):
        fit.export()


def test_each_group_is_inverted_and_drawn(plates):
    fit = shapefit.fit(plates.x, plates.y, by=plates.plate, increasing=True)
    both = fit.invert([0.4, 0.8])
    assert fit.groups == ["p", "q"]
    assert both == pytest.approx(np.array([[0.4, 0.2], [0.8, 0.4]]), abs=0.02)
    assert fit.invert(0.8, group="q") == fit.invert({"y": 0.8, "plate": "q"}) == both[1, 1]
    lower, upper = fit.inverse_interval([0.4, 0.8])
    assert np.all((lower < both) & (both < upper))
    at = {"x": [0.5, 0.5], "plate": ["q", "p"]}
    assert fit.gradient(at) == pytest.approx([2, 1], abs=0.2)
    assert fit.sample(at, draws=3).shape == (2, 3)


def test_each_quantile_has_a_column(plates):
    fit = shapefit.fit(plates.x, plates.y, quantiles=[0.2, 0.8], increasing=True)
    values = fit(POINTS)
    assert fit.quantiles == [0.2, 0.8] and fit(0.5).shape == (2,)
    assert (
        values.shape == fit.gradient(POINTS).shape == fit.antiderivative(POINTS).shape == (3, 4, 2)
    )
    assert fit.interval(POINTS, draws=400).lower.shape == (3, 4, 2)
    inputs = fit.invert(0.6)
    assert np.diag(fit(inputs)) == pytest.approx([0.6, 0.6])


def test_the_shape_is_kept_outside_or_a_warning_says_where_it_ends():
    fit = shapefit.interpolate([0, 1, 2, 3], [0, 1, 4, 9], convex=True, max=20)
    assert fit(4, outside="shape") == pytest.approx(fit(4, outside="linear"))
    with pytest.warns(shapefit.ShapefitWarning, match="above x = .* gives way is: convex"):
        assert fit(50, outside="shape") == 20


def test_exports_are_the_commands_and_evaluate_to_the_fit(table, curve, surface, command):
    pieces = pd.read_csv(io.StringIO(curve.export()))
    t = (pieces.end - pieces.start) / 3
    cubic = pieces.c0 + t * (pieces.c1 + t * (pieces.c2 + t * pieces.c3))
    assert cubic.to_numpy() == pytest.approx(curve(pieces.start + t), abs=1e-12)

    [term] = json.loads(surface.export())["splines"][0]["terms"]
    sizes = [
        len(knots) - degree - 1
        for knots, degree in zip(term["knots"], term["degrees"], strict=True)
    ]
    knots = tuple(map(np.array, term["knots"]))
    spline = NdBSpline(knots, np.reshape(term["coefficients"], sizes), tuple(term["degrees"]))
    assert spline([0.3, 0.6]) == pytest.approx(surface([0.3, 0.6]), abs=1e-12)

    network = shapefit.interpolate(table[["a", "b"]], table.bowl, method="network")
    network.save("network.json")
    assert network.export(segments=2) == command("export network.json --segments 2")
    assert network.export("mesh.obj") is None
    with open("mesh.obj") as mesh:
        assert mesh.read() == command("export network.json --format obj")
    with pytest.raises(ValueError, match='`format="json"`'):
        surface.export(format="csv")
