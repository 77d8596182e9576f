"""Access to stored runs."""

import os
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa

from estiba.instances.errors import InputError
from estiba.instances.instance import Instance
from estiba.instances.plan import Plan
from estiba.instances.writing import parse_plan
from estiba.jobs.store.storage import open_storage
from estiba.jobs.store.tables import SCHEMAS, decode, file_prefix

READING_THREADS = 4


class Store:
    """The runs kept at `uri`, else at ESTIBA_STORE, else in ./estiba-runs."""

    def __init__(self, uri: str | os.PathLike[str] | None = None) -> None:
        self._storage = open_storage(uri)

    def runs(self) -> pa.Table:
        """One row for each run, oldest first."""
        return self.table("runs").sort_by("started_at")

    def table(self, name: str, run_id: str | None = None) -> pa.Table:
        """One of the store's tables, whole or for one run."""
        if name not in SCHEMAS:
            raise InputError(f"unknown table {name!r}; choose from {', '.join(SCHEMAS)}")
        if run_id is not None and not self._storage.find("runs", file_prefix(run_id)):
            raise InputError(f"there is no run {run_id!r} in {self._storage.uri}")
        keys = self._storage.find(name, "" if run_id is None else file_prefix(run_id))
        with ThreadPoolExecutor(READING_THREADS) as pool:
            parts = list(pool.map(self._read, [key for key in keys if key.endswith(".parquet")]))
        # Columns that an older version did not write come out null.
        return pa.concat_tables([SCHEMAS[name].empty_table(), *parts], promote_options="default")

    def instance(self, run_id: str) -> Instance:
        """The instance as the run understood it."""
        return Instance.model_validate_json(self._json("instances", run_id, "instance"))

    def plan(self, run_id: str) -> Plan:
        """The run's best plan; for a run that is going on or died, the best that it stored."""
        return parse_plan(self._json("plans", run_id, "plan"), f"run {run_id}")

    def _read(self, key: str) -> pa.Table:
        return decode(self._storage.read(key))

    def _json(self, table: str, run_id: str, what: str) -> str:
        texts: list[str] = self.table(table, run_id)["json"].to_pylist()
        if not texts:
            raise InputError(f"run {run_id} has stored no {what}")
        return texts[0]
