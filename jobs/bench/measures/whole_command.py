"""Times `estiba solve` on delivery days as a process of its own, from its start to the written plan."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from estiba.instances.errors import InputError
from estiba.instances.instance import Instance
from estiba.instances.reading.reader import read
from estiba.jobs.bench.comparison import Comparison
from estiba.jobs.bench.days import delivery_day
from estiba.jobs.bench.request import Table
from estiba.jobs.bench.sets import InstanceSet

SOLVE = (sys.executable, "-P", "-m", "estiba.jobs", "solve")
COLUMNS = (
    *("instance", "stops", "cartons loaded", "left behind", "vehicles", "distance"),
    *("search, s", "whole command, s", "peak memory, MB"),
)
NOTE = "The whole command starts Python, reads the day, searches on threads, and checks, stores and writes the plan."


def measure_commands(title: str, chosen: InstanceSet, comparison: Comparison, tell: Callable[[str], None]) -> Table:
    if sys.platform != "linux":
        raise InputError("measuring peak memory needs Linux")
    rows = []
    with TemporaryDirectory() as folder:
        # The first run on a machine compiles the kernels, which would count as the day's time and memory.
        _solve(read(delivery_day(0, shops=3)), ["--epochs=1", f"--store={folder}/store"], Path(folder))
        for number, entry in enumerate(chosen.entries, 1):
            day = entry.instance
            run, seconds, megabytes = _solve(day, _options(comparison), Path(folder))
            figures = (run[name] for name in ("pieces", "pieces_left", "containers", "distance", "seconds"))
            rows.append([day.name, len(day.stops or ()), *figures, seconds, megabytes])
            tell(f"{number}/{len(chosen.entries)} {day.name}: {seconds:.1f} s")
    return Table(title, COLUMNS, rows, NOTE)


def _options(comparison: Comparison) -> list[str]:
    given = {**comparison.settings, "store": comparison.store}
    names = ("time", "epochs", "islands", "topology", "seed", "store")
    return [f"--{name}={given[name]}" for name in names if given.get(name) is not None] + [
        f"--set={search}.{name}={value}" for search, own in given["parameters"].items() for name, value in own.items()
    ]


def _solve(day: Instance, options: Sequence[str], folder: Path) -> tuple[dict[str, Any], float, int]:
    """The run's summary, the seconds that its process lived, and the most megabytes that it held."""
    source = folder / "day.json"
    source.write_text(day.model_dump_json(exclude_defaults=True), encoding="utf-8")
    command = [*SOLVE, str(source), "--no-ray", "--json", f"--plan={folder / 'plan.json'}", *options]
    with (folder / "summary").open("wb") as summary, (folder / "messages").open("wb") as messages:
        began = time.monotonic()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=summary, stderr=messages) as process:
            _, status, usage = os.wait4(process.pid, 0)  # Popen's own wait discards the usage
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.monotonic() - began
    if process.returncode:
        said = (folder / "messages").read_text(encoding="utf-8").strip()[-500:]
        raise (InputError if process.returncode == 2 else RuntimeError)(f"estiba solve failed on {day.name}: {said}")
    return json.loads((folder / "summary").read_bytes()), seconds, round(usage.ru_maxrss * 1024 / 1e6)
