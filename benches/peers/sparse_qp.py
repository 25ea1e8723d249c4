"""Clarabel on the classical sparse form of the monotone cubic spline (Reinsch 1967)."""

import clarabel
import numpy as np
from scipy import sparse

from grid import Grid, race
from job import Array, Job


def fit(grid: Grid, points: Array, values: Array) -> Array:
    """Minimises γᵀRγ over values c and inner curvatures γ, which Qᵀc = Rγ ties together."""
    (knots,) = grid.axes()
    count, step = len(knots), knots[1] - knots[0]
    inner = count - 2
    mass = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(inner, inner)) * step / 6
    bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(inner, count)) / step
    shape, least = grid.shape()

    quadratic = sparse.block_diag([sparse.csc_array((count, count)), 2 * sparse.triu(mass)])
    rows = sparse.block_array([[bends, -mass], [grid.hats(points), None], [-shape, None]])
    bounds = np.r_[np.zeros(inner), values, -least]
    cones = [clarabel.ZeroConeT(inner + len(values)), clarabel.NonnegativeConeT(len(least))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        quadratic.tocsc(), np.zeros(count + inner), rows.tocsc(), bounds, cones, settings
    ).solve()
    if str(solution.status) != "Solved":
        raise ValueError(str(solution.status))
    return np.array(solution.x[:count])


def main() -> None:
    race(Job(), "Clarabel", fit)


if __name__ == "__main__":
    main()
