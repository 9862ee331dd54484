"""Solves side by side: every thread has the whole time, and the number of cores changes no answer that must repeat."""

import threading

import pytest

import coopsched
from coopsched.commands import options
from coopsched.commands.deals import deal_seconds
from coopsched.commands.running import LISTENER
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.side_by_side import side_by_side

SEASON = coopsched.generate(kind="threshing", companies=4, jobs=25, seed=3)


def test_tasks_run_at_once_with_their_parts_of_the_evaluations():
    both = threading.Barrier(2, timeout=60)

    def task(budget):
        both.wait()
        budget.count(1.0, 7)
        return budget.limits.evaluations, budget.limits.seconds > 900

    whole = Budget(Limits(1000, 400))
    assert side_by_side([task, task], [1, 3], whole, 2) == [(100, True), (300, True)]
    assert whole.evaluations == 14


def test_an_error_on_another_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        side_by_side([lambda _: 1, lambda _: 1 / 0], [1, 1], Budget(), 2)


@pytest.mark.parametrize("command", [coopsched.solve, coopsched.compare, coopsched.share])
def test_a_limit_of_evaluations_repeats_an_answer_on_any_number_of_cores(command, monkeypatch):
    def answer(cores, **more):
        monkeypatch.setattr(options, "cores", lambda: cores)
        found = command(SEASON, max_evaluations=300_000, seed=2, **more)
        if command is coopsched.solve:
            return found.plan
        deal = getattr(found, "split", found)
        return deal.plan, deal.finals, deal.errors, deal.worths

    assert answer(1) == answer(3) == answer(1, workers=2)


def test_only_annealing_takes_the_cores_unasked_and_one_search_only_as_many_as_it_can_use(monkeypatch):
    monkeypatch.setattr(options, "cores", lambda: 4)
    chosen = [options.Options(workers=None).solvers(Situation(SEASON), method) for method in ("auto", "genetic")]
    assert [(one.workers, one.cores) for one in chosen] == [(3, 4), (1, 1)]


def test_the_default_time_grows_with_the_season():
    assert list(map(deal_seconds, (10, 300, 1000, 20_000))) == [55, 55, 101, 450]


def test_progress_hears_of_the_gain_and_its_range():
    heard = []
    token = LISTENER.set(lambda activity, profit, used, gain: heard.append(gain))
    try:
        coopsched.compare(SEASON, max_evaluations=1_500_000)
    finally:
        LISTENER.reset(token)
    assert heard[0] is None
    assert heard[-1].low <= heard[-1].gain <= heard[-1].high
