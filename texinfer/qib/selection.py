"""The choice of K, the number of basis functions, and H, the number of components, by AIC."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.core.parallel import progress
from texinfer.qib.fit import grown, refined, strengths, strongest, without_components
from texinfer.qib.likelihood import State, Statistics

_SEARCH_TOLERANCE = 0.02  # of the deviance, for each basis function
_FINAL_TOLERANCE = 0.01
_SEARCH_STEPS, FINAL_STEPS = 1000, 5000
_NEGLIGIBLE = 1e-3  # a signal-to-noise ratio at which the paper's variant counts an eigenvalue as zero
_PATIENCE = 3


@dataclass(frozen=True)
class Trial:
    size: int
    rank: int
    aic: float


@dataclass(frozen=True, eq=False)
class Choice:
    state: State
    aic: float
    converged: bool
    trials: list[Trial]


def search_downwards(data: Statistics, sizes: Sequence[int], max_rank: int, fixed_rank: bool) -> Choice:
    """From the largest basis down, each fit starting from the last. Components are added one at a time."""
    state = best = without_components(data.leading(max(sizes)))
    trials: list[Trial] = []
    for size in sorted(sizes, reverse=True):
        cap = min(max_rank, size, data.patients)
        with progress(f"fit on {size} functions", cap + 1) as advance:
            state = _moved(state, data.leading(size))
            state = _rough(strongest(state, cap) if state.rank > cap else state)
            rank_before = state.rank
            while state.rank < cap and (larger := grown(state, 1)):
                larger = _rough(larger)
                if not fixed_rank and _aic(larger) >= _aic(state):
                    break
                state = larger
                advance()
            if state.rank == rank_before and not fixed_rank:
                while state.rank and _aic(smaller := _rough(strongest(state, state.rank - 1))) < _aic(state):
                    state = smaller
        if not trials or _aic(state) <= _aic(best):
            best = state
        trials.append(Trial(size, state.rank, _aic(state)))
        if state.deviance > _aic(best):  # a smaller basis fits worse still
            break
    best, converged = refined(best, _FINAL_TOLERANCE, FINAL_STEPS)
    return Choice(best, _aic(best), converged, trials[::-1])


def search_upwards(data: Statistics, sizes: Sequence[int], max_rank: int) -> Choice:
    """The paper's way: at each size a covariance of any rank, charged for as if its rank were full."""
    state = best = without_components(data.leading(min(sizes)))
    trials: list[Trial] = []
    with progress("fit", len(sizes)) as advance:
        for size in sorted(sizes):
            state = _of_free_rank(_moved(state, data.leading(size)), min(max_rank, size, data.patients))
            if not trials or _full_rank_aic(state) < _full_rank_aic(best):
                best = state
            trials.append(Trial(size, state.rank, _full_rank_aic(state)))
            advance()
            if sum(trial.size > best.data.size for trial in trials) == _PATIENCE:
                break
    best, converged = refined(best, _FINAL_TOLERANCE, FINAL_STEPS)
    best = _pruned(best)
    return Choice(best, _full_rank_aic(best), converged, trials)


def _of_free_rank(state: State, cap: int) -> State:
    state = _pruned(_rough(state))
    while state.rank < cap and (larger := grown(state, cap - state.rank)):
        before, state = state, _pruned(_rough(larger))
        if state.rank <= before.rank:
            break
    return state


def _pruned(state: State) -> State:
    count = int((strengths(state) >= _NEGLIGIBLE).sum())
    return strongest(state, count) if count < state.rank else state


def _moved(state: State, data: Statistics) -> State:
    """The same functions on another number of basis functions, cut or padded with zeros."""
    loadings = np.pad(state.loadings[:, : data.size], ((0, 0), (0, max(data.size - state.data.size, 0))))
    return State(data, loadings, state.sigma2)


def _rough(state: State) -> State:
    return refined(state, _SEARCH_TOLERANCE * state.data.size, _SEARCH_STEPS)[0]


def _aic(state: State, rank: int | None = None) -> float:
    rank = state.rank if rank is None else rank
    return state.deviance + 2 * (state.data.size * rank - rank * (rank - 1) // 2 + 1)


def _full_rank_aic(state: State) -> float:
    return _aic(state, min(state.data.size, state.data.patients))
