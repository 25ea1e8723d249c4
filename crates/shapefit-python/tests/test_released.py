"""Every released name, argument and option still works. These lists only ever grow."""

import base64
import inspect
import json
import pickle
import zlib
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import shapefit
import shapefit.dask
import shapefit.sklearn
from shapefit import Fit
from shapefit.sklearn import ShapeClassifier, ShapeRegressor

OPTIONS = """increasing decreasing convex concave jointly_convex jointly_concave unimodal valley
    periodic follow_data integral min max min_slope max_slope min_curvature max_curvature bounds
    derivatives family quantiles factors ordered noise interpolate noise_model x_scale kernel
    length_scale variance mean nugget domain knots knot_positions max_knots min_gain support
    tolerance estimate_error degree additive blocks method solver triangles rounding rescale"""

# What may be given by position, in order, then what is given by name. `?` marks a default.
SIGNATURES = [
    (shapefit.fit, "x y", f"weights sigma trials exposure by progress {OPTIONS}"),
    (shapefit.interpolate, "x y", f"by progress {OPTIONS}"),
    (shapefit.load, "path", ""),
    (shapefit.Interval, "lower upper mean", ""),
    (shapefit.InfeasibleError, "message rows?", ""),
    (Fit.__call__, "self points", "outside"),
    (Fit.gradient, "self points", "outside"),
    (Fit.curvature, "self points", "outside"),
    (Fit.antiderivative, "self points", "outside"),
    (Fit.terms, "self points", "outside"),
    (Fit.invert, "self values", "group"),
    (
        Fit.inverse_interval,
        "self values level?",
        "group band observation sigma draws seed progress",
    ),
    (
        Fit.interval,
        "self points level?",
        "band observation sigma term of draws seed outside progress",
    ),
    (Fit.sample, "self points draws? seed?", "band prior outside progress"),
    (Fit.plot, "self ax?", "interval data band draws seed"),
    (Fit.to_scipy, "self", ""),
    (Fit.export, "self path?", "format segments"),
    (Fit.save, "self path", ""),
    (shapefit.dask.fit, "frame x y", f"weights sigma progress {OPTIONS}"),
    (ShapeRegressor, "monotonic_cst?", f"outside {OPTIONS}"),
    (ShapeRegressor.fit, "self X y sample_weight?", ""),
    (ShapeRegressor.predict, "self X", ""),
    (ShapeClassifier, "monotonic_cst?", f"outside {OPTIONS}"),
    (ShapeClassifier.fit, "self X y sample_weight?", ""),
    (ShapeClassifier.predict, "self X", ""),
    (ShapeClassifier.predict_proba, "self X", ""),
]

X = np.arange(8.0)
LINE = 1 + 2 * X
NOISY = LINE + np.array([0.2, -0.2, 0.1, -0.1, -0.2, 0.2, -0.1, 0.1])
ZIGZAG = np.array([0.0, 2, 1, 4, 1, 2, 1, 3])
FINE = np.linspace(0, 7, 57)
SIZES = pd.DataFrame({"x": np.tile(X, 2), "size": np.repeat(["S", "L"], 8)})
BY_SIZE = np.concatenate([NOISY, NOISY + 10])
PLANE = pd.DataFrame({"a": np.repeat(X[:4], 4), "b": np.tile(X[:4], 4)})
SADDLE = PLANE.a * PLANE.b
BOWL = ([[0, 0], [2, 0], [2, 1], [0, 1], [1, 0.5]], [1, 2, 3, 2, 0.5])


@pytest.fixture(scope="module")
def line():
    return shapefit.interpolate(
        X, 2 * X - 1, increasing=True, max=20, kernel="cubic", x_scale="linear"
    )


@pytest.fixture(scope="module")
def noisy():
    return shapefit.fit(X, NOISY, increasing=True, knots=4)


