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
from coopsched.studies.replications import mean_of
from coopsched.studies.runs import Output

ReferenceKind = Literal["optimum", "known", "bound", "best"]
ENOUGH_INSTANCES = 6  # fewer pairs can never be significant at 5%


@dataclass(frozen=True, kw_only=True)
class GapRow:
    """One run. If it failed, it has an `error` in place of its figures.

    Attributes
    ----------
    instance
        The instance's name.
    method
        The method's name.
    seed
        The run's seed.
    profit
        The profit of the run's plan.
    reference
        What the profit is held against.
    reference_kind
        `optimum` if that is proven, `known` if it was given, `bound` if it is certified, or `best`: the best plan seen.
    gap
        The reference less the profit, over the larger of their sizes. Against a bound, it holds the bound's slack too.
    gap_to_best
        The gap to the best plan that any run or the reference found. The true gap is no smaller.
    jobs
        How many jobs the instance has.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    error
        Why the run failed.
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
    """The summary of one method on one instance, over the seeds.

    Attributes
    ----------
    instance
        The instance's name.
    method
        The method's name.
    runs
        How many runs did not fail.
    mean
        The mean profit.
    best
        The best profit.
    spread
        The profit's standard deviation.
    mean_gap
        The mean of the gaps.
    best_gap
        The least gap.
    reference_kind
        `optimum` if that is proven, `known` if it was given, `bound` if it is certified, or `best`: the best plan seen.
    seconds
        The mean time.
    megabytes
        The process's peak memory, on Linux.
    mean_gap_to_best
        The mean of the gaps to the best plan found.
    mean_gap_ci
        Half the width of the 95% confidence interval of `mean_gap`, over the seeds. None with one seed.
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
    mean_gap_ci: float | None


@dataclass(frozen=True)
class Overall:
    """The summary of one method over all instances.

    Attributes
    ----------
    method
        The method's name.
    instances
        On how many instances it has a run that did not fail.
    runs
        How many runs did not fail.
    failed
        How many runs failed.
    mean_gap
        The mean of the instances' mean gaps.
    worst_gap
        The largest gap of any run.
    reached
        How many runs earn the reference or more.
    seconds
        The mean time of a run.
    mean_gap_to_best
        The mean of the instances' mean gaps to the best plans found.
    reference_kinds
        How many of the instances have each kind of reference. With several kinds, `mean_gap` mixes them.
    mean_gap_ci
        Half the width of the 95% confidence interval of `mean_gap`: over the instances, or with one over its seeds.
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
    mean_gap_ci: float | None


@dataclass(frozen=True)
class Contrast:
    """Wilcoxon's (1945) signed-rank test of two methods' paired gaps.

    Attributes
    ----------
    method
        The first method's name.
    other
        The second method's name.
    paired_by
        `instance`, or with fewer than six of them, `instance and seed`.
    pairs
        How many pairs the test has.
    lead
        How much smaller the first method's mean gap is.
    p_value
        The two-sided p-value, with Holm's (1979) correction over all the tests.
    """

    method: str
    other: str
    paired_by: str
    pairs: int
    lead: float
    p_value: float


@dataclass(frozen=True)
class BySize(Overall):
    """The summary of one method over the instances of one size, with the fields of `overall`.

    Attributes
    ----------
    jobs
        How many jobs each instance has.
    tests
        The tests of this method against each other one on these instances, corrected over all tests of the size.
    """

    jobs: int
    tests: tuple[Contrast, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Gaps(Answer):
    """The answer of `gaps`: how far each method stays from the optimum or a bound.

    Attributes
    ----------
    methods
        The methods' names.
    rows
        A row for each run.
    summary
        A summary for each instance and method.
    overall
        A summary for each method, unless all its runs failed.
    by_size
        A summary for each method and number of jobs.
    tests
        A test for each pair of methods.
    time_limit
        The seconds that each run was given.
    max_evaluations
        The evaluations that each run was given.
    planned
        How many runs the study has.
    failed
        How many runs ended with an error.
    reused
        How many runs were saved already.
    warnings
        Doubts about saved runs, and about known values that are missing or cannot be optima.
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
    """Return one instance's rows, whose reference comes from its runs, from `verify` or from a known value."""
    outputs = [output for output in [*(output for *_, output in runs), check] if output.get("profit") is not None]
    proven = [output["profit"] for output in outputs if output["proven"]]
    bounds = [output["bound"] for output in outputs if output["bound"] is not None]
    best = max((output["profit"] for output in outputs), default=0.0)
    kind: ReferenceKind = "best"
    reference = best
    if proven:
        kind = "optimum"
        reference = proven[0]
    elif bounds:
        reference = min(bounds)
        kind = "optimum" if reference - best <= tolerance else "bound"
    if known is not None:
        if kind != "optimum" or abs(reference - known) > tolerance:
            kind = "known"
        reference = known
        best = max(best, known)

    def row(method: str, seed: int, output: Output) -> GapRow:
        if "error" in output:
            return GapRow(instance=name, method=method, seed=seed, jobs=jobs, error=output["error"])
        return GapRow(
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

    return [row(*run) for run in runs]


def doubts(name: str, runs: Sequence[Output], known: float, tolerance: float) -> Iterator[str]:
    """Yield a warning for each run or bound that shows that a known value is not the optimum."""
    best = max((output["profit"] for output in runs if "profit" in output), default=known)
    bound = min((output["bound"] for output in runs if output.get("bound") is not None), default=known)
    if best > known + tolerance:
        yield f"On {quote(name)} a run earns {best:.12g}, more than the known {known:.12g}, so its gap is negative."
    if bound < known - tolerance:
        yield f"On {quote(name)} no plan earns more than {bound:.12g}, which is less than the known {known:.12g}."


def overall(methods: Sequence[str], rows: Sequence[GapRow], summaries: Sequence[Summary]) -> Iterator[Overall]:
    """Summarise each method over all instances, leaving out one whose runs all failed."""
    for method in methods:
        means = [one for one in summaries if one.method == method]
        own = [row for row in rows if row.method == method]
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
                mean_gap_ci=mean_of([one.mean_gap for one in means] if len(means) > 1 else gaps).interval,
            )


