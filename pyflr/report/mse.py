"""The report of a study: a page that compares its scenarios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pyflr.core.errors import span
from pyflr.mse.performance.statistics import PRECAUTIONARY, Mean
from pyflr.mse.performance.tables import short_names
from pyflr.mse.result import MSEResult
from pyflr.mse.tuning import Tuning
from pyflr.report.page import Page
from pyflr.report.plot import plot
from pyflr.report.plots.canvas import Canvas
from pyflr.report.plots.mse import draw_tradeoff

_MOST_DRAWN = 12
_SIDE_BY_SIDE = 4

TERMS = (
    "Prob1 is the mean, and Prob3 the largest, of the yearly probabilities that SSB is below Blim; Prob2 is "
    "the probability that it is so at least once. In brackets: the Monte Carlo standard error; * marks a "
    "risk that the replicates cannot tell from 5%. AAV is the yearly change of the catch, as a share of it."
)


def names(table: pd.DataFrame) -> dict[str, str]:
    """The short name of each scenario of a `performance` table."""
    axes = table.loc[:, "scenario":"replicates"].iloc[:, :-1].set_index("scenario")
    return short_names({str(name): dict(row) for name, row in axes.iterrows()})


def summary(table: pd.DataFrame, unit: str, suffix: str = "") -> pd.DataFrame:
    """The main statistics of one period of a `performance` table, worded for reading."""
    rows, short, of = [], names(table), f" ({unit})" * bool(unit)
    for row in table.to_dict("records"):
        risks = {}
        for name in ("prob1", "prob2", "prob3"):
            mark = "*" * (name + suffix in row["undecided"].split())
            error = f" ({100 * se:.1f})" if np.isfinite(se := row[f"{name}{suffix}_se"]) else ""
            risks[name.title()] = f"{row[name + suffix]:.1%}{error}{mark}"
        aav = row[f"aav{suffix}"]
        others = {
            f"Mean catch{of}": row[f"catch_mean{suffix}"],
            "AAV": f"{aav:.0%}" if np.isfinite(aav) else "-",
            f"Median SSB{of}": row[f"ssb_median{suffix}"],
            "Median F": row[f"fbar_median{suffix}"],
        }
        rows.append({"Scenario": short[row["scenario"]], **risks, **others})
    return pd.DataFrame(rows)


def counts(table: pd.DataFrame) -> pd.DataFrame:
    """How often things went wrong in each scenario."""
    titles = {
        "decisions": "TACs set",
        "failed": "Failed: TAC rolled over",
        "unconverged": "Not converged: used",
        "capped": "Years with F capped",
    }
    shown = table[list(titles)].rename(columns=titles)
    shown.insert(0, "Scenario", list(names(table).values()))
    return shown


def selection(table: pd.DataFrame, tuning: Tuning | None) -> list[str]:
    """The scenarios that are shown in detail: all if they are few, else those that matter most."""
    if len(table) <= _MOST_DRAWN:
        return list(table["scenario"])
    # The precautionary scenarios with the highest catch, and after them the least risky of the rest.
    ranked = table.assign(excess=table["prob3"].clip(lower=PRECAUTIONARY))
    ranked = ranked.sort_values(["excess", "catch_mean"], ascending=[True, False], kind="stable")
    chosen = [] if tuning is None else list(tuning.best()["scenario"])[:_MOST_DRAWN]
    return list(dict.fromkeys([*chosen, *ranked["scenario"]]))[: max(_SIDE_BY_SIDE, len(chosen))]


def report(
    results: Mapping[str, MSEResult],
    table: pd.DataFrame,
    *,
    periods: Mapping[str, tuple[int, int]],
    settings: pd.DataFrame,
    cautions: Sequence[str],
    tuning: Tuning | None = None,
) -> Page:
    """The page for ``results`` and their `performance` ``table`` with these ``periods``."""
    shown = {name: results[name] for name in selection(table, tuning)}
    first = next(iter(shown.values()))
    stock, unit = first.loop.om.stock, first.catch.units
    page = Page(
        f"Management strategy evaluation: {stock.name or 'unnamed stock'}",
        f"{len(table)} scenario{'s' * (len(table) > 1)}, {len(first.iters)} replicates, "
        f"{span(first.years)}, seed {first.seed}. All scenarios meet the same random futures.",
    )
    page.cautions(cautions)

    if tuning is not None:
        page.heading("Tuning")
        page.preformatted(repr(tuning))
        if len(table) > 1:
            page.figure(plot(tuning, ax=Figure()), "The objective and the risk over the grid.")

    page.heading("Risk and yield")
    if len(shown) < len(table):
        page.paragraph(
            f"Tables and trajectories show {len(shown)} of the {len(table)} scenarios: any chosen by "
            "tuning, then those with the highest catch at a Prob3 of at most 5%, then the least "
            "risky. performance.csv has them all."
        )
    detailed = table.set_index("scenario", drop=False).loc[list(shown)]
    page.paragraph(TERMS)
    page.table(summary(detailed, unit), f"All years, {span(first.years)}.")
    for name, years in periods.items():
        page.table(summary(detailed, unit, f"_{name}"), f"Period {name!r}, {years[0]}-{years[1]}.")
    page.figure(_tradeoff(table, unit), "The trade-off between yield and risk, over all years.")
    page.figure(plot(shown, "risk", ax=Figure()), "Risk by year.")

    page.heading("The true stock")
    for group in _groups(shown):
        page.figure(plot(group, "summary", ax=Figure()), "SSB, fishing mortality, catch and recruits.")

    page.heading("The assessment")
    page.table(counts(detailed), "Counts over all replicates. No replicate is left out of any statistic.")
    for group in _groups({k: v for k, v in shown.items() if v.loop.mode not in ("perfect", "projection")}):
        page.figure(
            plot(group, "perception", ax=Figure()), "Each year as it was first assessed, over its truth."
        )

    page.heading("Settings")
    page.table(settings)
    for model, srr in {result.loop.om.srr.model: result.loop.om.srr for result in shown.values()}.items():
        if srr.ssb is not None:
            page.figure(plot(srr, ax=Figure()), f"The recruitment of the operating model: {model}.")
    return page


def _groups(results: Mapping[str, MSEResult]) -> list[dict[str, MSEResult]]:
    """The results in groups of like size that fit side by side."""
    count = -(-len(results) // _SIDE_BY_SIDE)
    parts = np.array_split(np.array(list(results), dtype=object), count) if count else []
    return [{name: results[name] for name in part} for part in parts]


def _tradeoff(table: pd.DataFrame, unit: str) -> Figure:
    canvas, short = Canvas(Figure()), names(table)
    points = {
        short[row["scenario"]]: (Mean(row["prob3"], row["prob3_se"], row["replicates"]), row["catch_mean"])
        for row in table.to_dict("records")
    }
    draw_tradeoff(canvas, points, unit)
    return canvas.finish()
