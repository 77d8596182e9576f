"""The three sides of each lot, from three columns or from one."""

from estiba.instances.instance import SIDES
from estiba.instances.model import shown
from estiba.instances.packing_lists.amounts import Scale
from estiba.instances.packing_lists.figures import figure, three_figures
from estiba.instances.packing_lists.header import Column
from estiba.instances.packing_lists.headings import SIZES
from estiba.instances.packing_lists.lots import Lot
from estiba.instances.packing_lists.sheet import Row
from estiba.instances.packing_lists.table import Table


def size_columns(table: Table) -> list[Column]:
    """The three sides, or the one size column, or both: each row then uses the one that it fills."""
    sides = [column for side in SIDES if (column := table.one(side))]
    whole = table.one("dimensions")
    if whole and (len(sides) < 3 or (whole.meaning.rank > sides[0].meaning.rank and not any(s.chosen for s in sides))):
        return [whole]
    if len(sides) == 3:
        return [*sides, whole] if whole else sides
    lacking = next(side for side in SIDES if not table.one(side))
    table.refuse_guesses((lacking, "depth"), lacking)
    table.refuse_guesses(SIZES)
    headings = ", ".join(shown(column.heading) for column in table.columns[:20] if column.heading)
    raise table.error(
        None,
        None,
        f"no column is known to hold the {lacking}; say --column {lacking}=HEADING, or --column dimensions=HEADING "
        f"for cells such as 62x53x40; {f'the headings are {headings}' if headings else 'with no header, give letters'}",
    )


def read_sizes(table: Table, lots: list[Lot], columns: list[Column], scale: Scale) -> list[Lot]:
    """Fill in the sides. Returns the lots less those with neither pieces nor a size."""
    kept = []
    for lot in lots:
        sizes = [(row, size) for row in lot.rows if (size := _size(table, row, columns, scale))]
        if not sizes:
            if lot.quantity:
                raise table.error(lot.rows[0], columns[0], "the size is blank")
            table.note("skipped the quantity of 0 in {rows}", lot.rows)
            continue
        first_row, first = sizes[0]
        for row, size in sizes[1:]:
            if [size[side][0] for side in SIDES] != [first[side][0] for side in SIDES]:
                raise table.error(
                    row,
                    columns[0],
                    f"shares its cartons with row {first_row.number}, but has another size; if they are other cartons, "
                    "give each row a quantity of its own, and say --column quantity=HEADING",
                )
        for side in SIDES:
            lot.set(side, *first[side])
        kept.append(lot)
    return kept


def _size(table: Table, row: Row, columns: list[Column], scale: Scale) -> dict[str, tuple[float, Column]]:
    """By side. Empty if the row gives none."""
    size = {}
    if len(columns) >= 3 and any(table.cell(row, column) != "" for column in columns[:3]):
        for side, column in zip(SIDES, columns, strict=False):
            if (found := table.figure(row, column)) is None:
                raise table.error(row, column, f"the {side} is blank")
            size[side] = scale.amount(row, column, found), column
    elif len(columns) != 3 and (cell := table.cell(row, whole := columns[-1])) != "":
        if not (figures := three_figures(cell)):
            advice = (
                "; one number is a volume, so name the sizes with --column dimensions=HEADING" if figure(cell) else ""
            )
            raise table.error(row, whole, f"expected three numbers such as 62x53x40, not {shown(cell)}{advice}")
        for side, found in zip(whole.meaning.sides, figures, strict=True):
            size[side] = scale.amount(row, whole, found), whole
    return size