def by_size(methods: Sequence[str], rows: Sequence[GapRow]) -> Iterator[BySize]:
    """Summarise and test each method for each number of jobs."""
    for jobs, group in groupby(sorted(rows, key=lambda row: row.jobs), lambda row: row.jobs):
        own = list(group)
        summaries = summarise(own)
        tests = contrasts(methods, own, summaries)
        for one in overall(methods, own, summaries):
            its = tuple(test for test in tests if one.method in (test.method, test.other))
            yield BySize(**vars(one), jobs=jobs, tests=its)


def summarise(rows: Sequence[GapRow]) -> list[Summary]:
    """Summarise the runs that did not fail, for each instance and method."""
    groups: dict[tuple[str, str], list[GapRow]] = {}
    for row in rows:
        if row.error is None:
            groups.setdefault((row.instance, row.method), []).append(row)
    return [_summary(group) for group in groups.values()]


def _summary(rows: list[GapRow]) -> Summary:
    profits = [row.profit or 0.0 for row in rows]
    gaps = [row.gap or 0.0 for row in rows]
    return Summary(
        instance=rows[0].instance,
        method=rows[0].method,
        runs=len(rows),
        mean=statistics.fmean(profits),
        best=max(profits),
        spread=statistics.stdev(profits) if len(rows) > 1 else 0.0,
        mean_gap=statistics.fmean(gaps),
        best_gap=min(gaps),
        reference_kind=str(rows[0].reference_kind),
        seconds=statistics.fmean(row.seconds or 0.0 for row in rows),
        megabytes=max(row.megabytes or 0.0 for row in rows) or None,
        mean_gap_to_best=statistics.fmean(row.gap_to_best or 0.0 for row in rows),
        mean_gap_ci=mean_of(gaps).interval,
    )


def contrasts(methods: Sequence[str], rows: Sequence[GapRow], summaries: Sequence[Summary]) -> list[Contrast]:
    """Test each pair of methods.

    Seeds of one instance are not independent of each other, so instances are the pairs where there are enough.
    """
    by_instance = len({one.instance for one in summaries}) >= ENOUGH_INSTANCES
    gaps: dict[str, dict[object, float]] = {method: {} for method in methods}
    if by_instance:
        for one in summaries:
            gaps[one.method][one.instance] = one.mean_gap
    else:
        for row in rows:
            if row.gap is not None:
                gaps[row.method][row.instance, row.seed] = row.gap
    leads = {
        (one, other): [round(gaps[other][key] - gap, 12) for key, gap in gaps[one].items() if key in gaps[other]]
        for one, other in combinations(methods, 2)
    }
    chances = {pair: _signed_rank(values) for pair, values in leads.items() if values}
    corrected = {}
    floor = 0.0
    for rank, pair in enumerate(sorted(chances, key=chances.__getitem__)):  # Holm's correction
        floor = max(floor, min(1.0, (len(chances) - rank) * chances[pair]))
        corrected[pair] = floor
    paired_by = "instance" if by_instance else "instance and seed"
    return [
        Contrast(*pair, paired_by, len(leads[pair]), statistics.fmean(leads[pair]), corrected[pair]) for pair in chances
    ]


def _signed_rank(leads: list[float]) -> float:
    from scipy.stats import wilcoxon

    unequal = [lead for lead in leads if lead]
    return float(wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
