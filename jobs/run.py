"""One run, from an instance to a checked and stored plan."""

import contextlib
import time
from collections.abc import Callable

from estiba.cluster.archipelago import Archipelago
from estiba.cluster.clock import SearchClock
from estiba.cluster.executor import Executor
from estiba.cluster.messages import Charter, Ready, Report
from estiba.cluster.mix import choose_searches, local_cores
from estiba.cluster.on_ray.executor import RayExecutor
from estiba.cluster.referee import Best, Referee, StopReason
from estiba.cluster.settings import Settings
from estiba.cluster.threads import ThreadExecutor
from estiba.instances.instance import Instance
from estiba.jobs.checked_plan import CheckedPlan, checked_plan
from estiba.jobs.idle_keys import idle_keys
from estiba.jobs.observer import Observer
from estiba.jobs.recorder import Recorder
from estiba.jobs.result import Result
from estiba.jobs.shortlist import Shortlist
from estiba.jobs.store.storage import Storage
from estiba.solver.bounds import Bounds
from estiba.solver.construction import first_solution
from estiba.solver.planning import require_minimum
from estiba.solver.problem import Problem
from estiba.solver.searches import wants_construction
from estiba.solver.solution import Solution


class Run:
    """Creating a run refuses bad input and makes the first construction. The kernels must be loaded by then."""

    def __init__(self, instance: Instance, settings: Settings, storage: Storage, observer: Observer) -> None:
        self._settings = settings
        self._storage = storage
        self._observer = observer
        deadline = time.monotonic() + settings.seconds
        self._clock = SearchClock()
        self._problem = Problem(instance)
        self._searches = choose_searches(self._problem, settings, local_cores())
        self._bounds = Bounds(self._problem)
        unaided = not wants_construction(self._searches)
        start = Solution(self._problem, []) if unaided else first_solution(self._problem, deadline)
        first = Best(start, None, "construction", 0, self._clock.seconds)
        self._referee = Referee(self._bounds, settings, first)
        self._shortlist = Shortlist(self._problem)
        self._shortlist.offer([start])
        self._clock.pause()
        self._recorder = Recorder(storage, instance, settings, observer.warn)

    def carry_out(self, interrupted: Callable[[], bool]) -> Result:
        recorder = self._recorder
        recorder.open()
        for notice in idle_keys(self._problem.instance, self._searches):
            self.warn(notice)
        try:
            reason = self._referee.verdict(self._clock.seconds, epoch=0) or self._search(interrupted)
            require_minimum(self._problem, self._referee.best.solution)
            checked = self._final_plan()
        except BaseException as error:
            self._record_failure(error)
            raise
        store: str | None = self._storage.uri
        try:
            recorder.finish(checked, reason.value, self._clock.seconds)
            recorder.store_alternatives(self._shortlist.runners_up(checked.best.solution, checked.plan, self.warn))
        except OSError as error:
            # The plan is worth more than its record.
            self._observer.warn(f"run {recorder.run_id} could not be written whole to the store {store}: {error}")
            store = None
        return self._result(checked, reason, store)

    def island_began(self, ready: Ready, search: str, seconds: float, best: Best) -> None:
        self._recorder.island_began(ready, search, seconds, best)
        self._observer.searching(seconds, best, None)

    def epoch_ended(self, report: Report, seconds: float, best: Best) -> None:
        self._recorder.epoch_ended(report, seconds, best)
        self._shortlist.offer([report.found, *report.elites])
        self._observer.searching(seconds, best, report)

    def warn(self, message: str) -> None:
        self._observer.warn(message)

    def _search(self, interrupted: Callable[[], bool]) -> StopReason:
        settings, recorder = self._settings, self._recorder

        def must_stop() -> bool:
            return interrupted() or recorder.error is not None

        if settings.ray:
            self._observer.announce(f"Joining Ray at {settings.address}" if settings.address else "Starting Ray")
        executor: Executor = RayExecutor(settings.address) if settings.ray else ThreadExecutor()
        with contextlib.closing(executor):
            recorder.follow(self._referee.best, self._searches, "ray" if settings.ray else "threads", self._check)
            cores = executor.open(must_stop)
            if settings.address:
                self._searches = choose_searches(self._problem, settings, cores)
                recorder.set_searches(self._searches)
            charters = [Charter(index, name, self._problem, settings) for index, name in enumerate(self._searches)]
            reason = Archipelago(charters, settings, executor, self._referee, self._clock, self).run(must_stop)
            self._clock.pause()
        recorder.settle()
        if recorder.error is not None:
            raise recorder.error
        return reason

    def _check(self, best: Best) -> CheckedPlan:
        return checked_plan(self._problem, self._bounds, best)

    def _final_plan(self) -> CheckedPlan:
        stored, best = self._recorder.settle(), self._referee.best
        return stored if stored is not None and stored.best is best else self._check(best)

    def _record_failure(self, error: BaseException) -> None:
        """Keep the best plan if it is sound. No trouble here may hide the error itself."""
        self._recorder.settle()
        checked = None
        if self._referee.best.solution.meets_minimum:
            with contextlib.suppress(Exception):
                checked = self._final_plan()
        with contextlib.suppress(OSError):
            self._recorder.fail(error, checked)

    def _result(self, checked: CheckedPlan, reason: StopReason, store: str | None) -> Result:
        best, solution = checked.best, checked.best.solution
        return Result(
            plan=checked.plan,
            run_id=self._recorder.run_id,
            store=store,
            fill=solution.fill,
            pieces=solution.pieces,
            weight=solution.weight,
            cost=solution.cost,
            cost_lower_bound=checked.cost_lower_bound,
            length=solution.length,
            route_length=checked.route_length,
            stop_reason=reason.value,
            seconds=self._clock.seconds,
            seed=self._settings.seed,
            best_island=best.island,
            best_search=best.search,
            best_seconds=best.seconds,
        )
