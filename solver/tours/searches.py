"""What a run calls to search tours: its first solution, an island's search, and the last touches to its stowage."""

import math
import time
from typing import Any

import numpy as np

from estiba.solver.search import Search
from estiba.solver.solution import Solution
from estiba.solver.stowage.prospects import goal_for
from estiba.solver.tours import stowing
from estiba.solver.tours.operators import TourOperators
from estiba.solver.tours.pallets import PalletTourProblem, PalletTourSearch
from estiba.solver.tours.problem import TourProblem

LEAST_SECONDS = 20.0  # for the first tours, however short the run: no plan at all would help nobody


def first_solution(problem: TourProblem | PalletTourProblem, deadline: float = math.inf) -> Solution:
    """Only `deadline` makes the result vary."""
    if isinstance(problem, PalletTourProblem):
        return problem.with_cartons(
            first_solution(problem.level(), deadline) if problem.freight else Solution(problem, [])
        )
    if not problem.usable_types:
        return Solution(problem, [])
    operators, limit = TourOperators(problem, np.random.default_rng(0)), max(deadline, time.monotonic() + LEAST_SECONDS)
    for _ in operators.build(1):
        if time.monotonic() > (deadline if operators.best and operators.best.is_complete else limit):
            break
    return operators.best or Solution(problem, [])


def tour_search(
    problem: TourProblem | PalletTourProblem, seed: int, island: int, parameters: Any, kind: type[Search]
) -> Search:
    routed = problem.freight and problem.level() if isinstance(problem, PalletTourProblem) else problem
    if not (routed and routed.usable_types):
        return stowing.TourStower(problem, seed, island, parameters, kind)  # with no vehicle to stow, it idles
    if isinstance(problem, PalletTourProblem):
        inner = tour_search(problem.level(problem.stowing), seed, island, parameters, kind)
        return PalletTourSearch(problem, seed, island, parameters, inner)
    if problem.stowing is not None:
        return stowing.TourStower(problem, seed, island, parameters, kind)
    return kind(problem, seed, island, parameters)


def finished(
    problem: TourProblem | PalletTourProblem, solution: Solution, effort: float, seed: int, deadline: float = math.inf
) -> Solution:
    if not isinstance(problem, PalletTourProblem):
        return stowing.finished(problem, solution, effort, seed, deadline)
    if not solution.layouts or (own := problem.on_level(problem.level(), solution)) is None:
        return solution
    ranking = problem.with_stowing(solution.stowing or goal_for(problem, solution, 0))
    stowed = ranking.with_cartons(stowing.finished(problem.level(), own, effort, seed, deadline))
    return max(stowed, solution.ranked_for(ranking), key=lambda one: one.rank)
