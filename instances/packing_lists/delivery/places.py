"""Which rows of a table of places are the depot and the cargo's stops."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from estiba.instances.errors import InputError
from estiba.instances.globe import Position
from estiba.instances.packing_lists.delivery.names import is_the_word_depot, name_key, names_a_depot
from estiba.instances.packing_lists.setup.cells import Cells
from estiba.instances.packing_lists.sheets.sheet import Row
from estiba.instances.packing_lists.summary import some
from estiba.instances.validation import shown, suggestion

SUGGESTIONS = 3  # each compares a name with all others


@dataclass
class Place:
    name: str
    row: Row
    labels: Sequence[str]  # what each column that may name it says; a matrix may use any of them
    is_marked_as_depot: bool = False
    position: Position | None = None
    opens: float | None = None  # times are in minutes
    closes: float | None = None
    service: float = 0


def depot_and_stops(cells: Cells, places: Sequence[Place], wanted: Mapping[str, str]) -> list[Place]:
    """The depot, and then the places that have cargo, in their order. `wanted` has the cargo's stops by their keys."""
    by_key: dict[str, Place] = {}
    for place in places:
        if (first := by_key.setdefault(key := name_key(place.name), place)) is not place and key in wanted:
            cells.fault(place.row, None, f"the name {shown(place.name)} is that of row {first.row.number} too")
    idle = [place for place in places if name_key(place.name) not in wanted]
    missing = [name for key, name in wanted.items() if key not in by_key]
    for name in missing[:SUGGESTIONS]:
        advice = suggestion(name, [place.name for place in idle])
        cells.fault(None, None, f"has no row for the cargo's stop {shown(name)}{advice}")
    if missing[SUGGESTIONS:]:
        cells.fault(None, None, f"nor for {some(missing[SUGGESTIONS:])}")
    cells.require_no_faults()
    depot = _depot(cells, places, idle, wanted)
    if unused := [place.name for place in idle if place is not depot]:
        cells.notes[f"not visited, as they have no cargo: {some(unused)}"] = None
    return [depot, *(place for key, place in by_key.items() if key in wanted)]


def _depot(cells: Cells, places: Sequence[Place], idle: Sequence[Place], wanted: Collection[str]) -> Place:
    """From the surest sign to the weakest. A shop may be called "Home Depot", but then it has cargo."""
    found = (
        [place for place in places if place.is_marked_as_depot]
        or [place for place in idle if is_the_word_depot(place.name)]
        or [place for place in idle if any(map(names_a_depot, place.labels))]
        or [place for place in idle if name_key(place.name) == "0"]
        or [place for place in places if is_the_word_depot(place.name)]
    )
    if len(found) > 1:
        rows = " and ".join(f"{place.row.number} ({shown(place.name)})" for place in found[:2])
        raise InputError(f"{cells.origin}: rows {rows} could each be the depot, and tours start from one")
    if found and name_key(found[0].name) in wanted:
        cause = f"{shown(found[0].name)} is the depot, so no cargo can have it as its stop"
        raise InputError(f"{cells.origin}: row {found[0].row.number}: {cause}")
    if found:
        return found[0]
    if len(idle) == 1 and idle[0] is places[0]:
        cells.notes["WARNING: no row is called Depot, so the first is taken for it, as it has no cargo"] = None
        return idle[0]
    raise InputError(f"{cells.origin}: has no row for the depot, where the tours start; add one with the name Depot")
