import json

import pytest
from brute import Brute
from tiny import close, seeds, tiny_season

import coopsched
from coopsched import Instance, Job, Line, Result
from coopsched.reports.document import describe


@pytest.mark.parametrize("seed", seeds(8))
def test_changes_are_the_jobs_that_the_reference_moves_and_sources_add_up(seed):
    data = tiny_season(2 * seed + 1) | {"move_cost": 7}
    found, reference = coopsched.compare(Instance.from_dict(data)), Brute(data)
    assert sum(found.gain_sources.values()) == close(found.gain)
    for result in (found.sequential, found.joint):
        places = {job.name: (job.line, job.start) for job in result.jobs}
        moved = [name for name, job in reference.jobs.items() if reference.move_cost(job, *places.get(name, (None, 0)))]
        assert [one.name for one in result.changes] == moved
        assert sum(job.move_cost for job in (*result.jobs, *result.declined)) == 7 * len(moved)
        assert Result.from_dict(json.loads(json.dumps(result.to_dict()))).changes == result.changes


def test_each_source_of_the_gain():
    jobs = [Job("a", "A", duration=2, due=4, penalty=1), Job("b", "B", duration=2, due=2, penalty=3, price=10)]
    instance = Instance(lines=[Line("S")], jobs=jobs, yield_=[{"from": 0, "rate": 1}, {"from": 2, "rate": 0.5}])
    found = coopsched.compare(instance, order="A")
    assert found.gain_sources == dict.fromkeys(("processing", "setups", "moves", "transport", "declined"), 0) | {
        "yield": 10,
        "lateness": 6,
    }
    assert "gains 10.00 on yield, 6.00 on lateness." in " ".join(map(str, describe(found).parts))
