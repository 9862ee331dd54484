"""Units are converted to the season's own."""

import pytest
from made_files import DATED, SETTINGS, folder

import coopsched
from coopsched import InputError, Job

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def test_days_of_work_on_a_line_with_shifts(tmp_path):
    tables = {"jobs": "name,company,duration (days)\na,Hill,2\n", "lines": "name,opening_hours\nNorth,Mon-Fri 8-16\n"}
    with pytest.raises(InputError, match=r"column C \(duration\): .* a day of work could be its shifts or 24 hours"):
        coopsched.load(folder(tmp_path, **tables), SETTINGS)
    assert coopsched.load(tmp_path, SETTINGS | {"working_day": 8}).jobs[0].duration == 16


def test_units_are_converted_wherever_they_stand(tmp_path):
    tables = {
        "jobs": "name,company,family,duration [mins],due (days),penalty (EUR/day)\n"
        "a,Ak,F,90,2,48\nb,Ak,G,2:30:00,2026-09-05,\n",
        "lines": "name,speed (t per min),setup_cost (/week),available_from (in minutes)\nL,2,336,30\n",
        "settings": "setting,value\nsetup (min),45\npenalty (per day),192\n",
        "setups": "from (min),F,G\nF,-,30\nG,15,-\n",
        "yield": "from (d),rate\n0,1\n2,0.5\n",
        "durations": "job,line,duration (s)\nb,L,1800\n",
        "closures": "line,from (days),to (d)\nL,1,7\n",
    }
    found = coopsched.load(folder(tmp_path, **tables), DATED | {"handover (days)": 1, "price": 1})
    assert found.jobs[0] == Job("a", "Ak", family="F", duration=1.5, due=48, penalty=2)
    assert (found.jobs[1].duration, found.jobs[1].due, found.jobs[1].durations) == (2.5, "2026-09-05", {"L": 0.5})
    line = found.lines[0]
    assert (line.speed, line.setup_cost, line.available_from, line.closures[0]) == (
        120,
        2,
        0.5,
        {"from": 24, "to": 168},
    )
    assert (found.setup, found.penalty, found.handover, found.yield_[1]["from"]) == (0.75, 8, 24, 48)
    assert found.setups == {"F": {"G": 0.5}, "G": {"F": 0.25}}
