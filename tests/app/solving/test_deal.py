"""Who pays whom: the lot, the split and the payments."""

import json
import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, permutations
from statistics import fmean

import pytest
from brute import Brute
from tiny import SHARED, both_kinds, by_lot, close, needs_shared, seeds

import coopsched
from coopsched import InputError, Instance, Job, Line
from coopsched.reports.document import describe


def received(deal):
    """By company, from the payments, in exact decimals."""
    sums = dict.fromkeys(deal.players, Decimal(0))
    for one in deal.payments:
        sums[one.to] += Decimal(repr(one.amount))
        sums[one.from_] -= Decimal(repr(one.amount))
    return sums


def shuffled(data, seed):
    rng = random.Random(seed)
    return data | {table: rng.sample(data[table], len(data[table])) for table in ("lines", "jobs")}


def one_line(currency=None, **terms):
    """C's job must run first or be sold, which only the joint plan makes sure of."""
    jobs = [Job("a", "A", duration=5), Job("b", "B", duration=5), Job("c", "C", duration=5, latest_end=5, salvage=400)]
    return Instance(currency=currency, price=100, lines=[Line("Hired")], jobs=jobs, **terms)


@needs_shared
@pytest.mark.parametrize("number", range(40))
def test_the_known_deals(number):
    case = json.loads((SHARED / "deal/cases.jsonl").read_text().splitlines()[number])
    for data in (case["instance"], shuffled(case["instance"], number)):
        found = coopsched.compare(Instance.from_dict(data))
        assert (found.in_turn.profits, found.split.finals) == (close(case["in_turn"]), close(case["finals"]))
        assert (found.gain_proven, set(found.split.errors.values())) == (True, {0})


@pytest.mark.parametrize("seed", seeds(12))
@both_kinds
def test_the_lot_equals_brute_force_in_any_order_of_rows(make, seed):
    data, rule = by_lot(make(seed, jobs=5, companies=2 + seed % 2)), ("equal", "equal", "volume")[seed % 3]
    brute = Brute(data, by_lot=True)
    found, again = (coopsched.compare(Instance.from_dict(one), split=rule) for one in (data, shuffled(data, seed)))
    in_turn = brute.mean_in_turn()
    assert (found.in_turn.profits, found.joint.profits) == (close(in_turn), close(brute.joint()))
    assert sum(found.gain_sources.values()) == close(found.gain)
    nearest = min(abs(one.profit - found.in_turn.profit) for one in found.orders)
    assert abs(found.sequential.profit - found.in_turn.profit) == close(nearest)
    if found.gain < 0:
        assert (found.split, "earns less than booking in turn" in found.no_deal) == (None, True)
        return
    assert found.split.finals == close(brute.finals(in_turn, rule))
    assert received(found.split) == {name: Decimal(repr(amount)) for name, amount in found.split.transfers.items()}
    for name, transfer in found.split.transfers.items():
        assert abs(found.joint.profits[name] + transfer - found.split.finals[name]) < 0.01
    for key in ("finals", "payments", "plan", "fingerprint"):
        assert getattr(again.split, key) == getattr(found.split, key)


@pytest.mark.parametrize("seed", seeds(12))
@both_kinds
def test_under_the_lot_a_worth_is_a_mean_and_both_commands_name_one_deal(make, seed):
    data = by_lot(make(seed, jobs=4, companies=3))
    brute, instance = Brute(data, by_lot=True), Instance.from_dict(data)
    rule, split = ("queue", "queue", "first", "last")[seed % 4], ("equal", "shapley", "nucleolus")[seed % 3]

    def worth(members, order):
        others = [[name] for name in order if name not in members]
        groups = [list(members), *others] if rule == "first" else [*others, list(members)]
        if rule == "queue":
            groups = []
            for name in order:
                joins = name in members and groups and groups[-1][0] in members
                groups[len(groups) - bool(joins) :] = [[*groups[-1], name] if joins else [name]]
        return sum(total for group, total in zip(groups, brute.in_turn(groups), strict=True) if group[0] in members)

    groups = [members for size in (1, 2, 3) for members in combinations(brute.companies, size)]
    expected = {members: fmean(worth(members, order) for order in permutations(brute.companies)) for members in groups}
    found = coopsched.share(instance, coalition=rule, split=split)
    assert ({one.members: one.worth for one in found.worths}, found.proven) == (close(expected), True)
    if found.finals is None:
        assert found.gain < 0
        return
    if split != "equal" and found.partners == found.players:
        assert found.finals == close(found.shapley if split == "shapley" else found.nucleolus or found.prenucleolus)
    if split == "equal" or rule == "queue":
        assert coopsched.compare(instance, split=split).split.payments == found.payments
    most = max(expected[members] - sum(found.finals[name] for name in members) for members in groups[:-1])
    assert (found.most_tempted.gain if found.most_tempted else 0) == close(max(most, 0))


def test_the_tobacco_case_with_and_without_the_settings_of_the_thesis():
    assert coopsched.compare("tobacco").gain == close(93.5)
    found = coopsched.compare(replace(coopsched.load("tobacco"), companies=None, booking=None, handover=None))
    assert (found.in_turn.profits, found.gain) == (close({"A": 1114.65, "B": 1104.15}), close(82.7))
    assert (found.in_turn.orders, found.in_turn.all_orders, found.split.fee_interval) == (2, True, None)
    assert (found.split.shapley, found.split.worths, found.split.coalition) == (None, None, None)


