"""Cells as numbers, with a decimal point or a decimal comma."""

import re

import numpy as np

from texinfer.data import Array

_GROUPED = r"[-+]?[1-9]\d{{0,2}}([{0}' \xa0\u202f’]\d{{3}})+({1}\d*)?"
_GROUPED_BY_MARK = {".": re.compile(_GROUPED.format(",", r"\.")), ",": re.compile(_GROUPED.format(".", ","))}


def parse_numbers(texts: list[str]) -> Array:
    """Floats, with NaN for a cell that is no number."""
    joined = "".join(texts)
    if "_" not in joined:  # float() would read the id 1_2 as 12
        try:
            return np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            pass
    mark = _decimal_mark(texts)
    return np.fromiter((_number(text, mark) for text in texts), float, len(texts))


def _decimal_mark(texts: list[str]) -> str:
    """A lone 1,234 counts as a decimal here; thousands.py looks at it again."""
    stripped = [text.strip() for text in texts]
    with_comma = [text for text in stripped if "," in text]
    if not with_comma:
        return "," if any(text.count(".") > 1 and _GROUPED_BY_MARK[","].fullmatch(text) for text in stripped) else "."
    if not all(map(_GROUPED_BY_MARK["."].fullmatch, with_comma)):
        pointed = [text for text in stripped if "." in text and "," not in text]
        return "," if len(with_comma) >= len(pointed) or all(map(_GROUPED_BY_MARK[","].fullmatch, pointed)) else "."
    return "." if any("." in text for text in texts) or any(text.count(",") > 1 for text in with_comma) else ","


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
