from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from problems import KINDS, StopAfter, start_and_optimum
from tiny import seeds

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.exact.bound import grid_line, lagrangian, relaxed_lines
from coopsched.exact.bound.cuts import CHARGED_CUT, CUT, charges_by_end, terms_of
from coopsched.exact.bound.descent import VALUE
from coopsched.exact.bound.grid_line import GridLine
from coopsched.exact.bound.groups import groups_within
from coopsched.exact.bound.horizon import horizon_after
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.bound.paths import follow_paths
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.dispatching.method import dispatch


def mistuned(problem, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    if seed % 2:
        typical, ready = typical_duration(problem.shop), problem.shop.lines["ready"].min()
        monkeypatch.setattr(GridLine, "cell_near", lambda *_: typical * rng.choice([0.02, 0.1, 0.25, 1, 2, 30]))
        monkeypatch.setattr(lagrangian, "horizon_after", lambda *_: ready + typical * rng.uniform(0, 15))
    if rng.random() < 0.5:
        monkeypatch.setattr(relaxed_lines, "MOST_CHANGES", -1)
    return BoundParameters(
        most_pairs=rng.choice([-1, 200_000]),
        pair_work=rng.choice([1, 1e9]),
        reach=rng.choice([0.1, 4]),
        probes=rng.choice([2, 128]),
        negligible=rng.choice([0.01, 0.5]),
        short_line=rng.choice([0, 0, 3, 12]),
        fine_rounds=0,
        stage_rounds=6,
        first_width=0.2,
    )


@pytest.mark.parametrize("seed", seeds(18))
@pytest.mark.parametrize("make", KINDS)
def test_no_grid_horizon_or_stop_puts_the_bound_below_the_optimum(make, seed, monkeypatch):
    problem = make(seed, 1 + seed % (11 if seed < 40 else 16))
    start, optimum = start_and_optimum(problem)
    parameters = mistuned(problem, seed, monkeypatch)
    for checks in (0, 1 + 7 * seed % 90, np.inf):
        relaxation = Relaxation(problem, start, parameters=parameters)
        relaxation.tighten(Budget(Limits(work=2e6), interrupt=StopAfter(checks)))
        assert optimum.profit - problem.tolerance / 10 <= relaxation.bound < np.inf


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("make", KINDS)
def test_no_sequence_beats_its_lines_best_path_at_the_multipliers_alone(make, seed, monkeypatch):
    problem = make(seed, 4)
    relaxation = Relaxation(problem, dispatch(problem, Budget(), 0.0), parameters=mistuned(problem, seed, monkeypatch))
    relaxation.tighten(Budget(Limits(work=2e6)))
    total, margin = relaxation.multipliers.sum() + relaxation.best_paths.sum(), problem.tolerance / 10
    assert relaxation.bound == pytest.approx(total, abs=margin)
    for line, best in enumerate(relaxation.best_paths):
        jobs = np.flatnonzero(problem.shop.allowed[:, line]).tolist()[:5]
        for sequence in (list(one) for size in range(len(jobs)) for one in permutations(jobs, size + 1)):
            plan = [sequence if other == line else [] for other in range(problem.line_count)]
            assert problem.profit(plan) - relaxation.multipliers[sequence].sum() <= best + margin


def season_and_plan(**terms):
    problem = Situation(coopsched.generate(**terms)).problem
    return problem, dispatch(problem, Budget())


def laid_out(problem, plan, cell):
    groups = groups_within(problem, np.inf)
    budget = Budget(Limits(work=1e9))
    parameters = BoundParameters(short_line=0)
    grids = relaxed_lines.RelaxedLines(problem, horizon_after(problem, plan), groups, budget, None, 1, parameters)
    grids.lay_out(np.full(problem.job_count, -np.inf), cell)
    return grids


def test_the_bound_is_tight_on_a_season():
    relaxation = Relaxation(*season_and_plan(companies=2, jobs=8, seed=4))
    relaxation.tighten(Budget(Limits(work=2e7)))
    assert 0 <= relaxation.bound / coopsched.solve(coopsched.generate(companies=2, jobs=8, seed=4)).profit - 1 < 0.01


def test_the_cuts_take_most_of_the_slack_of_a_threshing_season(monkeypatch):
    terms, gaps = {"companies": 2, "jobs": 40, "kind": "threshing"}, []
    best = coopsched.solve(coopsched.generate(**terms), method="anneal", max_evaluations=300_000).profit
    for broken_cuts in (grid_line.broken_cuts, lambda *_: np.zeros(0, CUT)):
        monkeypatch.setattr(grid_line, "broken_cuts", broken_cuts)
        relaxation = Relaxation(*season_and_plan(**terms))
        relaxation.tighten(Budget(Limits(work=2e7)))
        gaps.append(relaxation.bound + relaxation.problem.fixed_profit - best)
    assert 0 < gaps[0] < gaps[1] / 2


@pytest.mark.parametrize("seed", seeds(5))
def test_no_batch_without_repeats_breaks_a_cut(seed):
    rng, data = np.random.default_rng(seed), coopsched.generate(companies=1, jobs=6, families=2, seed=seed).to_dict()
    for job in data["jobs"]:
        job["duration"] = int(rng.choice([2, 3, 11]))
    problem = Situation(coopsched.Instance.from_dict(data)).problem
    batches = laid_out(problem, dispatch(problem, Budget(), 0), 1).lines[0].batches
    count, families, lengths = len(batches.jobs), len(batches.ordered), batches.lengths
    cuts = np.array([(job, at, at + rng.integers(1, 20)) for job in range(count) for at in range(20)], CUT)
    terms, tables = terms_of(cuts, batches, 1), []
    for job, begins, ends in cuts.tolist():
        priced = np.array([(batches.jobs[job], begins, ends, 1)], CHARGED_CUT)
        tables.append(charges_by_end(priced, batches.jobs, batches.first_job, lengths, np.arange(100.0)))
    for _ in range(150):
        family = rng.integers(families)
        jobs = rng.permutation(range(*batches.first_job[family : family + 2]))[: rng.integers(1, 4)]
        ends = rng.integers(25) + lengths[jobs].cumsum()
        cells = dict(zip(jobs, ends - lengths[jobs], strict=True))
        cells |= {count + family: cells[jobs[0]], count + families + family: ends[-1]}
        counted = [cells.get(event, np.inf) < before * batches.lanes for before, event, *_ in terms.tolist()]
        assert np.bincount(terms["cut"], terms["sign"] * counted).max() <= 0
        charges = np.array([table[jobs, ends] for table in tables])
        assert (charges[:, :, 0].sum(axis=1) <= charges[:, 0, 1] - charges[:, -1, 2]).all()


def test_lines_of_many_speeds_share_a_few_grids():
    data = coopsched.generate(companies=2, jobs=5, shared_lines=6).to_dict()
    for at, line in enumerate(data["lines"]):
        line["speed"], line["cost"] = 1 + at / 10, line["cost"] + at % 3
    for job in data["jobs"]:
        job["volume"] = job.pop("duration")
    problem = Situation(coopsched.Instance.from_dict(data)).problem
    assert [group.members for group in groups_within(problem, 30)] == [[0], [1], [7, 6, 5], [4, 3, 2]]
    start, optimum = start_and_optimum(problem)
    relaxation = Relaxation(problem, start, parameters=BoundParameters(pair_work=1e7 / 30))
    relaxation.tighten(Budget(Limits(work=1e7)))
    assert optimum.profit <= relaxation.bound < 1.2 * optimum.profit


def test_the_bound_is_the_same_with_any_number_of_workers():
    relaxations = [Relaxation(*season_and_plan(companies=4, jobs=12), workers) for workers in (1, 3)]
    for relaxation in relaxations:
        relaxation.tighten(Budget(Limits(work=1e7)))
    assert relaxations[0].bound == relaxations[1].bound


@pytest.mark.parametrize("kind", ["tobacco", "threshing"])
@pytest.mark.parametrize("cell", [0.5, 1, 3])
def test_the_runs_and_the_cuts_excess_are_the_slopes_of_the_smoothed_bound(cell, kind):
    problem, plan = season_and_plan(companies=2, jobs=9, families=3, seed=2, kind=kind)
    relaxation, grids = Relaxation(problem, plan), laid_out(problem, plan, cell)
    relaxation.tighten(Budget(Limits(work=2e6)))
    multipliers = relaxation.multipliers - 50
    for _ in range(5):
        grids.round(multipliers, 20.0, renews_cuts=True)
    for line in grids.lines:
        line.parameters = replace(line.parameters, rate=0.0)
    bound, slopes = grids.round(multipliers, 20.0, False)
    nudged = [grids.round(multipliers + step, 20.0, False)[0] for step in 1e-3 * np.eye(18)]
    assert (np.array(nudged) - bound) / 1e-3 == pytest.approx(slopes, abs=0.02)
    for line in grids.lines:
        excess = np.zeros(len(line.cuts))
        value = line.round(grids.paths[0], multipliers, 20.0, False)[0]
        follow_paths(line.batches, line.terms, grids.paths[0], excess)
        for cut in range(len(excess)):
            line.cut_multipliers[VALUE, cut] += 1e-3
            before, value = value, line.round(grids.paths[0], multipliers, 20.0, False)[0]
            assert (value - before) / 1e-3 == pytest.approx(-excess[cut], abs=0.02)
    assert kind == "tobacco" or any(len(line.cuts) for line in grids.lines)


@pytest.mark.parametrize(("families", "shared"), [(10, False), (1000, True)])
def test_the_changes_of_a_large_matrix_share_their_ways(families, shared):
    data, rng = coopsched.generate(companies=2, jobs=300, families=families).to_dict(), np.random.default_rng(0)
    names = sorted({job["family"] for job in data["jobs"]})
    data["setups"] = {name: dict(zip(names, rng.integers(1, 9, len(names)).tolist(), strict=True)) for name in names}
    problem = Situation(coopsched.Instance.from_dict(data)).problem
    grids = laid_out(problem, dispatch(problem, Budget(), 0), 1)
    assert {len(line.batches.changes) <= 2 * len(line.batches.ordered) for line in grids.lines} == {shared}
