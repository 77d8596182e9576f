"""Real islands and a real coordinator, around searches that follow a script."""

import threading
import time
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

from estiba.cluster.archipelago import Archipelago
from estiba.cluster.clock import SearchClock
from estiba.cluster.messages import Charter, Lost, Report
from estiba.cluster.referee import Best, Referee
from estiba.cluster.settings import Settings
from estiba.cluster.threads import ThreadExecutor

PERFECT = 100


@dataclass(frozen=True)
class Filled:
    fill: float
    meets_minimum: bool = True

    @property
    def rank(self):
        return (self.fill,)


class ScriptedSearch:
    """Each epoch, finds the fill that `script(epoch, budget)` returns."""

    def __init__(self, script):
        self.script = script
        self.best = None
        self.evaluations = 0
        self.replacements = set()

    def run_epoch(self, budget):
        self.evaluations += 1
        self.best = max(self.best, Filled(self.script(self.evaluations, budget)), key=lambda found: found.rank)

    def elites(self, count):
        return [Filled(self.best.fill - place) for place in range(count)]

    def take_migrant(self, migrant, replacement):
        self.replacements.add(replacement)
        accepted = self.best is None or migrant.rank > self.best.rank
        self.best = migrant if accepted else self.best
        return accepted


class Log:
    def __init__(self):
        self.reports, self.warnings = [], []

    def island_began(self, *arguments):
        pass

    def epoch_ended(self, report, seconds, best):
        self.reports.append(report)

    def warn(self, message):
        self.warnings.append(message)

    @property
    def migrations(self):
        return [(m.epoch, m.source, m.target, m.accepted) for report in self.reports for m in report.migrations]


def finds(*fills):
    return lambda epoch, budget: fills[min(epoch, len(fills)) - 1]


def until_stopped(fill):
    def script(epoch, budget):
        while not budget.expired:
            time.sleep(0.001)
        return fill

    return script


@pytest.fixture
def run(monkeypatch):
    def run(scripts, executor=None, interrupted=lambda: False, **options):
        settings, log, executor = Settings(**options), Log(), executor or ThreadExecutor()
        searches = [ScriptedSearch(script) for script in scripts]
        monkeypatch.setattr("estiba.cluster.island.create_search", lambda _, __, ___, island, ____: searches[island])
        bounds = SimpleNamespace(proves_best=lambda solution: solution.fill == PERFECT)
        referee = Referee(bounds, settings, Best(Filled(10), None, "construction", 0, 0))
        charters = [Charter(island, "scripted", None, settings) for island in range(len(scripts))]
        try:
            reason = Archipelago(charters, settings, executor, referee, SearchClock(), log).run(interrupted)
        finally:
            executor.close()
        return SimpleNamespace(reason=reason, best=referee.best, log=log, searches=searches)

    return run


def test_a_good_plan_travels_one_island_an_epoch_round_the_ring(run):
    outcome = run([finds(90), finds(20), finds(30)], epochs=3)
    assert outcome.log.migrations == [
        *[(1, 2, 0, False), (1, 0, 1, True), (1, 1, 2, False)],
        *[(2, 2, 0, False), (2, 0, 1, False), (2, 1, 2, True)],
    ]
    assert (outcome.reason, outcome.best.island, outcome.best.epoch) == ("epochs", 0, 1)
    assert [search.evaluations for search in outcome.searches] == [3, 3, 3]


def test_the_number_of_migrants_and_the_replacement_reach_the_searches(run):
    outcome = run([finds(20), finds(30), finds(40)], epochs=2, topology="full", migrants=2, replacement="worst")
    assert [source for _, source, target, _ in outcome.log.migrations if target == 1] == [0, 0, 2, 2]
    assert [search.replacements for search in outcome.searches] == [{"worst"}] * 3


@pytest.mark.parametrize("off", [{"topology": "none"}, {"migrants": 0}])
def test_migration_can_be_turned_off(run, off):
    outcome = run([finds(90), finds(20)], epochs=3, **off)
    assert outcome.log.migrations == []
    assert outcome.searches[1].best.fill == 20


def test_in_lockstep_a_tie_goes_to_the_lower_island_even_if_it_reports_last(run):
    assert run([lambda *_: time.sleep(0.05) or PERFECT, finds(PERFECT)], epochs=5).best.island == 0


def test_under_a_time_limit_no_island_waits_for_another_and_a_proof_stops_both(run):
    outcome = run([until_stopped(20), finds(30, 40, 50, PERFECT)], time=60, interval=0.001)
    assert (outcome.reason, outcome.best.island, outcome.best.epoch) == ("proven", 1, 4)
    assert [report.epoch for report in outcome.log.reports if report.island == 0] == [1]


def test_the_epoch_that_the_deadline_cuts_short_still_counts(run):
    outcome = run([until_stopped(70)], time=0.3)
    assert (outcome.reason, outcome.best.solution.fill) == ("time", 70)


def test_an_interruption_keeps_what_the_epoch_in_hand_has_found(run):
    searching = threading.Event()
    script = until_stopped(70)
    outcome = run([lambda *epoch: searching.set() or script(*epoch)], interrupted=searching.is_set, time=60)
    assert (outcome.reason, outcome.best.solution.fill) == ("interrupted", 70)


def test_a_run_stops_at_its_target(run):
    outcome = run([finds(20, 50, 80, 90)], epochs=9, target=80)
    assert (outcome.reason, outcome.best.solution.fill) == ("target", 80)


def test_in_lockstep_a_stall_is_counted_in_epochs(run):
    outcome = run([finds(20, 30)], epochs=50, interval=0.5, stall=1.5)
    assert (outcome.reason, outcome.searches[0].evaluations) == ("stall", 5)


def test_under_a_time_limit_a_stall_ends_the_run(run):
    assert run([finds(20)], time=60, stall=0.05).reason == "stall"


def test_a_search_that_raises_fails_the_run_loudly(run):
    with pytest.raises(RuntimeError, match=r"(?s)island 1 .*ZeroDivisionError"):
        run([finds(20), lambda *_: 1 / 0], epochs=2)


def test_the_others_go_on_when_an_island_is_lost(run):
    class Lossy(ThreadExecutor):
        def receive(self, timeout):
            event = super().receive(timeout)
            return Lost(1, "killed", final=True) if isinstance(event, Report) and event.island == 1 else event

    outcome = run([finds(20, 30, 40), finds(90)], Lossy(), epochs=3)
    assert (outcome.reason, outcome.best.solution.fill) == ("epochs", 40)
    assert outcome.log.warnings == ["island 1 was lost, and the run goes on without it: killed"]
