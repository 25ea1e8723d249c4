"""Python and the command give the same numbers, and read each other's files."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import shapefit

BOUNDS = {"a": [0.3, 0.6], "lower": [0.7, np.nan], "upper": [np.nan, 0.75]}
SLOPES = {"a": [0.5], "b": [0.5], "dir_a": [1.0], "dir_b": [1.0], "value": [3.0]}
CASES = [
    ("a", "y", "--increasing --min 0 --max 0.8", dict(increasing=True, min=0, max=0.8)),
    ("a", "y", "--concave=@0.2: --max-slope 2", dict(concave="@0.2:", max_slope=2)),
    ("a", "y", "--weights w --kernel matern:1.5", dict(weights="w", kernel="matern:1.5")),
    ("a", "y", "--sigma w --x-scale log --degree 2", dict(sigma="w", x_scale="log", degree=2)),
    ("a", "y", "--family robust --increasing", dict(family="robust", increasing=True)),
    ("a", "bowl", "--family poisson --exposure w", dict(family="poisson", exposure="w")),
    ("a", "y", "--knots maxmod --max-knots 6", dict(knots="maxmod", max_knots=6)),
    ("a", "y", "--bounds bounds.csv --domain 0:1", dict(bounds=BOUNDS, domain=(0, 1))),
    ("a,b", "y", "--decreasing=b --knots 5,4", dict(decreasing=[1], knots=[5, 4])),
    ("a,b,c", "y", "--blocks a+c --knots 4", dict(blocks=[["a", "c"]], knots=4)),
    ("a,b", "y", "--method normal --derivatives d.csv", dict(method="normal", derivatives=SLOPES)),
    ("a,b", "bowl", "--method network --convex", dict(method="network", convex=True)),
]


def read(text):
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize("x, y, flags, options", CASES, ids=[case[2] for case in CASES])
def test_fits_agree_to_the_last_bit(command, table, x, y, flags, options):
    table.to_csv("data.csv", index=False)
    pd.DataFrame(BOUNDS).to_csv("bounds.csv", index=False)
    pd.DataFrame(SLOPES).to_csv("d.csv", index=False)
    report = json.loads(command(f"fit data.csv --x {x} --y {y} {flags} -o theirs.json --json"))
    columns = ("weights", "sigma", "exposure")
    options = {k: table[v] if k in columns else v for k, v in options.items()}
    fit = shapefit.fit(table[x.split(",")], table[y], **options)

    assert fit.report | {"seconds": 0} == report | {"seconds": 0}
    fit.save("ours.json")
    assert Path("ours.json").read_text() == Path("theirs.json").read_text()
    theirs = read(command("predict ours.json --at data.csv --gradient"))
    assert_array_equal(fit(table), theirs["fit"])
    assert_array_equal(shapefit.load("theirs.json")(table), theirs["fit"])
    assert_array_equal(fit.gradient(table).reshape(80, -1), theirs.filter(like="d_"))


@pytest.mark.parametrize(
    "flags, options",
    [
        ("", {}),
        ("--band posterior --draws 500 --seed 3", dict(band="posterior", draws=500, seed=3)),
        ("--observation", dict(observation=True)),
    ],
)
def test_intervals_agree(command, curve, flags, options):
    curve.save("model.json")
    theirs = read(command(f"predict model.json --grid 7 --interval 0.8 {flags}"))
    ours = curve.interval(theirs.a, 0.8, **options)
    assert_array_equal([*ours, ours.mean], theirs[["lower", "upper", "mean"]].T)


def test_known_deviations_widen_observations_alike(command, table):
    table.to_csv("data.csv", index=False)
    fit = shapefit.fit(table.a, table.y, sigma=table.w)
    fit.save("model.json")
    theirs = read(command("predict model.json --at data.csv --interval 0.9 --observation"))
    assert_array_equal(fit.interval(table, observation=True), theirs[["lower", "upper"]].T)
    assert_array_equal(fit.interval(table.a, observation=True, sigma=table.w).upper, theirs.upper)


@pytest.mark.parametrize("prior", [False, True])
def test_draws_agree(command, curve, prior):
    curve.save("model.json")
    theirs = read(command("sample model.json --grid 5 --draws 3 --seed 4" + " --prior" * prior))
    assert_array_equal(curve.sample(theirs.a, 3, 4, prior=prior), theirs.filter(like="draw_"))


def test_terms_agree(command, additive):
    additive.save("model.json")
    theirs = read(command("predict model.json --grid 3 --terms --interval 0.9 --draws 100"))
    assert_array_equal(list(additive.terms(theirs).values()), theirs.filter(like="term_").T)
    assert_array_equal(additive.interval(theirs, term="b", draws=100).lower, theirs.lower_b)


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize("step, zone", [("D", None), ("5h", None), ("5h", "Asia/Tokyo")])
def test_dates_and_gaps_agree(command, table, step, zone):
    frame = pd.DataFrame({"t": pd.date_range("2024-01-01", periods=80, freq=step, tz=zone)})
    frame["y"] = np.sort(table.y)
    frame.loc[3, "y"], frame.loc[9, "t"] = np.nan, pd.NaT
    frame.to_csv("data.csv", index=False)
    theirs = json.loads(command("fit data.csv --increasing -o model.json --json"))
    fit = shapefit.fit(frame.t, frame.y, increasing=True)
    for field in ("rows", "domain", "objective"):
        assert fit.report[field] == theirs[field]
    assert_array_equal(shapefit.load("model.json")(frame), fit(frame))
