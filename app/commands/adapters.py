"""The functions that hand an instance to pymoo and to DEAP."""

from typing import Any

from coopsched.evaluation.evaluator import Evaluator
from coopsched.files.instances import Source, as_instance
from coopsched.heuristics.adapters.keys import RandomKeys


def pymoo_problem(source: Source | Evaluator, *, by_company: bool = False) -> Any:
    """Make a pymoo `Problem` of an instance, for any of pymoo's algorithms over real numbers.

    A vector holds two keys from 0 to 1 for each job: the first half sorts the jobs, and the second picks their lines.

    Parameters
    ----------
    source
        An instance as in `solve`, or an `Evaluator`: of another regime, or the one that your own searcher is given.
    by_company
        One objective for each company, in place of the total.

    Returns
    -------
    pymoo.core.problem.Problem
        It minimises the profit with its sign turned. Its `decode(x)` gives a plan, `chromosome(x)` a chromosome, and
        `keys(chromosome)` a vector.
    """
    from coopsched.heuristics.adapters.for_pymoo import KeysProblem

    return KeysProblem(_keys(source, by_company))


def deap_toolbox(source: Source | Evaluator, *, by_company: bool = False) -> Any:
    """Make a DEAP toolbox of an instance, for DEAP's stock algorithms and its operators on lists of numbers.

    An individual is a list of keys as in `pymoo_problem`. Like DEAP itself, it draws from Python's `random`.

    Parameters
    ----------
    source
        An instance as in `solve`, or an `Evaluator`: of another regime, or the one that your own searcher is given.
    by_company
        One objective for each company, in place of the total.

    Returns
    -------
    deap.base.Toolbox
        It maximises the profit, and has `individual`, `population`, `evaluate`, `mate`, `mutate` and `select`; also
        `decode`, `chromosome` and `keys`.
    """
    from coopsched.heuristics.adapters.for_deap import toolbox_for

    return toolbox_for(_keys(source, by_company), by_company)


def _keys(source: Source | Evaluator, by_company: bool) -> RandomKeys:
    return RandomKeys(source if isinstance(source, Evaluator) else Evaluator(as_instance(source)), by_company)
