"""Where the depot and the stops lie on a map."""

from typing import NamedTuple

import numpy as np

from estiba.instances.instance import Instance
from estiba.instances.measuring.pieces import Floats

MOST_STRESS = 0.3  # by how much a sketch's distances may miss the matrix's, as a share of them
DETOURS = (0.95, 2.5)  # the least and the most that a road usually is to the straight line, in the same unit


class Places(NamedTuple):
    points: Floats  # a row for the depot and then for each stop
    is_sketch: bool  # laid out from the matrix, so that its directions are arbitrary
    unit: str | None  # of the points, if it is known


def places_of(instance: Instance) -> Places | None:
    """None if there is only a matrix, and no flat picture is true to it."""
    if instance.coordinates is None:
        points = _sketch(np.array(instance.distances, float))
        return None if points is None else Places(points, is_sketch=True, unit=None)
    points = np.array(instance.coordinates, float)
    has_unit = instance.distances is None or _is_to_scale(points, np.array(instance.distances[0], float))
    return Places(points, is_sketch=False, unit=instance.distance_unit if has_unit else None)


def _is_to_scale(points: Floats, from_depot: Floats) -> bool:
    """Coordinates that come with a matrix may be in another unit, such as degrees."""
    straight = np.hypot(*(points - points[0]).T)
    away = straight > 0
    return bool(away.any() and DETOURS[0] <= np.median(from_depot[away] / straight[away]) <= DETOURS[1])


def _sketch(distances: Floats) -> Floats | None:
    """Classical scaling (Torgerson, 1952), by the shorter of the two ways between each pair of places."""
    distances = np.minimum(distances, distances.T)
    np.fill_diagonal(distances, 0)
    squares = distances**2
    values, vectors = np.linalg.eigh((squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2)
    points: Floats = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(min=0))
    x, y = points.T
    misses = np.hypot(x[:, None] - x, y[:, None] - y) - distances
    return points if np.linalg.norm(misses) <= MOST_STRESS * np.linalg.norm(distances) else None
