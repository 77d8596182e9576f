"""What no plan can beat."""

import math
from functools import cached_property

import numpy as np

from estiba.solver.problem import Floats, Ints, Problem
from estiba.solver.programs import Program
from estiba.solver.selection import most_worth
from estiba.solver.shares import least_shares, usable_side, usable_volume
from estiba.solver.solution import Solution

TOLERANCE = 2e-9  # a little more than the rules forgive
MOST_GROUPS = 64


def _whole(containers: float) -> int:
    return max(1, math.ceil(containers * (1 - TOLERANCE)))


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem, self._holds = problem, problem.usable_holds
        self._cheapest: dict[bytes, tuple[float, float]] = {}

    @cached_property
    def _admits(self) -> np.ndarray:
        """[hold, cargo]"""
        return np.array([np.bincount(hold.turns[:, 3], minlength=len(self.problem.stock)) > 0 for hold in self._holds])

    @cached_property
    def _measures(self) -> tuple[Ints, list[int], Floats]:
        """How many of each cargo could be loaded at most, and how many of each type would hold all that fits it."""
        stock, most, alone = self.problem.stock, np.zeros(len(self.problem.stock)), []
        for hold, admitted in zip(self._holds, self._admits, strict=True):
            shares = least_shares(self.problem, hold)
            most[admitted] += hold.count * np.floor((1 + TOLERANCE) / shares.max(axis=0)[admitted])
            alone.append(_whole((shares @ stock).max()))
        return np.minimum(most, stock).astype(np.int64), alone, np.array([usable_volume(hold) for hold in self._holds])

    def _loads_the_most(self, solution: Solution) -> bool:
        if solution.is_complete:
            return True
        problem, (most, _, volumes) = self.problem, self._measures
        if np.array_equal(solution.loaded, most):
            return True
        counts = np.array([hold.count for hold in self._holds])
        if not np.isfinite(counts).all():
            return False
        room, payload = float(counts @ volumes), sum(hold.count * hold.payload for hold in self._holds)
        prices = [problem.volume] if problem.value is None else [problem.value, problem.volume]
        return all(
            solution.loaded @ price >= most_worth(problem, price, most, room, payload) * (1 - 1e-13) for price in prices
        )

    def _cheapest_fleet(self, loaded: Ints) -> tuple[float, float]:
        """The least cost of containers for this cargo, and the least container volume at that cost."""
        key = loaded.tobytes()
        if key not in self._cheapest:
            if len(self._holds) > 1:
                self._cheapest[key] = self._cheapest_mix(loaded)
            else:
                hold = self._holds[0]
                count = _whole((least_shares(self.problem, hold) @ loaded).max())
                self._cheapest[key] = count * hold.cost, float(count * hold.volume)
        return self._cheapest[key]

    def _cheapest_mix(self, loaded: Ints) -> tuple[float, float]:
        problem, holds, (_, alone, volumes) = self.problem, self._holds, self._measures
        program, types, pieces = Program(), np.arange(len(holds)), float(loaded.sum())
        costs, sizes = np.array([hold.cost for hold in holds]), np.array([float(hold.volume) for hold in holds])
        for hold in holds:
            program.add_column(hold.cost, min(hold.count, pieces))
        # Cargo that fits only some types must find its volume and its payload among those.
        groups = np.unique(self._admits[:, loaded > 0], axis=1).T[:MOST_GROUPS]
        for group in [np.ones(len(holds), bool), *groups]:
            confined = loaded * ~self._admits[~group].any(axis=0)
            for measure, capacity in ((problem.volume, volumes), (problem.weight, [hold.payload for hold in holds])):
                if need := float(confined @ measure):
                    program.add_row(1 - 1e-6, math.inf, types[group], np.minimum(np.array(capacity)[group] / need, 1))
        if np.array_equal(loaded, problem.stock):
            for index, count in enumerate(alone):
                # Either enough of this type, or some container of another.
                program.add_row(count, math.inf, types, np.where(types == index, 1, count))
        program.require_whole_numbers(2000)
        cheapest = program.solve()
        if cheapest is None:
            return 0.0, 0.0
        if cheapest.bound < cheapest.objective - 1e-6:
            return max(0.0, cheapest.bound), 0.0
        cost = float(f"{cheapest.values @ costs:.13g}")
        program.add_row(0, cost * (1 + 1e-12), types, costs)
        program.set_costs(sizes / sizes.min())
        smallest = program.solve()
        proven = smallest is not None and smallest.bound >= smallest.objective - 1e-6
        return cost, float(smallest.values @ sizes) if smallest and proven else 0.0

    def least_cost(self, solution: Solution) -> float | None:
        """What the containers must cost at least. None if the solution leaves cargo behind that could be loaded."""
        if not solution.is_complete:
            return None
        return min(solution.cost, self._cheapest_fleet(solution.loaded)[0]) if solution.layouts else 0.0

    def _is_shortest(self, solution: Solution) -> bool:
        if len(solution.layouts) > 1 or len(self._holds) > 1:
            return False
        return (
            solution.layouts[0].length_in_ticks(self.problem) <= self.least_length(solution.loaded) * self.problem.step
        )

    def least_length(self, loaded: Ints, hold_index: int | None = None) -> int:
        """The steps that this cargo needs along one container."""
        hold = self._holds[0] if hold_index is None else self.problem.holds[hold_index]
        turns = hold.turns[loaded[hold.turns[:, 3]] > 0].astype(np.int64)
        starts = np.unique(turns[:, 3], return_index=True)[1]
        section = usable_side(turns[:, 1], hold.room[1]) * usable_side(turns[:, 2], hold.room[2])
        by_volume = math.ceil(float(loaded @ self.problem.volume) / section * (1 - 1e-12))
        return max(by_volume, int(np.minimum.reduceat(turns[:, 0], starts).max()))

    def proves_best(self, solution: Solution) -> bool:
        """Whether no plan is better in value, volume, cost, container volume or, where it counts, length."""
        if not self._holds:
            return True
        if not self._loads_the_most(solution):
            return False
        if not solution.layouts:
            return True
        is_unique = solution.is_complete or np.array_equal(solution.loaded, self._measures[0])
        if not (solution.meets_minimum or is_unique):
            return False
        if len(solution.layouts) > 1 or len(self._holds) > 1:
            if not is_unique:
                return False
            cost, volume = self._cheapest_fleet(solution.loaded)
            used = sum(self.problem.holds[layout.hold].volume for layout in solution.layouts)
            if solution.cost > cost * (1 + 1e-12) or used > volume * (1 + 1e-12):
                return False
        return not self.problem.wants_short_load or (is_unique and self._is_shortest(solution))
