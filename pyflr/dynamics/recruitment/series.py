"""From a stock, or from two series, to SSB and recruits by year of recruitment."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import labels
from pyflr.core.errors import InputError, listing, refuse, span
from pyflr.core.fields import as_instance, as_integer, as_range
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import AGE_SLOTS, FLStock
from pyflr.core.stock_checks import is_above_one, structure_problems, value_problems
from pyflr.dynamics.recruitment.pairs import usable
from pyflr.dynamics.recruitment.verdict import among

TASK = "fit a stock-recruit curve"


def of_stock(stock: FLStock) -> tuple[FLQuant, FLQuant]:
    """The parents' SSB and the recruits, by calendar year. Fish of age 0 are not their own parents."""
    as_instance(stock, "The stock (for two series, use SRR.fit_series)", FLStock)
    needed = ("stock_n", stock.spawning_slot, "mat", "harvest_spwn", "m_spwn")
    # A gap only costs its pairs, but a share in percent would distort them all.
    faulty = [name for name in needed if np.isnan(getattr(stock, name).values).all()]
    faulty += [name for name in needed[2:] if is_above_one(name, getattr(stock, name).values).any()]
    refuse(TASK, structure_problems(stock.stock_n, "the stock") + value_problems(stock, faulty))
    if stock.ages[0] > 0:
        return stock.ssb(), stock.rec()
    parents = FLStock(**{name: getattr(stock, name).sel(age=stock.ages[1:]) for name in AGE_SLOTS})
    return parents.ssb(), stock.rec()


def of_two(ssb: ArrayLike, rec: ArrayLike, lag: int | None) -> tuple[FLQuant, FLQuant, int | None]:
    """A user's SSB and recruits by calendar year, and the years between them."""
    if not isinstance(ssb, FLQuant) and not isinstance(rec, FLQuant):
        if lag is not None:
            raise InputError("Plain arrays are taken as paired already. Leave out lag, or give FLQuants.")
        return *_of_arrays(ssb, rec), None
    parents, recruits = as_instance(ssb, "ssb", FLQuant), as_instance(rec, "rec", FLQuant)
    lag = _age_of(recruits) if lag is None else as_integer(lag, "lag", least=0)
    if lag is None:
        raise InputError(
            "rec does not name the age of the recruits. Give lag, the years since their spawning."
        )
    return parents, recruits, lag


def _of_arrays(ssb: ArrayLike, rec: ArrayLike) -> tuple[FLQuant, FLQuant]:
    """Values that are paired already, (pair) or (pair, iteration), as the years 1, 2, ..."""
    try:
        s, r = np.asarray(ssb, dtype=float), np.asarray(rec, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"ssb and rec must be FLQuants, or arrays of numbers ({error}).") from None
    if not {s.ndim, r.ndim} <= {1, 2} or len(s) != len(r) or not len(s):
        raise InputError(
            f"ssb has shape {s.shape} and rec {r.shape}. Give two FLQuants, or arrays with a row per pair."
        )
    years = range(1, len(s) + 1)
    return FLQuant(s[None], years=years), FLQuant(r[None], years=years)


def _series_problems(ssb: FLQuant, rec: FLQuant) -> list[str]:
    """Why two quants are not an SSB series and a recruit series."""
    problems = []
    for name, quant in {"ssb": ssb, "rec": rec}.items():
        problems += structure_problems(quant, name)
        if len(quant.ages) > 1:
            problems.append(f"{name} has ages {span(quant.ages)}. Give one value for each year.")
        if quant.years == (labels.ALL,) or list(quant.years) != sorted(quant.years):
            problems.append(f"{name} needs years that rise; it has {span(quant.years)}.")
    if min(len(ssb.iters), len(rec.iters)) > 1 and ssb.iters != rec.iters:
        problems.append(f"ssb has iterations {span(ssb.iters)}, but rec {span(rec.iters)}. Select the same.")
    return problems


def _age_of(rec: FLQuant) -> int | None:
    """The age of the recruits, if their series names it."""
    return None if rec.ages[0] == labels.ALL else int(rec.ages[0])


def parent_problems(ssb: FLQuant) -> list[str]:
    """Why a quant is not the SSB of a whole stock."""
    by_age = [f"ssb has ages {span(ssb.ages)}. Sum them first."] * (len(ssb.ages) > 1)
    negative = ["ssb is negative. Correct it."] * bool((ssb.values < 0).any())
    return structure_problems(ssb, "ssb") + by_age + negative


def by_recruitment_year(
    ssb: FLQuant | None, rec: FLQuant | None, lag: int | None
) -> tuple[FLQuant | None, int | None]:
    """The SSB of pairs that are matched already, under the years of their recruits, and the lag."""
    if ssb is None or rec is None:
        return ssb, lag
    refuse("build the SRR", _series_problems(ssb, rec))
    if ssb.years == rec.years:
        return ssb, _age_of(rec) if lag is None else lag
    shift = rec.years[0] - ssb.years[0] if lag is None else lag
    if shift < 0 or tuple(year + shift for year in ssb.years) != rec.years:
        raise InputError(
            f"SRR: ssb of {span(ssb.years)} does not pair with rec of {span(rec.years)}. Give each "
            "recruitment its parents' SSB, or let SRR.fit_series pair them."
        )
    return ssb.replace(years=rec.years), shift


def paired(ssb: FLQuant, rec: FLQuant, lag: int, years: Iterable[int] | None) -> tuple[FLQuant, FLQuant]:
    """Both series by year of recruitment, each recruitment beside the SSB of ``lag`` years before."""
    refuse(TASK, _series_problems(ssb, rec))
    parents = ssb.replace(years=[year + lag for year in ssb.years])
    if years is None:
        chosen = sorted(set(rec.years) & set(parents.years))
    elif isinstance(years, tuple) and len(years) == 2:
        first, last = as_range(years, "years")
        chosen = list(range(first, last + 1))
    else:
        chosen = sorted(as_integer(year, "Each of years") for year in labels.as_labels(years, 1))
    if not chosen:
        raise InputError(
            f"Cannot {TASK}: the recruits of {span(rec.years)} need the SSB of {lag} years before, "
            f"but there is SSB only for {span(ssb.years)}. Give a longer history."
        )
    rec = rec.sel(year=chosen)
    parents = parents.window(chosen[0], chosen[-1]).sel(year=chosen)
    refuse(TASK, _impossible("the SSB", parents, lag) + _impossible("recruitment", rec, 0))
    return parents, rec


def _impossible(name: str, quant: FLQuant, lag: int) -> list[str]:
    values = by_replicate(quant)[0]
    bad = np.flatnonzero(((values < 0) | np.isinf(values)).any(axis=1))
    years = listing([str(quant.years[y] - lag) for y in bad])
    return [f"{name} is negative or infinite in {years}. Correct it, or leave the years out."] * bool(years)


def left_out(ssb: FLQuant, rec: FLQuant) -> tuple[str, ...]:
    """The note on pairs that have no logarithm, if there are any."""
    bad = ~usable(ssb, rec)
    if not bad.any():
        return ()
    years = span([rec.years[y] for y in np.flatnonzero(bad.any(axis=1))])
    sentence = f"The recruits of {years} are left out, where they or their parents' SSB are zero or missing."
    return (among(np.asarray(bad.any(axis=0)), sentence),)
