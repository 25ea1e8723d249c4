"""The names and kinds of a fit's columns, and tables read by them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _kinds
from ._kinds import NUMBER, Array, Kind

# The points' coordinates one point after another, the values, and the weights or deviations.
Rows: TypeAlias = tuple[Array, Array, Array | None]


class Column(NamedTuple):
    name: str
    kind: Kind


class Columns(NamedTuple):
    """The metadata of a model's file."""

    x: list[Column]
    y: Column
    sigma: str | None = None
    per: str | None = None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.x]

    def to_json(self) -> str:
        def plain(column: Column) -> dict[str, Any]:
            return {"name": column.name, "kind": column.kind._asdict()}

        return json.dumps(self._asdict() | {"x": list(map(plain, self.x)), "y": plain(self.y)})

    @classmethod
    def from_json(cls, text: str) -> "Columns":
        def column(plain: dict[str, Any]) -> Column:
            kind = plain["kind"]
            return Column(
                plain["name"], Kind(kind["type"], kind.get("unit"), kind.get("utc", False))
            )

        fields = json.loads(text)
        x, y = list(map(column, fields["x"])), column(fields["y"])
        return cls(x, y, fields.get("sigma"), fields.get("per"))


def default_names(inputs: int) -> list[str]:
    return ["x"] if inputs == 1 else [f"x{place + 1}" for place in range(inputs)]


def name_of(series: Any, default: str) -> str:
    name = getattr(series, "name", None)
    return name if isinstance(name, str) and name else default


def table_of(values: Any) -> list[tuple[Any, Any]] | None:
    """The label and the values of each column, if this is a frame, a dict or a record array."""
    if isinstance(values, Mapping):
        return list(values.items())
    if isinstance(values, np.ndarray):
        return [(name, values[name]) for name in values.dtype.names or ()] or None
    if hasattr(values, "__dask_graph__"):
        raise ValueError("these data are Dask's; compute them, or fit with shapefit.dask.fit")
    if hasattr(values, "columns") and hasattr(values, "iloc"):
        return [(label, values.iloc[:, place]) for place, label in enumerate(values.columns)]
    if hasattr(values, "columns"):
        return [(label, values[label]) for label in getattr(values, "column_names", values.columns)]
    return None


def flat(array: Array) -> Array:
    """Contiguous, aligned and of one dimension. It copies only if it must."""
    array = array.ravel()
    return array if array.flags.aligned else array.copy()


def side_by_side(columns: Sequence[Array], name: str) -> Array:
    """The columns along a new last axis."""
    shapes = {column.shape for column in columns}
    if len(shapes) != 1:
        found = f"columns of the shapes {sorted(shapes)}" if shapes else "no columns"
        raise ValueError(f"{name} has {found}")
    return columns[0][..., np.newaxis] if len(columns) == 1 else np.stack(columns, axis=-1)


def read_inputs(x: Any) -> tuple[Array, list[Column]]:
    """The points to fit, a row for each, and their columns."""
    table = table_of(x)
    if table is None:
        points, kind = _kinds.read(x, "x")
        points = points[:, np.newaxis] if points.ndim == 1 else points
        kinds = [kind] * (points.shape[1] if points.ndim == 2 else 0)
        labels = [name_of(x, "x")] if len(kinds) == 1 else default_names(len(kinds))
    else:
        read = [_kinds.read(values, f"column {label!r}") for label, values in table]
        points = side_by_side([floats for floats, _ in read], "x")
        kinds, labels = [kind for _, kind in read], [label for label, _ in table]
    if points.ndim != 2 or not kinds:
        raise ValueError(f"x has the shape {points.shape}, but needs (rows,) or (rows, inputs)")
    return points, list(map(Column, input_names(labels), kinds))


def input_names(labels: Sequence[Any]) -> list[str]:
    """Labels that are not all text are no names: a number in an option is a position."""
    if not all(isinstance(label, str) for label in labels):
        return default_names(len(labels))
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"two inputs are named {repeated!r}; rename one")
    return list(labels)


def read_column(values: Any, name: str) -> tuple[Array, Column]:
    """One value for each row: a sequence, or a table of one column."""
    table = table_of(values)
    label = name_of(values, name)
    if table is not None and len(table) == 1:
        values, label = table[0][1], table[0][0] if isinstance(table[0][0], str) else name
    floats, kind = _kinds.read(values, name)
    if floats.ndim == 0 or floats.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} has the shape {floats.shape}, but needs one value for each row")
    return flat(floats), Column(label, kind)


def read_rows(x: Any, y: Any, weighting: tuple[str, Any] | None) -> tuple[Rows, Columns]:
    (points, inputs), (values, response) = read_inputs(x), read_column(y, "y")
    if weighting is None:
        return (flat(points), values, None), Columns(inputs, response)
    name, given = weighting
    if name != "weights" and np.ndim(given) == 0 and not isinstance(given, bool):
        given = np.full(len(values), given)
    floats, column = read_column(given, name)
    if column.kind != NUMBER:
        raise ValueError(f"{name} needs plain numbers")
    sigma = column.name if name == "sigma" else None
    per = column.name if name in ("trials", "exposure") else None
    return (flat(points), values, floats), Columns(inputs, response, sigma, per)


def one_weighting(**columns: Any) -> tuple[str, Any] | None:
    """The name and the value of the one argument that weighs the rows, if any does."""
    given = [(name, column) for name, column in columns.items() if column is not None]
    if len(given) > 1:
        raise ValueError(f"give `{given[0][0]}` or `{given[1][0]}`, not both")
    return given[0] if given else None
