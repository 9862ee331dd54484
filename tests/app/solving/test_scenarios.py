"""Scenarios, against the brute force's pricing of instances that are changed by hand."""

import copy

import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import InputError, Instance, Result
from coopsched.reports.document import describe

COUNT, DELAY, NOISE = 6, 9, 0.6


def scenario(data, seed, number):
    data, reference = copy.deepcopy(data), Brute(data)
    draws = np.random.default_rng([seed, number]).random((2, len(data["jobs"])))
    for job, delay, factor in zip(data["jobs"], DELAY * draws[0], 1 - NOISE + 2 * NOISE * draws[1], strict=True):
        if "fixed_line" not in job:
            job["durations"] = {line["name"]: factor * reference.duration(job, line) for line in data["lines"]}
            job["release"] = job.get("release", max(0, job.get("ages_from", 0))) + delay
            job["ages_from"] = job.get("ages_from", 0) + delay
    return data


def kept(data, result):
    """The profit, and the ends of the free jobs that run."""
    reference, ends = Brute(data), {}
    total = sum(reference.fixed_profits.values()) + sum(
        reference.salvage(reference.jobs[job.name]) for job in result.declined
    )
    for at, line in enumerate(data["lines"]):
        booked = ()
        for group in [[one] for one in result.order] if result.regime == "sequential" else [result.order]:
            names = tuple(name for name in result.plan[line["name"]] if name in reference.of(*group))
            ends |= {name: end for name, (_, end, _) in reference.timed(at, names, booked).items()}
            profits, booked = reference.run(at, names, booked)
            total += sum(profits)
    return total, ends


@both_kinds
@pytest.mark.parametrize("seed", seeds(8))
def test_kept_plans_earn_what_the_reference_says(make, seed):
    data = make(seed)
    found = coopsched.compare(Instance.from_dict(data), scenarios=COUNT, delay=DELAY, noise=NOISE, seed=seed)
    varied, risk = [scenario(data, seed, number) for number in range(COUNT)], found.risk
    joint, ends = zip(*(kept(one, found.joint) for one in varied), strict=True)
    gains = np.array(joint) - [kept(one, found.sequential)[0] for one in varied]
    for spread, amounts in ((risk.kept, joint), (risk.gain, gains)):
        assert [spread.mean, spread.low, spread.high] == close([np.mean(amounts), *np.percentile(amounts, [5, 95])])
    assert risk.chance_of_loss == np.mean(gains < -1e-7)
    for job, own in zip(data["jobs"], risk.jobs, strict=True):
        if "fixed_line" not in job:
            assert own.declined == close(np.mean([own.name not in one for one in ends]))
            assert own.late == close(np.mean([one.get(own.name, 0) > job.get("due", np.inf) for one in ends]))
    best = np.mean([sum(Brute(one).joint().values()) for one in varied])
    assert risk.replanned_scenarios == COUNT
    assert risk.kept.mean - 1e-6 <= risk.replanned.mean <= best + 1e-6


def test_risk_is_stored_shown_and_repeats(tmp_path):
    options = {"scenarios": 20, "delay": 24, "seed": 3}
    found = coopsched.solve("template", max_evaluations=200_000, **options)
    assert found.evaluations <= 200_000
    assert coopsched.evaluate("template", found, time_limit=0, **options).risk.kept == found.risk.kept
    assert Result.from_dict(found.to_dict()).risk == found.risk
    assert found.risk.kept.mean < found.risk.replanned.mean
    assert "up to 24 hours late, keeping the plan loses about" in describe(found).headline
    coopsched.write_report(found, tmp_path)
    assert {"risk.svg", "likely_late.csv"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delay": 1}, "delay needs scenarios"),
        ({"scenarios": 0}, "scenarios must be a whole number"),
        ({"scenarios": 9, "noise": 20}, "noise must be a fraction"),
        ({"scenarios": 9, "delay": -1}, "delay must be"),
    ],
)
def test_bad_scenarios_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.solve("tobacco", **options)
