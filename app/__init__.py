"""Scheduling of perishable goods with a shared subcontractor. The names here are the public interface."""

from coopsched import startup as _startup  # noqa: F401
from coopsched.commands import notebooks as _notebooks  # noqa: F401
from coopsched.commands.adapters import deap_toolbox, pymoo_problem
from coopsched.commands.callbacks import BetterPlan
from coopsched.commands.compare import compare
from coopsched.commands.convert import convert
from coopsched.commands.evaluate import evaluate
from coopsched.commands.example import example
from coopsched.commands.freeze import freeze
from coopsched.commands.game import game
from coopsched.commands.gaps import gaps
from coopsched.commands.generate import generate
from coopsched.commands.market import market
from coopsched.commands.model import model, plan_of
from coopsched.commands.pareto import pareto
from coopsched.commands.precompile import precompile
from coopsched.commands.settle import settle
from coopsched.commands.share import share
from coopsched.commands.solve import solve
from coopsched.commands.sweep import sweep
from coopsched.commands.verify import verify
from coopsched.commands.write_report import write_report
from coopsched.evaluation.errors import InputError, InputWarning, Interrupted, TooLargeError
from coopsched.evaluation.evaluator import Evaluator
from coopsched.evaluation.instance.records import Instance, Job, Line
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.result import Result, Status
from coopsched.files.instances import load
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.market.answer import Market
from coopsched.heuristics.genetic import Genetic
from coopsched.reports.plots.games import plot_front, plot_payoffs, plot_split
from coopsched.reports.plots.gantt import plot_gantt
from coopsched.reports.plots.markets import plot_places
from coopsched.reports.plots.schedules import plot_convergence, plot_job_profits
from coopsched.solving.comparison import Comparison
from coopsched.solving.pareto import Front
from coopsched.solving.settlement import Settlement
from coopsched.solving.verification import Verification
from coopsched.studies.gap_plots import plot_gap_curves, plot_gap_sizes, plot_profiles
from coopsched.studies.gaps import Gaps
from coopsched.studies.sweep_plots import plot_anarchy, plot_effects, plot_gain, plot_interactions, plot_toll
from coopsched.studies.sweeps import Sweep

__all__ = [
    "BetterPlan",
    "Comparison",
    "Evaluator",
    "Front",
    "Game",
    "Gaps",
    "Genetic",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Job",
    "Line",
    "Market",
    "Result",
    "Settlement",
    "Sharing",
    "Status",
    "StopReason",
    "Sweep",
    "TooLargeError",
    "Verification",
    "compare",
    "convert",
    "deap_toolbox",
    "evaluate",
    "example",
    "freeze",
    "game",
    "gaps",
    "generate",
    "load",
    "market",
    "model",
    "pareto",
    "plan_of",
    "plot_anarchy",
    "plot_convergence",
    "plot_effects",
    "plot_front",
    "plot_gain",
    "plot_gantt",
    "plot_gap_curves",
    "plot_gap_sizes",
    "plot_interactions",
    "plot_job_profits",
    "plot_payoffs",
    "plot_places",
    "plot_profiles",
    "plot_split",
    "plot_toll",
    "precompile",
    "pymoo_problem",
    "settle",
    "share",
    "solve",
    "sweep",
    "verify",
    "write_report",
]
