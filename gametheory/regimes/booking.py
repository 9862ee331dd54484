"""What earlier companies hold of the shared lines."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.reservations import booked, reserved_until
from coopsched.evaluation.rule.timeline import plain_season

SLOT_BYTES = 24  # three floats


@dataclass(frozen=True)
class Booking:
    """What is booked on the shared lines. Equal bookings leave the same to later companies, so one serves as a key."""

    ends: bytes = b""
    """The clock time until which each line of the instance is booked, or 0, packed up to the last such line."""
    slots: tuple[bytes, ...] = ()
    """Each line's booked jobs, where later companies see jobs: their starts and ends in open time, and their families.

    The jobs are in order. With blocks only the last counts, and with a handover no family does.
    """

    def applied_to(self, problem: Problem) -> Problem:
        """The problem as a later company finds it."""
        shop = problem.shop
        until = self._ends_of(problem.line_ids)[problem.line_ids]
        if not (self.slots and until.any()):
            return replace(problem, shop=reserved_until(shop, until, problem.handover))
        lines, slots = self._slots_on(problem.line_ids)
        families = slots[:, 2].astype(int) if problem.handover is None else None
        if not problem.slots:
            return replace(problem, shop=reserved_until(shop, until, None, families))
        shop = shop._replace(season=shop.season or plain_season(shop, problem.handover, problem.grain))
        return replace(problem, shop=booked(shop, lines, slots[:, :2], until, families))

    def after(self, problem: Problem, plan: Plan, until: Floats | None = None) -> "Booking":
        """This booking with a plan's jobs added, for a problem that it was applied to.

        `until` holds the time at which the plan leaves each line, for a caller that has run the plan already.
        """
        if until is None:
            _, until = problem.run(plan)
        shared = problem.shop.lines["shared"]
        [later] = self.until(problem.line_ids, (until * shared)[None])
        if not problem.shows_jobs:
            return later
        lines, starts, ends = problem.times(plan)
        own = ~np.isnan(starts) & shared[lines]
        used, places = np.unique(problem.line_ids[lines[own]], return_inverse=True)
        held, spans = self._slots_on(used)
        added = np.column_stack([starts, ends, problem.shop.jobs["family"]])[own]
        # What later companies cannot see is left out, so that bookings which leave them the same are equal.
        if not problem.slots:
            added[:, 0] = 0
        if problem.handover is not None:
            added[:, 2] = 0
        places = np.append(held, places)
        spans = np.concatenate([spans, added])
        packed = spans[np.lexsort([spans[:, 1], places])].tobytes()
        cuts = pairwise([0, *(SLOT_BYTES * np.bincount(places).cumsum()).tolist()])
        slots = [*self.slots, *[b""] * (used.max(initial=-1) + 1 - len(self.slots))]
        for line, (first, stop) in zip(used.tolist(), cuts, strict=True):
            slots[line] = packed[first if problem.slots else stop - SLOT_BYTES : stop]
        return replace(later, slots=tuple(slots))

    def until(self, lines: Ints, ends: Floats) -> list["Booking"]:
        """A booking by blocks for each row of `ends`, which holds times for these lines; 0 leaves a line as it is."""
        rows = self._ends_of(lines)[None].repeat(len(ends), axis=0)
        rows[:, lines] = np.where(ends, ends, rows[:, lines])
        counts = ((rows != 0) * np.arange(1, rows.shape[1] + 1)).max(axis=1, initial=0)
        return [Booking(row[:count].tobytes()) for row, count in zip(rows, counts.tolist(), strict=True)]

    def _ends_of(self, lines: Ints) -> Floats:
        """The booked end of each line of the instance, up to the last of these lines, which are in order."""
        return np.frombuffer(self.ends.ljust(8 * (lines[-1] + 1) if len(lines) else 0, b"\0"))

    def _slots_on(self, lines: Ints) -> tuple[Ints, Floats]:
        """The booked jobs on these lines of the instance: the place of each one's line among them, and its slot."""
        packed = [self.slots[line] for line in lines[lines < len(self.slots)].tolist()]
        counts = np.fromiter(map(len, packed), int, len(packed)) // SLOT_BYTES
        return np.arange(len(packed)).repeat(counts), np.frombuffer(b"".join(packed)).reshape(-1, 3)


NO_BOOKING = Booking()
