"""A volume beside its reconstruction, and X-ray images."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import FigureBase

from texinfer.data import Image
from texinfer.io import Record
from texinfer.io.studies.breasts import scan_of
from texinfer.report.panel import BLUE, ORANGE, Panel, colour_bar, middle_slice, show_picture

_DIFFERENCES = ListedColormap([BLUE, "white", ORANGE])


def panels(record: Record) -> Iterator[Panel]:
    if "reconstruct" in record and "image" in record:
        fit = record.tree("reconstruct")
        caption = (
            f"The middle slices, adipose in black. {fit['count']:,} ellipsoids give a Dice of {fit['dice']:.3f} "
            f"(adipose) and {fit['dice_glandular']:.3f} (glandular). Orange is adipose tissue that they miss, and blue "
            "is glandular tissue that they cover."
        )
        yield Panel("reconstruct", "reconstruct", "Reconstruction", caption, partial(_draw_slices, record), 9)
        caption = "The energy that the search lowers: a penalty for misplaced voxels, plus a cost for each ellipsoid."
        yield Panel("energy", "reconstruct", "Convergence", caption, partial(_draw_energy, record), 2.2)
    if "project" in record:
        caption = {
            "mammogram": "The line integral -ln(I/I0); glandular tissue is bright.",
            "views": "The first, middle and last view of the sweep, as line integrals -ln(I/I0).",
            "slices": "Three slices, by filtered back-projection.",
        }[record.tree("project")["mode"]]
        height = 4.2 if record.tree("project")["mode"] == "mammogram" else 3.3
        yield Panel("project", "project", "X-ray image", caption, partial(_draw_xray, record), height)


def _draw_slices(record: Record, figure: FigureBase) -> None:
    scan, fitted = scan_of(record), record.get("reconstruct/volume", Image)
    grid = figure.subplots(3, 3)
    for axis, row in enumerate(grid):
        (seen, sides), (drawn, _) = middle_slice(scan, axis), middle_slice(fitted, axis)
        show_picture(row[0], seen, sides, vmin=0, vmax=1)
        show_picture(row[1], drawn, sides, vmin=0, vmax=1)
        show_picture(
            row[2], drawn.astype(int) - seen, sides, vmin=-1, vmax=1, cmap=_DIFFERENCES, interpolation="nearest"
        )
        across, up = (name for name in "xyz" if name != "xyz"[axis])
        for axes in row:
            axes.set(xlabel=f"{across} (mm)", ylabel=f"{up} (mm)")
    for axes, title in zip(grid[0], ["Input", "Ellipsoids", "Difference"], strict=True):
        axes.set_title(title)


def _draw_energy(record: Record, figure: FigureBase) -> None:
    fit, axes = record.tree("reconstruct"), figure.subplots()
    axes.plot(np.arange(1, len(fit["energy"]) + 1), fit["energy"], marker="o" if len(fit["energy"]) < 30 else "")
    axes.set(xlabel="iteration" if fit["method"] == "mbds" else "round", ylabel="energy", ylim=0)


def _draw_xray(record: Record, figure: FigureBase) -> None:
    settings, image = record.tree("project"), record.get("project/image", Image)
    stack = np.atleast_3d(image.data)
    last = stack.shape[2] - 1
    chosen = sorted({0, last // 2, last} if settings["mode"] == "views" else {last // 4, last // 2, 3 * last // 4})
    # The middle sets the grey scale: the volume's edges would leave none for the texture.
    middle = stack[tuple(slice(count // 5, count - count // 5) for count in stack.shape[:2])][:, :, chosen]
    tissue = middle != 0 if settings["mode"] == "slices" else middle > np.median(middle) / 2
    low, high = np.percentile(middle[tissue] if tissue.any() else middle, [0.5, 99.5])
    (height, width), (down, across) = image.size[:2], [x for x in "xyz" if x != settings["axis"]]
    row = figure.subplots(1, len(chosen), squeeze=False)[0]
    for axes, index in zip(row, chosen, strict=True):
        picture = show_picture(axes, stack[:, :, index], vmin=low, vmax=high)
        picture.set_extent((0, width, height, 0))
        axes.set(xlabel=f"{across} (mm)", ylabel=f"{down} (mm)")
        if settings["mode"] == "views":
            axes.set_title(f"{settings['angles'][index]:+.2f} rad")
        elif settings["mode"] == "slices":
            axes.set_title(f"height {(index + 0.5) * image.spacing[2]:.3g} mm")
    colour_bar(row[-1], picture)
