"""A method keeps a start that is best, and reports a model that its solver refuses."""

from dataclasses import replace

import pytest
from made_files import one_line_season

import coopsched
from coopsched import InputError, Job, Line


def test_a_start_that_no_plan_beats_is_kept():
    instance = replace(
        one_line_season(*(Job(name, "Hill", duration=4, due=20) for name in "abcd")), lines=[Line("N"), Line("S")]
    )
    assert coopsched.solve(instance, start={"N": ["a", "b"], "S": ["c", "d"]}).plan == {
        "N": ["a", "b"],
        "S": ["c", "d"],
    }


def test_a_model_that_highs_refuses_is_an_error():
    with pytest.raises(InputError, match="HiGHS refuses the model"):
        coopsched.solve(
            replace(one_line_season(*(Job(name, "Hill", duration=1) for name in "ab")), setup=1e18),
            method="thesis-milp",
        )
