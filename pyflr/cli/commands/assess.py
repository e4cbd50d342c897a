"""``pyflr assess``: from a stock's files to an assessment and its report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyflr.cli import output
from pyflr.cli.options import PATH, stock_options
from pyflr.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pyflr.assess.age.xsa import XSABootstrap, XSAFit
    from pyflr.assess.retrospective import Retrospective
    from pyflr.studies.choices import Choices
    from pyflr.studies.preparation import Prepared, StockRequest

_FILES = ("assessment.h5", "summary.csv", "xsa.txt", "report.html")
_PEELS, _SEED, _YEARS_PRINTED = 5, 1, 10


@click.command("assess")
@stock_options
@click.option(
    "--out", type=PATH, default="pyflr-assess", metavar="DIR", help="Where to write (pyflr-assess)."
)
@click.option(
    "--peels", type=click.IntRange(0), metavar="N", help=f"Retrospective years ({_PEELS}); 0: none."
)
@click.option("--bootstrap", type=click.IntRange(0, 10_000), metavar="N", help="Bootstrap refits (none).")
@click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help=f"The bootstrap's seed ({_SEED})."
)
def command(
    request: StockRequest, out: Path, peels: int | None, bootstrap: int | None, seed: int | None
) -> None:
    """Assess STOCK with XSA, and report the estimates, diagnostics and retrospective.

    STOCK is a stock's file or folder; without it the bundled, simulated example is run. Writes
    assessment.h5 (which mse and forecast take as their STOCK), summary.csv, xsa.txt and report.html.
    """
    import attrs

    from pyflr.report import assessment as report
    from pyflr.studies.choices import Choices
    from pyflr.studies.preparation import prepare

    output.check_folder(out, _FILES, inputs=request.files)
    choices = Choices()
    with output.collecting_warnings() as warnings:
        prepared = prepare(attrs.evolve(request, reassess=True), choices)
        fit = _single_fit(prepared)
        retro = _retrospective(prepared, peels, choices)
        refits = _bootstrap(fit, bootstrap, seed, choices)
    summary = report.summary_table(fit.stock, refits)
    warnings += report.cautions(summary, retro)

    output.print_table(choices.table(), "Settings")
    output.print_table(report.readable(summary).tail(_YEARS_PRINTED), "Stock summary, last years")
    if "ssb_low" in summary:
        output.print_table(report.readable(summary.tail(1), ranges=True), "Bootstrap, 5% to 95%")
    if retro is not None:
        output.print_table(report.rho_table(retro), "Retrospective")
    output.print_warnings(warnings)

    page = report.assessment_page(fit, retro, refits, settings=choices.table(), warnings=warnings)
    objects = {"stock": fit.stock, "indices": prepared.indices, "fit": fit}
    _write(out, objects | {"retrospective": retro, "bootstrap": refits}, summary, fit.printout(), page.html())


def _single_fit(prepared: Prepared) -> XSAFit:
    if prepared.fit is None or len(prepared.stock.iters) > 1:
        raise InputError("A report needs indices, and data with one iteration. Select one, and save it.")
    return prepared.fit


def _retrospective(prepared: Prepared, peels: int | None, choices: Choices) -> Retrospective | None:
    from pyflr.assess.retrospective import retrospective

    count = min(_PEELS, len(prepared.stock.years) - 2) if peels is None else peels
    why = "the usual number" if count == _PEELS else "as many as the years allow"
    choices.add(
        "Retrospective", f"{count} peels" if count else "none", why, "--peels", given=peels is not None
    )
    return retrospective(prepared.xsa, prepared.stock, prepared.indices, peels=count) if count else None


def _bootstrap(fit: XSAFit, count: int | None, seed: int | None, choices: Choices) -> XSABootstrap | None:
    if not count:
        choices.add("Bootstrap", "none", "not asked for", "--bootstrap", given=count is not None)
        return None
    refits = fit.bootstrap(count, seed=_SEED if seed is None else seed)
    ending = f"{count} refits: {len(refits.failed)} failed, {len(refits.unconverged)} not converged"
    choices.add("Bootstrap", ending, "given", "--bootstrap")
    choices.add("Seed", refits.seed, "fixed, so that a run repeats", "--seed", given=seed is not None)
    return refits


def _write(out: Path, objects: dict[str, Any], summary: pd.DataFrame, printout: str, html: str) -> None:
    from pyflr.io.archive import save
    from pyflr.io.tables.csv_text import csv_bytes

    with output.writing(out, _FILES) as (archive, table, text, page):
        save(archive, {name: item for name, item in objects.items() if item is not None})
        table.write_bytes(csv_bytes(summary))
        text.write_text(printout, encoding="utf-8", errors="replace")
        page.write_text(html, encoding="utf-8", errors="replace")
