"""The answer of a sweep, and its figures in tidy form."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from coopsched.evaluation.result import Answer
from coopsched.evaluation.rule.pricer import LATE_ROUNDING
from coopsched.studies.factors import level_text
from coopsched.studies.replications import SEEDS, mean_over_seeds

SweptCommand = Literal["compare", "solve", "game", "share", "market"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Answer):
    """The runs of a full factorial experiment.

    Attributes
    ----------
    run
        The command that was run, or the name of your function.
    factors
        Each factor's values.
    rows
        A dict for each run: `instance` and `settings`, and the command's `to_dict()`, your function's dict, or `error`.
    planned
        How many runs the study has.
    failed
        How many runs ended with an error.
    reused
        How many runs were saved already.
    warnings
        Doubts about saved runs, and what reading the instances skipped or assumed.
    seconds
        The time taken, without loading and compiling.
    """

    _in_repr = ("run", "factors", "rows", "failed")

    run: str
    factors: dict[str, list[Any]]
    rows: tuple[dict[str, Any], ...] = field(repr=False)
    planned: int
    failed: int
    reused: int
    seconds: float
    warnings: tuple[str, ...] = ()

    def tidy(self) -> list[dict[str, Any]]:
        """Return a flat record for each row: the instance, the settings and the main figures."""
        records = []
        first_profits: dict[str, float | None] = {}
        for row in self.rows:
            record = {"instance": row["instance"]}
            for name, level in row["settings"].items():
                record[name] = level_text(level) if isinstance(level, list | dict) else level
            record.update({"error": row["error"]} if "error" in row else _MEASURES.get(self.run, _of_own)(row))
            if self.run == "solve":
                profit = record.get("profit")
                first = first_profits.setdefault(row["instance"], profit)
                record["against_first"] = None if first is None or profit is None else profit - first
            records.append(record)
        return records

    def means(self) -> list[dict[str, Any]]:
        """Return a record for each instance and setting, in which the seeds are replications.

        Each has the number of `runs`, every figure's mean, and as `FIGURE_ci` half the width of its 95% confidence
        interval. A figure that some run lacks has none, since a mean of the others would mislead.
        """
        records = self.tidy()
        keys = ["instance", *(factor for factor in self.factors if factor not in SEEDS)]
        measures = [
            key for key in own_measures(self, records) if not any(isinstance(one.get(key), str) for one in records)
        ]
        groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for record in records:
            groups.setdefault(tuple(record[key] for key in keys), []).append(record)
        means = []
        for levels, group in groups.items():
            row = dict(zip(keys, levels, strict=True)) | {"runs": len(group)}
            for key in measures:
                mean = mean_over_seeds(group, key) if all(one.get(key) is not None for one in group) else None
                row[key], row[f"{key}_ci"] = mean or (None, None)
            means.append(row)
        return means


def own_measures(sweep: Sweep, records: list[dict[str, Any]]) -> list[str]:
    """Return the keys of the records that hold figures, and not the instance, a factor or an error."""
    keys = dict.fromkeys(key for record in records for key in record)
    return [key for key in keys if key not in ("instance", "error", *sweep.factors)]


def _of_own(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the single values of a user's function, and those inside a dict as `key:name`."""
    for key, value in row.items():
        entries = {f"{key}:{name}": entry for name, entry in value.items()} if isinstance(value, dict) else {key: value}
        if key not in ("instance", "settings", "format", *row["settings"]):
            yield from ((name, entry) for name, entry in entries.items() if not isinstance(entry, list | dict))


def _percent(gain: float | None, base: float) -> float | None:
    return 100 * gain / base if gain is not None and base > 0 else None


