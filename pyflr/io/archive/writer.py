"""Objects as HDF5 groups: one group for each object, and in it one entry for each field."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from pyflr.core.errors import InputError
from pyflr.core.labels import FIELDS
from pyflr.core.quant import FLQuant
from pyflr.core.value import STORABLE, Unstored
from pyflr.io.archive import datasets, layout

_NOT_PLAIN = object()


def write_objects(root: Any, objects: Mapping[str, object]) -> None:
    """Store each object under its name."""
    _write_items(root, objects, (), in_field=False)


def _write_items(group: Any, items: Mapping[Any, object], where: tuple[str, ...], in_field: bool) -> None:
    for name, item in items.items():
        if not isinstance(name, str) or len(name) > layout.MAX_NAME:
            raise _refusal(
                (*where, str(name)), f"a name must be text of at most {layout.MAX_NAME} characters."
            )
        _write(group, item, (*where, name), in_field)


def _write(parent: Any, value: Any, where: tuple[str, ...], in_field: bool) -> None:
    if len(where) > layout.MAX_DEPTH:
        raise _refusal(where[:3], f"it contains itself, or is nested more than {layout.MAX_DEPTH} deep.")
    link = layout.escape(where[-1])
    if isinstance(value, np.ndarray) and not isinstance(value, np.ma.MaskedArray):
        _explained(where, datasets.put_array, parent, link, value)
        return
    group = parent.create_group(link, track_order=True)
    if _stable_name(value):
        _write_object(group, value, where)
    elif (plain := _plain(tuple(value) if isinstance(value, list) else value, len(where))) is not _NOT_PLAIN:
        datasets.put_text(group, layout.CLASS, layout.LIST if isinstance(value, list) else layout.PLAIN)
        datasets.put_plain(group, layout.CONTENT, plain)
    elif isinstance(value, Mapping):
        datasets.put_text(group, layout.CLASS, layout.MAPPING)
        _write_items(group, value, where, in_field)
    elif isinstance(value, list | tuple):
        datasets.put_text(group, layout.CLASS, layout.LIST if isinstance(value, list) else layout.TUPLE)
        _write_items(group, {str(i): item for i, item in enumerate(value)}, where, in_field)
    elif in_field:
        _write_object(group, Unstored(getattr(value, "__name__", type(value).__name__)), where)
    else:
        raise _refusal(
            where,
            f"it is a {type(value).__name__}. An archive holds pyflr's objects, NumPy arrays, text, "
            "numbers, and lists and mappings of these.",
        )


def _write_object(group: Any, value: Any, where: tuple[str, ...]) -> None:
    datasets.put_text(group, layout.CLASS, _stable_name(value))
    content = {field.alias: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init}
    if isinstance(value, FLQuant):
        _explained(where, _write_values, group, value)
        content = {name: item for name, item in content.items() if name not in ("values", "lengths", *FIELDS)}
    for name, item in content.items():
        if (plain := _plain(item, len(where))) is _NOT_PLAIN:
            _write(group, item, (*where, name), in_field=True)
        else:
            datasets.put_plain(group, name, plain)


def _write_values(group: Any, quant: FLQuant) -> None:
    values = datasets.put_array(group, "values", quant.values)
    if datasets.is_short_text(quant.units):
        datasets.put_text(values, "units", quant.units)
    for axis, (dim, labels) in enumerate(quant.labels.items()):
        values.dims[axis].attach_scale(datasets.put_labels(group, dim, labels))


def _stable_name(value: object) -> str:
    """The name that the very class of ``value`` is registered by; a user's subclass has none."""
    return next((name for name, cls in STORABLE.items() if cls is type(value)), "")


def _plain(value: object, depth: int) -> Any:
    """``value`` in the types of JSON, if it is text, a number, or tuples and mappings of these."""
    if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if depth > layout.MAX_DEPTH or attrs.has(type(value)):
        return _NOT_PLAIN
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        items = _all_plain(value.values(), depth)
        return items if items is _NOT_PLAIN else dict(zip(value, items, strict=True))
    return _all_plain(value, depth) if isinstance(value, tuple) else _NOT_PLAIN


def _all_plain(values: Iterable[object], depth: int) -> Any:
    """Looks no further than it must: a study's results are read from disk as they are asked for."""
    items = []
    for item in values:
        items.append(_plain(item, depth + 1))
        if items[-1] is _NOT_PLAIN:
            return _NOT_PLAIN
    return items


def _explained(where: tuple[str, ...], write: Any, *arguments: object) -> None:
    try:
        write(*arguments)
    except InputError as error:
        raise _refusal(where, str(error)) from None


def _refusal(where: tuple[str, ...], cause: str) -> InputError:
    return InputError(f"Cannot save {' > '.join(map(repr, where))}: {cause}")
