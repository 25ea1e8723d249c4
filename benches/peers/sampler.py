"""tmg-hmc on the posterior of a bounded increasing curve."""

import numpy as np
from tmg_hmc import TMGSampler

from grid import Grid
from job import Array, Job


def draw(grid: Grid, points: Array, values: Array, count: int) -> Array:
    (gram,), hats = grid.grams(), grid.hats(points)
    cross = hats @ gram
    gain = np.linalg.solve(hats @ cross.T + grid.case["noise"] * np.eye(len(values)), cross).T
    covariance = gram - gain @ cross
    sampler = TMGSampler(gain @ values, (covariance + covariance.T) / 2)
    shape, least = grid.shape()
    for row, bound in zip(shape.toarray(), least):
        sampler.add_constraint(f=row, c=-bound, sparse=False)
    lower, upper = grid.case["bounds"]
    start = np.linspace(lower, upper, len(gram) + 2)[1:-1]
    return sampler.sample(start, n_samples=count, burn_in=0)


def main() -> None:
    job = Job()
    points, values, _ = job.table()
    grid = Grid(job.settings["case"], job.settings["knots"])
    np.random.seed(0)
    seconds, draws = job.timed(lambda: draw(grid, points, values, job.settings["draws"]))
    job.answer("tmg-hmc", seconds, draws.mean(axis=0))


if __name__ == "__main__":
    main()