def test_the_names_are_exported():
    names = "Fit InfeasibleError Interval Options ShapefitWarning __version__ fit interpolate load"
    assert set(names.split()) <= set(shapefit.__all__) & set(dir(shapefit))
    assert {"ShapeClassifier", "ShapeRegressor"} <= set(shapefit.sklearn.__all__)
    assert "fit" in shapefit.dask.__all__
    assert set(OPTIONS.split()) <= shapefit.Options.__optional_keys__
    assert isinstance(shapefit.__version__, str)


@pytest.mark.parametrize("function, positional, named", SIGNATURES, ids=lambda v: str(v)[:30])
def test_arguments_keep_their_names_and_places(function, positional, named):
    signature, names = inspect.signature(function), positional.replace("?", "").split()
    assert signature.bind(*names).arguments == {name: name for name in names}
    assert set(named.split()) <= set(signature.parameters)
    # These raise if a name is refused, or if anything more has become required.
    signature.bind(**dict.fromkeys(names + named.split()))
    signature.bind(*(name for name in positional.split() if not name.endswith("?")))


def test_errors_and_warnings_keep_their_classes(line):
    assert issubclass(shapefit.InfeasibleError, ValueError)
    assert issubclass(shapefit.ShapefitWarning, UserWarning)
    with pytest.raises(shapefit.InfeasibleError) as caught:
        shapefit.interpolate([0, 1, 2], [0, 2, 1], increasing=True)
    assert caught.value.rows == [1, 2]
    with pytest.raises(TypeError):
        shapefit.fit(X, LINE, no_such_option=1)
    with pytest.raises(ValueError):
        line(100, outside="error")
    with pytest.warns(shapefit.ShapefitWarning):
        line(100)


@pytest.mark.parametrize(
    "options, reading, low, high",
    [
        (dict(increasing=True), "gradient", 0, np.inf),
        (dict(decreasing="x"), "gradient", -np.inf, 0),
        (dict(convex=0), "curvature", 0, np.inf),
        (dict(concave=["x@0:7"]), "curvature", -np.inf, 0),
        (dict(min=1, max="2@0:7"), "__call__", 1, 2),
        (dict(min_slope=-0.1, max_slope={"x": 0.2}), "gradient", -0.1, 0.2),
        (dict(min_curvature=-0.1, max_curvature="x=0.2"), "curvature", -0.1, 0.2),
    ],
)
def test_bounds_hold(options, reading, low, high):
    fit = shapefit.fit(X, ZIGZAG, knots=8, noise=0.01, length_scale=1, **options)
    values = getattr(fit, reading)(FINE)
    assert low - 1e-6 <= values.min() and values.max() <= high + 1e-6


def test_the_other_shapes_hold():
    def fit(**options):
        return shapefit.fit(X, ZIGZAG, knots=8, noise=0.01, length_scale=1, **options)

    for values in (fit(unimodal=True)(FINE), -fit(valley=True)(FINE)):
        steps, top = np.diff(values), values.argmax()
        assert (steps[:top] >= -1e-9).all() and (steps[top:] <= 1e-9).all()
    assert_allclose(*fit(periodic=True)([0, 7]), atol=1e-6)
    assert_allclose(fit(integral=["3@0:2", "5@2:7"]).antiderivative([2, 7]), [3, 8], atol=1e-6)
    assert fit(bounds={"x": [3], "lower": [0], "upper": [1]})(3) <= 1 + 1e-6
    assert fit(derivatives={"x": [3], "dir_x": [1], "value": [2]}).gradient(3) == pytest.approx(2)
    assert shapefit.interpolate(X, ZIGZAG, follow_data=True)(FINE).max() <= 4 + 1e-9
    for sign, name in ((1, "jointly_convex"), (-1, "jointly_concave")):
        surface = shapefit.fit(PLANE, SADDLE, knots=2, degree=2, noise=0.1, **{name: ["a", "b"]})
        ends = surface([[[0, 0], [3, 3]], [[0, 3], [3, 0]]]).mean(axis=1)
        assert (sign * (ends - surface([1.5, 1.5])) >= -1e-6).all()


