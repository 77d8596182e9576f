"""What no plan can beat."""

from estiba.solver.problem import Problem
from estiba.solver.solution import Solution


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def least_cost(self, solution: Solution) -> float | None:
        return solution.cost if solution.is_complete else None

    def proves_best(self, solution: Solution) -> bool:
        return solution.is_complete
