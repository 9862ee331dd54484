"""Ruin and recreate by strings (Christiaens and Vanden Berghe, 2020), for lines that deadlines keep full.

There a job fits only after several others have left, so single moves find little.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats, Ints, by_reference, int64, kernel, routine, step, uint32
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.rule.loads import nearest_jobs, typical_load
from coopsched.evaluation.rule.optimism import has_expired, optimistic_anywhere, time_to_spare
from coopsched.evaluation.rule.profit import job_profit
from coopsched.evaluation.rule.shifts import waiting_time
from coopsched.evaluation.rule.shop import Shop, salvages
from coopsched.evaluation.rule.step import ready_time, run_in_time, time_job
from coopsched.heuristics.annealing.annealer import progress
from coopsched.heuristics.annealing.parameters import ANNEALING
from coopsched.heuristics.annealing.random_numbers import below, new_rng

RUIN = ANNEALING.ruin
# Row 0 of a line is how it stands before its first job. A job's value is what it earns more than declined.
ROW = np.dtype(
    [
        *((name, "f8") for name in ("start", "end", "value_sum")),
        ("slack", "f8"),  # by how much it may start later, before it or a later job misses its latest end
        ("job", "u2"),
        ("family", "u2"),
    ],
    align=True,
)
DECLINED = -1
MOST_CANDIDATES = RUIN.most_lines * RUIN.longest_string + RUIN.declined_candidates


@by_reference
class _Plan(NamedTuple):
    """The plan under search, and working space."""

    rows: Array
    """_Plan x rows: a ROW each."""
    counts: Ints
    line_of: Ints
    """By job."""
    declined_value: Floats
    """By job: its salvage, or 0 if it must run."""
    worth: Floats
    """By job: the most that it gains by running."""
    nearest: Ints
    """By job: itself, and then the jobs that suit its place best."""
    ruined: Ints
    """The lines that this step changes."""
    saved: Ints
    """For each of them: its count, and then its jobs."""
    candidates: Ints
    keys: Floats
    """By which they are put in order."""
    best: Ints
    """Like `saved`, for all lines."""
    values: Floats
    """One number: the best plan's."""
    rng: Ints
    tolerance: float
    time_tolerance: float
    time_price: float
    """What a unit of a line's time is taken to be worth, to choose among places."""


def suits(problem: Problem, plan: Chromosome) -> bool:
    """Whether most jobs have a latest end, many are declined, and lines are short enough to try every place."""
    shop, jobs, lines = problem.shop, problem.job_count, problem.real_lines.sum()
    if not lines or problem.real_lines.all() or not RUIN.fewest_jobs <= jobs <= RUIN.most_jobs:
        return False
    declined = (plan.locations == problem.line_count - 1).sum()
    with_deadlines = np.isfinite(shop.season.windows["latest_end"][:, 0]).mean() > 0.5
    return bool(with_deadlines and declined > RUIN.declined * jobs and jobs - declined < RUIN.longest_line * lines)


class RuinAndRecreate:
    def __init__(self, problem: Problem, seed: int) -> None:
        shop, jobs, lines = problem.shop, problem.job_count, int(problem.real_lines.sum())
        self.problem = problem
        rows = np.zeros((lines, problem.most_jobs_on_a_line + 2), ROW)
        rows["end"][:, 0], rows["family"][:, 0] = shop.lines["ready"][:lines], shop.lines["family"][:lines]
        declined = np.nan_to_num(salvages(shop), neginf=0)
        worth = optimistic_anywhere(shop, np.zeros(1))[0] - salvages(shop)
        self.typical = float(worth[np.isfinite(worth)].mean())
        self.lines = _Plan(
            rows=rows,
            counts=np.zeros(lines, np.int64),
            line_of=np.zeros(jobs, np.int64),
            declined_value=declined,
            worth=worth,
            nearest=nearest_jobs(shop, RUIN.neighbours),
            ruined=np.zeros(RUIN.most_lines, np.int64),
            saved=np.zeros((RUIN.most_lines, rows.shape[1]), np.uint16),
            candidates=np.zeros(MOST_CANDIDATES, np.int64),
            keys=np.zeros(MOST_CANDIDATES),
            best=np.zeros(rows.shape, np.uint16),
            values=np.zeros(1),
            rng=new_rng(seed),
            tolerance=problem.tolerance,
            time_tolerance=problem.time_tolerance,
            time_price=RUIN.time_price * self.typical / typical_load(shop),
        )

    def cool(self, start: Chromosome, budget: Budget) -> Chromosome:
        """The best plan that it meets."""
        problem, lines, (hot, cold) = self.problem, self.lines, RUIN.temperatures
        length, done = min(RUIN.evaluations_per_pair * problem.job_count**2, budget.evaluations_left), 0.0
        lines.line_of[:], lines.values[0] = DECLINED, -np.inf
        for line, jobs in enumerate(problem.decode(*start)[:-1]):
            lines.counts[line], lines.rows["job"][line, 1 : 1 + len(jobs)] = len(jobs), jobs
        while done < 1:
            count = min(length / 50 + MOST_CANDIDATES, RUIN.evaluations_per_call, budget.evaluations_left)
            tried = _walk(problem.shop, lines, int(count), self.typical * hot * (cold / hot) ** done)
            budget.count(tried * RUIN.work, tried)
            done = 1 if budget.stopped_by() or not tried else max(budget.evaluations / length, progress(budget))
        return encode(self._best())

    def _best(self) -> Plan:
        plan = [row[1 : 1 + row[0]].tolist() for row in self.lines.best]
        return [
            *plan,
            np.setdiff1d(np.arange(self.problem.job_count), encode(plan, self.problem.job_count).order).tolist(),
        ]


