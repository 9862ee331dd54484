"""What cooperating is worth: the three regimes side by side."""

from dataclasses import dataclass, field

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.instance import Instance
from coopsched.evaluation.result import UNSTORED, Answer, Result
from coopsched.evaluation.solver import Solver
from coopsched.gametheory.booking import whole_plan
from coopsched.gametheory.case import Case
from coopsched.gametheory.regimes import solve_regime, solve_stages, staged_result

# Of the budget that is left. One company alone is the easiest search, and the joint one the hardest.
ALONE_SHARE, SEQUENTIAL_SHARE = 0.1, 0.3


@dataclass(frozen=True, kw_only=True)
class Comparison(Answer):
    """`gain` is the joint profit less the sequential one."""

    gain: float
    gain_proven: bool
    alone: Result
    sequential: Result
    joint: Result
    seconds: float
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


def compare_regimes(case: Case, solver: Solver, budget: Budget, seed: int) -> Comparison:
    alone = solve_regime(case, "alone", solver, budget.share(ALONE_SHARE), seed, None)
    own = budget.share(SEQUENTIAL_SHARE)
    stages = solve_stages(case, "sequential", solver, own, seed, None)
    sequential = staged_result(case, "sequential", stages, own, seed)
    joint = solve_regime(case, "joint", solver, budget.share(1), seed, whole_plan(case.problem, stages))
    assert joint.profit is not None
    assert sequential.profit is not None
    gain = joint.profit - sequential.profit
    return Comparison(
        gain=gain if abs(gain) > case.problem.tolerance else 0.0,
        gain_proven=sequential.status == joint.status == "optimal",
        alone=alone,
        sequential=sequential,
        joint=joint,
        seconds=budget.seconds,
        instance=case.instance,
    )
