"""The rows of the catch-options table, each as the targets of the TAC year."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.batch import Estimate
from pyflr.core.errors import InputError
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.dynamics.projection import Target
from pyflr.dynamics.projection.course import Course
from pyflr.dynamics.projection.outlook import Outlook
from pyflr.dynamics.year import FishingYear
from pyflr.manage.hcr import HCR
from pyflr.manage.situation import Situation

Rule = Callable[[Situation], ArrayLike]
Limits = Callable[[FloatArray, Situation], ArrayLike]

MSY_APPROACH = "MSY approach"
_F_FIRST = ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim")
_BIOMASS = {"blim": "Blim", "bpa": "Bpa", "btrigger": "MSY Btrigger"}


@attrs.frozen(kw_only=True, eq=False)
class _Assumed(Situation):
    """A situation in which the forecast's assumptions take the place of the closed loop's."""

    ahead: Outlook

    @cached_property
    def fbar(self) -> FloatArray:
        return self.start_fbar

    @cached_property
    def recruits(self) -> FloatArray:
        return np.asarray(self.outlook.n[0])

    def ssb_after(self, fbar: FloatArray | float) -> FloatArray:
        return self.ahead.measure("ssb_next", fbar * np.ones((1, len(self.tac))))


def situation_of(status_quo: Course, tac: float | None, tac_on: str) -> Situation:
    """What a rule is told about the TAC year: the second year of ``status_quo``."""
    future = status_quo.future
    (before, levels), (ahead, _), _ = status_quo.steps.values()
    ones = np.ones(len(future.iters))
    n, f = (by_replicate(quant) * ones for quant in (future.history.stock_n, future.history.harvest))
    return _Assumed(
        year=ahead.year,
        data=future.data,
        estimate=Estimate(stock_n=n, harvest=f),
        tac=ones * (np.nan if tac is None else tac),
        tac_on=tac_on,
        start_fbar=before.measure("f", levels),
        known=FishingYear(ahead.fished(levels).numbers(1.0), ahead.conditions[0]),
        ahead=ahead,
    )


def as_target(advice: ArrayLike, situation: Situation, basis: str) -> Target:
    """The target that takes a rule's ``advice``."""
    values = np.asarray(advice, dtype=float)
    if values.shape not in ((), (1,), situation.tac.shape) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(
            f"The rule of {basis!r} must give a catch of at least 0 for each iteration. If it works from "
            "the last TAC, give that with tac=."
        )
    return Target(quantity=situation.tac_on, years=situation.year, value=FLQuant(values.reshape(1, 1, -1)))


def msy_rule(points: Mapping[str, float]) -> HCR | None:
    """The ICES MSY rule, if the stock has the reference points for it."""
    if "fmsy" not in points or "btrigger" not in points:
        return None
    return HCR.ices(fmsy=points["fmsy"], btrigger=points["btrigger"], blim=points.get("blim"))


def standard_options(
    situation: Situation, points: Mapping[str, float], f_multiples: object, tac_changes: object
) -> dict[str, Target]:
    """The rows that every table has, as far as there are reference points and a TAC for them."""
    year, tac = situation.year, float(situation.tac[0])
    multiples, changes = _numbers(f_multiples, "f_multiples", 0), _numbers(tac_changes, "tac_changes", -1)

    def target(quantity: str, value: float, relative_to: int | None = None) -> Target:
        return Target(quantity=quantity, value=value, years=year, relative_to=relative_to)

    rows = {"F = 0": target("f", 0)}
    others = [name for name in points if name.lower().startswith("f") and name not in (*_F_FIRST, "fcrash")]
    for name in (*_F_FIRST, *others):
        if points.get(name, 0) > 0:
            rows[f"F = F{name[1:].replace('_', ' ')}"] = target("f", points[name])
    rows[f"F = F{year - 1}"] = target("f", 1, year - 1)
    for name, label in _BIOMASS.items():
        if name in points:
            rows[f"SSB ({year + 1}) = {label}"] = target("ssb_next", points[name])
    for change in sorted({0, *changes}) if tac > 0 else ():
        rows[f"TAC {100 * change:+g}%" if change else "TAC rollover"] = target(
            situation.tac_on, tac * (1 + change)
        )
    return rows | {f"F = {x:g} x F{year - 1}": target("f", x, year - 1) for x in multiples if x not in (0, 1)}


def _numbers(given: object, name: str, least: float) -> list[float]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    # A percentage given for a share of the TAC would pass for a huge rise.
    most, what = (5, f"Each of {name} (0.2 for 20%)") if least < 0 else (np.inf, f"Each of {name}")
    return [fields.as_number(item, what, least=least, most=most) for item in items]
