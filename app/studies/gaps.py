"""Methods against the optimum or a bound: the rows, their summary, and whether the differences are more than chance."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, groupby
from typing import Literal

from coopsched.evaluation.errors import quote
from coopsched.evaluation.recorder import Improvement
from coopsched.evaluation.result import UNSTORED, Answer, relative_gap
from coopsched.studies.runs import Output

ReferenceKind = Literal["optimum", "known", "bound", "best"]
ENOUGH_INSTANCES = 6  # fewer pairs can never be significant at 5%


@dataclass(frozen=True, kw_only=True)
class GapRow:
    """One run. If it failed, it has an `error` in place of its figures.

    Attributes
    ----------
    instance
        Its name.
    method
        Its name.
    seed
        The run's.
    profit
        Of its plan.
    reference
        What the profit is held against.
    reference_kind
        `optimum` if that is proven, `known` if it was given, `bound` if it is certified, or `best`: the best plan seen.
    gap
        The reference less the profit, over the larger of their sizes. Against a bound, it holds the bound's slack too.
    gap_to_best
        The same against the best plan that any run or the reference found. The true gap is no smaller.
    jobs
        How many the instance has.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    error
        Why it failed.
    megabytes
        The process's peak memory, on Linux. It is not in `to_dict()`.
    trace
        `(seconds, evaluations, profit)` for each better plan. It is not in `to_dict()`.
    """

    instance: str
    method: str
    seed: int
    profit: float | None = None
    reference: float | None = None
    reference_kind: ReferenceKind | None = None
    gap: float | None = None
    gap_to_best: float | None = None
    jobs: int = 0
    evaluations: int | None = None
    seconds: float | None = None
    error: str | None = None
    megabytes: float | None = field(default=None, metadata=UNSTORED, compare=False)
    trace: tuple[tuple[float, int, float], ...] = field(default=(), metadata=UNSTORED, repr=False, compare=False)


@dataclass(frozen=True)
class Summary:
    """One method on one instance, over the seeds.

    Attributes
    ----------
    instance
        Its name.
    method
        Its name.
    runs
        That did not fail.
    mean
        Of the profit.
    best
        Profit.
    spread
        The profit's standard deviation.
    mean_gap
        The mean of the gaps.
    best_gap
        The least of them.
    reference_kind
        `optimum` if that is proven, `known` if it was given, `bound` if it is certified, or `best`: the best plan seen.
    seconds
        The mean time.
    megabytes
        The process's peak memory, on Linux.
    mean_gap_to_best
        The mean of the gaps to the best plan found.
    """

    instance: str
    method: str
    runs: int
    mean: float
    best: float
    spread: float
    mean_gap: float
    best_gap: float
    reference_kind: str
    seconds: float
    megabytes: float | None
    mean_gap_to_best: float


@dataclass(frozen=True)
class Overall:
    """One method over all instances.

    Attributes
    ----------
    method
        Its name.
    instances
        On which it has a run that did not fail.
    runs
        That did not fail.
    failed
        The others.
    mean_gap
        The mean of the instances' mean gaps.
    worst_gap
        Of any run.
    reached
        How many runs earn the reference or more.
    seconds
        The mean time of a run.
    mean_gap_to_best
        As `mean_gap`, but to the best plans found.
    reference_kinds
        How many of the instances have each kind of reference. With several kinds, `mean_gap` mixes them.
    """

    method: str
    instances: int
    runs: int
    failed: int
    mean_gap: float
    worst_gap: float
    reached: int
    seconds: float
    mean_gap_to_best: float
    reference_kinds: dict[str, int]


@dataclass(frozen=True)
class Contrast:
    """Wilcoxon's (1945) signed-rank test of two methods' paired gaps.

    Attributes
    ----------
    method
        The first.
    other
        The second.
    paired_by
        `instance`, or with fewer than six of them, `instance and seed`.
    pairs
        How many.
    lead
        By how much the first method's mean gap is smaller.
    p_value
        Two-sided, with Holm's (1979) correction over all the tests.
    """

    method: str
    other: str
    paired_by: str
    pairs: int
    lead: float
    p_value: float


@dataclass(frozen=True)
class BySize(Overall):
    """One method over the instances of one size, with the fields of `overall`.

    Attributes
    ----------
    jobs
        Of each instance.
    tests
        Of this method against each other one on these instances, corrected over all tests of the size.
    """

    jobs: int
    tests: tuple[Contrast, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Gaps(Answer):
    """Methods against the optimum or a bound.

    Attributes
    ----------
    methods
        Their names.
    rows
        One for each run.
    summary
        One for each instance and method.
    overall
        One for each method, unless all its runs failed.
    by_size
        The same for each number of jobs.
    tests
        One for each pair of methods.
    time_limit
        Of each run.
    max_evaluations
        Of each run.
    planned
        How many runs the study has.
    failed
        How many ended with an error.
    reused
        How many were saved already.
    warnings
        Of saved runs that another version made, and of known values that are missing or cannot be optima.
    seconds
        The time taken, without loading and compiling.
    """

    _in_repr = ("methods", "rows", "failed")

    methods: tuple[str, ...]
    rows: tuple[GapRow, ...] = field(repr=False)
    summary: tuple[Summary, ...] = field(repr=False)
    tests: tuple[Contrast, ...]
    time_limit: float | None
    max_evaluations: int | None
    planned: int
    failed: int
    reused: int
    seconds: float
    overall: tuple[Overall, ...] = ()
    by_size: tuple[BySize, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()


def gap_rows(
    name: str, jobs: int, runs: Sequence[tuple[str, int, Output]], check: Output, known: float | None, tolerance: float
) -> list[GapRow]:
    """One instance's rows, from its runs, and from `verify` or a known value."""
    outputs = [output for output in [*(output for *_, output in runs), check] if output.get("profit") is not None]
    proven = [output["profit"] for output in outputs if output["proven"]]
    bounds = [output["bound"] for output in outputs if output["bound"] is not None]
    best = max((output["profit"] for output in outputs), default=0.0)
    kind: ReferenceKind
    reference, kind = (proven[0], "optimum") if proven else (min(bounds), "bound") if bounds else (best, "best")
    kind = "optimum" if kind == "bound" and reference - best <= tolerance else kind
    if known is not None:
        reference, kind = known, "optimum" if kind == "optimum" and abs(reference - known) <= tolerance else "known"
        best = max(best, known)
    return [
        GapRow(instance=name, method=method, seed=seed, jobs=jobs, error=output["error"])
        if "error" in output
        else GapRow(
            instance=name,
            method=method,
            seed=seed,
            reference=reference,
            reference_kind=kind,
            gap=relative_gap(reference, output["profit"], tolerance),
            gap_to_best=relative_gap(best, output["profit"], tolerance),
            jobs=jobs,
            trace=tuple(map(Improvement._make, output["trace"])),
            **{key: output[key] for key in ("profit", "evaluations", "seconds", "megabytes")},
        )
        for method, seed, output in runs
    ]


