"""Readers for two public benchmark formats of weighted tardiness. The profit is minus that objective."""

from collections.abc import Iterator

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import LIMITS
from coopsched.evaluation.instance.validation import Data

Rows = list[tuple[int, str]]  # the lines that are not blank, with their numbers
_BLOCKS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:")
_COMPANY = "Company"


def is_wtsds(text: str) -> bool:
    """Whether a text begins as Cicirello's instances do."""
    return text.lstrip().startswith("Problem Instance")


def is_parallel_wt(text: str) -> bool:
    """Whether a text begins with a line of two whole numbers, as the instances with parallel lines do."""
    words = "".join(text.lstrip()[:100].splitlines()[:1]).split()
    return len(words) == 2 and all(word.isdecimal() for word in words)


def read_wtsds(text: str, source: str) -> Data:
    """Read Cicirello's format: one line, with a setup for every pair of jobs. Jobs are named from 0, as there."""
    blocks: dict[str, Rows] = {}
    rows: Rows = []
    for number, line in _rows(text):
        if line in _BLOCKS:
            rows = blocks[line] = []
        elif line.startswith("End Problem"):
            break
        else:
            rows.append((number, line))
    else:
        raise InputError(f"{source}: the file is cut short: it has no line 'End Problem Specification'")
    if missing := [name for name in _BLOCKS if name not in blocks]:
        raise InputError(*(f"{source}: the block {quote(name)} is missing" for name in missing))
    columns = [_numbers(blocks[name], 1, source) for name in _BLOCKS[:3]]
    if len({len(column) for column in columns}) > 1:
        counts = ", ".join(f"{len(column)} under {quote(name)}" for name, column in zip(_BLOCKS, columns, strict=False))
        raise InputError(f"{source}: the blocks differ in length: {counts}")
    jobs = [_job(at, *time, *weight, *due) for at, (time, weight, due) in enumerate(zip(*columns, strict=True))]
    setups: dict[str, dict[str, int]] = {}
    for (number, _), (before, after, time) in zip(rows := blocks[_BLOCKS[3]], _numbers(rows, 3, source), strict=True):
        if not (-1 <= before < len(jobs) and 0 <= after < len(jobs)):
            raise InputError(f"{source}: line {number}: the jobs count from 0 to {len(jobs) - 1}")
        setups.setdefault(str(before), {})[str(after)] = time
    return {
        "initial_setups": setups.pop("-1", {}),
        "setups": setups,
        "lines": [{"name": "L1", "owner": _COMPANY}],
        "jobs": [job | {"family": job["name"]} for job in jobs],
    }


def read_parallel_wt(text: str, source: str) -> Data:
    """Read a row `jobs lines`, then `duration weight due` for each job. Jobs are named from 1."""
    header, *rows = _rows(text)
    [[jobs, lines]] = _numbers([header], 2, source)
    if jobs != len(rows):
        raise InputError(f"{source}: line {header[0]}: it announces {jobs} jobs, but {len(rows)} follow")
    if lines > LIMITS["lines"]:
        raise InputError(f"{source}: line {header[0]}: {lines:,} lines are past the limit of {LIMITS['lines']:,}")
    return {
        "lines": [{"name": f"L{at + 1}", "owner": _COMPANY} for at in range(lines)],
        "jobs": [_job(at, *row) for at, row in enumerate(_numbers(rows, 3, source), 1)],
    }


def _job(name: int, duration: int, weight: int, due: int) -> Data:
    return {"name": str(name), "company": _COMPANY, "duration": duration, "penalty": weight, "due": due}


def _rows(text: str) -> Iterator[tuple[int, str]]:
    return ((number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip())


def _numbers(rows: Rows, count: int, source: str) -> list[list[int]]:
    table = []
    faults = []
    for number, line in rows:
        try:
            table.append([int(word) for word, _ in zip(line.split(), range(count), strict=True)])
        except ValueError:
            faults.append(f"{source}: line {number}: expected {count} whole number(s), not {quote(line)}")
    if faults:
        raise InputError(*faults)
    return table
