"""Ruin and recreate by strings (Christiaens and Vanden Berghe, 2020), for lines that deadlines keep full.

There a job fits only after several others have left, so single moves find little.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats, Ints, by_reference, int64, kernel, routine, step, uint32
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.rule.loads import Nearness, nearest_jobs, typical_load
from coopsched.evaluation.rule.optimism import has_expired, optimistic_anywhere, time_to_spare
from coopsched.evaluation.rule.profit import job_profit
from coopsched.evaluation.rule.shifts import waiting_time
from coopsched.evaluation.rule.shop import Shop, salvages
from coopsched.evaluation.rule.step import ready_time, run_in_time, time_job
from coopsched.heuristics.annealing.annealer import progress
from coopsched.heuristics.annealing.parameters import RuinParameters
from coopsched.heuristics.annealing.random_numbers import below, new_rng

FEWEST_JOBS = 30  # fewer are proven, or solved by single moves
MOST_JOBS = 2000  # the neighbours come from a table of all pairs
LONGEST_LINE = 100  # in jobs that run; an insertion tries every place
EVALUATION_WORK = 100  # of trying one job on the ruined lines
EVALUATIONS_PER_CALL = 20_000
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


@by_reference
class _Lines(NamedTuple):
    """The plan under search, and working space."""

    rows: Array
    """The ROW records of each line."""
    counts: Ints
    line_of: Ints
    """The line of each job, or DECLINED."""
    declined_value: Floats
    """What each job earns if it is declined; 0 if it must run."""
    worth: Floats
    """The most that each job gains by running."""
    nearest: Ints
    """A row for each job: the job itself, and then those that suit its place best."""
    ruined: Ints
    """The lines that this step changes."""
    saved: Ints
    """A row for each ruined line, as it was: its number of jobs, and then the jobs."""
    candidates: Ints
    keys: Floats
    """The keys by which the candidates are put in order."""
    best: Ints
    """A row for each line of the best plan: its number of jobs, and then the jobs."""
    values: Floats
    """The best plan's value, as one number."""
    rng: Ints
    tolerance: float
    time_tolerance: float
    time_price: float
    """What a unit of a line's time is taken to be worth, to choose among places."""
    parameters: RuinParameters


def suits(problem: Problem, plan: Chromosome, near: Nearness, parameters: RuinParameters) -> bool:
    """Tell whether setups differ, most jobs have a latest end, many are declined, and lines are short."""
    shop = problem.shop
    jobs = problem.job_count
    lines = problem.real_lines.sum()
    if not lines or problem.real_lines.all() or not FEWEST_JOBS <= jobs <= MOST_JOBS:
        return False
    if not (near.reversible or near.directed):
        return False
    declined = (plan.locations == problem.line_count - 1).sum()
    with_deadlines = np.isfinite(shop.season.windows["latest_end"][:, 0]).mean() > 0.5
    return bool(with_deadlines and declined > parameters.declined * jobs and jobs - declined < LONGEST_LINE * lines)


