"""The values at which a fit is read backwards."""

from typing import Any

import numpy as np

from . import _kinds, _labels, _native
from ._columns import Columns, flat, table_of
from ._errors import warn
from ._kinds import LABEL, NUMBER, Array


def read_values(
    values: Any, group: Any, model: _native.Model, columns: Columns
) -> tuple[Array, tuple[int, ...]]:
    """Each value, followed by its group if the fit has groups; and their shape."""
    (name, kind), by = columns.y, columns.names[-1]
    if (table := table_of(values)) is not None:
        found = [cells for label, cells in table if label == name or len(table) == 1]
        if len(found) != 1:
            raise ValueError(f"the values need one column {name!r}")
        values = found[0]
        if group is None and model.is_grouped():
            group = dict(table).get(by)
    array = _kinds.read_as(values, "values", NUMBER if kind == LABEL else kind)
    if group is not None and not model.is_grouped():
        raise ValueError("`group` is for a fit that had `by`")
    # The library refuses what is no curve, and says why.
    if not model.is_grouped() or len(columns.x) != 2:
        return flat(array), array.shape
    if group is None:
        array, group = array[..., np.newaxis], columns.levels[by]
    numbers, labels = _labels.read(group, "group", columns.levels[by])
    pairs = np.stack(np.broadcast_arrays(array, numbers), axis=-1)
    cells = pairs.flatten()
    warn(model.admit(cells, columns._replace(levels={**columns.levels, by: labels}).to_json()))
    return cells, pairs.shape[:-1]
