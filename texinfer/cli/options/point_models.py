"""What `simulate points` and `simulate scatterers` share: the processes, their options, and the box to fill."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from texinfer.cli import options
from texinfer.cli.values import COUNT, NON_NEGATIVE, NUMBER, POSITIVE, Numbers
from texinfer.errors import InputError

if TYPE_CHECKING:
    from texinfer.data import PointPattern, Window
    from texinfer.points.models.cluster import ClusterModel
    from texinfer.points.models.model import PointModel

Lengths = tuple[float, ...] | None


class Model(NamedTuple):
    builder: str  # in texinfer.points
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()


MODELS = {
    "poisson": Model("poisson_model", ("intensity",)),
    "matern": Model("matern_model", ("kappa", "lambda0", "radius")),
    "gamma": Model("GammaRenewal", ("intensity",), ("alpha", "curve", "gap")),
    "neyman-scott": Model("NeymanScott", ("intensity", "sigma"), ("kappa",)),
    "lattice": Model("JitteredLattice", ("intensity",), ("jitter",)),
    "gibbs": Model("Gibbs", ("intensity",), ("hard_core", "reach", "energy", "sweeps")),
}


def model_options(*intensity_flags: str) -> options.Decorator:
    """Errors call the intensity by the first of its flags."""
    return options.together(
        click.option(
            "--model",
            type=click.Choice(list(MODELS)),
            help="The point process to draw.  [default: told by its options]",
        ),
        click.option(*intensity_flags, "intensity", type=POSITIVE, help="Mean number of points per unit volume."),
        click.option(
            "--alpha", type=POSITIVE, help="Gamma: shape of the gaps; below 1 clustered, above 1 regular.  [default: 1]"
        ),
        click.option(
            "--curve",
            type=click.Choice(["hilbert", "raster"]),
            help="Gamma: the curve that folds the line into the box.  [default: hilbert]",
        ),
        click.option("--gap", type=POSITIVE, help="Gamma on a raster: mean gap along the last axis, in mm."),
        click.option("--kappa", type=POSITIVE, help="Matern, Neyman-Scott: clusters per unit volume."),
        click.option("--lambda0", type=POSITIVE, help="Matern: points per unit volume inside a cluster."),
        click.option("--radius", type=POSITIVE, help="Matern: radius of a cluster, in mm."),
        click.option("--sigma", type=POSITIVE, help="Neyman-Scott: sd of a cluster on each axis, in mm."),
        click.option("--jitter", type=NON_NEGATIVE, help="Lattice: sd of a point's shift on each axis, in mm."),
        click.option("--hard-core", type=NON_NEGATIVE, help="Gibbs: least distance between points, in mm."),
        click.option("--reach", type=POSITIVE, help="Gibbs: distance in mm within which a pair has --energy."),
        click.option("--energy", type=NUMBER, help="Gibbs: energy of a pair; negative attracts."),
        click.option("--sweeps", type=COUNT, metavar="N", help="Gibbs: moves of each point.  [default: 200]"),
    )


box_options = options.together(
    options.size,
    click.option(
        "--dimension",
        type=click.IntRange(1, 3),
        metavar="D",
        help="Number of axes, if --size is one number.  [default: 3]",
    ),
    click.option("--window", type=Numbers(2, 4, 6), metavar="X0,X1,Y0,Y1[,Z0,Z1]", help="The box to fill, in mm."),
)


def chosen_model(
    values: dict[str, Any], fitted: ClusterModel | None, dimension: int, default: str = "poisson"
) -> PointModel:
    """The model that the `values` of `model_options` describe. A fitted model supplies what they leave out."""
    from texinfer import points

    given = {name: value for name, value in values.items() if value is not None}
    stays_matern = fitted and fitted.kind == given.get("model", "matern") == "matern"
    if stays_matern and "intensity" in given and given.keys() <= {"model", "intensity", "kappa", "radius"}:
        intensity = given.pop("intensity")  # the same clusters, with more or fewer points in each
        return chosen_model(given, fitted, dimension).with_intensity(intensity)
    kind = given.pop("model", None) or max(
        [fitted.kind if fitted else default, *MODELS],
        key=lambda name: len(given.keys() & {*MODELS[name].needed, *MODELS[name].optional}),
    )
    builder, needed, optional = MODELS[kind]
    if strangers := [name for name in given if name not in needed + optional]:
        raise click.UsageError(f"the {kind} model takes {_flags(needed + optional)}, not {_flags(strangers)}")
    parameters = {name: getattr(fitted, name, None) for name in needed} | given
    if missing := [name for name, value in parameters.items() if value is None]:
        raise click.UsageError(f"the {kind} model needs {_flags(missing)}")
    model: PointModel = getattr(points, builder)(**parameters, **{"dimension": dimension} if kind == "matern" else {})
    return model


def chosen_box(size: Lengths, dimension: int | None, window: Lengths, observed: PointPattern | None) -> Window | None:
    """The box of `box_options`, else the window of the points that a model was fitted to."""
    import numpy as np

    from texinfer.data import Window

    if size and window:
        raise click.UsageError("give only one of --size and --window")
    if size and len(size) == 1:
        size *= dimension or (3 if observed is None else observed.window.dimension)
    box = Window.from_size(size) if size else Window(np.reshape(window, (-1, 2))) if window else None
    if dimension and not (box and box.dimension == dimension):
        raise click.UsageError(f"--dimension {dimension} needs a --size of one number")
    if observed is None:
        return box
    return like_observed(box or observed.window, observed)


def like_observed(window: Window, observed: PointPattern | None) -> Window:
    if observed is not None and observed.window.dimension != window.dimension:
        raise InputError(f"the model was fitted in {observed.window.dimension}D, and cannot fill {window.dimension}D")
    return window


def _flags(names: Iterable[str]) -> str:
    flags = {param.name: param.opts[0] for param in click.get_current_context().command.params}
    return ", ".join(flags[name] for name in names)
