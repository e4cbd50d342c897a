"""The page of a short-term forecast, and its tables as ICES prints them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from pyflr.manage.forecast import Forecast
from pyflr.report.page import Page, cell_text
from pyflr.report.plot import plot


def headings(forecast: Forecast, table: pd.DataFrame) -> dict[str, str]:
    """The heading, with year and unit, of each column of the forecast's ``table``."""
    year = forecast.year
    names = {"catch": "Catch", "landings": "Landings", "discards": "Discards", "f": "F", "ssb": "SSB"}
    names |= {"f_landings": "F landings", "f_discards": "F discards"}
    titles = {name: f"{title} {year}" for name, title in names.items()} | {"ssb_next": f"SSB {year + 1}"}
    titles |= {name: f"{titles[name]} ({unit})" for name, unit in table.attrs["units"].items() if unit}
    titles |= {"ssb_change": "% SSB change", "tac_change": "% TAC change", "advice_change": "% advice change"}
    return titles | {"basis": "Basis", "risk": f"% below Blim {year + 1}", "note": "Note"}


def options_table(forecast: Forecast) -> pd.DataFrame:
    """The catch options as text, without the columns that say nothing."""
    table = forecast.table()
    titles, shown = headings(forecast, table), table.drop(columns="note").dropna(axis="columns", how="all")
    if not (table["discards"] > 0).any():
        shown = shown.drop(columns=["landings", "discards", "f_landings", "f_discards"], errors="ignore")
    if math.isclose(table["ssb"].min(), table["ssb"].max()):
        shown = shown.drop(columns="ssb")
    cells = {titles[name]: [_text(name, value) for value in shown[name]] for name in shown.columns}
    # The mark stands in the first column, which stays in sight however wide the table is.
    bases = [f"{basis} *" if note else basis for basis, note in table["note"].items()]
    return pd.DataFrame({"Basis": bases, **cells})


def footnotes(forecast: Forecast) -> list[str]:
    """A line for each option that is out of reach."""
    notes = forecast.table()["note"].items()
    return [f"* {basis}: {note}. The row shows what comes closest." for basis, note in notes if note]


def _text(column: str, value: float | str) -> str:
    if isinstance(value, str) or math.isnan(value):
        return cell_text(value)
    if column.endswith("_change") or column == "risk":
        return f"{round(value, 1) + 0.0:.1f}"
    return f"{value:.3f}" if column.startswith("f") else cell_text(value)


def assumptions_table(forecast: Forecast) -> pd.DataFrame:
    """The assumptions about the intermediate year."""
    table = forecast.assumptions().reset_index().rename(columns=str.title)
    return table.assign(Unit=table["Unit"].replace("1000", "thousands"))


def headline(forecast: Forecast) -> str:
    """The advice in a sentence."""
    if forecast.advised is None:
        return "No option is advised: the MSY approach needs Fmsy and MSY Btrigger."
    unit = forecast.options[forecast.advised].stock.catch.units
    amount = f"{cell_text(forecast.advice)} {unit}".rstrip()
    return f"{forecast.advised}: {forecast.tac_on} of no more than {amount} in {forecast.year}."


def forecast_page(forecast: Forecast, settings: pd.DataFrame, cautions: Sequence[str] = ()) -> Page:
    """The whole report. ``settings`` is a table of what was chosen, and why."""
    year, count = forecast.year, len(forecast.stock.iters)
    medians = f" Values are the medians of {count} iterations, so parts need not add up." * (count > 1)
    page = Page(f"Catch options for {year}", forecast.stock.name)
    page.paragraph(headline(forecast))
    page.cautions([*cautions, *forecast.notes])
    page.heading("Catch options")
    table = options_table(forecast)
    page.table(
        table.assign(Basis=table["Basis"].str.replace(" ", "\N{NO-BREAK SPACE}")),
        f"SSB is at spawning time, and its change is from {year} to {year + 1}. Each option's F also holds "
        f"in {year + 1}.{medians}",
    )
    for line in footnotes(forecast):
        page.paragraph(line)
    page.figure(
        plot(forecast, "options", ax=Figure()),
        f"The {forecast.tac_on} and the SSB that follow from each option's F.",
    )
    page.heading("Assumptions")
    page.table(assumptions_table(forecast), " ".join(next(iter(forecast.options.values())).assumed))
    page.figure(plot(forecast, "summary", ax=Figure()), "The assessment, and shaded the forecast.")
    page.heading("Settings")
    page.table(settings)
    return page
