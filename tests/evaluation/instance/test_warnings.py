"""What is legal but probably a slip gets a warning, and the right answer."""

from dataclasses import replace

import pytest
from brute import Brute
from made_files import one_line_season

import coopsched
from coopsched import Job


def test_fixed_jobs_that_cannot_run_as_written():
    def fixed(name, start):
        return Job(name, "Hill", family=name, duration=2, fixed_line="North", fixed_start=start)

    instance = one_line_season(
        fixed("a", 8), fixed("b", 10.5), fixed("c", "2026-09-12 08:00"), opening_hours="Mon-Fri 8-16"
    )
    overtime, crowded = coopsched.solve(replace(instance, setup=1, penalty=0)).warnings
    assert (overtime.endswith("as overtime: 'c'."), crowded.endswith("before them: 'b'.")) == (True, True)
    closed, _ = coopsched.solve(replace(instance, setup=1, penalty=0, closures=[{"from": 99, "to": 150}])).warnings
    assert closed.endswith("when it opens: 'c'.")


@pytest.mark.parametrize("fields", [{"salvage": 3}, {"latest_end": 9}])
@pytest.mark.filterwarnings("error")
def test_a_job_with_a_salvage_and_no_line_is_declined(fields):
    instance = one_line_season(Job("a", "Hill", duration=4), Job("b", "Vale", duration=1, due=2, **fields))
    profit = sum(Brute(instance.to_dict()).joint().values())
    for method in ("auto", "dispatch", "anneal", "genetic", "milp"):
        found = coopsched.solve(instance, method=method, max_evaluations=2000)
        assert (found.profit, "no line that they may use" in found.warnings[0]) == (profit, True)
    assert coopsched.compare(instance).alone.profit == coopsched.game(instance).best_total == profit
    assert coopsched.verify(instance).profit == coopsched.market(instance).plan.profit == profit
    assert coopsched.solve(replace(instance, jobs=instance.jobs[1:], companies=["Hill", "Vale"])).profit == profit - 40
