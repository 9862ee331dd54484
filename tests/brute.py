"""An independent reference: every plan of a tiny instance, priced from the file's data. It imports nothing of ours.

It walks the clock from one open stretch to the next, where the package counts in open time.
"""

import math
from datetime import datetime
from functools import cache
from itertools import pairwise, permutations, product

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HOURS_IN = {"minutes": 1 / 60, "hours": 1, "days": 24}


def open_stretches(data, line):
    """List enough of a line's open stretches for a tiny instance.

    It reads only opening hours of the form `Mon-Fri 06:00-22:00; Sat 06:00-14:00`.
    """
    stretches = [(0, math.inf)]
    if "opening_hours" in line:
        zero = datetime.fromisoformat(data["season_start"])
        stretches = []
        for part in line["opening_hours"].split("; "):
            days, hours = part.split()
            start, end = (int(time[:2]) + int(time[3:]) / 60 for time in hours.split("-"))
            for day in range(-1, 150):
                if DAYS.index(days[:3]) <= (zero.weekday() + day) % 7 <= DAYS.index(days[-3:]):
                    midnight = 24 * day - zero.hour - zero.minute / 60
                    stretches.append(
                        [(midnight + hour) / HOURS_IN[data["time_unit"]] for hour in (start, end + 24 * (end <= start))]
                    )
    for closure in [*data.get("closures", ()), *line.get("closures", ())]:
        stretches = [
            part
            for start, end in stretches
            for part in ((start, min(end, closure["from"])), (max(start, closure["to"]), end))
        ]
    return sorted((start, end) for start, end in stretches if start < end)


def lenders(data):
    """The companies that lend a line."""
    return [line["owner"] for line in data["lines"] if line.get("lend")]


def without_lending(data):
    """An instance's data in which no free job may use another company's line."""
    owners = {line["name"]: line.get("owner") for line in data["lines"]}

    def at_home(job):
        return [name for name in job.get("lines", owners) if owners[name] in (None, job["company"])]

    return data | {"jobs": [job | {"lines": at_home(job)} for job in data["jobs"]]} if lenders(data) else data


