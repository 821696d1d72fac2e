"""Fibres that are not independent: the pieces of one fibre, and the branches of one tree."""

import numpy as np

from texinfer.data import Array, FiberSet, Window
from texinfer.errors import InputError, note, warn
from texinfer.fibers.geometry import Mesh, Shapes, lengths_of
from texinfer.points.windows.region import Region

_JOINED_SHARE = 0.25  # of the fibres; in a tree, or among pieces, half or more start where another ends
_OUTSIDE_SHARE = 0.1  # of the vertices
_LEAST_CLEAR = 0.1  # of the fibres in the window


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


def end_probes(mesh: Mesh, centres: Array, region: Region, split: float | None) -> Array:
    """(n, 2, d) points a little past each fibre's ends, from its centre; (n, 0, d) if the edge cuts no fibre.

    Where fibres stop at the window's edge, shape depends on place: those near the edge are short, or run along it.
    Fibres whose probes are inside are clear of that, in the data and in each simulation alike.
    """
    none = np.empty((len(centres), 0, centres.shape[1]))
    # A split drops up to half a length from each end, and a traced fibre stops up to a step before the edge.
    margin = max((split or 0) / 2, float(np.quantile(mesh.measures, 0.9)))
    if mesh.is_surface or _reach_beyond(mesh.vertices, region.window, margin):
        return none
    segments, owners = mesh.elements[mesh.measures > 0], mesh.owners[mesh.measures > 0]
    fibers = np.arange(len(centres))
    first, last = segments[np.searchsorted(owners, fibers)], segments[np.searchsorted(owners, fibers, "right") - 1]
    inner, outer = (mesh.vertices[np.column_stack([first[:, k], last[:, 1 - k]])] for k in (1, 0))
    probes = outer + margin * (outer - inner) / lengths_of(outer - inner)[..., None] - centres[:, None]
    inside, clear = (np.count_nonzero(fit_inside(centres, each, region)) for each in (none, probes))
    if clear < max(_LEAST_CLEAR * inside, 10):
        warn("nearly all fibres reach the window's edge; if it cut them, their shapes depend on place for that alone")
        return none
    if clear < inside:
        note(
            f"the window's edge may have cut fibres, so the test takes the {clear:,} of {inside:,} that are clear of it"
        )
    return np.asarray(probes)


def _reach_beyond(vertices: Array, window: Window, margin: float) -> bool:
    """Whether fibres pass the edge, so that it did not cut them. Each side of a box may be a scan's edge or not."""
    if window.kind == "mask" and np.mean(~window.contains(vertices)) > _OUTSIDE_SHARE:
        return True
    return bool(np.minimum(window.low - vertices.min(axis=0), vertices.max(axis=0) - window.high).min() > margin)


def fit_inside(centres: Array, probes: Array, region: Region) -> Array:
    fits = region.contains(centres)
    for probe in probes.swapaxes(0, 1):
        fits[fits] = region.contains(centres[fits] + probe[fits])
    return fits
