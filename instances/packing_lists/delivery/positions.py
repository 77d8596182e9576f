"""Finding the positions that cannot be meant."""

from collections.abc import Sequence

import numpy as np

from estiba.instances.globe import Position, great_circles
from estiba.instances.packing_lists.delivery.places import Place
from estiba.instances.packing_lists.setup.cells import Cells
from estiba.instances.validation import shown

SWAPPED = "are latitude and longitude swapped?"
FAR_KM, FAR_TIMES = 100, 10  # a place is far if it is beyond both this distance and so many times the usual one
SAMPLE = 200  # of the places, among which the most central is sought


def judge_positions(cells: Cells, places: Sequence[Place]) -> None:
    located = [(place, place.position) for place in places if place.position]
    faults = [(place, cause) for place, position in located if (cause := _impossible(position))]
    if len(faults) == len(located) > 1 and all(cause.endswith(SWAPPED) for _, cause in faults):
        faults = [(faults[0][0], faults[0][1].replace(SWAPPED, f"so are those of all other rows; {SWAPPED}"))]
    for place, cause in faults:
        cells.fault(place.row, None, f"{shown(place.name)}: {cause}")
    if located and not faults:
        _judge_outliers(cells, located)


def _impossible(position: Position) -> str | None:
    north, east = position
    if abs(north) > 90:
        advice = f"; {SWAPPED}" if abs(north) <= 180 and abs(east) <= 90 else ""
        return f"the latitude {shown(north)} is not from -90 to 90{advice}"
    if abs(east) > 180:
        return f"the longitude {shown(east)} is not from -180 to 180"
    return None if north or east else "0, 0 is in the ocean; it is what a failed search for an address gives"


def _judge_outliers(cells: Cells, located: Sequence[tuple[Place, Position]]) -> None:
    positions = [position for _, position in located]
    lengths = great_circles(positions[:SAMPLE], positions)
    centre = int(lengths.sum(axis=1).argmin())
    usual = np.sort(lengths[centre])[(len(positions) - 1) // 2]
    far = max(FAR_KM, FAR_TIMES * usual)
    for (place, position), length in zip(located, lengths[centre].tolist(), strict=True):
        if length <= far:
            continue
        where = f"{shown(place.name)}, at {position}, is {length:,.0f} km from {shown(located[centre][0].name)}"
        swapped = Position(position.longitude, position.latitude)
        if great_circles([swapped], [positions[centre]])[0, 0] < min(far, length / FAR_TIMES):
            cells.fault(place.row, None, f"{where}; {SWAPPED}")
        else:
            cells.notes[f"WARNING: in row {place.row.number}, {where}"] = None
