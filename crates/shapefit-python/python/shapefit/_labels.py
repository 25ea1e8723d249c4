"""Columns of labels, as the numbers of their levels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _native
from ._kinds import Array


def holds_labels(values: Any) -> bool:
    """Whether these are text, or categories as pandas and polars have them."""
    dtype = getattr(values, "dtype", None)
    if str(dtype).lower().startswith(("categor", "enum")):
        return True
    if getattr(dtype, "kind", "O") not in "OSUT":
        return False
    cells = np.asarray(values, dtype=object)
    return cells.ndim == 1 and any(isinstance(cell, str | bytes) for cell in cells)


def stated_order(values: Any) -> list[Any] | None:
    """The levels of an ordered pandas category or of a polars enum."""
    dtype: Any = getattr(values, "dtype", None)
    is_ordered = getattr(dtype, "ordered", False) or str(dtype).startswith("Enum")
    return list(dtype.categories) if is_ordered else None


def label_of(cell: Any) -> str | None:
    """None for a missing value."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    is_nan = isinstance(cell, float) and np.isnan(cell)
    if cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell).strip() or None


def read(values: Any, name: str, known: Sequence[str] | None = None) -> tuple[Array, list[str]]:
    """Each cell's level, or NaN, and the levels: those that are known, then the others in order."""
    cells = np.asarray(values, dtype=object)
    places: dict[Any, int] = {}
    try:
        codes = np.array([places.setdefault(cell, len(places)) for cell in cells.flat], dtype=int)
    except TypeError as error:
        raise ValueError(f"{name} holds a value that is no label: {error}") from error
    labels = list(map(label_of, places))
    distinct = [label for label in set(labels) if label is not None]
    levels = list(known or ())
    numbers = dict(zip(distinct, _native.find_levels(levels, distinct), strict=True))
    for label in _native.sorted_levels([new for new in distinct if numbers[new] is None]):
        numbers[label] = len(levels)
        levels.append(label)
    table = np.array([np.nan if label is None else numbers[label] for label in labels], dtype=float)
    return np.asarray(table[codes]).reshape(cells.shape), levels


def read_ordered(values: Any, name: str, order: Sequence[Any]) -> tuple[Array, list[str]]:
    """The same where every label must be one of these."""
    known = [label_of(level) or "" for level in order]
    if isinstance(order, str) or len(set(known) - {""}) < max(len(known), 2):
        raise ValueError(f"`ordered` needs a list of two or more different levels for {name}")
    floats, levels = read(values, name, known)
    if len(levels) > len(known):
        row = int(np.argmax(floats >= len(known)))
        label = levels[int(floats.flat[row])]
        raise ValueError(f"{name}, row {row}: {label!r} is not one of the ordered levels {known}")
    return floats, levels
