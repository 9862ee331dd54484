"""What earlier companies hold of the shared lines."""

from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.timeline import booked, plain_season, reserved_until


@dataclass(frozen=True)
class Booking:
    """Equal bookings leave the same to later companies, so a booking serves as a key."""

    ends: bytes = b""
    """For each line of the instance, up to the last that is booked: until when on the clock, or 0."""
    slots: tuple[tuple[int, bytes], ...] = ()
    """Where gaps may be used: for each booked line, the start and end of each job, in open time and in order."""

    def applied_to(self, problem: Problem) -> Problem:
        """The problem as a later company finds it."""
        slots, shop, until = dict(self.slots), problem.shop, self._ends_of(problem.line_ids)[problem.line_ids]
        if not (slots and until.any()):
            return replace(problem, shop=reserved_until(shop, until, problem.handover))
        spans = {at: _spans(slots[line]) for at, line in enumerate(problem.line_ids.tolist()) if line in slots}
        shop = shop._replace(season=shop.season or plain_season(shop, problem.handover, problem.grain))
        return replace(problem, shop=booked(shop, spans, until))

    def after(self, problem: Problem, plan: Plan, until: Floats | None = None) -> "Booking":
        """With a plan's jobs added. The problem is one that this booking was applied to; `until` is its `run`'s."""
        shared, until = problem.shop.lines["shared"], problem.run(plan)[1] if until is None else until
        [later] = self.until(problem.line_ids, (until * shared)[None])
        if not problem.slots:
            return later
        slots, (lines, starts, ends) = dict(self.slots), problem.times(plan)
        runs = ~np.isnan(starts)
        for at in np.unique(lines[runs & shared[lines]]).tolist():
            line, own = int(problem.line_ids[at]), runs & (lines == at)
            spans = np.concatenate([_spans(slots.get(line, b"")), np.column_stack([starts[own], ends[own]])])
            slots[line] = spans[np.argsort(spans[:, 0])].tobytes()
        return replace(later, slots=tuple(sorted(slots.items())))

    def until(self, lines: Ints, ends: Floats) -> list["Booking"]:
        """A booking by blocks for each row of `ends`, which holds times for these lines; 0 leaves a line as it is."""
        rows = self._ends_of(lines)[None].repeat(len(ends), axis=0)
        rows[:, lines] = np.where(ends, ends, rows[:, lines])
        counts = ((rows != 0) * np.arange(1, rows.shape[1] + 1)).max(axis=1, initial=0)
        return [Booking(row[:count].tobytes()) for row, count in zip(rows, counts.tolist(), strict=True)]

    def _ends_of(self, lines: Ints) -> Floats:
        """By line of the instance, far enough to hold these, which are in order."""
        return np.frombuffer(self.ends.ljust(8 * (lines[-1] + 1) if len(lines) else 0, b"\0"))


def _spans(packed: bytes) -> Floats:
    return np.frombuffer(packed).reshape(-1, 2)


NO_BOOKING = Booking()
