"""What a searched deal may claim."""

from dataclasses import replace
from functools import cache

import pytest
from tiny import close, seeds

import coopsched
from coopsched.reports.document import describe
from coopsched.reports.statements import statement_for


def season(companies, jobs, seed=0):
    return coopsched.generate(kind="threshing", companies=companies, jobs=jobs, seed=seed)


def test_a_search_repeats_in_any_order_of_rows():
    instance = season(5, 8)
    backwards = replace(instance, jobs=instance.jobs[::-1], lines=instance.lines[::-1])
    one, other = (coopsched.compare(rows, max_evaluations=150_000, method="anneal") for rows in (instance, backwards))
    assert (one.in_turn.all_orders, one.gain_certified) == (False, False)
    assert (one.split.payments, one.split.errors, one.orders) == (
        other.split.payments,
        other.split.errors,
        other.orders,
    )
    assert list(other.joint.plan) == [line.name for line in backwards.lines]


@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"max_evaluations": 3000}, {"max_evaluations": 80_000}])
@pytest.mark.parametrize("method", ["auto", "dispatch"])
def test_no_turn_earns_less_than_alone_and_no_group_less_than_its_members(method, limits):
    instance = season(3, 18)
    found = coopsched.compare(instance, method=method, **limits)
    for one in found.orders:
        assert all(one.profits[name] >= profit - 1e-6 for name, profit in found.alone.profits.items())
    sharing = coopsched.share(instance, method=method, **limits)
    for one in sharing.worths:
        assert one.worth >= sum(sharing.sequential_profits[name] for name in one.members) - 1e-6


def test_without_a_range_there_is_no_gain_and_no_deal():
    found = coopsched.compare(season(6, 30), max_evaluations=2000)
    assert (found.gain, found.gain_low, found.gain_high, found.split, found.gain_sources) == (None,) * 4 + ({},)
    assert describe(found).headline.startswith("The gain is not known, as this run was too short to tell: --time-limit")
    assert [describe(answer).agreement for answer in (found, statement_for(found, "C1"))] == [None, None]


def test_one_order_of_a_lot_is_no_estimate():
    found = coopsched.compare(season(3, 3), orders=1)
    assert (found.gain, "--orders 4" in found.no_deal) == (None, True)


@cache
def proven(seed):
    return coopsched.compare(crowded(seed), time_limit=600)


def crowded(seed):
    return replace(coopsched.generate(companies=4, jobs=4, seed=seed), companies=None, booking=None, handover=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"orders": 8, "max_evaluations": 200_000},
        {"method": "anneal", "max_evaluations": 60_000},
        {"method": "dispatch", "max_evaluations": 400_000},
    ],
    ids=["sample", "search", "rule"],
)
def test_ranges_and_errors_hold_the_truth_as_a_rule(options):
    ranges, finals = [], []
    for seed in seeds(6):
        instance = crowded(50 + seed)
        true, found = proven(50 + seed), coopsched.compare(instance, seed=seed, **options)
        assert (true.gain_certified, found.gain_certified) == (True, False)
        ranges.append(found.gain_low <= true.gain_high + 1e-6 and true.gain_low - 1e-6 <= found.gain_high)
        for name, error in found.split.errors.items():
            finals.append(abs(found.split.finals[name] - true.split.finals[name]) <= error + 1e-6)
    assert min(sum(ranges) / len(ranges), sum(finals) / len(finals)) >= 0.8


def test_scenarios_without_any_change_give_the_gain_of_the_lot():
    found = coopsched.compare(season(3, 10), scenarios=2, max_evaluations=300_000)
    assert len({round(one.profit, 6) for one in found.orders}) > 1
    assert found.risk.gain.mean == close(found.gain)
