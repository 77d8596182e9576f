"""The store's `benchmarks` table: a row for each finished benchmark run, so that a benchmark can be resumed."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict, dataclass

import pyarrow as pa

from estiba.instances.instance import Instance
from estiba.jobs.store.files import parsing, read_table
from estiba.jobs.store.storage import Storage
from estiba.jobs.store.tables import REAL, SCHEMA_VERSION, TEXT, WHOLE, encode_table

SCHEMA = pa.schema(
    {"run_id": TEXT, "containers": WHOLE, "lower_bound": REAL, "pieces_left": WHOLE}
    | {"seconds": pa.list_(REAL), "fills": pa.list_(REAL), "instance": TEXT, "conditions": TEXT}
    | {"distance": REAL},
    metadata={"estiba_schema_version": str(SCHEMA_VERSION)},
)


@dataclass(frozen=True)
class Outcome:
    run_id: str  # for a peer, its name
    containers: int
    lower_bound: float | None
    pieces_left: int | None
    seconds: list[float]
    fills: list[float]  # the best fill at each time in `seconds`
    distance: float | None = None

    @property
    def fill(self) -> float:
        return self.fills[-1]

    @property
    def first_plan(self) -> float:
        """The time of the first plan with anything loaded, or the last time recorded if there was none."""
        return next((at for at, fill in zip(self.seconds, self.fills, strict=True) if fill), self.seconds[-1])

    def fill_at(self, moment: float) -> float | None:
        """The best fill at `moment` seconds, or None before the first plan."""
        reached = [fill for at, fill in zip(self.seconds, self.fills, strict=True) if at <= moment]
        return reached[-1] if reached else None


class ResultCache:
    def __init__(self, storage: Storage, fresh: bool) -> None:
        self._storage, self._fresh = storage, fresh

    def outcome(self, instance: Instance, conditions: str, run: Callable[[], Outcome]) -> Outcome:
        """The stored outcome for this instance and these conditions.

        If there is none, call `run` and store its outcome.
        """
        key = (
            f"benchmarks/{hashlib.sha256((instance.model_dump_json() + conditions).encode()).hexdigest()[:32]}.parquet"
        )
        if not self._fresh and (stored := read_table(self._storage, key)) is not None:
            with parsing(self._storage, key):
                # Rows that earlier versions stored have no distance.
                names = Outcome.__dataclass_fields__.keys() - ({"distance"} - set(stored.column_names))
                return Outcome(**{name: stored[name][0].as_py() for name in names})
        outcome = run()
        row = asdict(outcome) | {"instance": instance.name, "conditions": conditions}
        self._storage.write(key, encode_table(pa.Table.from_pylist([row], schema=SCHEMA)))
        return outcome
