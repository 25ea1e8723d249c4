"""SciPy's form of a fit whose spline is its logarithm."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from math import comb, prod
from typing import Any, NoReturn

import numpy as np
from scipy.integrate import fixed_quad
from scipy.interpolate import BSpline, NdBSpline

_Orders = tuple[int, ...]
# A Gauss rule of this order integrates the exponential of a cubic piece to rounding.
_NODES = 32


def _exponential(spline: Callable[[_Orders], Any], orders: _Orders) -> Any:
    """A derivative of f = exp(s), by Leibniz's rule on f' = s'f. `spline` gives those of s."""

    @cache
    def derivative(orders: _Orders) -> Any:
        if not any(orders):
            return np.exp(spline(orders))
        step = np.eye(len(orders), dtype=int)[np.flatnonzero(orders)[0]]
        rest = np.array(orders) - step
        return sum(
            prod(map(comb, rest, part))
            * spline(tuple(part + step))
            * derivative(tuple(rest - part))
            for part in np.ndindex(*(rest + 1))
        )

    return derivative(orders)


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("the exponential of a spline is no spline; call it, with nu for a derivative")


class ExponentialCurve(BSpline):  # type: ignore[misc]
    """A `BSpline` whose values are the exponential of those that its coefficients give."""

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
        spline = super().__call__
        return _exponential(lambda orders: spline(x, orders[0], extrapolate), (nu,))

    def integrate(self, a: float, b: float, extrapolate: Any = None) -> Any:
        ends = np.unique(np.clip(self.t, min(a, b), max(a, b)))
        pieces = pairwise(ends)
        return np.sign(b - a) * sum(fixed_quad(self, *piece, n=_NODES)[0] for piece in pieces)

    derivative = antiderivative = _refuse


class ExponentialSurface(NdBSpline):  # type: ignore[misc]
    """An `NdBSpline` whose values are the exponential of those that its coefficients give."""

    def __call__(self, xi: Any, *, nu: Any = None, extrapolate: bool | None = None) -> Any:
        spline = super().__call__
        orders = (0,) * len(self.k) if nu is None else tuple(nu)
        return _exponential(lambda own: spline(xi, nu=own, extrapolate=extrapolate), orders)

    derivative = _refuse
