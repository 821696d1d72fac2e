"""What a table's first lines say about it: the delimiter, the header and where the rows begin."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from texinfer.errors import InputError
from texinfer.io.units import is_pixel, millimetres

SPACES = " "  # as a delimiter: any run of blanks
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none")

_DELIMITERS = "\t;|,"  # in a tie the comma loses, since it may be a decimal mark
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d+)*\.?|[.,]\d+)([eE][-+]?\d+)?|[-+]?(inf|nan)", re.IGNORECASE)
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]|(.+?)[\s_./]+([^\s_./]+)\.?")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]  # all empty without a header
    start: int  # the number of lines before the first row


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def name_and_unit(heading: str) -> tuple[str, str]:
    """ "Centroid X µm", "x (mm)" and "x_mm" as a name and a unit."""
    if match := _UNIT.fullmatch(heading):
        if match[1]:
            return match[1], match[2]
        if millimetres(match[4]) or is_pixel(match[4]):
            return match[3], match[4]
    return heading, ""


def key(name: str) -> str:
    """A column's name without what typists vary: case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def names_a_summary(cell: str) -> bool:
    """Whether a cell starts the kind of row that spreadsheets add below the data, such as "Total"."""
    return key(cell) in ("total", "grandtotal", "sum", "average", "mean", "median", "sd", "stdev", "min", "max")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = line.strip().replace("\t", SPACES)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def find_layout(lines: Sequence[str], expected: Collection[str], delimiter: str | None = None) -> Layout:
    """The header is the first row with an `expected` name; else the first full row, unless that holds numbers."""
    filled = {index: line.strip("\n\ufeff") for index, line in enumerate(lines) if line.strip(' \t\n,;"\ufeff\x1a')}
    stated = re.fullmatch(r'"?sep=(.)"?[,;\t]*', filled.get(0, ""), re.IGNORECASE)  # Excel's hint
    if stated:
        del filled[0]
    plain = [line for line in filled.values() if not _is_comment(line)] or list(filled.values())
    if not plain:
        raise InputError("the table is empty")
    delimiter = delimiter or (stated[1] if stated else _delimiter(plain))
    width = _usual_width(plain, delimiter)[0]
    rows = {index: split(_uncommented(line, delimiter), delimiter) for index, line in filled.items()}
    comments = {index for index, line in filled.items() if _is_comment(line)}

    def headed(index: int) -> Layout:
        names = rows[index]
        following = next((row for later, row in rows.items() if later > index and later not in comments), [])
        unnamed = len(names) == len(following) - 1 == width - 1 and following[0] == "1"  # R's write.table
        unnamed |= len(names) == width - 1 and delimiter in (SPACES, "\t") and bool(following and following[-1])
        return Layout(delimiter, [""] * unnamed + names, index + 1)

    keys = set(map(key, expected)) - {""}
    first_numbers = next((i for i, row in rows.items() if i not in comments and _is_numeric(row, width)), len(lines))
    named = {
        index: found
        for index, row in rows.items()
        if index <= first_numbers and (index not in comments or len(row) == width) and len(row) >= width - 1
        if (found := len(keys.intersection(key(name_and_unit(cell)[0]) for cell in row)))
    }
    if named:
        return headed(max(named, key=lambda index: (min(named[index], 2), index not in comments, -index)))
    for index, row in rows.items():
        if index == first_numbers:
            before = max((earlier for earlier in rows if earlier < index), default=-1)
            if before in comments and len(rows[before]) == width and not _is_numeric(rows[before], width):
                return headed(before)
            return Layout(delimiter, [""] * width, index)
        if index not in comments and len(row) >= width - 1 and sum(map(bool, row)) >= max(min(width, 2), width / 2):
            return headed(index)
    return headed(min(rows.keys() - comments or rows))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _uncommented(line: str, delimiter: str) -> str:
    """NumPy writes the header behind "#", and Slicer behind "# columns ="."""
    return re.sub(r"^\s*[#%]+ *(columns *[=:] *)?", "", line, flags=re.IGNORECASE)


def _is_numeric(row: list[str], width: int) -> bool:
    """Whether this is surely a row of data, and no title or header."""
    cells = [cell for cell in row if cell.casefold() not in MISSING]
    if not cells:
        return any(row)
    numbers = sum(map(is_number, cells))
    return 2 * numbers >= len(cells) and numbers >= min(width - 1, 2) and (numbers > 1 or is_number(cells[0]))


def _usual_width(lines: Sequence[str], delimiter: str) -> tuple[int, int]:
    """The commonest number of cells, and how many lines have it. Later lines win a tie, as titles come first."""
    widths = Counter(len(split(line, delimiter)) for line in reversed(lines))
    if len(widths) > 1 and widths[1] < 0.8 * len(lines):
        del widths[1]
    return widths.most_common(1)[0]


def _delimiter(lines: Sequence[str]) -> str:
    fits = {each: count for each in _DELIMITERS for width, count in [_usual_width(lines, each)] if width > 1}
    best = max(fits, key=lambda each: fits[each], default=None)
    words = split(lines[-1], SPACES)
    if len(words) > 1 and all(map(is_number, words)) and (best != "\t" or len(split(lines[-1], best)) < len(words)):
        return SPACES
    if best:
        return best
    return SPACES if _usual_width(lines, SPACES)[0] > 1 and len(split(lines[0], SPACES)) > 1 else ","
