"""The manual's snippets run, so they cannot drift."""

import doctest
import re
from pathlib import Path

import pytest

import shapefit

ROOT = Path(__file__).resolve().parents[3]
PAGES = ["README.md", "crates/shapefit-python/README.md", "docs/python.md", "docs/migrating.md"]


@pytest.mark.filterwarnings("error::shapefit.ShapefitWarning")
@pytest.mark.parametrize("page", PAGES)
def test_snippets_run_in_order(page):
    snippets = re.findall(
        r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    assert snippets
    names = {}
    for number, snippet in enumerate(snippets, 1):
        exec(compile(snippet, f"{page}, snippet {number}", "exec"), names)  # noqa: S102


def test_the_packages_docstring_runs():
    failed, tried = doctest.testmod(shapefit)
    assert failed == 0 < tried
