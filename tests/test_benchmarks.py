import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from tiny import SHARED, close, needs_shared

import coopsched

BENCHMARKS = Path(__file__).parents[1] / "scripts/benchmarks"
INSTANCES = runpy.run_path(str(BENCHMARKS / "instances.py"))


def test_the_smallest_season_has_its_recorded_optimum():
    found = coopsched.solve(coopsched.Instance.from_dict(INSTANCES["season_data"]("2x10")), method="dp")
    assert found.profit == close(INSTANCES["best_profit"]("2x10"))


@needs_shared
@pytest.mark.parametrize("size", INSTANCES["SEASONS"])
def test_the_generated_seasons_are_those_that_the_best_profits_belong_to(size):
    assert INSTANCES["season_data"](size) == json.loads(
        (SHARED / f"benchmarks/seasons/season-{size}-1.json").read_text()
    )


@pytest.mark.slow
def test_an_absent_set_says_where_to_get_it_and_the_next_part_runs(tmp_path):
    line, without = [sys.executable, BENCHMARKS / "search.py", "wtsds", "dispatch"], {"COOPSCHED_DATA": str(tmp_path)}
    done = subprocess.run(line, env=os.environ | without, capture_output=True, text=True, check=True)
    assert "cicirello/scheduling-benchmarks" in done.stderr
    assert str(tmp_path / "wtsds") in done.stderr
    assert "`dispatch` on 50x200" in done.stdout
