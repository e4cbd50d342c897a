"""The catch, landings and discards that stocks and fleets both hold."""

from pyflr.core import fields, units
from pyflr.core.merging import CATCHES
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded


class Fished(Gridded):
    """An object with numbers, mean weights and a reported total for each of `CATCHES`."""

    __slots__ = ()

    def compute_catch(self) -> FLQuant:
        """Catch weight as the sum of ``catch_n`` times ``catch_wt``."""
        return self._products("catch")

    def compute_landings(self) -> FLQuant:
        """Landed weight as the sum of ``landings_n`` times ``landings_wt``."""
        return self._products("landings")

    def compute_discards(self) -> FLQuant:
        """Discarded weight as the sum of ``discards_n`` times ``discards_wt``."""
        return self._products("discards")

    def sop(self, total: str = "catch") -> FLQuant:
        """The sum of products (numbers times weights) over the reported ``total``: 1 where they agree."""
        products = self._products(fields.as_choice(total, "The total", CATCHES))
        reported: FLQuant = getattr(self, total)
        return (products * units.factor(products.units, reported.units)).replace(units="") / reported.replace(
            units=""
        )

    def _products(self, whole: str) -> FLQuant:
        return self._biomass(getattr(self, f"{whole}_n"), getattr(self, f"{whole}_wt"))
