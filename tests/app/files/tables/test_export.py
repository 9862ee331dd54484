"""An instance that is written as tables is read back the same."""

import warnings

import pytest
from every_field import EVERY_FIELD
from hypothesis import given, settings
from hypothesis import strategies as st
from made_files import FORMS
from tiny import seeds, tiny, tiny_season

import coopsched
from coopsched import InputWarning, Instance, Job, Line

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


@pytest.mark.parametrize("form", ["folder/", "book.xlsx"])
def test_names_that_look_like_these_habits_survive(form, tmp_path):
    lines = [Line("L", cost=1), Line("M", cost=2), Line("Total", cost=3)]
    jobs = [Job(name, "#REF!", family=name, duration=1) for name in ("-", "#N/A", "a_x000D_", "2:30", "Total")]
    instance = Instance(name="odd", price=1, lines=lines, jobs=jobs, setups={"-": {"#N/A": 1}})
    coopsched.convert(instance, f"{tmp_path}/{form}")
    assert coopsched.load(tmp_path / form) == instance


@pytest.mark.parametrize("form", ["copy.xlsx", "copy/"])
def test_seasons_survive_every_form(form, tmp_path):
    for instance in [
        coopsched.load("threshing"),
        *(Instance.from_dict(tiny_season(seed) | {"name": "t"}) for seed in seeds(10)),
    ]:
        coopsched.convert(instance, f"{tmp_path}/{form}")
        with warnings.catch_warnings():
            warnings.simplefilter("error", InputWarning)
            warnings.filterwarnings("ignore", ".*no line has a speed")
            assert coopsched.load(tmp_path / form) == instance


def round_trip(instance, folder, form):
    coopsched.convert(instance, f"{folder}/{form}")
    return coopsched.load(folder / form)


INSTANCE = Instance.from_dict(EVERY_FIELD)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_every_field(form, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        copy = round_trip(INSTANCE, tmp_path, form)
    assert copy.to_dict() == EVERY_FIELD
    assert coopsched.solve(copy).jobs == coopsched.solve(INSTANCE).jobs
    for data in (tiny(seed) | {"name": "tiny"} for seed in seeds(6)):
        assert round_trip(Instance.from_dict(data), tmp_path, form) == Instance.from_dict(data)


NAMES = st.text(st.sampled_from("aA1. ,;|\"'=-\\\n\t\x01_x0$<%İ\u0131#"), min_size=1, max_size=5).filter(str.strip)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    st.lists(NAMES | st.sampled_from(["#N/A", "_x0041_", "name", "1.200", "TRUE"]), min_size=4, max_size=4, unique=True)
)
@pytest.mark.slow
def test_any_name_survives(tmp_path_factory, names):
    one, other, *_ = names
    instance = Instance.from_dict(
        {
            "name": one,
            "companies": names,
            "setups": {one: {other: 1}},
            "family_yields": {other: [{"from": 0, "rate": 0.5}]},
            "lines": [{"name": name} for name in names] + [{"name": "own line", "owner": other}],
            "jobs": [
                {
                    "name": name,
                    "company": name,
                    "family": name,
                    "volume": 1,
                    "lines": names[at:],
                    "durations": {name: 2},
                }
                for at, name in enumerate(names)
            ],
        }
    )
    for form in FORMS[1:]:
        assert round_trip(instance, tmp_path_factory.mktemp("names"), form) == instance
