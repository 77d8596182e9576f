"""A blank packing list to fill in, with two rows to show how."""

import csv
import io

from estiba.instances.limits import MAX_ENTRIES

EXAMPLES = (
    ("Example: kettles", 120, 62, 53, 40.5, 11.2, "yes", "upright", 80, "no", 0, "Lyon"),
    ("Example: glass shelves", 8, 120, 40, 30, 24, "no", "fixed", "", "yes", 8, "Nice"),
)
CHOICES = {"Stackable": ["yes", "no"], "Rotation": ["upright", "any", "fixed"], "Fragile": ["yes", "no"]}
COLUMNS = {
    "Name": "What the plan calls it. Names may repeat.",
    "Quantity": "How many cartons, crates or pallets there are to load, not the goods inside them.",
    "Length (cm)": "Of one piece, packed. For another unit, change it in the heading: mm, cm, m, in or ft.",
    "Width (cm)": "Of one piece, packed.",
    "Height (cm)": "Of one piece, standing upright.",
    "Weight each (kg)": "The gross weight of one piece. For another unit, change it in the heading: g, kg, t or lb.",
    "Stackable": "With no, nothing is put on top of it.",
    "Rotation": "upright turns on its base (the default), any may lie on any side, fixed keeps its length lengthwise.",
    "Max load (kg)": "The weight that may rest on one piece. Blank means no limit.",
    "Fragile": "With yes, only fragile pieces rest directly on it.",
    "Min quantity": "At least this many must be loaded.",
    "Stop": "Where it is unloaded. Stops are visited as they first appear, or in ascending order if they are numbers.",
}


def template_csv() -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *EXAMPLES])
    return text.getvalue().encode("utf-8-sig")


def template_xlsx() -> bytes:
    from xlsxwriter import Workbook  # slow to import

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        heading_style = book.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        sheet, notes = book.add_worksheet("Cargo"), book.add_worksheet("Notes")
        sheet.freeze_panes(1, 1)
        notes.set_column(0, 0, 20, book.add_format({"bold": True}))
        notes.set_column(1, 1, 110)
        notes.write_row(0, 0, ["How to fill it in", "Replace the two examples. Only the three sizes are required."])
        for index, (heading, advice) in enumerate(COLUMNS.items()):
            sheet.write_string(0, index, heading, heading_style)
            sheet.set_column(index, index, 32 if heading == "Name" else len(heading) + 5)
            allowed = {"validate": "list", "source": CHOICES[heading]} if heading in CHOICES else {"validate": "any"}
            sheet.data_validation(1, index, MAX_ENTRIES, index, allowed | {"input_message": advice})
            notes.write_row(index + 2, 0, [heading, advice])
        for row, example in enumerate(EXAMPLES, 1):
            sheet.write_row(row, 0, example)
    return content.getvalue()
