"""Reading a fit backwards."""

import json
from typing import Any, Literal, TypeAlias

from . import _native
from ._answers import (
    Band,
    Interval,
    checked_level,
    checked_whole,
    query_of,
    shaped,
    shaped_interval,
)
from ._columns import Columns
from ._contrasts import Contrast, read_contrast
from ._kinds import NUMBER, Kind
from ._points import with_amounts
from ._progress import Progress, callback_for
from ._values import read_values

Side: TypeAlias = Literal["rising", "falling"] | None


class Inverses:
    """The methods of `Fit` that solve for an input."""

    _model: _native.Model
    _columns: Columns
    _outputs: tuple[int, ...]

    def invert(
        self,
        values: Any,
        *,
        group: Any = None,
        for_: str | None = None,
        at: Any = None,
        side: Side = None,
        relative: bool = False,
        contrast: Contrast = None,
    ) -> Any:
        """The input at which the fit takes each value.

        Parameters
        ----------
        values : scalar, array, series, frame or dict of columns
            A frame or dict needs the response's column, and may have the inputs that are held.
        group : label or array of labels, optional
            For a fit with `by`: each value's group. The default is the values' column of that
            name, or else every group, along a new axis in the order of `groups`.
        for_ : str, optional
            The input to solve for. The default is the only one that is no factor.
        at : frame or dict of columns, optional
            The other inputs. A factor that is not given takes every level, along a new axis.
        side : {"rising", "falling"}, optional
            Which side of a peak or a valley, for a value that the curve takes twice.
        relative : bool, default False
            Take each value as a share of the way from the curve's start to its end, so that 0.5
            gives the ED50.
        contrast : str or tuple, optional
            ``"compound=B,A"`` or ``("compound", "B", "A")`` gives the input of level or group B
            over that of A.

        Returns
        -------
        float or ndarray
            The middle of a flat stretch. A value that the curve never takes gives NaN, and a warning.

        Raises
        ------
        ValueError
            If the curve takes a value twice, and `side` does not settle it.
        """
        inversion, kind = self._inversion(for_, side, relative, contrast, 0)
        cells, shape = read_values(values, group, at, inversion, self._model, self._columns)
        results = self._model.inverse(cells, json.dumps({"inversion": inversion}), None)
        return shaped(results, shape + self._outputs, kind)

    def inverse_interval(
        self,
        values: Any,
        level: float = 0.9,
        *,
        group: Any = None,
        for_: str | None = None,
        at: Any = None,
        side: Side = None,
        relative: bool = False,
        contrast: Contrast = None,
        band: Band = None,
        observation: bool = False,
        readings: int | None = None,
        sigma: Any = None,
        draws: int | None = None,
        seed: int | None = None,
        progress: Progress = False,
    ) -> Interval:
        """The interval of the input at which the fit takes each value.

        It spans a flat stretch. One that reaches an end of the domain is cut there, with a warning.

        Parameters
        ----------
        values, group, for_, at, side, relative, contrast
            As for `invert`.
        observation : bool, default False
            Take each value as one measurement, whose noise widens the interval.
        readings : int, optional
            Take it as the mean of so many measurements.
        level, band, sigma, draws, seed, progress
            As for `interval`.

        Returns
        -------
        lower, upper : float or ndarray
            As an `Interval`.
        """
        count = (
            int(bool(observation)) if readings is None else checked_whole(readings, "readings", 1)
        )
        inversion, kind = self._inversion(for_, side, relative, contrast, count)
        cells, shape = read_values(values, group, at, inversion, self._model, self._columns)
        cells = with_amounts(cells, shape, values, count > 0, self._columns, sigma=sigma)
        query = query_of(checked_level(level), band, draws, seed) | {"inversion": inversion}
        with callback_for(progress) as callback:
            results = self._model.inverse(cells, json.dumps(query), callback)
        return shaped_interval(results, shape + self._outputs, kind)

    def _inversion(
        self, name: str | None, side: Side, relative: bool, contrast: Contrast, readings: int
    ) -> tuple[dict[str, Any], Kind]:
        """The question as the library takes it, and the kind of its answers."""
        if side not in (None, "rising", "falling"):
            raise ValueError(f'`side` is "rising" or "falling", not {side!r}')
        levels = read_contrast(contrast, self._model, self._columns)
        asked = {"side": side, "relative": bool(relative), "contrast": levels, "readings": readings}
        input = self._model.sought(json.dumps(asked), None if name is None else str(name))
        return asked | {"input": input}, NUMBER if levels else self._columns.x[input].kind
