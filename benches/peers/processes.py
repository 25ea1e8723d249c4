"""scikit-learn's Gaussian process, with a length scale for each input and one restart."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from job import Job


def main() -> None:
    job = Job()
    points, values, probes = job.table()
    start, span = points.min(axis=0), np.ptp(points, axis=0)
    kernel = ConstantKernel() * Matern(np.ones(points.shape[1]), nu=2.5)
    process = GaussianProcessRegressor(
        kernel, normalize_y=True, n_restarts_optimizer=1, random_state=0
    )
    warnings.simplefilter("ignore", ConvergenceWarning)
    seconds, fitted = job.timed(lambda: process.fit((points - start) / span, values))
    job.answer("GaussianProcessRegressor", seconds, fitted.predict((probes - start) / span))


if __name__ == "__main__":
    main()
