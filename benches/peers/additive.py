"""pyGAM with a spline for each input, and its smoothness by grid search."""

import operator
from functools import reduce

from pygam import LinearGAM, s

from job import Job

CONSTRAINTS = {1: "monotonic_inc", 0: None, -1: "monotonic_dec"}


def main() -> None:
    job = Job()
    points, values, probes = job.table()

    def fit() -> LinearGAM:
        signs = enumerate(job.settings["signs"])
        terms = reduce(operator.add, (s(i, constraints=CONSTRAINTS[sign]) for i, sign in signs))
        return LinearGAM(terms).gridsearch(points, values, progress=False)

    seconds, model = job.timed(fit)
    job.answer("pyGAM", seconds, model.predict(probes))


if __name__ == "__main__":
    main()