@routine
def _retime(shop: Shop, lines: _Plan, line: int, first: int) -> None:
    """From a row on. Jobs that have left the line, or that miss their latest end, are dropped."""
    rows, count = lines.rows[uint32(line)], first - 1
    free, family, value = (
        rows[uint32(count)]["end"],
        int64(rows[uint32(count)]["family"]),
        rows[uint32(count)]["value_sum"],
    )
    for at in range(uint32(first), uint32(lines.counts[line] + 1)):
        job = rows[at]["job"]
        start, free, family, setup_cost, _ = time_job(shop, job, line, free, family)
        lines.line_of[job] = DECLINED if np.isnan(start) else line
        if not np.isnan(start):
            value += job_profit(shop, job, line, start) - setup_cost - lines.declined_value[job]
            count += 1
            row = rows[uint32(count)]
            row["job"], row["family"], row["start"], row["end"], row["value_sum"] = job, family, start, free, value
    lines.counts[line], slack = count, np.inf
    for at in range(count, 0, -1):
        row, before = rows[uint32(at)], rows[uint32(at - 1)]
        row["slack"] = slack = min(slack, time_to_spare(shop, row["job"], line, row["end"]))
        slack += waiting_time(shop, row["job"], line, before["end"], before["family"], row["start"])


@step
def _value(lines: _Plan, line: int) -> float:
    return float(lines.rows[uint32(line), uint32(lines.counts[uint32(line)])]["value_sum"])


@step
def _save(lines: _Plan, line: int, into: Ints) -> None:
    into[0] = lines.counts[line]
    for at in range(uint32(1), uint32(lines.counts[line] + 1)):
        into[at] = lines.rows[line, at]["job"]


@step
def _ruin(shop: Shop, lines: _Plan) -> tuple[int, int]:
    """Take a string out of some lines, around a job's neighbours. Returns the counts of lines and of candidates."""
    near, wanted = lines.nearest[below(lines.rng, len(lines.nearest))], 1 + below(lines.rng, RUIN.most_lines)
    ruined, count, room = 0, 0, 1 + below(lines.rng, RUIN.declined_candidates)
    for job in near:
        if lines.line_of[job] == DECLINED and count < room:
            lines.candidates[count] = job
            count += 1
    for job in near:
        line = lines.line_of[job] if below(lines.rng, 64) else below(lines.rng, len(lines.counts))  # it may be empty
        is_new = line != DECLINED and ruined < wanted
        for at in range(ruined):
            is_new &= lines.ruined[at] != line
        if is_new:
            rows, size, place = lines.rows[line], lines.counts[line], 1
            lines.ruined[ruined] = line
            _save(lines, line, lines.saved[ruined])
            ruined += 1
            while place < size and rows[place]["job"] != job:
                place += 1
            length = min(size, 1 + below(lines.rng, RUIN.longest_string))
            first = max(1, min(place - below(lines.rng, max(1, length)), size + 1 - length))
            for at in range(first, first + length):
                lines.candidates[count], lines.line_of[rows[at]["job"]] = rows[at]["job"], DECLINED
                count += 1
            for at in range(first + length, size + 1):
                rows[at - length]["job"] = rows[at]["job"]
            lines.counts[line] = size - length
            _retime(shop, lines, line, first)
    return ruined, count


