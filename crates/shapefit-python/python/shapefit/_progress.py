"""Showing how far long work has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Callback: TypeAlias = Callable[[str, int, int | None], object]
Progress: TypeAlias = bool | Callback | None

_LINE_WIDTH = 50


@contextmanager
def callback_for(progress: Progress) -> Iterator[Callback | None]:
    """The caller's callback, or for True one that keeps a line on standard error."""
    if callable(progress):
        yield progress
    elif progress is None or progress is False:
        yield None
    elif progress is True:
        try:
            yield _show
        finally:
            _write("")
    else:
        raise TypeError(f"progress is True, False or a function, not {progress!r}")


def _show(task: str, done: int, total: int | None) -> None:
    _write(f"shapefit: {task} {done}" + ("" if total is None else f"/{total}"))


def _write(line: str) -> None:
    print(f"\r{line:<{_LINE_WIDTH}}\r", end="", file=sys.stderr, flush=True)
