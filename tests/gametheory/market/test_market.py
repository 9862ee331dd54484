"""Prices against a brute force over every set of jobs."""

import json
import math
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from brute import Brute
from scipy.optimize import linprog
from tiny import close, seeds, tiny, tiny_season

import coopsched
from coopsched import Instance, Job, Line
from coopsched.reports.document import describe
from coopsched.solving import market as solving


def subsets(names):
    return [some for size in range(len(names) + 1) for some in combinations(names, size)]


class Parties:
    """For each company and then the pool: what it earns with each set of sent jobs, before prices."""

    def __init__(self, data):
        self.brute = brute = Brute(data)
        shared = [line for line in brute.lines if "owner" not in line]
        self.sendable = [name for name, job in brute.jobs.items() if any(brute.may_run(job, line) for line in shared)]
        self.best = cache(
            lambda names, where: max((sum(one) for one, _ in brute.outcomes(names, where)), default=-math.inf)
        )
        self.tables = []
        for company in brute.companies:
            own, fixed = brute.of(company), brute.fixed_profits[company]
            kept = {
                sent: tuple(job for job in own if job not in sent)
                for sent in subsets([j for j in own if j in self.sendable])
            }
            self.tables.append({sent: self.best(rest, "own") + fixed for sent, rest in kept.items()})
        self.tables.append({sent: self.best(sent, "shared") for sent in subsets(self.sendable)})
        self.signs = [1] * len(brute.companies) + [-1]

    def most(self, prices):
        return [
            max(earned + sign * sum(prices[job] for job in sent) for sent, earned in table.items())
            for table, sign in zip(self.tables, self.signs, strict=True)
        ]

    def least_total_and_rent(self):
        rows, limits, count = [], [], len(self.tables)
        for at, (table, sign) in enumerate(zip(self.tables, self.signs, strict=True)):
            for sent, earned in (pair for pair in table.items() if pair[1] > -math.inf):
                rows.append([*(sign * (job in sent) for job in self.sendable), *-np.eye(count)[at]])
                limits.append(-earned)
        sums = [0] * len(self.sendable) + [1] * count
        total = linprog(sums, rows, limits, bounds=(None, None)).fun
        return total, linprog(np.eye(len(sums))[-1], [*rows, sums], [*limits, total + 1e-8], bounds=(None, None)).fun

    def worth(self, companies, with_pool):
        fixed = sum(self.brute.fixed_profits[name] for name in companies)
        return self.best(tuple(self.brute.of(*companies)), "any" if with_pool else "own") + fixed


def earned_and_regrets(found):
    return [*found.payoffs.values(), found.rent], [*found.regrets.values(), found.pool_regret]


def hold_coalitions(parties, found):
    for companies, with_pool in product(subsets(parties.brute.companies), (False, True)):
        most = sum(found.payoffs[name] + found.regrets[name] for name in companies)
        assert parties.worth(companies, with_pool) <= most + with_pool * (found.rent + found.pool_regret) + 1e-6


@pytest.mark.parametrize("seed", seeds(12))
def test_the_market_equals_brute_force(seed, monkeypatch):
    data = (tiny_season if seed % 4 else tiny)(seed, jobs=3 + seed % 3)
    instance, parties = Instance.from_dict(data), Parties(data)
    found = coopsched.market(instance, vcg=True)
    (earned, regrets), (total, rent) = earned_and_regrets(found), parties.least_total_and_rent()
    assert list(found.prices) == parties.sendable
    assert found.exact
    assert sum(earned) == close(found.plan.profit)
    assert np.add(earned, regrets) == close(parties.most(found.prices))
    assert sum(earned) + sum(regrets) == close(total)
    assert found.clears == found.least_rent == (total < found.plan.profit + 1e-6)
    assert not found.clears or found.rent == pytest.approx(rent, abs=1e-4)
    hold_coalitions(parties, found)
    for name, payment in found.vcg.payments.items():
        others = [other for other in parties.brute.companies if other != name]
        assert payment == close(parties.worth(others, True) - (found.plan.profit - found.plan.profits[name]))
    assert found.vcg.proven

    monkeypatch.setattr(solving, "_work", lambda _: math.inf)
    for limits in ({"max_evaluations": 20_000}, {"time_limit": 5})[: 1 + seed % 2]:
        bounded = coopsched.market(instance, **limits)
        earned, regrets = earned_and_regrets(bounded)
        assert (np.add(earned, regrets) >= np.array(parties.most(bounded.prices)) - 1e-6).all()
        assert not bounded.clears or found.clears
        hold_coalitions(parties, bounded)
    for line in (
        line for line in data["lines"] if "owner" not in line and not any("fixed_line" in job for job in data["jobs"])
    ):
        more = json.loads(json.dumps(data))
        more["lines"].append(line | {"name": "one more"})
        for job in more["jobs"]:
            job.get("lines", []).extend(["one more"] * (line["name"] in job.get("lines", ())))
            if line["name"] in job.get("durations", {}):
                job["durations"]["one more"] = job["durations"][line["name"]]
        gain = coopsched.solve(Instance.from_dict(more)).profit - found.plan.profit
        assert gain <= min(one.extra_lines[line["name"]] for one in (found, bounded)) + 1e-6


