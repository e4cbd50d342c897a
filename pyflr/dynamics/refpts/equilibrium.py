"""`Equilibrium`: the stock, and its yield, in the long run at any Fbar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import fields, units
from pyflr.core.errors import InputError, refuse, span, warn
from pyflr.core.labels import Labels, is_consecutive
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import is_above_one, structure_problems
from pyflr.core.value import Value, storable
from pyflr.dynamics.conditions import BASES, BY_AGE, Conditions, stock_problems, weightless_ages
from pyflr.dynamics.recruitment import SRR, values
from pyflr.dynamics.refpts import search
from pyflr.dynamics.refpts.averaging import AVERAGINGS, recent_conditions
from pyflr.dynamics.refpts.steady import SteadyState, no_equilibrium

if TYPE_CHECKING:
    import pandas as pd

_AT_AGE = ("selectivity", *BY_AGE)


@storable("Equilibrium")
@attrs.frozen(kw_only=True, repr=False)
class Equilibrium(Value):
    """A stock under constant biology, selectivity and recruitment curve. Build it with `from_stock`.

    The quants are by age and iteration, and mean what the slots of `FLStock` mean. ``selectivity``
    is F at Fbar 1, and ``landed`` the share of the catch numbers that is landed. Yield is the
    ``basis``: "landings" or "catch". Without an ``srr`` there are only values per recruit; with
    one, its curve is mean recruitment, in ``rec_units``.
    """

    selectivity: FLQuant = fields.instance(FLQuant)
    landed: FLQuant = fields.instance(FLQuant)
    catch_wt: FLQuant = fields.instance(FLQuant)
    landings_wt: FLQuant = fields.instance(FLQuant)
    discards_wt: FLQuant = fields.instance(FLQuant)
    stock_wt: FLQuant = fields.instance(FLQuant)
    spawn_wt: FLQuant = fields.instance(FLQuant)
    m: FLQuant = fields.instance(FLQuant)
    mat: FLQuant = fields.instance(FLQuant)
    harvest_spwn: FLQuant = fields.instance(FLQuant)
    m_spwn: FLQuant = fields.instance(FLQuant)
    plusgroup: bool = fields.flag(True)
    basis: str = fields.choice(*BASES)
    srr: SRR | None = fields.instance(SRR, None)
    rec_units: str = fields.instance(str, "")

    def __attrs_post_init__(self) -> None:
        refuse(
            "find the equilibrium", self._label_problems() or self._value_problems() + self._srr_problems()
        )

    @classmethod
    def from_stock(
        cls,
        stock: FLStock,
        srr: SRR | None = None,
        *,
        mean_years: int = 3,
        averaging: str = "forecast",
        basis: str | None = None,
    ) -> Equilibrium:
        """The equilibrium under the means of the stock's last ``mean_years``.

        ``averaging="forecast"`` averages F at age and then scales it, as projections do; ``"flbrp"``
        scales each year's F by its Fbar first. The ``basis`` of yield is by default "landings" if the
        stock splits its catch into landings and discards, and otherwise "catch".
        """
        fields.as_instance(stock, "stock", FLStock)
        years = fields.as_integer(mean_years, "mean_years", least=1, most=len(stock.years))
        fields.as_choice(averaging, "averaging", AVERAGINGS)
        # An equilibrium needs no numbers at age.
        checked = stock.replace(stock_n=stock.stock_n.replace(values=1.0))
        if basis is None:
            basis = "catch" if stock_problems(checked, years, "landings") else "landings"
        refuse(
            "find the equilibrium", stock_problems(checked, years, fields.as_choice(basis, "basis", BASES))
        )
        if ages := weightless_ages(stock, years):
            warn(f"The catch at the fished ages {span(ages)} weighs nothing, so they add no yield.")
        conditions = recent_conditions(stock, years, averaging)
        sources = {name: name for name in BY_AGE if name.endswith("_wt")} | {"spawn_wt": stock.spawning_slot}

        def labelled(name: str) -> FLQuant:
            array = getattr(conditions, name)
            unit = getattr(stock, sources[name]).units if name in sources else ""
            iters = stock.iters if array.shape[-1] == len(stock.iters) else None
            return FLQuant(array[:, None], ages=stock.ages, units=unit, iters=iters)

        quants: dict[str, Any] = {name: labelled(name) for name in _AT_AGE}
        rec_units = stock.stock_n.units or stock.catch_n.units
        return cls(**quants, plusgroup=conditions.plusgroup, basis=basis, srr=srr, rec_units=rec_units)

    @property
    def iters(self) -> Labels:
        """The iterations, of the stock or of the SRR."""
        found = [getattr(self, name).iters for name in _AT_AGE]
        if self.srr is not None:
            found.append(self.srr.predict(FLQuant(0.0)).iters)
        iters: Labels = max(found, key=len)
        return iters

    @property
    def units(self) -> dict[str, str]:
        """The unit of each quantity of `at`; empty where none is known."""
        caught = self.catch_wt.units or self.landings_wt.units
        weights = {"ssb": self.spawn_wt.units, "biomass": self.stock_wt.units}
        weights |= dict.fromkeys(("yield", "catch", "landings", "discards"), caught)
        whole = {name: units.biomass(self.rec_units, weight) for name, weight in weights.items()}
        return {"fbar": "f", "ypr": caught, "spr": self.spawn_wt.units, "rec": self.rec_units, **whole}

    def at(self, fbar: ArrayLike) -> dict[str, Any]:
        """The quantities at one Fbar, or at one for each iteration: each a float, or an array over those.

        They are ``fbar``, ``ypr`` and ``spr``, and with an SRR ``rec``, ``ssb``, ``biomass``, ``yield``,
        ``catch``, ``landings`` and ``discards``. SSB is at spawning time, and biomass on 1 January.
        A crashed stock is 0; one that grows without limit is missing.
        """
        f = _as_fbar(fbar)
        count = values.iterations({"the equilibrium": len(self.iters), "fbar": np.size(f)})
        found = attrs.evolve(steady_state(self), iterations=count).quantities(f)
        warn(*no_equilibrium(found))
        return dict(values.as_named(found, "The equilibrium"))

    def curves(self, fbar: ArrayLike | None = None) -> pd.DataFrame:
        """The quantities of `at` in a row for each ``iter`` and ``fbar``; by default from 0 past the peak."""
        import pandas as pd

        state = steady_state(self)
        grid = np.linspace(0, search.f_to_show(state), 101) if fbar is None else np.atleast_1d(_as_fbar(fbar))
        rows = [state.quantities(f) for f in grid]
        warn(*no_equilibrium(rows[0]))
        columns = {name: np.array([row[name] for row in rows]).T.ravel() for name in rows[0]}
        return pd.DataFrame({"iter": np.repeat(self.iters, len(grid)), **columns})

    def _label_problems(self) -> list[str]:
        ages = self.selectivity.ages
        if len(ages) < 2 or not is_consecutive(ages):
            return [f"selectivity needs two or more ages that rise by one; it has {span(ages)}."]
        quants: dict[str, FLQuant] = {name: getattr(self, name) for name in _AT_AGE}
        sizes = {name: len(quant.iters) for name, quant in quants.items()}
        values.iterations(sizes | ({} if self.srr is None else {"the SRR": self.srr.iterations}))
        problems = [problem for name, quant in quants.items() for problem in structure_problems(quant, name)]
        return problems + [
            f"{name} needs the ages {span(ages)} and one year; "
            f"it has {span(quant.ages)} and {span(quant.years)}."
            for name, quant in quants.items()
            if quant.ages != ages or len(quant.years) > 1
        ]

    def _value_problems(self) -> list[str]:
        now = steady_state(self).conditions
        needed = {name: getattr(now, name) for name in ("selectivity", "m", "spawn_wt", "mat")}
        needed |= {"harvest_spwn": now.harvest_spwn, "m_spwn": now.m_spwn}
        needed[f"the weight of the {self.basis}"] = np.where(now.selectivity > 0, now.weight(self.basis), 0)
        problems = [
            f"{name} is missing, infinite or negative. Correct it."
            for name, array in needed.items()
            if not (np.isfinite(array) & (array >= 0)).all()
        ]
        shares = ("landed", "mat", "harvest_spwn", "m_spwn")
        problems += [
            f"{name} is above 1. Give a share."
            for name in shares
            if is_above_one(name, getattr(now, name)).any()
        ]
        return problems + ["m is zero. Give natural mortality per year."] * bool((now.m == 0).any())

    def _srr_problems(self) -> list[str]:
        if self.srr is None:
            return []
        problems, first_age = [], self.selectivity.ages[0]
        if self.srr.lag not in (None, first_age):
            problems.append(
                f"the SRR gives recruits of age {self.srr.lag}, but the stock starts at age {first_age}. "
                "Fit the SRR to this stock."
            )
        for name in ("ssb", "rec"):
            if (data := getattr(self.srr, name)) is not None and not units.same(data.units, self.units[name]):
                problems.append(
                    f"the SRR has {name} in {data.units!r}, but the stock in {self.units[name]!r}. "
                    "Fit the SRR in the stock's units."
                )
        return problems

    def __repr__(self) -> str:
        recruitment = "per recruit" if self.srr is None else f"{self.srr.model}, {self.srr.formula}"
        return (
            f"Equilibrium(ages {span(self.selectivity.ages)}{'+' * self.plusgroup}; {recruitment}; "
            f"yield is {self.basis}; {len(self.iters)} iter)"
        )


def steady_state(equilibrium: Equilibrium) -> SteadyState:
    """The plain arrays of an `Equilibrium`."""
    arrays = {name: by_replicate(getattr(equilibrium, name))[:, 0] for name in _AT_AGE}
    return SteadyState(
        conditions=Conditions(plusgroup=equilibrium.plusgroup, **arrays).with_catch_as_sum(),
        srr=equilibrium.srr,
        basis=equilibrium.basis,
        first_parent=int(equilibrium.selectivity.ages[0] == 0),
        iterations=len(equilibrium.iters),
    )


def _as_fbar(fbar: ArrayLike) -> Any:
    f = values.as_values(fbar, "fbar")
    if np.any((f < 0) | np.isinf(f)):
        raise InputError(f"fbar must be finite and at least 0; got {fbar!r}.")
    return f
