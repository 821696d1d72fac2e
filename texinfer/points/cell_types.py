"""The types of points: a mark whose values are categories."""

from collections.abc import Sequence

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, listed, note

UNCLASSIFIED = "unclassified"
MOST_TYPES = 255

_LISTED = 12


def types_of(pattern: PointPattern, mark: str) -> tuple[list[str], Array]:
    """The sorted names of the types, and each point's place among them."""
    if mark not in pattern.marks:
        raise InputError(f"the points have no column {mark}; they have {listed(pattern.marks, _LISTED) or 'no marks'}")
    values, places = np.unique(pattern.marks[mark], return_inverse=True)
    if len(values) > MOST_TYPES or pattern.marks[mark].ndim != 1:
        raise InputError(f"{mark} has {len(values):,} different values, too many for types; choose another column")
    texts = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values.tolist()]
    if blank := {"", "nan"} & set(texts):
        note(f"points without a {mark} count as the type {UNCLASSIFIED}; --where leaves them out")
    names, renumbered = np.unique([UNCLASSIFIED if text in blank else text for text in texts], return_inverse=True)
    return names.tolist(), renumbered[places]


def places_of(pair: Sequence[str], names: Sequence[str]) -> tuple[int, int]:
    """The places of a (from, to) pair among the `names`."""
    if isinstance(pair, str) or len(pair) != 2:
        raise InputError("a pair is two types, as in --pair A,B")
    for name in pair:
        if name not in names:
            raise InputError(f"no point has the type {name}; the types are {listed(names, _LISTED)}")
    return names.index(pair[0]), names.index(pair[1])
