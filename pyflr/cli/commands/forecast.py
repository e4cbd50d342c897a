"""``pyflr forecast``: from a stock's files to its catch options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyflr.cli import output
from pyflr.cli.options import PATH, stock_options, whole_range

if TYPE_CHECKING:
    from pyflr.core.stock import FLStock
    from pyflr.manage.forecast import Forecast
    from pyflr.studies.choices import Choices
    from pyflr.studies.preparation import StockRequest

_FILES = ("catch-options.csv", "forecast.h5", "report.html")
_POINTS = ("fmsy", "fpa", "flim", "btrigger", "bpa", "blim")
_EXAMPLE_POINTS = {"fmsy": 0.3, "fpa": 0.45, "flim": 0.65, "btrigger": 90_000, "bpa": 90_000, "blim": 65_000}
_POSITIVE = click.FloatRange(min=0, min_open=True)


def _pairs(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> list[tuple[str, float]]:
    """Repeated ``NAME=NUMBER``; a lone number has an empty name."""
    try:
        return [(text.rpartition("=")[0].strip().lower(), float(text.rpartition("=")[2])) for text in texts]
    except ValueError:
        raise click.BadParameter(f"write it as {param.metavar}, with a plain number.") from None


@click.command("forecast")
@stock_options
@click.option(
    "--out", type=PATH, metavar="DIR", default="pyflr-forecast", show_default=True, help="Where to write."
)
@click.option(
    "--fmsy", type=_POSITIVE, metavar="F", help="Fmsy. This and the next five replace the stock's own."
)
@click.option("--fpa", type=_POSITIVE, metavar="F", help="Fpa.")
@click.option("--flim", type=_POSITIVE, metavar="F", help="Flim.")
@click.option("--btrigger", type=_POSITIVE, metavar="B", help="MSY Btrigger, in the unit of SSB.")
@click.option("--bpa", type=_POSITIVE, metavar="B", help="Bpa.")
@click.option("--blim", type=_POSITIVE, metavar="B", help="Blim.")
@click.option("--tac", type=float, metavar="C", help="The TAC of the intermediate year.")
@click.option("--tac-on", type=click.Choice(["catch", "landings"]), help="What the TAC limits.")
@click.option(
    "--tac-bound",
    "tac_bounds",
    type=float,
    metavar="X",
    help="The most that the advice may differ from the TAC: 0.2 for 20%.",
)
@click.option("--last-advice", type=float, metavar="C", help="The advice for the intermediate year.")
@click.option("--intermediate-f", type=float, metavar="F", help="Fbar in the intermediate year.")
@click.option(
    "--intermediate-catch", type=float, metavar="C", help="Or what is taken in it, such as the TAC."
)
@click.option("--status-quo-years", type=int, metavar="N", help="Or F is the mean of the last N years.")
@click.option("--rec-years", metavar="A-B", callback=whole_range, help="The years of mean recruitment.")
@click.option(
    "--recruits",
    metavar="[YEAR=]R",
    multiple=True,
    callback=_pairs,
    help="Recruits, or those of one year. May be repeated.",
)
@click.option("--mean-years", type=int, metavar="N", help="The years of mean weights and selectivity.")
@click.option("--f-max", type=float, metavar="F", help="The highest Fbar of any option.")
@click.option(
    "--option",
    "options",
    metavar="QUANTITY=VALUE",
    multiple=True,
    callback=_pairs,
    help="A row of your own: f, catch, landings, ssb or ssb_next. May be repeated.",
)
def command(request: StockRequest, out: Path, **settings: Any) -> None:
    """Forecast STOCK and print its catch options. Without STOCK, run the bundled example.

    A stock without numbers and F is first assessed with XSA.
    """
    from pyflr.io import archive
    from pyflr.io.tables.csv_text import csv_bytes
    from pyflr.manage.forecast import forecast
    from pyflr.report import forecast as report
    from pyflr.studies.choices import Choices
    from pyflr.studies.preparation import prepare

    output.check_folder(out, _FILES, inputs=request.files)
    given, choices = {k: v for k, v in settings.items() if v is not None and v != []}, Choices()
    with output.collecting_warnings() as cautions:
        stock = _with_points(prepare(request, choices).with_next_year, given, request.file is None, choices)
        result = forecast(stock, **_arguments(stock, given))
    _record(result, given, choices)

    output.print_table(choices.table(), "Settings")
    output.print_table(report.assumptions_table(result), "Assumptions")
    output.print_table(report.options_table(result), f"Catch options for {result.year}")
    output.echo("\n".join([*report.footnotes(result), "", report.headline(result)]))
    output.print_warnings(cautions)
    table = result.table()
    with output.writing(out, _FILES) as (options_path, archive_path, page_path):
        options_path.write_bytes(
            csv_bytes(table.reset_index().rename(columns=report.headings(result, table)))
        )
        archive.save(archive_path, forecast=result)
        page_path.write_text(
            report.forecast_page(result, choices.table(), cautions).html(), encoding="utf-8", errors="replace"
        )


def _with_points(stock: FLStock, given: Mapping[str, Any], example: bool, choices: Choices) -> FLStock:
    own, why = (_EXAMPLE_POINTS, "made up for the example") if example else (stock.refpts, "the stock's own")
    points = dict(own) | {name: given[name] for name in _POINTS if name in given}
    for name in _POINTS:
        value, reason = (f"{points[name]:,.10g}", why) if name in points else ("none", "the stock has none")
        choices.add(name.title(), value, reason, f"--{name}", given=name in given)
    return stock.replace(refpts=points)


def _arguments(stock: FLStock, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `forecast`."""
    from pyflr.dynamics.projection import Target
    from pyflr.manage.forecast.assumptions import last_data_year

    year = last_data_year(stock) + 2
    arguments = {name: value for name, value in given.items() if name not in _POINTS}
    arguments["options"] = {
        f"{quantity} = {value:,.10g}": Target(quantity=quantity, value=value, years=year)
        for quantity, value in given.get("options", ())
    }
    if recruits := dict(given.get("recruits", ())):
        usual = recruits.pop("", None)
        by_year = {int(key) if key.isdecimal() else key: value for key, value in recruits.items()}
        rest = {} if usual is None else dict.fromkeys(range(year - 1, year + 2), usual)
        arguments["recruits"] = rest | by_year if by_year else usual
    return arguments


