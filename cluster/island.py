"""One search, run epoch after epoch. Threads and Ray actors both host this class."""

import os
import queue
import socket
import threading
import time
import traceback
from collections.abc import Callable

from estiba.cluster.messages import (
    Begin,
    Charter,
    Delivery,
    Event,
    Failed,
    Finished,
    Migration,
    Offer,
    Order,
    Ready,
    Report,
    Stop,
)
from estiba.solver.budget import Budget
from estiba.solver.search import Search
from estiba.solver.searches import create_search, warm_up


class Island:
    """`run` occupies a thread until the search ends; `deliver` may be called from any other."""

    def __init__(self, charter: Charter, emit: Callable[[Event], None], node: str | None = None) -> None:
        self._charter = charter
        self._settings = charter.settings
        self._emit = emit
        self._node = node
        self._beginning: queue.SimpleQueue[Begin | None] = queue.SimpleQueue()
        self._deliveries: queue.SimpleQueue[Delivery] = queue.SimpleQueue()
        self._stopped = threading.Event()

    def deliver(self, order: Order) -> None:
        match order:
            case Begin():
                self._beginning.put(order)
            case Delivery():
                self._deliveries.put(order)
            case Stop():
                self._stopped.set()
                # Wake the island, whichever of the two it waits for.
                self._beginning.put(None)
                self._deliveries.put(Delivery(()))

    def run(self) -> None:
        index = self._charter.island
        try:
            warm_up([self._charter.search], lambda message: None)
            self._emit(Ready(index, self._node, socket.gethostname(), os.getpid()))
            if (begin := self._beginning.get()) is not None:
                self._search(begin)
        except BaseException:
            self._emit(Failed(index, traceback.format_exc()))
        else:
            self._emit(Finished(index))

    def _search(self, begin: Begin) -> None:
        charter, settings = self._charter, self._settings
        began = time.monotonic()
        deadline = began + begin.seconds_left
        search = create_search(charter.search, charter.problem, settings.seed, charter.island, charter.parameters)
        search.take_migrant(begin.solution, settings.replacement)
        busy = time.monotonic() - began
        sends = settings.migrants > 0 and settings.topology != "none"
        offers: list[Offer] = []
        epoch = 0
        while not self._stopped.is_set() and (start := time.monotonic()) < deadline:
            epoch += 1
            migrations = self._take(search, offers)
            before = search.best or begin.solution
            search.run_epoch(self._budget(start, deadline))
            best = search.best or before
            elites = tuple(search.elites(settings.migrants)) if sends else ()
            now = time.monotonic()
            busy += now - start
            found = best if best.rank > before.rank else None
            idle = max(0.0, now - began - busy)
            self._emit(
                Report(charter.island, epoch, best.fill, found, elites, migrations, search.evaluations, busy, idle)
            )
            if not settings.lockstep:
                # A search with nothing left to try returns at once, and would flood the coordinator.
                self._stopped.wait(min(start + settings.interval, deadline) - now)
            offers = self._collect_offers()

    def _budget(self, start: float, deadline: float) -> Budget:
        if self._settings.lockstep:
            return Budget(effort=self._settings.interval, deadline=deadline, cancelled=self._stopped.is_set)
        return Budget(pause=start + self._settings.interval, deadline=deadline, cancelled=self._stopped.is_set)

    def _collect_offers(self) -> list[Offer]:
        """The newest offer of each source. Only in lockstep does the island wait for any."""
        offers = list(self._deliveries.get().offers) if self._settings.lockstep else []
        while not self._deliveries.empty():
            offers += self._deliveries.get().offers
        # Arrival order varies between runs; sorting keeps a seeded run repeatable.
        offers.sort(key=lambda offer: (offer.source, offer.epoch))
        return list({offer.source: offer for offer in offers}.values())

    def _take(self, search: Search, offers: list[Offer]) -> tuple[Migration, ...]:
        migrations = []
        for offer in offers:
            for migrant in offer.solutions:
                accepted = bool(search.take_migrant(migrant, self._settings.replacement))
                migrations.append(Migration(offer.epoch, offer.source, self._charter.island, accepted, migrant.fill))
        return tuple(migrations)
