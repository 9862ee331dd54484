"""The subcontractor's priority rules, against a plain simulation."""

import math
import pickle
from itertools import combinations, product

import pytest
from brute import Brute
from tiny import both_kinds, close, seeds, tiny

import coopsched
from coopsched import InputError, Instance


def shared_lines(brute, job):
    return [at for at, line in enumerate(brute.lines) if "owner" not in line and brute.may_run(job, line)]


def dearest_first(job):
    return -job.price * job.volume


RULES = {
    "edd": lambda _, job: job.get("due", math.inf),
    "fcfs": lambda _, job: job.get("release", max(0, job.get("ages_from", 0))),
    "spt": lambda brute, job: min(brute.duration(job, brute.lines[at]) for at in shared_lines(brute, job)),
    dearest_first: lambda brute, job: -brute.term(job, "price") * brute.volume(job),
}


def simulated(brute, sends, priority):
    """Each company's payoff, and the jobs on each shared line. None if a company cannot choose so."""
    payoffs, queues = {}, {at: [] for at, line in enumerate(brute.lines) if "owner" not in line}
    for company, sent in sends.items():
        at_home = [sum(profits) for profits, _ in brute.outcomes(set(brute.of(company)) - set(sent), "own")]
        if not at_home or not all(shared_lines(brute, brute.jobs[name]) for name in sent):
            return None
        payoffs[company] = max(at_home)
    jobs = [job for job in brute.jobs.values() if job["name"] in sends[job["company"]]]
    for job in sorted(jobs, key=lambda job: priority(brute, job)):
        tries = {at: brute.timed(at, [*queues[at], job["name"]]).get(job["name"]) for at in shared_lines(brute, job)}
        ends = {at: timing[1] for at, timing in tries.items() if timing}
        if not ends:
            payoffs[job["company"]] += brute.salvage(job)
            continue
        line = next(at for at, end in ends.items() if end <= min(ends.values()) + brute.noise)
        queues[line].append(job["name"])
        payoffs[job["company"]] += tries[line][2]
    return brute.with_fixed(payoffs), {brute.lines[at]["name"]: names for at, names in queues.items()}


@pytest.mark.parametrize("seed", seeds(9))
@both_kinds
def test_cells_and_their_plans_equal_a_plain_simulation(make, seed):
    data = make(seed, jobs=5, companies=2 + seed % 2)
    brute, instance = Brute(data), Instance.from_dict(data)
    subsets = [[some for size in range(6) for some in combinations(brute.of(name), size)] for name in brute.companies]
    for rule, priority in RULES.items():
        listed, searched = (
            coopsched.game(instance, rule=rule, fill=fill, max_evaluations=1000) for fill in ("exact", "search")
        )
        profiles = (dict(zip(brute.companies, profile, strict=True)) for profile in product(*subsets))
        cells = [(sends, cell) for sends in profiles if (cell := simulated(brute, sends, priority))]
        assert listed.payoffs[..., 0].size == len(cells)
        for sends, (payoffs, _) in cells:
            assert listed.payoff(sends) == close(payoffs)
        for sends, (payoffs, queues) in cells[::-7]:
            assert searched.payoff(sends) == close(payoffs)
            result = listed.plan(sends)
            assert result.profits == close(payoffs)
            ran = sorted((job for job in result.jobs if job.name in brute.jobs and job.line), key=lambda job: job.start)
            assert {line: [job.name for job in ran if job.line == line] for line in queues} == queues


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
@pytest.mark.parametrize("regime", ["joint", "sequential"])
def test_the_plan_behind_a_cell_earns_its_payoffs(regime, make, seed):
    game = coopsched.game(Instance.from_dict(make(seed, jobs=4, companies=2)), regime=regime)
    for profile in product(*game.strategies.values()):
        assert game.plan(profile).profits == close(game.payoff(profile))


def test_the_subcontractors_revenue_is_the_processing_cost_on_shared_lines():
    lines = [{"name": "Home", "owner": "A", "cost": 1}, {"name": "Sub", "cost": 3}]
    jobs = [{"name": name, "company": "A", "duration": 2, "volume": volume} for name, volume in (("a", 5), ("b", 7))]
    game = coopsched.game(Instance.from_dict({"price": 10, "lines": lines, "jobs": jobs}))
    assert [game.plan([sent]).subcontractor_revenue for sent in ([], ["a"], ["a", "b"])] == close([0, 15, 36])
    assert game.plan([["b"]]).to_dict()["subcontractor_revenue"] == close(21)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "sptt"}, "the nearest is 'spt'"),
        ({"rule": 3}, "choose from optimal, edd, fcfs, spt"),
        ({"rule": "no_such_module:rule"}, "cannot import 'no_such_module'"),
        ({"rule": lambda job: 1 / 0}, "job '1': it raised ZeroDivisionError"),
        ({"rule": lambda job: None}, "job '1': it gave None"),
        ({"rule": lambda job: (1, math.nan)}, "no place in an order"),
        ({"rule": lambda job: job.name if job.company == "A" else 1}, "cannot be put in order"),
        ({"rule": "edd", "regime": "sequential"}, "use the regime 'joint'"),
    ],
)
def test_a_bad_rule_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        coopsched.game("tobacco", **options)


def test_a_given_table_has_no_rule_no_plans_and_no_loss():
    table = [[[1, 0], [0, 1]], [[1, 0], [0, 1]]]
    with pytest.raises(InputError, match="no subcontractor"):
        coopsched.game(table, rule="edd")
    game = coopsched.game(table)
    assert {(one.certified, one.loss) for one in game.equilibria} == {(True, None)}
    with pytest.raises(InputError, match="no instance"):
        game.plan([0, 0])


@pytest.mark.parametrize("fill", ["exact", "heuristic", "search"])
@pytest.mark.parametrize("rule", ["optimal", "edd", dearest_first])
def test_a_game_is_pickled_with_its_plans(rule, fill):
    game = coopsched.game(Instance.from_dict(tiny(3, jobs=5, companies=2)), rule=rule, fill=fill, max_evaluations=10**5)
    copy, profile = pickle.loads(pickle.dumps(game)), [mix[0].strategy for mix in game.equilibria[0].mix.values()]
    assert copy.plan(profile).profits == close(game.payoff(profile))


def test_a_sweep_takes_a_rule_and_keeps_rules_apart(tmp_path):
    for rule in ("edd", dearest_first):
        found = coopsched.sweep("tobacco", {"setup": [7]}, run="game", rule=rule, out=tmp_path)
        assert found.reused == 0
        assert found.rows[0]["equilibria"][0]["loss"] == close(coopsched.game("tobacco", rule=rule).equilibria[0].loss)
    with pytest.raises(InputError, match="rule applies only where run is 'game'"):
        coopsched.sweep("tobacco", {"setup": [7]}, rule="edd")