def _of_comparison(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    ways = {"alone": row["alone"], "sequential": row["in_turn"], "joint": row["joint"]}
    yield from ((f"{regime}_total", way["profit"]) for regime, way in ways.items())
    yield "gain", row["gain"]
    yield "gain_percent", _percent(row["gain"], row["in_turn"]["profit"])
    yield from ((key, row[key]) for key in ("gain_proven", "gain_low", "gain_high", "gain_certified"))
    for company, apart in row["in_turn"]["profits"].items():
        yield from ((f"{regime}:{company}", way["profits"][company]) for regime, way in ways.items())
        low, high = (row["joint"]["tie_range"] or {}).get(company, (None, None))
        yield f"joint_low:{company}", low
        yield f"joint_high:{company}", high
        more = None if row["gain"] is None else row["joint"]["profits"][company] - apart
        yield f"gain_percent:{company}", _percent(more, apart)
        for key in ("finals", "transfers", "errors"):
            yield f"{key}:{company}", row["split"] and row["split"][key][company]


def _of_result(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield "profit", row["profit"]
    yield "proven", row["status"] == "optimal"
    yield "late_jobs", sum(job["lateness"] > LATE_ROUNDING * job["end"] for job in row["jobs"])
    yield "declined_jobs", len(row["declined"])
    yield "moved_jobs", len(row["changes"])
    yield from ((f"profit:{company}", profit) for company, profit in row["profits"].items())


def _of_game(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    plays = row["equilibria"]
    yield "equilibria", sum(one["certified"] and not one["approximate"] for one in plays)
    yield from ((key, plays[0].get(key) if plays else None) for key in ("certified", "regret", "loss"))
    keys = ("pure_equilibria", "complete", "exact", "tie_sensitive", "best_total", "anarchy_loss", "stability_loss")
    yield from ((key, row[key]) for key in (*keys, "price_of_anarchy", "price_of_stability"))
    yield from (
        (key, (row.get("anarchy") or {}).get(key))
        for key in ("loss_low", "loss_high", "ratio_low", "ratio_high", "unique")
    )
    true = sorted((one for one in plays if "welfare" in one and not one["approximate"]), key=lambda one: one["welfare"])
    for end, at in (("worst", 0), ("best", -1)):
        yield from ((f"{end}_{key}", true[at][key] if true else None) for key in ("welfare", "charges"))
    yield "subcontractor_revenue", row.get("subcontractor_revenue")
    for player, payoff in (row["stackelberg"] or {"payoffs": {}})["payoffs"].items():
        yield f"stackelberg:{player}", payoff


def _of_sharing(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from ((key, row[key]) for key in ("gain", "core_empty", "proven"))
    yield from zip(("fee_low", "fee_high"), row["fee_interval"] or (None, None), strict=True)
    for key in ("shapley", "nucleolus", "finals", "transfers", "errors"):
        yield from ((f"{key}:{player}", (row[key] or {}).get(player)) for player in row["players"])


def _of_market(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield "joint_total", row["plan"]["profit"]
    yield "regret", sum(row["regrets"].values()) + row["pool_regret"]
    yield from ((key, row[key]) for key in ("rent", "pool_regret", "clears", "least_rent", "exact"))
    for key in ("payoffs", "regrets", "extra_lines"):
        yield from ((f"{key}:{name}", amount) for name, amount in row[key].items())


_MEASURES = {
    "compare": _of_comparison,
    "solve": _of_result,
    "game": _of_game,
    "share": _of_sharing,
    "market": _of_market,
}
MAIN_MEASURES = {
    "compare": ("sequential_total", "joint_total", "gain", "gain_percent", "gain_proven"),
    "solve": ("profit", "against_first", "late_jobs", "declined_jobs", "proven"),
    "game": (
        "equilibria",
        "pure_equilibria",
        "complete",
        "tie_sensitive",
        "anarchy_loss",
        "loss",
        "loss_low",
        "loss_high",
        "ratio_low",
        "ratio_high",
        "subcontractor_revenue",
    ),
    "market": ("joint_total", "rent", "regret", "clears", "least_rent"),
    "share": ("gain", "core_empty", "fee_low", "fee_high", "proven"),
}