def doubts(name: str, runs: Sequence[Output], known: float, tolerance: float) -> Iterator[str]:
    """Why a known value cannot be the optimum."""
    best = max((output["profit"] for output in runs if "profit" in output), default=known)
    bound = min((output["bound"] for output in runs if output.get("bound") is not None), default=known)
    if best > known + tolerance:
        yield f"On {quote(name)} a run earns {best:.12g}, more than the known {known:.12g}, so its gap is negative."
    if bound < known - tolerance:
        yield f"On {quote(name)} no plan earns more than {bound:.12g}, which is less than the known {known:.12g}."


def overall(methods: Sequence[str], rows: Sequence[GapRow], summaries: Sequence[Summary]) -> Iterator[Overall]:
    for method in methods:
        means, own = [one for one in summaries if one.method == method], [row for row in rows if row.method == method]
        if gaps := [row.gap for row in own if row.gap is not None]:
            yield Overall(
                method=method,
                instances=len(means),
                runs=len(gaps),
                failed=len(own) - len(gaps),
                mean_gap=statistics.fmean(one.mean_gap for one in means),
                worst_gap=max(gaps),
                reached=sum(gap <= 0 for gap in gaps),
                seconds=statistics.fmean(row.seconds for row in own if row.seconds is not None),
                mean_gap_to_best=statistics.fmean(one.mean_gap_to_best for one in means),
                reference_kinds=dict(Counter(one.reference_kind for one in means)),
            )


def by_size(methods: Sequence[str], rows: Sequence[GapRow]) -> Iterator[BySize]:
    for jobs, group in groupby(sorted(rows, key=lambda row: row.jobs), lambda row: row.jobs):
        summaries = summarise(own := list(group))
        tests = contrasts(methods, own, summaries)
        for one in overall(methods, own, summaries):
            its = tuple(test for test in tests if one.method in (test.method, test.other))
            yield BySize(**vars(one), jobs=jobs, tests=its)


def summarise(rows: Sequence[GapRow]) -> list[Summary]:
    groups: dict[tuple[str, str], list[GapRow]] = {}
    for row in rows:
        if row.error is None:
            groups.setdefault((row.instance, row.method), []).append(row)
    summaries = []
    for (instance, method), group in groups.items():
        profits, gaps = [row.profit or 0.0 for row in group], [row.gap or 0.0 for row in group]
        spread = statistics.stdev(profits) if len(group) > 1 else 0.0
        figures = (statistics.fmean(profits), max(profits), spread, statistics.fmean(gaps), min(gaps))
        seconds = statistics.fmean(row.seconds or 0.0 for row in group)
        megabytes = max(row.megabytes or 0.0 for row in group) or None
        kind, to_best = str(group[0].reference_kind), statistics.fmean(row.gap_to_best or 0.0 for row in group)
        summaries.append(Summary(instance, method, len(group), *figures, kind, seconds, megabytes, to_best))
    return summaries


def contrasts(methods: Sequence[str], rows: Sequence[GapRow], summaries: Sequence[Summary]) -> list[Contrast]:
    """Seeds of one instance are not independent of each other, so instances are the pairs where there are enough."""
    by_instance = len({one.instance for one in summaries}) >= ENOUGH_INSTANCES
    gaps: dict[str, dict[object, float]] = {method: {} for method in methods}
    for one in summaries if by_instance else ():
        gaps[one.method][one.instance] = one.mean_gap
    for row in () if by_instance else rows:
        if row.gap is not None:
            gaps[row.method][row.instance, row.seed] = row.gap
    leads = {
        (one, other): [round(gaps[other][key] - gap, 12) for key, gap in gaps[one].items() if key in gaps[other]]
        for one, other in combinations(methods, 2)
    }
    chances = {pair: _signed_rank(values) for pair, values in leads.items() if values}
    corrected, floor = {}, 0.0
    for rank, pair in enumerate(sorted(chances, key=chances.__getitem__)):
        corrected[pair] = floor = max(floor, min(1.0, (len(chances) - rank) * chances[pair]))
    paired_by = "instance" if by_instance else "instance and seed"
    return [
        Contrast(*pair, paired_by, len(leads[pair]), statistics.fmean(leads[pair]), corrected[pair]) for pair in chances
    ]


def _signed_rank(leads: list[float]) -> float:
    from scipy.stats import wilcoxon

    unequal = [lead for lead in leads if lead]
    return float(wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