@pytest.mark.parametrize(
    "name, values",
    dict(
        family=["gaussian", "robust", "binomial", "poisson", "gamma"],
        noise_model=["constant", "proportional"],
        kernel=["gaussian", "cubic", "matern:1.5"],
        mean=["zero", "constant", "linear"],
        solver=["active-set", "interior-point", "chain", "clarabel"],
        degree=[1, 2, 3],
        noise=[0.5],
        nugget=[1e-6],
        length_scale=[[2.0]],
        variance=[[3.0]],
        domain=[[[-1.0, 8.0]]],
        knots=[[5]],
        quantiles=[[0.25, 0.75]],
    ).items(),
)
def test_the_report_echoes_what_was_stated(name, values):
    for value in values:
        options = dict(increasing=True, knots=4) | {name: value}
        assert shapefit.fit(X, NOISY / 20, **options).report[name] == value


def test_scales_and_knots():
    def fit(**options):
        return shapefit.fit(X, NOISY, **options)

    assert shapefit.fit(X + 1, NOISY, x_scale="log", knots=4).report["x_scale"][0]["kind"] == "log"
    assert fit(x_scale=["linear"], knots=4).report["x_scale"][0]["kind"] == "linear"
    assert fit(x_scale="auto", noise_model="auto", solver="auto")(3) == pytest.approx(7, abs=0.5)
    assert fit(interpolate=True)(3) == pytest.approx(NOISY[3])
    assert fit(knot_positions=[0, 2, 7]).knots[0].tolist() == [0, 2, 7]
    (knots,) = fit(knots="maxmod", max_knots=4, min_gain=0, support="0:1,6:7").knots
    assert len(knots) <= 4 and not ((1 < knots) & (knots < 6)).any()
    assert fit(tolerance=0.05).report["discretisation_error"] <= 0.05
    assert fit(estimate_error=True, knots=4).report["discretisation_error"] >= 0


def test_terms_and_methods():
    def blocks(**options):
        return shapefit.fit(PLANE, SADDLE, knots=3, degree=1, **options).report["blocks"]

    assert blocks(additive=True) == [["a"], ["b"]]
    assert blocks(blocks=[["a", 1]]) == blocks(blocks="a+b") == [["a", "b"]]
    assert blocks(blocks="auto") == [["a", "b"]]
    for method in ("grid", "normal", "network"):
        fit = shapefit.interpolate(*BOWL, method=method)
        assert fit.report["method"] == method
        assert_allclose(fit(BOWL[0]), BOWL[1], atol=1e-6)
    fan = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
    network = shapefit.fit(
        *BOWL, method="network", convex=True, triangles=fan, rounding=1e-3, rescale=True
    )
    assert (network.report["triangles"], network.report["units"]) == (4, [2, 1])
    assert len(network.export(format="csv", segments=2).splitlines()) == 1 + 8 * 3
    assert "\nf " in network.export(format="obj")


def test_the_columns_beside_the_values():
    given = dict(knots=4, length_scale=3, variance=9, x_scale="linear")
    expected = shapefit.fit(X, NOISY, noise=4, **given)(FINE)
    for options in (dict(sigma=2), dict(noise=8, weights=np.full(8, 2))):
        assert_allclose(shapefit.fit(X, NOISY, **options, **given)(FINE), expected, atol=1e-6)
    for options in (dict(family="binomial", trials=20), dict(family="poisson", exposure=20)):
        assert shapefit.fit(X, LINE, knots=4, **options)(4) == pytest.approx(9 / 20, abs=0.1)


def test_labels():
    at = {"x": [3, 3], "size": ["S", "L"]}
    for options in (dict(factors="size"), dict(ordered={"size": ["S", "L"]}, increasing="size")):
        assert_allclose(shapefit.fit(SIZES, BY_SIZE, **options)(at), [7, 17], atol=1)
    groups = shapefit.fit(SIZES, BY_SIZE, by="size", increasing=True, knots=4)
    assert (sorted(groups.groups), groups.inputs) == (["L", "S"], ["x", "size"])
    assert groups.invert(17, group="L") == pytest.approx(3, abs=0.5)
    lower, upper = groups.inverse_interval(17, 0.99, group="L", draws=50)
    assert 2 < lower < upper < 4
    assert_allclose(shapefit.interpolate(SIZES, BY_SIZE, by="size")(at), BY_SIZE[[3, 11]])


