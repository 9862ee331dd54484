"""Coalition games as plain data."""

import pytest
from tiny import close

import coopsched
from coopsched import InputError

BY_SIZE = [10, 20, 30, 50, 70, 90, 150]


def worths():
    names = ["A", "B", "C", "AB", "AC", "CB", "ABC"]
    return [{"members": list(members), "worth": worth} for members, worth in zip(names, BY_SIZE, strict=True)]


def test_worths_may_name_their_members():
    assert coopsched.share({"worths": worths()}).shapley == close({"A": 35, "B": 50, "C": 65})
    assert "bit order" in coopsched.share({"values": BY_SIZE}).warnings[0]


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        ({"worths": worths()[1:]}, "that of 'A' has none"),
        ({"worths": worths() + worths()[:1]}, r"worths\[7\]: a coalition or a member stands twice"),
        ({"worths": BY_SIZE}, r"worths\[0\]: must have a list of members"),
        ({"worths": worths(), "players": ["A", "B"]}, "unknown player 'C'"),
        ({"worths": worths(), "values": BY_SIZE}, "in place of values"),
    ],
)
def test_bad_worths_are_refused(game, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.share(game)
