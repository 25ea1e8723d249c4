"""One job from `cargo xtask bench`: a folder of settings and arrays."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Result = TypeVar("Result")


class Job:
    """Reads the folder named on the command line, and answers there, as some peers print."""

    def __init__(self) -> None:
        self.folder = Path(sys.argv[1])
        self.settings: dict[str, Any] = json.loads(sys.argv[2])
        self.budget = float(sys.argv[3])
        self.least_runs = int(sys.argv[4])

    def array(self, name: str) -> Array:
        return np.fromfile(self.folder / name, dtype="<f8")

    def table(self) -> tuple[Array, Array, Array]:
        """The points, their values, and the points to evaluate at."""
        values = self.array("values")
        points = self.array("points").reshape(len(values), -1)
        return points, values, self.array("probes").reshape(-1, points.shape[1])

    def timed(self, work: Callable[[], Result]) -> tuple[float, Result]:
        """The median time, by the rule that the Rust side follows."""
        times: list[float] = []
        while True:
            start = time.perf_counter()
            result = work()
            times.append(time.perf_counter() - start)
            needed = self.budget * (1 if len(times) >= self.least_runs else self.least_runs)
            if sum(times) >= needed:
                return statistics.median(times), result

    def answer(self, name: str, seconds: float, values: Array) -> None:
        np.asarray(values, dtype="<f8").tofile(self.folder / name)
        self.record({"name": name, "seconds": seconds})

    def fail(self, name: str, reason: Exception) -> None:
        self.record({"name": name, "failure": str(reason)})

    def record(self, entry: dict[str, Any]) -> None:
        with open(self.folder / "answers", "a") as answers:
            print(json.dumps(entry), file=answers)
