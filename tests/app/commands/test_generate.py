"""Generated seasons repeat, and follow their options."""

import coopsched


def test_generated_seasons_repeat_and_follow_their_options():
    season = coopsched.generate(companies=3, jobs=4, shared_lines=2, shortest=5, longest=6, seed=9)
    assert season == coopsched.generate(companies=3, jobs=4, shared_lines=2, shortest=5, longest=6, seed=9)
    assert (len(season.jobs), len(season.lines), {job.duration for job in season.jobs}) == (12, 5, {5, 6})


OTHER_TERMS = dict.fromkeys(["companies", "shared_lines", "families", "price", "penalty", "setup", "own_cost"], 3)


OTHER_TERMS |= {"shared_cost": 3, "shortest": 3, "longest": 30, "earliest_due": 0.9, "latest_due": 2, "seed": 1}


def test_generated_threshing_seasons_repeat_and_follow_every_option():
    usual = coopsched.generate(kind="threshing", jobs=40)
    assert usual == coopsched.generate(kind="threshing", jobs=40)
    assert (usual.booking, len({job.ages_from for job in usual.jobs}) > 10) == (None, True)
    assert all(line.opening_hours for line in usual.lines)
    for option, value in OTHER_TERMS.items():
        changed = coopsched.generate(kind="threshing", **{"jobs": 40, option: value})
        assert changed.to_dict() | {"name": ""} != usual.to_dict() | {"name": ""}, option
    assert coopsched.generate(kind="threshing", shortest=10**9, longest=10**9).jobs
