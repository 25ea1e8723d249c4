"""SciPy's form of a fit that is cut off at its plateaus."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import NdBSpline


class CutOffSpline(NdBSpline):  # type: ignore[misc]
    """An `NdBSpline` whose values stay between the two levels of `cutoff`."""

    def __init__(self, *parts: Any, cutoff: Sequence[float], **options: Any) -> None:
        super().__init__(*parts, **options)
        self.cutoff = tuple(cutoff)

    def __call__(self, xi: Any, *, nu: Any = None, extrapolate: bool | None = None) -> Any:
        lowest, highest = self.cutoff
        values = super().__call__(xi, extrapolate=extrapolate)
        if nu is None or not np.any(nu):
            return np.clip(values, lowest, highest)
        derivatives = super().__call__(xi, nu=nu, extrapolate=extrapolate)
        return np.where((values <= lowest) | (values >= highest), 0.0, derivatives)

    def derivative(self, nu: Any) -> Any:
        raise TypeError("the derivative of a spline that is cut off is no spline; call it with nu")
