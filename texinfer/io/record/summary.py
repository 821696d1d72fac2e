"""Any record as text for a person, or as plain values for a program."""

import math
import re
import textwrap
from collections.abc import Iterable

from texinfer.data import MM
from texinfer.io.record.declaration import Values, declared, unit_in
from texinfer.io.record.record import HISTORY, Record
from texinfer.io.record.tree import Scalar, Tree, arrays, scalars, walk
from texinfer.io.tables.csv_text import csv_text

_SENTENCE_LENGTH = 32  # a longer text gets a line of its own
_KEEP_TOGETHER = "\0"


def all_scalars(record: Record) -> dict[str, dict[str, Scalar | None]]:
    """{group: {name: value}}, with None for the NaN and infinities that JSON lacks."""
    return {
        path: {name: None if isinstance(x, float) and not math.isfinite(x) else x for name, x in values.items()}
        for path, tree in walk(record.groups)
        if (values := scalars(tree))
    }


def cohort_table(records: Iterable[tuple[str, Record]]) -> str:
    """CSV with a row for each (file name, record), and a column "group.name" for each scalar that any of them has."""
    rows = [
        {"file": file}
        | {
            f"{path.replace('/', '.')}.{name}": value
            for path, values in all_scalars(record).items()
            if not path.startswith(f"{HISTORY}/")
            for name, value in values.items()
        }
        for file, record in records
    ]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return csv_text([columns, *([row.get(column) for column in columns] for row in rows)])


def headline(record: Record, name: str) -> list[str]:
    """The answer that a group declares, as plain sentences."""
    result = declared().get(name)
    if not (result and result.headline):
        return []
    return result.headline(values_of(record, name))


def is_detail(record: Record, name: str) -> bool:
    """Whether a later result says what this one was a step towards."""
    order = list(record.groups)
    return name in declared() and any(later in declared()[name].detail_of for later in order[order.index(name) :])


def values_of(record: Record, name: str) -> Values:
    return Values(record.groups[name], units_of(record, name), record.groups)


def units_of(record: Record, name: str) -> dict[str, str]:
    """The units that a group declares, with the unit of length and the dimension of the data that it came from."""
    if not (result := declared().get(name)):
        return {}
    data = next(
        (record.groups[group] for group in (name, *result.sources) if "unit" in record.groups.get(group, ())), {}
    )
    length = MM if data.get("unit") == MM else "unit"
    dimension = len(data["window"]) if "window" in data else data["data"].ndim if "data" in data else "d"
    units = {key: unit.format(L=length, d=dimension).removesuffix("^1") for key, unit in result.units.items()}
    return {key: re.sub(r"^unit\b", "units", unit) for key, unit in units.items()}


def unit_of(record: Record, path: str) -> str:
    """Of the value at a path such as "matern/radius", if it declares one."""
    group, _, below = path.partition("/")
    return unit_in(units_of(record, group), below)


def describe(record: Record, name: str, *, in_full: bool, width: int = 100) -> list[str]:
    """Wrapped lines about a group and its subgroups. `in_full` adds deeper groups, and the arrays' shapes."""
    brief = declared()[name].brief if is_detail(record, name) else None
    if not in_full and (answer := brief(values_of(record, name)) if brief else headline(record, name)):
        return [line for text in answer for line in textwrap.wrap(printable(text), width, break_on_hyphens=False)]
    lines = []
    for path, tree in walk({name: record.groups[name]}):
        below = path.partition("/")[2]
        if below and below not in record.groups[name] and not in_full:
            continue
        values = {key: value for key, value in scalars(tree).items() if (key, value) != ("unit", MM)}
        sentences = {key: x for key, x in values.items() if isinstance(x, str) and len(x) > _SENTENCE_LENGTH}
        facts = data_facts(tree) + [f"{key} {as_text(x)}" for key, x in values.items() if key not in sentences]
        if in_full:
            facts += [f"{key}[{','.join(map(str, array.shape))}]" for key, array in arrays(tree).items()]
        paragraphs = [", ".join(printable(fact).replace(" ", _KEEP_TOGETHER) for fact in facts)]
        paragraphs += [printable(sentence) for sentence in sentences.values()]
        first, rest = (f"{printable(below)}: ", "  ") if below else ("", "")
        for text in paragraphs:
            lines += textwrap.wrap(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
    return [line.replace(_KEEP_TOGETHER, " ") for line in lines]


def data_facts(tree: Tree) -> list[str]:
    """The sizes of an image, a point pattern or a set of fibres."""
    facts = []
    if "data" in tree and "affine" in tree:
        facts.append(f"{_by(tree['data'].shape)} {tree['data'].dtype}")
        if tree.get("unit", MM) == MM:
            facts.append(
                f"spacing {_by(math.hypot(*axis) for axis in tree['affine'].T[: min(tree['data'].ndim, 3), :3])}"
            )
    if "coordinates" in tree:
        facts.append(f"{len(tree['coordinates']):,} points")
    if "offsets" in tree and "vertices" in tree:
        facts.append(f"{len(tree['offsets']) - 1:,} fibres")
    if "triangle_offsets" in tree:
        facts.append(f"{len(tree['triangle_offsets']) - 1:,} surfaces of {len(tree['triangles']):,} triangles")
    if facts and "window" in arrays(tree) and tree.get("window_known", True):
        facts.append(
            f"{'mask' if 'window_mask' in tree else 'window'} {_by(high - low for low, high in tree['window'])}"
        )
    return facts


def as_text(value: Scalar) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _by(values: Iterable[float]) -> str:
    return " x ".join(as_text(value) for value in values)
