"""The keywords that say what to fit. The library reads them; this module types and describes them."""

import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar

from numpy.typing import ArrayLike

from . import _native

_Inputs: TypeAlias = bool | str | int | Sequence[str | int] | None
_Bound: TypeAlias = float | str | Sequence[float | str] | None
_BoundAlong: TypeAlias = _Bound | Mapping[str, float]
_Scale: TypeAlias = Literal["auto", "linear", "log"]
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Options(TypedDict, total=False):
    """What to fit. Whatever is left out, or None, is estimated or chosen.

    Other Parameters
    ----------------
    increasing, decreasing, convex, concave : bool, str, int or list
        True for every input, or some inputs by name or by position from 0. Text is read as by the
        command, so ``"@0:5"`` and ``"dose@age=20:40"`` ask for the shape on a region.
    jointly_convex, jointly_concave : bool, str or list
        Convex or concave in every direction: True among all the inputs, or a list of some.
    unimodal, valley : bool, str, int or list
        One peak, or one valley, at a place that is estimated and reported.
    periodic : bool, str, int or list
        The ends of `domain` join smoothly, and points outside it wrap around.
    follow_data : bool
        For a curve that interpolates: monotone between neighbouring rows.
    integral : float, str or list
        The integral over the domain. ``["3@0:1", "5@1:2"]`` gives it over each of some bins.
    min, max : float or str
        Bounds on the values. ``"0@2:5"`` holds on a region.
    min_slope, max_slope, min_curvature, max_curvature : float, str or dict
        Bounds on the first or the second derivative: along every input, or as ``{"dose": 2}``.
    bounds : table
        Bounds at points: a dict or frame of the inputs, and ``lower``, ``upper`` or both. NaN is
        no bound. With these, `x` and `y` may be empty.
    derivatives : table
        Derivatives at points: the inputs, ``dir_<input>`` for each if there are several, and
        ``value``, or ``lower`` and ``upper``.
    family : {"gaussian", "robust", "binomial", "poisson", "gamma", "negative-binomial", "tweedie"}
        How the values scatter: evenly, with outliers, or as shares, counts, positive sizes, counts
        in clumps, or amounts that may be 0. The last two estimate a parameter, unless it follows a
        colon, as in ``"tweedie:1.5"``.
    quantiles : float or list
        Fits these quantiles, which never cross, in place of the mean.
    factors : str, int or list
        Inputs whose values are labels, even if they look like numbers. Text is a factor anyway.
    ordered : dict
        Factors with their levels in order, as in ``{"size": ["S", "M", "L"]}``. They can have a
        shape. An ordered category needs no entry.
    missing : {"drop", "own"}
        With "own", the missing values of each input have an effect of their own, outside its
        shape. The default leaves their rows out.
    special : dict
        Codes that each have an effect of their own, as in ``{"months": [-7, -8]}``.
    noise : float
        The variance of the noise, not its deviation. 0 interpolates.
    interpolate : bool
        The same as ``noise=0``.
    noise_model : {"auto", "constant", "proportional"}
        How the deviation of the noise depends on the level.
    correlation : str
        ``"ar1"`` or ``"ar1=INPUT"``: errors that follow each other along an input, within each
        group or level.
    x_scale : {"auto", "linear", "log"} or list
        The scale of each input for the kernel, its length scale and even knots.
    y_scale : {"auto", "linear", "log"}
        With "log" the spline is that of ln y, the noise is relative and the fit is the median.
        The default takes it for positive values that are exact or nearly so, if it suits them.
    kernel : str
        ``"gaussian"``, ``"cubic"``, or ``"matern:NU"`` as in the default, ``"matern:2.5"``.
    length_scale, variance : float or list
        The kernel's length scale along each input, and its variance in each term of a sum.
    mean : {"zero", "constant", "linear"}
        The trend that carries no penalty.
    nugget : float
        A variance to add to the diagonal of the Gram matrix.
    domain : (start, end) or list of them
        Where the shape holds. The default is the range of the data.
    knots : int, list or "maxmod"
        The number of even knots on each input, or MaxMod's choice of them one at a time.
    knot_positions : array or list of arrays
        The knots of each input. They set the domain.
    max_knots, min_gain, support : int, float, str
        MaxMod's budget, the least gain for which it adds a knot, and the ranges that may hold
        knots, such as ``"0:1,4:5"``.
    tolerance : float
        Adds knots until the estimated discretisation error is at most this.
    estimate_error : bool
        Puts that estimate in the report.
    degree : {1, 2, 3}
        1 is piecewise linear. The default is 3.
    additive : bool
        A sum with a term for each input, and no interactions.
    blocks : list of lists, or "auto"
        A sum of terms on these groups of inputs, or on separate groups that the data choose.
        Beyond three inputs the default is a curve for each, and surfaces where they interact.
    method : {"grid", "normal", "network"}
        Splines on a grid of knots, a normal spline on scattered points, or a curve network.
    solver : {"auto", "active-set", "interior-point", "chain", "clarabel"}
        The backend for the quadratic program.
    triangles : array of shape (triangles, 3)
        A network's triangles, as rows counted from 0.
    rounding : float
        How far rounded values may miss a network's shape.
    rescale : bool
        A network measures each input in units of its range.
    """

    increasing: _Inputs
    decreasing: _Inputs
    convex: _Inputs
    concave: _Inputs
    jointly_convex: _Inputs
    jointly_concave: _Inputs
    unimodal: _Inputs
    valley: _Inputs
    periodic: _Inputs
    follow_data: bool | None
    integral: _Bound
    min: _Bound
    max: _Bound
    min_slope: _BoundAlong
    max_slope: _BoundAlong
    min_curvature: _BoundAlong
    max_curvature: _BoundAlong
    bounds: Any
    derivatives: Any
    family: str | None
    quantiles: ArrayLike | None
    factors: str | int | Sequence[str | int] | None
    ordered: Mapping[Any, Sequence[Any]] | None
    missing: Literal["drop", "own"] | None
    special: Mapping[Any, Any] | str | Sequence[str] | None
    noise: float | None
    interpolate: bool | None
    noise_model: Literal["auto", "constant", "proportional"] | None
    correlation: str | None
    x_scale: _Scale | Sequence[_Scale] | None
    y_scale: _Scale | None
    kernel: str | None
    length_scale: ArrayLike | None
    variance: ArrayLike | None
    mean: Literal["zero", "constant", "linear"] | None
    nugget: float | None
    domain: ArrayLike | Sequence[Any] | None
    knots: int | Sequence[int] | Literal["maxmod"] | None
    knot_positions: ArrayLike | Sequence[ArrayLike] | None
    max_knots: int | None
    min_gain: float | None
    support: str | Sequence[str] | None
    tolerance: float | None
    estimate_error: bool | None
    degree: Literal[1, 2, 3] | None
    additive: bool | None
    blocks: str | Sequence[str | Sequence[str | int]] | None
    method: Literal["grid", "normal", "network"] | None
    solver: Literal["auto", "active-set", "interior-point", "chain", "clarabel"] | None
    triangles: ArrayLike | None
    rounding: float | None
    rescale: bool | None


