"""The process in which calamine opens a workbook. Bytes come in, and the sheets or a word of refusal go out as JSON.

It runs as a script and imports nothing of the package, so that it starts at once. Calamine shows a cell with an error
as blank, and knows no merged cells in ODS, so those two are looked up in the XML.
"""

import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

MAX_MEMORY = 512 * 2**20
FAULT = "#ERROR"
UNCALCULATED = "a formula that was never calculated"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_XLSX_CELL = re.compile(
    rb"<(?:\w+:)?c ([^<>]*[^<>/])>(<(?:\w+:)?f\b[^<>]*>(?:[^<>]*</(?:\w+:)?f>)?)?(<(?:\w+:)?v>[^<])?"
)

Faults = dict[tuple[int, int], str]  # by row, from 1, and column, from 0


def sheets(content: bytes, most_cells: int) -> list[dict[str, Any]] | str:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    faults, spans = _from_xml(content)
    is_ods = _is_ods(content)
    found = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name, load_merged_cells=not is_ods)
        rows: dict[int, list[Any]] = {}
        top, left = sheet.start or (0, 0)
        for number, row in enumerate(sheet.to_python(), top + 1):
            if filled := len(row) - row.count(""):
                while row[-1] == "":
                    row.pop()
                rows[number] = [""] * left + row
                if (most_cells := most_cells - max(filled, len(rows[number]) // 10)) < 0:
                    return "cells"
        for (number, column), fault in faults.get(about.name, {}).items():
            cells = rows.setdefault(number, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = fault
        if is_ods:
            merged = spans.get(about.name, [])
        else:
            merged = [(r0 + 1, c0, r1 + 1, c1) for (r0, c0), (r1, c1) in sheet.merged_cell_ranges]
        hidden = about.visible != SheetVisibleEnum.Visible
        found.append({"name": about.name, "hidden": hidden, "rows": sorted(rows.items()), "merged": merged})
    return found


def _is_ods(content: bytes) -> bool:
    return content.startswith(b"PK") and "content.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


def _from_xml(content: bytes) -> tuple[dict[str, Faults], dict[str, list[tuple[int, int, int, int]]]]:
    """By sheet: the cells that hold an error, and the merged cells of an ODS file."""
    faults: dict[str, Faults] = {}
    spans: dict[str, list[tuple[int, int, int, int]]] = {}
    if not content.startswith(b"PK"):
        return faults, spans
    archive = zipfile.ZipFile(io.BytesIO(content))
    if _is_ods(content):
        for name, row, column, cell in _ods_cells(archive.read("content.xml")):
            down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                spans.setdefault(name, []).append((row, column, row + down - 1, column + across - 1))
            if cell.get(_ODS_KIND) == "error":
                faults.setdefault(name, {})[row, column] = FAULT
    with suppress(KeyError):  # only XLSX has these parts
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            faults[sheet.attrib["name"]] = _xlsx_faults(archive.read(parts[link]))
    return faults, spans


def _xlsx_faults(xml: bytes) -> Faults:
    faults = {}
    for cell in _XLSX_CELL.finditer(xml):
        attributes, formula, value = cell.groups()
        failed = b't="e"' in attributes
        uncalculated = formula and not value and b't="str"' not in attributes  # a text may well be empty
        if (failed or uncalculated) and (place := re.search(rb'\br="([A-Z]{1,3})(\d+)"', attributes)):
            column = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(place[1]))) - 1
            faults[int(place[2]), column] = FAULT if failed else UNCALCULATED
    return faults


def _ods_cells(xml: bytes) -> Iterator[tuple[str, int, int, ElementTree.Element]]:
    """Each cell with its sheet, row and column. A run of like cells comes once."""
    name, row = "", 1
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            name, row = element.get(f"{_TABLE}name", ""), 1
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            column = 0
            for cell in element:
                yield name, row, column, cell
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            element.clear()


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    try:
        answer = sheets(sys.stdin.buffer.read(), int(sys.argv[1]))
    except PasswordError:
        answer = "password"
    except MemoryError:
        answer = "memory"
    except BaseException as error:  # a panic in Rust is no Exception
        answer = "memory" if re.search("alloc|memory|limit exceeded", str(error), re.IGNORECASE) else "unreadable"
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    main()
