"""Where values rank among those that a fit expects."""

import json
from typing import Any, NamedTuple

from . import _native
from ._answers import shaped
from ._check import read_response
from ._columns import Columns
from ._errors import warn
from ._kinds import NUMBER
from ._points import appended, read_points, with_amounts


class Centile(NamedTuple):
    """A value's centile, from 0 to 1, and the standard normal score that has it."""

    centile: Any
    z: Any


Centile.__module__ = "shapefit"


def centiles_of(
    x: Any, y: Any, model: _native.Model, columns: Columns, outside: Any, **amounts: Any
) -> Centile:
    cells, shape = read_points(x, model, columns)
    values = read_response(y, columns)
    if shape == () and not columns.responses:
        # One point stands for all the values.
        cells, shape = cells[None].repeat(values.size, 0).ravel(), values.shape
    cells = with_amounts(appended(cells, shape, values, "y"), shape, x, True, columns, **amounts)
    results, warnings = model.centiles(cells, json.dumps({"outside": outside}))
    warn(warnings)
    return Centile(*(shaped((results[k::2].copy(), []), shape, NUMBER) for k in range(2)))
