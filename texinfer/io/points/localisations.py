"""The quirks of single-molecule localisation tables: Zeiss Elyra, rapidSTORM and ThunderSTORM."""

import csv
import re
from dataclasses import replace

from texinfer.io.tables.table import Table

_FIELD = re.compile(r"<field\b([^>]*)>")
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
_POSITIONS = {f"Position-{place}-0": axis for place, axis in enumerate("xyz")}


def with_hidden_header(table: Table) -> Table:
    """The table with the names that rapidSTORM keeps in XML, or that a spreadsheet has put in one quoted cell."""
    above = table.preamble[-1] if table.preamble else ""
    if "<localizations" in above:
        names = [_field_name(dict(_ATTRIBUTE.findall(field))) for field in _FIELD.findall(above)]
    elif not any(table.names[1:]) and (cell := table.names[0] if any(table.names) else _only_cell(above)):
        names = [name.strip() for name in next(csv.reader([" ".join(cell.splitlines())]))]
    else:
        return table
    return replace(table, names=names) if len(names) == len(table.columns) else table


def _field_name(attributes: dict[str, str]) -> str:
    name = attributes.get("identifier", "")
    return f"{_POSITIONS[name]} [{attributes.get('unit', '')}]" if name in _POSITIONS else name


def _only_cell(line: str) -> str:
    return next(csv.reader([line]))[0] if line.startswith('"') else ""
