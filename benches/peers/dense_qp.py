"""quadprog and DAQP on a grid fit, in the usual form and on a truncated root of Γ."""

from collections.abc import Callable
from functools import partial, reduce

import daqp
import numpy as np
import quadprog
from scipy.linalg import cho_factor, cho_solve

from grid import Grid, pivoted_root, race
from job import Array, Job

# The customary cure for a singular Γ.
NUGGET = 1e-7
DAQP_EQUALITY = 5

# Minimises xᵀPx/2 − qᵀx subject to Ax ≥ b, of which some first rows are equalities.
Solver = Callable[[Array, Array, Array, Array, int], Array]


def by_quadprog(quadratic: Array, linear: Array, rows: Array, least: Array, equal: int) -> Array:
    return quadprog.solve_qp(quadratic, linear, rows.T, least, equal)[0]


def by_daqp(quadratic: Array, linear: Array, rows: Array, least: Array, equal: int) -> Array:
    most, sense = np.full(len(least), 1e30), np.zeros(len(least), dtype=np.intc)
    most[:equal], sense[:equal] = least[:equal], DAQP_EQUALITY
    quadratic, rows = np.ascontiguousarray(quadratic), np.ascontiguousarray(rows)
    answer, _, flag, _ = daqp.solve(quadratic, -linear, rows, most, least, sense, iter_limit=10**5)
    if flag < 1:
        raise ValueError(f"exit flag {flag}")
    return answer


def kronecker(first: Array, second: Array) -> Array:
    return np.asarray(np.kron(first, second), dtype=np.float64)


def fit(grid: Grid, points: Array, values: Array, solver: Solver, on_root: bool) -> Array:
    """The coefficients. On a root L, the unknowns are z of c = Lz."""
    hats, (shape, least) = grid.hats(points), grid.shape()
    if on_root:
        root = reduce(kronecker, map(pivoted_root, grid.grams()))
        quadratic, seen, rows = np.eye(root.shape[1]), hats @ root, shape @ root
    else:
        gram = reduce(kronecker, grid.grams())
        identity = np.eye(len(gram))
        quadratic = cho_solve(cho_factor(gram + NUGGET * identity), identity)
        seen, rows = hats.toarray(), shape.toarray()

    if noise := grid.case["noise"]:
        quadratic += seen.T @ seen / noise
        answer = solver(quadratic, seen.T @ values / noise, rows, least, 0)
    else:
        rows, least = np.vstack([seen, rows]), np.r_[values, least]
        answer = solver(quadratic, np.zeros(len(quadratic)), rows, least, len(values))
    return root @ answer if on_root else answer


def main() -> None:
    job = Job()
    for name, solver in [("quadprog", by_quadprog), ("DAQP", by_daqp)]:
        race(job, name, partial(fit, solver=solver, on_root=job.settings["on_root"]))


if __name__ == "__main__":
    main()
