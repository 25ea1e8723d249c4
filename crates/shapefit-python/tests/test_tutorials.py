"""The tutorials' Python runs, on the data that their script makes."""

import re
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

TUTORIALS = Path(__file__).resolve().parents[3] / "docs" / "tutorials"


@pytest.mark.filterwarnings("error::shapefit.ShapefitWarning")
@pytest.mark.parametrize("page", sorted(path.name for path in TUTORIALS.glob("*.md")))
def test_a_tutorial_runs(page):
    for table in TUTORIALS.glob("*.csv"):
        shutil.copy(table, ".")
    [code] = re.findall(r"```python\n(.*?)```", (TUTORIALS / page).read_text("utf-8"), re.DOTALL)
    exec(compile(code, page, "exec"), {})  # noqa: S102


def test_the_data_are_those_of_the_script():
    runpy.run_path(str(TUTORIALS / "generate.py"))
    names = sorted(path.name for path in TUTORIALS.glob("*.csv"))
    assert names == sorted(path.name for path in Path().glob("*.csv"))
    for name in names:
        pd.testing.assert_frame_equal(pd.read_csv(name), pd.read_csv(TUTORIALS / name))
