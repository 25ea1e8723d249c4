"""Any input gives a result or a clear exception."""

import datetime
import decimal
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shapefit

X = np.arange(8.0)
Y = np.array([0.0, 1, 1, 3, 6, 7, 9, 9])
GIVEN = dict(increasing=True, noise=0.3, length_scale=3, variance=9, knots=8)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "list": list,
    "int8": lambda a: a.astype(np.int8),
    "float16": lambda a: a.astype(np.float16),
    "big-endian": lambda a: a.astype(">f8"),
    "strided": lambda a: np.repeat(a, 3)[::3],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "unaligned": lambda a: np.frombuffer(b"\0" + a.tobytes(), offset=1),
    "read-only": read_only,
    "column": lambda a: a[:, None],
    "decimals": lambda a: [decimal.Decimal(value) for value in a],
    "masked": np.ma.masked_invalid,
    "pandas": lambda a: pd.Series(a, index=range(20, 12, -1)),
    "nullable": lambda a: pd.Series(a).astype("Int64"),
    "frame": pd.DataFrame,
    "polars": pl.Series,
    "polars frame": lambda a: pl.DataFrame({"v": a}),
    "records": lambda a: np.rec.fromarrays([a], names="v"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_fit(form):
    fit = shapefit.fit(form(X), form(Y), weights=form(X + 1), **GIVEN)
    assert_array_equal(fit(form(X)).ravel(), shapefit.fit(X, Y, weights=X + 1, **GIVEN)(X))


def test_contiguous_points_are_not_copied(curve):
    points = read_only(np.linspace(0, 1, 1_000_000))
    tracemalloc.start()
    curve(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert points.nbytes <= peak < 1.05 * points.nbytes


def test_columns_are_matched_by_name(table, surface):
    expected = surface(np.asfortranarray(table[["a", "b"]]))
    shuffled = table[["y", "b", "a"]].assign(note="text")
    for points in (shuffled, pl.from_pandas(shuffled), {"B": table.b, "a": table.a}):
        assert_array_equal(surface(points), expected)
    assert surface({"b": table.b[0], "a": table.a[0]}) == expected[0]
    with pytest.raises(ValueError, match="need one column 'b'"):
        surface(table[["a", "c"]])


@pytest.mark.parametrize(
    "gappy",
    [
        np.where(X == 2, np.nan, Y),
        [None if x == 2 else y for x, y in zip(X, Y, strict=True)],
        np.ma.masked_where(X == 2, Y),
        pd.Series(Y, dtype="Float64").mask(X == 2),
        pl.Series(Y).scatter(2, None),
    ],
)
def test_rows_with_a_missing_value_are_left_out(gappy):
    with pytest.warns(shapefit.ShapefitWarning, match=r"left out 1 row .*\(first at row 2\)"):
        fit = shapefit.fit(X, gappy, **GIVEN)
    assert fit.report["rows"] == 7
    assert_array_equal(fit(X), shapefit.fit(X[X != 2], Y[X != 2], **GIVEN)(X))


def test_missing_points_give_nan(curve, surface):
    assert np.isnan(curve(np.nan)) and np.isnan(curve.interval([None, None])).all()
    assert_array_equal(curve([0.2, np.nan, 0.7]), [curve(0.2), np.nan, curve(0.7)])
    assert_array_equal(curve.sample([np.nan, 0.5])[1], curve.sample(0.5))
    slopes = surface.gradient([[0.1, np.nan], [0.2, 0.3]])
    assert_array_equal(slopes, [[np.nan, np.nan], surface.gradient([0.2, 0.3])])


def test_dates_count_days_and_durations_seconds():
    days, expected = np.datetime64("1970-01-01") + X.astype(int), shapefit.fit(X, Y, **GIVEN)
    for dates in (days, days.astype("datetime64[ns]"), days.tolist(), pl.Series(days)):
        fit = shapefit.fit(dates, Y, domain=(days[0], days[-1]), **GIVEN)
        assert fit(datetime.datetime(1970, 1, 3, 12)) == fit(2.5) == expected(2.5)
    fit = shapefit.fit(pd.to_timedelta(X, "s"), Y, **GIVEN)
    assert fit(datetime.timedelta(milliseconds=2500)) == expected(2.5)
    with pytest.raises(ValueError, match="holds dates, not durations"):
        fit(days)


def test_zones_are_converted():
    times = pd.date_range("2024-03-01", periods=8, freq="h", tz="Europe/Paris")
    fit = shapefit.interpolate(times, Y)
    for same in (times.tz_convert("Asia/Tokyo"), list(times), pl.Series(pd.Series(times))):
        assert_allclose(fit(same), Y, atol=1e-9)


def test_values_may_be_dates_or_durations():
    fit = shapefit.interpolate(X, np.datetime64("2024-01-01") + Y.astype(int), min="2024-01-01")
    assert abs(fit(3.0) - np.datetime64("2024-01-04")) < np.timedelta64(1, "ms")
    waits = Y.astype("timedelta64[m]")
    limit = datetime.timedelta(minutes=9)
    assert (
        shapefit.interpolate(X, waits, max=limit)(6.5)
        <= limit
        < shapefit.interpolate(X, waits)(6.5)
    )


def test_inputs_of_several_kinds_share_a_point(table):
    frame = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=80), "a": table.a})
    fit = shapefit.fit(frame, table.y, knots=4)
    assert fit([frame.day[5], frame.a[5]]) == fit(frame)[5]


