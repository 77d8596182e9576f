"""The shortest round trip from the depot, which is place 0, through every stop."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from estiba.solver.core.tours import shorten_tour
from estiba.solver.programs import Program

MOST_EXACT = 40  # stops
SEARCH_WORK = 20_000_000  # the number of kicks times the squared number of places: about a third of a second


def shortest_route(distances: Sequence[Sequence[float]]) -> list[int]:
    """The stops, numbered from 1, in the order in which to visit them."""
    matrix = np.array(distances, float)
    if len(matrix) <= 2:
        return list(range(1, len(matrix)))
    return exact_route(matrix) if len(matrix) <= MOST_EXACT + 1 else searched_route(matrix)


def _circles(successors: dict[int, list[int]]) -> list[list[int]]:
    unseen, circles = set(successors), []
    while unseen:
        circle = [min(unseen)]
        unseen.remove(circle[0])
        while onward := [place for place in successors[circle[-1]] if place in unseen]:
            circle.append(onward[0])
            unseen.remove(onward[0])
        circles.append(circle)
    return circles


def exact_route(matrix: NDArray[np.float64]) -> list[int]:
    """Dantzig, Fulkerson and Johnson's model: each circle that misses some place is forbidden once it turns up."""
    count, program = len(matrix), Program()
    # With a column for each direction, a symmetric matrix would offer a great many circles of two places.
    undirected = count > 3 and np.array_equal(matrix, matrix.T)
    tails, heads = np.triu_indices(count, 1) if undirected else np.nonzero(~np.eye(count, dtype=bool))
    costs = matrix[tails, heads]
    typical = np.median(costs[costs > 0]) if costs.any() else 1.0
    for cost in (costs * (1e4 / typical)).clip(max=1e13):  # well clear of the solver's tolerances, in any unit
        program.add_column(cost, 1)
    for place in range(count):
        for touching in [(tails == place) | (heads == place)] if undirected else [tails == place, heads == place]:
            program.add_row(1 + undirected, 1 + undirected, np.flatnonzero(touching), 1)
        for other in range(0 if undirected else place):
            program.add_row(0, 1, np.flatnonzero(np.isin(tails, (place, other)) & np.isin(heads, (place, other))), 1)
    program.require_whole_numbers()
    while True:
        answer = program.solve()
        assert answer is not None, "a complete graph has a round trip"
        successors: dict[int, list[int]] = {place: [] for place in range(count)}
        for tail, head in zip(tails[answer.values > 0].tolist(), heads[answer.values > 0].tolist(), strict=True):
            successors[tail].append(head)
            if undirected:
                successors[head].append(tail)
        circles = _circles(successors)
        if len(circles) == 1:
            return circles[0][1:]
        for circle in circles:
            program.add_row(0, len(circle) - 1, np.flatnonzero(np.isin(tails, circle) & np.isin(heads, circle)), 1)


def searched_route(matrix: NDArray[np.float64]) -> list[int]:
    count, order = len(matrix), [0]
    unvisited = np.arange(count) > 0
    for _ in range(count - 1):
        order.append(int(np.where(unvisited, matrix[order[-1]], np.inf).argmin()))
        unvisited[order[-1]] = False
    tour = np.array([*order, 0], np.int64)
    kicks = np.sort(
        np.random.default_rng(0).integers(1, count + 1, (1 + min(count**2, SEARCH_WORK // count**2), 3)), axis=1
    )
    shorten_tour(matrix, tour, kicks, 1e-11 * float(matrix.max()))
    route: list[int] = tour[1:-1].tolist()
    return route
