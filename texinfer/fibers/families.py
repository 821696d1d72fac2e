"""Fibres that are not independent: the pieces of one fibre, and the branches of one tree."""

import numpy as np

from texinfer.data import Array, FiberSet
from texinfer.errors import InputError, note, warn
from texinfer.fibers.geometry import Shapes

_JOINED_SHARE = 0.25  # of the fibres; in a tree, or among pieces, half or more start where another ends


def families_of(shapes: Shapes, exclude_siblings: bool) -> Array | None:
    """Each shape's family, or None if each is on its own."""
    families = shapes.families if isinstance(shapes, FiberSet) else None
    if families is None and exclude_siblings:
        raise InputError("only pieces of a fibre and branches of a tree have siblings; give --split, or an SWC file")
    if families is None or families.max(initial=-1) + 1 == len(families):
        return None
    if not exclude_siblings:
        note("in K, members of one family count as neighbours; --exclude-siblings leaves those pairs out")
    elif not families.any():
        raise InputError("all the fibres are of one family, so --exclude-siblings would leave no pair; leave it out")
    return families


def chosen_null(shapes: Shapes, families: Array | None, null: str | None) -> str:
    if families is not None and null not in (None, "families"):
        warn(
            f"--null {null} takes the members of a family as independent, so it rejects even independent fibres; "
            "use --null families"
        )
    if isinstance(shapes, FiberSet) and shapes.families is None and _joined_share(shapes) > _JOINED_SHARE:
        warn(
            "many fibres start where another ends, like the branches of a tree, and the test takes them as "
            "independent, so its p-value is too small; give the SWC file, or the whole fibres with --split"
        )
    return null or ("permutation" if families is None else "families")


def _joined_share(fibers: FiberSet) -> float:
    offsets = fibers.offsets[np.append(True, np.diff(fibers.offsets) > 0)]
    ends = set(map(bytes, fibers.vertices[offsets[1:] - 1]))
    starts, own_ends = fibers.vertices[offsets[:-1]], fibers.vertices[offsets[1:] - 1]
    return sum(bytes(start) in ends for start in starts[(starts != own_ends).any(axis=1)]) / max(len(fibers), 1)