@pytest.mark.parametrize(
    "x, y, more, message",
    [
        ([], [], {}, "no rows"),
        (X, Y[:-1], {}, "`x` has 8 rows, but `y` has 7"),
        (X, Y, dict(weights=[1, 2]), "`weights` has 2 rows"),
        (X, Y, dict(weights=-X), "row 1: the weight is -1"),
        (X, Y, dict(weights=X + np.inf), "row 0: a value is not finite"),
        (X, Y, dict(weights=0 * X), "every row has weight 0"),
        (X, Y, dict(sigma=X), "row 0: `sigma` is 0"),
        (X, Y, dict(sigma=1, weights=X), "not both"),
        (X, Y * np.nan, {}, "every row has a missing value"),
        ([np.nan, 1, np.inf], [1, 2, 3], {}, "row 2: a value is not finite"),
        (1.0, 1.0, {}, "x has the shape"),
        (None, Y, {}, "x has the shape"),
        (np.zeros((8, 0)), Y, {}, "x has the shape"),
        (np.zeros((2, 2, 2)), Y, {}, "x has the shape"),
        ({}, Y, {}, "x has no columns"),
        ({"a": X, "b": X[1:]}, Y, {}, "columns of the shapes"),
        (X, np.zeros((4, 2)), {}, "y has the shape"),
        ([[1, 2], [3]], [1, 2], {}, "not rectangular"),
        (X, Y.astype(str), {}, "y holds text"),
        (pd.DataFrame({"a": list("abababab")}), Y, {"convex": True}, "have no order"),
        (X, Y + 1j, {}, "y holds complex128"),
        (X, [object()] * 8, {}, "no float"),
        (X, [10**400] * 8, {}, "no float"),
        (pd.DataFrame(np.c_[X, Y], columns=["a", "a"]), Y, {}, "two inputs are named 'a'"),
        (0 * X, Y, {}, "has no range"),
        (X, Y * 1e300, {}, "change their unit"),
    ],
)
def test_bad_data_are_value_errors(x, y, more, message):
    with pytest.raises(ValueError, match=message):
        shapefit.fit(x, y, **more)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda c, s: c(np.inf), "row 0: a value is not finite"),
        (lambda c, s: c("0.5"), "holds text"),
        (lambda c, s: c(0.5, outside="wrap"), '`outside` is "clamp"'),
        (lambda c, s: s(0.5), "2 inputs"),
        (lambda c, s: s(np.zeros((2, 3))), "2 inputs"),
        (lambda c, s: c.interval(0.5, 90), "between 0 and 1"),
        (lambda c, s: c.interval(0.5, None), "between 0 and 1"),
        (lambda c, s: c.interval(0.5, band="wide"), "`band` is"),
        (lambda c, s: c.interval(0.5, sigma=1), "`sigma` goes with"),
        (lambda c, s: c.interval(0.5, term="b"), "`term` is one of"),
        (lambda c, s: c.sample(0.5, draws=0), "`draws` is a whole number"),
        (lambda c, s: c.sample(0.5, draws=10**12), "`draws`"),
        (lambda c, s: c.sample(0.5, seed=-1), "`seed` is a whole number"),
    ],
)
def test_bad_points_and_queries_are_value_errors(curve, surface, call, message):
    with pytest.raises(ValueError, match=message):
        call(curve, surface)


def test_a_conflict_names_positions_in_the_callers_arrays():
    with pytest.raises(shapefit.InfeasibleError, match="`increasing`") as caught:
        shapefit.interpolate([0, 1, 2, 3, 4], [np.nan, 0, 2, 1, 3], increasing=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, ValueError) and sorted(error.rows) == [2, 3]
    assert "row 3: y = 1 at x = 3" in str(error)


def test_a_solvers_failure_is_a_runtime_error():
    with pytest.raises(RuntimeError, match="singular"):
        shapefit.interpolate(X, Y, method="normal", kernel="gaussian", length_scale=1e6)
