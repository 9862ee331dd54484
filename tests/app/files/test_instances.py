import pytest
from tiny import SHARED, needs_shared

import coopsched
from coopsched import InputError

OTHER_TERMS = dict.fromkeys(["companies", "shared_lines", "families", "price", "penalty", "setup", "own_cost"], 3)
OTHER_TERMS |= {"shared_cost": 3, "shortest": 3, "longest": 30, "earliest_due": 0.9, "latest_due": 2, "seed": 1}


def test_generated_seasons_repeat_and_follow_their_options():
    season = coopsched.generate(companies=3, jobs=4, shared_lines=2, shortest=5, longest=6, seed=9)
    assert season == coopsched.generate(companies=3, jobs=4, shared_lines=2, shortest=5, longest=6, seed=9)
    assert (len(season.jobs), len(season.lines), {job.duration for job in season.jobs}) == (12, 5, {5, 6})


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


def test_an_input_is_never_overwritten_and_nothing_is_half_written(tmp_path):
    coopsched.convert("tobacco", f"{tmp_path}/")
    with pytest.raises(InputError, match="never overwritten"):
        coopsched.convert(tmp_path, f"{tmp_path}/")
    (tmp_path / "out/yield.csv").mkdir(parents=True)
    with pytest.raises(InputError, match="it is a folder"):
        coopsched.convert("tobacco", f"{tmp_path}/out/")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["yield.csv"]


def test_generated_threshing_seasons_repeat_and_follow_every_option():
    usual = coopsched.generate(kind="threshing", jobs=40)
    assert usual == coopsched.generate(kind="threshing", jobs=40)
    assert (usual.booking, len({job.ages_from for job in usual.jobs}) > 10) == (None, True)
    assert all(line.opening_hours for line in usual.lines)
    for option, value in OTHER_TERMS.items():
        changed = coopsched.generate(kind="threshing", **{"jobs": 40, option: value})
        assert changed.to_dict() | {"name": ""} != usual.to_dict() | {"name": ""}, option
    assert coopsched.generate(kind="threshing", shortest=10**9, longest=10**9).jobs
