"""What a run needs from the solver, for each variant of the problem: loose cargo or pallets, with or without tours."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from estiba.instances.instance import Instance
from estiba.instances.plan import Plan
from estiba.solver.bounds.proofs import Bounds
from estiba.solver.operators.construction import first_solution
from estiba.solver.pallets import export as pallet_export
from estiba.solver.pallets import finishing as pallet_finishing
from estiba.solver.pallets import search as pallet_search
from estiba.solver.pallets.bounds import PalletBounds
from estiba.solver.pallets.problem import PalletProblem
from estiba.solver.pallets.solution import PalletSolution
from estiba.solver.plans.export import require_minimum, to_plan
from estiba.solver.problem import Problem
from estiba.solver.solution import Solution
from estiba.solver.stowage.finishing import finished
from estiba.solver.stowage.prospects import has_room, is_everyday_order, is_ideal
from estiba.solver.tours import export as tour_export
from estiba.solver.tours import searches as tour_searches
from estiba.solver.tours.bounds import TourBounds, is_small_day
from estiba.solver.tours.pallets import PalletTourProblem
from estiba.solver.tours.problem import TourProblem
from estiba.solver.tours.warming_up import warm_up


@dataclass(frozen=True)
class Variant:
    """Each function takes the variant's own kind of problem first, and its own kind of solution."""

    problem: type[Problem]
    solution: type[Solution]
    bounds: type[Bounds]
    first_solution: Callable[[Any, float], Solution]
    is_everyday_order: Callable[[Any], bool]
    has_room: Callable[[Any, Any], bool]
    is_ideal: Callable[[Any, Any], bool]
    finished: Callable[[Any, Any, float, int, float], Solution]
    require_minimum: Callable[[Any, Any], None]
    to_plan: Callable[[Any, Any], Plan]
    earlier_turn: float = 0.0  # the share of a run by which it turns to stowage sooner than usual
    spends_slack: bool = True
    warm_up: Callable[[Callable[[str], None]], None] = lambda announce: None  # loads any kernels of its own


LOOSE = Variant(
    problem=Problem,
    solution=Solution,
    bounds=Bounds,
    first_solution=first_solution,
    is_everyday_order=is_everyday_order,
    has_room=has_room,
    is_ideal=is_ideal,
    finished=finished,
    require_minimum=require_minimum,
    to_plan=to_plan,
)
PALLETISED = Variant(
    problem=PalletProblem,
    solution=PalletSolution,
    bounds=PalletBounds,
    first_solution=pallet_search.first_solution,
    is_everyday_order=PalletProblem.is_one_load,
    has_room=lambda problem, solution: True,
    is_ideal=lambda problem, solution: not solution.layouts,
    finished=pallet_finishing.finished,
    require_minimum=partial(require_minimum, explain=pallet_export.PalletReasons),
    to_plan=pallet_export.to_plan,
    earlier_turn=0.15,  # every mixed pallet is a load to stow
)
TOURS = Variant(
    problem=TourProblem,
    solution=Solution,
    bounds=TourBounds,
    first_solution=tour_searches.first_solution,
    is_everyday_order=is_small_day,
    has_room=lambda problem, solution: True,
    is_ideal=is_ideal,
    finished=tour_searches.finished,
    require_minimum=partial(require_minimum, explain=tour_export.TourReasons),
    to_plan=tour_export.to_plan,
    earlier_turn=-0.02,  # the routes gain for longer than a load does
    spends_slack=False,
    warm_up=warm_up,
)
PALLETISED_TOURS = replace(TOURS, problem=PalletTourProblem, solution=PalletSolution, is_ideal=PALLETISED.is_ideal)


def variant_of(instance: Instance) -> Variant:
    if instance.goal == "distance":
        return PALLETISED_TOURS if instance.pallets else TOURS
    return PALLETISED if instance.pallets else LOOSE


def problem_for(instance: Instance, route: Sequence[str | int] | None = None, deadline: float = math.inf) -> Problem:
    return variant_of(instance).problem(instance, route, deadline)
