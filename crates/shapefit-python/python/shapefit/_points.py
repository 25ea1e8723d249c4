"""The points at which a fit is evaluated."""

from typing import Any

import numpy as np

from . import _kinds, _native
from ._columns import Columns, default_names, flat, side_by_side, table_of
from ._kinds import Array

_PLAIN = (np.ndarray, list, tuple)


def read_points(
    points: Any, model: _native.Model, columns: Columns
) -> tuple[Array, tuple[int, ...]]:
    """The coordinates one point after another, and the shape of a result with one number each."""
    inputs = len(columns.x)
    array = _plain_numbers(points)
    if array is None:
        table = table_of(points)
        if table is not None:
            array = _read_table(table, model, columns)
            return flat(array), array.shape[:-1]
        array = _read_unlabelled(points, columns)
    if inputs == 1:
        return flat(array), array.shape
    if array.ndim == 0 or array.shape[-1] != inputs:
        raise ValueError(
            f"the points have the shape {array.shape}, but the last axis must hold the fit's "
            f"{inputs} inputs"
        )
    return flat(array), array.shape[:-1]


def _plain_numbers(points: Any) -> Array | None:
    """The usual case, kept short because a call on one point spends its time here."""
    if type(points) not in _PLAIN:
        return None
    try:
        array = np.asarray(points)
    except ValueError:
        return None
    return array.astype(np.float64, copy=False) if array.dtype.kind in "fiu" else None


def _read_unlabelled(points: Any, columns: Columns) -> Array:
    if len({column.kind for column in columns.x}) == 1:
        return _kinds.read_as(points, "points", columns.x[0].kind)
    cells = points if isinstance(points, np.ndarray) else np.asarray(points, dtype=object)
    if cells.shape[-1:] != (len(columns.x),):
        return np.empty(cells.shape)
    read = [_kinds.read_as(cells[..., i], x.name, x.kind) for i, x in enumerate(columns.x)]
    return side_by_side(read, "points")


def _read_table(table: list[tuple[Any, Any]], model: _native.Model, columns: Columns) -> Array:
    labels = [label for label, _ in table]
    places = model.match_names([str(label) for label in labels])
    is_unnamed = columns.names == default_names(len(columns.x))
    has_no_names = not any(isinstance(label, str) for label in labels)
    if len(table) == len(places) and set(places) == {None} and (is_unnamed or has_no_names):
        places = list(range(len(table)))
    read = []
    for place, (name, kind) in zip(places, columns.x, strict=True):
        if place is None or labels.count(name) > 1:
            raise ValueError(f"the points need one column {name!r}, and have {labels}")
        read.append(_kinds.read_as(table[place][1], f"column {name!r}", kind))
    return side_by_side(read, "points")
