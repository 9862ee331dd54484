"""The public formats of weighted tardiness."""

import pytest
from tiny import SHARED, needs_shared

import coopsched


def test_the_public_formats(tmp_path):
    (tmp_path / "wt.txt").write_text("3 2\r4 1 0\r\n2 3 1\n7 1 9\n")
    assert coopsched.solve(tmp_path / "wt.txt").profit == -7
    blocks = "Process Times:\n2\n3\nWeights:\n1\n2\nDuedates:\n0\n0\nSetup Times:\n-1 0 1\n-1 1 5\n0 1 4\n1 0 0\n"
    (tmp_path / "sds.instance").write_text(f"Problem Instance: 1\n{blocks}End Problem Specification\n")
    assert coopsched.solve(tmp_path / "sds.instance").profit == -(3 + 2 * 10)


@needs_shared
@pytest.mark.parametrize(("path", "optimum"), [("wtsds/wt_sds_21.instance", 0), ("parallel_wt/wt40-2m-1.txt", -606)])
def test_published_optima_are_reached(path, optimum):
    assert coopsched.solve(SHARED / "benchmarks" / path, max_evaluations=2_000_000, target=optimum).profit == optimum
