"""Choosing a problem's operators, and its first quick solution."""

import math

import numpy as np

from estiba.solver.packer import finish
from estiba.solver.problem import Problem
from estiba.solver.single import SingleContainer
from estiba.solver.solution import Solution
from estiba.solver.workshop import Workshop


def open_workshop(problem: Problem, rng: np.random.Generator) -> Workshop:
    return SingleContainer(problem, rng)


def first_solution(problem: Problem, deadline: float = math.inf) -> Solution:
    if not problem.usable_holds:
        return Solution(problem, [])
    return finish(open_workshop(problem, np.random.default_rng(0)).build(1))