TABLES = ("bounds", "derivatives")
# These are columns of the data, and so arguments beside `weights`.
_COLUMNS = ("sigma", "trials", "exposure", "by")
NAMES = (*(name for name in _native.OPTIONS if name not in _COLUMNS), *TABLES)


def check_names(given: Iterable[str], function: Callable[..., Any]) -> None:
    """Refuse an unknown keyword, and suggest the nearest that the function takes."""
    for name in given:
        if name not in NAMES:
            nearest = difflib.get_close_matches(name, inspect.signature(function).parameters, n=1)
            advice = f"; did you mean {nearest[0]!r}?" if nearest else ""
            raise TypeError(
                f"{function.__qualname__}() got an unexpected keyword argument {name!r}{advice}"
            )


def takes_options(function: _Function) -> _Function:
    """Spell out ``**options`` in a signature and a docstring, for `help` and for scikit-learn."""
    signature = inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    keywords = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in NAMES]
    vars(function)["__signature__"] = signature.replace(parameters=own + keywords)
    function.__doc__ = with_options(function.__doc__)
    return function


def with_options(docstring: str | None) -> str | None:
    if docstring is None or Options.__doc__ is None:
        return docstring
    section = inspect.cleandoc(Options.__doc__).split("\n\n", 1)[1]
    return f"{inspect.cleandoc(docstring)}\n\n{section}"
