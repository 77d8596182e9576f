"""Benchmark tables as Markdown, which reads well in a terminal too."""

from estiba.jobs.bench.request import Table


def _cell(value: str | int | float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.2f}" if isinstance(value, float) else str(value)


def markdown(table: Table) -> str:
    rows = [list(table.columns), *([_cell(value) for value in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ["| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) + " |" for row in rows]
    return "\n".join([table.title, "", *lines, *(["", table.note] if table.note else []), ""])
