"""LightGBM with monotone constraints, tuned for small and smooth tables."""

import lightgbm
import numpy as np

from job import Job

TREES = 300


def main() -> None:
    job = Job()
    points, values, probes = job.table()
    # The highest float stands for a missing value.
    points, probes = (np.where(own == np.finfo(float).max, np.nan, own) for own in (points, probes))
    settings = {
        "learning_rate": 0.05,
        "min_data_in_leaf": 5,
        "monotone_constraints": job.settings["signs"],
        "monotone_constraints_method": "advanced",
        "objective": "binary" if job.settings["is_binary"] else "regression",
        "verbose": -1,
    }

    def fit() -> lightgbm.Booster:
        rows = lightgbm.Dataset(points, values, categorical_feature=job.settings["factors"])
        return lightgbm.train(settings, rows, TREES)

    seconds, model = job.timed(fit)
    job.answer("LightGBM", seconds, model.predict(probes))


if __name__ == "__main__":
    main()