class RuinAndRecreate:
    """A search that removes strings of jobs, and puts each job back in its best place."""

    def __init__(self, problem: Problem, seed: int, parameters: RuinParameters) -> None:
        shop = problem.shop
        jobs = problem.job_count
        lines = int(problem.real_lines.sum())
        self.problem = problem
        rows = np.zeros((lines, problem.most_jobs_on_a_line + 2), ROW)
        rows["end"][:, 0] = shop.lines["ready"][:lines]
        rows["family"][:, 0] = shop.lines["family"][:lines]
        declined = np.nan_to_num(salvages(shop), neginf=0)
        worth = optimistic_anywhere(shop, np.zeros(1))[0] - salvages(shop)
        self.typical = float(worth[np.isfinite(worth)].mean())
        most_candidates = parameters.most_lines * parameters.longest_string + parameters.declined_candidates
        self.lines = _Lines(
            rows=rows,
            counts=np.zeros(lines, np.int64),
            line_of=np.zeros(jobs, np.int64),
            declined_value=declined,
            worth=worth,
            nearest=nearest_jobs(shop, parameters.neighbours),
            ruined=np.zeros(parameters.most_lines, np.int64),
            saved=np.zeros((parameters.most_lines, rows.shape[1]), np.uint16),
            candidates=np.zeros(most_candidates, np.int64),
            keys=np.zeros(most_candidates),
            best=np.zeros(rows.shape, np.uint16),
            values=np.zeros(1),
            rng=new_rng(seed),
            tolerance=problem.tolerance,
            time_tolerance=problem.time_tolerance,
            time_price=parameters.time_price * self.typical / typical_load(shop),
            parameters=parameters,
        )

    def cool(self, start: Chromosome, budget: Budget) -> Chromosome:
        """Cool once from a plan, and return the best plan met on the way."""
        problem = self.problem
        lines = self.lines
        (hot, cold) = self.lines.parameters.temperatures
        length = min(lines.parameters.evaluations_per_pair * problem.job_count**2, budget.evaluations_left)
        done = 0.0
        lines.line_of[:] = DECLINED
        lines.values[0] = -np.inf
        for line, jobs in enumerate(problem.decode(*start)[:-1]):
            lines.counts[line] = len(jobs)
            lines.rows["job"][line, 1 : 1 + len(jobs)] = jobs
        while done < 1:
            count = min(length / 50 + len(lines.candidates), EVALUATIONS_PER_CALL, budget.evaluations_left)
            tried = _walk(problem.shop, lines, int(count), self.typical * hot * (cold / hot) ** done)
            budget.count(tried * EVALUATION_WORK, tried)
            done = 1 if budget.stopped_by() or not tried else max(budget.evaluations / length, progress(budget))
        return encode(self._best())

    def _best(self) -> Plan:
        plan = [row[1 : 1 + row[0]].tolist() for row in self.lines.best]
        running = {job for jobs in plan for job in jobs}
        return [*plan, [job for job in range(self.problem.job_count) if job not in running]]


@routine
def _retime(shop: Shop, lines: _Lines, line: int, first: int) -> None:
    """Time a line again from a row on. Jobs that miss their latest end are declined."""
    rows = lines.rows[uint32(line)]
    count = first - 1
    free = rows[uint32(count)]["end"]
    family = int64(rows[uint32(count)]["family"])
    value = rows[uint32(count)]["value_sum"]
    for at in range(uint32(first), uint32(lines.counts[line] + 1)):
        job = rows[at]["job"]
        start, free, family, setup_cost, _ = time_job(shop, job, line, free, family)
        lines.line_of[job] = DECLINED if np.isnan(start) else line
        if not np.isnan(start):
            value += job_profit(shop, job, line, start) - setup_cost - lines.declined_value[job]
            count += 1
            row = rows[uint32(count)]
            row["job"] = job
            row["family"] = family
            row["start"] = start
            row["end"] = free
            row["value_sum"] = value
    lines.counts[line] = count
    slack = np.inf
    for at in range(count, 0, -1):
        row = rows[uint32(at)]
        before = rows[uint32(at - 1)]
        row["slack"] = slack = min(slack, time_to_spare(shop, row["job"], line, row["end"]))
        slack += waiting_time(shop, row["job"], line, before["end"], before["family"], row["start"])


@step
def _value(lines: _Lines, line: int) -> float:
    return float(lines.rows[uint32(line), uint32(lines.counts[uint32(line)])]["value_sum"])


@step
def _save(lines: _Lines, line: int, into: Ints) -> None:
    into[0] = lines.counts[line]
    for at in range(uint32(1), uint32(lines.counts[line] + 1)):
        into[at] = lines.rows[line, at]["job"]