def test_a_curve_is_read_in_the_units_of_its_data(line):
    readings = [line(2), line.gradient(2), line.curvature(2), line.antiderivative(2)]
    assert_allclose(
        [*readings, line.invert(4), line.to_scipy()(2)], [3, 2, 0, 2, 2.5, 3], atol=1e-6
    )
    beyond = [line(100, outside=rule) for rule in ("clamp", "linear", "shape")]
    assert_allclose(beyond, [13, 199, 20], atol=1e-4)
    assert (line.inputs, line.domain.tolist()) == (["x"], [[0, 7]])
    assert (line.quantiles, line.groups) == (None, None)
    assert "increasing" in str(line) and "increasing" in repr(line)
    assert {"rows", "seconds", "streamed", "warnings"} <= set(line.report)
    quartiles = shapefit.fit(X, NOISY, quantiles=[0.25, 0.75], knots=3)
    assert quartiles.quantiles == [0.25, 0.75] and quartiles(X).shape == (8, 2)


@pytest.mark.parametrize("band", ["calibrated", "posterior"])
def test_intervals_and_draws(noisy, band):
    query = dict(band=band, draws=100, seed=1)
    for of, truth in ((None, 7), ("gradient", 2), ("curvature", 0), ("antiderivative", 12)):
        lower, upper = interval = noisy.interval(3, 0.99, of=of, outside="clamp", **query)
        assert isinstance(interval, shapefit.Interval) and isinstance(interval, tuple)
        assert truth - 2 < lower == interval.lower < interval.mean < interval.upper == upper
        assert upper < truth + 2
    for method, at in ((noisy.interval, 3), (noisy.inverse_interval, 7)):
        assert np.ptp(method(at, observation=True, **query)) > np.ptp(method(at, **query))
    draws = noisy.sample(X, 3, 1, band=band)
    assert draws.shape == (8, 3) and (np.diff(draws, axis=0) >= 0).all()
    assert_allclose(noisy.sample(X, draws=3, seed=1, band=band), draws)


def test_priors_terms_and_deviations():
    fit = shapefit.fit(PLANE, PLANE.a + PLANE.b, additive=True, knots=3, sigma=0.1)
    assert fit.terms([3, 0])["a"] == pytest.approx(1.5, abs=0.2)
    assert fit.interval([3, 0], term="b", draws=50).mean == pytest.approx(-1.5, abs=0.2)
    assert np.ptp(fit.interval([1, 1], observation=True, sigma=10, draws=200)) > 20
    assert fit.sample([1, 1], 20, prior=True).std() > 2 * fit.sample([1, 1], 20).std()


def test_progress_hears_of_tasks():
    heard = []
    shapefit.fit(X, NOISY, progress=lambda task, done, total: heard.append((task, done, total)))
    assert heard and all(isinstance(task, str) and done >= 0 for task, done, _ in heard)
    assert shapefit.fit(X, NOISY, knots=4, progress=True).report["rows"] == 8


def test_files_and_pictures(noisy):
    noisy.save("model.json")
    assert_allclose(shapefit.load(Path("model.json"))(FINE), noisy(FINE))
    assert noisy.export(format="csv").startswith("start,end,c0,c1,c2,c3")
    assert noisy.export("splines.json") is None
    assert "splines" in json.loads(Path("splines.json").read_text())
    ax = noisy.plot(interval=0.9, data=False, band="posterior", draws=20, seed=1)
    assert ax.lines and noisy.plot(ax) is ax


def test_a_fit_that_is_cut_off_gives_scipy_its_cutoff():
    models = Path(__file__).parents[2] / "shapefit-cli/tests/formats/2"
    fit = shapefit.load(models / "release-cut-off-below.json")
    spline, points = fit.to_scipy(), [[0.2] * 4, [0.7] * 4]
    assert spline.cutoff == (0, np.inf) and fit.report["cutoff"] == [0, None]
    assert_allclose(spline(points), fit(points), atol=1e-9)


