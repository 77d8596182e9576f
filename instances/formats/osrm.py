"""The answer of OSRM's table service: metres and seconds between places that it knows only by their order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estiba.instances.errors import InputError
from estiba.instances.globe import Position, great_circles
from estiba.instances.limits import MAX_AMOUNT
from estiba.instances.packing_lists.delivery.places import Place
from estiba.instances.validation import shown

DIVISORS = {"distances": 1000, "durations": 60}
FARTHEST_ROAD = 2  # in km; the router moves each place to the nearest road


def osrm_matrix(
    answer: dict[str, Any], kind: str, origin: str, listed: Sequence[Place], visited: Sequence[Place]
) -> NDArray[np.float64]:
    """In km or minutes between the `visited` places. The answer is for all that are `listed`, in their order."""
    table, count = answer[kind], len(listed)
    if not isinstance(table, list) or not all(isinstance(row, list) and len(row) == count for row in (table, *table)):
        raise InputError(f"{origin}: {kind}: expected {count} rows of {count}, in the order of the sheet of stops")
    numbers = {id(place): number for number, place in enumerate(listed)}
    order = [numbers[id(place)] for place in visited]
    for key in ("sources", "destinations"):
        _require_same_order(answer.get(key), f"{origin}: {key}", order, visited)
    for start in order:
        for end in order:
            if type(entry := table[start][end]) not in (int, float) or not 0 <= entry <= MAX_AMOUNT:
                way = f"the way from {shown(listed[start].name)} to {shown(listed[end].name)}"
                raise InputError(f"{origin}: {kind}: row {start + 1}: {way} must be 0 or more, not {shown(entry)}")
    entries: NDArray[np.float64] = np.array([[table[start][end] for end in order] for start in order], float)
    return entries / DIVISORS[kind]


def _require_same_order(waypoints: Any, origin: str, order: Sequence[int], places: Sequence[Place]) -> None:
    for number, place in zip(order, places, strict=True):
        match waypoints[number : number + 1] if isinstance(waypoints, list) else None:
            case [{"location": [int() | float() as east, int() | float() as north]}] if place.position:
                if (off := great_circles([Position(north, east)], [place.position])[0, 0]) > FARTHEST_ROAD:
                    cause = f"entry {number + 1} is {off:,.0f} km from {shown(place.name)}"
                    raise InputError(f"{origin}: {cause}; ask the router in the order of the sheet of stops")
