"""The package's exception and its warning."""

import importlib
import inspect
import warnings
from collections.abc import Iterable
from typing import Any


class InfeasibleError(ValueError):
    """No function has the shape and meets the data.

    Attributes
    ----------
    rows : list of int
        The positions, from 0, of the rows in conflict. It is empty if the options conflict among
        themselves.
    """

    __module__ = "shapefit"

    def __init__(self, message: str, rows: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.rows = list(rows)


class ShapefitWarning(UserWarning):
    """Something about a fit or a prediction that you should know."""

    __module__ = "shapefit"


def warn(messages: Iterable[str]) -> None:
    """Warn at the line that called into the package."""
    for message in messages:
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("shapefit."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, ShapefitWarning, stacklevel=level)


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}: pip install 'shapefit[{extra}]'") from error
