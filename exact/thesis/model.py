"""The model (4.1)-(4.37) of M. İ. Tanıl's thesis, with its symbols and numbers. docs/verify.md lists the repairs."""  # noqa: RUF002

from collections.abc import Callable, Sequence
from itertools import permutations, product
from typing import Any

import numpy as np

from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.ties import Ranking
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.formulation import Formulation, Score


class ThesisModel(Formulation):
    """The thesis's model in Pyomo.

    Times are in units of about the longest job, and money in units of about its price, so that no scale breaks big M.
    """

    def __init__(self, problem: Problem, ranking: Ranking, backend: Backend) -> None:
        super().__init__(problem, ranking, backend)
        self._parameters()
        self._variables()
        self._sequencing()
        self._intervals()
        self._yields()

    def _parameters(self) -> None:
        shop = self.problem.shop
        jobs = shop.jobs
        lines = shop.lines
        self.time_unit = float(2 ** np.round(np.log2(jobs["volume"].max() / 16)))
        rates = [jobs["price"].max(), jobs["penalty"].max(), lines["input_cost"].max(), lines["output_cost"].max()]
        self.money_unit = float(2 ** np.round(np.log2((max(rates) or 64) / 64)))
        self.p = (jobs["volume"] / self.time_unit).tolist()
        self.se = (shop.setups[np.ix_(jobs["family"], jobs["family"])] / self.time_unit).tolist()
        self.ready = (lines["ready"] / self.time_unit).tolist()
        # After a booking, a line is set up for the family of its last job.
        first_setups = shop.setups[np.ix_(lines["family"], jobs["family"])] / self.time_unit
        self.first_setup = first_setups.T.tolist()
        # Repair: the horizon, and with it M, come from the data.
        horizon = max(self.ready) + first_setups.max() + sum(self.p) + len(jobs) * np.max(self.se)
        self.M = float(horizon + max(self.p) + np.max(self.se))
        self.d = np.minimum(jobs["due"] / self.time_unit, horizon).tolist()
        ends = shop.yield_steps["until"] / self.time_unit
        self.Up = [*ends[: int(np.argmax(ends >= horizon))].tolist(), float(horizon)]
        self.Lo = [0.0, *self.Up[:-1]]
        self.Yld = shop.yield_steps["rate"].tolist()
        self.J = range(len(jobs))
        self.I = range(len(self.Up))
        self.L = range(len(lines))
        self.A = self.J

    def _variables(self) -> None:
        import pyomo.environ as pyo

        m = self.model
        J = self.J
        I = self.I  # noqa: E741
        L = self.L
        self.pairs = list(permutations(J, 2))
        m.Comp, m.T = (pyo.Var(J, domain=pyo.NonNegativeReals) for _ in range(2))  # (4.27)
        m.Str = pyo.Var(J, L, domain=pyo.NonNegativeReals)  # (4.28)
        m.r = pyo.Var([(j, k, at) for j, k in self.pairs for at in L], domain=pyo.Binary)  # (4.29)
        m.x = pyo.Var(J, self.A, L, domain=pyo.Binary)  # (4.30)
        m.y = pyo.Var(J, domain=pyo.NonNegativeReals)
        m.ys = pyo.Var(J, L, domain=pyo.NonNegativeReals)  # (4.31)
        m.Pr = pyo.Var(J, I, domain=pyo.NonNegativeReals)  # (4.32)
        m.IS, m.IC, m.IT, m.IT1, m.IT2 = (pyo.Var(J, I, domain=pyo.Binary) for _ in range(5))  # (4.33)
        m.Booked = pyo.Var(L, domain=pyo.NonNegativeReals)  # for the sequential tie rule

    def _add(self, name: str, sets: Sequence[Any], rule: Callable[..., Any]) -> None:
        import pyomo.environ as pyo

        rows = pyo.ConstraintList()
        self.model.add_component(name, rows)
        for index in product(*sets):
            rows.add(rule(*index))

    def _on(self, j: int, line: int) -> Any:
        return sum(self.model.x[j, a, line] for a in self.A)

    def _start(self, j: int) -> Any:
        return sum(self.model.Str[j, line] for line in self.L)

    # fmt: off
    def _sequencing(self) -> None:
        m = self.model
        add = self._add
        on = self._on
        p = self.p
        M = self.M
        J = self.J
        A = self.A
        L = self.L
        lines = self.problem.shop.lines

        def pause(jk: tuple[int, int], at: int) -> Any:
            return m.Str[jk[1], at] - (m.Str[jk[0], at] + p[jk[0]] + self.se[jk[0]][jk[1]])

        add("completion_4_2", [J], lambda j: m.Comp[j] == sum(m.Str[j, at] + p[j] * on(j, at) for at in L))
        add("tardiness_4_3", [J], lambda j: m.T[j] >= m.Comp[j] - self.d[j])
        add("start_after_setup_4_4", [self.pairs, L], lambda jk, at: pause(jk, at) >= -M * (1 - m.r[*jk, at]))
        add("start_only_where_run_4_5", [J, L], lambda j, at: m.Str[j, at] <= M * on(j, at))
        add("neighbours_follow_4_6", [self.pairs, A[:-1], L],
            lambda jk, a, at: m.x[jk[0], a, at] + m.x[jk[1], a + 1, at] <= m.r[*jk, at] + 1)
        add("no_empty_position_4_7", [A[:-1], L],
            lambda a, at: sum(m.x[j, a + 1, at] for j in J) <= sum(m.x[j, a, at] for j in J))
        add("job_runs_once_4_8", [J], lambda j: sum(on(j, at) for at in L) == 1)
        add("one_job_a_position_4_9", [A, L], lambda a, at: sum(m.x[j, a, at] for j in J) <= 1)
        # Repair: these two ban only the lines that a job may not use, and so not the subcontractor.
        banned = np.argwhere(~self.problem.shop.allowed).tolist()
        add("no_start_on_others_lines_4_35", [banned], lambda place: m.Str[*place] == 0)
        add("no_job_on_others_lines_4_36", [banned], lambda place: on(*place) == 0)
        # Repairs: nobody waits, and a follower starts after the leader's booking.
        add("no_waiting_after_setup", [self.pairs, L], lambda jk, at: pause(jk, at) <= M * (1 - m.r[*jk, at]))
        def earliest(j: int, at: int) -> Any:
            return self.ready[at] * on(j, at) + self.first_setup[j][at] * m.x[j, 0, at]

        add("no_waiting_at_first", [J, L], lambda j, at: m.Str[j, at] <= earliest(j, at) + M * (1 - m.x[j, 0, at]))
        add("start_when_line_is_ready", [J, L], lambda j, at: m.Str[j, at] >= earliest(j, at))
        add("booked_until_last_job", [J, L], lambda j, at: m.Booked[at] >= m.Str[j, at] + p[j] * on(j, at))
        add("booked_by_earlier_companies", [L], lambda at: m.Booked[at] >= lines[at]["booked_until"] / self.time_unit)

    def _intervals(self) -> None:
        m = self.model
        add = self._add
        start = self._start
        M = self.M
        Lo = self.Lo
        Up = self.Up
        J = self.J
        I = self.I  # noqa: E741
        add("starts_after_lower_end_4_10", [J], lambda j: sum(Lo[i] * m.IS[j, i] for i in I) <= start(j))
        add("starts_before_upper_end_4_10", [J], lambda j: start(j) <= sum(Up[i] * m.IS[j, i] for i in I))
        add("ends_after_lower_end_4_11", [J], lambda j: sum(Lo[i] * m.IC[j, i] for i in I) <= m.Comp[j])
        add("ends_before_upper_end_4_11", [J], lambda j: m.Comp[j] <= sum(Up[i] * m.IC[j, i] for i in I))
        # Repair: (4.12) and (4.14) lose their + 1, which holds only for whole hours.
        add("flag_if_started_before_4_12", [J, I], lambda j, i: Lo[i] - start(j) <= M * m.IT1[j, i])
        add("no_flag_if_started_within_4_13", [J, I], lambda j, i: start(j) - Lo[i] <= M * (1 - m.IT1[j, i]))
        add("flag_if_ended_after_4_14", [J, I], lambda j, i: m.Comp[j] - Up[i] <= M * m.IT2[j, i])
        add("no_flag_if_ended_within_4_15", [J, I], lambda j, i: Up[i] - m.Comp[j] <= M * (1 - m.IT2[j, i]))
        add("one_start_interval_4_16", [J], lambda j: sum(m.IS[j, i] for i in I) == 1)
        add("one_end_interval_4_17", [J], lambda j: sum(m.IC[j, i] for i in I) == 1)
        add("spans_if_both_flags_4_18", [J, I], lambda j, i: m.IT1[j, i] + m.IT2[j, i] <= m.IT[j, i] + 1)
        add("spans_only_if_both_flags_4_19", [J, I], lambda j, i: m.IT1[j, i] + m.IT2[j, i] >= 2 * m.IT[j, i])

    def _yields(self) -> None:
        m = self.model
        add = self._add
        p = self.p
        M = self.M
        Lo = self.Lo
        Up = self.Up
        J = self.J
        I = self.I  # noqa: E741
        # (4.20) to (4.22) are multiplied by p, so that the same M serves.
        add("share_of_first_interval_4_20", [J, I],
            lambda j, i: p[j] * m.Pr[j, i] <= Up[i] - self._start(j) + M * (1 - m.IS[j, i]))
        add("share_of_spanned_interval_4_21", [J, I],
            lambda j, i: p[j] * m.Pr[j, i] <= Up[i] - Lo[i] + M * (1 - m.IT[j, i]))
        add("share_of_last_interval_4_22", [J, I],
            lambda j, i: p[j] * m.Pr[j, i] <= m.Comp[j] - Lo[i] + M * (1 - m.IC[j, i]))
        add("no_share_elsewhere_4_23", [J, I], lambda j, i: m.Pr[j, i] <= m.IT[j, i] + m.IS[j, i] + m.IC[j, i])
        add("shares_sum_to_one_4_24", [J], lambda j: sum(m.Pr[j, i] for i in I) == 1)
        add("yield_4_25", [J], lambda j: m.y[j] == sum(m.Pr[j, i] * self.Yld[i] for i in I))
        add("yield_at_subcontractor_4_26", [J, self.L], lambda j, at: m.ys[j, at] >= m.y[j] - (1 - self._on(j, at)))
    # fmt: on

    def _profit(self, j: int) -> Any:
        """One job's part of (4.1), (4.34) and (4.37). Repair: the in-company cost is summed over the owned lines."""
        m = self.model
        job = self.problem.shop.jobs[j]
        lines = self.problem.shop.lines
        revenue = float(job["price"]) * self.p[j] * m.y[j]
        penalty = float(job["penalty"]) * m.T[j]
        in_company = sum(c * self.p[j] * self._on(j, at) for at, c in enumerate(lines["input_cost"].tolist()))
        subcontracted = sum(b * self.p[j] * m.ys[j, at] for at, b in enumerate(lines["output_cost"].tolist()))
        return (revenue - in_company - subcontracted - penalty) / self.money_unit

    def score(self, column: int) -> Score:
        by_line = self.ranking.by_booking[:, column].tolist()
        if any(by_line):
            return Score(sum(weight * self.model.Booked[at] for at, weight in enumerate(by_line)), self.time_unit)
        by_job = self.ranking.by_profit[self.problem.shop.jobs["company"], column].tolist()
        return Score(
            sum(weight * self._profit(j) for j, weight in enumerate(by_job) if weight), self.time_unit * self.money_unit
        )

    def note(self) -> None:
        """Hand the model to the backend for export, with the profit itself as its objective."""
        score = self.score(0)
        self.model.profit.set_value(score.unit * score.expression)
        self.backend.note(self.model)

    def choices(self) -> Sequence[Any]:
        return list(self.model.x.values())

    def start_from(self, plan: Plan) -> None:
        """Set the jobs' positions from a plan, and leave the other variables for the solver to complete."""
        import pyomo.environ as pyo

        for variable in self.model.component_data_objects(pyo.Var):
            variable.value = None
        for (j, a, line), x in self.model.x.items():
            x.value = int(plan[line][a : a + 1] == [j])

    def plan(self) -> Plan:
        return [[j for a in self.A for j in self.J if (self.model.x[j, a, at].value or 0) > 0.5] for at in self.L]
