"""The six dimensions of an `FLQuant` and the labels along them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pyflr.core.errors import InputError, span, suggest
from pyflr.core.fields import as_integer

Labels = tuple[Any, ...]

DIMS = ("age", "year", "unit", "season", "area", "iter")
FIELDS = ("ages", "years", "unit_names", "seasons", "areas", "iters")
"""The `FLQuant` attribute that holds the labels of each dimension."""

ALL = "all"
"""The label of a dimension that is not resolved, or was summed over."""

_LONE_LABEL = (ALL, ALL, "unique", ALL, "unique", 1)


def axis_of(dim: str) -> int:
    """The position of a dimension."""
    if dim not in DIMS:
        raise InputError(f"There is no dimension {dim!r}. {suggest(dim, DIMS)}")
    return DIMS.index(dim)


def lone_label(axis: int) -> Labels:
    """The label of a dimension of length one that the user did not name."""
    return (_LONE_LABEL[axis],)


def as_labels(given: object, axis: int) -> Labels:
    """Distinct labels: whole numbers for age, year and iter (or the lone ``"all"``), text for the rest."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    if DIMS[axis] in ("unit", "season", "area"):
        labels: Labels = tuple(str(item) for item in items)
    elif items == [ALL] or all(type(item) is int for item in items):
        labels = tuple(items)
    else:
        labels = tuple(as_integer(item, f"Each label of {FIELDS[axis]}") for item in items)
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"{FIELDS[axis]} needs at least one label and no repeats; got {items}.")
    return labels


def positions(labels: Labels, wanted: Labels, dim: str) -> list[int]:
    """Where each of the ``wanted`` labels stands."""
    place = {label: i for i, label in enumerate(labels)}
    if absent := [label for label in wanted if label not in place]:
        raise InputError(f"There is no {dim} {span(absent)}; the {dim}s are {span(labels)}.")
    return [place[label] for label in wanted]


def common(left: Labels, right: Labels, axis: int) -> Labels:
    """The labels that two operands share along one dimension.

    An unresolved dimension and a single iteration spread over the other operand. Nothing else
    does: year 2000 does not combine with year 2001.
    """
    if left == right:
        return left
    for one, other in ((right, left), (left, right)):
        if one == lone_label(axis) or (DIMS[axis] == "iter" and len(one) == 1):
            return other
    if set(left) == set(right):
        return left
    raise InputError(
        f"The {DIMS[axis]}s differ: {span(left)} against {span(right)}. "
        f"Select the same ones from both with .sel({DIMS[axis]}=...)."
    )


def is_consecutive(labels: Labels) -> bool:
    """Whether the labels are whole numbers that rise by one."""
    return isinstance(labels[0], int) and labels == tuple(range(labels[0], labels[0] + len(labels)))
