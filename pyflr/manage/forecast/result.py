"""`Forecast`: the catch options of a short-term forecast, and their tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pyflr.core import fields, units
from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.merging import CATCHES
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.core.value import Value, storable
from pyflr.dynamics.conditions import BASES
from pyflr.dynamics.projection import Projection
from pyflr.dynamics.projection.result import named
from pyflr.dynamics.recruitment import values
from pyflr.manage.forecast.options import Limits, Rule

if TYPE_CHECKING:
    import pandas as pd


@storable("Forecast")
@attrs.frozen(kw_only=True, repr=False)
class Forecast(Value):
    """The catch ``options`` by their basis, each a `Projection` of the three years after ``stock``.

    Those are the intermediate year, the TAC ``year`` and the year after. ``advised`` names the option
    that ``hcr`` and ``tac_bounds`` give, if there is a rule. ``f_basis`` says what set the intermediate
    year's F, and ``rec_bases`` each year's recruits. ``f_landed`` is the share of the TAC year's Fbar
    that is due to landings. With iterations, the tables hold medians.
    """

    stock: FLStock = fields.instance(FLStock)
    options: Mapping[str, Projection] = fields.checked(named(Projection))
    advised: str | None = fields.instance(str, None)
    hcr: Rule | None = None
    tac_bounds: Limits | None = None
    tac: float | None = fields.number(None, least=0)
    tac_on: str = fields.choice(*BASES)
    last_advice: float | None = fields.number(None, least=0)
    f_landed: FLQuant = fields.instance(FLQuant)
    f_basis: str = fields.instance(str, "")
    rec_bases: tuple[str, ...] = fields.checked(values.as_sentences)
    notes: tuple[str, ...] = fields.checked(values.as_sentences, ())

    @property
    def year(self) -> int:
        """The TAC year."""
        return int(self.stock.years[-1]) + 2

    @property
    def advice(self) -> float | None:
        """The advised catch, or landings if the TAC is on those; None without a rule."""
        if self.advised is None:
            return None
        return float(self._row(self.options[self.advised])[self.tac_on])

    def table(self) -> pd.DataFrame:
        """The catch options by ``basis``, with the units in ``attrs``.

        Catches, F and ``ssb`` are those of the TAC year, and ``ssb_next`` that of the year after. The
        changes are percentages: from ``ssb`` to ``ssb_next``, and of the catch (or landings) from the
        last TAC and the last advice. ``risk``, with iterations and a Blim, is the percentage of them in
        which ``ssb_next`` is below it. An option that is out of reach has a ``note``, and shows what
        comes closest.
        """
        import pandas as pd

        table = pd.DataFrame([self._row(one) for one in self.options.values()])
        table.index = pd.Index(list(self.options), name="basis")
        stock = next(iter(self.options.values())).stock
        caught, spawning = (units.stated(quant.units) for quant in (stock.compute_catch(), stock.ssb()))
        table.attrs["units"] = dict.fromkeys(("catch", "landings", "discards"), caught)
        table.attrs["units"] |= dict.fromkeys(("ssb", "ssb_next"), spawning)
        return table

    def _row(self, option: Projection) -> dict[str, Any]:
        stock = option.stock
        cells = {whole: _in(getattr(stock, whole), self.year) for whole in CATCHES}
        cells["f"], landed = _in(stock.fbar(), self.year), self.f_landed.values.ravel()
        cells |= {"f_landings": cells["f"] * landed, "f_discards": cells["f"] * (1 - landed)}
        if np.isnan(landed).any():
            # Without fishing there are no discards, but a lone 0 would suggest that the split is known.
            cells |= dict.fromkeys(("landings", "discards"), np.full(1, np.nan))
        cells |= {"ssb": _in(stock.ssb(), self.year), "ssb_next": _in(stock.ssb(), self.year + 1)}
        cells["ssb_change"] = _change(cells["ssb_next"], cells["ssb"])
        for name, last in (("tac_change", self.tac), ("advice_change", self.last_advice)):
            cells[name] = _change(cells[self.tac_on], np.array(np.nan if last is None else last))
        row: dict[str, Any] = {name: float(np.median(cell)) for name, cell in cells.items()}
        if len(stock.iters) > 1 and (blim := self.stock.refpts.get("blim")):
            row["risk"] = 100 * float(np.mean(cells["ssb_next"] < blim * (1 - 1e-9)))
        return row | {"note": _note(option, _in(option.missed, self.year) > 0, cells["f"])}

    def assumptions(self) -> pd.DataFrame:
        """The ``value``, ``unit`` and ``basis`` of each ``variable`` that the options share."""
        import pandas as pd

        year = self.year - 1
        stock = self.options[f"F = F{year}"].stock
        late = (stock.harvest_spwn.values * stock.mat.values > 0).any()
        rows = [
            (
                "F ages {}-{}".format(*stock.fbar_ages or ()),
                year,
                stock.fbar().replace(units=""),
                self.f_basis,
            ),
            ("SSB", year, stock.ssb(), "forecast"),
            (
                "SSB",
                year + 1,
                stock.ssb(),
                f"forecast, at the F of {year} until spawning" if late else "forecast",
            ),
        ]
        rows += [
            (f"Recruits age {stock.ages[0]}", y, stock.rec(), why)
            for y, why in zip(stock.years, self.rec_bases, strict=True)
        ]
        rows += [
            (whole.title(), year, getattr(stock, whole), "forecast")
            for whole in ("catch", "landings", "discards")
        ]
        cells = {
            f"{name} ({when})": (float(np.median(_in(quant, when))), units.stated(quant.units), basis)
            for name, when, quant, basis in rows
        }
        table = pd.DataFrame.from_dict(cells, orient="index", columns=["value", "unit", "basis"])
        return table.dropna().rename_axis("variable")

    def __repr__(self) -> str:
        table = self.table().dropna(axis="columns", how="all")
        heading = f"Forecast({self.stock.name!r}: catch options for {self.year}, advice {self.advised!r})"
        text = table.to_string(float_format=lambda x: f"{x:.0f}" if abs(x) >= 100 else f"{round(x, 6):.3g}")
        return "\n".join([heading, text, *self.notes])


def _in(series: FLQuant, year: int) -> FloatArray:
    return series.sel(year=year).values.ravel()


def _change(new: FloatArray, old: FloatArray) -> FloatArray:
    # Rounding keeps the solver's last bits from making a rollover read as a change.
    return np.round(100 * (ratio(new, old) - 1), 8) + 0.0


def _note(option: Projection, missed: np.ndarray, fbar: FloatArray) -> str:
    if not missed.any():
        return ""
    if len(missed) > 1:
        return f"not reached in {missed.sum()} of {len(missed)} iterations"
    if fbar[0] == 0:
        return "not reached even with no catch"
    return (
        f"not reached with F at most {option.f_max:g}" if np.isclose(fbar[0], option.f_max) else "not reached"
    )
