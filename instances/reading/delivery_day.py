"""Turns tables of stops, distances and driving times into the keys of an instance, in km and minutes from midnight."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estiba.instances.clock import shown_time
from estiba.instances.driving import Driving
from estiba.instances.errors import InputError
from estiba.instances.formats.osrm import osrm_matrix
from estiba.instances.globe import flattened, great_circles
from estiba.instances.instance import Cargo
from estiba.instances.limits import MAX_TOUR_STOPS
from estiba.instances.packing_lists.delivery.matrices import Matrix
from estiba.instances.packing_lists.delivery.names import name_key
from estiba.instances.packing_lists.delivery.places import Place, depot_and_stops
from estiba.instances.packing_lists.delivery.stops import Stops, read_stops
from estiba.instances.packing_lists.delivery.times import DAY
from estiba.instances.packing_lists.setup import summary_line
from estiba.instances.reading.delivery_tables import RouterAnswer, Tables
from estiba.instances.validation import shown

Floats = NDArray[np.float64]
NEVER = 7 * DAY  # when a place without hours closes, if the depot has none either; JSON has no infinity
USUAL_DETOURS, USUAL_SPEEDS = (0.9, 5), (3, 130)


def delivery_day(cargo: Sequence[Cargo], origin: str, tables: Tables, driving: Driving) -> dict[str, Any]:
    """Also adds to the tables' lines what was read and what was assumed."""
    wanted = {name_key(str(entry.stop)): entry.stop for entry in reversed(cargo) if entry.stop is not None}
    if not wanted:
        raise InputError(f"{origin}: no cargo has a stop; head a column Stop, or name one as in --column stop=Shop")
    if len(wanted) > MAX_TOUR_STOPS:
        raise InputError(f"{origin}: the cargo has {len(wanted):,} stops, and the limit is {MAX_TOUR_STOPS:,}")
    stops = _stops(tables, {key: str(stop) for key, stop in reversed(wanted.items())})
    places = stops.visited
    # Numbers stay numbers. Text is spelt as the sheet of stops has it.
    names = {
        key: place.name if isinstance(wanted[key], str) else wanted[key]
        for place in places[1:]
        for key in [name_key(place.name)]
    }
    positions = [place.position for place in places if place.position]
    straight = great_circles(positions, positions) if len(positions) == len(places) else None
    given = {kind: _matrix(source, kind, stops, tables.lines) for kind, source in tables.matrices.items()}
    distances, durations = _roads(given, straight, driving, tables.lines)
    return {
        "cargo": [
            entry if entry.stop is None else entry.model_copy(update={"stop": names[name_key(str(entry.stop))]})
            for entry in cargo
        ],
        "stops": list(names.values()),
        "distance_unit": "km",
        "time_unit": "min",
        "distances": distances.round(3).tolist(),
        "durations": durations.round(2).tolist(),
        "coordinates": None if straight is None else (flattened(positions).round(3) + 0.0).tolist(),
        "windows": _windows(places),
        "service": [0, *(place.service for place in places[1:])] if any(one.service for one in places[1:]) else None,
    }


def _stops(tables: Tables, wanted: Mapping[str, str]) -> Stops:
    if cells := tables.stops:
        stops = read_stops(cells, wanted, needs_positions=not tables.matrices)
        depot, count = stops.visited[0], len(stops.visited) - 1
        what = f"{count:,} stop{'s' * (count > 1)} and the depot {shown(depot.name)}"
        what += f" at {depot.position}" if depot.position else ""
        if windows := _windows(stops.visited):
            why = ", after its service time" if depot.service else ", as it has no opening time" * (depot.opens is None)
            what += f"; vehicles leave it at {shown_time(windows[0][0], 'min')}{why}"
            if windows[0][0] > windows[0][1]:
                raise InputError(f"{cells.origin}: row {depot.row.number}: the depot closes before its service ends")
        tables.lines.append(summary_line(cells, what))
        return stops
    matrix = next(iter(tables.matrices.values()))
    if isinstance(matrix, RouterAnswer):
        raise InputError(f"{matrix.origin}: an OSRM table names no places; give them, in its order, with --stops FILE")
    listed = matrix.places()
    visited = depot_and_stops(matrix.cells, listed, wanted)
    matrix.cells.notes[f"the depot is {shown(visited[0].name)}"] = None
    return Stops(visited, listed)


def _matrix(source: Matrix | RouterAnswer, kind: str, stops: Stops, lines: list[str]) -> Floats:
    if isinstance(source, RouterAnswer):
        lines.append(f"{source.origin}: read the {kind} of an OSRM table, in the order of the sheet of stops.")
        return osrm_matrix(source.content, kind, source.origin, stops.listed, stops.visited)
    values = source.between(stops.visited)
    what = (
        kind + f" in {source.unit}" * bool(source.unit) + ", from each row to each column" * (source.layout.to is None)
    )
    lines.append(summary_line(source.cells, what))
    return values


def _roads(
    given: Mapping[str, Floats], straight: Floats | None, driving: Driving, lines: list[str]
) -> tuple[Floats, Floats]:
    """The distances and the durations, with estimates for those that are not given."""
    distances, durations = given.get("distances"), given.get("durations")
    assumed, speed = [], f"{driving.speed:.4g} km/h (--speed)"
    if distances is not None and straight is not None:
        lines += _doubt(distances, straight, USUAL_DETOURS, "the roads are {} times as long as the great circles")
    if distances is None and straight is not None:
        distances = straight * driving.detour
        assumed.append(f"distances are great circles times a detour factor of {driving.detour:g} (--detour)")
    if distances is None:
        distances = given["durations"] / 60 * driving.speed
        assumed.append(f"distances are the driving times at {speed}")
    elif durations is not None:
        lines += _doubt(distances, durations / 60, USUAL_SPEEDS, "the driving times come to {} km/h")
    if durations is None:
        durations = distances / driving.speed * 60
        assumed.append(f"driving times are at {speed}")
    if assumed:
        lines.append(f"Estimated, for want of a matrix: {'; '.join(assumed)}.")
    return distances, durations


def _doubt(above: Floats, below: Floats, usual: tuple[float, float], finding: str) -> list[str]:
    """A wrong unit shows in the usual ratio of two matrices."""
    ratios = above[below > 0] / below[below > 0]
    if not ratios.size or usual[0] <= (ratio := float(np.median(ratios))) <= usual[1]:
        return []
    figure = f"{ratio:,.0f}" if ratio > 10 else f"{ratio:.2g}"
    return [f"Warning: {finding.format(figure)}; is the matrix's unit right?"]


def _windows(places: Sequence[Place]) -> list[tuple[float, float]] | None:
    """Vehicles leave when the depot opens, so the time spent there puts that off."""
    depot = places[0]
    if not depot.service and all(place.opens is None and place.closes is None for place in places):
        return None
    latest = NEVER if depot.closes is None else max(DAY, depot.closes)
    windows = [(place.opens or 0, place.closes or max(latest, place.opens or 0)) for place in places]
    return [(windows[0][0] + depot.service, windows[0][1]), *windows[1:]]
