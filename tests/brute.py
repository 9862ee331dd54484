"""An independent reference: every plan of a tiny instance, priced from the file's data. It imports nothing of ours."""

import math
from functools import cache
from itertools import permutations, product


class Brute:
    def __init__(self, data):
        self.data = data
        self.lines = data["lines"]
        self.jobs = {job["name"]: job for job in data["jobs"]}
        self.companies = data.get("companies") or list(dict.fromkeys(job["company"] for job in data["jobs"]))
        self.shared = [line["name"] for line in self.lines if "owner" not in line]
        setups = [time for row in data.get("setups", {}).values() for time in row.values()]
        self.handover = data.get("handover", max([data.get("setup", 0), *setups]))
        self.run = cache(self._run)
        dearest = max(line.get("cost", 0) for line in self.lines)
        self.tolerance = 1e-10 * sum(
            self.volume(job) * (self.term(job, "price") + dearest)
            + self.term(job, "penalty") * max(self.duration(job, line) for line in self.lines)
            for job in self.jobs.values()
        )

    def term(self, job, key):
        return job.get(key, self.data.get(key, 0))

    def volume(self, job):
        return job.get("volume", job.get("duration"))

    def duration(self, job, line):
        usual = job.get("duration", self.volume(job) / line.get("speed", 1))
        return job.get("durations", {}).get(line["name"], usual)

    def may_run(self, job, line):
        return line["name"] in job["lines"] if "lines" in job else line.get("owner") in (None, job["company"])

    def setup(self, before, after):
        if before is None or after is None:
            return self.data.get("setup", 0)
        usual = 0 if before == after else self.data.get("setup", 0)
        return self.data.get("setups", {}).get(before, {}).get(after, usual)

    def profit(self, job, line, start):
        duration = self.duration(job, line)
        steps = self.data.get("family_yields", {}).get(job.get("family")) or self.data.get("yield")
        steps = steps or [{"from": 0, "rate": 1}]
        young = start - job.get("ages_from", 0)
        ends = [step["from"] for step in steps[1:]] + [math.inf]
        area = sum(
            step["rate"] * max(0, min(end, young + duration) - max(step["from"], young))
            for step, end in zip(steps, ends, strict=True)
        )
        output = self.volume(job) * area / duration
        basis = line.get("cost_basis", "input" if "owner" in line else "output")
        cost = line.get("cost", 0) * (output if basis == "output" else self.volume(job))
        late = max(0, start + duration - job.get("due", math.inf))
        return self.term(job, "price") * output - cost - self.term(job, "penalty") * late

    def _run(self, at, names, booked):
        """Each company's profit from one line, and the end of its bookings."""
        line, profits = self.lines[at], [0.0] * len(self.companies)
        free, before = line.get("available_from", 0), None
        for name in names:
            job = self.jobs[name]
            if before is not None:
                ready = free + self.setup(before.get("family"), job.get("family"))
            elif booked:
                ready = booked + self.handover
            elif "last_family" in line:
                ready = free + self.setup(line["last_family"], job.get("family"))
            else:
                ready = free + self.data.get("initial_setups", {}).get(job.get("family"), 0)
            start = max(ready, job.get("release", max(0, job.get("ages_from", 0))))
            profits[self.companies.index(job["company"])] += self.profit(job, line, start)
            free, before = start + self.duration(job, line), job
        return profits, free if names else booked

    def outcomes(self, names, where="any", booked=None):
        """(profits, ends of the shared lines' bookings) of every plan of these jobs."""
        booked = booked or dict.fromkeys(self.shared, 0)
        usable = [at for at, line in enumerate(self.lines) if where in ("any", "own" if "owner" in line else "shared")]
        choices = [[at for at in usable if self.may_run(self.jobs[name], self.lines[at])] for name in names]
        for places in product(*choices):
            loads = [[name for name, place in zip(names, places, strict=True) if place == at] for at in usable]
            for orders in product(*map(permutations, loads)):
                profits, until = [0.0] * len(self.companies), dict(booked)
                for at, order in zip(usable, orders, strict=True):
                    name = self.lines[at]["name"]
                    earned, end = self.run(at, order, booked.get(name, 0))
                    profits = [one + other for one, other in zip(profits, earned, strict=True)]
                    if name in until:
                        until[name] = end
                yield profits, until

    def of(self, *companies):
        return [name for name, job in self.jobs.items() if job["company"] in companies]

    def tied(self, outcomes, key=lambda outcome: sum(outcome[0]), tolerance=None):
        outcomes = list(outcomes)
        best = max(map(key, outcomes), default=0)
        return [one for one in outcomes if key(one) >= best - (tolerance or self.tolerance)]

    def booking(self, names, booked, where="any"):
        """The best outcome under the sequential tie rule."""
        tied = self.tied(self.outcomes(names, where, booked))
        tied = self.tied(tied, lambda outcome: -sum(outcome[1].values()), 1e-9 * self.horizon(tied))
        for line in reversed(self.shared):
            tied = self.tied(tied, lambda outcome, line=line: -outcome[1][line], 1e-9 * self.horizon(tied))
        return tied[0]

    def horizon(self, outcomes):
        return max((end for _, until in outcomes for end in until.values()), default=0) or 1

    def alone(self):
        return {
            company: max((sum(profits) for profits, _ in self.outcomes(self.of(company), "own")), default=None)
            for company in self.companies
        }

    def in_turn(self, groups):
        """Each group's total when the groups book one after another."""
        booked, totals = None, []
        for group in groups:
            profits, booked = self.booking(self.of(*group), booked)
            totals.append(sum(profits))
        return totals

    def sequential(self, order=None):
        order = order or self.companies
        return dict(zip(order, self.in_turn([[company] for company in order]), strict=True))

    def together(self, names, prefers=None, where="any"):
        tied = self.tied(self.outcomes(names, where))
        for company in prefers or self.companies:
            tied = self.tied(tied, lambda outcome, company=company: outcome[0][self.companies.index(company)])
        return dict(zip(self.companies, tied[0][0], strict=True))

    def joint(self, prefers=None):
        return self.together(list(self.jobs), prefers)

    def tie_range(self):
        columns = zip(*(profits for profits, _ in self.tied(self.outcomes(list(self.jobs)))), strict=True)
        return {company: (min(column), max(column)) for company, column in zip(self.companies, columns, strict=True)}

    def cell(self, sends, regime, prefers=None):
        """Payoffs when each company sends these jobs out; None if eligibility forbids it."""
        payoffs, booked = {}, None
        for company, sent in sends.items():
            kept = [name for name in self.of(company) if name not in sent]
            at_home = [sum(profits) for profits, _ in self.outcomes(kept, "own")]
            if not at_home or next(self.outcomes(sent, "shared"), None) is None:
                return None
            payoffs[company] = max(at_home)
            if regime == "sequential":
                profits, booked = self.booking(sent, booked, "shared")
                payoffs[company] += sum(profits)
        if regime == "joint":
            out = self.together([name for sent in sends.values() for name in sent], prefers, "shared")
            payoffs = {company: payoff + out[company] for company, payoff in payoffs.items()}
        return payoffs
