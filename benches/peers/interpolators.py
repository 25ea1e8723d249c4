"""SciPy's splines and scattered interpolants."""

import numpy as np
from scipy.interpolate import BSpline, CloughTocher2DInterpolator, RBFInterpolator

from job import Job


def spline(job: Job) -> None:
    knots, probes = np.pad(job.array("knots"), 3, mode="edge"), job.array("probes")
    curve = BSpline(knots, job.array("coefficients"), 3)
    job.answer("BSpline", *job.timed(lambda: curve(probes)))


def triangles(job: Job) -> None:
    points, values, probes = job.table()
    seconds, surface = job.timed(lambda: CloughTocher2DInterpolator(points, values))
    job.answer("CloughTocher2DInterpolator", seconds, surface(probes))


def radial(job: Job) -> None:
    points, values, probes = job.table()
    epsilon = 1 / (np.sqrt(2) * job.settings["length_scale"])
    fitting, surface = job.timed(
        lambda: RBFInterpolator(points, values, kernel="gaussian", epsilon=epsilon, degree=0)
    )
    evaluating, answers = job.timed(lambda: surface(probes))
    job.answer("RBFInterpolator", fitting, answers)
    job.answer("RBFInterpolator", evaluating, answers)


def neighbours(job: Job) -> None:
    points, values, probes = job.table()
    timed = job.timed(lambda: RBFInterpolator(points, values, neighbors=50)(probes))
    job.answer("RBFInterpolator(neighbors=50)", *timed)


def main() -> None:
    job = Job()
    works = {"spline": spline, "triangles": triangles, "radial": radial, "neighbours": neighbours}
    works[job.settings["work"]](job)


if __name__ == "__main__":
    main()
