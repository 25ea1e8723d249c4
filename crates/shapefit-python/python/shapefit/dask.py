"""Fits of Dask's tables. The rows stay on the workers, and only statistics travel."""

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Unpack

from . import _kinds, _native
from ._columns import Column, Columns, Rows, flat, input_names, one_weighting, side_by_side
from ._errors import import_extra, warn
from ._fit import Fit
from ._kinds import NUMBER, Kind
from ._options import Options, check_names, takes_options
from ._progress import Progress, callback_for
from ._request import request_for

_dask = import_extra("dask", "dask")

__all__ = ["fit"]

# The parts that one task merges. The tree is fixed, so sums do not depend on the scheduling.
_FAN_IN = 8


class _Layout(NamedTuple):
    """How a worker reads a partition that holds the inputs, the values and any weights."""

    columns: Columns
    is_weighted: bool

    def rows(self, partition: Any) -> Rows:
        wanted = [*self.columns.x, self.columns.y] + [Column("weights", NUMBER)] * self.is_weighted
        read = [
            flat(_kinds.read_as(partition.iloc[:, place], f"column {name!r}", kind))
            for place, (name, kind) in enumerate(wanted)
        ]
        inputs = len(self.columns.x)
        points = flat(side_by_side(read[:inputs], "x"))
        return points, read[inputs], read[-1] if self.is_weighted else None


@takes_options
def fit(
    frame: Any,
    x: str | Sequence[str],
    y: str,
    *,
    weights: str | None = None,
    sigma: str | None = None,
    progress: Progress = False,
    **options: Unpack[Options],
) -> Fit:
    """Fit a Dask DataFrame on the current scheduler.

    A first pass finds the domain and the knots, unless they are given. A second reduces each
    partition to statistics. Those are merged as a tree, and fitted here. Options that need all the
    rows at once are refused by name, before any pass.

    Parameters
    ----------
    frame : dask.dataframe.DataFrame
        It is computed once for each pass, so persist one that is costly or random.
    x : str or list of str
        The columns of the inputs.
    y : str
        The column of the values.
    weights, sigma : str, optional
        A column of weights, or of known standard deviations.
    progress, **options
        As for `shapefit.fit`. Progress is that of the final fit.

    Returns
    -------
    Fit
    """
    check_names(options, fit)
    one_weighting(weights=weights, sigma=sigma)
    inputs = list(x) if isinstance(x, Sequence) and not isinstance(x, str) else [x]
    labels = [*inputs, y, *(label for label in (weights, sigma) if label is not None)]
    _check_labels(frame, labels)
    start = time.perf_counter()
    frame = frame[labels]
    partitions = frame.to_delayed()

    *kinds, y_kind = _kinds_of(frame, partitions)[: len(inputs) + 1]
    named = list(map(Column, input_names(inputs), kinds))
    columns = Columns(named, Column(str(y), y_kind), None if sigma is None else str(sigma))
    layout = _Layout(columns, len(labels) > len(inputs) + 1)
    request = request_for(options, columns)

    summary = None
    if request.needs_first_pass():
        summary = _reduce(partitions, _summarise, _merge_summaries, layout)
    empty = _dask.delayed(request.accumulator(summary), traverse=False)
    sums, missing = _reduce(partitions, _accumulate, _merge_accumulators, layout, empty)
    with callback_for(progress) as callback:
        model = request.fit_accumulated(sums, callback)

    rows = "1 row" if missing == 1 else f"{missing} rows"
    warnings = [f"left out {rows} with a missing value"] if missing else []
    fitted = Fit(model, {"streamed": True, "seconds": time.perf_counter() - start}, warnings)
    warn(fitted.report["warnings"])
    return fitted


def _check_labels(frame: Any, labels: list[Any]) -> None:
    if not (hasattr(frame, "to_delayed") and hasattr(frame, "columns")):
        raise ValueError("this takes a Dask DataFrame; shapefit.fit takes data that are in memory")
    known = list(frame.columns)
    for label in labels:
        if not isinstance(label, str | int):
            raise TypeError(f"columns are given by name, not as a {type(label).__name__}")
        if known.count(label) != 1:
            raise ValueError(f"the frame needs one column {label!r}, and has {known}")
        if labels.count(label) > 1:
            raise ValueError(f"column {label!r} is named twice among x, y and weights or sigma")


def _kinds_of(frame: Any, partitions: Sequence[Any]) -> list[Kind]:
    """Only the rows show whether dates have times of day, so those cost a pass."""
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return [NUMBER] * len(frame.columns)
    kinds: list[Kind] = _reduce(partitions, _read_kinds, _merge_kinds)
    return kinds


def _reduce(
    partitions: Sequence[Any],
    of_partition: Callable[..., Any],
    merge: Callable[..., Any],
    *arguments: Any,
) -> Any:
    parts = [
        _dask.delayed(of_partition)(partition, f"partition {index}", *arguments)
        for index, partition in enumerate(partitions)
    ]
    while len(parts) > 1:
        groups = (parts[first : first + _FAN_IN] for first in range(0, len(parts), _FAN_IN))
        parts = [_dask.delayed(merge)(*group) for group in groups]
    return parts[0].compute()


def _read_kinds(partition: Any, name: str) -> list[Kind]:
    return [_kinds.read(own, f"{name}: column {label!r}")[1] for label, own in partition.items()]


def _merge_kinds(*parts: list[Kind]) -> list[Kind]:
    return [functools.reduce(Kind.joined, kinds) for kinds in zip(*parts, strict=True)]


def _summarise(partition: Any, name: str, layout: _Layout) -> str:
    return _native.summarise(layout.rows(partition), layout.columns.to_json(), name)


def _merge_summaries(*parts: str) -> str:
    return _native.merge_summaries(list(parts))


def _accumulate(partition: Any, name: str, layout: _Layout, empty: str) -> tuple[str, int]:
    return _native.accumulate(layout.rows(partition), layout.columns.to_json(), name, empty)


def _merge_accumulators(*parts: tuple[str, int]) -> tuple[str, int]:
    return _native.merge_accumulators([sums for sums, _ in parts]), sum(n for _, n in parts)
