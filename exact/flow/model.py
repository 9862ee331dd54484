"""The Pyomo model that users extend: one unit of flow through each line's network, which runs each job once."""

from collections import defaultdict
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.rule.pricer import price_declined, price_fixed_jobs
from coopsched.evaluation.rule.tabulate import build_problem
from coopsched.exact.flow.network import MOST_ARCS, Arc, line_arcs

Sum = defaultdict[Any, list[Any]]  # the terms of each entry


def flow_model(resolved: ResolvedInstance) -> Any:
    """Build the whole Pyomo model of an instance."""
    import pyomo.environ as pyo

    problem = build_problem(resolved)
    arcs = list[tuple[int, Arc]]()
    firsts = set()
    for at in range(len(resolved.lines)):
        first, own = line_arcs(problem.shop, at, MOST_ARCS - len(arcs))
        arcs += [(at, arc) for arc in own]
        firsts.add((at, first))

    model = pyo.ConcreteModel(name="coopsched")
    model.jobs = pyo.Set(initialize=list(resolved.job_index))
    model.lines = pyo.Set(initialize=list(resolved.line_index))
    model.companies = pyo.Set(initialize=resolved.companies)
    model.assigned = pyo.Var(model.jobs, model.lines, domain=pyo.Binary)
    model.declined = pyo.Var(model.jobs, domain=pyo.Binary)
    model.arc = pyo.Var(range(len(arcs)), domain=pyo.Binary)

    runs, starts, ends, profits, leaving, entering = (Sum(list) for _ in range(6))
    for (at, arc), used in zip(arcs, model.arc.values(), strict=True):
        job = resolved.jobs[problem.job_ids[arc.job]]
        line = resolved.lines[at]
        start = max(resolved.open_time(line).start_at(arc.start), job.arrival_at(line))
        runs[job.name, line.name].append(used)
        starts[job.name].append(start * used)
        ends[job.name].append(max(start, resolved.open_time(line).end_at(arc.end)) * used)
        profits[job.company].append(arc.profit * used)
        leaving[at, arc.tail].append(used)
        entering[at, arc.head].append(used)
    for fixed in price_fixed_jobs(resolved):
        runs[fixed.name, fixed.line] = [1]
        starts[fixed.name] = [fixed.start]
        ends[fixed.name] = [fixed.end]
        profits[fixed.company].append(fixed.profit)
    for job in resolved.jobs:
        if job.salvage is None:
            model.declined[job.name].setub(0)
        else:
            profits[job.company].append(price_declined(resolved, job).profit * model.declined[job.name])

    states = list(leaving)
    total = pyo.quicksum
    model.flow = pyo.Constraint(
        range(len(states)),
        rule=lambda _, at: total(leaving[states[at]]) <= total(entering[states[at]]) + int(states[at] in firsts),
    )
    model.assignment = pyo.Constraint(
        model.jobs, model.lines, rule=lambda _, job, line: model.assigned[job, line] == total(runs[job, line])
    )
    model.runs_once = pyo.Constraint(
        model.jobs, rule=lambda _, job: total(model.assigned[job, :]) + model.declined[job] == 1
    )
    model.start = pyo.Expression(model.jobs, rule=lambda _, job: total(starts[job]))
    model.end = pyo.Expression(model.jobs, rule=lambda _, job: total(ends[job]))
    model.profit = pyo.Expression(model.companies, rule=lambda _, company: total(profits[company]))
    model.total = pyo.Objective(expr=total(model.profit.values()), sense=pyo.maximize)
    return model


def solved_plan(model: Any) -> dict[str, list[str]]:
    """Return each line's jobs in a solved model. Raise InputError if the model holds no plan."""
    if not all(hasattr(model, part) for part in ("assigned", "start", "arc")):
        raise InputError(f"plan_of takes what coopsched.model() returns, not {quote(model)}")
    values = [variable.value for part in (model.assigned, model.arc) for variable in part.values()]
    if None in values:
        raise InputError("the model holds no solution: solve it first, and see that the solver has found one")
    if any(abs(value - round(value)) > 1e-4 for value in values):
        raise InputError("the model's solution is fractional, and so is no plan")
    in_order = sorted(model.jobs, key=lambda job: model.start[job]())
    return {line: [job for job in in_order if model.assigned[job, line].value > 0.5] for line in model.lines}
