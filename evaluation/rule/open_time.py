"""A line's open time in plain Python, for the plain pricer and for reports. `calendar.py` is its compiled counterpart.

Open time counts the time for which a line has been open since time 0. In it, work never pauses.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from coopsched.evaluation.instance.opening_hours import Span

SAME_TIME = 1e-11  # of a time: two that differ by less are equal, as sums of many fractions are never exact


def closed_lengths(weekly: Sequence[Span], week: float) -> list[float]:
    """Return how long a line stays closed after each of its weekly spans."""
    openings = [*(start for start, _ in weekly[1:]), *(start + week for start, _ in weekly[:1])]
    return [opening - end for (_, end), opening in zip(weekly, openings, strict=True)]


class OpenTime:
    """Translates between the clock and one line's open time.

    `weekly` holds the open spans of a `week`, or nothing. `grain` is a difference that never counts. The weekly hours
    follow the `changes` of the clock: each is a time, and how far the clock is ahead from then on.
    """

    def __init__(
        self, week: float, weekly: Sequence[Span], closures: Sequence[Span], grain: float, changes: Sequence[Span]
    ) -> None:
        self.week = week
        self.weekly = weekly
        self.closures = closures
        self.grain = grain
        self.always = not weekly and not closures
        self._openings = [start for start, _ in weekly]
        self._opened = [0.0, *accumulate(end - start for start, end in weekly)]  # before each span, and in a whole week
        self._changes = [0.0, *(time for time, _ in changes)]
        self._ahead = [0.0, *(ahead for _, ahead in changes)]
        self._gained = [0.0]  # open time that each change gains, against a clock that never changes
        self._changed_at = [-math.inf]  # the open time before each change
        for at in range(1, len(self._changes)):
            before, after = (self._by_face(self._changes[at] + self._ahead[side]) for side in (at - 1, at))
            self._changed_at.append(before + self._gained[-1])
            self._gained.append(self._changed_at[-1] - after)
        self._closings = [start for start, _ in closures]
        lost = [self._by_hours(end) - self._by_hours(start) for start, end in closures]
        self._lost = [0.0, *accumulate(lost)]  # to the closures before each, and to all
        self._reached = [self._by_hours(start) - self._lost[at] for at, start in enumerate(self._closings)]
        self._passed_from = {  # each closure, for work that starts and that ends
            side: [time - side * self.slack(clock) for time, clock in zip(self._reached, self._closings, strict=True)]
            for side in (1, -1)
        }

    def slack(self, time: float) -> float:
        """Return how far rounding may have moved a time on the clock."""
        return SAME_TIME * (time + self.week) + self.grain

    def _by_hours(self, time: float) -> float:
        """The open time before a time, if there were no closures."""
        if not self.weekly:
            return time
        at = max(0, bisect_right(self._changes, time) - 1)
        return self._by_face(time + self._ahead[at]) + self._gained[at]

    def _by_face(self, time: float) -> float:
        """The open time before a time, if there were no closures and the clock never changed."""
        weeks, rest = divmod(time, self.week)
        at = bisect_right(self._openings, rest) - 1
        within = self._opened[at] + min(rest, self.weekly[at][1]) - self.weekly[at][0] if at >= 0 else 0.0
        return weeks * self._opened[-1] + within

    def before(self, time: float) -> float:
        """The open time before a time on the clock."""
        if self.always:
            return time
        at = bisect_right(self._closings, time) - 1
        if at >= 0 and time < self.closures[at][1]:
            return self._reached[at]
        return self._by_hours(time) - self._lost[at + 1]

    def start_at(self, open_time: float) -> float:
        """Return the time on the clock at which work starts after this much open time: after any pause there."""
        return open_time if self.always else self._clock(open_time, 1)

    def end_at(self, open_time: float) -> float:
        """Return the time on the clock at which work ends after this much open time: before any pause there."""
        return open_time if self.always else self._clock(open_time, -1)

    def _clock(self, open_time: float, side: int) -> float:
        count = len(self.closures)
        passed = bisect_right(self._passed_from[side], open_time)
        time = open_time + self._lost[passed]
        if self.weekly:
            slack = side * self.slack(time)
            changed = bisect_right(self._changed_at, time + slack) - 1
            time -= self._gained[changed]
            weeks, rest = divmod(time + slack, self._opened[-1])
            at = bisect_right(self._opened, rest, hi=len(self.weekly)) - 1
            start, end = self.weekly[at]
            time = weeks * self.week + min(end, start + max(0.0, time - weeks * self._opened[-1] - self._opened[at]))
            time -= self._ahead[changed]
        earliest = self.closures[passed - 1][1] if passed else 0.0
        return max(earliest, min(time, self._closings[passed]) if passed < count else time)

    def is_in_closure(self, time: float) -> bool:
        """Tell whether a time on the clock lies in a closure, and not merely outside the weekly hours."""
        at = bisect_right(self._closings, time + self.slack(time)) - 1
        return at >= 0 and time < self.closures[at][1]

    def first_room(self, start: float, duration: float, longest_pause: float) -> float:
        """Return the first open time from `start` on at which some work meets no longer closed stretch."""
        while not self.always and longest_pause < math.inf:
            first = self.start_at(start)
            last = self.end_at(start + duration)
            slack = self.slack(first)
            closings = self._closings[bisect_left(self._closings, first) : bisect_left(self._closings, last)]
            closings += [change for change in self._changes if first < change < last]
            if max(closed_lengths(self.weekly, self.week), default=0) > longest_pause + slack:
                until = min(last, first + 2 * self.week)  # by then it has met one, if it ever does
                closings += [closing for closing, _ in self.closed_spans(first, until)]
            within = [at for at in map(self.before, closings) if start + slack < at < start + duration - slack]
            too_long = [at for at in within if self.start_at(at) - self.end_at(at) > longest_pause + slack]
            if not too_long:
                break
            start = max(too_long)
        return start

    def closed_spans(self, first: float, last: float) -> Iterator[Span]:
        """Yield the spans in which the line is closed between two times on the clock. They may overlap."""
        yield from (span for span in self.closures[: bisect_left(self._closings, last)] if span[1] > first)
        for since, until, ahead in zip(self._changes, [*self._changes[1:], math.inf], self._ahead, strict=True):
            low = max(first, since)
            high = min(last, until)
            weeks = range(int((low + ahead) // self.week), int((high + ahead) // self.week) + 1) if self.weekly else ()
            for week in weeks:
                edges = (0.0, *(edge for span in self.weekly for edge in span), self.week)
                times = [min(max(week * self.week + edge - ahead, low), high) for edge in edges]
                yield from (span for span in zip(times[::2], times[1::2], strict=True) if span[0] < span[1])
