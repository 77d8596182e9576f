"""`estiba template`."""

import os
import shlex
from pathlib import Path

import click

from estiba.instances.errors import InputError
from estiba.instances.files.access import write_file
from estiba.instances.files.streams import is_standard


@click.command("template")
@click.argument("path", metavar="[FILE]", type=click.Path(readable=False), required=False)
@click.option("--equipment", is_flag=True, help="Write a file of equipment, to keep for all orders.")
@click.option("--tours", is_flag=True, help="Write a delivery day, with a sheet of stops and costs per km.")
def command(path: str | None, equipment: bool, tours: bool) -> None:
    """Write a workbook to fill in, with sheets for cargo, equipment, pallets and rules.

    FILE defaults to packing-list.xlsx, equipment.xlsx or delivery-day.xlsx. A name that ends in .csv gets one sheet
    alone: the cargo, the equipment, or with --tours the stops. - prints that.

    \b
    Examples:
      estiba template order.xlsx
      estiba template fleet.xlsx --equipment
      estiba template monday.xlsx --tours
    """
    from estiba.instances.packing_lists.template import template_csv, template_xlsx

    if path is None:
        path = "equipment.xlsx" if equipment else "delivery-day.xlsx" if tours else "packing-list.xlsx"
    if is_standard(path):
        write_file(path, template_csv(equipment, tours))
        return
    make = {".xlsx": template_xlsx, ".csv": template_csv}.get(Path(path).suffix.lower())
    if make is None:
        raise InputError(f"{path}: a template's name must end in .xlsx or .csv")
    if os.path.isfile(path) and os.path.getsize(path):
        raise InputError(f"{path}: exists, and may have been filled in; give another name")
    write_file(path, make(equipment, tours))
    name = shlex.quote(path)
    arguments = f"ORDER --equipment {name}" if equipment else name + " --container 40HC" * (make is template_csv)
    if tours and not equipment and make is template_csv:
        arguments = f"ORDER --stops {name} --container van"
    click.echo(f"Wrote {path}. Replace its examples, then run: estiba solve {arguments}")
