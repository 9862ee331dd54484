"""The waiting jobs, most urgent first. Lines that may run the same jobs share a queue."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Ints, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.likeness import lines_with_the_same_jobs
from coopsched.evaluation.rule.shop import Shop

# `skip` is the next entry that may still wait, and `kin` the next of the job's family. A queue ends with END.
ENTRY = np.dtype([("job", "u2"), ("skip", "u2"), ("kin", "u2")])
END = 0xFFFF


@by_reference
class Queues(NamedTuple):
    """The queues of waiting jobs. Entries are numbered from 1 in each, and entry 0 leads to the first."""

    entries: Array
    """A row of ENTRY records for each queue."""
    first_kin: Ints
    """The first entry of each family that may still wait, with a row for each queue."""
    members: Bools
    """Whether each job belongs to a queue, with a row for each queue."""
    of_line: Ints
    locations: Ints
    """The line of each job; -1 while it waits."""


def new_queues(problem: Problem) -> Queues:
    """Make an empty queue for each group of lines that may run the same jobs."""
    lines, of_line = np.unique(lines_with_the_same_jobs(problem.shop), return_inverse=True)
    members = np.ascontiguousarray(problem.shop.allowed[:, lines].T)
    entries = np.zeros((len(lines), members.sum(axis=1).max() + 1), ENTRY)
    families = max(problem.shop.jobs["family"].max(), problem.shop.lines["family"].max()) + 1
    first_kin = np.zeros((len(lines), families), np.uint16)
    return Queues(entries, first_kin, members, of_line, np.zeros(problem.job_count, np.int64))


@kernel
def enqueue(shop: Shop, queues: Queues, urgent: Ints) -> None:
    """Let every job wait, in this order."""
    for job in urgent:
        queues.locations[job] = -1
    for queue in range(len(queues.entries)):
        entries = queues.entries[queue]
        count = 0
        for job in urgent:
            if queues.members[queue, job]:
                entries[count]["skip"] = count + 1
                entries[count + 1]["job"] = job
                count += 1
        entries[count]["skip"] = END
        for family in range(queues.first_kin.shape[1]):
            queues.first_kin[queue, family] = END
        for at in range(count, 0, -1):
            family = shop.jobs[entries[at]["job"]]["family"]
            entries[at]["kin"] = queues.first_kin[queue, family]
            queues.first_kin[queue, family] = at


@step
def next_waiting(queues: Queues, queue: int, after: int) -> int:
    """Return the next entry whose job still waits, or END. Placed jobs are unlinked as they are met."""
    entries = queues.entries[uint32(queue)]
    at = entries[uint32(after)]["skip"]
    while at != END and queues.locations[entries[at]["job"]] >= 0:
        at = entries[at]["skip"]
    entries[uint32(after)]["skip"] = at
    return int64(at)


@step
def first_of_family(queues: Queues, queue: int, family: int) -> int:
    """Return a family's first entry whose job still waits, or END."""
    at = queues.first_kin[queue, family]
    while at != END and queues.locations[queues.entries[queue, at]["job"]] >= 0:
        at = queues.entries[queue, at]["kin"]
    queues.first_kin[queue, family] = at
    return int64(at)
