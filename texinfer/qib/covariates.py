"""Covariates as the columns of a model. A number is one column; text is one for each level after the first."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, listed
from texinfer.qib.regression import standardised


@dataclass(frozen=True, eq=False)
class Design:
    columns: Array  # (N, q)
    names: list[str]  # of the columns; a level's is the covariate's name and then its own, as in R
    owners: list[str]  # the covariate of each column
    levels: dict[str, Array]  # of each text covariate, the reference first


def design_of(covariates: Mapping[str, Array], patients: int, levels: Mapping[str, Array] | None = None) -> Design:
    """`levels` are those of a saved model. Without them they are sorted, and letter case is ignored."""
    columns, names, owners, found = [np.empty((patients, 0))], [], [], {}
    for name, given in covariates.items():
        values = np.asarray(given)
        if values.shape != (patients,):
            raise InputError(f"the covariate {name} has shape {values.shape}, but there are {patients} patients")
        is_text = values.dtype.kind in "OUST"
        if levels is not None and is_text and name not in levels:
            raise InputError(f"the covariate {name} is text here, but was a number in the model; correct the column")
        if is_text or name in (levels or {}):
            texts = [str(x).strip() if is_text else f"{x:g}" for x in values.tolist()]
            spellings = {text.casefold(): text for text in sorted(texts, reverse=True)}
            found[name] = levels[name] if levels else np.array([spellings[x] for x in sorted(spellings)])
            known = [level.casefold() for level in found[name]]
            if new := [text for folded, text in spellings.items() if folded not in known]:
                raise InputError(f"{name} has {listed(new)}, which the model never saw; it has {listed(found[name])}")
            columns.append(np.array([text.casefold() for text in texts])[:, None] == np.array(known[1:], str))
            own = [name + level for level in found[name][1:]]
        elif np.isfinite(values).all():
            columns.append(values[:, None])
            own = [name]
        else:
            raise InputError(f"the covariate {name} has gaps; fill them in, or leave those patients out")
        if levels is None and not np.ptp(columns[-1].astype(float), axis=0).any():
            raise InputError(f"the covariate {name} is the same for every patient; leave it out of --adjust")
        names += own
        owners += [name] * len(own)
    return Design(np.hstack(columns).astype(float), names, owners, found)


def require_estimable(design: Design) -> None:
    patients, size = design.columns.shape
    if size and patients < 2 * (size + 2):
        raise InputError(
            f"the covariates take {size} terms, too many for {patients} patients; merge levels, or use fewer"
        )
    for k in range(size):
        if len(orthogonal_span(design.columns[:, : k + 1])) <= k:
            raise InputError(f"{design.names[k]} follows from the covariates before it; leave one out of --adjust")


def orthogonal_span(columns: Array) -> Array:
    """Orthogonal rows, of mean 0 and mean square 1, that span the centred columns."""
    if not columns.shape[1]:
        return np.empty((0, len(columns)))
    vectors, sizes, _ = np.linalg.svd(standardised(columns), full_matrices=False)
    return np.asarray(np.sqrt(len(columns)) * vectors[:, sizes > 1e-6 * np.sqrt(len(columns))].T)


def unexplained(features: Array, span: Array) -> Array:
    """The standardised features, less their regression on the rows of an `orthogonal_span`."""
    standard = standardised(features)
    return np.asarray(standard - span.T @ (span @ standard) / len(features))
