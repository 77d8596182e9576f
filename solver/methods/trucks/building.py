"""Running one of the three constructions over a whole problem."""

from collections import Counter
from collections.abc import Generator
from typing import Literal, TypeVar

import numpy as np

from estiba.solver.core.records import CARGO, NONE, X0, X1, Y0, Z0
from estiba.solver.layout import Layout
from estiba.solver.methods.trucks.bay import Bay, Order
from estiba.solver.methods.trucks.perimeter import build_by_perimeter
from estiba.solver.methods.trucks.walls import build_walls
from estiba.solver.problem import Ints, Problem
from estiba.solver.solution import Solution

Outcome = TypeVar("Outcome")
Steps = Generator[int, None, Outcome]
Construction = Literal["wall", "wall-modified", "perimeter"]
BATCH = 2000  # pieces between two pauses
SOLUTION_WORK = 20_000  # what it costs to make a bay or a solution, besides a little for each piece


def build(bay: Bay, construction: Construction, queue: Ints) -> Steps[Ints]:
    """Load the queue's pieces, each given as its row and its preferred turn. Customers must come in loading order."""
    pieces, weight = bay.empty(), 0.0
    cursor, skyline = np.array([NONE, 0, 0, 0, 0]), np.zeros((len(queue) + 2, 3), np.int64)
    for start in range(0, len(queue), BATCH):
        batch = queue[start : start + BATCH]
        if construction == "perimeter":
            weight = build_by_perimeter(bay.truck, pieces, batch, cursor, weight, skyline)
        else:
            weight = build_walls(bay.truck, pieces, batch, cursor, weight, construction == "wall-modified")
        yield bay.collect_work()
    return pieces


def queue_of(bay: Bay, pieces: Ints) -> Ints:
    """A load as the order and turns in which to build it again: customer by customer, and column by column."""
    truck, cargo = bay.truck, pieces[:, CARGO]
    turns = np.zeros(len(pieces), np.int64)
    for turn in range(1, 6):
        index = np.minimum(truck.first_turn[cargo] + turn, truck.first_turn[cargo + 1] - 1)
        matches = (truck.sizes[index] == pieces[:, X1:CARGO] - pieces[:, :X1]).all(axis=1)
        turns[matches] = (index - truck.first_turn[cargo])[matches]
    rows = np.lexsort((pieces[:, Z0], pieces[:, Y0], pieces[:, X0], pieces[:, X1] < 0, truck.customer[cargo]))
    return np.column_stack([rows, turns[rows]])


def _fill(bay: Bay, construction: Construction) -> Steps[Solution]:
    """Where the minimum quantities get crowded out, ever less of the other cargo is offered."""
    problem, rows = bay.problem, np.arange(len(bay.cargo))
    starts = np.flatnonzero(np.diff(bay.cargo, prepend=-1))
    nth = rows - np.repeat(starts, np.diff(starts, append=len(rows)))
    required = bay.truck.minimum[bay.cargo]
    found = []
    for share in (1, 0.75, 0.5, 0.25, 0):
        offered = rows[nth < required + np.floor(share * np.maximum(bay.counts[bay.cargo] - required, 0))]
        pieces = yield from build(bay, construction, np.column_stack([offered, np.zeros_like(offered)]))
        found.append(Solution(problem, bay.layouts(pieces)))
        yield SOLUTION_WORK + 20 * len(pieces) + 200 * len(bay.closed)
        if found[-1].meets_minimum:
            break
    return max(found, key=lambda solution: solution.rank)


def construct(problem: Problem, construction: Construction, order: Order) -> Generator[int | Solution, None, None]:
    """Fill container after container, each of the type that gives the best plan so far. Yields work and those plans."""
    closed: tuple[Layout, ...] = ()
    while True:
        used, options = Counter(layout.hold for layout in closed), []
        for hold in problem.usable_holds:
            if used[hold.index] < hold.count:
                options.append((yield from _fill(Bay(problem, hold, closed, order), construction)))
        options = [option for option in options if len(option.layouts) > len(closed)]
        if not options:
            return
        best = max(options, key=lambda solution: solution.rank)
        yield best
        if best.is_complete:
            return
        closed = best.layouts
