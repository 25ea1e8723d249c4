"""Times a fit's evaluation beside SciPy's form of the same spline, and prints the ratios.

Install the package, which builds it for release, and run `python benches/evaluation.py`.
"""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import shapefit

POINTS = 10_000_000
ROUNDS = 7


def compare(work: str, fit: shapefit.Fit, points: Any, calls: int) -> None:
    theirs = fit.to_scipy()
    np.testing.assert_allclose(fit(points), theirs(points), rtol=0, atol=1e-12)

    def seconds(function: Callable[[Any], Any]) -> float:
        return timeit.timeit(lambda: function(points), number=calls) / calls

    # Taking turns spreads the machine's other work over both.
    ours, scipy = np.min(
        [[seconds(fit), seconds(theirs)] for _ in range(ROUNDS)], axis=0
    )
    print(f"| {work} | {ours:.2e} | {scipy:.2e} | {scipy / ours:.1f} |")


def main() -> None:
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(500, 2))
    y = np.tanh(4 * x[:, 0]) + rng.normal(0, 0.05, len(x))
    curve = shapefit.fit(x[:, 0], y, increasing=True, domain=(0, 1), knots=50)
    surface = shapefit.fit(x, y, increasing=[0], domain=(0, 1), knots=8)

    print("| work | shapefit, s | SciPy, s | ratio |\n|---|---|---|---|")
    compare("A curve at 10⁷ sorted points", curve, np.linspace(0, 1, POINTS), 1)
    compare("A curve at 10⁷ random points", curve, rng.uniform(size=POINTS), 1)
    compare("A curve at a float", curve, 0.3, 5000)
    compare("A curve at a list of one point", curve, [0.3], 5000)
    compare("A curve at an array of one point", curve, np.array([0.3]), 5000)
    compare("A surface at one point", surface, np.array([0.3, 0.6]), 5000)


if __name__ == "__main__":
    main()
