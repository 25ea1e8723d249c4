"""pyGAM with a spline for each input, and its smoothness by grid search."""

import operator
from functools import reduce

from pygam import GAM, GammaGAM, LinearGAM, LogisticGAM, PoissonGAM, s

from job import Job

CONSTRAINTS = {1: "monotonic_inc", 0: None, -1: "monotonic_dec"}
FAMILIES = {"binomial": LogisticGAM, "poisson": PoissonGAM, "gamma": GammaGAM}


def main() -> None:
    job = Job()
    points, values, probes = job.table()

    def fit() -> GAM:
        signs = enumerate(job.settings["signs"])
        terms = reduce(operator.add, (s(i, constraints=CONSTRAINTS[sign]) for i, sign in signs))
        family = FAMILIES.get(job.settings.get("family", ""), LinearGAM)
        return family(terms).gridsearch(points, values, progress=False)

    seconds, model = job.timed(fit)
    job.answer("pyGAM", seconds, model.predict(probes))


if __name__ == "__main__":
    main()
