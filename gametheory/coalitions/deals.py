"""A deal: what each company ends with, who pays whom for that, and who bears the booking fee."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.gametheory.coalitions.payments import settle
from coopsched.gametheory.coalitions.sharing import Allocation, Sharing, Temptation
from coopsched.gametheory.regimes.case import Case

NEEDS_COALITIONS = ("shapley", "nucleolus")


def fractions_of_gain(case: Case, rule: SplitRule) -> Floats:
    """Each company's fraction of the gain: by volume, or else the same for every partner."""
    weights = np.ones(len(case.order))
    if rule == "volume":
        volumes = dict.fromkeys(case.terms.companies, 0.0)
        for job in case.terms.jobs:
            volumes[job.company] += job.volume
        weights = np.array(list(volumes.values()))
    weights = weights * case.partners
    return weights / weights.sum() if weights.any() else weights


def by_name(case: Case, amounts: Floats) -> Allocation:
    """Amounts by company index, as a mapping in booking order."""
    return dict(zip(case.names, (amounts[list(case.order)] + 0.0).tolist(), strict=True))


def by_index(case: Case, amounts: Mapping[str, float | None]) -> Floats:
    return np.array([amounts[name] or 0.0 for name in case.terms.companies])


def finals_of(case: Case, sharing: Sharing) -> Floats | None:
    """What each company ends with under the sharing's rule; None if the rule's value is not worked out."""
    assert sharing.rule and sharing.sequential_profits and sharing.joint_profits  # noqa: PT018
    before, joint = by_index(case, sharing.sequential_profits), by_index(case, sharing.joint_profits)
    if not case.partners.any():
        return joint
    parts = np.zeros(len(before))
    if sharing.rule in NEEDS_COALITIONS and sharing.in_turn is not None:
        shares = sharing.shapley if sharing.rule == "shapley" else sharing.nucleolus or sharing.prenucleolus
        if shares is None:
            return None
        parts = (by_index(case, shares) - before) * case.partners
    # What a value gives to a company that is no partner, as for its place in the queue, goes to the partners.
    rest = float((joint - before).sum() - parts.sum())
    return before + parts + fractions_of_gain(case, sharing.rule) * rest


def with_deal(case: Case, sharing: Sharing, finals: Floats, errors: Floats) -> Sharing:
    """A sharing with the payments that lead to these finals."""
    assert sharing.joint_profits is not None
    assert sharing.plan is not None
    exact = finals - by_index(case, sharing.joint_profits)
    exact[np.abs(exact) <= case.problem.tolerance] = 0
    transfers, payments = settle(by_name(case, exact), case.instance.currency)
    ends_with = by_name(case, finals)
    return replace(
        sharing,
        finals=ends_with,
        transfers=transfers,
        payments=payments,
        errors=by_name(case, errors),
        most_tempted=_most_tempted(sharing, ends_with, len(finals) * case.problem.tolerance),
        net_profits=_net_profits(case, sharing, ends_with),
        fingerprint=fingerprint(case.instance, sharing.plan),
    )


def _most_tempted(sharing: Sharing, finals: Allocation, tolerance: float) -> Temptation | None:
    """The group that gains most by leaving a deal, if any gains."""
    groups = [one for one in sharing.worths or () if len(one.members) < len(finals)]
    gains = [one.worth - sum(finals[name] for name in one.members) for one in groups]
    if not gains or max(gains) <= tolerance:
        return None
    first = next(at for at, gain in enumerate(gains) if gain >= max(gains) - tolerance)
    return Temptation(groups[first].members, gains[first])


def fee_interval(case: Case, before: Floats, joint: Floats) -> tuple[float, float] | None:
    """The fees at which an equal split of the fee, without payments, leaves nobody worse off than in turn.

    The leader saves the others' parts of the fee, and each of the others pays one part.
    """
    count, tolerance = len(case.order), case.problem.tolerance
    if count == 1 or case.by_lot:
        return None
    gains = [gain if abs(gain) > tolerance else 0.0 for gain in by_name(case, joint - before).values()]
    low, high = max(0.0, -gains[0] * count / (count - 1)), count * min(gains[1:])
    return (low, max(low, high)) if low <= high + count * tolerance else None


def _net_profits(case: Case, sharing: Sharing, finals: Allocation) -> dict[str, Allocation | None] | None:
    """The leader bears the booking fee, and under the lot the partners bear it equally."""
    fee, before, joint = case.instance.booking_fee, sharing.sequential_profits, sharing.joint_profits
    if not (fee and before and joint):
        return None
    borne = shared = fee * fractions_of_gain(case, "equal")
    if not case.by_lot:
        borne = fee * (np.arange(len(case.order)) == case.order[0])
        shared = np.full(len(case.order), fee / len(case.order))
    return {
        "sequential": by_name(case, by_index(case, before) - borne),
        "transfers": by_name(case, by_index(case, finals) - borne),
        "split_fee": by_name(case, by_index(case, joint) - shared),
    }


def fingerprint(instance: Instance, plan: Mapping[str, list[str]]) -> dict[str, str]:
    """Short digests of a season and its plan. Neither depends on the file's form, title or order of rows."""
    season = {key: value for key, value in instance.to_dict().items() if key not in ("format", "name")}
    for table in ("lines", "jobs"):
        season[table] = {row["name"]: row for row in season[table]}
    return {"season": _digest(season), "plan": _digest(plan)}


def _digest(data: object) -> str:
    digits = hashlib.sha256(json.dumps(_canonical(data), sort_keys=True).encode()).hexdigest()
    return "-".join(digits[at : at + 4] for at in range(0, 20, 4))


def _canonical(value: Any, key: str = "") -> Any:
    if isinstance(value, Mapping):
        return {name: _canonical(entry, name) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        entries = [_canonical(entry) for entry in value]
        return sorted(entries, key=repr) if key == "closures" else entries
    return float(value) if isinstance(value, int) else value
