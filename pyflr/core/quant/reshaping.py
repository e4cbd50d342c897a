"""Selecting, assigning, extending and joining by label."""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from pyflr.core import labels, units
from pyflr.core.errors import InputError, span
from pyflr.core.fields import as_instance, as_integer
from pyflr.core.labels import ALL, Labels
from pyflr.core.quant.base import Labelled, aligned, shared_labels, spread


class Reshaping(Labelled):
    """The methods of `FLQuant` that change which cells it has, or what some of them hold."""

    __slots__ = ()

    def _parse(self, wanted: Mapping[str, object]) -> Iterator[tuple[int, str, Labels]]:
        for dim, names in wanted.items():
            yield labels.axis_of(dim, self.dims), dim, labels.as_labels(names, dim)

    def sel(self, **wanted: object) -> Self:
        """Select by label, as in ``sel(age=[2, 3], year=2000)``. All six dimensions remain."""
        values, named = self.values, self.labels
        for dim, given in wanted.items():
            axis = labels.axis_of(dim, self.dims)
            names = labels.chosen(given, named[dim], dim)
            values = values.take(labels.positions(named[dim], names, dim), axis)
            named[dim] = names
        return self._build(values, named, self.units)

    def trim(self, **ranges: tuple[float, float]) -> Self:
        """Select from a first to a last label, both included, as in ``trim(age=(2, 6))``."""
        return self.sel(**{dim: labels.between(self.labels, dim, ends) for dim, ends in ranges.items()})

    def assign(self, value: object, **where: object) -> Self:
        """A copy with ``value`` in the cells selected, as in ``assign(0.3, age=1, year=2000)``.

        ``value`` is a number, a quant (matched by label, and converted to this unit), or a list or
        array of the shape of the selection. A quant with iterations gives them to the result.
        """
        part = self.sel(**where)
        if isinstance(value, list | tuple | np.ndarray):
            value = part.replace(values=value)
        new = self._operand(value)
        if len(self.iters) == 1 < len(new.iters) and "iter" not in where:
            return self.propagate(iter=new.iters).assign(new, **where)
        named = shared_labels([part, new])
        for dim, names in named.items():
            if len(names) > len(part.labels.get(dim, ())):
                raise InputError(f"The value has {dim}s {span(names)}, but the cells selected have only one.")
        values = self.values.copy()
        cells = np.ix_(*(labels.positions(self.labels[d], names, d) for d, names in part.labels.items()))
        values[cells] = aligned(new, named) * units.factor(new.units, self.units)
        return self._build(values, self.labels, self.units)

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        if self.years == (ALL,):
            raise InputError("This FLQuant has no years to take a window of.")
        first = min(self.years) if start is None else as_integer(start, "start", least=-9999, most=9999)
        last = max(self.years) if end is None else as_integer(end, "end", least=-9999, most=9999)
        if first > last:
            raise InputError(f"The window {first} to {last} is empty; the years are {span(self.years)}.")
        return self._onto("year", tuple(range(first, last + 1)))

    def _onto(self, dim: str, names: Labels) -> Self:
        """The quant with these labels along ``dim``; those that are new hold missing values."""
        axis, place = self.dims.index(dim), {label: i for i, label in enumerate(self.labels[dim])}
        values = self.values.take([place.get(label, 0) for label in names], axis)
        values.swapaxes(0, axis)[[label not in place for label in names]] = np.nan
        return self._build(values, self.labels | {dim: names}, self.units)

    def extend(self, fill: object = None, **added: object) -> Self:
        """Add labels, as in ``extend(year=range(2018, 2021))``. Cells that exist keep their values.

        New cells are missing, or hold ``fill``: anything that `assign` takes, such as a mean over years.
        """
        quant = self
        for _, dim, names in self._parse(added):
            own = quant.labels[dim]
            if labels.is_unresolved(own) or labels.is_unresolved(names):
                raise InputError(
                    f"Cannot add {dim}s {span(names)} to {span(own)}. Use .propagate({dim}=...)."
                )
            if new := tuple(name for name in names if name not in own):
                quant = quant._onto(dim, labels.arranged(own + new, dim))
                quant = quant if fill is None else quant.assign(fill, **{dim: new})
        return quant

    def propagate(self, iters: int | None = None, **copies: object) -> Self:
        """Repeat a dimension of length one: ``propagate(100)`` iterations, ``propagate(unit=["F", "M"])``."""
        if iters is not None:
            copies["iter"] = range(1, as_integer(iters, "The number of iterations", least=1) + 1)
        named = self.labels
        for _, dim, names in self._parse(copies):
            if len(named[dim]) > 1 and named[dim] != names:
                raise InputError(
                    f"Only one {dim} can be repeated, but there are {span(named[dim])}. Select one."
                )
            named[dim] = names
        values = np.broadcast_to(self.values, [len(names) for names in named.values()])
        return self._build(values, named, self.units)

    def combine(self, *others: Self, dim: str = "iter") -> Self:
        """Join quants along ``dim``, in the unit of the first. Iterations are numbered anew."""
        axis = labels.axis_of(dim, self.dims)
        parts = [self, *(as_instance(other, "Each quant to combine", type(self)) for other in others)]
        named = _joined_labels(parts, dim)
        unit = next((part.units for part in parts if units.stated(part.units)), self.units)
        blocks = [
            spread(part, named | {dim: part.labels[dim]}) * units.factor(part.units, unit) for part in parts
        ]
        return self._build(np.concatenate(blocks, axis), named, unit)._onto(
            dim, labels.arranged(named[dim], dim)
        )


def _joined_labels(parts: list[Labelled], along: str) -> dict[str, Labels]:
    named = parts[0].labels
    if any(part.dims != parts[0].dims for part in parts):
        raise InputError("An FLQuant by length can be joined only to others by length.")
    for dim in named:
        each = [part.labels[dim] for part in parts]
        if dim == along == "iter":
            named[dim] = tuple(range(1, sum(map(len, each)) + 1))
        elif dim == along:
            if any(map(labels.is_unresolved, each)):
                raise InputError(f"Each part needs its own {dim}. Name it with .propagate({dim}=...).")
            named[dim] = labels.as_labels([name for names in each for name in names], dim)
        else:
            for names in each:
                # Spreading a total over ages or areas would count it many times; only iterations spread.
                if dim != "iter" and len(names) != len(named[dim]):
                    raise InputError(
                        f"The {dim}s differ: {span(named[dim])} against {span(names)}. "
                        "Match them with .sel(...) or .extend(...)."
                    )
                named[dim] = labels.common(named[dim], names, dim)
    return named
