"""What every estimator does with the stock and indices that it is given."""

from collections.abc import Iterable, Mapping
from typing import Protocol, TypeAlias

from pyflr.core.errors import InputError
from pyflr.core.fields import as_instance
from pyflr.core.index import FLIndex
from pyflr.core.stock import FLStock

Indices: TypeAlias = FLIndex | Mapping[str, FLIndex] | Iterable[FLIndex]


class Fit(Protocol):
    """The least that the result of an assessment offers."""

    @property
    def stock(self) -> FLStock:
        """The stock with estimates of ``stock_n`` and ``harvest``."""

    @property
    def converged(self) -> bool:
        """Whether the estimator met its own criterion."""


class Estimator(Protocol):
    """An assessment method with its settings, such as `XSA`."""

    def fit(self, stock: FLStock, indices: Mapping[str, FLIndex], /) -> Fit:
        """Estimate numbers and F at age."""


def named_indices(indices: Indices) -> dict[str, FLIndex]:
    """One index, a list of them or a mapping, as a mapping. Repeated names are numbered."""
    if isinstance(indices, Mapping):
        return {str(name): as_instance(item, f"Index {name!r}", FLIndex) for name, item in indices.items()}
    if isinstance(indices, FLIndex):
        return {indices.name: indices}
    if isinstance(indices, str) or not isinstance(indices, Iterable):
        raise InputError(
            f"indices must be an FLIndex, or a list or mapping of them; got {type(indices).__name__}. "
            "Read a tuning file with read_indices(path)."
        )
    named: dict[str, FLIndex] = {}
    for index in indices:
        name, number = as_instance(index, "Each index", FLIndex).name, 1
        while name in named:
            number += 1
            name = f"{index.name} ({number})"
        named[name] = index
    return named
