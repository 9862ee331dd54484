"""The functions `model` and `plan_of`."""

from typing import Any

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.exact.flow.model import flow_model, solved_plan
from coopsched.files.instances import Source, as_instance


def model(instance: Source) -> Any:
    """Build a linear Pyomo model of a small instance in the joint regime, to which you can add your own constraints.

    It holds every plan, and its times and profits are the profit rule's own. So no job waits on purpose.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.

    Returns
    -------
    pyomo.environ.ConcreteModel
        It has the sets `jobs`, `lines` and `companies` of names; the binaries `assigned[job, line]` and
        `declined[job]`; the expressions `start[job]`, `end[job]` and `profit[company]`; and the objective `total`. A
        declined job starts and ends at 0.

    Raises
    ------
    InputError
        If the instance is not sound. `TooLargeError` past 100,000 variables.
    """
    return flow_model(ResolvedInstance(as_instance(instance)))


def plan_of(model: Any) -> dict[str, list[str]]:
    """Return the plan of a solved model.

    Parameters
    ----------
    model
        What `coopsched.model` returned, after a solver has loaded its solution.

    Returns
    -------
    dict
        `{line: [job names]}`, as `evaluate` takes it.

    Raises
    ------
    InputError
        If the model holds no whole solution.
    """
    return solved_plan(model)
