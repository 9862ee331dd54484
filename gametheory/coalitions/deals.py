"""A deal: what each company ends with, who pays whom for that, and who bears the booking fee."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.coalitions.fingerprints import fingerprint
from coopsched.gametheory.coalitions.payments import payments_for
from coopsched.gametheory.coalitions.sharing import Allocation, BlockingCoalition, Sharing
from coopsched.gametheory.regimes.situation import Situation

NEEDS_COALITIONS = ("shapley", "nucleolus")


def fractions_of_gain(situation: Situation, rule: SplitRule) -> Floats:
    """Each company's fraction of the gain: by volume, or else the same for every partner."""
    weights = np.ones(len(situation.order))
    if rule == "volume":
        volumes = dict.fromkeys(situation.resolved.companies, 0.0)
        for job in situation.resolved.jobs:
            volumes[job.company] += job.volume
        weights = np.array(list(volumes.values()))
    weights = weights * situation.partners
    return weights / weights.sum() if weights.any() else weights


def by_name(situation: Situation, amounts: Floats) -> Allocation:
    """Amounts by company index, as a mapping in booking order."""
    return dict(zip(situation.names, (amounts[list(situation.order)] + 0.0).tolist(), strict=True))


def by_index(situation: Situation, amounts: Mapping[str, float | None]) -> Floats:
    """Amounts by company name, as an array by company index. A missing amount counts as 0."""
    return np.array([amounts[name] or 0.0 for name in situation.resolved.companies])


def finals_of(situation: Situation, sharing: Sharing) -> Floats | None:
    """What each company ends with under the sharing's rule; None if the rule's value is not worked out."""
    assert sharing.rule and sharing.sequential_profits and sharing.joint_profits  # noqa: PT018
    before = by_index(situation, sharing.sequential_profits)
    joint = by_index(situation, sharing.joint_profits)
    if not situation.partners.any():
        return joint
    parts = np.zeros(len(before))
    if sharing.rule in NEEDS_COALITIONS and sharing.in_turn is not None:
        shares = sharing.shapley if sharing.rule == "shapley" else sharing.nucleolus or sharing.prenucleolus
        if shares is None:
            return None
        parts = (by_index(situation, shares) - before) * situation.partners
    # What a value gives to a company that is no partner, as for its place in the queue, goes to the partners.
    rest = float((joint - before).sum() - parts.sum())
    return before + parts + fractions_of_gain(situation, sharing.rule) * rest


def with_deal(situation: Situation, sharing: Sharing, finals: Floats, errors: Floats) -> Sharing:
    """A sharing with the payments that lead to these finals."""
    assert sharing.joint_profits is not None
    assert sharing.plan is not None
    exact = finals - by_index(situation, sharing.joint_profits)
    exact[np.abs(exact) <= situation.problem.tolerance] = 0
    transfers, payments = payments_for(by_name(situation, exact), situation.instance.currency)
    ends_with = by_name(situation, finals)
    return replace(
        sharing,
        finals=ends_with,
        transfers=transfers,
        payments=payments,
        errors=by_name(situation, errors),
        most_tempted=_most_tempted(sharing, ends_with, len(finals) * situation.problem.tolerance),
        net_profits=_net_profits(situation, sharing, ends_with),
        fingerprint=fingerprint(situation.instance, sharing.plan),
    )


def _most_tempted(sharing: Sharing, finals: Allocation, tolerance: float) -> BlockingCoalition | None:
    """The group that gains most by leaving a deal, if any gains."""
    groups = [one for one in sharing.worths or () if len(one.members) < len(finals)]
    gains = [one.worth - sum(finals[name] for name in one.members) for one in groups]
    if not gains or max(gains) <= tolerance:
        return None
    first = next(at for at, gain in enumerate(gains) if gain >= max(gains) - tolerance)
    return BlockingCoalition(groups[first].members, gains[first])


def fee_interval(situation: Situation, before: Floats, joint: Floats) -> tuple[float, float] | None:
    """The fees at which an equal split of the fee, without payments, leaves nobody worse off than in turn.

    The leader saves the others' parts of the fee, and each of the others pays one part.
    """
    count = len(situation.order)
    tolerance = situation.problem.tolerance
    if count == 1 or situation.by_lot:
        return None
    gains = [without_rounding(gain, tolerance) for gain in by_name(situation, joint - before).values()]
    low = max(0.0, -gains[0] * count / (count - 1))
    high = count * min(gains[1:])
    return (low, max(low, high)) if low <= high + count * tolerance else None


def _net_profits(situation: Situation, sharing: Sharing, finals: Allocation) -> dict[str, Allocation | None] | None:
    """The profits after any booking fee. The leader bears it, or under the lot all partners equally."""
    fee = situation.instance.booking_fee
    if not (fee and sharing.sequential_profits and sharing.joint_profits):
        return None
    borne = shared = fee * fractions_of_gain(situation, "equal")
    if not situation.by_lot:
        borne = fee * (np.arange(len(situation.order)) == situation.order[0])
        shared = np.full(len(situation.order), fee / len(situation.order))
    return {
        "sequential": by_name(situation, by_index(situation, sharing.sequential_profits) - borne),
        "transfers": by_name(situation, by_index(situation, finals) - borne),
        "split_fee": by_name(situation, by_index(situation, sharing.joint_profits) - shared),
    }