@step
def _ruin(shop: Shop, lines: _Lines) -> tuple[int, int]:
    """Take a string out of some lines, around a job's neighbours. Returns the counts of lines and of candidates."""
    near = lines.nearest[below(lines.rng, len(lines.nearest))]
    wanted = 1 + below(lines.rng, lines.parameters.most_lines)
    ruined = 0
    count = 0
    room = 1 + below(lines.rng, lines.parameters.declined_candidates)
    for job in near:
        if lines.line_of[job] == DECLINED and count < room:
            lines.candidates[count] = job
            count += 1
    for job in near:
        # Now and then any line is taken, since an empty one is nobody's neighbour.
        line = lines.line_of[job] if below(lines.rng, 64) else below(lines.rng, len(lines.counts))
        is_new = line != DECLINED and ruined < wanted
        for at in range(ruined):
            is_new &= lines.ruined[at] != line
        if is_new:
            rows = lines.rows[line]
            size = lines.counts[line]
            place = 1
            lines.ruined[ruined] = line
            _save(lines, line, lines.saved[ruined])
            ruined += 1
            while place < size and rows[place]["job"] != job:
                place += 1
            length = min(size, 1 + below(lines.rng, lines.parameters.longest_string))
            first = max(1, min(place - below(lines.rng, max(1, length)), size + 1 - length))
            for at in range(first, first + length):
                lines.candidates[count] = rows[at]["job"]
                lines.line_of[rows[at]["job"]] = DECLINED
                count += 1
            for at in range(first + length, size + 1):
                rows[at - length]["job"] = rows[at]["job"]
            lines.counts[line] = size - length
            _retime(shop, lines, line, first)
    return ruined, count


@step
def _gain_after(shop: Shop, lines: _Lines, line: int, kept: int, free: float, family: int) -> float:
    """Return what the jobs after a row gain, if the line is left in this state before them."""
    rows = lines.rows[uint32(line)]
    value = lines.rows[uint32(line), uint32(kept)]["value_sum"]
    for at in range(uint32(kept + 1), uint32(lines.counts[line] + 1)):
        free, family, profit = run_in_time(shop, rows[at]["job"], line, free, family)
        value += profit - lines.declined_value[rows[at]["job"]]
        if free == rows[at]["end"] or profit == -np.inf:
            return float(value - rows[at]["value_sum"])
    return float(value - _value(lines, line))


@step
def _insert(shop: Shop, lines: _Lines, job: int, ruined: int) -> bool:
    """Put a job where it gains most on the ruined lines, less the price of its time.

    Returns False if the job must run and has found no place.
    """
    must_run = shop.season.salvage[job] == -np.inf
    chosen_line = DECLINED
    chosen_row = 0
    most = -np.inf
    for line in lines.ruined[:ruined]:
        rows = lines.rows[uint32(line)]
        count = lines.counts[uint32(line)]
        for kept in range(count + 1 if shop.allowed[job, line] else 0):
            row = rows[uint32(kept)]
            following = rows[uint32(kept + 1)]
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
            if gain - lines.time_price * taken > most:
                gain += _gain_after(shop, lines, line, kept, end, family)
                if (gain > 0 or must_run) and gain - lines.time_price * taken > most:
                    most = gain - lines.time_price * taken
                    chosen_line = line
                    chosen_row = kept + 1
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
def _sort_candidates(lines: _Lines, count: int) -> None:
    """Put the most valuable candidates first, with more or less noise. Those that must run come before all."""
    noise = below(lines.rng, 4) / 1024
    for at in range(count):
        job = lines.candidates[at]
        key = lines.worth[job] * np.exp(noise * below(lines.rng, 1024))
        while at and lines.keys[at - 1] < key:
            lines.keys[at] = lines.keys[at - 1]
            lines.candidates[at] = lines.candidates[at - 1]
            at -= 1
        lines.keys[at] = key
        lines.candidates[at] = job


@kernel
def _walk(shop: Shop, lines: _Lines, evaluations: int, temperature: float) -> int:
    """Ruin and recreate under the Metropolis criterion, until about this many jobs are tried. Returns how many."""
    tried = 0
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
        if tried + len(lines.candidates) > evaluations:
            return tried
        ruined, count = _ruin(shop, lines)
        _sort_candidates(lines, count)
        placed = True
        change = -total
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
