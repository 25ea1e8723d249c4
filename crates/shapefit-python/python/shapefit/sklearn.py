"""Estimators for scikit-learn."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _fitting
from ._errors import import_extra
from ._fit import Outside
from ._kinds import Array
from ._options import NAMES, Options, check_names, takes_options, with_options

_base = import_extra("sklearn.base", "sklearn")
_validation = import_extra("sklearn.utils.validation", "sklearn")

__all__ = ["ShapeRegressor"]


class ShapeRegressor(_base.RegressorMixin, _base.BaseEstimator):  # type: ignore[misc, name-defined]
    """A smooth regressor that is certain to be monotone, bounded or convex.

    Up to three features make one surface, and more make a sum with a term for each. Every option
    of `shapefit.fit` is a parameter, so a search can tune any of them.

    Parameters
    ----------
    monotonic_cst : array of shape (n_features,) or dict, optional
        1 for increasing, -1 for decreasing and 0 for free, for each feature or by its name.
    outside : {"clamp", "linear", "error"}, default "clamp"
        What `predict` does beyond the range of the training data. Clamping keeps bounds and
        monotonicity.

    Attributes
    ----------
    model_ : shapefit.Fit
        The function, with its intervals, terms, report and picture.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the features had names.
    """

    __doc__ = with_options(__doc__)

    @takes_options
    def __init__(
        self,
        monotonic_cst: ArrayLike | Mapping[str, int] | None = None,
        *,
        outside: Outside = "clamp",
        **options: Unpack[Options],
    ) -> None:
        check_names(options, ShapeRegressor.__init__)
        self.monotonic_cst = monotonic_cst
        self.outside = outside
        for name in NAMES:
            setattr(self, name, options.get(name))

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the function.

        Parameters
        ----------
        X : array or frame of shape (n_samples, n_features)
        y : array of shape (n_samples,)
        sample_weight : array of shape (n_samples,), optional
            A row's noise variance is in inverse proportion to its weight.

        Returns
        -------
        self
        """
        response = getattr(y, "name", None)
        X, y = _validation.validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        names = list(getattr(self, "feature_names_in_", ()))
        if sample_weight is not None:
            sample_weight = _validation.check_array(
                np.broadcast_to(sample_weight, len(y))
                if isinstance(sample_weight, int | float)
                else sample_weight,
                ensure_2d=False,
                input_name="sample_weight",
            )
            if not np.any(sample_weight):
                raise ValueError("every sample_weight is zero, so there is nothing to fit")
        options = {name: getattr(self, name) for name in NAMES}
        signs = _signs(self.monotonic_cst, names, X.shape[1])
        for name, sign in (("increasing", 1), ("decreasing", -1)):
            options[name] = _joined(options[name], np.flatnonzero(signs == sign).tolist())
        self.model_ = _fitting.fit(
            dict(zip(names, X.T, strict=True)) if names else X,
            {response or "y": y},
            weights=sample_weight,
            **options,
        )
        return self

    def predict(self, X: Any) -> Array:
        """The function's values.

        Parameters
        ----------
        X : array or frame of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        _validation.check_is_fitted(self)
        X = _validation.validate_data(self, X, reset=False)
        return np.ravel(self.model_(X, outside=self.outside))


def _signs(constraints: Any, names: list[str], features: int) -> Any:
    """`monotonic_cst` as a sign for each feature."""
    if constraints is None:
        return np.zeros(features)
    if isinstance(constraints, Mapping):
        unknown = [name for name in constraints if name not in names]
        if unknown:
            known = f"the features are {names}" if names else "X has no feature names"
            raise ValueError(f"monotonic_cst names {unknown}, but {known}")
        constraints = [constraints.get(name, 0) for name in names] or np.zeros(features)
    signs = np.asarray(constraints)
    if signs.shape != (features,) or not all(sign in (-1, 0, 1) for sign in signs.tolist()):
        raise ValueError(f"monotonic_cst needs -1, 0 or 1 for each of {features} features")
    return signs


def _joined(given: Any, features: list[int]) -> Any:
    """A shape's option, with these features added."""
    if given is True or not features:
        return given
    if given is None or given is False:
        return features
    is_list = isinstance(given, Sequence | np.ndarray) and not isinstance(given, str)
    return [*(given if is_list else [given]), *features]
