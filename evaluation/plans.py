"""Checking a plan, or an order of companies, that a user brings."""

import csv
from collections.abc import Mapping, Sequence

from coopsched.evaluation.compiled import Bools
from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.schema import read_name
from coopsched.evaluation.problem import Plan

Places = Mapping[tuple[str, int], str]  # where each line (0) and each of its positions stand in a table
Names = str | Sequence[str] | None  # a list, or text with commas


def ranked_companies(option: str, given: Names, known: Sequence[str], usual: Sequence[int]) -> tuple[int, ...]:
    """Return all companies' indices: the named ones first, then the others in their `usual` order."""
    if isinstance(given, str):
        given = [given] if given in known else next(csv.reader([" ".join(given.splitlines())]), [])
    names = [name if name in known else name.strip() for name in map(str, given or ())]
    faults = [f"{option}: {unknown('company', name, known)}" for name in names if name not in known]
    faults += [f"{option}: company {quote(name)} is named twice" for name in known if names.count(name) > 1]
    if faults:
        raise InputError(*faults)
    return tuple(dict.fromkeys([*map(known.index, names), *usual]))


def index_plan(
    named: object,
    jobs: Mapping[str, int],
    lines: Mapping[str, int],
    allowed: Bools,
    excused: Bools,
    places: Places | None = None,
    gone: list[str] | None = None,
) -> tuple[Plan, list[str]]:
    """Turn `{line: [job names]}` into indices, and list its faults. Excused jobs may be missing.

    With `gone`, unknown jobs are added to it, and are no fault.
    """
    plan: Plan = [[] for _ in lines]
    if not isinstance(named, Mapping):
        return plan, [f"must be an object of the form {{line: [job names]}}, not {quote(named)}"]
    faults: list[str] = []
    seen: dict[str, str] = {}
    for key, names in named.items():
        line = _text(key)
        if line not in lines:
            faults.append((f"{places[line, 0]}: " if places else "") + unknown("line", key, lines))
        if not isinstance(names, list | tuple):
            faults.append(f"line {quote(key)}: must be a list of job names, not {quote(names)}")
            continue
        for position, given in enumerate(names, 1):
            job = _text(given)
            place = (places or {}).get((line, position), f"line {quote(key)}, position {position}")
            if job and job not in jobs and gone is not None:
                gone.append(job)
            elif job not in jobs:
                faults.append(f"{place}: {unknown('job', given, jobs)}")
            elif job in seen:
                faults.append(f"{place}: job {quote(job)} is already on line {quote(seen[job])}")
            elif line in lines and not allowed[jobs[job], lines[line]]:
                faults.append(f"{place}: job {quote(job)} may not run on this line, {quote(line)}")
            elif line in lines:
                plan[lines[line]].append(jobs[job])
            seen.setdefault(job, line)
    faults += [f"job {quote(job)} is on no line" for job, at in jobs.items() if job not in seen and not excused[at]]
    return plan, faults


def _text(name: object) -> str:
    try:
        return read_name(name)
    except ValueError:
        return ""
