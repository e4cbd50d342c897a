"""`SRR`: a stock-recruit curve, its noise, and the data that it was fitted to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import fields, labels, units
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError, refuse, span, warn
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.core.value import FrozenDict, Value, storable
from pyflr.dynamics.recruitment import fitting, forms, noise, series, values
from pyflr.dynamics.recruitment.curves import CURVES, MODELS

if TYPE_CHECKING:
    import pandas as pd

    from pyflr.core.draws import Draws


@storable("SRR")
@attrs.frozen(kw_only=True, repr=False, eq=False)
class SRR(Value):
    """A stock-recruit relationship: recruits are the curve times ``exp(e - sigma^2 / 2)``.

    So the curve is mean recruitment, in projections and in reference points alike. ``formula``
    says what the ``params`` of the ``model`` mean. The log residual ``e`` has standard deviation
    ``sigma`` and correlation ``rho`` from year to year; it was ``last_residual`` in ``last_year``.
    Each of these values is a float, or an array with one for each iteration.

    ``ssb`` and ``rec`` are the data by year of recruitment, which is ``lag`` years after spawning.
    An ``ssb`` given by year of spawning is relabelled. ``fixed``, ``ar1`` and ``bounded`` record how
    the curve was fitted, ``converged`` whether that succeeded, and ``notes`` what to beware of.
    """

    model: str = fields.checked(lambda value, name: fields.as_choice(value, name, MODELS))
    params: Mapping[str, Any] = fields.checked(values.as_named)
    sigma: Any = fields.checked(values.as_values, 0.0)
    rho: Any = fields.checked(values.as_values, 0.0)
    last_residual: Any = fields.checked(values.as_values, 0.0)
    last_year: int | None = fields.integer(None)
    lag: int | None = fields.integer(None, least=0)
    ssb: FLQuant | None = fields.instance(FLQuant, None)
    rec: FLQuant | None = fields.instance(FLQuant, None)
    fixed: Mapping[str, Any] = fields.checked(values.as_named, FrozenDict())
    ar1: bool = fields.flag(False)
    bounded: bool = fields.flag(False)
    converged: Any = fields.checked(values.as_flags, True)
    notes: tuple[str, ...] = fields.checked(values.as_sentences, ())

    def __attrs_post_init__(self) -> None:
        names = CURVES[self.model].names
        if set(self.params) != set(names):
            raise InputError(
                f"SRR: {self.model} is {self.formula}, with parameters {', '.join(names)}; "
                f"got {', '.join(self.params) or 'none'}."
            )
        ssb, lag = series.by_recruitment_year(self.ssb, self.rec, self.lag)
        object.__setattr__(self, "ssb", ssb)
        object.__setattr__(self, "lag", lag)
        count = self.iterations
        params = {name: values.spread(self.params[name], count) for name in names}
        object.__setattr__(self, "params", FrozenDict(params))
        numbers = params | {"sigma": self.sigma, "rho": self.rho, "last_residual": self.last_residual}
        refuse("build the SRR", values.range_problems(self.model, numbers, np.logical_not(self.converged)))

    @classmethod
    def fit(
        cls,
        stock: FLStock,
        model: str = "segreg",
        *,
        ar1: bool = False,
        bounded: bool = True,
        years: Iterable[int] | None = None,
        fixed: Mapping[str, ArrayLike] | None = None,
    ) -> SRR:
        """Fit each iteration's recruits to the SSB of (year - first age), by lognormal maximum likelihood.

        ``ar1`` estimates ``rho`` too. ``bounded`` makes a curve bend within the observed SSB.
        ``years`` are years of recruitment: a tuple (first, last), or a list or range of them.
        ``fixed`` holds parameters, ``rho``, the ``slope`` at the origin, or ``steepness`` with ``spr0``.
        The fit estimates median recruitment; see `mean_corrected`. Its ``notes`` are issued as warnings.
        """
        ssb, rec = series.of_stock(stock)
        srr = cls(**fitting.fit(model, ssb, rec, stock.ages[0], years, fixed, ar1=ar1, bounded=bounded))
        warn(*srr.notes)
        return srr

    @classmethod
    def fit_series(
        cls,
        ssb: FLQuant | ArrayLike,
        rec: FLQuant | ArrayLike,
        model: str = "segreg",
        *,
        lag: int | None = None,
        ar1: bool = False,
        bounded: bool = True,
        years: Iterable[int] | None = None,
        fixed: Mapping[str, ArrayLike] | None = None,
    ) -> SRR:
        """As `fit`, from FLQuants by calendar year; ``lag`` is by default the age of ``rec``.

        Plain arrays, (pair) or (pair, iteration), are taken as paired already, in the years 1, 2, ...
        """
        srr = cls(**fitting.fit(model, *series.of_two(ssb, rec, lag), years, fixed, ar1=ar1, bounded=bounded))
        warn(*srr.notes)
        return srr

    @classmethod
    def from_steepness(
        cls, model: str, *, steepness: ArrayLike, ssb0: ArrayLike, spr0: ArrayLike, c: ArrayLike | None = None
    ) -> SRR:
        """The curve with unfished SSB ``ssb0`` at ``spr0`` (unfished SSB per recruit).

        ``steepness`` is the share of unfished recruitment that a fifth of ``ssb0`` gives.
        """
        given = {"steepness": steepness, "ssb0": ssb0, "spr0": spr0} | ({} if c is None else {"c": c})
        return cls(model=model, params=forms.from_steepness(model, **values.as_positive(given)))

    def to_steepness(self, spr0: ArrayLike) -> dict[str, Any]:
        """The arguments of `from_steepness` that give this curve; unfished recruitment is ssb0 / spr0."""
        spr = values.as_positive({"spr0": spr0})["spr0"]
        values.iterations({"the SRR": self.iterations, "spr0": np.size(spr)})
        form = dict(values.as_named(forms.to_steepness(self.model, self.params, spr), "The steepness form"))
        if np.isnan(form["ssb0"]).any():
            warn("Steepness is missing where the unfished stock has no equilibrium above 0. Check spr0.")
        return form

    @classmethod
    def from_form(cls, model: str, form: str, params: Mapping[str, ArrayLike]) -> SRR:
        """The curve whose parameters are ``params`` in ``"kell"`` (Kell et al. 2003) or ``"eqsim"``."""
        return cls(model=model, params=forms.from_form(model, form, values.as_named(params, "params")))

    def to_form(self, form: str) -> dict[str, Any]:
        """The parameters of this curve as `from_form` takes them."""
        return dict(values.as_named(forms.to_form(self.model, form, self.params), form))

    @property
    def formula(self) -> str:
        """Recruits R in terms of SSB S and the ``params``."""
        return CURVES[self.model].formula

    @property
    def iterations(self) -> int:
        """The number of parameter sets."""
        sizes = {name: np.size(value) for name, value in {**self.fixed, **self.params}.items()}
        sizes |= {name: np.size(getattr(self, name)) for name in values.BY_ITERATION}
        sizes |= {name: len(q.iters) for name in ("ssb", "rec") if (q := getattr(self, name)) is not None}
        return values.iterations(sizes)

    def take(self, positions: Iterable[int] | int) -> SRR:
        """The iterations at ``positions``, counted from 0. A single parameter set is returned as it is."""
        if self.iterations == 1:
            return self
        where = values.as_positions(positions, self.iterations)
        names = ("params", "fixed", "ssb", "rec", *values.BY_ITERATION)
        return self.replace(**{name: values.taken(getattr(self, name), where) for name in names})

    @overload
    def predict(self, ssb: FLQuant) -> FLQuant: ...
    @overload
    def predict(self, ssb: ArrayLike) -> FloatArray: ...
    def predict(self, ssb: FLQuant | ArrayLike) -> FLQuant | FloatArray:
        """Recruits on the curve. The last axis of an array is the iteration.

        An FLQuant is SSB by year of spawning, and gives recruits by year of recruitment, ``lag`` later.
        """
        if isinstance(ssb, FLQuant):
            refuse("predict recruits", series.parent_problems(ssb))
            factor = 1.0 if self.ssb is None else units.add(self.ssb.units, ssb.units)[1]
            years = ssb.years if ssb.years == (labels.ALL,) else [y + (self.lag or 0) for y in ssb.years]
            return self._recruits(ssb.replace(values=ssb.values * factor, years=years))
        try:
            return np.asarray(CURVES[self.model].recruits(np.asarray(ssb, dtype=float), **self.params))
        except (TypeError, ValueError):
            raise InputError(
                f"ssb must be numbers whose last axis has length 1, or one for each of the SRR's "
                f"{self.iterations} iterations."
            ) from None

    def _recruits(self, ssb: FLQuant) -> FLQuant:
        count = values.iterations({"the SRR": self.iterations, "ssb": len(ssb.iters)})
        iters = next(
            (q.iters for q in (ssb, self.ssb, self.rec) if q is not None and len(q.iters) == count), None
        )
        age = labels.ALL if self.lag is None else self.lag
        ages, unit = (age, "") if self.rec is None else (self.rec.ages, self.rec.units)
        return ssb.replace(values=self.predict(ssb.values), ages=ages, iters=iters, units=unit)

    def multipliers(self, draws: Draws, years: Sequence[int]) -> FloatArray:
        """The factors (year, replicate) on the curve in future ``years``; in the long run their mean is 1."""
        if self.iterations not in (1, len(draws.replicates)):
            raise InputError(
                f"The SRR has {self.iterations} iterations for {len(draws.replicates)} replicates. "
                "Choose one for each with .take(...)."
            )
        gaps = np.diff(years, prepend=years[0] - 1).tolist() if len(years) else []
        if gaps and self.last_year is not None and np.any(self.rho):
            gaps[0] = years[0] - self.last_year
        if min(gaps, default=1) < 1:
            raise InputError(
                f"Recruitment is drawn for rising years after the last fitted one ({self.last_year}); "
                f"got {span(years)}. Fit the SRR to earlier years."
            )
        normal = draws.normal("recruitment", years)[0]
        return noise.multipliers(normal, gaps, sigma=self.sigma, rho=self.rho, last=self.last_residual)

    def fitted(self) -> FLQuant:
        """The curve at the observed SSB, by year of recruitment."""
        return self._recruits(fitting.data_of(self)[0])

    def residuals(self) -> FLQuant:
        """Log of observed over fitted recruits; missing where a pair was left out."""
        fitted = self.fitted()
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(fitting.data_of(self)[1].values / fitted.values)
        used = np.isfinite(logs) & (fitting.data_of(self)[0].values > 0)
        return fitted.replace(values=np.where(used, logs, np.nan), units="")

    def rss(self) -> Any:
        """The sum of squared log residuals."""
        return values.as_values(fitting.goodness(self)["rss"], "rss")

    def loglik(self) -> Any:
        """The normal log-likelihood of log recruits, at the best sigma for this curve and ``rho``."""
        return values.as_values(fitting.goodness(self)["loglik"], "loglik")

    def aic(self) -> Any:
        """Akaike's criterion, counting sigma. It compares models on the same pairs; lower is better."""
        return values.as_values(fitting.goodness(self)["aic"], "aic")

    def covariance(self) -> pd.DataFrame:
        """The asymptotic covariance of the curve's free parameters; of several iterations, a block each."""
        table = fitting.covariance(self)
        if table.isna().to_numpy().any():
            warn("A parameter on a bound, or one that the data do not determine, has no covariance.")
        return table

    def profile(self, name: str, at: ArrayLike | None = None) -> pd.DataFrame:
        """The best fit at each value ``at`` of one parameter: all parameters, ``sigma`` and ``loglik``."""
        return fitting.profile(self, name, at)

    def bootstrap(self, iters: int, *, seed: int) -> SRR:
        """An SRR with a refit to resampled residuals in each iteration. It keeps the observed data."""
        srr = self.replace(**fitting.bootstrap(self, iters, seed))
        warn(*srr.notes)
        return srr

    def pessimistic(self, percentile: float = 25, *, refit: bool = True) -> SRR:
        """The variant of Kell et al. (2003): the slope at the origin at a percentile of its estimate.

        With ``refit`` the other parameters and the noise are fitted again; without, only ``a`` changes.
        """
        srr = self.replace(**fitting.pessimistic(self, percentile, fields.as_flag(refit, "refit")))
        warn(*(note for note in srr.notes if note not in self.notes))
        return srr

    def mean_corrected(self) -> SRR:
        """The curve times ``exp(sigma^2 / 2)``: a fitted median made a mean, as projections take it."""
        if fitting.CORRECTED in self.notes:
            return self
        params = {**self.params, "a": self.params["a"] * np.exp(self.sigma**2 / 2)}
        return self.replace(params=params, notes=(*self.notes, fitting.CORRECTED))

    def __eq__(self, other: object) -> bool:
        """Equal in every field; missing equals missing."""
        names = attrs.fields_dict(SRR)
        return isinstance(other, SRR) and all(values.same(getattr(self, n), getattr(other, n)) for n in names)

    def __repr__(self) -> str:
        numbers = {**self.params, "sigma": self.sigma, "rho": self.rho}
        parts = [self.formula, ", ".join(f"{name} = {values.median(v):.6g}" for name, v in numbers.items())]
        if self.iterations > 1:
            parts[1] += f" (medians of {self.iterations} iter)"
        if failed := np.size(self.converged) - np.count_nonzero(self.converged):
            parts.append(f"{failed} not converged")
        if self.rec is not None:
            parts.append(f"recruits of {span(self.rec.years)}")
        return f"SRR({self.model}: {'; '.join(parts)})" + "".join(f"\n  {note}" for note in self.notes)