def test_the_estimators():
    frame = pd.DataFrame({"dose": X})
    regressor = clone(ShapeRegressor({"dose": 1}, outside="linear", knots=4))
    assert set(OPTIONS.split()) <= set(regressor.get_params())
    assert regressor.fit(frame, NOISY, np.ones(8)) is regressor
    assert isinstance(regressor.model_, Fit) and regressor.score(frame, LINE) > 0.99
    assert (regressor.n_features_in_, list(regressor.feature_names_in_)) == (1, ["dose"])
    assert regressor.predict(frame + 10).min() > regressor.predict(frame).max()

    labels = ["yes", "yes", "yes", "no", "yes", "no", "no", "no"]
    classifier = ShapeClassifier([-1], knots=4).fit(frame, labels, np.full(8, 10))
    chances = classifier.predict_proba(frame)
    assert list(classifier.classes_) == ["no", "yes"] and (np.diff(chances[:, 1]) <= 1e-9).all()
    assert_allclose(chances[:, 1], classifier.model_(frame))
    assert list(classifier.predict(frame)[[0, -1]]) == ["yes", "no"]


def test_dask_fits_what_memory_does():
    frame = dd.from_pandas(pd.DataFrame({"x": X, "y": NOISY, "w": 2.0}), npartitions=2)
    given = dict(knots=4, length_scale=3, variance=9, x_scale="linear", increasing=True)
    expected = shapefit.fit(X, NOISY, noise=4, **given)(FINE)
    for x, options in (("x", dict(sigma="w")), (["x"], dict(weights="w", noise=8))):
        fit = shapefit.dask.fit(frame, x, "y", progress=False, **options, **given)
        assert_allclose(fit(FINE), expected, atol=1e-6)


def test_a_released_pickle_loads():
    old = pickle.loads(zlib.decompress(base64.b64decode(PICKLE)))
    assert_allclose(old["fit"]([0, 1, 2]), [1, 3, 4], atol=1e-6)
    assert old["fit"].inputs == ["dose"] and "left out" in old["fit"].report["warnings"][0]
    assert (tuple(old["interval"]), old["interval"].mean) == ((1, 3), 2)
    assert isinstance(old["error"], shapefit.InfeasibleError) and old["error"].rows == [1, 2]
    at = [[0], [1], [2]]
    assert_allclose(old["regressor"].predict(at), [1, 3, 4], atol=1e-6)
    assert list(old["classifier"].predict(at)[[0, 2]]) == ["no", "yes"]
    # An option that is added later must not be missed in an older estimator.
    assert_allclose(clone(old["regressor"]).fit(at, [1, 2, 5]).predict(at), [1, 2, 5], atol=1e-6)


