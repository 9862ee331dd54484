"""Lent lines, transport and pauses, from the tables to the reports."""

import csv
from dataclasses import replace

import pytest
from brute import Brute, lenders, without_lending
from made_files import FORMS, folder
from tiny import by_lot, close, seeds, tiny_season

import coopsched
from coopsched import InputError, Instance, Job, Line

PLANTS = Instance(
    price=10,
    lines=[
        Line("A1", owner="A", cost=8),
        Line("B1", owner="B", cost=2, lend=True, transport={"A": {"time": 3, "cost": 1}}),
    ],
    jobs=[Job("a", "A", duration=4, release=2)],
)
TABLES = {
    "jobs": "name,company,family,duration,site\na,Ak,F,4,\nb,Ak,G,5,Barn\n",
    "lines": "name,owner,lend\nNorth,Ak,\nSouth,Bal,Yes\n",
    "settings": "setting,value\nprice,1\ntime_unit,hours\nlongest pause (min),30\n",
}


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("seed", seeds(6))
def test_what_lending_gains_is_the_brute_forces(seed):
    drawn = (tiny_season(5 * other + 1, jobs=4, companies=2) for other in range(40 * seed, 40 * seed + 40))
    data = by_lot(next(one for one in drawn if lenders(one)))
    found = coopsched.compare(Instance.from_dict(data), method="dp")
    reference = Brute(data, by_lot=True)
    without = sum(Brute(without_lending(data), by_lot=True).joint().values())
    assert (found.lending_gain, found.lending_gain_proven) == (close(found.joint.profit - without), True)
    assert found.joint.profit == close(sum(reference.joint().values()))


def test_a_lender_without_jobs_is_a_partner_and_bills_at_cost(tmp_path, no_charts):
    found = coopsched.compare(PLANTS)
    assert (found.alone.profit, found.in_turn.profit, found.gain) == (8, 8, 20)
    assert (found.split.finals, found.gain_sources["transport"]) == ({"A": 18, "B": 10}, -4)
    coopsched.write_report(found, tmp_path / "all")
    coopsched.write_report(found, tmp_path / "B", for_="B")
    for report in ("all", "B"):
        [lent] = rows_of(tmp_path / report / "lending.csv")
        assert (lent["Owner"], lent["Borrower"], float(lent["Bill"])) == ("B", "A", 8)
    [work] = rows_of(tmp_path / "all" / "work_lists.csv")
    assert (float(work["Leaves site"]), float(work["Start"])) == (2, 5)
    assert coopsched.evaluate(PLANTS, tmp_path / "all" / "plan_joint.csv").profit == 28


@pytest.mark.parametrize("regime", ["alone", "sequential"])
def test_only_the_joint_plan_may_borrow(regime):
    with pytest.raises(InputError, match="borrows line 'B1', which only the regime 'joint' allows"):
        coopsched.evaluate(PLANTS, {"B1": ["a"]}, regime=regime)


def test_a_fixed_job_stays_on_a_lent_line_and_never_waits_for_its_transport():
    season = replace(PLANTS, jobs=[Job("a", "A", duration=4, release=2, fixed_line="B1", fixed_start=2)])
    [job] = coopsched.solve(season, regime="alone").jobs
    assert (job.line, job.start, job.transport_cost) == ("B1", 2, 4)


@pytest.mark.parametrize("command", [coopsched.game, coopsched.market])
def test_games_and_markets_say_that_they_do_not_lend(command):
    found = command(replace(PLANTS, lines=[*PLANTS.lines, Line("S", cost=7)]))
    assert any("without lending" in warning for warning in found.warnings)
    assert (found.joint if command is coopsched.game else found.plan).profit == 12


def test_the_thesis_model_names_what_it_cannot_express():
    with pytest.raises(InputError, match="B1': lend: the method"):
        coopsched.solve(replace(PLANTS, jobs=[Job("a", "A", duration=4)]), method="thesis-milp")


def test_sweeps_vary_lending_and_transport():
    study = coopsched.sweep([PLANTS], {"lines.B1.transport.*.cost": [0, 7]}, run="solve")
    assert [row["profit"] for row in study.to_dict()["rows"]] == [32, 8]
    season = replace(PLANTS, companies=["A", "B"])
    study = coopsched.sweep([season], ["lines.*.lend=no,yes"], run="solve")
    assert [row["profit"] for row in study.to_dict()["rows"]] == [8, 28]


def test_the_tables_are_read_as_people_write_them(tmp_path):
    tables = {
        "transport": "From;To;Travel time (min);Cost per tonne\nAK;south;90;2,5\nbarn;South;;1\n",
        "setups": "from,to,time,Machine\nF,G,2,\nF,G,7,south\n,F,1,South\n",
        "closures": "from,to\n10,12\n",
    }
    with pytest.warns(coopsched.InputWarning, match="differ only in case"):
        season = coopsched.load(folder(tmp_path, **TABLES, **tables))
    south = season.lines[1]
    assert south.transport == {"Ak": {"time": 1.5, "cost": 2.5}, "Barn": {"cost": 1}}
    assert (season.setups, south.setups, south.initial_setups) == ({"F": {"G": 2}}, {"F": {"G": 7}}, {"F": 1})
    assert (season.closures, season.longest_pause, south.lend) == ([{"from": 10, "to": 12}], 0.5, True)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"transport": "site,line,time\nAk,South,1\nBran,South,1\n"}, "row 3: no job is at the site 'Bran'"),
        ({"transport": "site,line,time\nAk,South,1\nBarn,South,1\nAk.,North,1\n"}, "row 4: no job is at the site"),
        ({"transport": "site,line,time\nAk,South,1\nAk,South,2\n"}, "row 3: this is given twice"),
        ({"transport": "site,line,time\nAk,,1\n"}, r"row 2, column B \(line\): is required"),
        ({"transport": "site,line,time\nAk,South,-1\n"}, r"row 2, column C \(time\): must"),
        ({"closures": "line,from,to\nall,1,2\n"}, "unknown line 'all'.*an empty cell means every line"),
        ({"lines": "name,owner,lend\nNorth,Ak,\nSouth,,yes\n"}, "only a line with an owner can be lent"),
    ],
)
def test_faults_in_the_tables_name_their_place(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        coopsched.load(folder(tmp_path, **TABLES | tables))


def test_a_job_that_no_shift_has_room_for_is_refused():
    line = Line("L", opening_hours="Mon-Fri 8-16")
    dates = {"season_start": "2026-09-07", "time_unit": "hours"}
    with pytest.raises(InputError, match="never let it run within its longest_pause"):
        Instance(lines=[line], jobs=[Job("a", "A", duration=9)], longest_pause=0, **dates)


def test_too_many_setups_by_line_are_refused():
    lines = [Line(f"L{at}", initial_setups={"0": 1}) for at in range(11)]
    with pytest.raises(InputError, match="11,000,000 setups by line are past the limit"):
        Instance(lines=lines, jobs=[Job(str(at), "A", family=str(at), duration=1) for at in range(1000)])


@pytest.mark.parametrize("form", FORMS)
def test_a_generated_plant_has_every_key_in_every_form(tmp_path, form):
    season = coopsched.generate(f"{tmp_path}/{form}", kind="threshing", plant=True, companies=3, jobs=4)
    assert {"lend", "transport", "setups"} <= {key for line in season.to_dict()["lines"] for key in line}
    assert season.closures
    assert coopsched.load(tmp_path / form).to_dict() == season.to_dict()
