import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import coopsched
from coopsched import InputError, Status, StopReason

PENNIES = [[[1, -1], [-1, 1]], [[-1, 1], [1, -1]]]
CALLS = {
    "game of arrays": lambda **options: coopsched.game(PENNIES, **options),
    "coalition game": lambda **options: coopsched.share({"values": [1, 1, 3]}, **options),
    "sweep": lambda **options: coopsched.sweep("tobacco", {"setup": [1]}, **options),
    **{
        command.__name__: lambda command=command, **options: command("tobacco", **options)
        for command in map(vars(coopsched).get, ("compare", "solve", "verify", "pareto", "game", "share", "gaps"))
    },
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("option", "value"), [("seed", "x"), ("workers", 0), ("max_evaluations", -5), ("time_limit", np.nan), ("order", 5)]
)
def test_every_command_checks_every_option(call, option, value):
    with pytest.raises(InputError, match=f"^{option} must"):
        CALLS[call](**{option: value})


def test_numpy_integers_serve_as_options():
    found = coopsched.gaps("tobacco", "dispatch", seeds=1, seed=np.int64(3), workers=np.int8(1))
    assert json.loads(json.dumps(found.to_dict()))["rows"][0]["seed"] == 3


def test_enums_pass_for_the_strings_that_they_equal():
    result = pickle.loads(pickle.dumps(coopsched.solve("tobacco")))
    assert (result.status, result.stopped_by) == (Status.OPTIMAL, StopReason.PROOF) == ("optimal", "proof")
    assert f"{result.status} {[result.stopped_by]}" == "optimal ['proof']"
    assert {type(result.to_dict()[key]) for key in ("status", "stopped_by")} == {str}


@pytest.mark.slow
def test_a_misspelt_choice_fails_a_users_type_check(tmp_path):
    sound = [
        'result = coopsched.solve("tobacco", regime="joint", method="mine:search")',
        'print(result.status == "optimal", result.stopped_by in ("proof", "done"), result.regime == "alone")',
        'coopsched.share("tobacco", coalition="last")',
    ]
    misspelt = [
        'coopsched.solve("tobacco", regime="jiont")',
        'coopsched.game("tobacco", regime="alone")',
        'coopsched.game("tobacco", fill="exakt")',
        'coopsched.share("tobacco", coalition="que")',
        'coopsched.sweep("tobacco", [], run="solv")',
        'coopsched.gaps("tobacco", regime="sequential")',
        'coopsched.Line("A", cost_basis="in")',
    ]
    (tmp_path / "user.py").write_text("\n".join(["import coopsched", *sound, *misspelt]))
    root = Path(__file__).parents[3]  # its settings are strict, and its cache saves reading the libraries again
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--config-file",
        root / "pyproject.toml",
        "--cache-dir",
        root / ".mypy_cache",
        "user.py",
    ]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    faulty = {int(line.split(":")[1]) for line in printed.splitlines() if ": error:" in line}
    assert faulty == set(range(2 + len(sound), 2 + len(sound) + len(misspelt))), printed
