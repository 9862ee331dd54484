"""Studies in words, tables and plots."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from functools import partial
from typing import Any

from coopsched.reports.document import Cell, Chart, Document, Ratio, Table, describe, percent
from coopsched.reports.money import Money, step_of
from coopsched.studies import plots
from coopsched.studies.factors import settings_text
from coopsched.studies.gaps import Gaps, Overall, Summary
from coopsched.studies.sweeps import MAIN_MEASURES, Sweep, own_measures

_REFERENCES = {
    "optimum": "the proven optimum",
    "known": "the known value",
    "bound": "a certified bound",
    "best": "the best plan seen",
}


def _progress(study: Sweep | Gaps) -> str:
    words = f"{len(study.rows) - study.failed:,} of {study.planned:,} runs are done"
    return words + (f", and {study.failed:,} failed." if study.failed else ".")


@describe.register
def _(sweep: Sweep) -> Document:
    records, headline = sweep.tidy(), _progress(sweep)
    gains = [record["gain"] for record in records if "gain" in record]
    if gains and sweep.run in MAIN_MEASURES:
        proven = all(record.get("gain_proven", record.get("proven")) for record in records if "gain" in record)
        money = Money() if proven else Money().estimated(step_of(max(map(abs, gains)), 3), 0.0)
        span = f"from {money.about(min(gains))} to {money.about(max(gains))}"
        headline += (
            f" The gain from cooperating ranges {span}; {'every gain is proven' if proven else 'not all are proven'}."
        )
    every = list(dict.fromkeys(key for record in records for key in record)) or ["instance"]
    main = ["instance", *sweep.factors, *MAIN_MEASURES.get(sweep.run, own_measures(sweep, records)[:8])]
    parts: list[str | Table | Chart] = [
        Table(name, title, keys, [[record.get(key) for key in keys] for record in records], detail, not detail)
        for name, title, keys, detail in (("summary", "The runs", main, False), ("sweep", "Every figure", every, True))
    ]
    if plots.varying(sweep) and len(records) > sweep.failed and plots.usual_measures(sweep, records):
        parts.append(Chart("main_effects", "Main effects", partial(plots.plot_effects, sweep)))
        if len(plots.varying(sweep)) > 1:
            parts.append(Chart("interactions", "Interactions", partial(plots.plot_interactions, sweep)))
        if sweep.run == "compare":
            parts.append(
                Chart(
                    "gain_percent",
                    "The gain in per cent, over the runs with a positive sequential profit",
                    partial(plots.plot_gain, sweep),
                )
            )
    failures = [
        f"{row['instance']} with {settings_text(row['settings'])}: {row['error']}"
        for row in sweep.rows
        if "error" in row
    ]
    return Document(f"A sweep of {sweep.run}", headline, parts, [*sweep.warnings, *failures[:20]])


@describe.register
def _(gaps: Gaps) -> Document:
    means = {one.method: one.mean_gap for one in gaps.overall}
    kinds = " or ".join(
        words for kind, words in _REFERENCES.items() if any(one.reference_kind == kind for one in gaps.summary)
    )
    ranking = ", ".join(f"{method} {percent(gap)}" for method, gap in sorted(means.items(), key=lambda pair: pair[1]))
    headline = _progress(gaps) + (f" Mean gap to {kinds}: {ranking}." if means else "")
    tests: list[list[Cell]] = [
        [one.method, one.other, one.paired_by, one.pairs, Ratio(100 * one.lead), Ratio(one.p_value)]
        for one in gaps.tests
    ]
    rows = gaps.to_dict()["rows"]
    parts: list[str | Table | Chart] = [
        _in_per_cent("summary", "By instance and method", Summary, gaps.summary),
        _in_per_cent("overall", "By method, over all instances", Overall, gaps.overall),
        Table(
            "gaps",
            "Every run",
            list(rows[0]) if rows else ["instance"],
            [list(row.values()) for row in rows],
            detail=True,
        ),
    ]
    if tests:
        header = ["method", "other", "paired_by", "pairs", "lead_percent", "p_value"]
        parts.append(
            Table("tests", "Wilcoxon signed-rank tests, with Holm's correction", header, tests, for_papers=True)
        )
    if means:
        parts.append(Chart("profiles", "Performance profiles", partial(plots.plot_profiles, gaps)))
        parts.append(Chart("convergence", "Convergence", partial(plots.plot_gap_curves, gaps)))
    failures = [f"{row.instance}, {row.method}, seed {row.seed}: {row.error}" for row in gaps.rows if row.error]
    return Document("Methods and their gaps", headline, parts, [*gaps.warnings, *failures[:20]])


def _in_per_cent(name: str, title: str, kind: Any, records: Sequence[Any]) -> Table:
    header = [part.name.replace("gap", "gap_percent") for part in fields(kind)]
    rows: list[list[Cell]] = [
        [Ratio(100 * value) if "gap" in key else value for key, value in zip(header, astuple(one), strict=True)]
        for one in records
    ]
    return Table(name, title, header, rows, for_papers=True)
