"""Tours with pallets. A pallet carries one stop's cargo, so the pallets are built first, and then routed as cargo."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

from estiba.solver.budget import Budget
from estiba.solver.packing.packer import finish
from estiba.solver.pallets import finishing
from estiba.solver.pallets.assembling import Assembler
from estiba.solver.pallets.freight import Freight
from estiba.solver.pallets.loading import whole_groups
from estiba.solver.pallets.pallet import Pallets
from estiba.solver.pallets.problem import PalletProblem
from estiba.solver.pallets.search import PalletSearch, first_solution
from estiba.solver.pallets.solution import PalletSolution
from estiba.solver.search import Search
from estiba.solver.searches.ga import GaParameters, GeneticAlgorithm
from estiba.solver.solution import Solution
from estiba.solver.stowage.goal import StowageGoal
from estiba.solver.tours.problem import OwnRoutes, TourProblem
from estiba.solver.tours.vehicle import WITHOUT_TOURS

EFFORT_PER_PALLET, MOST_EFFORT = 0.01, 0.5  # nominal seconds for fewer pallets, and as much for stacking them well


def _built(problem: PalletProblem) -> Pallets:
    """The pallets of a short search for the fewest vehicles, whatever their routes, and more for what that leaves."""
    instance = problem.instance
    containers = tuple(one.model_copy(update={"cost": None}) for one in instance.containers)
    changes = {"containers": containers, "rules": instance.rules.model_copy(update={"lifo": False})}
    plain = PalletProblem(instance.model_copy(update=WITHOUT_TOURS | changes), problem.route)
    assembler, best = Assembler(plain), first_solution(plain)
    effort = min(EFFORT_PER_PALLET * best.pallets.total(), MOST_EFFORT)
    if not assembler.bounds.proves_best(best):
        search = PalletSearch(plain, 0, 0, GaParameters(), GeneticAlgorithm)  # type: ignore[call-arg]
        search.take_migrant(best, "similar")
        search.run_epoch(Budget(effort=effort))
        best = search.best or best
    stowed = finishing.finished(plain, best, effort, 0)
    assert isinstance(stowed, PalletSolution)
    left, scheme = assembler.left_by(stowed.layouts), assembler.schemes[stowed.scheme]
    return stowed.pallets + finish(assembler.available(Pallets(), left, scheme, stowed.pallets))


class PalletTourProblem(OwnRoutes, PalletProblem):
    @cached_property
    def freight(self) -> Freight | None:
        """None if nothing can be loaded. It depends on the problem alone, so that every island has the same."""
        pallets, loose = whole_groups(self, _built(self), self.offered * self.is_loose)
        return Freight(self, pallets, loose, None, self.minimum) if pallets or loose.any() else None

    @cached_property
    def _level(self) -> TourProblem:
        assert self.freight is not None
        roads = {key: getattr(self.instance, key) for key in WITHOUT_TOURS}
        return TourProblem(self.freight.level.instance.model_copy(update=roads), step=self.step)

    def level(self, goal: StowageGoal | None = None) -> TourProblem:
        """The tours of the pallets and the loose cargo."""
        units = max(1, int(self._level.quantity.sum()))
        return self._level if goal is None else self._level.with_stowing(replace(goal, pieces=units, cargo_types=units))

    def with_cartons(self, solution: Solution) -> PalletSolution:
        """From a solution of the level."""
        return PalletSolution(self, self.freight.vehicles(solution) if self.freight else [])

    def on_level(self, level: TourProblem, solution: Solution) -> Solution | None:
        """None for a stored solution whose pallets another version built in another way."""
        assert isinstance(solution, PalletSolution)
        if self.freight is None or not self.freight.offers(solution.pallets):
            return None
        return Solution(level, self.freight.layouts(solution.vehicles))


class PalletTourSearch(Search):
    """A search of the upper level, whose solutions go in and out with their cartons."""

    problem: PalletTourProblem

    def __init__(self, problem: PalletTourProblem, seed: int, island: int, parameters: Any, inner: Search) -> None:
        super().__init__(problem, seed, island, parameters)
        self._inner = inner
        self._shown: WeakKeyDictionary[Solution, Solution] = WeakKeyDictionary()

    def _with_cartons(self, solution: Solution) -> Solution:
        if solution not in self._shown:
            self._shown[solution] = self.problem.with_cartons(solution)
            self._shown[solution].spare_loads = solution.spare_loads
        return self._shown[solution]

    @property
    def best(self) -> Solution | None:
        return self._inner.best and self._with_cartons(self._inner.best)

    @property
    def evaluations(self) -> int:
        return self._inner.evaluations

    def _steps(self) -> Iterator[int]:
        return self._inner._steps()

    def run_epoch(self, budget: Budget) -> None:
        self._inner.run_epoch(budget)
        self.work = self._inner.work

    def elites(self, count: int) -> list[Solution]:
        return [self._with_cartons(one) for one in self._inner.elites(count)]

    def emigrants(self, count: int) -> list[Solution]:
        return [self._with_cartons(one) for one in self._inner.emigrants(count)]

    def take_migrant(self, migrant: Solution, replacement: str) -> bool:
        assert isinstance(self._inner.problem, TourProblem)
        if (own := self.problem.on_level(self._inner.problem, migrant)) is None:
            return False
        own.spare_loads = migrant.spare_loads
        return self._inner.take_migrant(own, replacement)

    def _division(self) -> list[str]:
        units = self.problem.freight.units if self.problem.freight else []
        return [str(unit) if isinstance(unit, int) else unit.key.hex() for unit in units]

    def save(self) -> dict[str, Any]:
        return self._inner.save() | {"units": self._division()}

    def restore(self, state: dict[str, Any]) -> None:
        if state["units"] != self._division():
            raise ValueError("its pallets were built in another way")
        self._inner.restore(state)
