"""The matrices of an increasing fit on even hat functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import lapack, toeplitz

from job import Array, Job


def correlations(kernel: str, distances: Array) -> Array:
    if kernel == "gaussian":
        return np.exp(-0.5 * distances**2)
    if kernel == "matern:2.5":
        scaled = np.sqrt(5) * distances
        return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
    raise ValueError(f"no peer has the kernel {kernel}")


def pivoted_root(matrix: Array) -> Array:
    """L with LLᵀ = matrix to rounding, and as few columns as that takes."""
    factor, pivots, rank, _ = lapack.dpstrf(matrix, lower=True)
    return np.tril(factor[:, :rank])[np.argsort(pivots)]


@dataclass
class Grid:
    case: dict[str, Any]
    counts: list[int]

    def axes(self) -> list[Array]:
        start, end = self.case["domain"]
        return [np.linspace(start, end, count) for count in self.counts]

    def grams(self) -> list[Array]:
        """The Kronecker factors of Γ."""
        return [
            toeplitz(correlations(self.case["kernel"], (knots - knots[0]) / length))
            for knots, length in zip(self.axes(), self.case["length_scales"])
        ]

    def hats(self, points: Array) -> sparse.csr_array:
        """The value of each basis function at each point."""
        factors = [
            BSpline.design_matrix(column, np.r_[knots[0], knots, knots[-1]], 1)
            for column, knots in zip(points.T, self.axes())
        ]
        if len(factors) == 1:
            return factors[0]
        first, second = (factor.toarray() for factor in factors)
        products = first[:, :, None] * second[:, None, :]
        return sparse.csr_array(products.reshape(len(points), -1))

    def shape(self) -> tuple[sparse.csr_array, Array]:
        """A and b of Ac ≥ b. As the fit rises, a bound needs only its corner."""
        rows = []
        for along, count in enumerate(self.counts):
            factors: list[Any] = [sparse.eye_array(size) for size in self.counts]
            steps = sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)
            factors[along] = (count - 1) * steps
            rows.append(reduce(sparse.kron, factors))
        least = [0.0] * sum(block.shape[0] for block in rows)
        size = int(np.prod(self.counts))
        for bound, corner, sign in zip(self.case["bounds"], [0, size - 1], [1, -1]):
            if bound is not None:
                rows.append(sign * sparse.eye_array(1, size, k=corner))
                least.append(sign * bound)
        return sparse.vstack(rows, format="csr"), np.array(least)


def race(job: Job, name: str, fit: Callable[[Grid, Array, Array], Array]) -> None:
    """Answers with the values of the timed fit, then of the one whose exact answer is known."""
    points, values, probes = job.table()
    case = job.settings["case"]
    large, small = Grid(case, job.settings["knots"]), Grid(case, case["exact_knots"])
    try:
        seconds, timed = job.timed(lambda: fit(large, points, values))
        answers = [large.hats(probes) @ timed, small.hats(probes) @ fit(small, points, values)]
        job.answer(name, seconds, np.concatenate(answers))
    except ValueError as reason:
        job.fail(name, reason)
