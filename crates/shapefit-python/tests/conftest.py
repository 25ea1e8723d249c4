import os
import subprocess

import matplotlib
import numpy as np
import pandas as pd
import pytest

import shapefit

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def table():
    """`y` rises with `a` and falls with `b`. `bowl` is exact and convex."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(size=(80, 3)), columns=["a", "b", "c"])
    frame["y"] = np.tanh(3 * frame.a) - 0.3 * frame.b + rng.normal(0, 0.05, 80)
    frame["bowl"] = frame.a**2 + frame.b**2
    frame["w"] = rng.uniform(0.1, 0.2, 80)
    return frame


@pytest.fixture(scope="session")
def curve(table):
    return shapefit.fit(table.a, table.y, increasing=True, domain=(0, 1))


@pytest.fixture(scope="session")
def surface(table):
    return shapefit.fit(table[["a", "b"]], table.y, increasing="a", knots=5, domain=(0, 1))


@pytest.fixture(scope="session")
def additive(table):
    return shapefit.fit(table[["a", "b", "c"]], table.y, additive=True, knots=6, domain=(0, 1))


@pytest.fixture(scope="session")
def command():
    """Runs the command that `cargo xtask test` built, and returns what it printed."""

    def run(arguments):
        words = [os.environ["SHAPEFIT_COMMAND"], *arguments.split()]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
