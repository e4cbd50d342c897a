"""The six dimensions of an `FLQuant` and the labels along them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pyflr.core.errors import InputError, listing, span, suggest
from pyflr.core.fields import as_integer, as_number

Labels = tuple[Any, ...]

DIMS = ("age", "year", "unit", "season", "area", "iter")
FIELDS = ("ages", "years", "unit_names", "seasons", "areas", "iters")
"""The `FLQuant` attribute that holds the labels of each dimension."""

TEXT_DIMS = ("unit", "season", "area")

LENGTH = "length"
"""The name of the first dimension in a quant by length."""

ALL = "all"
"""The label of a dimension that is not resolved, or was summed over."""

_LONE_LABEL = (ALL, ALL, "unique", ALL, "unique", 1)


def axis_of(dim: object, dims: Sequence[str] = DIMS) -> int:
    """The position of a dimension."""
    if not isinstance(dim, str) or dim not in dims:
        raise InputError(f"There is no dimension {dim!r}. {suggest(dim, dims)}")
    return dims.index(dim)


def lone_label(axis: int) -> Labels:
    """The label of a dimension of length one that the user did not name."""
    return (_LONE_LABEL[axis],)


def is_unresolved(labels: Labels) -> bool:
    """Whether a dimension has no classes of its own, so that its one value holds for any."""
    return labels in ((ALL,), ("unique",))


def as_labels(given: object, dim: str | int) -> Labels:
    """Distinct labels: whole numbers for age, year and iter, numbers for length, text for the rest.

    ``dim`` is a name or a position. The lone label ``"all"`` stands for a total.
    """
    dim = DIMS[dim] if isinstance(dim, int) else dim
    if isinstance(given, range) and given and dim in ("age", "year", "iter"):
        return tuple(given)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    labels: Labels
    if dim in TEXT_DIMS:
        labels = tuple(str(item) for item in items)
    elif dim != "iter" and len(items) == 1 and isinstance(items[0], str) and items[0] == ALL:
        labels = (ALL,)
    elif dim == LENGTH:
        # Rounded, so that 0.1 * 3 finds the class 0.3.
        labels = tuple(round(as_number(item, "Each length", least=0), 9) for item in items)
    else:
        labels = tuple(item if type(item) is int else as_integer(item, f"Each {dim}") for item in items)
    if not labels or len(set(labels)) < len(labels):
        found = listing([str(label) for label in labels], most=12) or "none"
        raise InputError(f"The {dim}s need at least one label and no repeats; got {found}.")
    return labels


def chosen(given: object, own: Labels, dim: str) -> Labels:
    """The labels to select. Elsewhere a pair means (first, last), so one with labels between is refused."""
    names = as_labels(given, dim)
    pair = isinstance(given, tuple) and len(names) == 2 and dim in ("age", "year") and {*names} <= {*own}
    if pair and any(names[0] < label < names[1] for label in own):
        raise InputError(
            f"{dim}={names} could be two {dim}s or a range. Give {list(names)} for those two, or "
            f"range({names[0]}, {names[1] + 1}) for all."
        )
    return names


def in_order(labels: Iterable[Any]) -> Labels:
    """Sorted labels. Text that is a number, such as season "10", sorts as one."""

    def key(label: Any) -> tuple[float, str]:
        is_text = isinstance(label, str) and not label.isdecimal()
        return (np.inf if is_text else float(label), str(label))

    return tuple(sorted(labels, key=key))


def positions(labels: Labels, wanted: Labels, dim: str) -> list[int]:
    """Where each of the ``wanted`` labels stands."""
    place = {label: i for i, label in enumerate(labels)}
    if absent := [label for label in wanted if label not in place]:
        raise InputError(f"There is no {dim} {span(absent)}; the {dim}s are {span(labels)}.")
    return [place[label] for label in wanted]


def common(left: Labels, right: Labels, dim: str) -> Labels:
    """The labels that two operands share along one dimension.

    An unresolved dimension and a single iteration spread over the other operand. Nothing else
    does: year 2000 does not combine with year 2001.
    """
    if left == right:
        return left
    if dim == "iter" and 1 in (len(left), len(right)):
        return fullest([left, right])
    if is_unresolved(right):
        return left
    if is_unresolved(left):
        return right
    if set(left) == set(right):
        return left
    spread = f" To use one {dim} for all, take its .mean({dim!r})." if 1 in (len(left), len(right)) else ""
    raise InputError(
        f"The {dim}s differ: {span(left)} against {span(right)}. "
        f"Select the same ones from both with .sel({dim}=...).{spread}"
    )


def fullest(iters: Iterable[Labels]) -> Labels:
    """The longest set of iterations; among single ones, one that was selected from many."""
    return max(iters, key=lambda labels: (len(labels), labels != (1,)))


def is_consecutive(labels: Labels) -> bool:
    """Whether the labels are whole numbers that rise by one."""
    return isinstance(labels[0], int) and labels == tuple(range(labels[0], labels[0] + len(labels)))


def between(named: Mapping[str, Labels], dim: str, ends: object) -> Labels:
    """The labels of ``dim`` from the first of ``ends`` to the last, both of which must exist."""
    axis_of(dim, tuple(named))
    if isinstance(ends, range) and ends.step == 1 and ends:
        ends = (ends[0], ends[-1])
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(
            f"Trim {dim}s to a pair (first, last); got {ends!r}. For other labels use .sel(...)."
        )
    own = arranged(named[dim], dim)
    first, last = (positions(own, as_labels(end, dim), dim)[0] for end in ends)
    if first > last:
        raise InputError(f"The {dim}s {ends[0]} to {ends[1]} run backwards. Give (first, last).")
    return own[first : last + 1]


def arranged(names: Labels, dim: str) -> Labels:
    """Numbers are sorted; units, seasons and areas keep the user's order."""
    return names if dim in TEXT_DIMS else in_order(names)
