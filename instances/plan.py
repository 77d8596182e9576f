"""A loading plan as frozen data."""

from dataclasses import dataclass

from estiba.instances.instance import Model


@dataclass(frozen=True, slots=True)
class Placement:
    """One piece: its corner nearest the origin, and its size as placed. A plain class, as plans hold very many."""

    cargo: str
    x: float
    y: float
    z: float
    dx: float
    dy: float
    dz: float


class Load(Model):
    """One container in use, with its pieces in loading order."""

    name: str
    placements: tuple[Placement, ...]


class Unplaced(Model):
    cargo: str
    quantity: int
    reason: str | None = None


class Plan(Model):
    containers: tuple[Load, ...]
    unplaced: tuple[Unplaced, ...] = ()
    route: tuple[str | int, ...] | None = None
