"""Finding the level of each fleet's fishing that meets a year's targets, in all iterations at once."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, mean, ratio, total, weigh
from pyflr.dynamics.effort import effort_for_catch, first_crossing
from pyflr.dynamics.projection.outlook import Outlook
from pyflr.dynamics.projection.target import Target

_MOST_SWEEPS = 500


@attrs.frozen(kw_only=True, eq=False)
class Goal:
    """The value, or the bounds, of a ``target`` in one year, as absolute numbers by iteration."""

    target: Target
    fleet: int | None
    low: FloatArray
    high: FloatArray
    is_bound: bool


def settle(outlook: Outlook, goals: Sequence[Goal], f_max: float) -> FloatArray:
    """The levels (fleet, iteration) that meet the values of ``goals``, and then their bounds in order.

    Goals for the whole stock move the fleets that have none of their own, together. If there is no
    such fleet, they are bounds, and move all fleets in proportion.
    """
    count = len(outlook.conditions)
    ordered = sorted(goals, key=lambda goal: goal.is_bound)
    named = sorted({goal.fleet for goal in goals if goal.fleet is not None})
    groups = [(np.eye(count)[:, [k]], [goal for goal in ordered if goal.fleet == k]) for k in named]
    common = [goal for goal in ordered if goal.fleet is None]
    if len(named) < count:
        groups.append((np.array([[float(k not in named)] for k in range(count)]), common))

    def sweep(levels: FloatArray) -> FloatArray:
        for mix, own in groups:
            levels = _meet(outlook, own, levels, mix, f_max)
        return levels

    # Each fleet's catch depends on the others' F, so they take turns until none moves.
    levels = np.zeros((count, len(outlook.future.iters)))
    levels = sweep(levels) if len(groups) == 1 else _fixed_point(sweep, levels)
    return levels if len(named) < count else _meet(outlook, common, levels, levels, f_max)


def _fixed_point(step: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    """An iteration that has settled is left alone, so that it does not depend on the others."""
    moving = np.ones(values.shape[-1], dtype=bool)
    for _ in range(_MOST_SWEEPS):
        values, before = np.where(moving, step(values), values), values
        moving = np.asarray(np.atleast_2d(np.abs(values - before) > 1e-11 * values).any(axis=0))
        if not moving.any():
            break
    return values


def _meet(
    outlook: Outlook, goals: Sequence[Goal], levels: FloatArray, mix: FloatArray, f_max: float
) -> FloatArray:
    """``levels``, after the fleets in ``mix`` have moved in its proportions to meet each goal in turn."""
    f = total(outlook.harvests(mix * np.ones_like(levels)))
    fbar = mean(f[outlook.future.data.fbar_rows])
    # One unit is an Fbar of 1; for fleets that spare the Fbar ages, an F of 1 at their most fished age.
    unit = ratio(mix, np.where(fbar > 0, fbar, f.max(axis=0)), 0.0)
    others = np.where(mix > 0, 0.0, levels)
    for goal in goals:
        if not goal.is_bound:
            levels = others + unit * _units_for(outlook, goal, goal.low, others, unit, f_max)
            continue
        achieved = outlook.measure(goal.target.quantity, levels, goal.fleet)
        wanted = np.clip(achieved, goal.low, goal.high)
        if (outside := wanted != achieved).any():
            moved = others + unit * _units_for(outlook, goal, wanted, others, unit, f_max)
            levels = np.where(outside, moved, levels)
    return levels


def _units_for(
    outlook: Outlook, goal: Goal, wanted: FloatArray, others: FloatArray, unit: FloatArray, most: float
) -> FloatArray:
    """How many of ``unit``, on top of ``others``, come closest to ``wanted``."""
    quantity, count = goal.target.quantity, others.shape[1]
    measure = partial(outlook.measure, quantity, fleet=goal.fleet)
    if quantity in ("f", "effort"):
        return np.clip(ratio(wanted - measure(others), measure(unit), 0.0), 0, most)
    if quantity.startswith("ssb"):
        return first_crossing(lambda x: wanted - measure(others + unit * x), count, most)

    partial_f, conditions = outlook.harvests(unit), outlook.conditions
    selectivity = total(partial_f)
    weights = [weigh(f, own.weight(quantity)) for f, own in zip(partial_f, conditions, strict=True)]
    weight = ratio(total(np.stack(weights)), selectivity, 0.0)
    m = conditions[0].m + total(outlook.harvests(others))
    shared = goal.fleet is None and others.any()

    def improve(x: FloatArray) -> FloatArray:
        levels, left = others + unit * x, wanted
        if shared:
            left = wanted - total(np.where(unit > 0, 0.0, outlook.yields(levels, quantity)))
        return effort_for_catch(
            weigh(outlook.fished(levels).numbers(1.0), weight), selectivity, m, left, most
        )

    # Recruits of age 0, and the others' part of a total, depend in turn on the F that is sought.
    feedback = outlook.future.data.ages[0] == 0 and any(own.harvest_spwn.any() for own in conditions)
    return _fixed_point(improve, np.zeros(count)) if shared or feedback else improve(np.zeros(count))
