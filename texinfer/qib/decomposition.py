"""Fitting one tracer: from tumours on a lattice to the components that they share."""

from collections.abc import Sequence

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.qib import alignment, likelihood, selection
from texinfer.qib.basis import SPARE, Basis, lattice_basis
from texinfer.qib.model import WILL_NOT_REPRODUCE, FitOptions, Model, Search, extreme_signs, knot_scale

_MAX_BASIS = 256
_DAMPING = 1e-3
_GROWTH = 1.25


def decompose(samples: Sequence[alignment.Sample], spacing: Array, options: FitOptions, label: str = "") -> Model:
    """Choose K and H and fit the model. `label` starts each warning."""
    if not any(np.ptp(sample.values) for sample in samples):
        raise InputError(f"{label}every tumour is of one value, so there is no pattern to find; check the image column")
    centred = options.method == "default"
    dropped = int(centred)  # centring leaves nothing of the constant function
    damping = _DAMPING * centred if options.damping is None else options.damping
    counts, corner = alignment.coverage(samples)
    union = np.argwhere(counts)
    used, steps = knot_scale(spacing, counts)
    smallest, largest = _size_range(options, len(union), len(steps), len(samples), dropped)
    likelihood.require_fit_memory(len(samples), largest)
    basis = lattice_basis((union + corner)[:, used], steps, min(largest + SPARE, len(union)))
    sizes = _sizes(basis, smallest, largest, label)

    row_at = np.cumsum(counts > 0).reshape(counts.shape) - 1
    rows = [row_at[tuple((sample.indices - corner).T)] for sample in samples]
    values = [sample.values for sample in samples]
    data = likelihood.statistics(basis.values[:, dropped : sizes[-1]], rows, values, centred=centred, damping=damping)
    free_sizes, fixed = [size - dropped for size in sizes], options.components
    if centred:
        choice = selection.search_downwards(
            data, free_sizes, options.max_components if fixed is None else fixed, fixed is not None
        )
    else:
        choice = selection.search_upwards(data, free_sizes, len(samples) if fixed is None else fixed)

    size, rank = choice.state.data.size + dropped, choice.state.rank
    coefficients, eigenvalues = _components(np.pad(choice.state.loadings, ((0, 0), (dropped, 0))), basis)
    volumes = np.zeros((*counts.shape, rank))
    volumes[counts > 0] = basis.values[:, :size] @ coefficients
    affine = np.diag([*spacing, 1.0])
    affine[:3, 3] = corner * spacing
    tried = np.array([(trial.size + dropped, trial.rank) for trial in choice.trials])
    model = Model(
        n_basis=size,
        n_components=rank,
        sigma2=choice.state.sigma2,
        damping=damping,
        n_union=len(union),
        minus2loglik=choice.state.deviance,
        aic=choice.aic,
        converged=choice.converged,
        eigenvalues=eigenvalues,
        spacing=spacing,
        corner=corner,
        coverage=counts,
        components=Image(volumes, affine) if rank else None,
        search=Search(tried[:, 0], tried[:, 1], np.array([trial.aic for trial in choice.trials])),
        spline=basis.spline(coefficients) if rank and not centred else None,
    )
    _warn_of_limits(model, options, sizes[-1], len(samples), label)
    return model


def _size_range(options: FitOptions, points: int, dimension: int, patients: int, dropped: int) -> tuple[int, int]:
    rank = options.components or 0
    if rank > patients:
        raise InputError(f"--components is {rank}, but {patients} patients determine at most {patients}")
    least = max(dimension + 1, rank + dropped)
    if least > points:
        raise InputError(f"the tumours cover {points} lattice points, and the fit needs {least}; give larger masks")
    for flag, size in (("--basis", options.basis), ("--max-basis", options.max_basis)):
        if size is not None and size < least:
            raise InputError(f"{flag} is {size}; {dimension}D images and these components need at least {least}")
    if options.basis:
        if options.basis > points:
            raise InputError(f"--basis is {options.basis}, but the tumours cover only {points} lattice points")
        return options.basis, options.basis
    return least, min(options.max_basis or max(min(_MAX_BASIS, points // 4), least), points)


def _sizes(basis: Basis, smallest: int, largest: int, label: str) -> list[int]:
    """Sizes that grow by a quarter, each moved up to the end of any tie that it cuts, but within the cap."""
    sizes = [basis.knots.shape[1] + 1]
    while sizes[-1] < largest:
        sizes.append(min(max(sizes[-1] + 1, round(_GROWTH * sizes[-1])), largest))
    whole = np.array([size for size in range(smallest, basis.values.shape[1] + 1) if not basis.cuts_a_tie(size)])
    cap = max(whole[whole <= largest], default=whole[0])
    if cap > largest:
        note(f"{label}K is {cap}, since {largest} would split basis functions that symmetry makes equally smooth")
    return sorted({int(min(whole[whole >= size][0], cap)) for size in sizes})


def _components(loadings: Array, basis: Basis) -> tuple[Array, Array]:
    """Orthonormal coefficients (K, H), signed so that each function's extreme is positive, and their variances."""
    _, deviations, directions = np.linalg.svd(loadings, full_matrices=False)
    functions = basis.values[:, : loadings.shape[1]] @ directions.T
    return directions.T * extreme_signs(functions), deviations**2


def _warn_of_limits(model: Model, options: FitOptions, largest: int, patients: int, label: str) -> None:
    rank = model.n_components
    if not model.converged:
        remedy = "" if model.damping else "; without damping it drifts where few tumours reach, so use the default"
        warn(f"{label}the fit had not converged after {selection.FINAL_STEPS} steps{remedy}")
    if options.basis is None and model.n_basis == largest and rank:
        warn(f"{label}K reached its cap of {largest}, as when noise is spatially correlated; {WILL_NOT_REPRODUCE}")
    if options.components is not None:
        if rank < options.components:
            warn(f"{label}only {rank} of the {options.components} components asked for raise the likelihood")
    elif rank == patients:
        warn(f"{label}H reached its cap of {rank}, the number of patients; {WILL_NOT_REPRODUCE}")
    elif rank == options.max_components and options.method == "default":
        warn(f"{label}H reached its cap of {rank}; {WILL_NOT_REPRODUCE}")
    elif not rank:
        warn(f"{label}the tumours share no pattern that AIC keeps, so the mean is the only feature")
