"""A grid fit as one of SciPy's splines."""

from functools import partial
from typing import Any

import numpy as np

from . import _native
from ._errors import import_extra


def spline_of(model: _native.Model) -> Any:
    interpolate = import_extra("scipy.interpolate", "scipy")
    knots, degrees, coefficients, cutoff, is_logarithm = model.b_spline()
    curve, kind = interpolate.BSpline, interpolate.NdBSpline
    if is_logarithm:
        from ._exponential import ExponentialCurve, ExponentialSurface

        curve, kind = ExponentialCurve, ExponentialSurface
    if len(knots) == 1:
        return curve(knots[0], coefficients, degrees[0], extrapolate=False)
    sizes = [len(own) - degree - 1 for own, degree in zip(knots, degrees, strict=True)]
    if cutoff is not None:
        from ._cutoff import CutOffSpline

        kind = partial(CutOffSpline, cutoff=cutoff)
    return kind(
        tuple(map(np.array, knots)),
        coefficients.reshape(sizes),
        tuple(degrees),
        extrapolate=False,
    )
