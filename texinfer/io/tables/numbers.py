"""Cells as numbers, with a decimal point or a decimal comma."""

import re

import numpy as np

from texinfer.data import Array
from texinfer.errors import warn

_GROUPED = r"[-+]?[1-9]\d{{0,2}}([{0}' \xa0\u202f’]\d{{3}})+({1}\d*)?"
_GROUPED_BY_MARK = {".": re.compile(_GROUPED.format(",", r"\.")), ",": re.compile(_GROUPED.format(".", ","))}


def parse_numbers(texts: list[str], delimiter: str) -> Array:
    """Floats, with NaN for a cell that is no number."""
    joined = "".join(texts)
    if "_" not in joined:  # float() would read the id 1_2 as 12
        try:
            return np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            pass
    mark = _decimal_mark(texts, delimiter) if "," in joined else "."
    return np.fromiter((_number(text, mark) for text in texts), float, len(texts))


def _decimal_mark(texts: list[str], delimiter: str) -> str:
    with_comma = [text.strip() for text in texts if "," in text]
    if not all(map(_GROUPED_BY_MARK["."].fullmatch, with_comma)):
        pointed = sum("." in text and "," not in text for text in texts)
        return "," if len(with_comma) >= pointed else "."
    if any("." in text for text in texts) or any(text.count(",") > 1 for text in with_comma):
        return "."
    if delimiter != ";":
        warn(f"the comma in numbers such as {with_comma[0]} is read as a decimal mark, not as marking thousands")
    return ","


def _number(text: str, mark: str) -> float:
    if "_" in text:
        return np.nan
    if mark == "." or "." not in text:
        try:
            return float(text.replace(mark, "."))
        except ValueError:
            pass
    text = text.strip().replace("−", "-")
    if _GROUPED_BY_MARK[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    elif mark == "," and "." in text:
        return np.nan
    try:
        return float(text.replace(mark, "."))
    except ValueError:
        return np.nan
