"""Studies in words, tables and plots."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, cast

from coopsched.reports.document import Cell, Chart, Document, Part, PValue, Ratio, Table, describe, percent
from coopsched.reports.money import Money, step_of
from coopsched.studies import gap_plots, sweep_plots
from coopsched.studies.factors import settings_text
from coopsched.studies.gaps import Contrast, Gaps, Overall, Summary
from coopsched.studies.replications import SEEDS
from coopsched.studies.sweeps import MAIN_MEASURES, Sweep, own_measures

_REFERENCES = {
    "optimum": "the proven optimum",
    "known": "the known value",
    "bound": "a certified bound",
    "best": "the best plan seen",
}
_FOR_PAPERS = {"game": ("ratio_low", "ratio_high"), "compare": ("gain", "gain_percent")}
_TEST_HEADER = ["method", "other", "paired_by", "pairs", "lead_percent", "p_value"]


def _progress(study: Sweep | Gaps) -> str:
    words = f"{len(study.rows) - study.failed:,} of {study.planned:,} runs are done"
    return words + (f", and {study.failed:,} failed." if study.failed else ".")


@describe.register
def _(sweep: Sweep) -> Document:
    records = sweep.tidy()
    headline = _progress(sweep) + _gain_words(sweep, records)
    if sweep.run == "solve":
        headline = _against_first(sweep, records) + headline
    every = list(dict.fromkeys(key for record in records for key in record)) or ["instance"]
    main = ["instance", *sweep.factors, *MAIN_MEASURES.get(sweep.run, own_measures(sweep, records)[:8])]
    if "toll" in sweep.factors:
        main += [key for key in every if key.endswith(("_welfare", "_charges")) and key not in main]
    parts: list[Part] = [
        Table("summary", "The runs", main, _cells(records, main), for_papers=True),
        Table("sweep", "Every figure", every, _cells(records, every), detail=True),
    ]
    if any(len(sweep.factors.get(factor, ())) > 1 for factor in SEEDS) and records:
        parts.insert(1, _means_table(sweep, main))
    if sweep_plots.varying(sweep) and len(records) > sweep.failed and sweep_plots.usual_measures(sweep, records):
        parts += _sweep_charts(sweep)
    failures = [
        f"{row['instance']} with {settings_text(row['settings'])}: {row['error']}"
        for row in sweep.rows
        if "error" in row
    ]
    return Document(f"A sweep of {sweep.run}", headline, parts, [*sweep.warnings, *failures[:20]])


def _means_table(sweep: Sweep, main: list[str]) -> Table:
    means = sweep.means()
    keys = [key for name in main for key in (name, f"{name}_ci") if key in means[0]]
    keys.insert(1 + sum(factor not in SEEDS for factor in sweep.factors), "runs")
    rows = [[_figure(key, row[key]) if key not in sweep.factors else row[key] for key in keys] for row in means]
    shown = ["runs", *(key for key in ("instance", *sweep.factors) if len({row.get(key) for row in means}) > 1)]
    shown += _FOR_PAPERS.get(sweep.run) or sweep_plots.usual_measures(sweep, sweep.tidy())
    hidden = [key for key in keys if key.removesuffix("_ci") not in shown]
    return Table(
        "means", "Means over the seeds, with 95% confidence intervals", keys, rows, for_papers=True, hidden=hidden
    )


def _figure(key: str, value: Any) -> Cell:
    return Ratio(value) if key.startswith(("ratio", "price_of")) and value is not None else cast(Cell, value)


def _cells(records: list[dict[str, Any]], keys: list[str]) -> list[list[Cell]]:
    return [[record.get(key) for key in keys] for record in records]


def _sweep_charts(sweep: Sweep) -> Iterator[Chart]:
    factors = sweep_plots.varying(sweep)
    yield Chart("main_effects", "Main effects", partial(sweep_plots.plot_effects, sweep))
    if len(factors) > 1:
        yield Chart("interactions", "Interactions", partial(sweep_plots.plot_interactions, sweep))
    if sweep.run == "game":
        title = "The mean price of anarchy: at least the line, and at most the band's upper edge"
        yield Chart("anarchy", title, partial(sweep_plots.plot_anarchy, sweep))
    if sweep.run == "game" and "toll" in factors:
        yield Chart("toll", "Welfare and charges at the equilibria found", partial(sweep_plots.plot_toll, sweep))
    if sweep.run == "compare":
        title = "The gain in per cent, over the runs with a positive sequential profit"
        yield Chart("gain_percent", title, partial(sweep_plots.plot_gain, sweep))


def _gain_words(sweep: Sweep, records: list[dict[str, Any]]) -> str:
    """Say between which amounts the gains of a sweep lie, and how sure they are."""
    words = ""
    gains = [record["gain"] for record in records if record.get("gain") is not None]
    if gains and sweep.run in MAIN_MEASURES:
        proven = all(record.get("gain_proven", record.get("proven")) for record in records if "gain" in record)
        money = Money() if proven else Money().estimated(step_of(max(map(abs, gains)), 3), 0.0)
        words += f" The gain from cooperating ranges from {money.about(min(gains))} to {money.about(max(gains))}; "
        words += "every gain is proven." if proven else "not all are proven."
        if (added := max((row.get("in_turn") or {}).get("lost_to_settings") or 0.0 for row in sweep.rows)) > 0:
            words += f" Stated blocks or a stated handover add as much as {money.about(added)} to it."
    if unknown := sum("gain" in record and record["gain"] is None for record in records):
        words += f" In {unknown:,} of the runs, the budget was too small to tell the gain."
    return words


def _against_first(sweep: Sweep, records: list[dict[str, Any]]) -> str:
    """Say what each run earns more or less than the first run of its instance, which is the season as it is."""
    changes = {
        at: record["against_first"]
        for at, record in enumerate(records)
        if at > 0 and record["instance"] == records[at - 1]["instance"] and record["against_first"] is not None
    }
    if not changes:
        return ""
    proven = all(record.get("proven", True) for record in records)
    money = Money() if proven else Money().estimated(step_of(max(map(abs, changes.values()))), 0.0)

    def clause(at: int) -> str:
        words = settings_text(sweep.rows[at]["settings"])
        if records[0]["instance"] != records[-1]["instance"]:
            words += f" in {records[at]['instance']}"
        if not changes[at]:
            return f"{words} earns the same"
        return f"{words} earns {money.about(abs(changes[at]))} {'more' if changes[at] > 0 else 'less'}"

    if len(changes) <= 3:
        listed = "; ".join(map(clause, changes))
    else:
        ends = dict.fromkeys([max(changes, key=changes.__getitem__), min(changes, key=changes.__getitem__)])
        listed = f"at best {'; at worst '.join(map(clause, ends))}"
    doubt = "These are the best plans found, so a small difference may be chance."
    first = settings_text(sweep.rows[0]["settings"])
    return f"Against the first row, {first}: {listed}. {'Every profit is proven.' if proven else doubt} "


@describe.register
def _(gaps: Gaps) -> Document:
    kinds = Counter({one.instance: one.reference_kind for one in gaps.summary}.values())
    rows = gaps.to_dict()["rows"]
    header = list(rows[0]) if rows else ["instance"]
    parts: list[Part] = [
        _in_per_cent("summary", "By instance and method", gaps.summary, _names(Summary)),
        _in_per_cent("overall", "By method, over all instances", gaps.overall, _names(Overall)),
    ]
    several_sizes = len({one.jobs for one in gaps.by_size}) > 1
    if several_sizes:
        parts.append(_in_per_cent("by_size", "By number of jobs and method", gaps.by_size, ["jobs", *_names(Overall)]))
    parts.append(Table("gaps", "Every run", header, _cells(rows, header), detail=True))
    if gaps.tests:
        title = "Wilcoxon signed-rank tests, with Holm's correction"
        parts.append(Table("tests", title, _TEST_HEADER, list(map(_test_row, gaps.tests)), for_papers=True))
        if several_sizes:
            own = [
                [one.jobs, *_test_row(test)] for one in gaps.by_size for test in one.tests if test.method == one.method
            ]
            parts.append(
                Table("tests_by_size", "The same by number of jobs", ["jobs", *_TEST_HEADER], own, for_papers=True)
            )
    if gaps.overall:
        against = " or ".join(_REFERENCES[kind] for kind in _REFERENCES if kind in kinds)
        if several_sizes:
            title = "Mean gap by size: from that to the best plan found, up to that to the reference"
            parts.append(Chart("sizes", title, partial(gap_plots.plot_gap_sizes, gaps)))
        parts.append(
            Chart("profiles", f"Performance profiles, against {against}", partial(gap_plots.plot_profiles, gaps))
        )
        parts.append(Chart("convergence", f"Convergence, against {against}", partial(gap_plots.plot_gap_curves, gaps)))
    failures = [f"{row.instance}, {row.method}, seed {row.seed}: {row.error}" for row in gaps.rows if row.error]
    return Document(
        "Methods and their gaps", _progress(gaps) + _mean_gaps(gaps, kinds), parts, [*gaps.warnings, *failures[:20]]
    )


def _mean_gaps(gaps: Gaps, kinds: Counter[str]) -> str:
    def ranking(key: str) -> str:
        ranked = sorted(gaps.overall, key=lambda one: getattr(one, key))
        return ", ".join(f"{one.method} {percent(getattr(one, key))}" for one in ranked)

    if not gaps.overall:
        return ""
    references = []
    for kind, words in _REFERENCES.items():
        if kind in kinds:
            references.append(f"{words} ({kinds[kind]:,} of {kinds.total():,} instances)" if len(kinds) > 1 else words)
    words = f" Mean gap to {' or '.join(references)}: {ranking('mean_gap')}."
    if "genetic" in gaps.methods:
        words += " The method genetic is memetic, as it anneals every child; genetic-plain does not."
    if "bound" in kinds:
        words += (
            f" A gap to a bound holds the bound's slack too. To the best plan found: {ranking('mean_gap_to_best')}."
        )
    return words


def _test_row(one: Contrast) -> list[Cell]:
    return [one.method, one.other, one.paired_by, one.pairs, Ratio(100 * one.lead), PValue(one.p_value)]


def _names(kind: Any) -> list[str]:
    return [part.name for part in fields(kind)]


def _in_per_cent(name: str, title: str, records: Sequence[Any], keys: list[str]) -> Table:
    def cell(key: str, value: Any) -> Cell:
        if isinstance(value, dict):
            return ", ".join(f"{count} {kind}" for kind, count in value.items())
        return Ratio(100 * value) if "gap" in key and value is not None else cast(Cell, value)

    rows = [[cell(key, getattr(one, key)) for key in keys] for one in records]
    return Table(name, title, [f"{key}_percent" if "gap" in key else key for key in keys], rows, for_papers=True)
