"""`project`: a stock's future under given targets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.biol import Fleets
from pyflr.core.draws import Draws
from pyflr.core.errors import InputError, refuse, span, warn
from pyflr.core.fleet import as_fleets
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.core.value import explaining
from pyflr.dynamics.conditions import stock_problems
from pyflr.dynamics.projection import checks
from pyflr.dynamics.projection.course import Course
from pyflr.dynamics.projection.future import Future, until
from pyflr.dynamics.projection.result import Projection, assemble, joined
from pyflr.dynamics.projection.target import Target, as_targets, describe, in_year, level_problems, levels_of
from pyflr.dynamics.recruitment import SRR

_TASK = "project the stock"


@explaining
def project(
    stock: FLStock,
    targets: Target | Iterable[Target],
    *,
    srr: SRR,
    fleets: Fleets = (),
    seed: int | None = None,
    iters: int | None = None,
    rec_multipliers: FLQuant | None = None,
    mean_years: int = 3,
    f_max: float = 2.5,
) -> Projection:
    """Project ``stock`` from the first year of ``targets`` to their last; the years before are history.

    Selectivity, weights, maturity, M and discard shares are the means of the last ``mean_years`` of
    history, except where the stock holds values for a projected year. Numbers that it holds for the
    first year are used too. The F of ``fleets``, if given, must add up to the stock's.

    Recruits lie on the curve of ``srr``. With a ``seed`` they have its noise, of mean 1, in ``iters``
    iterations; or ``rec_multipliers``, by year and iteration, multiply the curve as they are.

    Fbar, or that of each fleet with a target, is at most ``f_max``. A target that is not met is
    flagged in the result, and warned of.
    """
    fields.as_instance(stock, "The stock", FLStock)
    fields.as_instance(srr, "srr", SRR)
    plan, fishing = as_targets(targets, "targets"), as_fleets(fleets, stock.stock_n)
    mean_years = fields.as_integer(mean_years, "mean_years", least=1)
    f_max = fields.as_number(f_max, "f_max", above=0, most=100)
    years = range(min(target.years[0] for target in plan), max(target.years[1] for target in plan) + 1)
    if years[0] - 1 not in stock.years:
        raise InputError(
            f"Cannot {_TASK}: the targets start in {years[0]}, but the stock has {span(stock.years)}. "
            "Start them in the year after one with numbers and F."
        )
    history = until(stock, years[0] - 1)
    sizes = {"the SRR": srr.iterations} | {f"fleet {fleet.name!r}": len(fleet.iters) for fleet in fishing}
    sizes |= _noise_sizes(seed, iters, rec_multipliers, years)
    labels = iteration_labels(stock, plan, sizes)

    problems = stock_problems(history, mean_years) or (
        checks.fleet_problems(stock, fishing, history.years[-mean_years:], years)
        + checks.recruitment_problems(history, srr, noisy=seed is not None)
    )
    problems += checks.own_value_problems(stock, years)
    refuse(_TASK, problems + checks.plan_problems(plan, years, [fleet.name for fleet in fishing]))
    recruit = _recruitment(srr, years, len(labels), seed, rec_multipliers)
    future = Future.of(stock, history, fishing, years, mean_years, iters=labels, recruit=recruit)
    refuse(_TASK, checks.target_problems(future, plan))
    cautions = checks.cautions(future, plan)
    warn(*cautions)

    ahead = assemble(Course(future, plan, f_max), cautions)
    warn(*ahead.notes[len(cautions) :])
    return ahead.replace(
        stock=joined(history, ahead.stock),
        fleets={one.name: joined(one.window(end=years[0] - 1), ahead.fleets[one.name]) for one in fishing},
        srr=srr,
        seed=seed,
        rec_multipliers=rec_multipliers,
    )


def iteration_labels(stock: FLStock, targets: Sequence[Target], others: Mapping[str, int]) -> Sequence[int]:
    """The iterations of a projection, whose parts each have either one or all of them."""
    sizes = [("the stock", len(stock.iters)), *others.items()]
    for target in targets:
        sizes += [
            (describe(target), len(q.iters)) for q in levels_of(target).values() if isinstance(q, FLQuant)
        ]
    several = [(name, size) for name, size in sizes if size > 1 or name == "iters"]
    if len({size for _, size in several}) > 1:
        found = ", ".join(f"{name} {size}" for name, size in several)
        raise InputError(f"The numbers of iterations differ: {found}. Give each the same number, or one.")
    count = max(size for _, size in sizes)
    return stock.iters if len(stock.iters) == count else range(1, count + 1)


def _noise_sizes(seed: object, iters: object, multipliers: object, years: range) -> dict[str, int]:
    if seed is not None and multipliers is not None:
        raise InputError("rec_multipliers take the place of the SRR's noise. Give them or a seed, not both.")
    if seed is None and iters is not None:
        raise InputError("iters is the number of random futures. Give a seed too, such as seed=1.")
    if multipliers is not None:
        quant = fields.as_instance(multipliers, "rec_multipliers", FLQuant)
        refuse(_TASK, level_problems(quant, "rec_multipliers", years))
        return {"rec_multipliers": len(quant.iters)}
    return {} if iters is None else {"iters": fields.as_integer(iters, "iters", least=1)}


def _recruitment(
    srr: SRR, years: range, count: int, seed: int | None, given: FLQuant | None
) -> Callable[[int, FloatArray], FloatArray]:
    factors = np.ones((len(years) + 1, count))
    if seed is not None:
        draws = Draws(fields.as_integer(seed, "seed", least=0), range(count))
        factors = srr.multipliers(draws, range(years.start, years.stop + 1))
    elif given is not None:
        factors[:-1] = [in_year(given, year, years) for year in years]
    return lambda year, ssb: srr.predict(ssb) * factors[year - years.start]
