"""`estiba bench`."""

from importlib import import_module
from pathlib import Path
from typing import Any

import click


@click.command("bench")
@click.argument("name")
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="The files of a set that is not built in.")
@click.option("--time", type=float, help="Seconds for each run.")
@click.option("--epochs", type=int, help="Counted work for each run, instead of time.")
@click.option("--sample", type=click.IntRange(1), help="At most this many instances of each class.")
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--store", envvar="ESTIBA_STORE", help="Where the runs go.")
@click.option("--plots", type=click.Path(file_okay=False, path_type=Path), help="A folder to draw plots into.")
def command(name: str, **options: Any) -> None:
    """Repeat a paper's experiment."""
    from estiba.jobs.bench.printing import markdown
    from estiba.jobs.bench.request import Request

    for table in import_module(f"estiba.jobs.bench.experiments.{name.replace('-', '_')}").run(Request(**options)):
        click.echo(markdown(table))