@step
def _gain_after(shop: Shop, lines: _Plan, line: int, kept: int, free: float, family: int) -> float:
    """What the jobs after a row gain, if the line is left in this state before them."""
    rows, value = lines.rows[uint32(line)], lines.rows[uint32(line), uint32(kept)]["value_sum"]
    for at in range(uint32(kept + 1), uint32(lines.counts[line] + 1)):
        free, family, profit = run_in_time(shop, rows[at]["job"], line, free, family)
        value += profit - lines.declined_value[rows[at]["job"]]
        if free == rows[at]["end"] or profit == -np.inf:
            return float(value - rows[at]["value_sum"])
    return float(value - _value(lines, line))


@step
def _insert(shop: Shop, lines: _Plan, job: int, ruined: int) -> bool:
    """Where it gains most on the ruined lines, less the price of the time that it takes. A few places are skipped."""
    must_run, chosen_line, chosen_row = shop.season.salvage[job] == -np.inf, DECLINED, 0
    most = -np.inf
    for line in lines.ruined[:ruined]:
        rows, count = lines.rows[uint32(line)], lines.counts[uint32(line)]
        for kept in range(count + 1 if shop.allowed[job, line] else 0):
            row, following = rows[uint32(kept)], rows[uint32(kept + 1)]
            start, end, family, setup_cost, _ = time_job(shop, job, line, row["end"], row["family"])
            if np.isnan(start):
                if has_expired(shop, job, line, row["end"]):
                    break
                continue
            taken = end - row["end"]
            if kept < count:
                ready = ready_time(shop, line, end, family, following["family"])
                if ready - following["start"] > following["slack"] + lines.time_tolerance:
                    continue
                taken = ready - ready_time(shop, line, row["end"], row["family"], following["family"])
            gain = job_profit(shop, job, line, start) - setup_cost - lines.declined_value[job]
            if gain - lines.time_price * taken > most and below(lines.rng, RUIN.blink):
                gain += _gain_after(shop, lines, line, kept, end, family)
                if (gain > 0 or must_run) and gain - lines.time_price * taken > most:
                    most, chosen_line, chosen_row = gain - lines.time_price * taken, line, kept + 1
    if chosen_line == DECLINED:
        return not must_run
    rows = lines.rows[chosen_line]
    for at in range(lines.counts[chosen_line], chosen_row - 1, -1):
        rows[uint32(at + 1)]["job"] = rows[uint32(at)]["job"]
    rows[chosen_row]["job"] = job
    lines.counts[chosen_line] += 1
    _retime(shop, lines, chosen_line, chosen_row)
    return True


@step
def _sort_candidates(lines: _Plan, count: int) -> None:
    """The most valuable first, with more or less noise. Those that must run come before all."""
    noise = RUIN.noise * below(lines.rng, 4) / 1024
    for at in range(count):
        job = lines.candidates[at]
        key = (lines.worth[job]) * np.exp(noise * below(lines.rng, 1024))
        while at and lines.keys[at - 1] < key:
            lines.keys[at], lines.candidates[at] = lines.keys[at - 1], lines.candidates[at - 1]
            at -= 1
        lines.keys[at], lines.candidates[at] = key, job


@kernel
def _walk(shop: Shop, lines: _Plan, evaluations: int, temperature: float) -> int:
    """Steps under the Metropolis criterion, until about this many jobs have been tried. Returns how many."""
    total, tried = 0.0, 0
    for line in range(len(lines.counts)):
        _retime(shop, lines, line, 1)
    while True:
        total = 0.0
        for line in range(len(lines.counts)):
            total += _value(lines, line)
        if total > lines.values[0] + lines.tolerance:
            lines.values[0] = total
            for line in range(len(lines.counts)):
                _save(lines, line, lines.best[line])
        if tried + MOST_CANDIDATES > evaluations:
            return tried
        ruined, count = _ruin(shop, lines)
        _sort_candidates(lines, count)
        placed, change = True, -total
        for job in lines.candidates[:count]:
            placed &= _insert(shop, lines, job, ruined)
        tried += max(1, count)
        for line in range(len(lines.counts)):
            change += _value(lines, line)
        if not placed or change < temperature * np.log((below(lines.rng, 4096) + 0.5) / 4096):
            for line in lines.ruined[:ruined]:
                for at in range(1, lines.counts[line] + 1):
                    lines.line_of[lines.rows[line, at]["job"]] = DECLINED
            for at, line in enumerate(lines.ruined[:ruined]):
                lines.counts[line] = lines.saved[at, 0]
                for row in range(1, lines.counts[line] + 1):
                    lines.rows[line, row]["job"] = lines.saved[at, row]
                _retime(shop, lines, line, 1)