class Brute:
    """Answers questions about a tiny instance by trying every plan.

    A booking is, for each shared line, the earlier companies' free jobs there, as (start, end, duration, name). With
    `by_lot`, the tie rules go by names.
    """

    def __init__(self, data, by_lot=False):
        families = list(dict.fromkeys(job["family"] for job in data["jobs"] if "family" in job))
        self.families = [None, *(sorted(families) if by_lot else families)]
        if by_lot:
            data = data | {table: sorted(data[table], key=lambda row: row["name"]) for table in ("lines", "jobs")}
            data["companies"] = sorted({*(job["company"] for job in data["jobs"]), *lenders(data)})
        self.data = data
        self.lines = data["lines"]
        self.jobs = {job["name"]: job for job in data["jobs"] if "fixed_line" not in job}
        self.companies = data.get("companies") or list(
            dict.fromkeys([*(job["company"] for job in data["jobs"]), *lenders(data)])
        )
        self.shared = [line["name"] for line in self.lines if "owner" not in line]
        self.slots = data.get("booking", "slots") == "slots"
        setups = [
            time for one in (data, *self.lines) for row in one.get("setups", {}).values() for time in row.values()
        ]
        self.handover = data.get("handover", "setup")
        if self.handover == "longest":
            self.handover = max([data.get("setup", 0), *setups])
        self.by_setup = self.handover == "setup"
        self.run = cache(self._run)
        dearest = max(line.get("cost", 0) for line in self.lines)
        longest = [max(self.duration(job, line) for line in self.lines) for job in data["jobs"]]
        self.noise = 1e-9 * max(longest)
        self.tolerance = 1e-10 * sum(
            self.volume(job) * (self.term(job, "price") + dearest) + self.term(job, "penalty") * time
            for job, time in zip(data["jobs"], longest, strict=True)
        )
        self.stretches = [open_stretches(data, line) for line in self.lines]
        self.fixed = [[] for _ in self.lines]
        self.fixed_profits = dict.fromkeys(self.companies, 0.0)
        for (at, line), job in product(enumerate(self.lines), data["jobs"]):
            if job.get("fixed_line") == line["name"]:
                parts = self.fixed_parts(at, job)
                self.fixed[at].append((parts[0][0], parts[-1][1], job))
                self.fixed_profits[job["company"]] += self.profit(job, line, parts)
        now = data.get("now", 0)
        for at, line in enumerate(self.lines):
            before = None
            for start, _, job in sorted(self.fixed[at], key=lambda one: one[0]):
                setup = self.setup(line, before, job)
                if now and (start < now - self.noise or (setup and self.done(at, now, setup) > start + self.noise)):
                    self.fixed_profits[job["company"]] -= setup * line.get("setup_cost", 0)
                before = job

    def fixed_parts(self, at, job):
        """The stretches in which a fixed job runs."""
        line, start = self.lines[at], job["fixed_start"]
        if "fixed_end" in job:
            closed = [(one[1], other[0]) for one, other in pairwise(self.stretches[at])]
            inside = [edge for one in closed if start < one[0] and one[1] < job["fixed_end"] for edge in one]
            edges = [start, *inside, job["fixed_end"]]
            return list(zip(edges[::2], edges[1::2], strict=True))
        duration = self.duration(job, line)
        parts = self.work(at, start, duration)
        opens = parts[0][0]
        closures = [*self.data.get("closures", ()), *line.get("closures", ())]
        if opens <= start + self.noise or any(one["from"] <= start < one["to"] for one in closures):
            return parts
        if start + duration <= opens + self.noise:
            return [(start, start + duration)]
        return [(start, opens), *self.work(at, opens, duration - (opens - start))]

    def term(self, job, key):
        return job.get(key, self.data.get(key, 0))

    def volume(self, job):
        return job.get("volume", job.get("duration"))

    def salvage(self, job):
        salvage = job.get("salvage", 0 if "latest_end" in job else None)
        return None if salvage is None else salvage - self.move_cost(job, None, None)

    def move_cost(self, job, line, start):
        day = 24 / HOURS_IN[self.data["time_unit"]] if "time_unit" in self.data else math.inf
        stays = job.get("planned_line", line) == line and (
            "planned_start" not in job
            or abs(start - job["planned_start"]) <= self.data.get("move_tolerance", day) + self.noise
        )
        return 0 if stays else self.data.get("move_cost", 0)

    def duration(self, job, line):
        usual = job.get("duration", self.volume(job) / line.get("speed", 1))
        return job.get("durations", {}).get(line["name"], usual)

    def may_run(self, job, line, partners=()):
        """Whether a job may use a line, if its company plans as one with these."""
        is_open = line.get("owner") in (None, job["company"]) or (line.get("lend") and line["owner"] in partners)
        return is_open and line["name"] in job.get("lines", [line["name"]]) and self.has_room(job, line)

    def has_room(self, job, line):
        """Whether a job finds room on a line within two weeks, once all closures are past."""
        if self.pause(job) == math.inf:
            return True
        since = 1000 / HOURS_IN[self.data["time_unit"]]
        return self.unbroken(self.lines.index(line), since, job, 1.4 * since) is not None

    def pause(self, job):
        return job.get("longest_pause", self.data.get("longest_pause", math.inf))

    def unbroken(self, at, since, job, latest=math.inf):
        """The stretches in which a job runs, from the first start that spares it too long a pause."""
        while since < latest:
            parts = self.work(at, since, self.duration(job, self.lines[at]))
            long = [start for (_, end), (start, _) in pairwise(parts) if start - end > self.pause(job) + self.noise]
            if not long:
                return parts
            since = long[0]
        return None

    def transport(self, job, line, key):
        return line.get("transport", {}).get(job.get("site", job["company"]), {}).get(key, 0)

    def setup(self, line, before, after):
        """The setup time between two jobs. None is the line at first, and "booked" an earlier company's free job."""
        if "booked" in (before, after):
            time = self.handover
        elif before is None and "last_family" not in line:
            time = (self.data.get("initial_setups", {}) | line.get("initial_setups", {})).get(after.get("family"), 0)
        else:
            one = line["last_family"] if before is None else before.get("family")
            other = after.get("family")
            usual = 0 if one == other and one is not None else self.data.get("setup", 0)
            time = (self.data.get("setups", {}).get(one, {}) | line.get("setups", {}).get(one, {})).get(other, usual)
        return time * line.get("setup_factor", 1)

    def work(self, at, since, amount):
        """The stretches in which a line does this much work from a time on."""
        parts = []
        for start, end in self.stretches[at]:
            start = max(start, since)
            if end - start > self.noise:
                if amount <= end - start + self.noise:
                    return [*parts, (start, start + amount)]
                parts = [*parts, (start, end)]
                amount = amount - (end - start)
        raise AssertionError("the reference's calendar is too short")

    def done(self, at, since, amount):
        return self.work(at, since, amount)[-1][1] if amount else since

    def profit(self, job, line, parts):
        steps = self.data.get("family_yields", {}).get(job.get("family")) or self.data.get("yield")
        steps = steps or [{"from": 0, "rate": 1}]
        born = job.get("ages_from", 0)
        ends = [step["from"] for step in steps[1:]] + [math.inf]
        area = sum(
            step["rate"] * max(0, min(end, stop - born) - max(step["from"], start - born))
            for step, end in zip(steps, ends, strict=True)
            for start, stop in parts
        )
        output = self.volume(job) * area / sum(stop - start for start, stop in parts)
        basis = line.get("cost_basis", "input" if "owner" in line else "output")
        cost = line.get("cost", 0) * (output if basis == "output" else self.volume(job))
        cost += self.volume(job) * self.transport(job, line, "cost")
        late = max(0, parts[-1][1] - job.get("due", math.inf))
        return self.term(job, "price") * output - cost - self.term(job, "penalty") * late

    def timed(self, at, names, booked=()):
        """Run jobs in order on a line, and return `{job: (start, end, profit)}` of those that are not declined."""
        line = self.lines[at]
        times = {}
        earlier = [(start, end, self.jobs[name] if self.by_setup else "booked") for start, end, _, name in booked]
        ahead = self.fixed[at] + earlier
        if booked and not self.slots:
            last = booked[-1][1]
            ahead = [(-math.inf, *earlier[-1][1:]), *(one for one in self.fixed[at] if one[0] >= last - self.noise)]
        state = (
            max(line.get("available_from", 0), self.data.get("now", 0)),
            None,
            True,
            sorted(ahead, key=lambda one: one[0]),
        )
        for job in map(self.jobs.get, names):
            (free, before, first, ahead) = state
            release = job.get("release", max(0, job.get("ages_from", 0))) + self.transport(job, line, "time")
            while True:
                setup = self.setup(line, before, job)
                ready = self.done(at, free if self.data.get("anticipatory_setups", True) else max(free, release), setup)
                parts = self.unbroken(at, max(ready, release), job)
                end = parts[-1][1]
                onward = self.setup(line, job, ahead[0][2]) if ahead else 0
                if not ahead or self.done(at, end, onward) <= ahead[0][0] + self.noise:
                    break
                free = max(free, ahead[0][1])
                before = ahead[0][2]
                first = True
                ahead = ahead[1:]
            if end <= job.get("latest_end", math.inf) + self.noise:
                paid = setup + (onward if first and ahead and ahead[0][2] == "booked" else 0)
                if self.by_setup and ahead and "fixed_line" not in ahead[0][2]:
                    paid += onward - self.setup(line, before, ahead[0][2])
                paid = paid * line.get("setup_cost", 0) + self.move_cost(job, line["name"], parts[0][0])
                times[job["name"]] = (parts[0][0], end, self.profit(job, line, parts) - paid)
                state = (end, job, False, ahead)
        return times

    def _run(self, at, names, booked):
        """Each company's profit from one line's free jobs, and the line's booking after them."""
        times = self.timed(at, names, booked or ())
        profits = [0.0] * len(self.companies)
        for job in map(self.jobs.get, names):
            profits[self.companies.index(job["company"])] += (
                times[job["name"]][2] if job["name"] in times else self.salvage(job)
            )
        own = [
            (start, end, self.duration(self.jobs[name], self.lines[at]), name)
            for name, (start, end, _) in times.items()
        ]
        return profits, tuple(sorted([*(booked or ()), *own]))

    def outcomes(self, names, where="any", booked=None, partners=()):
        """Yield each company's profit, and the booking, for every plan of these free jobs."""
        booked = booked or dict.fromkeys(self.shared, ())
        usable = [at for at, line in enumerate(self.lines) if where in ("any", "own" if "owner" in line else "shared")]
        choices = [
            [at for at in usable if self.may_run(job, self.lines[at], partners)]
            + [None] * (self.salvage(job) is not None)
            for job in map(self.jobs.get, names)
        ]
        for places in product(*choices):
            *loads, declined = [
                [name for name, place in zip(names, places, strict=True) if place == at] for at in [*usable, None]
            ]
            salvaged = [
                sum(self.salvage(self.jobs[name]) for name in declined if name in self.of(one))
                for one in self.companies
            ]
            for orders in product(*map(permutations, loads)):
                profits = salvaged
                after = dict(booked)
                for at, order in zip(usable, orders, strict=True):
                    name = self.lines[at]["name"]
                    earned, booking = self.run(at, order, booked.get(name, ()))
                    profits = [one + other for one, other in zip(profits, earned, strict=True)]
                    if name in after:
                        after[name] = booking
                yield profits, after

    def with_fixed(self, profits):
        return {
            company: None if profit is None else profit + self.fixed_profits[company]
            for company, profit in profits.items()
        }

    def of(self, *companies):
        """The names of these companies' free jobs."""
        return [name for name, job in self.jobs.items() if job["company"] in companies]

    def tied(self, outcomes, key=lambda outcome: sum(outcome[0]), tolerance=None):
        outcomes = list(outcomes)
        best = max(map(key, outcomes), default=0)
        return [one for one in outcomes if key(one) >= best - (tolerance or self.tolerance)]

    def booking(self, names, booked, where="any", partners=()):
        """The best outcome under the sequential tie rule."""
        places = {line["name"]: at + 1 for at, line in enumerate(self.lines)}

        def until(booking, line):
            return max((end for _, end, *_ in booking[line]), default=0)

        keys = [lambda booking: sum(until(booking, line) for line in booking)]
        keys += [lambda booking, line=line: until(booking, line) for line in reversed(self.shared)]
        if self.slots or self.by_setup:
            keys.append(lambda booking: sum(time for jobs in booking.values() for _, _, time, _ in jobs))
            keys.append(lambda booking: sum(end for jobs in booking.values() for _, end, *_ in jobs))
            keys.append(lambda booking: sum(places[line] * end for line in booking for _, end, *_ in booking[line]))
        if self.by_setup:
            number = {name: self.families.index(job.get("family")) for name, job in self.jobs.items()}
            keys.append(
                lambda booking: sum(number[name] * end for jobs in booking.values() for _, end, _, name in jobs)
            )
        tied = self.tied(self.outcomes(names, where, booked, partners))
        for key in keys:
            tied = self.tied(tied, lambda outcome, key=key: -key(outcome[1]), self.noise)
        return tied[0]

    def alone(self):
        """Each company's best profit on its own lines; None if it cannot work alone."""
        plans = {company: self.outcomes(self.of(company), "own") for company in self.companies}
        return self.with_fixed({name: max((sum(one) for one, _ in some), default=None) for name, some in plans.items()})

    def in_turn(self, groups):
        """Each group's total when the groups book one after another."""
        booked = None
        totals = []
        for group in groups:
            profits, booked = self.booking(self.of(*group), booked, partners=group)
            totals.append(sum(profits) + sum(self.fixed_profits[company] for company in group))
        return totals

    def sequential(self, order=None):
        """Each company's profit when they book in this order."""
        order = order or self.companies
        return dict(zip(order, self.in_turn([[company] for company in order]), strict=True))

    def mean_in_turn(self):
        """Each company's mean profit over all booking orders."""
        by_order = [self.sequential(order) for order in permutations(self.companies)]
        return {name: sum(profits[name] for profits in by_order) / len(by_order) for name in self.companies}

    def finals(self, before, rule="equal"):
        """What each ends with, if the partners split what the joint plan earns more than these profits."""
        partners = set()
        for job, line in product(self.jobs.values(), self.lines):
            if line.get("owner") != job["company"] and self.may_run(job, line, self.companies):
                partners |= {job["company"], line.get("owner")} - {None}
        weights = {name: float(name in partners) for name in self.companies}
        if rule == "volume":
            for name in partners:
                weights[name] = sum(self.volume(job) for job in self.data["jobs"] if job["company"] == name)
        gain = sum(self.joint().values()) - sum(before.values())
        return {name: before[name] + gain * weights[name] / (sum(weights.values()) or 1) for name in self.companies}

    def together(self, names, prefers=None, where="any"):
        """Each company's profit from these free jobs, in their best plan under the joint tie rule."""
        tied = self.tied(self.outcomes(names, where, partners=self.companies))
        for company in prefers or self.companies:
            tied = self.tied(tied, lambda outcome, company=company: outcome[0][self.companies.index(company)])
        return dict(zip(self.companies, tied[0][0], strict=True))

    def joint(self, prefers=None):
        """Each company's profit in the best joint plan."""
        return self.with_fixed(self.together(list(self.jobs), prefers))

    def tie_range(self):
        """Each company's lowest and highest profit over the best joint plans."""
        columns = zip(
            *(profits for profits, _ in self.tied(self.outcomes(list(self.jobs), partners=self.companies))), strict=True
        )
        fixed = zip(self.fixed_profits.items(), columns, strict=True)
        return {company: (min(column) + more, max(column) + more) for (company, more), column in fixed}

    def cell(self, sends, regime, prefers=None):
        """Payoffs when each company sends these jobs out; None if eligibility forbids it."""
        payoffs = {}
        booked = None
        for company, sent in sends.items():
            kept = [name for name in self.of(company) if name not in sent]
            at_home = [sum(profits) for profits, _ in self.outcomes(kept, "own")]
            sendable = all(
                any(self.may_run(self.jobs[name], line) for line in self.lines if "owner" not in line) for name in sent
            )
            if not at_home or not sendable:
                return None
            payoffs[company] = max(at_home)
            if regime == "sequential":
                profits, booked = self.booking(sent, booked, "shared")
                payoffs[company] += sum(profits)
        if regime == "joint":
            out = self.together([name for sent in sends.values() for name in sent], prefers, "shared")
            payoffs = {company: payoff + out[company] for company, payoff in payoffs.items()}
        return self.with_fixed(payoffs)