# A dict of objects that the release pickled. It is never rewritten.
PICKLE = """
eNrtVm1vG0UQTvPSOGmaFglVfDQnASlczL347EsoFAhtKYYFUgqVgmWdz2vvNudds3eXxIqC2g9VE+m+dfkH/Cn+DTN7cZq+ISpU
CVAtOdmdnZ2deWbmGd+b/e2Ni1Pmc6BXipk+z3RRSVk0omY5cx3+PtKX7+s7SzNTU/tWX6phlFnr1kTHsq0dqlIuhbXu2daQZlEv
yiJrfd/as9a39i0RDSno92RKQXebix6eZeMRSkU+7FJlHRy0bWuM8mPt8V+oHsArskcTPBsobnTSUcIFLVdRDIutrS2nbcPz20Jm
KeydmmO78PVqILd6dKAoqLkH7TZsY0n7fR5zKowu6J3+eG4I19ae+DhN239SFDbb4NkoUhBBBoigM9tUCXTUAsxgue7VAggsoWKQ
sU4aRwk9fg582IkUj0R8SiIkB8zW0XMrUxTRAE9FmkUCYRf5YEAzc35glwcq4mUE+9YvOWjxbIypSuQIsU/kLgBY2stHI1yLPEls
i4tRnk02ig5MMrfamJQ0Go4SA+xIlrb3S3VYufaJ8Cl4d6IknwQCODl23Yh3KR8wVMeXMI+ye5fGGd+BB4Ja0/HXAidsNOpB3Ql9
26KCqsH4uUfR8a0tdFEmOxiLFTMIH+LkgHWUQRDwEoS6GynBxSAttRWNpTI1o+QuyMBYJrMo6ZTOgQDh6Ss57JR1vAWlOywNdxMZ
b6dWG2rwYFFjw8yiEd2agZ6BDEHme/qomE/hDdFL9Y2r9w533w6npvK2LuoJ7WdVmWdVtwq3qrs8Y9WoOuRpCt5VDWTVlT5XaVaN
MqPiX9bRQ90tKgAyVaCh2XRRuTnZPNKtM62Z1vRDfd84M2cSDMJizqQX/Zod0kjo1nTeLeaoUlKhiQs3RZ9GKe8m9JqRPdLFtJD6
gd4EQ6zS1itgeZqm3WJBYaekKSgVFyc9X0u3Ewqo6mL5Foo2T3QMVaAv54cSGk8KHnfiNNOkmIfIU96jupiLEygqXSxyESt0Qwz0
YbHYoyc7UpwFAHfoHt6DVRztUFgu38VqS8adk8MLpyTHSpVccKAHgAesAEoJHaMU4OCyx2NYn+vLBJAy6YXtzJAL8y9Ciwuw65iG
MZto72RzHk/iHJDPclUK4PS0wKRpoMqn+9GQJ/j0QtmJ0OoYTR8qVyqzhDKkCgqGFHOm09E1k+iRTIAuAJNzRt4xbIc39krOQPMl
s8Bq6TSbYO4rEyKBDbsEqiVP4KWykPFBw4pYH8u46oxkyk3DTIIuzyEkDHpQXppPoaqkQksLmUygx/ARSAtNM44E1ykLDB8y9Gq8
iXo9jr2K4rJ/cAUUySSGfrbsXmMT3R6UOFWUzEWvrIV5qK1J2F0Uo8I5wI4D8mAZt8uiAxWNeUg74DG+fNbA1tFsFqfXwj+bXnuv
R9fr0fW/Gl2s0pphC0ds8cbVX//4+fw9M6Rg2MCgWASChqHU59CXrFpcMBy/8Vg2IXn2DmHvsvfYyiG7TNj7hH1AmE3YKmE1wj4k
zCHMJcwjzCesTlhAWIOwJmEhYWuErRP2EWFXCPuYsE8Iu0rYp4R9RtjnQFsbhrrYF4RdI+w6OHqDsC8Ju0nYV4S1CPuasG9AhRD2
LWHfEfY9YZuE3SLsB8JuE/YjYT8h95g4gBF0cQlacDSuwZxQtDbMk4xHSkVjXSx1EFWsvzzGX7rAxaipi3nRK1Vgyk490BtnuoDO
ZjkYH2g2KOZ62N1mdN729dFheTpTnLmiCSGtpdZsq5Lp7tHGWwJ+XcvyR/bUGL4Uvil8NRyzOyU/ydl/Gz+VA+zUxS4XcsijBNuR
i22QJHJgXHxFDdyjO4ZWrPVGzQtcvx46zlojCN0AoHg19Lnq1BpOs95sOk6j7viu57n2alBzwjD01py1pgf/XI+uuk37Gc1XxKHu
f4xD7Rfw6apXg8R5joOY1YPAB2Q9o/akGMbTc1Sfr3mamMEHD9IT+gEQruc2nLofgi9eYD9zUG/YL6PcfobvHT9oNup+0FjzA9B6
zPdOLQwaIbjXrPtQqWHwIsIvhaspzV6W9RtPs75bq7s+dIfbDEO/6UKR/p0hcDIFzh5PgaM3p35feTwF8tqfS49IYg==
"""
