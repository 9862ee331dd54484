"""Games in arrays and in Gambit's files."""

import re
from dataclasses import replace

import pytest
from tiny import close

import coopsched


@pytest.mark.parametrize("unit", [1e-18, 1e-6, 1e18])
def test_a_players_unit_changes_no_equilibrium(unit):
    first, second = [[5, 0], [1, 3]], [[2, 0], [1, 6]]
    plain = coopsched.game([first, second])
    scaled = coopsched.game([first, [[unit * payoff for payoff in row] for row in second]])
    chances = [sorted(one.mix["1"][0].probability for one in game.equilibria) for game in (plain, scaled)]
    assert (chances[1], len(chances[0]), scaled.complete) == (close(chances[0]), 3, True)
    assert not any(one.approximate for one in scaled.equilibria)


def test_exported_labels_are_ones_that_gambit_takes(tmp_path):
    season = coopsched.generate(jobs=2)
    jobs = [replace(job, name=name) for job, name in zip(season.jobs, ["a  b", "a b", "c\\", 'Ç"'], strict=True)]
    coopsched.game(replace(season, name=" two  spaces\\", jobs=jobs), matrix=tmp_path / "game.nfg")
    text = (tmp_path / "game.nfg").read_text()
    assert text.isascii()
    assert not re.search(r'  |\\[^"]', text)
    assert coopsched.game(tmp_path / "game.nfg").payoffs.shape == (4, 4, 2)
