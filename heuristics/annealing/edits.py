"""A move as edits of up to three lines: how to write and apply them.

An edited line keeps its first jobs and goes on with pieces, each a run of slots of some line as it stands now.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Ints, Record, by_reference, int64, routine, step, uint32
from coopsched.evaluation.rule.likeness import like_lines
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import setup_time
from coopsched.heuristics.annealing.state import NEVER, SLOT, State, retime

Block = tuple[int, int, int]  # a line, its first slot, and the slot after its last
PIECE = np.dtype([("shift", "f8"), ("line", "u2"), ("first", "u2"), ("stop", "u2"), ("reversed", "?")], align=True)
EDIT = np.dtype([("line", "u2"), ("kept", "u2"), ("pieces", "u2"), ("count", "u2"), ("unmoved", "u2")])


@by_reference
class Move(NamedTuple):
    """Working space for the move under way."""

    edits: Array
    """An EDIT for each line that it changes."""
    pieces: Array
    """A row of PIECE records for each edit."""
    spare: Array
    """A row of slots for each edit, which holds the line's new end while the old one is still read."""
    like: Ints
    """The first line that is like each line. A piece that goes to a like line keeps its slopes."""


def new_move(shop: Shop, state: State) -> Move:
    """Make the working space for the moves of a state."""
    like = np.array(like_lines(shop), np.uint16)
    return Move(np.zeros(3, EDIT), np.zeros((3, 6), PIECE), np.zeros((3, state.slots.shape[1]), SLOT), like)


@step
def nothing(line: int) -> Block:
    """Return an empty block of a line."""
    return line, 0, 0


@step
def _add(move: Move, edit: int, count: int, block: Block) -> int:
    """Write a block as an edit's next piece, unless it is empty. Returns the new number of pieces."""
    piece = move.pieces[edit, uint32(count)]
    piece["line"], piece["first"], piece["stop"] = block
    piece["reversed"] = False
    return count + (block[2] > block[1])


@step
def replace_one(state: State, move: Move, edit: int, old: Block, new: Block) -> None:
    """Write an edit that puts one block in place of another. Either may be empty."""
    line, first, stop = old
    count = _add(move, edit, _add(move, edit, 0, new), (line, stop, state.counts[line] + 1))
    move.edits[edit]["line"] = line
    move.edits[edit]["kept"] = first - 1
    move.edits[edit]["pieces"] = count


@step
def replace_two(state: State, move: Move, edit: int, old: Block, new: Block, old_too: Block, new_too: Block) -> None:
    """Write an edit that replaces two blocks of one line, which must not overlap."""
    if old_too[1] + old_too[2] < old[1] + old[2]:
        old, new, old_too, new_too = old_too, new_too, old, new
    line = old[0]
    count = _add(move, edit, _add(move, edit, 0, new), (line, old[2], old_too[1]))
    count = _add(move, edit, _add(move, edit, count, new_too), (line, old_too[2], state.counts[line] + 1))
    move.edits[edit]["line"] = line
    move.edits[edit]["kept"] = old[1] - 1
    move.edits[edit]["pieces"] = count


@step
def reverse(move: Move, edit: int, block: Block) -> None:
    """Let an edit run one of its pieces backwards."""
    for at in range(move.edits[edit]["pieces"]):
        piece = move.pieces[edit, at]
        piece["reversed"] |= (piece["line"] == block[0]) & (piece["first"] == block[1])


@step
def puts_off_urgent(shop: Shop, state: State, move: Move) -> bool:
    """Tell whether the first edit begins with a job that is due later than the one in that place now.

    Jobs with releases or a setup between them never count, since there the order of due times may waste time.
    """
    edit = move.edits[0]
    piece = move.pieces[0, 0]
    old = shop.jobs[state.slots[edit["line"], edit["kept"] + 1]["job"]]
    new = shop.jobs[state.slots[piece["line"], piece["first"]]["job"]]
    batched = setup_time(shop, edit["line"], old["family"], new["family"]) == 0
    return bool((new["due"] > old["due"]) & batched & (new["release"] + old["release"] <= 0))


@step
def reach(move: Move, edits: int) -> int:
    """Return over about how many slots an applied move has changed the order of its line; 1 between lines."""
    edit = move.edits[0]
    last = move.pieces[0, uint32(max(edit["pieces"], 1) - 1)]
    rest = int64(last["stop"] - last["first"]) * (edit["pieces"] > 2)
    return max(1, int64(edit["count"] + edit["unmoved"]) - rest - 1) if edits == 1 else 1


@step
def slot_of(piece: Record, at: int) -> int:
    """Return the slot that comes in the place of this one, once the piece is put in its order."""
    return uint32(piece["first"] + piece["stop"] - 1 - at if piece["reversed"] else at)


@step
def copy_slot(slot: Record, into: Record) -> None:
    """Copy the fields that `retime` keeps. Numba would copy a whole record byte by byte."""
    into["job"] = slot["job"]
    into["line"] = slot["line"]
    into["start"] = slot["start"]
    into["profit"] = slot["profit"]
    into["gain"] = slot["gain"]
    into["loss"] = slot["loss"]


@routine
def apply(shop: Shop, state: State, move: Move, edits: int) -> None:
    """Make the first `edits` edits in `state`."""
    for edit in range(edits):
        own = move.edits[edit]
        count = uint32(0)
        own["unmoved"] = 0
        for at in range(own["pieces"]):
            piece = move.pieces[edit, at]
            stays = (piece["line"] == own["line"]) & (piece["first"] == own["kept"] + count + 1)
            if stays & (at + 1 == own["pieces"]) & (not piece["reversed"]):
                own["unmoved"] = piece["stop"] - piece["first"]
                break
            for slot in range(uint32(piece["first"]), uint32(piece["stop"])):
                copy_slot(state.slots[piece["line"], slot_of(piece, slot)], move.spare[uint32(edit), count])
                count = uint32(count + 1)
        own["count"] = count
    for edit in range(edits):
        line = int64(move.edits[edit]["line"])
        kept = move.edits[edit]["kept"]
        count = move.edits[edit]["count"]
        for at in range(count):
            copy_slot(move.spare[uint32(edit), uint32(at)], state.slots[uint32(line), uint32(kept + 1 + at)])
        unmoved = int64(move.edits[edit]["unmoved"])
        state.counts[line] = kept + count + unmoved
        retime(shop, state, line, int64(kept + 1), int64(kept + count + 1) if unmoved else NEVER)
