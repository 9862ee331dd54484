"""Inserting a label under dominance, for every labelling algorithm here."""

from coopsched.evaluation.compiled import Array, Floats, step
from coopsched.evaluation.rule.dominance import Dominance, begins_as_well
from coopsched.evaluation.ties import Ranking, outranks


@step
def _dominates(
    ranking: Ranking, dominance: Dominance | None, rows: Array, scores: Floats, one: int, other: int
) -> bool:
    if dominance is None:
        return outranks(ranking, scores, one, other)
    this = rows[one]
    that = rows[other]
    as_well = begins_as_well(dominance, this["end"], this["family"], that["end"], that["family"])
    return as_well and outranks(ranking, scores, one, other)


@step
def insert_label(
    ranking: Ranking, dominance: Dominance | None, rows: Array, scores: Floats, first: int, new: int
) -> int:
    """Keep label `new` unless one from `first` up to it is as good, and drop those that it dominates.

    Moves the survivors' `rows` and `scores` up to `first`, and returns their end. With a `dominance`, rows have an
    `end` and a `family`. Without, no job follows them, and only their scores count.
    """
    for old in range(first, new):
        if _dominates(ranking, dominance, rows, scores, old, new):
            return new
    kept = first
    for old in range(first, new + 1):
        if old == new or not _dominates(ranking, dominance, rows, scores, new, old):
            if kept != old:
                copy_label(rows, scores, old, kept)
            kept += 1
    return kept


@step
def copy_label(rows: Array, scores: Floats, source: int, target: int) -> None:
    """Copy one label's row and scores over another's."""
    rows[target] = rows[source]
    for column in range(scores.shape[1]):
        scores[target, column] = scores[source, column]
