"""From the blocks of a run to its labelled result, with notes on what a reader must know."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.core.batch import ARRAYS, Estimate, StockData
from pyflr.core.quant import FLQuant
from pyflr.mse import preflight
from pyflr.mse.cycle import Block
from pyflr.mse.loop import MSELoop
from pyflr.mse.result import MSEResult

# Median SSB this many times the largest on record rests on the curve's shape, not on data.
_BEYOND_HISTORY = 2


def assemble(loop: MSELoop, seed: int, blocks: Sequence[Block]) -> MSEResult:
    """The result of consecutive ``blocks`` that begin with the first replicate."""
    sizes = [block.arrays["tac"].shape[-1] for block in blocks]
    arrays = {name: _joined([block.arrays[name] for block in blocks], sizes) for name in blocks[0].arrays}
    history, iters = loop.om.stock, range(1, sum(sizes) + 1)
    years = preflight.future(loop, arrays["tac"].shape[1])

    future: dict[str, Any] = {name: _shared(arrays[name]) for name in ARRAYS} | {"years": years}
    data = attrs.evolve(StockData.from_stock(history), **future)
    stock = data.to_stock(history, iters, Estimate(stock_n=arrays["stock_n"], harvest=arrays["harvest"]))
    true = {"ssb": stock.ssb(), "fbar": stock.fbar(), "rec": stock.rec()}
    true |= {name: getattr(stock, name) for name in ("catch", "landings", "discards")}

    def labelled(name: str, like: FLQuant, lag: int = 0) -> FLQuant:
        return like.replace(
            values=arrays[name], years=range(years.start - lag, years.stop - lag), iters=iters
        )

    fields = {name: labelled(name, stock.catch) for name in ("tac", "advice")}
    fields |= {k: labelled(k, stock.catch.replace(units="")) for k in ("failed", "unconverged", "capped")}
    fields["forecast_ssb"] = labelled("forecast_ssb", true["ssb"])
    for name in ("ssb", "fbar", "rec", "stock_n", "harvest"):
        like = true[name] if name in true else getattr(stock, name)
        fields[f"perceived_{name}"] = labelled(f"perceived_{name}", like, loop.lag)
    quants: dict[str, Any] = true | fields
    result = MSEResult(loop=loop, seed=seed, stock=stock, **quants)
    error = next((block.error for block in blocks if block.error), "")
    return result.replace(notes=(*loop.om.cautions(len(iters)), *_notes(result, error)))


def _joined(parts: Sequence[FloatArray], sizes: Sequence[int]) -> FloatArray:
    whole = [np.broadcast_to(part, (*part.shape[:2], size)) for part, size in zip(parts, sizes, strict=True)]
    return np.concatenate(whole, axis=2)


def _shared(values: FloatArray) -> FloatArray:
    """A single replicate, if all are the same."""
    first = values[..., :1]
    return first if ((values == first) | (np.isnan(values) & np.isnan(first))).all() else values


def _notes(result: MSEResult, error: str) -> list[str]:
    notes = []
    if failed := int(result.failed.values.sum()):
        cause = f"The first error was {error}" if error else "They gave missing or negative values."
        notes.append(
            f"{failed} of {result.decisions} assessments or decisions failed; "
            f"there the TAC was rolled over. {cause}"
        )
    ssb, record = result.ssb.values, np.fmax.reduce(result.loop.om.stock.ssb().values, axis=None)
    if broken := int((~np.isfinite(ssb)).any(axis=1).sum()):
        notes.append(f"SSB overflowed in {broken} replicates, which count as below Blim. Check the SRR.")
    elif (peak := np.median(ssb, axis=-1).max()) > _BEYOND_HISTORY * record > 0:
        notes.append(
            f"Median SSB reaches {peak:,.0f}, {peak / record:.1f} times the largest on record. Yield and "
            "risk there rest on recruitment, growth and M that no data have tested."
        )
    return notes
