"""Studies in words, tables and plots."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from typing import Any, cast

from coopsched.reports.document import Cell, Chart, Document, Ratio, Table, describe, percent
from coopsched.reports.money import Money, step_of
from coopsched.studies import gap_plots, sweep_plots
from coopsched.studies.factors import settings_text
from coopsched.studies.gaps import Contrast, Gaps, Overall, Summary
from coopsched.studies.sweeps import MAIN_MEASURES, Sweep, own_measures

_REFERENCES = {
    "optimum": "the proven optimum",
    "known": "the known value",
    "bound": "a certified bound",
    "best": "the best plan seen",
}
_TEST_HEADER = ["method", "other", "paired_by", "pairs", "lead_percent", "p_value"]


def _progress(study: Sweep | Gaps) -> str:
    words = f"{len(study.rows) - study.failed:,} of {study.planned:,} runs are done"
    return words + (f", and {study.failed:,} failed." if study.failed else ".")


@describe.register
def _(sweep: Sweep) -> Document:
    records, headline = sweep.tidy(), _progress(sweep)
    gains = [record["gain"] for record in records if record.get("gain") is not None]
    if gains and sweep.run in MAIN_MEASURES:
        proven = all(record.get("gain_proven", record.get("proven")) for record in records if "gain" in record)
        money = Money() if proven else Money().estimated(step_of(max(map(abs, gains)), 3), 0.0)
        span = f"from {money.about(min(gains))} to {money.about(max(gains))}"
        headline += (
            f" The gain from cooperating ranges {span}; {'every gain is proven' if proven else 'not all are proven'}."
        )
        if (added := max((row.get("in_turn") or {}).get("lost_to_settings") or 0.0 for row in sweep.rows)) > 0:
            headline += f" Stated blocks or a stated handover add as much as {money.about(added)} to it."
    if unknown := sum("gain" in record and record["gain"] is None for record in records):
        headline += f" In {unknown:,} of the runs, the budget was too small to tell the gain."
    if sweep.run == "solve":
        headline = _against_first(sweep, records) + headline
    every = list(dict.fromkeys(key for record in records for key in record)) or ["instance"]
    main = ["instance", *sweep.factors, *MAIN_MEASURES.get(sweep.run, own_measures(sweep, records)[:8])]
    main += [
        key for key in every if "toll" in sweep.factors and key.endswith(("_welfare", "_charges")) and key not in main
    ]
    parts: list[str | Table | Chart] = [
        Table(name, title, keys, [[record.get(key) for key in keys] for record in records], detail, not detail)
        for name, title, keys, detail in (("summary", "The runs", main, False), ("sweep", "Every figure", every, True))
    ]
    if sweep_plots.varying(sweep) and len(records) > sweep.failed and sweep_plots.usual_measures(sweep, records):
        parts.append(Chart("main_effects", "Main effects", partial(sweep_plots.plot_effects, sweep)))
        if len(sweep_plots.varying(sweep)) > 1:
            parts.append(Chart("interactions", "Interactions", partial(sweep_plots.plot_interactions, sweep)))
        if sweep.run == "game":
            title = "The mean loss at the worst equilibrium: at least the line, and at most the band's upper edge"
            parts.append(Chart("anarchy", title, partial(sweep_plots.plot_anarchy, sweep)))
        if sweep.run == "game" and "toll" in sweep_plots.varying(sweep):
            parts.append(
                Chart("toll", "Welfare and charges at the equilibria found", partial(sweep_plots.plot_toll, sweep))
            )
        if sweep.run == "compare":
            parts.append(
                Chart(
                    "gain_percent",
                    "The gain in per cent, over the runs with a positive sequential profit",
                    partial(sweep_plots.plot_gain, sweep),
                )
            )
    failures = [
        f"{row['instance']} with {settings_text(row['settings'])}: {row['error']}"
        for row in sweep.rows
        if "error" in row
    ]
    return Document(f"A sweep of {sweep.run}", headline, parts, [*sweep.warnings, *failures[:20]])


def _against_first(sweep: Sweep, records: list[dict[str, Any]]) -> str:
    """Of each instance, the first row is the season as it is."""
    first = [at for at, record in enumerate(records) if not at or record["instance"] != records[at - 1]["instance"]]
    others = [at for at, record in enumerate(records) if at not in first and record["against_first"] is not None]
    if not others:
        return ""
    proven = all(record.get("proven", True) for record in records)
    changes = {at: records[at]["against_first"] for at in others}
    money = Money() if proven else Money().estimated(step_of(max(map(abs, changes.values()))), 0.0)
    ends = (pick(changes, key=changes.__getitem__) for pick in (max, min))
    clauses = [
        f"{settings_text(sweep.rows[at]['settings'])}{(' in ' + records[at]['instance']) * (len(first) > 1)} earns "
        + (f"{money.about(abs(changes[at]))} {'more' if changes[at] > 0 else 'less'}" if changes[at] else "the same")
        for at in (others if len(others) <= 3 else dict.fromkeys(ends))
    ]
    against = f"Against the first row, {settings_text(sweep.rows[0]['settings'])}"
    doubt = (
        "Every profit is proven." if proven else "These are the best plans found, so a small difference may be chance."
    )
    listed = "; ".join(clauses) if len(others) <= 3 else f"at best {'; at worst '.join(clauses)}"
    return f"{against}: {listed}. {doubt} "


@describe.register
def _(gaps: Gaps) -> Document:
    kinds = Counter({one.instance: one.reference_kind for one in gaps.summary}.values())
    rows = gaps.to_dict()["rows"]
    parts: list[str | Table | Chart] = [
        _in_per_cent("summary", "By instance and method", gaps.summary, _names(Summary)),
        _in_per_cent("overall", "By method, over all instances", gaps.overall, _names(Overall)),
        Table(
            "gaps",
            "Every run",
            list(rows[0]) if rows else ["instance"],
            [list(row.values()) for row in rows],
            detail=True,
        ),
    ]
    several_sizes = len({one.jobs for one in gaps.by_size}) > 1
    if several_sizes:
        parts.insert(
            2, _in_per_cent("by_size", "By number of jobs and method", gaps.by_size, ["jobs", *_names(Overall)])
        )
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
    counts = {kind: f" ({kinds[kind]:,} of {kinds.total():,} instances)" * (len(kinds) > 1) for kind in kinds}
    against = " or ".join(words + counts[kind] for kind, words in _REFERENCES.items() if kind in kinds)
    slack = f" A gap to a bound holds the bound's slack too. To the best plan found: {ranking('mean_gap_to_best')}."
    return f" Mean gap to {against}: {ranking('mean_gap')}." + slack * ("bound" in kinds)


def _test_row(one: Contrast) -> list[Cell]:
    return [one.method, one.other, one.paired_by, one.pairs, Ratio(100 * one.lead), Ratio(one.p_value)]


def _names(kind: Any) -> list[str]:
    return [part.name for part in fields(kind)]


def _in_per_cent(name: str, title: str, records: Sequence[Any], keys: list[str]) -> Table:
    def cell(key: str, value: Any) -> Cell:
        if isinstance(value, dict):
            return ", ".join(f"{count} {kind}" for kind, count in value.items())
        return Ratio(100 * value) if "gap" in key else cast(Cell, value)

    rows = [[cell(key, getattr(one, key)) for key in keys] for one in records]
    return Table(name, title, [f"{key}_percent" if "gap" in key else key for key in keys], rows, for_papers=True)