def test_no_prices_clear_complements_against_substitutes():
    """The shared line wants both jobs or neither, as they share a dear setup. Their company wants to send just one."""
    jobs = [Job(name, "A", duration=10, due=10, family="X") for name in "ab"]
    lines = [Line("Own", owner="A"), Line("Hired", setup_cost=60, last_family="Y")]
    jobs = [replace(job, volume=10, durations={"Hired": 1}) for job in jobs]
    instance = Instance(price=10, penalty=20, setup=1, lines=lines, jobs=jobs)
    found = coopsched.market(instance)
    assert (found.clears, found.least_rent, found.exact) == (False, False, True)
    assert sum(earned_and_regrets(found)[1]) == close(
        Parties(instance.to_dict()).least_total_and_rent()[0] - found.plan.profit
    )
    assert describe(found).headline.startswith("The prices do not quite hold the joint plan")


def test_tobacco_has_its_known_answers():
    found = coopsched.market("tobacco", vcg=True)
    assert (found.clears, found.least_rent, found.rent) == (True, True, close(202.9))
    keeps = [found.plan.profits[name] - payment for name, payment in found.vcg.payments.items()]
    assert (*keeps, sum(found.vcg.payments.values())) == close((1083.9, 1084.2, 133.4))
    assert coopsched.market("tobacco", start=found.to_dict(), method="dispatch").plan.profit == close(2301.5)


def test_all_settings_of_the_thesis_clear():
    vary = ["setup=3,7,15", "lines.Subcontractor.cost=20,35", "penalty=8,16,24"]
    rows = coopsched.sweep("tobacco", vary, run="market").tidy()
    assert [(row["clears"], row["least_rent"], row["regret"]) for row in rows] == [(True, True, 0)] * 18


def test_a_lie_pays_under_the_fair_split_but_not_under_vcg():
    truth = coopsched.load("tobacco")
    lie = replace(
        truth, jobs=[replace(job, penalty=24, due=job.due - 10) if job.company == "A" else job for job in truth.jobs]
    )

    def kept(claimed):
        split, found = coopsched.share(claimed), coopsched.market(claimed, vcg=True)
        shared, paid = (coopsched.evaluate(truth, plan).profits["A"] for plan in (split.plan, found.plan.plan))
        return np.array([shared + split.transfers["A"], paid - found.vcg.payments["A"]])

    by_split, by_vcg = kept(lie) - kept(truth)
    assert by_split > coopsched.compare(truth).gain
    assert by_vcg <= 0


def test_an_unproven_market_says_so_and_a_company_sees_only_its_own(tmp_path, monkeypatch):
    season = coopsched.generate(companies=3, jobs=8, kind="threshing")
    monkeypatch.setattr(solving, "_work", lambda _: math.inf)
    found = coopsched.market(season, vcg=True, max_evaluations=10_000)
    assert (found.clears, found.exact, found.vcg.proven) == (False, False, False)
    assert "are not proven to hold" in describe(found).headline
    assert sum(found.places.values()) == close(found.rent)
    assert "misstating jobs may pay" in coopsched.write_report(found, tmp_path / "all").read_text()
    assert (tmp_path / "all/places.svg").exists()
    company = season.companies[0]
    for _ in range(2):
        page = coopsched.write_report(found, tmp_path / "own", for_=company).read_text()
    stored = (tmp_path / "own/result.json").read_text()
    assert json.loads(stored)["payoff"] == found.payoffs[company]
    assert not [job for job in season.jobs if job.company != company and job.name in page + stored]
    assert f"{found.plan.profit:,.2f}" not in page
