"""Curves and surfaces that are certain to be bounded, monotone or convex, everywhere.

>>> import shapefit
>>> fit = shapefit.interpolate([0, 1, 2, 3], [0.0, 0.1, 0.9, 1.0], increasing=True)
>>> 0.0 <= fit(0.5) <= 0.1
True

`shapefit.sklearn` has estimators for scikit-learn, and `shapefit.dask` fits Dask's tables.
"""

from ._answers import Interval
from ._centiles import Centile
from ._check import Check
from ._errors import InfeasibleError, ShapefitWarning
from ._fit import Fit, load
from ._fitting import fit, interpolate
from ._native import __version__
from ._options import Options

__all__ = [
    "Centile",
    "Check",
    "Fit",
    "InfeasibleError",
    "Interval",
    "Options",
    "ShapefitWarning",
    "__version__",
    "fit",
    "interpolate",
    "load",
]
