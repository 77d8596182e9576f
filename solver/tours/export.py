"""From tours to the plan that users see, with the reason for each stop that is not served in full."""

from functools import cached_property

import numpy as np

from estiba.instances.plan import UNFINISHED, Plan
from estiba.instances.roads import Roads
from estiba.solver.core.records import SLACK
from estiba.solver.pallets import export as pallet_export
from estiba.solver.pallets.pallet import cartons_on
from estiba.solver.pallets.solution import PalletSolution
from estiba.solver.plans import export
from estiba.solver.plans.reasons import Reasons
from estiba.solver.problem import ContainerType, Floats
from estiba.solver.solution import Solution
from estiba.solver.tours.pallets import PalletTourProblem
from estiba.solver.tours.problem import TourProblem

TOO_EARLY = "window: it closes before any vehicle can get there"
TOO_LATE = "window: no vehicle that serves it can be back before the depot closes"
NO_DETOUR = "window: the direct trip is too slow, and no tour by way of other stops was found in time"
TOO_LARGE = "size: the stop's cargo is more than one vehicle was found to take, and split_stops is off"
SAME_VEHICLE = "fleet: no more room was found in the stop's vehicle, and split_stops is off"
NO_VEHICLE = "fleet: every vehicle that could take it is in use, and none was found with room and time for it"
NO_LOAD = "no load with it was found that keeps the rules in a vehicle that is free"


def _earliest(durations: Floats, opens: Floats, service: Floats, start: float) -> Floats:
    """The first arrival at each place, by any way from the depot (Dijkstra, 1959). Nothing closes on the way."""
    arrival: Floats = start + durations[0]
    is_open = np.arange(len(opens)) > 0
    while is_open.any():
        here = int(np.flatnonzero(is_open)[arrival[is_open].argmin()])
        is_open[here] = False
        arrival = np.minimum(arrival, max(arrival[here], opens[here]) + service[here] + durations[here])
    return arrival


class TourReasons:
    """A reason says only what was shown. One that begins with `window` and names no search is proven."""

    def __init__(self, problem: TourProblem | PalletTourProblem, solution: Solution) -> None:
        self._problem, self._solution = problem, solution
        self._visited = {stop for layout in solution.layouts for stop in layout.route or ()}

    @cached_property
    def _free(self) -> list[ContainerType]:
        """The upper level's types of which a vehicle is unused."""
        kinds = [layout.type_index for layout in self._solution.layouts]
        if isinstance(self._problem, PalletTourProblem) and self._problem.freight is not None:
            kinds = [self._problem.freight.places[kind] for kind in kinds]
        return [one for one in self._level.usable_types if kinds.count(one.index) < one.count]

    @cached_property
    def _loading(self) -> Reasons | pallet_export.PalletReasons:
        if isinstance(self._problem, PalletTourProblem):
            assert isinstance(self._solution, PalletSolution)
            return pallet_export.PalletReasons(self._problem, self._solution)
        return Reasons(self._problem, self._solution)

    @cached_property
    def _timing(self) -> dict[int, str]:
        """By place, for those that a direct trip does not serve in time."""
        roads = Roads(self._problem.instance)
        if self._problem.instance.windows is None:
            return {}
        durations, service, (opens, closes) = roads.durations, roads.service, roads.windows.T
        there, closes = _earliest(durations, opens, service, opens[0]), closes * (1 + 2e-9)
        back = _earliest(durations.T, 0 * opens, service, 0.0)
        direct = opens[0] + durations[0]
        is_slow = (direct * SLACK > closes) | (np.maximum(direct, opens) + service + durations[:, 0] > closes[0])
        is_far = np.maximum(there, opens) + service + back > closes[0]
        reasons = np.select([there > closes, is_far], [TOO_EARLY, TOO_LATE], NO_DETOUR)
        return {place: str(reasons[place]) for place in np.flatnonzero(is_slow).tolist()}

    @cached_property
    def _level(self) -> TourProblem:
        return self._problem.level() if isinstance(self._problem, PalletTourProblem) else self._problem

    @cached_property
    def _units(self) -> dict[int, list[int]]:
        """By cargo: the cargo of the upper level in which it travels. It is missing if it got no pallet."""
        if not isinstance(problem := self._problem, PalletTourProblem):
            return {cargo: [cargo] for cargo in range(len(problem.stock))}
        units: dict[int, list[int]] = {}
        built = problem.offered * problem.is_loose
        for number, unit in enumerate(problem.freight.units if problem.freight else ()):
            if not isinstance(unit, int):
                built = built + cartons_on(problem, {unit: int(self._level.quantity[number])})
            for cargo in [unit] if isinstance(unit, int) else unit.cargo.tolist():
                units.setdefault(cargo, []).append(number)
        is_served = self._solution.loaded >= built
        return {cargo: own for cargo, own in units.items() if not is_served[cargo]}

    @cached_property
    def _oversized(self) -> set[str | int]:
        return {one.stop for one in self._level.consignments if one.is_cut}

    def of(self, cargo: int) -> str:
        problem, entry = self._problem, self._problem.instance.cargo[cargo]
        if not problem.stock[cargo]:
            return self._loading.of(cargo)
        timing = self._timing.get(int(problem.place[cargo]))
        if timing and entry.stop not in self._visited:
            return timing
        if problem.groups is not None and problem.groups.is_member[cargo]:
            return f"together: no vehicle was found with room and time for its whole group {entry.together!r}"
        if cargo not in self._units:
            is_fleet_full = (
                problem.offered[cargo] < problem.stock[cargo] if isinstance(problem, PalletTourProblem) else False
            )
            return NO_VEHICLE if is_fleet_full else "pallets: none is left of the types that it fits"
        if entry.stop in self._visited and not problem.rules.split_stops:
            return TOO_LARGE if entry.stop in self._oversized else SAME_VEHICLE
        free = [one for one in self._free if self._level.admitted[one.index, self._units[cargo]].any()]
        if not free:
            return NO_VEHICLE
        return timing or (
            NO_LOAD if all(self._level.is_balanced(one) or not one.is_empty_box for one in free) else UNFINISHED
        )


def to_plan(problem: TourProblem | PalletTourProblem, solution: Solution) -> Plan:
    reasons = TourReasons(problem, solution).of
    if isinstance(problem, PalletTourProblem):
        assert isinstance(solution, PalletSolution)
        plan = pallet_export.to_plan(problem, solution, reasons)
    else:
        plan = export.to_plan(problem, solution, reasons)
    loads = zip(plan.containers, solution.layouts, strict=True)
    containers = tuple(load.model_copy(update={"route": layout.route}) for load, layout in loads)
    return plan.model_copy(update={"containers": containers, "route": None})