def test_a_command_that_needs_one_order_takes_that_of_first_jobs_and_names_it():
    instance = one_line()
    found = coopsched.solve(replace(instance, jobs=instance.jobs[::-1]), regime="sequential")
    assert (found.order, "C books first, then B, A." in describe(found).headline) == (("C", "B", "A"), True)


def test_ties_in_the_joint_plan_go_by_names_unless_an_order_is_stated():
    jobs = [Job(name.lower(), name, duration=1, due=1) for name in "BA"]
    instance = Instance(penalty=1, lines=[Line("S")], jobs=jobs)
    assert [coopsched.solve(instance, order=order).plan["S"] for order in (None, "B")] == [["a", "b"], ["b", "a"]]


@pytest.mark.parametrize("method", ["auto", "anneal", "dispatch"])
def test_a_company_that_is_no_partner_keeps_what_it_earns(method):
    instance = coopsched.generate(kind="threshing", companies=3, jobs=25)
    jobs = [replace(job, lines=["C2"]) if job.company == "C2" else job for job in instance.jobs]
    found = coopsched.compare(replace(instance, jobs=jobs), method=method, max_evaluations=200_000)
    assert (found.split.partners, found.split.transfers["C2"]) == (("C1", "C3"), 0)
    assert found.split.finals["C2"] == close(found.alone.profits["C2"]) == close(found.joint.profits["C2"])


@pytest.mark.parametrize(
    ("currency", "amounts"),
    [(None, [33.34, 33.33]), ("JPY", [34, 33]), ("jpy", [34, 33]), ("¥", [34, 33]), ("KWD", [33.334, 33.333])],
)
def test_payments_are_in_the_least_unit(currency, amounts):
    found = coopsched.compare(one_line(currency), order="A,B,C")
    assert [one.amount for one in found.split.payments] == amounts
    assert found.split.transfers["C"] == close(-sum(amounts))


def test_the_booking_fee_is_in_no_payment_and_under_the_lot_the_partners_bear_it_equally():
    free, found = (coopsched.compare(one_line(booking_fee=fee)).split for fee in (None, 90))
    assert (found.finals, found.payments) == (free.finals, free.payments)
    assert found.net_profits["transfers"] == close({name: final - 30 for name, final in found.finals.items()})


def test_a_baseline_stands_for_booking_in_turn():
    found = coopsched.compare(one_line(split="volume"), baseline={"Hired": ["a", "b"]})
    assert (found.split.sequential_profits, found.split.gain) == (found.baseline.profits, 100)
    assert found.split.finals == close({"A": 533.333333, "B": 533.333333, "C": 433.333333})
    assert found.baseline_transfers == found.split.transfers
    with pytest.raises(InputError, match="with a baseline, use equal or volume"):
        coopsched.compare(one_line(), baseline={"Hired": ["a", "b"]}, split="shapley")


@pytest.mark.parametrize("command", [coopsched.compare, coopsched.share])
def test_a_given_plan_that_loses_gives_no_deal(command, tmp_path):
    found = command(one_line(), start={"Hired": ["a", "b"]})
    assert (found.gain, found.joint.plan) == (close(-100 / 3), {"Hired": ["a", "b"]})
    assert (found.split if command is coopsched.compare else found.payments) is None
    assert ["earns less than booking in turn" in found.no_deal, "turned up" in found.warnings[0]] == [True, True]
    coopsched.write_report(found, tmp_path)
    assert not {"agreement.html", "payments.csv"} & {path.name for path in tmp_path.iterdir()}


def test_the_split_is_a_setting_and_an_option_that_wins():
    instance = replace(one_line(split="volume"), jobs=[Job("a", "A", duration=5, volume=10), *one_line().jobs[1:]])
    by_volume, equal = coopsched.compare(instance).split, coopsched.compare(instance, split="equal").split
    assert by_volume.finals["A"] - by_volume.sequential_profits["A"] == close(by_volume.gain / 2)
    assert (by_volume.rule, equal.rule) == ("volume", "equal")
    with pytest.raises(InputError, match="the nearest is 'volume'"):
        coopsched.compare(instance, split="volumes")


def test_neighbours_need_a_stated_order():
    with pytest.raises(InputError, match="needs a booking order"):
        coopsched.share(one_line(), coalition="neighbours")
    assert coopsched.share(one_line(), coalition="neighbours", order="B").players == ("B", "A", "C")


@pytest.mark.parametrize("command", [coopsched.compare, coopsched.share])
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, None),
        ({"booking": "slots", "handover": "setup"}, None),
        ({"booking": "blocks"}, "The setting booking=blocks adds 11.00 to the gain"),
        ({"handover": "longest"}, "The setting handover=longest adds 2.50 to the gain"),
        ({"booking": "blocks", "handover": 5}, "The settings booking=blocks and handover=5 add 13.50 to the gain"),
    ],
)
def test_one_sentence_says_what_stated_blocks_and_handovers_add(command, settings, words):
    """If A books first, its block keeps B waiting for 22 hours; and after B's job, a handover makes A's late."""
    jobs = [Job("a", "A", family="F", duration=2, release=20, due=22), Job("b", "B", family="F", duration=2, due=2)]
    instance = Instance(lines=[Line("S")], jobs=jobs, penalty=1, setup=5, **settings)
    if settings.get("handover") == "longest":
        instance = replace(instance, jobs=[replace(job, release=None, due=2) for job in jobs], handover="longest")
        words = words.replace("2.50", "5.00")
    headline = describe(command(instance)).headline
    assert words in headline if words else "setting" not in headline
