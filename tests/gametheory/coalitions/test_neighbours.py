from itertools import groupby

import pytest
from brute import Brute
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import InputError, Instance
from coopsched.evaluation.work import WorkModel


def with_companies(make, seed, count):
    """A tiny instance, of whose shared lines more companies want a part."""
    data = make(seed, jobs=4, companies=3)
    data["lines"].append({"name": "Extra", "cost": 3})
    added = [f"N{at}" for at in range(count - 3)]
    data["jobs"] += [{"name": name, "company": name, "duration": 2 + seed % 3, "due": 3} for name in added]
    return data | {"companies": data["companies"][:1] + added + data["companies"][1:]}


def graph_game(players, runs):
    """Every coalition, as the sum of its runs."""

    def worth(mask):
        stretches = groupby(range(len(players)), lambda turn: mask >> turn & 1)
        return sum(runs[tuple(players[turn] for turn in turns)] for inside, turns in stretches if inside)

    return {"players": list(players), "values": [worth(mask) for mask in range(1, 2 ** len(players))]}


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_neighbours_equal_brute_force(make, seed):
    data = with_companies(make, seed, 3 + seed % 2)
    brute, found = Brute(data), coopsched.share(Instance.from_dict(data), coalition="neighbours")
    names = brute.companies
    runs = {
        tuple(names[first:stop]): brute.in_turn([*([name] for name in names[:first]), names[first:stop]])[-1]
        for stop in range(len(names) + 1)
        for first in range(stop)
    }
    assert {one.members: one.worth for one in found.worths} == close(runs)
    assert (found.proven, found.longest_run, found.shapley_error) == (True, len(names), None)
    listed = coopsched.share(graph_game(names, runs))
    assert found.shapley == close(listed.shapley)
    if not found.core_empty:
        assert (found.nucleolus, listed.core_empty) == (close(listed.nucleolus), False)


@pytest.mark.parametrize("seed", seeds(2))
def test_the_values_of_nine_companies_are_those_of_the_whole_table(seed):
    instance = coopsched.generate(companies=9, jobs=2, shared_lines=2, seed=seed)
    found = coopsched.share(instance, coalition="neighbours", method="anneal", max_evaluations=800_000)
    listed = coopsched.share(graph_game(found.players, {one.members: one.worth for one in found.worths}))
    assert (found.shapley, found.core_empty) == (close(listed.shapley), False)
    assert found.nucleolus == close(listed.nucleolus)
    assert coopsched.evaluate(instance, found).profits == close(found.joint_profits)
    assert found.worths[-1].worth == close(sum(found.joint_profits.values()))


def test_a_small_budget_covers_short_runs_and_still_gives_a_deal():
    instance = coopsched.generate(companies=20, jobs=3)
    found = coopsched.share(instance, coalition="neighbours", max_evaluations=300_000)
    assert 1 < found.longest_run < 10
    assert {len(one.members) for one in found.worths} == {*range(1, found.longest_run + 1), 20}
    assert (sum(found.transfers.values()), sum(found.shapley.values())) == (close(0), close(found.worths[-1].worth))
    assert all(found.nucleolus[name] >= profit for name, profit in found.sequential_profits.items())
    assert "only the runs of up to" in found.left_out


def test_a_split_starts_from_the_plan_that_compare_found(tmp_path):
    instance = coopsched.generate(companies=4, jobs=12)
    compared = coopsched.compare(instance, max_evaluations=100_000)
    found = coopsched.share(instance, coalition="neighbours", start=compared, max_evaluations=100)
    assert sum(found.joint_profits.values()) >= compared.joint.profit - 1e-6
    assert any("better plan" in warning for warning in found.warnings) == (found.plan != compared.joint.plan)
    coopsched.write_report(found, tmp_path)
    for plan in ("plan.csv", "result.json"):
        assert coopsched.evaluate(instance, tmp_path / plan).profits == close(found.joint_profits)


@pytest.mark.slow
def test_workers_give_the_same_runs(monkeypatch):
    monkeypatch.setattr("coopsched.solving.pooled.WORK", WorkModel(starting_workers=0))
    instance, options = coopsched.generate(companies=5, jobs=6), {"method": "anneal", "max_evaluations": 400_000}
    one, two = (coopsched.share(instance, coalition="neighbours", workers=count, **options) for count in (1, 2))
    assert (one.worths, one.plan) == (two.worths, two.plan)


@pytest.mark.parametrize("options", [{"coalition": "neighbours", "samples": 9}, {"samples": 1}])
def test_senseless_samples_are_refused(options):
    with pytest.raises(InputError, match="samples"):
        coopsched.share("tobacco", **options)
