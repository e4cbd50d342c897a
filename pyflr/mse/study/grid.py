"""From a grid of settings to the loops of its scenarios."""

import itertools
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs

from pyflr.core.errors import FLError, InputError, OptionError, suggest
from pyflr.core.value import FrozenDict, Value
from pyflr.manage.limits import Banking
from pyflr.mse.loop import MSELoop
from pyflr.mse.variability import Variability

Label = str | float
_ALIASES = {"mode": "assessment"}
# A setting of one of these parts turns it on, which is the only way from a study file or the command line.
_OFF_BY_DEFAULT = {"banking": Banking, "variability": Variability}


class Scenario(NamedTuple):
    """A loop, and the label of its value on each axis of the grid."""

    loop: MSELoop
    settings: Mapping[str, Label]


def as_grid(value: object, name: str) -> FrozenDict[Any]:
    """Each axis as a tuple of values, or as a mapping if the user labelled them."""
    if not isinstance(value, Mapping):
        raise InputError(f'{name} must map settings to values, as in {{"hcr.f_target": [0.2, 0.3]}}.')
    grid: dict[str, Any] = {}
    for path, values in value.items():
        if isinstance(values, str) or not isinstance(values, Iterable) or not (items := tuple(values)):
            raise InputError(f"{name}[{path!r}] must be a list of values, or a mapping of labels to values.")
        grid[str(path)] = (
            FrozenDict({str(k): values[k] for k in items}) if isinstance(values, Mapping) else items
        )
    return FrozenDict(grid)


def expand(
    loops: MSELoop | Mapping[str, MSELoop], grid: Mapping[str, Any]
) -> tuple[dict[str, Scenario], dict[str, str]]:
    """Every combination by its name, and the reasons why any of them cannot be built."""
    if both := [alias for alias, path in _ALIASES.items() if alias in grid and path in grid]:
        raise InputError(f"{both[0]} and {_ALIASES[both[0]]} are the same setting. Give only one.")
    ends = [path.rpartition(".")[2] for path in grid]
    columns = [end if ends.count(end) == 1 else path for end, path in zip(ends, grid, strict=True)]
    axes = [_labelled(path, values).items() for path, values in grid.items()]
    scenarios, problems = {}, {}
    for title, loop in ({"": loops} if isinstance(loops, MSELoop) else loops).items():
        for combination in itertools.product(*axes):
            settings = {column: label for column, (label, _) in zip(columns, combination, strict=True)}
            name = (
                ", ".join(filter(None, [title, *(f"{k}={text(v)}" for k, v in settings.items())])) or "base"
            )
            changes = {_ALIASES.get(path, path): v for path, (_, v) in zip(grid, combination, strict=True)}
            try:
                scenarios[name] = Scenario(
                    changed(loop, changes), ({"loop": title} if title else {}) | settings
                )
            except FLError as error:
                problems[name] = str(error)
    return scenarios, problems


def text(label: Label) -> str:
    """A label as it stands in a scenario's name."""
    return label if isinstance(label, str) else f"{label:.12g}"


def _labelled(path: str, values: Any) -> Mapping[Label, Any]:
    if isinstance(values, Mapping):
        return values
    labels = [_label(value, number) for number, value in enumerate(values, 1)]
    if len(set(labels)) < len(labels):
        raise InputError(
            f"The values of {path} cannot be told apart: {', '.join(map(text, labels))}. Remove the repeats, "
            "or label the values by giving them as a mapping."
        )
    return dict(zip(labels, values, strict=True))


def _label(value: Any, number: int) -> Label:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        # 0.30000000000000004 from np.arange is the scenario 0.3.
        return int(value) if isinstance(value, numbers.Integral) else float(f"{float(value):.12g}")
    if isinstance(value, tuple | list):
        return ":".join(text(_label(item, number)) for item in value)
    names = [value, *(getattr(value, name, None) for name in ("label", "model", "__name__"))]
    usable = (name for name in names if isinstance(name, str) and name != "<lambda>")
    return next(usable, f"{type(value).__name__} {number}")


def changed(owner: Any, changes: Mapping[str, Any], where: str = "the loop") -> Any:
    """``owner`` with the settings at dotted paths replaced. Those of one object change together."""
    if isinstance(owner, tuple) and owner and all(isinstance(item, Value) for item in owner):
        return tuple(changed(item, changes, where) for item in owner)
    if isinstance(owner, Mapping):
        current = dict(owner)
    elif isinstance(owner, Value):
        current = {name: getattr(owner, name) for name in attrs.fields_dict(type(owner))}  # type: ignore[arg-type]
    else:
        raise OptionError(
            f"{where} is {owner!r}, which has no setting {next(iter(changes))!r}. Give an object."
        )
    new = {}
    for name in dict.fromkeys(path.partition(".")[0] for path in changes):
        if name not in current:
            raise OptionError(f"{where} has no setting {name!r}. {suggest(name, current)}")
        new[name] = changes.get(name, current[name])
        if inner := {k.partition(".")[2]: v for k, v in changes.items() if k.startswith(f"{name}.")}:
            if new[name] is None and name in _OFF_BY_DEFAULT:
                new[name] = _OFF_BY_DEFAULT[name]()
            # The owner's converter first turns a shorthand, such as a bare 0.2, into its object.
            whole = (
                new[name] if isinstance(owner, Mapping) else getattr(owner.replace(**{name: new[name]}), name)
            )
            new[name] = changed(whole, inner, name)
    return current | new if isinstance(owner, Mapping) else owner.replace(**new)
