"""`RefPoints`: the reference points of an equilibrium."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError, suggest, warn
from pyflr.core.stock import FLStock
from pyflr.core.value import FrozenDict, Value, storable
from pyflr.dynamics.recruitment import SRR, values
from pyflr.dynamics.recruitment.verdict import among
from pyflr.dynamics.refpts import search
from pyflr.dynamics.refpts.equilibrium import Equilibrium, steady_state
from pyflr.dynamics.refpts.steady import SteadyState, no_equilibrium

if TYPE_CHECKING:
    import pandas as pd

_FOR_STOCK = {
    "virgin": {"b0": "ssb"},
    "msy": {"fmsy": "fbar", "bmsy": "ssb", "msy": "yield"},
    "crash": {"fcrash": "fbar"},
}


def _as_points(value: object, name: str) -> FrozenDict[Any]:
    items = fields.as_instance(value, name, Mapping).items()
    return FrozenDict({str(point): values.as_named(row, f"{name}[{point!r}]") for point, row in items})


@storable("RefPoints")
@attrs.frozen(kw_only=True, repr=False)
class RefPoints(Value):
    """Reference points by name, as in ``refpts["msy"]["fbar"]``, with the quantities of `Equilibrium.at`.

    The names are ``f0.1``, ``fmax`` and ``spr30`` (or as asked for), ``virgin``, and with an SRR ``msy``
    and ``crash``. A point that does not exist is missing, and ``notes`` say why.
    """

    equilibrium: Equilibrium = fields.instance(Equilibrium)
    points: Mapping[str, Mapping[str, Any]] = fields.checked(_as_points, eq=attrs.cmp_using(eq=values.same))
    notes: tuple[str, ...] = fields.checked(values.as_sentences, ())

    @classmethod
    def from_stock(
        cls,
        stock: FLStock,
        srr: SRR | None = None,
        *,
        mean_years: int = 3,
        averaging: str = "forecast",
        basis: str | None = None,
        spr: float | Iterable[float] = 30,
        f0: float | Iterable[float] = 0.1,
    ) -> RefPoints:
        """`from_equilibrium` of `Equilibrium.from_stock`."""
        equilibrium = Equilibrium.from_stock(
            stock, srr, mean_years=mean_years, averaging=averaging, basis=basis
        )
        refpts = cls(**_find(equilibrium, spr, f0))
        warn(*refpts.notes)
        return refpts

    @classmethod
    def from_equilibrium(
        cls, equilibrium: Equilibrium, *, spr: float | Iterable[float] = 30, f0: float | Iterable[float] = 0.1
    ) -> RefPoints:
        """Find the points of each iteration, at Fbar up to 10. The ``notes`` are issued as warnings.

        ``spr`` are percentages of unfished SSB per recruit. ``f0`` are shares of the slope of yield
        per recruit at the origin: 0.1 gives F0.1.
        """
        refpts = cls(**_find(fields.as_instance(equilibrium, "equilibrium", Equilibrium), spr, f0))
        warn(*refpts.notes)
        return refpts

    def __getitem__(self, point: str) -> Mapping[str, Any]:
        if point not in self.points:
            hint = " It needs an SRR." if point in ("msy", "crash") else ""
            raise InputError(f"There is no reference point {point!r}.{hint} {suggest(point, self.points)}")
        return self.points[point]

    def table(self) -> pd.DataFrame:
        """A row for each point; with several iterations, for each ``point`` and ``iter``."""
        import pandas as pd

        iters = self.equilibrium.iters
        rows = pd.MultiIndex.from_product([list(self.points), list(iters)], names=["point", "iter"])
        columns = {name: np.ravel([row[name] for row in self.points.values()]) for name in self["virgin"]}
        table = pd.DataFrame(columns, index=rows)
        return table if len(iters) > 1 else table.droplevel("iter")

    def for_stock(self) -> dict[str, float]:
        """Entries for `FLStock.refpts`: ``fmsy``, ``bmsy``, ``msy``, ``b0``, and the Fbar of the others.

        Each is the median of the iterations that have it. A point that none has is left out.
        """
        entries: dict[str, Any] = {}
        for point, row in self.points.items():
            names = _FOR_STOCK.get(point, {point if point.startswith("f") else f"f{point}": "fbar"})
            entries |= {name: row[quantity] for name, quantity in names.items() if quantity in row}
        for name, value in entries.items():
            if 0 < (missing := np.count_nonzero(np.isnan(value))) < np.size(value):
                warn(f"The median of {name} leaves out {missing} of {np.size(value)} iterations without one.")
        return {name: values.median(value) for name, value in entries.items() if not np.isnan(value).all()}

    def __repr__(self) -> str:
        import pandas as pd

        medians = {point: {k: values.median(v) for k, v in row.items()} for point, row in self.points.items()}
        table = pd.DataFrame(medians).T.filter(["fbar", "yield", "rec", "ssb", "biomass", "ypr", "spr"])
        units = self.equilibrium.units
        table.columns = [f"{name} ({units[name]})" if units[name] else name for name in map(str, table)]
        heading = f"RefPoints{' (medians)' * (len(self.equilibrium.iters) > 1)} of {self.equilibrium!r}"
        return "\n".join([heading, table.to_string(float_format="{:.6g}".format), *self.notes])


def _levels(given: Any, name: str, top: float, example: str) -> list[float]:
    items = given if np.iterable(given) and not isinstance(given, str) else [given]
    levels = [fields.as_number(item, name) for item in items]
    # A share given where a percentage is due would pass for a very low one.
    if any(not top / 100 <= level < top for level in levels):
        raise InputError(
            f"{name} must be at least {top / 100:g} and below {top:g} ({example}); got {given!r}."
        )
    return levels


def _find(equilibrium: Equilibrium, spr: Any, f0: Any) -> dict[str, Any]:
    percents, shares = _levels(spr, "spr", 100, "30 for 30 %"), _levels(f0, "f0", 1, "0.1 for F0.1")
    state = steady_state(equilibrium)
    reach = f"at any Fbar up to {search.F_LIMIT:g}"
    found = {f"f{share:g}": search.f_slope(state, share) for share in shares}
    why = dict.fromkeys(found, f"the slope of yield per recruit does not fall that far {reach}")
    found["fmax"], why["fmax"] = search.f_max(state), f"yield per recruit has no peak {reach}"
    for percent in percents:
        name = f"spr{percent:g}"
        found[name], why[name] = (
            search.f_spr(state, percent),
            f"SSB per recruit does not fall that far {reach}",
        )
    findings = [(np.isnan(fbar), f"There is no {name}: {why[name]}.") for name, fbar in found.items()]
    points = {"virgin": state.quantities(0.0)}
    if state.srr is not None:
        crash = search.f_crash(state)
        points["msy"] = state.quantities(search.f_msy(state, crash))
        points["crash"] = state.quantities(crash, crashed=True)
        findings += _recruitment_findings(state, points, reach)
    points |= {name: state.quantities(fbar) for name, fbar in found.items()}
    notes = no_equilibrium(points["virgin"]) + [among(where, text) for where, text in findings if where.any()]
    return {"equilibrium": equilibrium, "points": points, "notes": notes}


def _recruitment_findings(
    state: SteadyState, points: Mapping[str, Mapping[str, FloatArray]], reach: str
) -> list[tuple[Any, str]]:
    virgin, msy, crash = points["virgin"]["ssb"], points["msy"], points["crash"]["fbar"]
    viable = points["virgin"]["rec"] > 0
    findings = [
        (virgin == 0, "Even unfished, the stock cannot replace itself. Check the SRR and its units."),
        (viable & np.isnan(msy["fbar"]), f"There is no msy: yield has no peak {reach}."),
        (viable & np.isnan(crash), f"There is no crash: the stock persists {reach}."),
        (
            msy["fbar"] >= crash * (1 - 1e-6),
            "Yield rises until the stock crashes, so FMSY is no safe target.",
        ),
    ]
    if state.srr is not None and state.srr.ssb is not None:
        seen = state.srr.ssb.values
        largest = np.nan_to_num(seen).max(axis=1).ravel()
        lowest = np.where(seen > 0, seen, np.inf).min(axis=1).ravel()
        beyond = {
            "over twice the largest": msy["ssb"] > 2 * largest,
            "under half the lowest": msy["ssb"] < lowest / 2,
        }
        findings += [
            (where, f"The SSB at MSY is {words} in the SRR's data: it is extrapolated.")
            for words, where in beyond.items()
        ]
    return findings
