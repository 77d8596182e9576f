"""Dividing the cargo into consignments: what one vehicle brings to one stop, and the search never divides further."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estiba.solver.core.records import CARGO, SLACK
from estiba.solver.layout import Rows, grid_counts
from estiba.solver.packing.packer import finish
from estiba.solver.problem import ContainerType, Mask, Problem
from estiba.solver.tours.loading import fullest_load
from estiba.solver.tours.vehicle import Stock, VehicleProblem

SURELY_FITS = 0.25  # of a vehicle's volume, or of its floor for cargo that limits stacking
USUAL_FILL = 0.75
EFFORT = 2_000_000  # for one stop alone in one vehicle
MOST_TRIED_TYPES = 4
PARTS_PER_VEHICLE, MOST_PARTS = 6, 16  # where stops may be split
DIVIDED_LOADS = 2  # of a stop that fills more vehicles than this, the rest goes as full loads


@dataclass(frozen=True)
class Consignment:
    stop: str | int
    items: tuple[tuple[int, int], ...]  # cargo, count
    aboard: int | None = None  # the type of the partly loaded vehicle that it is in from the start
    is_cut: bool = False  # from a stop that may not be split, as the whole was not found to fit any vehicle
    alone: tuple[int, Rows] | None = None  # a type of vehicle, and a layout of this consignment alone in it


def pieces_in(rows: Rows) -> Counter[int]:
    pieces = Counter[int]()
    for cargo, count in zip(rows[:, CARGO].tolist(), grid_counts(rows).prod(axis=1).tolist(), strict=True):
        pieces[cargo] += count
    return pieces


def _items(stock: Stock) -> tuple[tuple[int, int], ...]:
    return tuple(sorted(stock.items()))


class Divider:
    """The outcome depends on the problem alone, so that every island and every resumed run has the same one."""

    def __init__(self, problem: Problem, admitted: Mask) -> None:
        """`admitted` says by type and cargo whether a piece gets in."""
        self._problem, self._admitted, self._rng = problem, admitted, np.random.default_rng(0)
        self._types = sorted(problem.usable_types, key=lambda one: (one.loaded_index is not None, -one.room_volume))
        self._spare = {one.index: one.count for one in self._types if one.loaded_index is None}
        cargo = problem.instance.cargo
        self._is_plain = ~(np.isfinite(problem.max_load) | problem.fragile | problem.cargo_flags("floor_only"))
        self._is_plain &= np.array([one.max_layers is None for one in cargo])
        self._base = np.zeros(len(cargo))
        np.maximum.at(self._base, problem.orientations[:, 3], problem.orientations[:, :2].prod(axis=1, dtype=float))

    def consignments(self) -> Iterator[Consignment]:
        problem, left = self._problem, self._problem.stock.copy()
        for one in problem.loaded_types:
            for stop, stock in self._by_stop(pieces_in(one.fixed_rows)).items():
                left[list(stock)] -= np.array(list(stock.values()))
                yield Consignment(stop, _items(stock), one.index)
        offered = {cargo: int(left[cargo]) for cargo in np.flatnonzero(left > 0).tolist()}
        for stop, stock in self._by_stop(offered).items():
            yield from (self._split if problem.rules.split_stops else self._whole)(stop, stock)

    def _by_stop(self, stock: Stock) -> dict[str | int, Counter[int]]:
        stops: dict[str | int, Counter[int]] = defaultdict(Counter)
        for cargo, count in stock.items():
            stop = self._problem.instance.cargo[cargo].stop
            assert stop is not None
            stops[stop][cargo] = count
        return stops

    def _share(self, stock: Stock, one: ContainerType, fill: float = 1.0) -> float:
        """Of a vehicle, by volume or by weight."""
        cargo, counts = list(stock), np.array(list(stock.values()), float)
        weight = float(self._problem.weight[cargo] @ counts)
        by_weight = weight / max(one.payload, 1e-300) if weight else 0.0
        return max(float(self._problem.volume[cargo] @ counts) / (fill * one.room_volume), by_weight)

    def _surely_fits(self, stock: Stock) -> bool:
        """A wrong yes only leaves the stop to the topping up."""
        problem, cargo, counts = self._problem, list(stock), np.array(list(stock.values()))
        if problem.categories is not None and len({*problem.categories.of_cargo[cargo].tolist()} - {-1}) > 1:
            return False
        floor = float((self._base[cargo] * ~self._is_plain[cargo]) @ counts)
        return any(
            self._admitted[one.index, cargo].all()
            and self._share(stock, one, SURELY_FITS) <= SLACK
            and floor <= SURELY_FITS * one.room[0] * one.room[1]
            for one in self._types
        )

    def _fullest(self, stop: str | int, stock: Counter[int], types: list[ContainerType]) -> Consignment | None:
        """The most of a stop's cargo that one empty vehicle was found to take."""
        problem, best, most = self._problem, None, (0.0, 0.0)
        types = sorted(
            types, key=lambda one: (not self._admitted[one.index, list(stock)].all(), self._share(stock, one))
        )
        needed = {cargo: min(count, int(problem.minimum[cargo])) for cargo, count in stock.items()}
        for one in types[:MOST_TRIED_TYPES]:
            vehicle = VehicleProblem(problem, one.index, (stop,), stock, needed)
            rows = vehicle.day_rows(finish(fullest_load(vehicle, EFFORT, self._rng)).rows)
            pieces = pieces_in(rows)
            price = sum(count * problem.price[cargo] for cargo, count in pieces.items())
            if (worth := (float(sum((pieces & Counter(needed)).values())), float(price))) > most:
                best, most = Consignment(stop, _items(pieces), alone=(one.index, rows)), worth
            if pieces == stock:
                break
        return best

    def _whole(self, stop: str | int, stock: Counter[int]) -> Iterator[Consignment]:
        """The rest of a stop that was not found to fit is a second consignment, in case a longer try gets it in too."""
        empty = [one for one in self._types if one.loaded_index is None]
        if self._surely_fits(stock) or (part := self._fullest(stop, stock, empty)) is None:
            yield Consignment(stop, _items(stock))
            return
        rest = stock - Counter(dict(part.items))
        yield replace(part, is_cut=bool(rest))
        if rest and any(self._share(stock, one) <= SLACK for one in empty):
            yield Consignment(stop, _items(rest))

    def _split(self, stop: str | int, stock: Counter[int]) -> Iterator[Consignment]:
        """Full loads while the fleet lasts, and then parts that are small beside any vehicle."""
        fill = USUAL_FILL
        if not any(self._spare.values()):  # the fleet cannot take all, and this stop may be the one that it serves
            self._spare = {index: self._problem.container_types[index].count for index in self._spare}
        while stock and not self._surely_fits(stock):
            types = [one for one in self._types if self._spare.get(one.index, 0) >= 1]
            if (load := self._fullest(stop, stock, types)) is None or load.alone is None:
                break
            pieces, one = Counter(dict(load.items)), self._problem.container_types[load.alone[0]]
            if pieces == stock:
                break
            volumes = [sum(self._problem.volume[cargo] * count for cargo, count in s.items()) for s in (pieces, stock)]
            fill = min(USUAL_FILL, volumes[0] / one.room_volume)
            if volumes[1] <= DIVIDED_LOADS * volumes[0]:
                break
            times = min(self._spare[one.index], *(stock[cargo] // count for cargo, count in pieces.items()))
            times = int(min(times, math.ceil(volumes[1] / volumes[0] - DIVIDED_LOADS)))
            yield from [load] * times
            self._spare[one.index] -= times
            stock = stock - Counter({cargo: count * times for cargo, count in pieces.items()})
        for alike in self._by_category(stock):
            yield from (Consignment(stop, _items(part)) for part in self._parts(alike, fill))

    def _by_category(self, stock: Counter[int]) -> list[Counter[int]]:
        """A group stays whole, and so is a category of its own."""
        problem, stocks = self._problem, defaultdict[tuple[int, int], Counter[int]](Counter)
        for cargo, count in stock.items():
            group = -1 if problem.groups is None else int(problem.groups.of_cargo[cargo])
            category = -1 if problem.categories is None or group >= 0 else int(problem.categories.of_cargo[cargo])
            stocks[group, category][cargo] = count
        return list(stocks.values())

    def _parts(self, stock: Counter[int], fill: float) -> list[Counter[int]]:
        """Of about equal size. The last is halved twice, so that sums of parts come near any amount."""
        problem, first = self._problem, next(iter(stock))
        if problem.groups is not None and problem.groups.is_member[first]:
            return [stock]
        smallest = max(self._types, key=lambda one: self._share(stock, one, fill) * self._admitted[one.index, first])
        shares = {cargo: self._share({cargo: 1}, smallest, fill) for cargo in stock}
        whole = sum(shares[cargo] * count for cargo, count in stock.items())
        count = min(math.ceil(whole * PARTS_PER_VEHICLE), MOST_PARTS)
        cuts = (
            np.array([*range(1, count), *((count - 0.5, count - 0.25) if count > 1 else ()), math.inf]) * whole / count
        )
        parts, reached = [Counter[int]() for _ in cuts], 0.0
        for cargo, pieces in stock.items():
            before = np.round((cuts - reached) / shares[cargo]).clip(0, pieces).astype(int)
            for part, taken in zip(parts, np.diff(before, prepend=0).tolist(), strict=True):
                part[cargo] += taken
            reached += pieces * shares[cargo]
        return [+part for part in parts if part.total()]
