"""Drawing a fit's panels with matplotlib."""

import math
from typing import Any, NamedTuple

import numpy as np

from . import _kinds
from ._columns import Columns, Rows
from ._errors import import_extra
from ._kinds import Array

_MAX_ROWS = 10_000
# With more curves in a panel, a legend could not tell them apart.
_MAX_NAMED = 8
# Codes stand this share of the domain apart.
_CODE_STEP = 0.1
_PANEL_INCHES = (3.6, 2.8)


class Scatter(NamedTuple):
    """Some of the rows that were fitted."""

    points: Array
    values: Array
    # Those between which each value lies. It is their middle, or the one that is finite.
    ends: Array
    # How far each row's bin reaches to either side, or 0.
    reach: Array


def scatter_of(rows: Rows, columns: Columns, upper: Array | None = None) -> Scatter:
    """A copy of rows that are spread evenly over the table."""
    points, values, weights = rows
    kept = np.arange(0, len(values), max(1, math.ceil(len(values) / _MAX_ROWS)))
    upper = values if upper is None else upper
    kept = kept[np.isfinite(values[kept]) | np.isfinite(upper[kept])]
    if weights is not None:
        kept = kept[weights[kept] > 0]
    amounts = 1.0 if weights is None or columns.per is None else weights[kept]
    ends = np.column_stack([values[kept] / amounts, upper[kept] / amounts])
    middles = np.where(np.isfinite(ends), ends, ends[:, ::-1]).mean(axis=1)
    if not (columns.bin_totals or columns.bin_means):
        return Scatter(points.reshape(-1, len(columns.x))[kept], middles, ends, np.zeros(len(kept)))
    edges = points.reshape(-1, len(columns.x) + 1)[kept]
    reach = (edges[:, 1] - edges[:, 0]) / 2
    middles = middles / (2 * reach if columns.bin_totals else 1)
    return Scatter(np.column_stack([edges[:, 0] + reach, edges[:, 2:]]), middles, ends, reach)


def draw(
    panels: list[dict[str, Any]],
    columns: Columns,
    scatter: Scatter | None,
    level: float | None,
    ax: Any,
) -> Any:
    axes = _new_axes(len(panels)) if ax is None else np.ravel(ax)
    if len(axes) != len(panels):
        raise ValueError(f"this fit has {len(panels)} panels, so `ax` needs that many axes")
    terms = []
    for own, panel in zip(axes, panels, strict=True):
        rows = _rows_of(panel, scatter)
        if len(panel["along"]) == 1:
            _draw_curve(own, panel, columns, rows, level)
            terms += [own] if panel["term"] is not None else []
        elif panel["term"] is None and not panel["levels"][0] and panel["levels"][1]:
            _draw_levels(own, panel, columns, rows)
            panel = {**panel, **{key: panel[key][:1] for key in ("along", "axes", "log_from")}}
        else:
            _draw_map(own, panel, columns, rows)
        _label(own, panel, columns)
    # One scale shows which terms matter.
    limits = [limit for own in terms for limit in own.get_ylim()]
    for own in terms:
        own.set_ylim(min(limits), max(limits))
    return axes[0] if len(axes) == 1 else axes


def _rows_of(panel: dict[str, Any], scatter: Scatter | None) -> Scatter | None:
    """The rows lie on a panel only where it shows a whole model."""
    if scatter is not None and "group" in panel:
        kept = scatter.points[:, -1] == panel["group"]
        scatter = Scatter(scatter.points[kept, :-1], *(column[kept] for column in scatter[1:]))
    return scatter if scatter and len(panel["along"]) == scatter.points.shape[1] else None


def _new_axes(count: int) -> Any:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    across = count if count <= 3 else math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    size = None if count == 1 else (_PANEL_INCHES[0] * across, _PANEL_INCHES[1] * down)
    figure = pyplot.figure(figsize=size, layout="constrained")
    return np.array([figure.add_subplot(down, across, place + 1) for place in range(count)])


