"""One group's line in the relaxation: its jobs' windows, its present grid and its cuts."""

import math

import numpy as np

from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.loads import common_unit
from coopsched.evaluation.rule.optimism import optimistic_profits, optimistic_windows
from coopsched.exact.bound.batches import Batches, Windows, batches_of
from coopsched.exact.bound.cuts import CHARGED_CUT, CUT, broken_cuts, terms_of
from coopsched.exact.bound.descent import AVERAGE, MEAN_SLOPE, VALUE, descend, new_multipliers
from coopsched.exact.bound.grid import Timing, line_grid, with_shortest_setups
from coopsched.exact.bound.groups import Group
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.bound.paths import Paths, fill_paths, follow_paths


class GridLine:
    """A line of the relaxation that finds its best path on a grid of time.

    A job's window closes where the job is worth no more than its floor, so multipliers must not lie below the floors.
    """

    batches: Batches

    def __init__(self, group: Group, horizon: float, typical: float, parameters: BoundParameters) -> None:
        self.parameters = parameters
        self.shop, self.number, self.members = group
        timing = Timing.of(self.shop, self.number, float(open_times(self.shop.season, self.number, horizon)))
        self.timing = timing
        self.probes = np.linspace(0, timing.span, int(min(parameters.probes, timing.span / typical + 2)))
        self.worths = optimistic_profits(self.shop, self.number, timing.jobs, timing.open_times(self.probes))
        self.may_trim = timing.never_bridges()
        self.stops = np.full(len(timing.jobs), np.inf)
        self.may_order = np.diff(timing.first_job) * len(timing.jobs) <= parameters.most_pairs
        self.ordered = self.may_order
        self.units = [common_unit(self.shop, self.number, with_waiting) for with_waiting in (True, False)]
        self.cuts = np.zeros(0, CUT)
        self.cut_multipliers = new_multipliers(np.zeros(0))
        self.cell = 0.0

    def trim(self, floors: Floats) -> float:
        """Close each job's window where its worth falls to its floor, and return the windows' total length."""
        timing = self.timing
        worthy = self.worths > (floors[timing.jobs] if self.may_trim else -np.inf)
        self.stops = np.append(self.probes, np.inf)[worthy.sum(axis=0)]
        return float(np.maximum(np.minimum(self.stops, timing.span) - timing.releases.clip(0), 0).sum())

    def cell_near(self, wanted: float) -> float:
        """Return a cell near the wanted size that fits the line's common unit, and so rounds the least."""
        whole, unit = self.units
        if whole is not None and whole >= wanted:
            return whole
        if unit is None or unit < wanted / 5:
            return wanted
        return unit / math.floor(unit / wanted) if unit >= wanted else unit * math.ceil(wanted / unit)

    def lay_out(self, wanted: float, every_change: bool, strict: bool, tolerance: float) -> Floats:
        """Make a new grid, and return the most that each job is worth off it: past the horizon, or as too short."""
        self.cell = self.cell_near(wanted)
        grid = line_grid(self.timing, self.cell)
        if not every_change:
            grid = with_shortest_setups(grid)
        stops = np.minimum(self.stops / self.cell * (1 + 1e-9) + 1, grid.cells)
        stops = np.maximum(np.where(self.stops > 0, stops, 0).astype(np.int64), grid.releases)
        worths = optimistic_windows(self.shop, self.number, grid.jobs, grid.times, grid.releases, stops)
        windows = Windows(stops, np.cumsum(stops - grid.releases) - stops, worths, np.zeros(len(worths), bool))
        self.batches = batches_of(grid, windows, self.may_order if strict else self.ordered, strict, tolerance)
        self.terms = terms_of(self.cuts, self.batches, self.cell)
        self.ordered = self.batches.ordered
        off_grid: Floats = np.where(grid.lengths > 0, self.worths[-1], self.worths[0])
        return off_grid

    def best_path(self, paths: Paths, job_multipliers: Floats) -> float:
        """Return a reduced profit that no sequence of jobs on the line exceeds."""
        return fill_paths(self.batches, self.terms, paths, job_multipliers, self.cut_multipliers[AVERAGE], 0.0)

    def round(self, paths: Paths, job_multipliers: Floats, width: float, renews_cuts: bool) -> tuple[float, Floats]:
        """Return the best path's smoothed reduced profit, and how often the near-best paths run each job.

        The cuts' multipliers take a step. With `renews_cuts`, idle cuts are dropped and broken ones are added.
        """
        value = fill_paths(self.batches, self.terms, paths, job_multipliers, self.cut_multipliers[VALUE], width)
        excess = np.zeros(len(self.cuts))
        follow_paths(self.batches, self.terms, paths, excess)
        rate = self.parameters.rate * width
        descend(self.cut_multipliers, -excess, rate)
        np.maximum(self.cut_multipliers[VALUE], 0, out=self.cut_multipliers[VALUE])
        if renews_cuts:
            kept = (self.cut_multipliers[AVERAGE] > rate) | (self.cut_multipliers[MEAN_SLOPE] < 0)
            added = broken_cuts(self.batches, paths, self.cell, self.parameters.negligible)
            self.cuts = np.append(self.cuts[kept], added)
            fresh = new_multipliers(np.zeros(len(added)))
            self.cut_multipliers = np.hstack([self.cut_multipliers.compress(kept, 1), fresh])
            self.terms = terms_of(self.cuts, self.batches, self.cell)
        return value, paths.events[: len(self.batches.jobs)].copy()

    def charged_cuts(self) -> Array:
        """Return the cuts that have a positive multiplier, as CHARGED_CUTs."""
        cuts = np.empty(len(self.cuts), CHARGED_CUT)
        cuts["job"] = self.timing.jobs[self.cuts["job"]]
        cuts["multiplier"] = self.cut_multipliers[AVERAGE]
        for edge in ("begins", "ends"):
            cuts[edge] = self.timing.open_times(self.cuts[edge])
        return cuts[cuts["multiplier"] > 0]
