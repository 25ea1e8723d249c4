"""Ctrl-C, progress, threads and fork."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import shapefit

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")


def long_fit(**more):
    """Takes minutes, unless it is stopped."""
    x = np.random.default_rng(0).uniform(size=(3000, 3))
    return shapefit.fit(x, np.sin(9 * x).prod(1), knots="maxmod", min_gain=0, **more)


def threaded_work(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(size=300)
    fit = shapefit.fit(x, x**2 + rng.normal(0, 0.1, 300), increasing=True)
    return fit(np.repeat(x, 200)).sum(), fit.sample(x, draws=20).sum()


@posix_only
@pytest.mark.parametrize("work", ["fit", "draws"])
def test_ctrl_c_stops_long_work_within_a_second(curve, work):
    sent = []

    # This thread runs only if the work has let go of the GIL.
    def interrupt():
        sent.append(time.monotonic())
        os.kill(os.getpid(), signal.SIGINT)

    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, interrupt)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            long_fit() if work == "fit" else curve.interval(0.5, band="posterior", draws=300_000)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - sent[0] < 1
    assert shapefit.interpolate([0, 1], [0, 2])(0.5) == pytest.approx(1)


def test_progress_is_heard_and_can_stop_the_fit():
    def stop(*progress):
        raise InterruptedError(progress)

    with pytest.raises(InterruptedError) as caught:
        long_fit(progress=stop)
    task, done, _ = caught.value.args[0]
    assert task in ("estimating", "solving", "refining") and done >= 0


def test_progress_shows_on_standard_error(table, capsys):
    shapefit.fit(table.a, table.y, progress=True)
    shown = capsys.readouterr()
    assert "shapefit: " in shown.err and shown.err.endswith(" \r") and not shown.out


@posix_only
def test_a_forked_child_fits_after_its_parent():
    expected = [threaded_work(0), threaded_work(1)]
    with multiprocessing.get_context("fork").Pool(2) as children:
        assert children.map_async(threaded_work, [0, 1]).get(timeout=120) == expected


def test_threads_fit_side_by_side():
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(threaded_work, [0, 0, 0])) == [threaded_work(0)] * 3
