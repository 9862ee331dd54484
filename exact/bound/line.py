"""One group's line in the relaxation: its jobs' windows, its present grid and its cuts."""

import math

import numpy as np

from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.loads import common_unit
from coopsched.evaluation.rule.optimism import optimistic_profits, optimistic_windows
from coopsched.exact.bound.batches import Batches, Windows, batches_of
from coopsched.exact.bound.cuts import CUT, PRICED_CUT, broken_cuts, terms_of
from coopsched.exact.bound.descent import AVERAGE, MEAN_SLOPE, VALUE, descend, new_multipliers
from coopsched.exact.bound.grid import Timing, line_grid, with_shortest_setups
from coopsched.exact.bound.groups import Group
from coopsched.exact.bound.parameters import BOUND
from coopsched.exact.bound.paths import Paths, fill_paths, follow_paths


class Line:
    """A job's window closes where it is worth no more than its floor. Multipliers must not lie below the floors."""

    batches: Batches

    def __init__(self, group: Group, horizon: float, typical: float) -> None:
        self.shop, self.number, self.members, self.copies = group.shop, group.line, group.members, len(group.members)
        self.timing = timing = Timing.of(
            self.shop, self.number, float(open_times(self.shop.season, self.number, horizon))
        )
        self.probes = np.linspace(0, timing.span, int(min(BOUND.probes, timing.span / typical + 2)))
        self.worths = optimistic_profits(self.shop, self.number, timing.jobs, timing.open_times(self.probes))
        self.may_trim, self.stops = timing.never_bridges(), np.full(len(timing.jobs), np.inf)
        self.ordered = self.may_order = np.diff(timing.first_job) * len(timing.jobs) <= BOUND.most_pairs
        self.units = [common_unit(self.shop, self.number, with_waiting) for with_waiting in (True, False)]
        self.cuts, self.multipliers, self.cell = np.zeros(0, CUT), new_multipliers(np.zeros(0)), 0.0

    def trim(self, floors: Floats) -> float:
        """Set the windows, and return their total time."""
        timing, worthy = self.timing, self.worths > (floors[self.timing.jobs] if self.may_trim else -np.inf)
        self.stops = np.append(self.probes, np.inf)[worthy.sum(axis=0)]
        return float(np.maximum(np.minimum(self.stops, timing.span) - timing.releases.clip(0), 0).sum())

    def cell_near(self, wanted: float) -> float:
        """A multiple of the line's common unit rounds the least, and the unit itself not at all."""
        whole, unit = self.units
        if whole is not None and whole >= wanted:
            return whole
        if unit is None or unit < wanted / 5:
            return wanted
        return unit / math.floor(unit / wanted) if unit >= wanted else unit * math.ceil(wanted / unit)

    def lay_out(self, wanted: float, every_change: bool, strict: bool, tolerance: float) -> Floats:
        """Returns the most that each of its jobs is worth if it starts past the horizon, or is too short."""
        self.cell = cell = self.cell_near(wanted)
        grid = line_grid(self.timing, cell)
        grid = grid if every_change else with_shortest_setups(grid)
        stops = np.where(self.stops > 0, np.minimum(self.stops / cell * (1 + 1e-9) + 1, grid.cells), 0).astype(np.int64)
        stops = np.maximum(stops, grid.releases)
        worths = optimistic_windows(self.shop, self.number, grid.jobs, grid.times, grid.releases, stops)
        windows = Windows(stops, np.cumsum(stops - grid.releases) - stops, worths, np.zeros(len(worths), bool))
        self.batches = batches_of(grid, windows, self.may_order if strict else self.ordered, strict, tolerance)
        self.resolved, self.ordered = terms_of(self.cuts, self.batches, cell), self.batches.ordered
        off_grid: Floats = np.where(grid.lengths > 0, self.worths[-1], self.worths[0])
        return off_grid

    def best_path(self, paths: Paths, of_jobs: Floats) -> float:
        """No sequence of jobs on the line has a greater reduced profit."""
        return fill_paths(self.batches, self.resolved, paths, of_jobs, self.multipliers[AVERAGE], 0.0)

    def round(self, paths: Paths, of_jobs: Floats, width: float, renews_cuts: bool) -> tuple[float, Floats]:
        """The same smoothed, and how often the near-best paths run each job. The cuts' multipliers take a step."""
        value = fill_paths(self.batches, self.resolved, paths, of_jobs, self.multipliers[VALUE], width)
        follow_paths(self.batches, self.resolved, paths, excess := np.zeros(len(self.cuts)))
        descend(self.multipliers, -excess, BOUND.rate * width)
        np.maximum(self.multipliers[VALUE], 0, out=self.multipliers[VALUE])
        if renews_cuts:
            kept = (self.multipliers[AVERAGE] > BOUND.idle_cut * width) | (self.multipliers[MEAN_SLOPE] < 0)
            added = broken_cuts(self.batches, paths, self.cell, BOUND.least_excess)
            self.cuts = np.append(self.cuts[kept], added)
            self.multipliers = np.hstack([self.multipliers.compress(kept, 1), new_multipliers(np.zeros(len(added)))])
            self.resolved = terms_of(self.cuts, self.batches, self.cell)
        return value, paths.events[: len(self.batches.jobs)].copy()

    def priced_cuts(self) -> Array:
        cuts = np.empty(len(self.cuts), PRICED_CUT)
        cuts["job"], cuts["multiplier"] = self.timing.jobs[self.cuts["job"]], self.multipliers[AVERAGE]
        for edge in ("begins", "ends"):
            cuts[edge] = self.timing.open_times(self.cuts[edge])
        return cuts[cuts["multiplier"] > 0]
