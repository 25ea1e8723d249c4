import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import shapefit
from shapefit.sklearn import ShapeClassifier, ShapeRegressor


def expected_failures(estimator):
    reason = "the smoothness is estimated from a start that depends on each row's weight"
    is_classifier = isinstance(estimator, ShapeClassifier)
    return {"check_sample_weight_equivalence_on_dense_data": reason} if is_classifier else {}


@parametrize_with_checks(
    [ShapeRegressor(), ShapeClassifier()], expected_failed_checks=expected_failures
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("constraints", [[1, -1], {"b": -1, "a": 1}])
def test_it_is_the_plain_fit(table, constraints):
    inputs = table[["a", "b"]]
    estimator = ShapeRegressor(constraints, knots=5, max=0.9)
    estimator.fit(inputs, table.y, sample_weight=table.w)
    fit = shapefit.fit(
        inputs, table.y, weights=table.w, increasing="a", decreasing="b", knots=5, max=0.9
    )
    assert_array_equal(estimator.predict(inputs), fit(inputs))
    assert repr(estimator.model_) == repr(fit)


def test_monotonic_cst_adds_to_the_shapes_by_name(table):
    estimator = ShapeRegressor([0, 1], increasing="a", knots=3).fit(table[["a", "c"]], table.y)
    assert estimator.model_.report["shape"] == ["increasing in a", "increasing in c"]


@pytest.mark.parametrize("constraints", [[1], [1, 2], {"z": 1}, {"a": "up"}])
def test_bad_constraints_are_refused(table, constraints):
    with pytest.raises(ValueError, match="monotonic_cst"):
        ShapeRegressor(constraints).fit(table[["a", "b"]], table.y)


def test_options_are_parameters():
    estimator = clone(ShapeRegressor([1], degree=2)).set_params(convex=True)
    assert repr(estimator) == "ShapeRegressor(convex=True, degree=2, monotonic_cst=[1])"
    with pytest.raises(TypeError, match="did you mean 'monotonic_cst'"):
        ShapeRegressor(monotonic=[1])


def test_a_parallel_search_over_a_pipeline_finds_the_direction(table):
    pipeline = make_pipeline(StandardScaler(), ShapeRegressor())
    search = GridSearchCV(
        pipeline,
        {"shaperegressor__monotonic_cst": [[-1], [1]]},
        cv=3,
        n_jobs=2,
        error_score="raise",
    )
    search.fit(table[["a"]].to_numpy(), table.y)
    assert search.best_params_ == {"shaperegressor__monotonic_cst": [1]}
    assert np.diff(search.predict(np.linspace(-1, 2, 500)[:, None])).min() >= -1e-15
