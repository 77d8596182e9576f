"""`estiba solve`."""

import signal
from pathlib import Path
from typing import Any

import click

from estiba.cluster import settings as defaults
from estiba.cluster.executor import ClusterError
from estiba.cluster.settings import Settings, parse_islands, parse_parameters, random_seed
from estiba.cluster.topologies import TOPOLOGIES
from estiba.jobs.cli.input_options import input_options, read_input
from estiba.jobs.interruption import catch_signals

# The options that go into Settings just as click reads them.
PLAIN_SETTINGS = ("time", "epochs", "stall", "target", "topology", "interval", "migrants", "replacement", "address")


@click.command("solve")
@click.argument("source", metavar="INPUT")
@input_options
@click.option("--plan", "plan_path", type=click.Path(path_type=Path), metavar="FILE", help="Write the plan as JSON.")
@click.option("--html", "html_path", type=click.Path(path_type=Path), metavar="FILE", help="Write a report to print.")
@click.option("--store", metavar="URI", help="A folder or s3://bucket/path.  [default: ESTIBA_STORE, or ./estiba-runs]")
@click.option("--time", type=float, metavar="SECONDS", help="Search time, start-up aside.  [default: 10]")
@click.option("--epochs", type=int, metavar="N", help="Stop after a fixed amount of work: repeatable with --seed.")
@click.option("--stall", type=float, metavar="SECONDS", help="Stop after this long without a better plan.")
@click.option("--target", type=float, metavar="PERCENT", help="Stop at this fill.")
@click.option("--seed", type=int, metavar="N", help="Seed of the searches.  [default: random]")
@click.option(
    "--islands", metavar="ga=2,tabu=1,beam=1", help="Searches and their counts.  [default: to suit the cores]"
)
@click.option("--set", "parameters", multiple=True, metavar="ga.population=8", help="A search's parameter; may repeat.")
@click.option(
    "--topology",
    default=defaults.DEFAULT_TOPOLOGY,
    metavar=f"[{'|'.join(TOPOLOGIES)}]",
    show_default=True,
    help="Where migrants go.",
)
@click.option(
    "--interval", default=defaults.DEFAULT_INTERVAL, metavar="SECONDS", show_default=True, help="Length of an epoch."
)
@click.option(
    "--migrants", default=defaults.DEFAULT_MIGRANTS, metavar="N", show_default=True, help="Elites sent each epoch."
)
@click.option(
    "--replacement",
    default=defaults.DEFAULT_REPLACEMENT,
    metavar="[similar|worst|random]",
    show_default=True,
    help="Whom a migrant displaces.",
)
@click.option("--address", metavar="HOST:PORT", help="An existing Ray cluster.  [default: start a private Ray]")
@click.option("--no-ray", is_flag=True, help="Run the islands on threads in this process.")
def command(
    source: str,
    plan_path: Path | None,
    html_path: Path | None,
    store: str | None,
    seed: int | None,
    islands: str | None,
    parameters: tuple[str, ...],
    no_ray: bool,
    **options: Any,
) -> None:
    """Find a loading plan, and record the run.

    INPUT is a JSON instance, FILE:N for an instance of a benchmark file, or a built-in name such as BR7:1.
    Ctrl-C ends the search early and keeps the best plan.
    """
    from estiba.instances.writing import require_writable, write_plan
    from estiba.jobs.cli.progress import LiveProgress
    from estiba.jobs.report.writing import require_report_path, write_result_report
    from estiba.jobs.store.storage import open_storage
    from estiba.jobs.summary import summary

    settings = Settings(
        seed=random_seed() if seed is None else seed,
        islands=None if islands is None else parse_islands(islands),
        parameters=parse_parameters(parameters),
        ray=not no_ray,
        **{name: options[name] for name in PLAIN_SETTINGS},
    )
    instance = read_input(source, options)
    storage = open_storage(store)
    if plan_path is not None:
        require_writable(plan_path)
    if html_path is not None:
        require_report_path(html_path, source, plan_path)
    from estiba.solver.compiling import ensure_compiled

    progress = LiveProgress(settings)
    ensure_compiled(progress.announce, settings.islands or ())
    from estiba.jobs.checked_plan import InvalidPlanError
    from estiba.jobs.run import Run

    # The signals stay caught until the plan is written.
    with catch_signals(signal.SIGINT, signal.SIGTERM) as interrupted:
        try:
            with progress:
                result = Run(instance, settings, storage, progress).carry_out(interrupted)
        except (ClusterError, InvalidPlanError) as error:
            raise click.ClickException(str(error)) from None
        if plan_path is not None:
            write_plan(result.plan, plan_path)
        if html_path is not None:
            write_result_report(html_path, instance, result)
        click.echo(summary(instance, result, plan_path, html_path))
    if result.store is None:
        raise SystemExit(1)
