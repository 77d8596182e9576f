"""The loading problem as frozen, validated data."""

from itertools import permutations
from typing import Literal

from pydantic import BaseModel, ConfigDict

from estiba.instances.lengths import ticks_down, ticks_up

Side = Literal["length", "width", "height"]
Size = tuple[int, int, int]
SIDES: tuple[Side, Side, Side] = ("length", "width", "height")


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Axle(Model):
    position: float
    max_load: float


class Container(Model):
    name: str
    length: float
    width: float
    height: float
    count: int | None = None
    cost: float | None = None
    max_weight: float | None = None
    door_width: float | None = None
    door_height: float | None = None
    axles: tuple[Axle, Axle] | None = None


class Cargo(Model):
    name: str
    length: float
    width: float
    height: float
    quantity: int = 1
    min_quantity: int = 0
    weight: float = 0
    value: float | None = None
    rotation: Literal["upright", "any", "fixed"] | None = None
    vertical: tuple[Side, ...] | None = None
    max_load: float | None = None
    fragile: bool = False
    stop: str | int | None = None


class Rules(Model):
    support: float = 1
    no_heavier_on_lighter: bool = False
    lifo: bool = True
    reach: float | None = None
    balance_length: float | None = None
    balance_width: float | None = None


class Instance(Model):
    name: str | None = None
    length_unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    weight_unit: Literal["g", "kg", "t", "lb"] | None = None
    goal: Literal["load", "length"] = "load"
    containers: tuple[Container, ...]
    cargo: tuple[Cargo, ...]
    stops: tuple[str | int, ...] | None = None
    distances: tuple[tuple[float, ...], ...] | None = None
    rules: Rules = Rules()


def inner_size(container: Container) -> Size:
    """The container's inner size in ticks."""
    return ticks_down(container.length), ticks_down(container.width), ticks_down(container.height)


def orientations(cargo: Cargo) -> list[Size]:
    """Every (dx, dy, dz) in ticks in which a piece may be placed, its listed orientation first if allowed."""
    size = {side: ticks_up(getattr(cargo, side)) for side in SIDES}
    if cargo.rotation == "fixed":
        return [(size["length"], size["width"], size["height"])]
    vertical = cargo.vertical or (SIDES if cargo.rotation == "any" else ("height",))
    return list(dict.fromkeys((size[x], size[y], size[z]) for x, y, z in permutations(SIDES) if z in vertical))


def stop_order(instance: Instance) -> tuple[str | int, ...]:
    """The stops as listed; else ascending if all are whole numbers, else as they first appear in the cargo."""
    if instance.stops:
        return instance.stops
    stops = list(dict.fromkeys(cargo.stop for cargo in instance.cargo if cargo.stop is not None))
    return tuple(sorted(stops, key=int) if all(str(stop).isdecimal() for stop in stops) else stops)
