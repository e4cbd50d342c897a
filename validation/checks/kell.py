"""The experiment of Kell et al. (2003) on its eight stocks, and the closed loop on 78 ICES stocks."""

from validation.kell import every_stock, experiment
from validation.kell.stocks import paper_stocks
from validation.ledger import Ledger


def run(ledger: Ledger) -> None:
    """There are no case files: the paper gives no numbers to reproduce."""
    cases = list(paper_stocks())
    experiment.check("the paper's targets", cases, ledger)
    experiment.check("Fmsy", [(s, s.refpts["fmsy"]) for s, _ in cases if "fmsy" in s.refpts], ledger)
    every_stock.check(ledger)
