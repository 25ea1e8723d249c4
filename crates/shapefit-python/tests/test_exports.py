"""Exported C and SQL give what `predict` does."""

import ctypes
import io
import json
import sqlite3
import subprocess
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import shapefit

ODD = "it's\"*/--??/\\é"
LABELS = ["o'k", '"a"*/', "--b;\\", "c??/\nµ"]
CASES = [
    "--x a --y y --increasing --min 0.1 --max 0.8",
    "--x a --y y --degree 1 --periodic --domain 0:1",
    f"--x a,{ODD} --y y --increasing=a --degree 2 --knots 6",
    f"--x a,{ODD},c --y y --additive",
    f"--x a,{ODD},c,g --y crossed --factors g",
    "--x a,rank --y y --ordered rank=low,mid,high --increasing",
    "--x a,lot,flag --y y --factors lot,flag",
    "--x a --y y --by g",
    "--x a --y y --quantiles 0.1,0.5,0.9",
    "--x a --y y,size --by g,lot --quantiles 0.3,0.9",
    "--x a --y y,size",
    "--x a,c --y event --family binomial",
    "--x a --y count --family poisson",
    "--x a --y size --y-scale log",
    f"--x a,{ODD},c --y ramp --interpolate --increasing --min 0",
    "--x gappy --y y --missing own --special gappy=-7",
    "--x gappy,c,h --y crossed --missing own --special gappy=-7 --factors h",
    "--x day --y y",
    "--x moment --y y",
    "--x clock --y y",
]


def rows(seed, count, reach):
    rng = np.random.default_rng(seed)
    a, b, c = rng.uniform(-reach, 1 + reach, (3, count))
    noise = rng.normal(0, 0.05, count)
    frame = pd.DataFrame({"a": a, ODD: b, "c": c, "g": rng.choice(LABELS, count)})
    frame["rank"] = rng.choice(["low", "mid", "high"], count)
    frame["lot"], frame["flag"] = rng.integers(1, 3, count), np.where(b > 0.5, "TRUE", "FALSE")
    frame["gappy"] = np.where(b < 0.15, np.nan, np.where(b > 0.85, -7, a))
    frame["h"] = frame.g.where(c < 0.8)
    start = pd.Timestamp("2019-11-01") + pd.to_timedelta((a * 4e10).round(), "ms")
    frame["day"] = start.strftime("%Y-%m-%d")
    frame["moment"] = start.strftime("%Y-%m-%dT%H:%M:%S.%f-03:30")
    frame["clock"] = [f"{int(40 * abs(own)):02}:07:09.5" for own in a]
    frame["y"] = np.tanh(3 * a) + 0.2 * b + 0.1 * frame.lot + noise
    frame["crossed"] = frame.y + 3 * a * c + (frame.g == LABELS[0]) * a
    frame["size"], frame["ramp"] = np.exp(4 * frame.y), np.maximum(a + b + c * c - 1.2, 0)
    frame["event"], frame["count"] = (frame.y + 8 * noise > 1) * 1, rng.poisson(np.exp(frame.y))
    return frame


@pytest.fixture
def expected(command, options):
    """The points, and what `predict` gives there: some are outside, empty or of a new label."""
    rows(0, 60 if "ramp" in options else 300, 0).to_csv("data.csv", index=False)
    points = rows(1, 60, 0.2)
    points.loc[0, "a"], points.loc[1, ["g", "h"]], points.loc[2, "g"] = np.nan, "new", np.nan
    points.to_csv("points.csv", index=False)
    command(f"fit data.csv {options} -o m.json")
    names = pd.read_csv(io.StringIO(command("predict m.json --at points.csv"))).filter(
        regex="^(fit|q0)"
    )
    typed = points.assign(day=pd.to_datetime(points.day), moment=pd.to_datetime(points.moment))
    with warnings.catch_warnings(action="ignore"):
        found = shapefit.load("m.json")(typed.assign(clock=pd.to_timedelta(points.clock)))
    return points, pd.DataFrame(found.reshape(len(points), -1), columns=names.columns)


def texts(library, name, count=None):
    items = ctypes.cast(getattr(library, name), ctypes.POINTER(ctypes.c_char_p))
    found = []
    while len(found) != count and items[len(found)] is not None:
        found.append(items[len(found)].decode())
    return found


def numbers(library, place, cells):
    if hasattr(library, f"shapefit_labels_{place}"):
        labels = texts(library, f"shapefit_labels_{place}")
        places = {label: k for k, label in enumerate(labels)}
        return [np.nan if pd.isna(own) else places.get(str(own), len(labels)) for own in cells]
    if cells.name == "clock":
        return pd.to_timedelta(cells).dt.total_seconds()
    if cells.name in ("day", "moment"):
        since = pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")
        return since.dt.total_seconds() / (86400 if cells.name == "day" else 1)
    return cells


def by_c(points, results):
    flags = "-std=c99 -Wall -Wextra -pedantic -Werror -shared -fPIC m.c -o m.so -lm"
    subprocess.run(["cc", *flags.split()], check=True)
    library = ctypes.CDLL(str(Path("m.so").resolve()))
    library.shapefit_predict.restype = library.shapefit_predict_result.restype = ctypes.c_double
    count = int(Path("m.c").read_text().split("#define SHAPEFIT_INPUTS ")[1].split()[0])
    names = texts(library, "shapefit_input_names", count)
    cells = np.column_stack([numbers(library, k, points[name]) for k, name in enumerate(names)])
    each = [(ctypes.c_double * count)(*row) for row in cells]
    found = {"fit": [library.shapefit_predict(row) for row in each]}
    for k, name in enumerate(texts(library, "shapefit_result_names", results)):
        found[name] = [library.shapefit_predict_result(row, k) for row in each]
    return pd.DataFrame(found)


def by_sqlite(points, query):
    database = sqlite3.connect(":memory:")
    points.to_sql("points", database, index=False)
    found = pd.read_sql(query, database)
    database.close()
    return found


def by_duckdb(query):
    with duckdb.connect() as database:
        database.execute("CREATE TABLE points AS FROM read_csv('points.csv', escape = '\"')")
        return database.execute(query).df()


@pytest.mark.parametrize("options", CASES)
def test_exports_agree_with_predict(command, expected, options):
    points, wanted = expected
    command("export m.json -o m.c")
    command("export m.json -o m.sql")
    if "ramp" in options:
        assert json.loads(command("export m.json"))["splines"][0]["link"] == "cutoff"
    query = Path("m.sql").read_text(encoding="utf-8")
    assert wanted.notna().all(axis=1).sum() > 55
    for found in by_c(points, wanted.shape[1]), by_sqlite(points, query), by_duckdb(query):
        assert_allclose(found[wanted.columns].astype(float), wanted, rtol=1e-10, atol=1e-12)
        assert any(found.fit.equals(found[name]) for name in wanted)


def test_sqlite_takes_no_text_for_a_number_and_no_name_for_text(curve):
    query = curve.export(format="sql")
    cells = pd.DataFrame({"a": ["0.5", " 5e-1", "", "NA", "0,5", "2024-01-31", None]})
    assert_allclose(by_sqlite(cells, query).fit, [curve(0.5)] * 2 + [np.nan] * 5)
    with pytest.raises(pd.errors.DatabaseError, match="no such column"):
        by_sqlite(cells.rename(columns={"a": "b"}), query)
