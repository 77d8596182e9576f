"""Choosing a problem's operators, and its first quick solution."""

import math
import time

import numpy as np

from estiba.solver.bounds import Bounds
from estiba.solver.fleet import Fleet
from estiba.solver.packer import finish
from estiba.solver.problem import Problem
from estiba.solver.single import SingleContainer
from estiba.solver.solution import Solution
from estiba.solver.workshop import Workshop

QUICK_WORK = 3_000_000  # a small load is often settled within this, and then no island need start
LEAST_SECONDS = 1.0  # for the very first solution, however short the run: no plan at all would help nobody


def open_workshop(problem: Problem, rng: np.random.Generator) -> Workshop:
    holds = problem.usable_holds
    if problem.is_single:
        return SingleContainer(problem, rng, holds[0])
    if problem.wants_short_load and problem.stock @ problem.volume <= max(hold.room_volume for hold in holds):
        # When the cheapest container of all takes everything, only the length is left to win.
        cheapest = min(holds, key=lambda hold: (hold.cost, hold.volume))
        if finish(SingleContainer(problem, np.random.default_rng(0), cheapest).build(1)).is_complete:
            return SingleContainer(problem, rng, cheapest)
    return Fleet(problem, rng)


def first_solution(problem: Problem, deadline: float = math.inf) -> Solution:
    """A greedy solution, and a few narrow beams if they are cheap. Only `deadline` makes the result vary."""
    if not problem.usable_holds:
        return Solution(problem, [])
    workshop, bounds = open_workshop(problem, np.random.default_rng(0)), Bounds(problem)
    limit, work, width = max(deadline, time.monotonic() + LEAST_SECONDS), 0, 1
    while workshop.best is None or (work < QUICK_WORK and not bounds.proves_best(workshop.best)):
        for done in workshop.build(width):
            work += done
            if time.monotonic() > limit or (width > 1 and work >= QUICK_WORK):
                return workshop.best or workshop.salvage()
        limit, width = deadline, width + 1
        if workshop.needs_change(width):
            workshop.change_strategy()
    return workshop.best
