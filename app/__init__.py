"""Scheduling of perishable goods with a shared subcontractor. The names here are the public interface."""

from coopsched.commands.making import convert, example, generate
from coopsched.commands.playing import game, share
from coopsched.commands.solving import compare, evaluate, pareto, solve
from coopsched.commands.verifying import verify
from coopsched.evaluation.errors import InputError, Interrupted, TooLargeError
from coopsched.evaluation.evaluator import Evaluator
from coopsched.evaluation.instance import Instance, Job, Line
from coopsched.evaluation.result import Result
from coopsched.files.instances import load
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.gametheory.comparison import Comparison
from coopsched.gametheory.equilibria.analysis import Game
from coopsched.gametheory.pareto import Front
from coopsched.gametheory.verification import Verification
from coopsched.heuristics.genetic import Genetic

__all__ = [
    "Comparison",
    "Evaluator",
    "Front",
    "Game",
    "Genetic",
    "InputError",
    "Instance",
    "Interrupted",
    "Job",
    "Line",
    "Result",
    "Sharing",
    "TooLargeError",
    "Verification",
    "compare",
    "convert",
    "evaluate",
    "example",
    "game",
    "generate",
    "load",
    "pareto",
    "share",
    "solve",
    "verify",
]