def _places(panel: dict[str, Any], columns: Columns, rows: Scatter | None) -> tuple[Any, Any]:
    """The panel's axes and the rows' coordinates, as numbers or dates."""

    def shown(values: Any, input: int) -> Any:
        return _on_axis(values, columns.x[input].kind)

    axes = list(map(shown, panel["axes"], panel["along"]))
    return axes, None if rows is None else [shown(rows.points[:, i], i) for i in panel["along"]]


def _on_axis(values: Any, kind: _kinds.Kind) -> Any:
    """matplotlib draws dates, but durations stay seconds."""
    floats = np.array(values, dtype=np.float64)
    return _kinds.write(floats, kind) if kind.type == "date" else floats


def _draw_rows(
    ax: Any,
    x: Any,
    rows: Scatter,
    kind: _kinds.Kind,
    size: float,
    colour: Any,
    is_named: bool = False,
) -> None:
    """A dot for an exact value, a triangle at a limit, and a stroke between two."""
    (lower, upper), is_open = rows.ends.T, ~np.isfinite(rows.ends.T)
    for name, marker, own in (
        ("data", "o", lower == upper),
        ("under a limit", "v", is_open[0]),
        ("over a limit", "^", is_open[1]),
        ("between limits", None, (lower < upper) & ~is_open.any(axis=0)),
    ):
        style = {"color": colour, "label": name if is_named else None}
        if own.any() and marker is None:
            ax.vlines(x[own], _on_axis(lower[own], kind), _on_axis(upper[own], kind), lw=1, **style)
        elif own.any():
            area = size if marker == "o" else 2 * size
            ax.scatter(x[own], _on_axis(rows.values[own], kind), area, marker=marker, lw=0, **style)


def _places_of_codes(panel: dict[str, Any]) -> Any:
    """They stand to the right of the curve."""
    amounts, steps = panel["axes"][0], np.arange(1, len(panel["codes"]) + 1)
    if panel["levels"][0]:
        return amounts[-1] + steps
    if panel["log_from"][0] is not None:
        return amounts[-1] * (amounts[-1] / panel["log_from"][0]) ** (_CODE_STEP * steps)
    return amounts[-1] + (amounts[-1] - amounts[0]) * _CODE_STEP * steps


def _draw_curve(
    ax: Any, panel: dict[str, Any], columns: Columns, rows: Scatter | None, level: float | None
) -> None:
    (x,), places = _places(panel, columns, rows)
    kind = columns.y.kind if panel["term"] is None else _kinds.NUMBER
    apart = _on_axis(_places_of_codes(panel), columns.x[panel["along"][0]].kind)
    if rows is not None and rows.reach.any():
        x_kind = columns.x[0].kind
        edges = [_on_axis(rows.points[:, 0] + sign * rows.reach, x_kind) for sign in (-1, 1)]
        ax.hlines(_on_axis(rows.values, kind), *edges, color="0.45", label="means over bins")
    elif rows is not None:
        size = 14 if len(rows.values) < 500 else 2
        x_rows = places[0]
        for code, place in zip(panel["codes"], apart, strict=True):
            is_code = np.isnan(rows.points[:, 0]) if code is None else rows.points[:, 0] == code
            x_rows = np.where(is_code, place, x_rows)
        _draw_rows(ax, x_rows, rows, kind, size, "0.45", is_named=True)
    names = [f"q{quantile}" for quantile in panel["quantiles"]] or ["fit"]
    for k, name in enumerate(names):
        values = _on_axis(panel["values"][k :: len(names)], kind)
        (line,) = ax.plot(x, values[: len(x)], "o" if panel["levels"][0] else "-", label=name)
        if len(apart):
            ax.plot(apart, values[len(x) :], "D", color=line.get_color())
        if level is not None:
            lower, upper = (_on_axis(side[k :: len(names)], kind) for side in panel["band"])
            style = {"color": line.get_color(), "alpha": 0.25}
            label = f"{100 * level:g}% interval"
            if len(apart):
                ax.vlines(apart, lower[len(x) :], upper[len(x) :], lw=6, **style)
            lower, upper = lower[: len(x)], upper[: len(x)]
            if panel["levels"][0]:
                ax.vlines(x, lower, upper, lw=6, label=label, **style)
            else:
                ax.fill_between(x, lower, upper, lw=0, label=label, **style)
    if panel["is_log"]:
        ax.set_yscale("log")
    ax.set_ylabel(_value_label(panel, columns))