def _record(result: Forecast, given: Mapping[str, Any], choices: Choices) -> None:
    def add(setting: str, value: object, why: str, *names: str) -> None:
        flags = ", ".join(f"--{name.replace('_', '-')}".replace("bounds", "bound") for name in names)
        shown = "none" if value is None else f"{value:,.10g}" if isinstance(value, float) else value
        choices.add(setting, shown, why, flags, given=any(name in given for name in names))

    option, year = next(iter(result.options.values())), result.year
    add("TAC year", year, "two after the last with catches, numbers and F")
    add(f"TAC of {year - 1}", result.tac, "so there are no TAC options", "tac")
    add("TAC limits", result.tac_on, "discards count against it", "tac_on")
    add("TAC bounds", getattr(result.tac_bounds, "label", None), "the advice is not bounded", "tac_bounds")
    add(f"Advice for {year - 1}", result.last_advice, "so there is no change of advice", "last_advice")
    flags = ("intermediate_f", "intermediate_catch", "status_quo_years")
    add(f"F in {year - 1}", result.f_basis, "as in the closed loop", *flags)
    add(
        "Recruits",
        "; ".join(dict.fromkeys(result.rec_bases)),
        "as in the closed loop",
        "rec_years",
        "recruits",
    )
    add("Conditions", " ".join(option.assumed), "the usual three years", "mean_years")
    add("Highest F", option.f_max, "an option that needs more is not reached", "f_max")
