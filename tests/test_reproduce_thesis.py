import runpy
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_thesis_is_reproduced(no_charts, tmp_path, monkeypatch):
    script = str(Path(__file__).parents[1] / "scripts/reproduce_thesis.py")
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path)])
    runpy.run_path(script, run_name="__main__")
    assert len(list(tmp_path.glob("figure*.svg"))) >= 13
    assert {f"table{number:02}" for number in range(3, 12)} <= {path.name[:7] for path in tmp_path.glob("table*.csv")}
    assert "2302.34" in (tmp_path / "differences.csv").read_text()
