"""The columns and tables of a season."""

import warnings

import pytest
from tiny import tiny_season

import coopsched
from coopsched import InputError, InputWarning, Instance

TABLES = {
    "jobs": "name,company,duration\na,A,1\nb,A,2",
    "lines": "name\nNorth\nSouth",
    "settings": "setting,value\nprice,1\npenalty,1\nseason_start,2026-08-03\ntime_unit,hours",
}


def loaded(folder, **changes):
    for name, text in (TABLES | changes).items():
        (folder / f"{name}.csv").write_text(text)
    return coopsched.load(folder, {"name": "season"})


def with_column(table, heading, *cells):
    return {
        table: "\n".join(
            f"{row},{cell}" for row, cell in zip(TABLES[table].splitlines(), [heading, *cells], strict=True)
        )
    }


@pytest.mark.parametrize("form", ["copy.xlsx", "copy/"])
def test_seasons_survive_every_form(form, tmp_path):
    for instance in [
        coopsched.load("threshing"),
        *(Instance.from_dict(tiny_season(seed) | {"name": "t"}) for seed in range(20)),
    ]:
        coopsched.convert(instance, f"{tmp_path}/{form}")
        with warnings.catch_warnings():
            warnings.simplefilter("error", InputWarning)
            warnings.filterwarnings("ignore", ".*no line has a speed")
            assert coopsched.load(tmp_path / form) == instance


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (with_column("jobs", "Salvage", "sell as scrap", ""), r"row 2, column D \(salvage\): must be a number"),
        (with_column("jobs", "Latest end", "#N/A", "#N/A"), r"row 2, column D \(latest_end\)"),
        (with_column("jobs", "Fixed line", "yes", "no"), "unknown line 'yes'"),
        (with_column("jobs", "salvaged", 1, 2), "did you mean 'salvage'"),
        (with_column("lines", "Opening hours", "two shifts", "varies"), r"row 2, column B \(opening_hours\)"),
        ({"closures": "We close at Easter.\nAnd in May, perhaps"}, "none of the headings"),
        ({"closures": "from,to,why\n1,2,Easter"}, "row 2, line .*: is required"),
        ({"closers": "line,from,to\nNorth,1,2"}, "unknown table 'closers'; if it holds closures"),
        ({"settings": TABLES["settings"] + "\nanticipatory stups,no"}, "did you mean 'anticipatory_setups'"),
        (with_column("jobs", "salvage", 5, "scrap"), r"jobs.csv, row 3, column D \(salvage\): must be a number"),
        (with_column("jobs", "latest_end", "10/09/2026", ""), r"row 2, column D \(latest_end\).*day or the month"),
        (with_column("jobs", "fixed_line", "north", "East"), r"row 3, column D \(fixed_line\): unknown line 'East'"),
        (with_column("jobs", "fixed_start", 0, ""), r"row 2, fixed_line \(it has no column\): is required"),
        (
            {"jobs": "name,company,duration,fixed_line,fixed_start\na,A,1,North"},
            r"row 2, column E \(fixed_start\): is req",
        ),
        (with_column("lines", "opening_hours", "daily", "Mo 6-25"), r"row 3, column B \(opening_hours\).*25:00"),
        (with_column("lines", "setup_cost", -1, ""), r"row 2, column B \(setup_cost\): must not be negative"),
        (
            {"closures": "line,from,to\nNorth,1,2\nNorth,5,soon"},
            r"closures.csv, row 3, column C \(to\): must be a number",
        ),
        ({"closures": "line,from,to\nNorth,3,2"}, r"row 2, column C \(to\): must be later"),
        ({"closures": "line,from,to\nNoth,1,2"}, r"row 2, column A \(line\): unknown line 'Noth'"),
        ({"closures": "line,from,to\n,1,2"}, r"row 2, column A \(line\): is required"),
        ({"settings": TABLES["settings"] + "\nbooking,slot"}, r"row 6, column B \(booking\)"),
        ({"settings": TABLES["settings"] + "\nanticipatory_setups,maybe"}, "row 6, column B .*yes or no"),
    ],
)
@pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
def test_a_bad_cell_is_named(changes, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, **changes)


def test_a_deadline_is_a_due_time(tmp_path):
    [job, _] = loaded(tmp_path, **with_column("jobs", "Deadline", 5, 6)).jobs
    assert (job.due, job.latest_end) == (5, None)


def test_the_new_settings_as_options():
    instance = coopsched.load("tobacco", {"booking": "Slots", "anticipatory_setups": "FALSE"})
    assert (instance.booking, instance.anticipatory_setups) == ("slots", False)
