"""How much shorter migration makes tours, by counted work."""

from collections.abc import Sequence
from statistics import fmean

from estiba.jobs.bench.measures.islands import Runs, mean_and_error
from estiba.jobs.bench.request import Table
from estiba.jobs.bench.sets import InstanceSet
from estiba.jobs.store.tables import Row

COLUMNS = (
    *("instance", "islands", "pairs", "incomplete with migration", "incomplete without"),
    *("with migration", "without", "percent shorter", "SE"),
)
NOTE = (
    "Islands are half ga and half tabu; an odd one is ga. The distances and the percentage are means over pairs of "
    "runs with the same instance and seed, and SE is the percentage's standard error. A pair is left out if either "
    "plan is incomplete, which is to say that it leaves cargo behind."
)


def tabulate_migration(title: str, chosen: InstanceSet, runs: Runs) -> Table:
    """For each count of islands, a row for each instance and one for all."""
    names, rows = [entry.instance.name for entry in chosen.entries], []
    for count in sorted({count for count, _ in runs}):
        pairs = list(zip(runs[count, True], runs[count, False], strict=True))
        rows += [(name, count, *_figures(pairs[place :: len(names)])) for place, name in enumerate(names)]
        rows.append((f"all {len(names)}", count, *_figures(pairs)))
    return Table(title, COLUMNS, rows, NOTE)


def _figures(pairs: Sequence[tuple[Row, Row]]) -> list[float | None]:
    incomplete = [sum(run["pieces_left"] > 0 for run in side) for side in zip(*pairs, strict=True)]
    whole = [[run["distance"] for run in pair] for pair in pairs if not any(run["pieces_left"] for run in pair)]
    if not whole:
        return [0, *incomplete, None, None, None, None]
    shorter = mean_and_error([100 * (1 - migrating / alone) for migrating, alone in whole])
    return [len(whole), *incomplete, *map(fmean, zip(*whole, strict=True)), *shorter]
