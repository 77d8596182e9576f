"""What the user asked of a benchmark, and the tables that it answers with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from estiba.instances.instance import Instance
from estiba.jobs.result import Result
from estiba.jobs.solving import solve


@dataclass(frozen=True)
class Request:
    data: Path | None = None  # the folder or file of a set that is not built in
    time: float | None = None  # for each run, instead of the experiment's own
    epochs: int | None = None  # likewise, as counted work
    sample: int | None = None  # at most this many instances of each class
    seed: int = 1
    store: str | None = None
    plots: Path | None = None  # a folder to draw into

    def solve(
        self,
        instance: Instance,
        seconds: float,
        islands: str | None = None,
        parameters: Mapping[str, Mapping[str, object]] | None = None,
    ) -> Result:
        """One stored run on threads, for `seconds` unless the user set another limit."""
        time = self.time if self.time or self.epochs else seconds
        return solve(
            instance,
            time=time,
            epochs=self.epochs,
            seed=self.seed,
            islands=islands,
            parameters=parameters,
            ray=False,
            store=self.store,
        )


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]
    note: str = ""
