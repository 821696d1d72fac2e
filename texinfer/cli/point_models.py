"""The point processes that simulations can draw from, and their options. A new model is a new entry in MODELS."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from texinfer.cli.options import together
from texinfer.cli.values import POSITIVE

if TYPE_CHECKING:
    from texinfer.points.cluster import ClusterModel


class Model(NamedTuple):
    parameters: tuple[str, ...]
    build: Callable[..., ClusterModel]  # takes the dimension, then the parameters


def _poisson(dimension: int, intensity: float) -> ClusterModel:
    from texinfer.points.cluster import poisson_model

    return poisson_model(intensity)


def _matern(dimension: int, kappa: float, lambda0: float, radius: float) -> ClusterModel:
    from texinfer.points.cluster import matern_model

    return matern_model(kappa, lambda0, radius, dimension)


MODELS = {
    "poisson": Model(("intensity",), _poisson),
    "matern": Model(("kappa", "lambda0", "radius"), _matern),
}

model_options = together(
    click.option("--model", type=click.Choice(list(MODELS)), help="The process.  [default: told by its options]"),
    click.option("--intensity", type=POSITIVE, help="Poisson: points per unit volume."),
    click.option("--kappa", type=POSITIVE, help="Matern: clusters per unit volume."),
    click.option("--lambda0", type=POSITIVE, help="Matern: points per unit volume inside a cluster."),
    click.option("--radius", type=POSITIVE, help="Matern: radius of a cluster."),
)


def chosen_model(values: dict[str, Any], fitted: ClusterModel | None, dimension: int) -> ClusterModel:
    """The model that the `values` of `model_options` describe. A fitted model supplies what they leave out."""
    given = {name: value for name, value in values.items() if value is not None}
    kind = given.pop("model", None)
    candidates = [*([fitted.kind] if fitted else []), *MODELS]
    kind = kind or max(candidates, key=lambda name: len(given.keys() & MODELS[name].parameters))
    model = MODELS[kind]
    if strangers := [name for name in given if name not in model.parameters]:
        raise click.UsageError(f"the {kind} model takes {_flags(model.parameters)}, not {_flags(strangers)}")
    parameters = {name: given.get(name, getattr(fitted, name, None)) for name in model.parameters}
    if missing := [name for name, value in parameters.items() if value is None]:
        raise click.UsageError(f"the {kind} model needs {_flags(missing)}")
    return model.build(dimension, **parameters)


def _flags(names: Iterable[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)
