"""The coordinator: starts the islands, routes their migrants, and stops them."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Protocol

from estiba.cluster.clock import SearchClock
from estiba.cluster.executor import ClusterError, Executor
from estiba.cluster.messages import Begin, Charter, Delivery, Failed, Finished, Lost, Offer, Ready, Report, Stop
from estiba.cluster.referee import Best, Referee, StopReason
from estiba.cluster.settings import Settings
from estiba.cluster.topologies import TOPOLOGIES

POLL_SECONDS = 0.05  # how soon an interruption or a stall is noticed
LAST_REPORT_SECONDS = 1.0  # how long stopped islands have to hand in the epoch that was cut short


class Listener(Protocol):
    """Hears of a run as it goes. Called on the coordinator's thread, so it must not block."""

    def island_began(self, ready: Ready, search: str, seconds: float, best: Best) -> None: ...

    def epoch_ended(self, report: Report, seconds: float, best: Best) -> None: ...

    def warn(self, message: str) -> None: ...


class Archipelago:
    """Does a bounded amount of work for each report, so its load grows in step with the number of islands."""

    def __init__(
        self,
        charters: Sequence[Charter],
        settings: Settings,
        executor: Executor,
        referee: Referee,
        clock: SearchClock,
        listener: Listener,
    ) -> None:
        self._charters = charters
        self._settings = settings
        self._executor = executor
        self._referee = referee
        self._clock = clock
        self._listener = listener
        self._alive = {charter.island for charter in charters}
        self._epoch = 0  # in lockstep, the last that every island has ended
        self._held: dict[int, Report] = {}  # in lockstep, the reports of the epoch under way

    def run(self, interrupted: Callable[[], bool]) -> StopReason:
        """Search until there is a reason to stop. The referee then holds the best solution."""
        if not self._start(interrupted):
            return StopReason.INTERRUPTED
        while (reason := self._stop_reason(interrupted)) is None:
            if report := self._next_report(min(POLL_SECONDS, self._settings.seconds - self._clock.seconds)):
                self._held[report.island] = report
            if self._held and (not self._settings.lockstep or len(self._held) >= len(self._alive)):
                self._migrate(self._judge_held())
        self._stop()
        return StopReason.PROVEN if self._referee.proven else reason

    def _start(self, interrupted: Callable[[], bool]) -> bool:
        """Launch the islands, and start the clock once all are ready. False if interrupted before that."""
        for charter in self._charters:
            self._executor.launch(charter)
        ready: dict[int, Ready] = {}
        while len(ready) < len(self._charters):
            if interrupted():
                return False
            match event := self._executor.receive(POLL_SECONDS):
                case Ready():
                    ready[event.island] = event
                case Failed(island, cause) | Lost(island, cause):
                    raise ClusterError(f"island {island} could not start: {cause}")
        self._clock.resume()
        for island in sorted(ready):
            self._begin(ready[island])
        return True

    def _begin(self, ready: Ready) -> None:
        best, seconds = self._referee.best, self._clock.seconds
        self._executor.send(ready.island, Begin(best.solution, self._settings.seconds - seconds))
        self._listener.island_began(ready, self._charters[ready.island].search, seconds, best)

    def _stop_reason(self, interrupted: Callable[[], bool]) -> StopReason | None:
        if interrupted():
            return StopReason.INTERRUPTED
        verdict = self._referee.verdict(self._clock.seconds, self._epoch)
        return verdict or (None if self._alive else StopReason.LOST)

    def _next_report(self, timeout: float) -> Report | None:
        """Deal with the next event, and return it if it is a report."""
        match event := self._executor.receive(max(0.0, timeout)):
            case Report():
                return event
            case Finished():
                self._alive.discard(event.island)
            case Lost() if event.island in self._alive:
                self._alive.discard(event.island)
                # What it had found still counts, but no other island may wait for it.
                if report := self._held.pop(event.island, None):
                    self._judge(report)
                self._listener.warn(f"island {event.island} was lost, and the run goes on without it: {event.cause}")
            case Failed():
                search = self._charters[event.island].search
                raise RuntimeError(f"internal error: island {event.island} ({search}) failed:\n{event.traceback}")
        return None

    def _judge_held(self) -> list[Report]:
        # By island and not by arrival, so that ties fall the same way in every run.
        reports = [self._held.pop(island) for island in sorted(self._held)]
        for report in reports:
            self._judge(report)
        return reports

    def _judge(self, report: Report) -> None:
        seconds = self._clock.seconds
        if report.found is not None:
            search = self._charters[report.island].search
            self._referee.judge(Best(report.found, report.island, search, report.epoch, seconds))
        self._listener.epoch_ended(report, seconds, self._referee.best)

    def _migrate(self, reports: list[Report]) -> None:
        settings = self._settings
        offers: defaultdict[int, list[Offer]] = defaultdict(list)
        for report in reports:
            if report.elites:
                offer = Offer(report.island, report.epoch, report.elites)
                topology = TOPOLOGIES[settings.topology]
                for target in topology(report.island, len(self._charters), report.epoch, settings.seed):
                    offers[target].append(offer)
        if settings.lockstep:
            self._epoch += 1
            if self._referee.verdict(self._clock.seconds, self._epoch):
                return  # a delivery would start another epoch
        for target in self._alive if settings.lockstep else self._alive.intersection(offers):
            self._executor.send(target, Delivery(tuple(offers[target])))

    def _stop(self) -> None:
        for island in self._alive:
            self._executor.send(island, Stop())
        self._judge_held()
        limit = time.monotonic() + LAST_REPORT_SECONDS
        while self._alive and (left := limit - time.monotonic()) > 0:
            if report := self._next_report(left):
                self._judge(report)
