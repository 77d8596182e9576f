"""Adding single pieces of what stays behind to vehicles that have room, and to those that are still free."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from estiba.solver.core.records import SLACK
from estiba.solver.layout import Layout
from estiba.solver.packing.packer import Steps
from estiba.solver.problem import ContainerType, Route
from estiba.solver.tours.consignments import pieces_in
from estiba.solver.tours.loading import fullest_load
from estiba.solver.tours.problem import TourProblem
from estiba.solver.tours.vehicle import VehicleProblem
from estiba.solver.tours.work import Tally

LEAST_EFFORT = 150_000  # for one vehicle and one stop
MOST_FAILURES = 2  # stops that a vehicle tries in vain
MOST_ROUTED = 30  # stops for which a vehicle seeks a place in its route
ROUTE_WORK = 300  # for each stop of a route that is timed


class TopUp:
    def __init__(self, problem: TourProblem, layouts: Iterable[Layout], rng: np.random.Generator) -> None:
        self._problem, self._rng, self.layouts = problem, rng, list(layouts)
        left = problem.stock - sum((layout.loaded(problem) for layout in self.layouts), 0 * problem.stock)
        if (groups := problem.groups) is not None:
            # A group goes whole, and here only if it is all for one stop.
            places = groups.totals(np.ones(len(left)))
            mean = np.append(groups.totals(problem.place) / places, 0)[groups.of_cargo]
            left = left * ~(groups.members(groups.shares(left) < 1) | groups.around(problem.place != mean))
        self._left: dict[str | int, Counter[int]] = defaultdict(Counter)
        for cargo in np.flatnonzero(left > 0).tolist():
            if (stop := problem.instance.cargo[cargo].stop) is not None:
                self._left[stop][cargo] = int(left[cargo])

    def _routed(self, route: Route, stop: str | int) -> Route | None:
        """The shortest route that is in time and has this stop too."""
        roads = self._problem.roads
        options = [route] if stop in route else [(*route[:at], stop, *route[at:]) for at in range(len(route) + 1)]
        for option in sorted(options, key=roads.length):
            if all(visit.arrival <= roads.windows[visit.place, 1] * SLACK for visit in roads.visits(option)):
                return option
        return None

    def _offers(self, layout: Layout) -> list[tuple[str | int, Counter[int]]]:
        """The stops of which the vehicle may take something, the most promising first, each with those pieces."""
        problem, one, route = self._problem, self._problem.container_types[layout.type_index], layout.route or ()
        closed = set() if problem.rules.split_stops else {at for other in self.layouts for at in other.route or ()}
        room, payload = (
            one.room_volume - layout.volume,
            one.payload * SLACK - layout.counts @ problem.weight[layout.cargo],
        )
        may_go = problem.admitted[one.index] & (problem.volume <= room) & (problem.weight <= payload)
        offers = []
        for stop, left in self._left.items():
            offer = Counter({cargo: count for cargo, count in left.items() if may_go[cargo] and count})
            if problem.groups is not None:
                unfit = {problem.groups.of_cargo[cargo] for cargo in left - offer} - {-1}
                offer = Counter(
                    {one: count for one, count in offer.items() if problem.groups.of_cargo[one] not in unfit}
                )
            if offer and (stop in route or stop not in closed):
                cargo, counts = list(offer), np.array(list(offer.values()))
                taken = min(
                    1.0, room / (counts @ problem.volume[cargo]), payload / max(counts @ problem.weight[cargo], 1e-300)
                )
                is_short = (problem.stock - problem.minimum)[cargo] < counts
                price = taken * (counts @ problem.price[cargo]) * self._rng.uniform(0.7, 1) * (1 + (stop in route))
                offers.append(((bool(is_short.any()), float(price)), stop, offer))
        return [(stop, offer) for _, stop, offer in sorted(offers, key=lambda entry: entry[0], reverse=True)]

    def _with(self, layout: Layout, route: Route, offer: Counter[int], effort: float) -> Steps[Layout | None]:
        problem, own = self._problem, pieces_in(layout.rows)
        short = {cargo: count - int(problem.stock[cargo] - problem.minimum[cargo]) for cargo, count in offer.items()}
        vehicle = VehicleProblem(problem, layout.type_index, route, own + offer, own or +Counter(short))
        rows = vehicle.day_rows(
            (yield from fullest_load(vehicle, effort, self._rng, vehicle.own_rows(layout.rows))).rows
        )
        if not pieces_in(rows) > own:
            return None
        fuller = Layout(problem, problem.container_types[layout.type_index], rows, route=route)
        return None if problem.groups is not None and problem.groups.are_split(fuller.loaded(problem)).any() else fuller

    def _filled(self, place: int, effort: float) -> Steps[None]:
        failures, tried = 0, set[str | int]()
        while failures < MOST_FAILURES and len(tried) < MOST_ROUTED:
            layout = self.layouts[place]
            offers = {stop: offer for stop, offer in self._offers(layout) if stop not in tried}
            yield 1_000 * (1 + len(self._left))
            for stop in list(offers)[:MOST_ROUTED]:
                tried.add(stop)
                yield ROUTE_WORK * (1 + len(layout.route or ())) ** 2
                if route := self._routed(layout.route or (), stop):
                    break
            else:
                return
            if (fuller := (yield from self._with(layout, route, offers[stop], effort))) is None:
                failures += 1
            else:
                self._left[stop] -= pieces_in(fuller.rows) - pieces_in(layout.rows)
                self.layouts[place] = fuller

    def _is_spare(self, one: ContainerType) -> bool:
        return sum(layout.type_index == one.index for layout in self.layouts) < one.count

    def run(self, effort: float) -> Steps[list[Layout]]:
        """Every free vehicle is tried, and then the others for as long as the work lasts, the emptiest first."""
        problem, tally, used = self._problem, Tally(), len(self.layouts)
        each = max(LEAST_EFFORT, effort / (2 + used))
        for one in sorted(problem.usable_types, key=lambda one: -one.room_volume):
            while self._is_spare(one) and not len(one.fixed_rows):
                self.layouts.append(Layout(problem, one, one.fixed_rows, route=()))
                yield from self._filled(len(self.layouts) - 1, each)
                if not len(self.layouts[-1].rows):
                    self.layouts.pop()
                    break
        rooms = [problem.container_types[one.type_index].room_volume - one.volume for one in self.layouts[:used]]
        for place in np.argsort(-np.array(rooms) * self._rng.uniform(0.5, 1, used)).tolist():
            if tally.work < effort:
                yield from tally.counted(self._filled(place, each))
        return self.layouts
