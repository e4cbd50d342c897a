"""Many small bounded minimisations at once: a grid finds the valleys, and Newton's method their floors."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, IntArray

Objective = Callable[[FloatArray], FloatArray]
"""From points (coordinate, problem) to values (problem) that are at least 0."""

_VALLEYS = 4
_PLATEAU = 1e-7
_STEP = 1e-4  # of the finite differences; coordinates are of order one
_GAIN = 1e-11


def minimise(
    objective_of: Callable[[IntArray], Objective], axes: Sequence[FloatArray], *, rough: bool
) -> tuple[FloatArray, BoolArray]:
    """The best point (coordinate, problem) of each problem, and whether its search came to rest.

    ``objective_of(problems)`` is the objective of those problems. Each of ``axes`` is (node,
    problem), and rises from the coordinate's lower limit to its upper one. A ``rough`` objective, of
    one coordinate, may have two valleys between the neighbours of one node.
    """
    count, shape = axes[0].shape[1], [len(axis) for axis in axes]
    objective = objective_of(np.arange(count))
    values = np.array([objective(np.array(point)) for point in itertools.product(*axes)])
    node, problem = _starts(values.reshape(*shape, count), rough)
    nodes = np.unravel_index(node, shape)
    start = np.array([axis[node, problem] for axis, node in zip(axes, nodes, strict=True)])
    low, high = (np.array([axis[end, problem] for axis in axes]) for end in (0, -1))
    points, reached, rested = _descend(lambda some: objective_of(problem[some]), start, low, high)
    order = np.lexsort((reached, problem))
    best = order[np.searchsorted(problem[order], np.arange(count))]
    return points[:, best], rested[best]


def _starts(grid: FloatArray, rough: bool) -> tuple[IntArray, IntArray]:
    """The flat nodes and the problems of the lowest few valleys of a grid (*nodes, problem)."""
    floors = np.ones(grid.shape, bool)
    for axis in range(grid.ndim - 1):
        along, floor = np.moveaxis(grid, axis, 0), np.moveaxis(floors, axis, 0)
        floor[1:] &= along[1:] <= along[:-1]
        floor[:-1] &= along[:-1] <= along[1:]
    if rough:
        floors[1:] |= floors[:-1].copy()
        floors[:-1] |= floors[1:].copy()
    values = np.where(floors, grid, np.inf).reshape(-1, grid.shape[-1])
    order = np.argsort(values, axis=0, kind="stable")
    ranked = np.take_along_axis(values, order, 0)
    # The nodes of a plateau count as one valley.
    distinct = np.ones(ranked.shape, bool)
    distinct[1:] = np.isfinite(ranked[1:]) & (ranked[1:] > ranked[:-1] * (1 + _PLATEAU))
    rank, problem = np.nonzero(distinct & (distinct.cumsum(axis=0) <= _VALLEYS))
    return order[rank, problem], problem


def _descend(
    objective_of: Callable[[IntArray], Objective], x: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    moving = np.arange(x.shape[1])
    value = objective_of(moving)(x)
    for _ in range(200):
        before = value[moving]
        step = _newton_step(objective_of(moving), x[:, moving], before, low[:, moving], high[:, moving])
        trying, arrived = moving, np.abs(step).max(axis=0) < _STEP / 10
        while trying.size:
            trial = np.clip(x[:, trying] + step, low[:, trying], high[:, trying])
            found = objective_of(trying)(trial)
            better = found < value[trying]
            x[:, trying[better]], value[trying[better]] = trial[:, better], found[better]
            again = ~better & (np.abs(step).max(axis=0) > _STEP / 10)
            trying, step = trying[again], step[:, again] / 4
        moving = moving[~arrived & (value[moving] < before * (1 - _GAIN))]
        if not moving.size:
            break
    return x, value, ~np.isin(np.arange(x.shape[1]), moving)


def _newton_step(
    objective: Objective, x: FloatArray, value: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """A step downhill in the coordinates that no limit holds."""
    size = len(x)
    nudge = _STEP * np.eye(size)[:, :, None]
    up, down = (np.array([objective(x + sign * shift) for shift in nudge]) for sign in (1, -1))
    gradient = (up - down) / (2 * _STEP)
    hessian = np.eye(size)[:, :, None] * (up + down - 2 * value)
    for i, j in itertools.combinations(range(size), 2):
        both = objective(x + nudge[i] + nudge[j]) + objective(x - nudge[i] - nudge[j]) - 2 * value
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    held = ((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0))
    free = ~held & np.isfinite(hessian).all(axis=(0, 1))
    curvature, basis = np.linalg.eigh(np.where(free & free[:, None], hessian / _STEP**2, 0).T)
    # Taking the size of the curvature turns a saddle's step downhill.
    slope = np.einsum("kij,ik->kj", basis, np.where(free, gradient, 0))
    along = np.clip(slope / np.maximum(np.abs(curvature), 1e-9 * value[:, None] + 1e-300), -2, 2)
    return np.where(free, -np.einsum("kij,kj->ik", basis, along), 0)
