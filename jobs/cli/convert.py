"""`estiba convert`."""

from typing import Any

import click

from estiba.instances.writing import instance_json
from estiba.jobs.cli.input_options import input_options, read_input


@click.command("convert")
@click.argument("source", metavar="INPUT")
@input_options
def command(source: str, **options: Any) -> None:
    """Print INPUT as a JSON instance, exactly as it was understood.

    INPUT is a JSON instance, FILE:N for the Nth instance of a benchmark file, or a built-in name such as BR7:1.

    \b
    Examples:
      estiba convert BR7:1
      estiba convert order.json --container 40HC:2 > two-boxes.json
    """
    # JSON is UTF-8 whatever the terminal's encoding.
    click.echo(instance_json(read_input(source, options)).encode(), nl=False)
