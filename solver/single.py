"""The operators for filling one container."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from estiba.solver.layout import NO_ROWS, Layout, Rows
from estiba.solver.packer import Order, Steps
from estiba.solver.problem import Problem
from estiba.solver.regions import spliced, without_region
from estiba.solver.solution import Rank, Solution
from estiba.solver.strategy import varied
from estiba.solver.workshop import Part, Workshop

REPAIR_SPREAD = 0.25  # how far a repair's score strays from the island's own


class SingleContainer(Workshop):
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        super().__init__(problem, rng)
        self.hold = problem.usable_holds[0]

    def fitness(self, solution: Solution) -> Rank:
        return solution.rank

    def parts(self, solution: Solution) -> list[Part]:
        return [tuple(box) for layout in solution.layouts for box in layout.blocks.tolist()]

    def _report(self, layout: Layout) -> Solution:
        return self.record(Solution(self.problem, [layout]))

    def _order(self, width: int, kept: Rows = NO_ROWS) -> Order:
        needed = self.problem.minimum if self.problem.minimum.any() else None
        return Order(self.hold, self.strategy, self.problem.stock, width, kept, needed=needed)

    def _pack(self, order: Order) -> Steps[Solution]:
        layout = yield from self.packer.pack(order, self._report)
        return Solution(self.problem, [layout])

    def build(self, width: int) -> Steps[Solution]:
        return self._pack(self._order(width))

    def _repair(self, parent: Layout, kept: Rows, effort: float, taboo: Collection[Part] = ()) -> Steps[Solution]:
        kept = (yield from self.packer.pack(self._order(0, kept))).rows
        share = 1 - len(kept) / len(parent.rows)
        width = self.pace.width(effort, share)
        order = replace(self._order(width, kept), strategy=varied(self.strategy, self.rng, REPAIR_SPREAD))
        if taboo:
            best = float(self.best.loaded @ self.problem.price) * (1 + 1e-12) if self.best else math.inf
            order = replace(order, taboo=np.array(list(taboo), np.int32), aspiration=best)
        return (yield from self.pace.measure(self._pack(order), width, share))

    def rework(
        self, solution: Solution, focus: int, share: float, effort: float, taboo: Collection[Part] = ()
    ) -> Steps[Solution]:
        if not solution.layouts:
            return self.build(self.pace.width(effort, 1))
        layout = solution.layouts[0]
        return self._repair(layout, without_region(self.problem, layout, focus, share, self.rng), effort, taboo)

    def cross(self, first: Solution, second: Solution, effort: float) -> Steps[Solution]:
        if not (first.layouts and second.layouts):
            return self.build(self.pace.width(effort, 1))
        gap = self.rng.uniform(0.1, 0.4)
        kept = spliced(self.problem, first.layouts[0], second.layouts[0], self.hold.room[0], gap, self.rng)
        return self._repair(first.layouts[0], kept, effort)
