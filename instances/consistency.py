"""Checks of one part of an instance against another. Each raises ValueError, as pydantic's validators must."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from estiba.instances.limits import MAX_TOUR_STOPS
from estiba.instances.validation import shown, suggestion

if TYPE_CHECKING:
    from estiba.instances.instance import Instance

TIMES = ("durations", "windows", "service")


def require_unique(place: str, names: Iterable[str | int]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"{place}: the name {shown(name)} is used {times} times, and names must be unique")


def require_all_or_none(place: str, key: str, values: Mapping[str, float | None]) -> None:
    lacking = [name for name, value in values.items() if value is None]
    if 0 < len(lacking) < len(values):
        raise ValueError(f"{place}: {shown(lacking[0])} has no {key!r} while others do; give it for all or for none")


def require_known_stops(instance: "Instance") -> None:
    listed = instance.stops or ()
    require_unique("stops", listed)
    used = {cargo.stop: cargo.name for cargo in instance.cargo if cargo.stop is not None}
    kinds = {isinstance(stop, str): stop for stop in (*listed, *used)}
    if len(kinds) > 1:
        raise ValueError(
            f"stop {shown(kinds[False])} is a number and stop {shown(kinds[True])} is text; write all stops one way"
        )
    known = set(listed)
    for stop, name in used.items():
        if listed and stop not in known:
            advice = suggestion(stop, map(str, listed)) if isinstance(stop, str) else ""
            raise ValueError(f"cargo {shown(name)}: its stop {shown(stop)} is not in 'stops'{advice}")


def require_an_entry_for_each_place(instance: "Instance") -> None:
    places = len(instance.stops or ()) + 1
    expected = f"expected {places}, for the depot and then each of the stops"
    for key in ("distances", "durations", "coordinates", "windows", "service"):
        if (entries := getattr(instance, key)) is None:
            continue
        is_matrix = key in ("distances", "durations")
        one, many = ("row", "rows") if is_matrix else ("entry", "entries")
        if not instance.stops:
            raise ValueError(f"{key}: 'stops' is required too, to say which {one} is which stop")
        if len(entries) != places:
            raise ValueError(f"{key}: there are {len(entries)} {many}; {expected}")
        for number, row in enumerate(entries if is_matrix else (), 1):
            if len(row) != places:
                whose = f"that is the row of {_place(instance, number - 1)}"
                raise ValueError(f"{key}: row {number} has {len(row)} numbers; {expected}; {whose}")


def require_sound_tours(instance: "Instance") -> None:
    if instance.goal == "distance":
        _require_places(instance)
    elif key := next(_keys_of_tours(instance), None):
        advice = "set the goal, as with --goal distance, or take this out"
        raise ValueError(f"{key}: counts only with the goal distance, and the goal is {instance.goal}; {advice}")
    if (instance.goal == "distance" or instance.coordinates) and (count := len(instance.stops or ())) > MAX_TOUR_STOPS:
        cause = "the goal distance" if instance.goal == "distance" else "coordinates"
        raise ValueError(f"stops: there are {count:,}, and the limit with {cause} is {MAX_TOUR_STOPS:,}")
    for place, (opens, closes) in enumerate(instance.windows or ()):
        if opens > closes:
            window = f"[{shown(opens)}, {shown(closes)}]"
            raise ValueError(f"windows: that of {_place(instance, place)}, {window}, ends before it begins")


def _require_places(instance: "Instance") -> None:
    if instance.distances is None and instance.coordinates is None:
        raise ValueError(
            "goal: distance needs to know where the stops are; give 'stops' with 'distances' or 'coordinates', "
            "or for a packing list a sheet called Stops or --stops FILE"
        )
    for cargo in instance.cargo:
        if cargo.stop is None:
            raise ValueError(f"cargo {shown(cargo.name)}: has no stop, which all cargo needs with the goal distance")


def _keys_of_tours(instance: "Instance") -> Iterator[str]:
    yield from (key for key in TIMES if getattr(instance, key) is not None)
    if instance.rules.split_stops:
        yield "split_stops"
    for container in instance.containers:
        if container.cost_per_distance is not None:
            yield f"container {shown(container.name)}, cost_per_distance"


def _place(instance: "Instance", place: int) -> str:
    return f"stop {shown(instance.stops[place - 1])}" if place and instance.stops else "the depot"