def _draw_levels(ax: Any, panel: dict[str, Any], columns: Columns, rows: Scatter | None) -> None:
    """Each level's whole curve with its rows. Of several quantiles, it is the middle one."""
    (x, levels), places = _places(panel, columns, rows)
    is_few = len(levels) <= _MAX_NAMED

    def by_level(values: Any) -> Any:
        shaped = np.array(values, dtype=np.float64).reshape(len(x), len(levels), -1)
        return _on_axis(shaped[..., shaped.shape[2] // 2].T, columns.y.kind)

    bands = [by_level(side) for side in panel["band"] or [] if is_few]
    for k, (level, values) in enumerate(zip(levels, by_level(panel["values"]), strict=True)):
        (line,) = ax.plot(x, values, label=_setting(columns, panel["along"][1], level))
        if bands:
            ax.fill_between(x, bands[0][k], bands[1][k], lw=0, color=line.get_color(), alpha=0.25)
        if rows is not None:
            own = places[1] == level
            part = Scatter(*(column[own] for column in rows))
            _draw_rows(ax, places[0][own], part, columns.y.kind, 10, line.get_color())
    if is_few:
        ax.legend()
    if panel["is_log"]:
        ax.set_yscale("log")
    ax.set_ylabel(_value_label(panel, columns))


def _draw_map(ax: Any, panel: dict[str, Any], columns: Columns, rows: Scatter | None) -> None:
    (across, up), places = _places(panel, columns, rows)
    values = np.array(panel["values"], dtype=np.float64).reshape(len(across), len(up), -1)
    # Of several quantiles, a map shows the middle one.
    values = values[..., values.shape[2] // 2]
    if any(panel["levels"]):
        contours = ax.pcolormesh(across, up, values.T, shading="nearest")
    else:
        contours = ax.contourf(across, up, values.T, levels=12)
    ax.figure.colorbar(contours, ax=ax, label=_value_label(panel, columns))
    if rows is not None:
        ax.scatter(*places, s=4, c="black", alpha=0.5, lw=0, label="data")


def _value_label(panel: dict[str, Any], columns: Columns) -> str:
    name = columns.y.name if columns.per is None else f"{columns.y.name} / {columns.per}"
    scale = "" if panel["link"] is None else f"the {panel['link']} of "
    return name if panel["term"] is None else f"effect on {scale}{name}"


def _label(ax: Any, panel: dict[str, Any], columns: Columns) -> None:
    for side, input, values, log_from in zip(
        "xy", panel["along"], panel["axes"], panel["log_from"], strict=False
    ):
        name, kind = columns.x[input]
        codes = ", ".join("missing" if own is None else f"{own:g}" for own in panel["codes"])
        label = f"{name} (seconds)" if kind.type == "time" else name
        ax.set(**{f"{side}label": f"{label}, then {codes}" if codes else label})
        set_scale = getattr(ax, f"set_{side}scale")
        if name in columns.levels:
            getattr(ax, f"set_{side}ticks")(values, columns.levels[name][: len(values)])
        elif kind.type == "date":
            dates, axis = import_extra("matplotlib.dates", "plot"), getattr(ax, f"{side}axis")
            axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))
        elif log_from is not None and values[0] > 0:
            set_scale("log")
        elif log_from is not None:
            # From a power of ten, the first tick keeps a decade's room from that of 0.
            log_from = 10 ** math.ceil(math.log10(log_from))
            set_scale("symlog", linthresh=log_from)
            ax.set(
                **{f"{side}lim": (-log_from / 4, max([values[-1], *_places_of_codes(panel)]) * 1.2)}
            )
    held = [(-1, panel["group"])] if "group" in panel else []
    if held := held + panel["held"]:
        ax.set_title(", ".join(_setting(columns, *own) for own in held), fontsize="small")


def _setting(columns: Columns, input: int, value: float) -> str:
    name = columns.x[input].name
    shown = columns.levels[name][int(value)] if name in columns.levels else f"{value:.4g}"
    return f"{name} = {shown}"
