"""Seeds as replications, in sweeps and gap tables."""

import statistics

import pytest
from scipy import stats

import coopsched


def half_width(values):
    low, high = stats.t.interval(0.95, len(values) - 1, statistics.mean(values), stats.sem(values))
    return (high - low) / 2


def test_each_generated_season_counts_once(tmp_path, no_charts):
    vary = {"generate.jobs": [2, 3], "generate.seed": [1, 2, 3], "seed": [0, 1]}
    study = coopsched.sweep(None, vary, run="solve", out=tmp_path)
    profits = [row["profit"] for row in study.tidy() if (row["generate.jobs"], row["seed"]) == (3, 0)]
    _, row = study.means()
    assert (row["runs"], row["profit"], row["profit_ci"]) == pytest.approx(
        (6, statistics.mean(profits), half_width(profits))
    )
    assert r"Jobs & Runs & Profit & 95\% CI (+/-)" in (tmp_path / "means.tex").read_text()
    assert len(coopsched.plot_effects(study).axes) == 1


def test_gaps_vary_their_instances(tmp_path, no_charts):
    vary = ["generate.jobs=6", "generate.seed=1,2,3"]
    table = coopsched.gaps(None, "dispatch,genetic", vary=vary, seeds=2, max_evaluations=300, out=tmp_path)
    gaps = [one.mean_gap for one in table.summary if one.method == "dispatch"]
    assert (len(gaps), table.overall[0].mean_gap_ci) == (3, pytest.approx(half_width(gaps)))
    assert "p-value" in (tmp_path / "tests.tex").read_text()
    assert "genetic is memetic" in (tmp_path / "report.html").read_text()
    with pytest.raises(coopsched.InputError, match="seed changes no instance"):
        coopsched.gaps("tobacco", vary={"seed": [1]})


def test_rows_of_games_hold_the_subcontractors_revenue():
    season = coopsched.generate(jobs=4, seed=1)
    [row] = coopsched.sweep(season, {"rule": ["fcfs"]}, run="game").tidy()
    game = coopsched.game(season, rule="fcfs")
    [play] = game.equilibria
    plan = game.plan({name: mix[0].strategy for name, mix in play.mix.items()})
    assert row["subcontractor_revenue"] == plan.subcontractor_revenue > 0
