"""Why cargo stayed behind."""

from estiba.solver.problem import Problem
from estiba.solver.solution import Solution


class Reasons:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem, solution

    def of(self, cargo: int) -> str:
        return "no room found" if self.problem.stock[cargo] else "too large or too heavy for the container"
